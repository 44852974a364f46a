"""How far a bird's departures from the flock's motion are shared (Cavagna et al. 2010)."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, lengths, sample
from ..frame import Frame
from .shape import MOST_PAIRED, pair_distances, size

BINS = 60
_FEWEST_PAIRS = 20
_BLOCK = 100


def _first_zero(distance: Floats, values: Floats) -> float:
    crossed = np.flatnonzero(values <= 0)
    if not crossed.size:
        return np.nan
    after = crossed[0]
    before = (distance[after - 1], values[after - 1]) if after else (0.0, 1.0)
    return float(np.interp(0, [values[after], before[1]], [distance[after], before[0]]))


@dataclass(frozen=True)
class Correlation:
    """C(r) of `velocity` and of `speed`, scaled so that a bird with itself gives 1.

    `distance` is the mean distance of the pairs in each bin, and `pairs` their number.
    """

    distance: Floats
    velocity: Floats
    speed: Floats
    pairs: Floats

    @property
    def length(self) -> float:
        """The first zero of the velocity correlation; NaN if it has none."""
        return _first_zero(self.distance, self.velocity)

    @property
    def speed_length(self) -> float:
        """The first zero of the speed correlation; NaN if it has none."""
        return _first_zero(self.distance, self.speed)


def _fluctuations(values: Floats) -> Floats:
    """Departures from the mean, with a mean square of 1; NaN if they are only rounding error."""
    departures = values - values.mean(axis=0)
    spread = np.sqrt(np.mean(lengths(departures) ** 2))
    real = spread > 2e-7 * lengths(values).mean()
    scaled: Floats = departures / (spread if real else np.nan)
    return scaled


def _merge_sparse_bins(sums: Floats) -> Floats:
    """A bin of a few pairs would cross zero by chance, so it is joined to the next."""
    enough = min(_FEWEST_PAIRS, max(sums[0].sum() // 4, 1))
    merged, held = [], np.zeros(len(sums))
    for column in sums.T:
        held = held + column
        if held[0] >= enough:
            merged.append(held)
            held = np.zeros(len(sums))
    if merged:
        merged[-1] += held
    return np.array(merged).reshape(-1, len(sums)).T


def correlation(frame: Frame, bins: int = BINS, most: int = MOST_PAIRED) -> Correlation:
    """The mean product of two birds' fluctuations against their distance, over `most` birds."""
    rows = sample(len(frame), most)
    points = frame.points[rows]
    velocity = _fluctuations(frame.velocity)[rows]
    speed = _fluctuations(lengths(frame.velocity)[:, np.newaxis])[rows]
    departures = (velocity.T.copy(), speed.T.copy())
    width = size(frame.select(rows)) / bins or 1.0
    sums = np.zeros((4, bins))
    for first in range(0, len(rows), _BLOCK):
        block, rest = slice(first, first + _BLOCK), slice(first, None)
        distance = pair_distances(points[block], points[rest], frame.world)
        slot = np.minimum((distance / width).astype(np.int64), bins - 1)
        # A spare bin takes each bird paired with itself, and the pairs that would count twice.
        slot[np.tril_indices(len(slot))] = bins
        # Not `@`, whose threads only get in each other's way on so thin a product.
        products = (np.einsum("ki,kj->ij", each[:, block], each[:, rest]) for each in departures)
        sums[0] += np.bincount(slot.ravel(), minlength=bins + 1)[:bins]
        for total, weights in zip(sums[1:], (distance, *products), strict=True):
            total += np.bincount(slot.ravel(), weights.ravel(), bins + 1)[:bins]
    pairs, distances, velocities, speeds = _merge_sparse_bins(sums)
    return Correlation(distances / pairs, velocities / pairs, speeds / pairs, pairs)
