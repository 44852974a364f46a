"""A sweep: what its runs differ in, and the value of a measure in each."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np

from ..digest import digest
from ..errors import AnalysisError
from ..measures.summary import FIGURES, survey
from ..sources import Run

Settings = dict[str, Any]

# Totals so far are taken at the end, and counts are summed; the rest are averaged over time.
_TOTALS = ("energy_mean", "energy_max", "food_mean", "food_max")
_COUNTS = ("collisions", "attacks")
_OF_SNAPSHOTS = (
    *(name for name in FIGURES if name not in ("time", "axes", "aspect_ratios")),
    "anisotropy_range",
)
_MOST_FRAMES = 20


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value if type(value) in (int, float) else str(value)


def _unknown(what: str, name: str, known: Sequence[str]) -> AnalysisError:
    nearest = get_close_matches(name, known, 1, 0.5)
    hint = f"did you mean {nearest[0]}?" if nearest else f"there are {', '.join(known)}"
    return AnalysisError(f"no {what} named {name}; {hint}")


def swept_settings(runs: Sequence[Run], parameter: str | None) -> list[Settings]:
    """For each run, the settings that tell the sweep's points apart, the x axis first."""
    settings = [dict(_flattened(run.scenario)) for run in runs]
    keys = list(dict.fromkeys(key for each in settings for key in each))
    if parameter is not None and parameter not in keys:
        raise _unknown("setting", parameter, keys)

    def points(*chosen: str) -> int:
        return len({tuple(each.get(key, "") for key in chosen) for each in settings})

    varied = [k for k in keys if points(k) > 1 and k != "seed" and not k.startswith("output.")]
    swept = [parameter or max(varied, key=points, default="seed")]
    for key in varied:
        # A setting that only follows others, as a roost's radius follows the birds, adds no point.
        if points(*swept, key) > points(*swept):
            swept.append(key)
    return [{key: each.get(key, "") for key in swept} for each in settings]


def values_of(
    run: Run, names: Sequence[str], start: float | None, end: float | None
) -> dict[str, float]:
    """Each named statistic or measure from `start` (by default, half way) to `end`."""
    whole = digest(run, None, end)
    if start is None:
        start = whole["time"].last / 2 if whole else 0.0
    series = digest(run, start, end)
    values: dict[str, float] = {}
    measured: dict[str, float] = {}
    for name in names:
        if name in series:
            if not series["time"].counts.any():
                raise AnalysisError(f"{run.path}: no statistics in that span of time")
            each = series[name]
            values[name] = (
                each.last if name in _TOTALS else each.total if name in _COUNTS else each.mean
            )
        elif name in _OF_SNAPSHOTS:
            if not measured:
                found = survey(run, start, end, most_frames=_MOST_FRAMES)
                measured = {**vars(found.mean), "anisotropy_range": found.anisotropy.range}
            values[name] = measured[name]
        else:
            raise _unknown("measure", name, [*series, *_OF_SNAPSHOTS])
    return values


def mean_and_spread(values: Sequence[float]) -> tuple[float, float]:
    """The mean and the sample standard deviation of the values that are known."""
    known = np.array(values, dtype=np.float64)
    known = known[np.isfinite(known)]
    mean = float(known.mean()) if known.size else np.nan
    return mean, float(known.std(ddof=1)) if known.size > 1 else np.nan
