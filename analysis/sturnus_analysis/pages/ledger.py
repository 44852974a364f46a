"""What a bird spent and bore, and whether a real starling could."""

from dataclasses import dataclass

import numpy as np

from ..arrays import lengths
from ..digest import Series
from ..frame import Frame
from ..sources import Run
from ..text import figure

# Ward et al. (2001) measured up to 14.9 W of metabolic power, at up to 14.4 m/s. Less 1 W at
# rest, and at their muscle efficiency of 0.18, that is 2.5 W of mechanical power.
SUSTAINED_POWER = 2.5
SUSTAINED_SPEED = 14.4
DAILY_RATION = 10.0
# Rough allowances of this package for a moment's effort, not measurements.
BURST_POWER = 3 * SUSTAINED_POWER
BURST_SPEED = 22.0
SUSTAINED_WEIGHTS, BURST_WEIGHTS = 1.5, 4.0
STARLING_WEIGHT = 0.08 * 9.8
RARE_COLLISIONS = 1e-3
ATTACK_SECONDS = 10.0

VERDICTS = ("A starling could", "Only just", "A starling could not")
_STRAIN = 1.25


@dataclass(frozen=True)
class Entry:
    """Two labelled `figures`, and a `grade` that indexes VERDICTS."""

    title: str
    figures: tuple[tuple[str, float, str], ...]
    grade: int
    reason: str
    mean_is_within: bool = False

    @property
    def verdict(self) -> str:
        if self.grade == 2 and self.mean_is_within:
            return "On average only"
        return VERDICTS[self.grade]


def _grade(*shares_of_limit: float) -> int:
    worst = max(shares_of_limit)
    return 0 if worst <= 1 else 1 if worst <= _STRAIN else 2


def _pair(mean: float, greatest: float, unit: str) -> tuple[tuple[str, float, str], ...]:
    return ("mean", mean, unit), ("greatest", greatest, unit)


def _energy(series: dict[str, Series]) -> Entry:
    seconds = series["time"].last
    mean, greatest = series["energy_mean"].last, series["energy_max"].last
    return Entry(
        "Energy",
        _pair(mean, greatest, "J"),
        _grade(greatest / seconds / SUSTAINED_POWER),
        f"Mechanical work in {figure(seconds)} s. A starling flying hard all that time does "
        f"{figure(SUSTAINED_POWER * seconds)} J.",
    )


def _power(series: dict[str, Series]) -> Entry:
    mean, greatest = series["power_mean"].mean, series["power_max"].greatest
    return Entry(
        "Power",
        _pair(mean, greatest, "W"),
        _grade(mean / SUSTAINED_POWER, greatest / BURST_POWER),
        f"Mechanical. A starling keeps up {SUSTAINED_POWER:g} W; about {BURST_POWER:g} W is "
        "allowed for a burst.",
        mean <= SUSTAINED_POWER,
    )


def _force(series: dict[str, Series]) -> Entry:
    mean, greatest = series["force_mean"].mean, series["force_max"].greatest
    weights = (mean / STARLING_WEIGHT, greatest / STARLING_WEIGHT)
    return Entry(
        "Force",
        _pair(mean, greatest, "N"),
        _grade(weights[0] / SUSTAINED_WEIGHTS, weights[1] / BURST_WEIGHTS),
        f"The bird's own, at most {figure(weights[1])} times a starling's weight. Allowed: "
        f"{SUSTAINED_WEIGHTS:g} on average, {BURST_WEIGHTS:g} in a hard turn.",
        weights[0] <= SUSTAINED_WEIGHTS,
    )


def greatest_angular_momentum(frame: Frame, mass: float) -> float:
    """The greatest |r x m v| of any bird about the flock's centre."""
    arms = frame.position - frame.position.mean(axis=0)
    return mass * float(lengths(np.cross(arms, frame.velocity).astype(np.float64)).max())


def _angular_momentum(series: dict[str, Series], run: Run, seen: float) -> Entry:
    means, fastest = series["angular_momentum_mean"], series["speed_max"].greatest
    greatest = ("greatest, in snapshots", seen, "kg m²/s")
    if not np.isfinite(seen):
        greatest = ("greatest mean", means.greatest, "kg m²/s")
    wind = float(np.linalg.norm(run.world.wind))
    return Entry(
        "Angular momentum",
        (("mean", means.mean, "kg m²/s"), greatest),
        _grade(
            series["speed_mean"].mean / (SUSTAINED_SPEED + wind), fastest / (BURST_SPEED + wind)
        ),
        f"About the flock's centre. It grows with the flock, so the test is the speed it takes: at "
        f"most {figure(fastest)} m/s, of {figure(BURST_SPEED + wind)} allowed.",
    )


def _food(series: dict[str, Series]) -> Entry:
    mean, greatest = series["food_mean"].last, series["food_max"].last
    hours = DAILY_RATION / (mean or np.nan) * series["time"].last / 3600
    return Entry(
        "Food",
        _pair(mean, greatest, "g"),
        _grade(greatest / DAILY_RATION),
        f"{figure(100 * mean / DAILY_RATION)}% of a day's ration of about {DAILY_RATION:g} g, "
        f"which would last {figure(hours)} hours of such flight.",
    )


def _attacks(series: dict[str, Series]) -> Entry:
    """The food burnt in the seconds after attacks begin, less what calm flight would have taken."""
    ends, counts = series["time"].highs, series["attacks"].sums
    seconds, food = np.diff(ends, prepend=0), np.diff(series["food_mean"].highs, prepend=0)
    latest = np.maximum.accumulate(np.where(counts > 0, ends - seconds, -np.inf))
    hunted = ends - seconds < latest + ATTACK_SECONDS
    calm_rate = food[~hunted].sum() / (seconds[~hunted].sum() or np.nan)
    extra = float(food[hunted].sum() - calm_rate * seconds[hunted].sum())
    each = extra / counts.sum()
    reason = (
        f"Burnt by a bird in the {ATTACK_SECONDS:g} s after an attack begins, above the rate of "
        f"the calm rest of the run: as much as {figure(each / calm_rate)} s of calm flight."
        if np.isfinite(each)
        else "The run has no calm spell to set the attacks against."
    )
    closest = float(np.fmin.reduce(series["closest_approach"].lows))
    return Entry(
        "Falcon attacks",
        (("in all", float(counts.sum()), ""), ("extra food for each", 1000 * each, "mg")),
        _grade(np.nan_to_num(extra) / DAILY_RATION),
        f"{reason} A falcon came within {figure(closest)} m of a bird.",
    )


def _collisions(series: dict[str, Series], run: Run) -> Entry:
    total = series["collisions"].total
    steps = series["step"].last
    share = total / (series["birds"].last * steps)
    hourly = total / series["birds"].last / series["time"].last * 3600
    distance = run.setting("body.collision_distance", 0.2)
    return Entry(
        "Collisions",
        (("in all", total, ""), ("for each bird", hourly, "an hour")),
        0 if total == 0 else 1 if share <= RARE_COLLISIONS else 2,
        f"Counted for each bird and step with another bird within {distance} m. Wild starlings "
        "keep about a wingspan apart.",
    )


def ledger(run: Run, series: dict[str, Series], greatest_angular: float) -> list[Entry]:
    """The entries of a whole run of birds; none for a fluid, or before the first step."""
    if "energy_mean" not in series:
        return []
    return [
        _energy(series),
        _power(series),
        _force(series),
        _angular_momentum(series, run, greatest_angular),
        _food(series),
        _collisions(series, run),
        *([_attacks(series)] if "attacks" in series and series["attacks"].total else []),
    ]
