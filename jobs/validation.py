"""Runs the sweeps of jobs/sweeps/starling-*.yaml, and prints them beside the field's figures."""

import argparse
import csv
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sturnus_analysis as sa
from sturnus_analysis.pages.field import Row, field_rows

HERE = Path(__file__).resolve().parent
SETTLED = 30.0  # seconds until a flock has forgotten the cube that it started as
TURN_EVERY = 15.0  # seconds, in each span of which the sharpest turn is timed
LEAST_FIT_OF_A_WAVE = 0.7
NEAR_VERTICAL = (0.0, 15.0)  # degrees


class Flight(NamedTuple):
    rows: list[Row]
    mean: sa.Measures
    waves: list[sa.Turn]
    turns: int


def sweep(name: str, top: Path, jobs: int, group_by: str) -> dict[str, list[Path]]:
    """Finishes a sweep, and gives its folders by the value of one key."""
    grid, folder = HERE / "sweeps" / f"starling-{name}.yaml", top / name
    command = [sys.executable, str(HERE / "sweep.py"), "run", str(grid), str(folder)]
    if status := subprocess.run([*command, "--jobs", str(jobs)], stdout=sys.stderr).returncode:
        sys.exit(status)
    groups = defaultdict(list)
    with (folder / "points.csv").open(encoding="utf-8") as file:
        for point in csv.DictReader(file):
            groups[point[group_by]].append(folder / point["folder"])
    return groups


def open_run(folder: Path) -> sa.Run:
    run = sa.open_run(folder)
    assert isinstance(run, sa.Run)
    return run


def turns_of(run: sa.Run) -> list[sa.Turn]:
    turns = []
    for start in np.arange(SETTLED, run.times[-1] - TURN_EVERY, TURN_EVERY).tolist():
        middle = sa.sharpest_turn(run, start, start + TURN_EVERY)
        with suppress(sa.AnalysisError):  # the flock flew straight
            turns.append(sa.turn(run, middle - 3, middle + 3))
    return turns


