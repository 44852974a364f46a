"""Colouring birds by speed, energy or state."""

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps

from ..arrays import Floats, Integers, evenly, lengths
from ..frame import Frame
from ..sources import Run, Source
from ..text import figure

_PLAIN, _MARKED = (205.0, 218.0, 240.0), (255.0, 140.0, 50.0)
# For each model: the state to pick out, and its name.
_MARKS = {"leader": (1, "leaders"), "vee": (0, "discontented")}


@dataclass(frozen=True)
class Key:
    """A strip of `colours` with the words at its two ends."""

    colours: Floats
    left: str
    right: str


def ramp(shares: Floats) -> Floats:
    """Colours for shares of 0 to 1, leaving out the dark ends that the night sky would hide."""
    return np.asarray(colormaps["turbo"](0.14 + 0.72 * np.clip(shares, 0, 1))[..., :3] * 255)


def ramp_key(name: str, low: float, high: float, unit: str) -> Key:
    return Key(ramp(np.linspace(0, 1, 64)), f"{name} {figure(low)}", f"{figure(high)} {unit}")


class Colouring:
    """Speed has one scale for the whole film. Energy only grows, so each frame has its own."""

    def __init__(self, source: Source, indices: Integers, by: str) -> None:
        source.require("velocity" if by == "speed" else by)
        self._by = by
        model = source.model if isinstance(source, Run) else ""
        self._mark = _MARKS.get(model, (1, "state 1"))
        if by == "speed":
            frames = (source.frame(int(index), ["velocity"]) for index in evenly(indices, 10))
            speeds = [lengths(frame.thinned(5000).velocity) for frame in frames]
            self._speeds = np.percentile(np.concatenate(speeds), [2, 98])

    def __call__(self, frame: Frame) -> tuple[Floats, Key]:
        if self._by == "state":
            marked = (frame.fields["state"] == self._mark[0])[:, np.newaxis]
            key = Key(np.array([_MARKED, _PLAIN]), self._mark[1], "others")
            return np.where(marked, _MARKED, _PLAIN), key
        if self._by == "speed":
            values, (low, high), unit = lengths(frame.velocity), self._speeds, "m/s"
        else:
            values, unit = frame.fields["energy"], "J"
            low, high = np.percentile(values, [2, 98])
        # Birds that differ by rounding alone share one colour.
        width = max(high - low, 1e-4 * abs(high), 1e-30)
        return ramp(0.5 + (values - (low + high) / 2) / width), ramp_key(self._by, low, high, unit)
