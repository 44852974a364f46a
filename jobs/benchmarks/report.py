"""Time and memory of `sturnus-analyse report` on a million birds and 100 frames."""

import os
import subprocess
import sys
import time

from .common import CORES, Bench, BenchError, show

FLOCK = {"birds": 1_000_000, "steps": 99, "output.snapshot_every": 1, "output.checkpoint": False}


def main(bench: Bench) -> None:
    bench.fly(FLOCK, threads=CORES)
    page = bench.scratch / "report.html"
    command = [sys.executable, "-m", "sturnus_analysis", "report", str(bench.scratch / "run")]
    began = time.perf_counter()
    with subprocess.Popen([*command, "-o", str(page)], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise BenchError("the report failed")
    show("wall time", time.perf_counter() - began, "s", at_most=60)
    show("processor time", usage.ru_utime + usage.ru_stime, "s")
    show("peak memory", usage.ru_maxrss * 1024 / 1e9, "GB", at_most=2)
    show("the page", page.stat().st_size / 1e6, "MB")
