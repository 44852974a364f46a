"""Tracks of real birds, which come and go."""

import os
from collections.abc import Collection
from pathlib import Path

import numpy as np

from ..arrays import Array, Integers, directions, finite_mean, lengths
from ..errors import AnalysisError
from ..frame import Frame
from ..world import World
from .source import MOTION, Source, Track
from .track_columns import read_track_columns


class Tracks(Source):
    """A CSV of `t, id, x, y, z, vx, vy, vz`, in any order of rows. Rows of equal t are a frame."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.name = self.path.name
        self.field_names = MOTION
        columns = read_track_columns(self.path)
        self.ignored_columns = columns.ignored
        order = np.lexsort((columns.ids, columns.numbers[:, 0]))
        numbers, self._ids = columns.numbers[order], columns.ids[order]
        self._time, self._position, self._velocity = numbers[:, 0], numbers[:, 1:4], numbers[:, 4:]
        self.times, starts = np.unique(self._time, return_index=True)
        self._starts = np.append(starts, len(order))
        if len(self) > 1 and not columns.has_ids:
            raise AnalysisError(f"{self.path}: several times, but no column named id")
        self._refuse_repeats(columns.lines[order])
        flat = np.ptp(self._position[:, 2]) == 0 and not self._velocity[:, 2].any()
        self.world = World(dimensions=2 if flat else 3)

    def _refuse_repeats(self, lines: Integers) -> None:
        repeats = np.flatnonzero((np.diff(self._time) == 0) & (self._ids[1:] == self._ids[:-1]))
        if repeats.size:
            row = repeats[0]
            raise AnalysisError(
                f"{self.path}:{lines[row + 1]}: id {self._ids[row]} is repeated at "
                f"t = {self._time[row]:g}; it is also on line {lines[row]}"
            )

    @property
    def ids(self) -> Integers:
        return np.unique(self._ids)

    def frame(self, index: int = -1, fields: Collection[str] | None = None) -> Frame:
        self.require(*(fields or ()))
        index = range(len(self))[index]
        rows = slice(self._starts[index], self._starts[index + 1])
        return Frame(
            self._position[rows].copy(),
            self._velocity[rows].copy(),
            time=float(self.times[index]),
            ids=self._ids[rows],
            world=self.world,
        )

    def follow(self, bird: int) -> Track:
        rows = np.flatnonzero(self._ids == bird)
        if not rows.size:
            raise AnalysisError(f"{self.path}: no bird with id {bird}")
        return Track(bird, self._time[rows], self._position[rows], self._velocity[rows], {})

    @property
    def statistic_rows(self) -> int:
        return len(self)

    def statistics(self, rows: slice = slice(None)) -> dict[str, Array]:
        frames = [self.frame(index) for index in range(len(self))[rows]]
        speeds = [lengths(frame.velocity) for frame in frames]
        headings = np.array([directions(frame.velocity).mean(axis=0) for frame in frames])
        return {
            "time": self.times[rows],
            "birds": np.array([len(frame) for frame in frames]),
            "centre": np.array([frame.position.mean(axis=0) for frame in frames]),
            "polarisation": lengths(headings.reshape(-1, 3)),
            "speed_mean": np.array([speed.mean() for speed in speeds]),
            "speed_max": np.array([speed.max() for speed in speeds]),
            "nearest_mean": np.array([_nearest_mean(frame) for frame in frames]),
        }


def _nearest_mean(frame: Frame) -> float:
    return finite_mean(frame.neighbours(np.arange(len(frame)), [1])[0])
