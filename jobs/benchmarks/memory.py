"""Peak memory a bird with snapshots and checkpoints, up to a hundred million birds."""

import os
import shutil

from .common import Bench, show

GOAL = 200
DISK_A_BIRD = 130  # two frames and a checkpoint


def measure(bench: Bench, birds: int, ranks: int, threads: int) -> None:
    label = f"{birds:,} birds, {ranks} x {threads}"
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if birds * GOAL > memory or birds * DISK_A_BIRD > shutil.disk_usage(bench.scratch).free:
        print(f"{label}: skipped, as this machine has too little memory or disk")
        return
    run = bench.fly({"birds": birds, "steps": 3}, ranks=ranks, threads=threads)
    show(f"{label} (ranks x threads)", run["peak_memory_bytes"] / birds, "bytes", at_most=GOAL)
    writing = run["phase_seconds"]["output"] + run["phase_seconds"]["checkpoint"]
    show("  a step", (run["loop_seconds"] - writing) / run["steps"], "s")
    show("  the last snapshot", run["phase_seconds"]["output"], "s")
    show("  the checkpoint", run["phase_seconds"]["checkpoint"], "s")
    shutil.rmtree(bench.scratch / "run")


def main(bench: Bench) -> None:
    measure(bench, 1_000_000, 2, 1)
    measure(bench, 10_000_000, 1, 2)
    measure(bench, 100_000_000, 2, 1)