def measure(folder: Path) -> Flight:
    with open_run(folder) as run:
        frames = int(np.clip(40_000 // len(run.ids), 20, 200))
        survey = sa.survey(run, SETTLED, most_frames=frames, largest=True)
        statistics, turns = run.statistics(), turns_of(run)
    metabolic = statistics["metabolic_power_mean"][statistics["time"] >= SETTLED].mean()
    waves = [turn for turn in turns if turn.fit >= LEAST_FIT_OF_A_WAVE]
    speeds = [wave.ranking_speed for wave in waves]
    typical = replace(waves[0], ranking_speed=float(np.median(speeds))) if waves else None
    rows = field_rows(survey, typical, "", metabolic, dimensions=3)
    rows = [replace(r, wild_range=NEAR_VERTICAL) if r.unit == "degrees" else r for r in rows]
    return Flight([row for row in rows if row.wild], survey.mean, waves, len(turns))


def mean_and_spread(values: Iterable[float]) -> str:
    known = np.array([value for value in values if np.isfinite(value)])
    if len(known) < 2:
        return f"{known[0]:.3g}" if len(known) else "undefined"
    places = int(np.clip(2 - np.floor(np.log10(abs(known.mean()) or 1)), 0, 3))
    return f"{known.mean():.{places}f} ± {known.std(ddof=1):.{places}f}"


def verdict(seeds: Sequence[Row]) -> str:
    """A row counts as met only if most seeds define it, and their mean is in the wild range."""
    values = [row.value for row in seeds if np.isfinite(row.value)]
    met = 2 * len(values) > len(seeds)
    met = met and replace(seeds[0], value=float(np.mean(values))).standing == "within"
    some = f" ({len(values)} of {len(seeds)} seeds)" if 0 < len(values) < len(seeds) else ""
    return f"{mean_and_spread(values)}{some}{missed(met)}"


def missed(met: bool) -> str:
    return "" if met else " **MISSED**"


def print_table(lines: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in [lines[0], ["-" * width for width in widths], *lines[1:]]:
        print("|", " | ".join(map(str.ljust, line, widths)), "|")
    print(flush=True)


def field_lines(flights: dict[str, list[Flight]]) -> list[list[str]]:
    lines = [["measure", "wild starlings", *(f"{birds} birds" for birds in flights)]]
    for place, row in enumerate(next(iter(flights.values()))[0].rows):
        cells = [verdict([flight.rows[place] for flight in seeds]) for seeds in flights.values()]
        lines.append([row.title + (f", {row.unit}" if row.unit else ""), row.wild, *cells])
    return lines


def context_cells(seeds: list[Flight]) -> dict[str, str]:
    """Figures that are not judged."""
    means, waves = [each.mean for each in seeds], [wave for each in seeds for wave in each.waves]
    return {
        "Birds in the largest sub-flock": mean_and_spread(mean.birds for mean in means),
        "Size, m": mean_and_spread(mean.size for mean in means),
        "Correlation length, m": mean_and_spread(mean.correlation_length for mean in means),
        "Turns that were one wave": f"{len(waves)} of {sum(each.turns for each in seeds)}",
        "Their speed by distance, m/s": mean_and_spread(wave.speed for wave in waves),
        "Their strength, last over first": mean_and_spread(wave.attenuation for wave in waves),
    }


def show_field(groups: dict[str, list[Path]]) -> None:
    flights = {birds: list(map(measure, folders)) for birds, folders in groups.items()}
    context = [context_cells(seeds) for seeds in flights.values()]
    lines = [[title, "", *(cells[title] for cells in context)] for title in context[0]]
    print_table(field_lines(flights) + lines)
    means = [flight.mean for seeds in flights.values() for flight in seeds]
    sizes, lengths = np.log([(mean.size, mean.correlation_length) for mean in means]).T
    power = np.polyfit(sizes, lengths, 1)[0]
    print(f"The correlation length grows as size to the power {power:.2f}", end="")
    print(f" (in proportion: 0.9 to 1.1).{missed(0.9 <= power <= 1.1)}\n")


def show_calm(groups: dict[str, list[Path]]) -> None:
    lines = [["ten calm minutes", "collisions", "closest pair, m"]]
    for birds, (folder,) in groups.items():
        with open_run(folder) as run:
            statistics = run.statistics()
        count, closest = int(statistics["collisions"].sum()), statistics["nearest_min"].min()
        lines.append([f"{birds} birds", f"{count}{missed(count == 0)}", f"{closest:.2f}"])
    print_table(lines)


def show_attack(groups: dict[str, list[Path]]) -> None:
    waves, speeds, costs = [], [], []
    for calm_folder, folder in zip(*groups.values(), strict=True):
        with open_run(calm_folder) as calm, open_run(folder) as run:
            waves.append(sa.escape_wave(run))
            statistics = run.statistics()
            costs.append(1000 * (statistics["food_mean"][-1] - calm.statistics()["food_mean"][-1]))
        speeds.append(statistics["speed_mean"][statistics["time"] >= waves[-1].start].mean())
    faster = all(wave.speed > speed for wave, speed in zip(waves, speeds, strict=True))
    print_table(
        [
            ["one stoop", "4000 birds"],
            ["Speed of the wave, m/s", mean_and_spread(w.speed for w in waves) + missed(faster)],
            ["Speed of the birds, m/s", mean_and_spread(speeds)],
            ["Correlation of distance with delay", mean_and_spread(w.fit for w in waves)],
            ["Share of the birds that escaped", mean_and_spread(w.reached for w in waves)],
            ["Share that did so by copying", mean_and_spread(w.copied for w in waves)],
            ["Food above that of a calm flight, mg a bird", mean_and_spread(costs)],
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="jobs/validate", description=__doc__)
    parser.add_argument("top", metavar="DIR", type=Path, nargs="?", default="runs/validation")
    parser.add_argument("--jobs", metavar="N", type=int, default=0, help="most runs at a time")
    given = parser.parse_args()
    try:
        show_field(sweep("field", given.top, given.jobs, "birds"))
        show_calm(sweep("calm", given.top, given.jobs, "birds"))
        show_attack(sweep("attack", given.top, given.jobs, "predators"))
    except sa.AnalysisError as error:
        sys.exit(f"jobs/validate: {error}")


if __name__ == "__main__":
    main()
