"""Array types, and the small numerical tools that several modules share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Array = NDArray[Any]


def sample(count: int, most: int) -> Integers:
    """At most `most` of `count` rows, ascending: random, but the same on every call."""
    if count <= most:
        return np.arange(count, dtype=np.int64)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))


def evenly(rows: Integers, most: int) -> Integers:
    """At most `most` of `rows`, evenly spread, the last among them."""
    if len(rows) <= most:
        return rows
    return rows[np.linspace(len(rows) - 1, 0, most).round().astype(np.int64)[::-1]]


def lengths(vectors: Floats) -> Floats:
    """The length of each vector along the last axis."""
    squares: Floats = np.einsum("...k,...k->...", vectors, vectors)
    return np.sqrt(squares)


def directions(vectors: Floats) -> Floats:
    """Unit vectors along the last axis; a zero vector stays zero."""
    length = lengths(vectors)[..., np.newaxis]
    return vectors / np.where(length == 0, 1.0, length)


def finite_mean(values: Floats) -> float:
    """The mean of the finite values, or NaN if there are none."""
    kept = values[np.isfinite(values)]
    return float(kept.mean()) if kept.size else np.nan
