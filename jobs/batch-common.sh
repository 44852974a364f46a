# shellcheck shell=bash
# What run.sbatch and run.pbs share.

status=0 # of the last batch_run
warned=  # set once the scheduler has announced the time limit
launcher=()

say() {
  echo "sturnus job: $*" >&2
}

refuse() {
  say "$@"
  exit 2
}

# Prints $STURNUS, else the program of this checkout or installation, else the one on the PATH.
batch_program() {
  local here candidate
  here=$(dirname "${BASH_SOURCE[0]}")
  if [[ -n ${STURNUS:-} ]]; then
    type -P "$STURNUS" || refuse "\$STURNUS is '$STURNUS', which is not a program"
    return
  fi
  for candidate in "$here/../build/sturnus" "$here/../../../bin/sturnus" sturnus; do
    type -P "$candidate" && return
  done
  refuse "sturnus is neither built beside $here nor on the PATH. Build it, or set \$STURNUS."
}

# batch_run RANKS THREADS SCENARIO DIR [OPTION]...
# Runs or resumes under `launcher`, passes SIGUSR1 on, and sets `status`.
batch_run() {
  [[ $# -ge 4 && $3 != -* && $4 != -* ]] ||
    refuse "the arguments are SCENARIO DIR [OPTION OF sturnus run]..."
  local program option child interrupted=yes sizing=(--threads "$2")
  for option in "${@:5}"; do
    case $option in
      --threads | --threads=*) sizing=() ;;
      --force) refuse "--force would discard the run at each restart. Choose a new folder." ;;
    esac
  done
  program=$(batch_program) || exit
  [[ -z ${STURNUS_LAUNCHER:-} ]] || read -r -a launcher <<<"$STURNUS_LAUNCHER"

  say "$(date '+%F %T'), $1 ranks of $2 CPUs, $program"
  trap 'interrupted=yes warned=yes; kill -USR1 "${child:-}" 2>/dev/null || true' USR1
  trap 'interrupted=yes' TERM # the ranks get it too; outlive them, so that they can checkpoint
  "${launcher[@]}" "$program" run "$3" -o "$4" --resume ${sizing[@]+"${sizing[@]}"} "${@:5}" &
  child=$!
  while [[ -n $interrupted ]]; do
    interrupted='' status=0
    wait "$child" || status=$?
  done
}

# batch_should_continue DIR
# True if the run stopped for lack of time, and not because it is done, failed or was told to stop.
batch_should_continue() {
  # A warning that comes while the ranks are still starting kills them.
  [[ -n $warned && $status == $((128 + $(kill -l USR1))) ]] && return
  # Without a checkpoint it would start from nothing, time after time.
  [[ $status == 75 && -f $1/checkpoint.h5 ]] &&
    grep -Eq '"stopped_by": "(SIGUSR1|max-wall)"' "$1/summary.json"
}
