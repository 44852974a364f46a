"""The continuum model beside the same step in NumPy and SciPy, and on a second core."""

import time
from dataclasses import asdict
from functools import partial
from typing import Any

import h5py
import numpy as np

from .common import NO_OUTPUT, Bench, BenchError, show, show_rates
from .continuum_numpy import Array, Fluid, Law

SIZE, DT = 100.0, 0.004
LAW = Law(range=10, core=4, alignment=30, cohesion=600, pressure=1)
# Cells along an axis, dimensions, and steps.
GRIDS = ((1024, 2, 60), (128, 3, 24))
NUMPY_STEPS = 2


def rate(bench: Bench, settings: dict[str, object], **layout: Any) -> float:
    summary = bench.fly(settings | NO_OUTPUT, scenario="continuum", **layout)
    if summary["counters"]["substeps"] != summary["steps"]:
        raise BenchError("a step took more than one sub-step")
    return float(summary["updates_per_second"])


def first_steps(bench: Bench, settings: dict[str, object]) -> tuple[Array, Array]:
    """The program's density and velocity at the start and after NUMPY_STEPS."""
    output = {"steps": NUMPY_STEPS, "output.precision": "double", "output.checkpoint": False}
    bench.fly(settings | output, scenario="continuum")
    with h5py.File(bench.scratch / "run/flock.h5") as file:
        density, velocity = (file[f"fields/{name}/value"][()] for name in ("density", "velocity"))
    return density, np.moveaxis(velocity, -1, 1)[:, : density.ndim - 1].copy()


def numpy_rate(density: Array, velocity: Array) -> float:
    fluid = Fluid(density[0], velocity[0], SIZE, LAW)
    began = time.perf_counter()
    for _ in range(NUMPY_STEPS):
        fluid.substep(DT)
    seconds = time.perf_counter() - began
    if not np.allclose(fluid.momentum / fluid.density, velocity[-1], rtol=0, atol=1e-9):
        raise BenchError("the NumPy step and the program's do not agree")
    return NUMPY_STEPS * fluid.density.size / seconds


def main(bench: Bench) -> None:
    for cells, dimensions, steps in GRIDS:
        settings: dict[str, object] = {
            "dt": DT,
            "steps": steps,
            "output.stats_every": steps,
            "world.dimensions": dimensions,
            "world.size": [SIZE] * dimensions,
            "parameters": {"cells": cells, **asdict(LAW)},
        }
        print(" x ".join([str(cells)] * dimensions), "cells", flush=True)
        rates = bench.medians(
            {
                "NumPy and SciPy": partial(numpy_rate, *first_steps(bench, settings)),
                "one core": partial(rate, bench, settings),
                "two threads": partial(rate, bench, settings, threads=2),
                "two ranks": partial(rate, bench, settings, ranks=2),
            }
        )
        show_rates(rates)
        gain = rates["one core"] / rates["NumPy and SciPy"]
        show("one core over NumPy and SciPy", gain, "times", at_least=3)
        for layout in ("two threads", "two ranks"):
            gain = rates[layout] / rates["one core"]
            show(f"{layout} over one core", gain, "times", at_least=1.7)
