"""Where a bird's n-th neighbour sits, relative to the flock's heading (Ballerini et al. 2008)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, directions, finite_mean, sample
from ..frame import Frame
from .border import border

RANKS = 20
MOST_ASKED = 20_000
_FEWEST_BIRDS = 10


@dataclass(frozen=True)
class Anisotropy:
    """Figures for the 1st, 2nd, ... neighbour, averaged over `frames` frames.

    `gamma` is the squared cosine between the flock's heading and the direction in which that
    neighbour is least often found. It is noisy: average it over some tens of frames. `along` is
    the mean squared cosine between the heading and the neighbour's direction, which is steady even
    in one frame. Without structure both equal `isotropic`: 1/3, or 1/2 in 2D.
    """

    gamma: Floats
    along: Floats
    isotropic: float
    frames: int

    @property
    def ranks(self) -> Floats:
        return np.arange(1.0, len(self.gamma) + 1)

    @property
    def range(self) -> float:
        """The rank at which `gamma` first falls to `isotropic`, interpolated.

        NaN if it does not start above that, or never falls to it.
        """
        fallen = np.flatnonzero(self.gamma <= self.isotropic)
        if not fallen.size or not self.gamma[0] > self.isotropic:
            return np.nan
        pair = [fallen[0], fallen[0] - 1]
        return float(np.interp(self.isotropic, self.gamma[pair], self.ranks[pair]))


def _one_frame(frame: Frame, ranks: int) -> Floats:
    figures = np.full((2, ranks), np.nan)
    heading = directions(frame.velocity.mean(axis=0))[: frame.world.dimensions]
    rows = sample(len(frame), MOST_ASKED)
    if frame.gathered is None:
        depth = np.full(len(rows), np.inf)
    elif outline := border(frame):
        depth = outline.depth(frame.gathered[rows])
    else:
        return figures
    if not np.abs(heading).sum() > 0:
        return figures
    distances, neighbours = frame.neighbours(rows, range(1, ranks + 1))
    for rank in range(ranks):
        # Birds near the border would show the flock's shape instead. The margin is the same for
        # all: by each bird's own distance, neighbours that are part of the border would be missed.
        counted = (depth > np.median(distances[:, rank])) & (distances[:, rank] > 0)
        if counted.sum() >= _FEWEST_BIRDS:
            offsets = frame.points[neighbours[counted, rank]] - frame.points[rows[counted]]
            unit = directions(frame.world.nearest_image(offsets))
            crowding = unit.T @ unit / len(unit)
            emptiest = np.linalg.eigh(crowding)[1][:, 0]
            figures[:, rank] = (emptiest @ heading) ** 2, heading @ crowding @ heading
    return figures


def anisotropy(frames: Frame | Iterable[Frame], ranks: int = RANKS) -> Anisotropy:
    """The anisotropy of one frame, or its mean over many, such as `run.frames(start=60)`."""
    figures, dimensions = [], 3
    for frame in [frames] if isinstance(frames, Frame) else frames:
        figures.append(_one_frame(frame, ranks))
        dimensions = frame.world.dimensions
    by_frame = np.reshape(figures, (-1, 2 * ranks))
    gamma, along = np.reshape([finite_mean(column) for column in by_frame.T], (2, ranks))
    return Anisotropy(gamma, along, 1 / dimensions, len(figures))
