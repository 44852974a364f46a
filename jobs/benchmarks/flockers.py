"""The flockers rule on one core, beside the same rule and the same birds on Mesa."""

import json
import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .common import CHECKOUT, NO_OUTPUT, Bench, BenchError, Summary, output_of, show

STEPS = 100
CHECKED_STEPS = 10  # before rounding has grown enough to part the two flights
MESA, MESA_HOME = "mesa==3.3.*", CHECKOUT / "build" / "mesa"


class Size(NamedTuple):
    birds: int
    side: float
    reach: float
    goal_ms: float | None = None


PUBLIC = [Size(200, 100, 5), Size(400, 150, 15, goal_ms=10)]
# Mesa measures the distance to every bird, 6.4e9 pairs in each of these steps, and is left out.
LARGE = Size(80_000, 400, 5)


def install_mesa() -> None:
    """In an environment of its own, since nothing else needs it."""
    if not (MESA_HOME / "bin" / "pip").exists():
        output_of([sys.executable, "-m", "venv", MESA_HOME])
    output_of([MESA_HOME / "bin" / "pip", "install", "--quiet", "--no-compile", MESA, "networkx"])


def write_start(bench: Bench, size: Size) -> Path:
    rng, path = np.random.default_rng(1), bench.scratch / "start.csv"
    rows = rng.uniform([0, 0, -1, -1], [size.side, size.side, 1, 1], (size.birds, 4))
    np.savetxt(path, rows, delimiter=",", header="x,y,vx,vy", comments="")
    return path


def on_sturnus(bench: Bench, size: Size, start: Path, steps: int = STEPS) -> Summary:
    settings = {"start.file": str(start), "steps": steps, "parameters.range": size.reach}
    return bench.fly({**NO_OUTPUT, **settings, "world.size": [size.side] * 2}, scenario="flockers")


def on_mesa(size: Size, start: Path, steps: int = STEPS) -> Summary:
    script = Path(__file__).with_name("rivals") / "mesa_flockers.py"
    numbers = map(str, (size.side, size.reach, steps))
    result: Summary = json.loads(output_of([MESA_HOME / "bin" / "python", script, start, *numbers]))
    return result


def without_output(summary: Summary) -> float:
    """The loop ends by writing flock.h5, which is most of so short a run."""
    return float(summary["loop_seconds"] - summary["phase_seconds"]["output"])


def compare(bench: Bench, size: Size) -> None:
    start = write_start(bench, size)
    ours = on_sturnus(bench, size, start, CHECKED_STEPS)["statistics"]["neighbours_mean"]
    theirs = on_mesa(size, start, CHECKED_STEPS)
    if abs(ours - theirs["neighbours"]) > 2.5 / size.birds:
        raise BenchError(f"the flights differ: {ours} neighbours, on Mesa {theirs['neighbours']}")
    seconds = bench.medians(
        {
            "Sturnus": lambda: on_sturnus(bench, size, start)["loop_seconds"],
            "stepping": lambda: without_output(on_sturnus(bench, size, start)),
            "Mesa": lambda: on_mesa(size, start)["seconds"],
        }
    )
    label = f"{size.birds} birds, {STEPS} steps"
    show(f"{label}, Sturnus", 1000 * seconds["Sturnus"], "ms", at_most=size.goal_ms)
    show(f"{label}, Sturnus without its output", 1000 * seconds["stepping"], "ms")
    show(f"{label}, Mesa {theirs['version']}", 1000 * seconds["Mesa"], "ms")
    show(f"{label}, Mesa over Sturnus", seconds["Mesa"] / seconds["Sturnus"], "times")


def main(bench: Bench) -> None:
    run = partial(on_sturnus, bench, LARGE, write_start(bench, LARGE))
    rate = bench.medians({"rate": lambda: run()["updates_per_second"]})["rate"]
    show(f"{LARGE.birds} birds, {STEPS} steps, Sturnus", rate / 1e6, "million/s", at_least=10)
    install_mesa()
    for size in PUBLIC:
        compare(bench, size)
