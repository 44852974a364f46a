"""How well the birds agree on where to go."""

import numpy as np

from ..arrays import directions, lengths
from ..frame import Frame


def polarisation(frame: Frame) -> float:
    """The length of the mean unit velocity: 1 if all fly one way, near 0 in disorder."""
    return float(lengths(directions(frame.velocity).mean(axis=0)))


def milling(frame: Frame) -> float:
    """The length of the mean of (unit vector from the centre) x (unit velocity): 1 in a mill.

    NaN if the flock reaches round a periodic world, where it has no centre.
    """
    points = frame.gathered
    if points is None:
        return np.nan
    outward = np.zeros_like(frame.position)
    outward[:, : points.shape[1]] = directions(points - points.mean(axis=0))
    return float(np.linalg.norm(np.cross(outward, directions(frame.velocity)).mean(axis=0)))
