"""The murmuration's random parts, read back from the forces of birds that see nobody."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from reference import Flock, length
from stepping import fly_from

BIRDS, DT, MASS, CRUISE, RESPONSE = 1000, 0.02, 0.08, 10, 0.1
# Nothing acts but the wish, and the limit on acceleration is far away.
FREE = {
    "dt": DT,
    "parameters.forces": [],
    "parameters.speed_hold": 0,
    "parameters.roost_pull": 0,
    "parameters.fence_radius": 0,
    "parameters.max_acceleration": 1000,
}


def loners(velocity, **traits):
    position = np.zeros((BIRDS, 3))
    position[:, 0], position[:, 1] = np.divmod(np.arange(BIRDS), 32)
    return Flock(100 * position, np.tile(velocity, (BIRDS, 1)), traits)


def wishes(run):
    """Undoes the tanh limit and the response, for each step and bird."""
    a = run.field("force")[1:] / MASS
    size = length(a)[..., None]
    wanted = a / size * 1000 * np.arctanh(size / 1000)
    return run.field("velocity")[:-1] + RESPONSE * wanted


def assert_uniform(values, low, high):
    """Kolmogorov's test, which a true sample fails once in 100,000 times."""
    ranked = np.sort((values - low) / (high - low))
    assert ranked[0] > -1e-3 and ranked[-1] < 1 + 1e-3
    assert np.abs(ranked - np.linspace(0, 1, len(ranked))).max() < 2.5 / np.sqrt(len(ranked))


@pytest.mark.parametrize("dimensions", [2, 3])
def test_whims_point_anywhere_and_last_the_adventure_time(tmp_path, dimensions):
    settings = FREE | {"steps": 31, "world.dimensions": dimensions}
    settings |= {"parameters.adventure": 300, "parameters.adventure_time": 10 * DT}
    run = fly_from(tmp_path / "run", loners([3, 1, 0]), settings)
    whim = (wishes(run) - 0.7 * run.field("velocity")[:-1]) / 0.3

    assert_allclose(length(whim), CRUISE, rtol=1e-4)
    assert_uniform(np.arctan2(whim[-1, :, 1], whim[-1, :, 0]), -np.pi, np.pi)
    if dimensions == 3:
        assert_uniform(whim[-1, :, 2], -CRUISE, CRUISE)
    changed = length(np.diff(whim, axis=0)) > 1e-3
    assert np.mean(changed.sum(axis=0) == 3) > 0.99  # a new whim may resemble the last
    assert np.mean(np.all(changed[:20] == changed[10:], axis=0)) > 0.99
    assert_allclose(changed.mean(axis=1), 0.1, atol=0.045)  # each bird at a phase of its own
    assert abs(np.mean(np.sum(whim[0] * whim[10], axis=-1))) < 0.1 * CRUISE**2


def adventure_of(run):
    """From rest, the first wish is the whim alone."""
    return 1000 * length(wishes(run)[0]) / CRUISE


def test_adventure_spread_is_uniform_around_the_mean(tmp_path):
    settings = FREE | {"parameters.adventure": 400, "parameters.adventure_spread": 0.25}
    assert_uniform(adventure_of(fly_from(tmp_path / "run", loners([0, 0, 0]), settings)), 300, 500)


def test_a_start_file_gives_each_bird_its_adventure(tmp_path):
    adventure = np.linspace(10, 1000, BIRDS)
    run = fly_from(tmp_path / "run", loners([0, 0, 0], adventure=adventure), FREE)
    assert_allclose(adventure_of(run), adventure, rtol=1e-4)


def test_strength_spread_is_uniform_and_lasts(tmp_path):
    settings = FREE | {"steps": 3, "parameters.speed_hold": 1, "parameters.max_acceleration": 2}
    settings |= {"parameters.strength": 1.5, "parameters.strength_spread": 0.2}
    run = fly_from(tmp_path / "run", loners([1, 0, 0]), settings)
    strength = length(run.field("force")[1:]) / MASS / 2  # so slow that all strain to the limit
    assert_uniform(strength[0], 1.2, 1.8)
    assert_allclose(strength[-1], strength[0], rtol=1e-5)
