"""The continuum model's sub-step in NumPy and SciPy, for a periodic world."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Law:
    range: float
    core: float
    alignment: float
    cohesion: float
    pressure: float


def _dot(a: Array, b: Array) -> Array:
    product: Array = np.einsum("i...,i...->...", a, b)
    return product


def _half_slope(values: Array, axis: int) -> Array:
    back = values - np.roll(values, 1, axis)
    ahead = np.roll(back, -1, axis)
    low, high = np.minimum(np.maximum(back, ahead), 0), np.maximum(np.minimum(back, ahead), 0)
    bend = ahead - back
    before, after = np.roll(bend, 1, axis), np.roll(bend, -1, axis)
    upward = np.minimum(bend, np.minimum(before, after))
    downward = -np.maximum(bend, np.maximum(before, after))
    room = 0.5 * np.maximum(np.maximum(upward, downward), 0)
    return np.clip(0.25 * (back + ahead), low - room, high + room)


def _smoothness(density: Array, inverse: Array, speed: Array, axis: int) -> Array:
    behind, ahead = np.roll(speed, 1, axis), np.roll(speed, -1, axis)
    converging = 8 * (behind - ahead) / (abs(behind) + abs(ahead) + 1e-100)
    peaked = 3 - 4 * np.minimum(np.roll(density, 1, axis), np.roll(density, -1, axis)) * inverse
    smooth: Array = 1 - np.clip(converging, 0, 1) * np.clip(peaked, 0, 1)
    return smooth


class Fluid:
    """`density` is [nx, ny(, nz)], and `momentum` has the axis of its components first."""

    def __init__(self, density: Array, velocity: Array, size: float, law: Law) -> None:
        self.density, self.momentum, self.law = density.copy(), density * velocity, law
        self.spacing = [size / count for count in density.shape]
        self.vacuum = 2.0**-60 * density.mean()
        self.substeps = 0
        offsets = [fft.fftfreq(count) * size for count in density.shape]
        apart = np.array(np.meshgrid(*offsets, indexing="ij"))
        t = np.minimum(np.sqrt(_dot(apart, apart)) / law.range, 1)
        pull = law.cohesion * t * (t - law.core / law.range) * (1 - t) ** 2 / density.sum()
        self.align = fft.rfftn(law.alignment * np.sin(np.pi * t) ** 2 / density.sum()).real.copy()
        self.pulls = [fft.rfftn(-pull * component) for component in apart]
        self._find_forces(self.momentum)

    def _find_forces(self, momentum: Array) -> None:
        shape, spectrum = self.density.shape, fft.rfftn(self.density)
        self.local = np.array([fft.irfftn(fft.rfftn(m) * self.align, shape) for m in momentum])
        self.cohere = np.array([fft.irfftn(spectrum * pull, shape) for pull in self.pulls])

    def _inverse(self) -> Array:
        inverse: Array = (self.density > self.vacuum) / np.maximum(self.density, self.vacuum)
        return inverse

    def _kicked(self, time: float) -> Array:
        inverse, half, impulse = self._inverse(), time / 2 * self.cohere, time * self.local
        v = self.momentum * inverse + half
        square = _dot(v, v)
        along = np.sqrt(square * (4 * square + _dot(impulse, impulse))) + _dot(v, impulse)
        heading = 2 * square * v + along * impulse
        length = _dot(heading, heading)
        v = np.where(length > 1e-280, heading * np.sqrt(square / np.maximum(length, 1e-280)), v)
        return np.where(inverse > 0, self.density * (v + half), self.momentum)

    def _outflow(self, density: Array, outward: Array, pace: float) -> tuple[Array, Array]:
        sound = self.law.pressure**0.5
        fast, slow = np.maximum(outward + sound, 0), np.maximum(outward - sound, 0)
        half = pace / 2 * np.maximum(density, 0)
        return half * (fast + slow), sound * half * (fast - slow)

    def _sweep(self, axis: int, time: float) -> None:
        def apply(values: Array, far: Array, near: Array) -> None:
            flux = far + np.roll(near, -1, axis)
            values -= flux - np.roll(flux, 1, axis)

        pace, inverse = time / self.spacing[axis], self._inverse()
        velocity, filled = self.momentum * inverse, inverse > 0
        density, speed = self.density * filled, velocity[axis]
        smooth = _smoothness(self.density, inverse, speed, axis)
        rise = smooth * np.clip(_half_slope(self.density, axis), -density, density)
        gain = smooth * _half_slope(speed, axis)
        pushed = speed - pace * self.law.pressure * rise * inverse
        later_density = density - pace * (speed * rise + density * gain)
        later_speed = pushed - pace * speed * gain
        ahead, far_push = self._outflow(later_density + rise, later_speed + gain, pace)
        back, near_push = self._outflow(later_density - rise, gain - later_speed, pace)
        means = 0.99 * density
        forward = np.minimum(ahead, np.maximum(means - back, means / 2))
        backward = -np.minimum(back, np.maximum(means - ahead, means / 2))
        drift = (forward + backward) * inverse
        to_far, to_near = 1 - drift, 1 + drift
        apply(self.density, forward, backward)
        for component, v in enumerate(velocity):
            if component == axis:
                far = forward * (pushed + gain * to_far) + far_push
                near = backward * (pushed - gain * to_near) + near_push
            else:
                shear = smooth * _half_slope(v, axis)
                far, near = forward * (v + shear * to_far), backward * (v - shear * to_near)
            apply(self.momentum[component], far, near)

    def substep(self, time: float) -> None:
        """It leaves out the search for a stable `time`, which the program does make."""
        self.momentum = self._kicked(time / 2)
        for axis in range(self.density.ndim)[:: -1 if self.substeps % 2 else 1]:
            self._sweep(axis, time)
        self._find_forces(self._kicked(time / 2))
        self.momentum = self._kicked(time / 2)
        self.substeps += 1
