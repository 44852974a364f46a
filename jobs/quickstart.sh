#!/usr/bin/env bash
# Usage: jobs/quickstart.sh [OPTION OF sturnus run]...
#
# Installs what is missing, builds Sturnus, and flies a murmuration on this machine's cores.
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

Sturnus needs CMake, a C compiler, MPI, parallel HDF5, libyaml and Random123.
On a cluster, find their names with `module avail`, load them, and run this again. For example:
  module load cmake gcc openmpi hdf5-parallel libyaml random123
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

cat <<END

The results are in $folder
Open flock.xmf2 there in ParaView, or make a report:
  python3 -m venv .venv && .venv/bin/pip install ./analysis
  .venv/bin/sturnus-analyse report $(printf %q "$folder") -o report.html
END
