"""The command line behind jobs/bench."""

import argparse
import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

from .common import Bench, BenchError, processor


def main() -> int:
    modules = {
        found.name: importlib.import_module(f"{__package__}.{found.name}")
        for found in pkgutil.iter_modules([str(Path(__file__).parent)])
        if found.name != "__main__"
    }
    benchmarks = {name: module for name, module in modules.items() if hasattr(module, "main")}
    parser = argparse.ArgumentParser(prog="jobs/bench")
    parser.add_argument("names", nargs="*", metavar="NAME", help="a benchmark, or all")
    parser.add_argument("--list", action="store_true", help="say what each benchmark measures")
    parser.add_argument("--repeats", type=int, default=3, help="runs behind each median")
    options = parser.parse_args()
    if options.list:
        for name, module in benchmarks.items():
            print(f"{name:12}{(module.__doc__ or '').splitlines()[0]}")
        return 0

    names = list(benchmarks) if options.names == ["all"] else options.names or ["lammps"]
    for name in names:
        if name not in benchmarks:
            parser.error(f"there is no benchmark {name!r}; choose from {', '.join(benchmarks)}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    print(processor())
    for name in names:
        print(f"\n== {name}: {(benchmarks[name].__doc__ or '').splitlines()[0]}", flush=True)
        with tempfile.TemporaryDirectory(prefix="sturnus-bench-") as scratch:
            try:
                benchmarks[name].main(Bench(Path(scratch), options.repeats))
            except BenchError as error:
                print(error, file=sys.stderr)
                return 1
    return 0


sys.exit(main())
