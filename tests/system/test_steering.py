"""The steering model's budget and limits, and its flights round obstacles and between walls."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from flights import clearance, group_sizes, over_seeds, parameters
from harness import fly
from reference import Flock, length
from stepping import fly_from

OPEN = {"world.boundary": "open"}
BOX = np.array([120, 120, 70])


@pytest.mark.parametrize(
    ("budget", "granted"),
    [(2, [0, 0, 2]), (5, [0, 2, 3]), (9, [2, 4, 3]), (12, [5, 4, 3]), (40, [5, 4, 3])],
)
def test_avoidance_comes_before_alignment_and_that_before_cohesion(tmp_path, budget, granted):
    """A bird at rest wants 3 m/s2 up, off an obstacle, 4 along y to align, and 5 along x."""
    flock = Flock([[0, 0, 0], [5, 0, 0]], [[0, 0, 0], [0, 4, 0]])
    settings = OPEN | {"dt": 0.1, "world.obstacles": [{"centre": [0, 0, -3], "radius": 1}]}
    settings |= parameters(
        cohesion=1, alignment=1, avoid_range=4, avoid_push=3 * 2**8, avoid_turn=0
    )
    settings |= parameters(max_acceleration=budget)
    run = fly_from(tmp_path / "run", flock, settings, scenario="steering")
    assert_allclose(run.field("velocity")[1, 0], np.multiply(granted, 0.1), atol=1e-6)
    assert_allclose(run.field("position")[1, 0], np.multiply(granted, 0.1**2 / 2), atol=1e-6)


@pytest.mark.parametrize("heading", [[1, 0, 0], [0, 0, -1], [1, 1, 0], [-1, 1, 1]], ids=str)
def test_a_bird_flying_dead_at_a_wall_or_corner_turns_before_it(tmp_path, heading):
    flock = Flock([[60, 60, 60]], [10 * np.array(heading) / length(np.array(heading))])
    settings = {"steps": 600, "world.size": [120] * 3}
    run = fly_from(tmp_path / "run", flock, settings, scenario="steering")
    position = run.field("position")
    assert 2 < np.minimum(position, 120 - position).min() < 25


@pytest.mark.slow
@over_seeds
@pytest.mark.parametrize("axes", [2, 3])
def test_a_flock_keeps_its_limits_and_its_speed_and_touches_no_wall(tmp_path, seed, axes):
    settings = {"seed": seed, "birds": 150, "steps": 1500, "world.dimensions": axes}
    settings |= {"output.snapshot_every": 1, "output.fields": ["position", "velocity"]}
    settings |= parameters(max_acceleration=30)  # less than the flock would like
    run = fly(tmp_path, settings, scenario="steering")
    velocity, position = run.field("velocity"), run.field("position")[..., :axes]
    # A bounce would show as a huge acceleration.
    assert 25 < length(np.diff(velocity, axis=0)).max() / 0.02 < 30.001
    assert length(velocity).max() == pytest.approx(10, rel=1e-6)
    assert np.minimum(position, BOX[:axes] - position)[200:].min() > 1
    assert run.stat("speed_mean")[-500:].mean() > 9


@pytest.mark.slow
@over_seeds
@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("drift", [0, -4])
def test_a_flock_parts_round_an_obstacle_and_rejoins(tmp_path, seed, axes, drift):
    obstacle = {"centre": [40, 0, 0], "radius": 4, "velocity": [drift, 0, 0]}
    settings = OPEN | {"seed": seed, "birds": 80, "steps": 700, "world.dimensions": axes}
    settings |= {"world.obstacles": [obstacle], "output.snapshot_every": 2}
    run = fly(tmp_path, settings, scenario="steering")
    assert clearance(run, obstacle) > 0

    position, time = run.field("position"), run.read("particles/trajectory/position/time")
    past = position[..., 0] > 40 + drift * time[:, None]
    assert past[-1].all()
    on_the_left = position[past.argmax(axis=0), np.arange(80), 1] > 0
    assert 0.15 < on_the_left.mean() < 0.85
    assert group_sizes(position[-1], 4) == [80]
