"""A flock in open sky, whole and split by 50 km, beside an even one with as many neighbours."""

import math
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from .common import NO_OUTPUT, Bench, even_flock, show, show_rates

BIRDS, STEPS, SETTLING_STEPS, RANGE = 200_000, 100, 1500, 4.0
# With a roost, the far half would turn home and change its shape.
FREE = {"steps": STEPS, "parameters.roost_pull": 0, "parameters.fence_radius": 0}


def write_split(run: Path, path: Path) -> None:
    """Moves half of the flock along x, the worst way: the two parts then share their rows."""
    with h5py.File(run) as file:
        position, velocity = (
            file[f"particles/trajectory/{field}/value"][-1].astype(float)
            for field in ("position", "velocity")
        )
    position[position[:, 0] > np.median(position[:, 0]), 0] += 50_000
    table = np.hstack([position, velocity])
    np.savetxt(path, table, "%.5f", ",", header="x,y,z,vx,vy,vz", comments="")


def main(bench: Bench) -> None:
    settling = {"birds": BIRDS, "steps": SETTLING_STEPS, "output.snapshot_every": SETTLING_STEPS}
    bench.fly(settling, threads=2, folder="settled")
    settled, split = bench.scratch / "settled" / "flock.h5", bench.scratch / "split.csv"
    write_split(settled, split)
    flocks: dict[str, dict[str, object]] = {
        "open sky": {**FREE, "start.file": str(settled)},
        "split": {**FREE, "start.file": str(split)},
    }

    def neighbours(name: str) -> float:
        count = float(bench.fly({**NO_OUTPUT, **flocks[name]})["counters"]["neighbours_per_bird"])
        show(f"neighbours, {name}", count, "a bird")
        return count

    density = neighbours("open sky") / (4 / 3 * math.pi * RANGE**3)
    flocks["even"] = {**even_flock(BIRDS, density), "steps": STEPS}
    neighbours("split")
    neighbours("even")
    for ranks, cores in ((1, "one core"), (2, "two ranks")):
        rates = bench.medians(
            {name: partial(bench.rate, flock, ranks=ranks) for name, flock in flocks.items()}
        )
        show_rates({f"{name}, {cores}": rate for name, rate in rates.items()})
        for name in ("open sky", "split"):
            show(f"{name} over even, {cores}", rates[name] / rates["even"], "times", at_least=0.8)
