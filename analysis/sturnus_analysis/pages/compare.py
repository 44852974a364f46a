"""Measures against a swept parameter, with their spread over seeds."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import AnalysisError
from ..measures.summary import unit_of
from ..progress import progress
from ..saving import PathLike, replacing
from ..sources import Run, open_run
from .charts import BLUE, GREEN, GREY, ORANGE, Charts
from .html import render
from .sweep import Settings, mean_and_spread, swept_settings, values_of

_USUAL = (
    "polarisation",
    "speed_mean",
    "nearest_mean",
    "power_mean",
    "energy_mean",
    "collisions",
    "content_fraction",
    "density_max",
)
_COLOURS = (BLUE, ORANGE, GREEN, "#a8447c", "#c9a227", "#3aa0b8", GREY)


@dataclass(frozen=True)
class Point:
    """The runs that differ in their seed alone, and each measure's value in each of them."""

    settings: Settings
    runs: list[str]
    values: dict[str, list[float]]

    def summary(self, name: str) -> tuple[float, float]:
        return mean_and_spread(self.values[name])


def _points(
    runs: Sequence[Run], swept: Sequence[Settings], values: Sequence[dict[str, float]]
) -> list[Point]:
    points: dict[tuple[tuple[bool, float | str], ...], Point] = {}
    for run, settings, measured in zip(runs, swept, values, strict=True):
        place = tuple((isinstance(value, str), value) for value in settings.values())
        point = points.setdefault(place, Point(settings, [], {name: [] for name in measured}))
        point.runs.append(run.name)
        for name, value in measured.items():
            point.values[name].append(value)
    return [points[place] for place in sorted(points)]


def _chart(charts: Charts, points: Sequence[Point], name: str, unit: str) -> None:
    key, *others = points[0].settings
    places = [point.settings[key] for point in points]
    numeric = not any(isinstance(place, str) for place in places)
    lines: dict[str, list[Point]] = {}
    for point in points:
        label = ", ".join(f"{other.rpartition('.')[2]} {point.settings[other]}" for other in others)
        lines.setdefault(label, []).append(point)
    with charts.add(name, key, unit) as axes:
        if numeric and 0 < 50 * min(places) <= max(places):
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter("{x:g}")
        for number, (label, line) in enumerate(lines.items()):
            colour = _COLOURS[number % len(_COLOURS)]
            x = [point.settings[key] if numeric else str(point.settings[key]) for point in line]
            means, spreads = np.transpose([point.summary(name) for point in line])
            style = "o-" if numeric else "o"
            axes.errorbar(
                x, means, np.nan_to_num(spreads), fmt=style, ms=4, color=colour, label=label or None
            )
            for place, point in zip(x, line, strict=True):
                seeds = point.values[name]
                axes.plot([place] * len(seeds), seeds, ".", color=colour, alpha=0.35)


def _as_cell(value: float | str) -> float | str:
    """Keeps a spreadsheet from running a setting as a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@")) else value


def _write_csv(path: Path, points: Sequence[Point], names: Sequence[str]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        figures = (name + ending for name in names for ending in ("", "_sd"))
        table.writerow([*points[0].settings, "runs", *figures])
        for point in points:
            values = (value for name in names for value in point.summary(name))
            table.writerow([*map(_as_cell, point.settings.values()), len(point.runs), *values])


def _runs_among(paths: Sequence[PathLike]) -> list[Path]:
    """A sweep's own folder stands for the runs in it, and its table of points is passed over."""
    runs = []
    for path in map(Path, paths):
        inside = [] if (path / "flock.h5").exists() else sorted(path.glob("*/flock.h5"))
        if path.name != "points.csv" or len(paths) == 1:
            runs += inside or [path]
    return runs


def _glance(path: PathLike) -> tuple[Run, set[str]]:
    """The run, closed again, and the names of its statistics."""
    with open_run(path) as run:
        if not isinstance(run, Run):
            raise AnalysisError(f"{run.path}: real tracks have no parameters to compare")
        return run, set(run.statistics(slice(0)))


def compare(
    paths: Sequence[PathLike],
    output: PathLike,
    measures: Sequence[str] | None = None,
    parameter: str | None = None,
    *,
    start: float | None = None,
    end: float | None = None,
) -> None:
    """Writes a page, or a table if `output` ends in .csv. `parameter` is found if not given."""
    paths = _runs_among(paths)
    # One run is open at a time, since a sweep may have more of them than a process may open.
    runs, statistics = zip(*map(_glance, paths), strict=True)
    shared = set.intersection(*statistics)
    names = list(dict.fromkeys(measures or (name for name in _USUAL if name in shared)))
    swept = swept_settings(runs, parameter)
    with replacing(output, runs) as draft:
        values = []
        for path in progress(paths, "comparing", "run"):
            with Run(path) as run:
                values.append(values_of(run, names, start, end))
        points = _points(runs, swept, values)
        if draft.suffix.lower() == ".csv":
            _write_csv(draft, points, names)
            return
        charts = Charts()
        for name in names:
            _chart(charts, points, name, unit_of(name, runs[0].world.dimensions))
        unfinished = [run.name for run in runs if not run.complete]
        page = render(
            "compare.html",
            title=f"Sweep of {', '.join(swept[0])}",
            facts=[*{f"{run.model} model": 0 for run in runs}, f"{len(runs)} runs"],
            notices=[f"Not finished: {', '.join(unfinished)}."] if unfinished else [],
            points=points,
            names=names,
            charts=charts,
            start=start,
            end=end,
        )
        draft.write_bytes(page)
