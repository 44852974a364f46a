#!/usr/bin/env bash
# Usage: jobs/quickstart.sh [OPTION OF sturnus run]...
#
# Installs what is missing, builds Sturnus, flies a murmuration on this machine's cores, and
# makes a report of it.
set -euo pipefail
cd "$(dirname "$0")/.."

configure() {
  command -v cmake >/dev/null && cmake -S . -B build --log-level=WARNING
}

# Whatever is at hand comes first, such as a cluster's modules.
if [[ ! -f build/sturnus ]] && ! configure &>/dev/null; then
  rm -f build/CMakeCache.txt
  jobs/install-packages.sh build || true
fi
if ! configure; then
  rm -f build/CMakeCache.txt
  cat >&2 <<'END'

Sturnus needs CMake, a C compiler, MPI, parallel HDF5, libyaml, FFTW and Random123.
On a cluster, find their names with `module avail`, load them, and run this again. For example:
  module load cmake gcc openmpi hdf5-parallel libyaml fftw random123
docs/clusters.md says how to do without the last two modules.
END
  exit 1
fi
echo "Building"
cmake --build build --parallel "$(nproc)" >/dev/null

mkdir -p runs
folder=$(mktemp -d "$PWD/runs/quickstart-$(date +%F)-XXX")
chmod --reference=runs "$folder"
# One rank takes a thread for each core, and needs no launcher, which a login node may forbid.
build/sturnus run murmuration -o "$folder" --set birds=20000 "$@"


install_analysis() {
  echo "Installing the analysis package in .venv"
  python3 -c 'import ensurepip' 2>/dev/null || jobs/install-packages.sh analysis || return
  python3 -m venv .venv &&
    .venv/bin/pip install --quiet --disable-pip-version-check --editable analysis
}

if [[ ! -x .venv/bin/sturnus-analyse ]] && ! install_analysis; then
  echo "The run is complete, but its report needs Python 3.10 and a way to reach PyPI." >&2
  echo "docs/analysis.md says how to make it, here or on another machine." >&2
  exit 1
fi
.venv/bin/sturnus-analyse report "$folder" -o "$folder/report.html"

cat <<END

Open $folder/report.html in a browser, or flock.xmf2 beside it in ParaView.
For a film, which needs ffmpeg:
  .venv/bin/sturnus-analyse movie $(printf %q "$folder") -o flock.mp4
END
