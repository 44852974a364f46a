"""Where the camera stands, and where a point falls in its picture."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..arrays import Floats, Integers, evenly, sample
from ..frame import Frame
from ..sources import Source
from ..world import World
from .options import Look

_FOCAL_HEIGHTS = 1.7  # The focal length in picture heights: a view 33 degrees high.
_SETTLING_SECONDS = 1.5
_SCOUTED_FRAMES = 40


@dataclass(frozen=True)
class View:
    """`target` falls on the pixel `middle`, where a metre is `scale` pixels long.

    The rows of `basis` point right, up and away. `distance` is infinite for a plan.
    """

    target: Floats
    basis: Floats
    scale: float
    distance: float
    middle: tuple[float, float]

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """Pixel coordinates, and pixels per metre there: 0 behind the camera or very near it."""
        local = (points - self.target) @ self.basis.T
        depth = 1 + local[..., 2] / self.distance
        scale = self.scale / np.where(depth > 0.1, depth, np.inf)
        return self.middle + local[..., :2] * scale[..., np.newaxis] * (1, -1), scale


def corners(world: World) -> Floats:
    edges = np.pad(world.edges, (0, 3 - world.dimensions))
    return np.array(list(product(*((0.0, edge) for edge in edges))))


def _basis(world: World, look: Look) -> Floats:
    if world.dimensions == 2:
        return np.diag([1.0, 1.0, -1.0])
    azimuth, elevation = np.radians([look.azimuth, look.elevation])
    right = np.array([np.cos(azimuth), np.sin(azimuth), 0])
    away = np.array(
        [-right[1] * np.cos(elevation), right[0] * np.cos(elevation), np.sin(elevation)]
    )
    return np.array([right, np.cross(right, away), away])


class Camera:
    """Frames the whole flight (`fixed`), or the flock at one zoom (`follow`) or its own (`fit`)."""

    def __init__(self, source: Source, indices: Integers, look: Look) -> None:
        self._world, self._size = source.world, np.array(look.size)
        self._mode = look.camera or ("fixed" if self._world.bounded else "fit")
        self._basis = _basis(self._world, look)
        self.sees_horizon = self._world.dimensions == 3 and 0 <= look.elevation <= 45
        self._middle = (look.size[0] / 2, look.size[1] * (0.46 if self.sees_horizon else 0.5))
        self._scale = np.nan
        if self._mode == "fixed" and self._world.bounded:
            points = corners(self._world)
            self._target = points.mean(axis=0)
            self._scale = self._fitting_scale(points - self._target, 100) * 1.12
        elif self._mode != "fit":
            scouted = (source.frame(int(i), ["position"]) for i in evenly(indices, _SCOUTED_FRAMES))
            centres, offsets = zip(*map(self._outline, scouted), strict=True)
            if self._mode == "fixed":
                points = np.concatenate([c + o for c, o in zip(centres, offsets, strict=True)])
                self._target = (points.min(axis=0) + points.max(axis=0)) / 2
                self._scale = self._fitting_scale(points - self._target, 99.9)
            else:
                self._scale = min(self._fitting_scale(each) for each in offsets)

    def _outline(self, frame: Frame) -> tuple[Floats, Floats]:
        """The flock's centre, and the offsets from it of a sample of birds."""
        points = frame.position[sample(len(frame), 4000)]
        centre = frame.position.mean(axis=0)
        if self._world.periodic:
            edges = self._world.edges
            phases = np.exp(2j * np.pi * points[:, : len(edges)] / edges).mean(axis=0)
            centre[: len(edges)] = np.angle(phases) * edges / (2 * np.pi) % edges
        return centre, self._world.nearest_image(points - centre)

    def _fitting_scale(self, offsets: Floats, percent: float = 99.5) -> float:
        """The scale at which `percent` of the points fall inside the picture's margins."""
        local = offsets @ self._basis.T
        room = self._size * (0.4, 0.35 if self.sees_horizon else 0.4)
        metres_a_pixel = (np.abs(local[:, :2]) / room).max(axis=1)
        if self._world.dimensions == 3:
            metres_a_pixel -= local[:, 2] / (_FOCAL_HEIGHTS * self._size[1])
        return 1 / float(max(np.percentile(metres_a_pixel, percent), 2 / self._size[1]))

    def aim(self, frame: Frame, elapsed: float = np.inf) -> View:
        """The view of a frame that comes `elapsed` seconds of film after the one before."""
        if self._mode != "fixed":
            self._target, offsets = self._outline(frame)
            if self._mode == "fit":
                wanted = self._fitting_scale(offsets)
                # Pull back sooner than closing in, so that a spreading flock stays in view.
                settling = _SETTLING_SECONDS / (4 if wanted < self._scale else 1)
                kept = 0 if np.isnan(self._scale) else np.exp(-elapsed / settling)
                self._scale = wanted * (self._scale / wanted) ** kept
        focal = np.inf if self._world.dimensions == 2 else _FOCAL_HEIGHTS * self._size[1]
        return View(self._target, self._basis, self._scale, focal / self._scale, self._middle)

    def positions(self, frame: Frame, view: View) -> Floats:
        """Where to draw the birds: a moving camera sees the nearest image of each."""
        if self._mode == "fixed" or not self._world.periodic:
            return frame.position
        return view.target + self._world.nearest_image(frame.position - view.target)

    @property
    def shows_box(self) -> bool:
        return self._world.bounded and (self._mode == "fixed" or not self._world.periodic)
