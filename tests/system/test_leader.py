"""Whole flights of a group with leaders."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from flights import assert_uniform, clearance, group_sizes, over_seeds, parameters
from harness import fly
from reference import Flock, length
from reference_models import leader_axes
from stepping import fly_from


def travel(folder, seed, settings):
    return fly(folder, {"seed": seed, "duration": 120} | settings, scenario="leader")


def test_a_lone_leader_holds_its_course_and_then_tires(tmp_path):
    settings = {"steps": 20} | parameters(heading=90, lead_time=1.05, noise=0)
    settings |= {"world.dimensions": 2}
    run = fly_from(tmp_path / "run", Flock([[0, 0]], [[3, 0]]), settings, scenario="leader")
    speeds = np.repeat([10, 9.5], 10)
    assert_allclose(run.field("velocity")[1:, 0], np.outer(speeds, [0, 1, 0]), atol=1e-6)


def test_noise_is_uniform_on_each_axis(tmp_path):
    settings = {"birds": 1000, "steps": 1, "start.density": 1e-6} | parameters(noise=0.5)
    jolts = fly(tmp_path, settings, scenario="leader").field("velocity")[1] - [10, 0, 0]
    assert_uniform(jolts[:, :2], -0.5, 0.5)
    assert abs(np.corrcoef(jolts[:, :2].T)[0, 1]) < 0.1


def test_each_bird_has_a_spacing_of_its_own(tmp_path):
    """Followers 0.9 m behind their leaders drop back if they like more: 3 in 4 of 0.8 to 1.2."""
    places = [[x, 100 * pair] for pair in range(500) for x in (0, 0.9)]
    settings = {"world.dimensions": 2} | parameters(spacing_spread=0.2, noise=0)
    flock = Flock(places, [[10, 0]] * 1000)
    run = fly_from(tmp_path / "run", flock, settings, scenario="leader")
    assert np.mean(run.field("velocity")[1, ::2, 0] < 10) == pytest.approx(0.75, abs=0.07)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "heading", "axes"), [(1, 0, 2), (2, 130, 2), (3, -70, 3)])
def test_the_group_holds_together_and_keeps_its_heading(tmp_path, seed, heading, axes):
    run = travel(tmp_path, seed, {"world.dimensions": axes} | parameters(heading=heading))
    assert all(group_sizes(frame, 20) == [40] for frame in run.field("position"))
    along, *aside = leader_axes(heading) @ run.stat("centre")[-1]
    assert along == pytest.approx(1200, rel=0.06) and length(np.array(aside)) < 0.05 * along
    assert run.stat("polarisation").min() > 0.98


@pytest.mark.slow
@over_seeds
def test_leaders_are_replaced_as_often_as_they_tire(tmp_path, seed):
    changes = {}
    for lead_time in 4, 16, 1000:
        state = travel(tmp_path / str(lead_time), seed, parameters(lead_time=lead_time)).field(
            "state"
        )
        leaders = state[20:].argmax(axis=1)
        changes[lead_time] = np.count_nonzero(np.diff(leaders))
        if lead_time == 4:
            assert len(set(leaders)) > 5
    assert changes[4] > 2 * changes[16] and changes[16] >= 6 and changes[16] > changes[1000]


@pytest.mark.slow
@over_seeds
@pytest.mark.parametrize("drift", [[-6, 0, 0], [0, 5, 0], [14, 0, 0]], ids=str)
def test_it_passes_a_moving_obstacle(tmp_path, seed, drift):
    """Each meets the group at x = 100 after 10 s: head on, from the side, or from behind."""
    centre = np.array([100, 0, 0]) - 10 * np.array(drift)
    obstacle = {"centre": centre, "radius": 4, "velocity": drift}
    settings = {"duration": 150, "output.snapshot_every": 1, "world.obstacles": [obstacle]}
    blind = travel(
        tmp_path / "blind", seed, settings | {"duration": 15} | parameters(obstacle_turn=0)
    )
    run = travel(tmp_path / "run", seed, settings)
    assert clearance(blind, obstacle) < 0 < clearance(run, obstacle)
    assert all(group_sizes(frame, 40) == [40] for frame in run.field("position")[::20])
    assert group_sizes(run.field("position")[-1], 20) == [40]
    assert run.stat("centre")[-1, 0] > 1350


@pytest.mark.slow
@over_seeds
def test_it_spreads_and_packs_with_its_spacing(tmp_path, seed):
    schedule = [{"time": 60, "set": parameters(spacing=2.5)}]
    schedule += [{"time": 120, "set": parameters(spacing=0.6)}]
    run = travel(tmp_path, seed, {"duration": 180, "schedule": schedule})
    usual, spread, packed = run.stat("nearest_mean").reshape(3, -1)[:, -200:].mean(axis=1)
    assert spread > 1.7 * usual and packed < 0.8 * usual
