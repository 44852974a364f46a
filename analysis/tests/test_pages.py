"""What the report and the comparison say."""

import json
import re
import shutil

import numpy as np
import pandas
import pytest
from flocks import cruising_run, ellipsoid, fluid_run, steady_statistics, turning, write_run

import sturnus_analysis as sa
from sturnus_analysis.digest import digest
from sturnus_analysis.pages.ledger import greatest_angular_momentum, ledger


def page_of(path, tmp_path):
    sa.report(sa.open_run(path), tmp_path / "report.html")
    return (tmp_path / "report.html").read_text()


def sections(page):
    return re.findall(r'<section id="(\w+)"', page)


def entries(folder, **changes):
    times = np.arange(601.0)
    run = sa.Run(write_run(folder, times, statistics=steady_statistics(times[1:], 100, **changes)))
    return {entry.title: entry for entry in ledger(run, digest(run), np.nan)}


def test_ten_minutes_of_level_flight_are_within_a_starling(tmp_path):
    found = entries(tmp_path)
    assert [entry.grade for entry in found.values()] == [0] * 6
    assert [value for _, value, _ in found["Energy"].figures] == pytest.approx([1086, 1200])
    assert found["Food"].reason.startswith("5.30% of a day's ration")
    assert "3.14 hours" in found["Food"].reason


@pytest.mark.parametrize(
    ("change", "title", "grade"),
    [
        ({"power_mean": 2.8}, "Power", 1),
        ({"power_max": np.r_[np.ones(599), 30]}, "Power", 2),
        ({"energy_max": 6000}, "Energy", 2),
        ({"force_max": 8}, "Force", 2),
        ({"speed_max": 40}, "Angular momentum", 2),
        ({"food_max": 20}, "Food", 2),
        ({"collisions": np.r_[2, np.zeros(599)]}, "Collisions", 1),
        ({"collisions": 10}, "Collisions", 2),
    ],
)
def test_each_excess_changes_its_own_verdict(tmp_path, change, title, grade):
    found = entries(tmp_path, **change)
    assert {name: entry.grade for name, entry in found.items() if entry.grade} == {title: grade}


@pytest.mark.parametrize(("mean", "verdict"), [(2, "On average only"), (9, "A starling could not")])
def test_a_verdict_tells_a_peak_from_a_steady_excess(tmp_path, mean, verdict):
    assert entries(tmp_path, power_mean=mean, power_max=20)["Power"].verdict == verdict


def test_angular_momentum_is_about_the_centre():
    frame = sa.Frame([[100, 0], [106, 0]], [[0, 10], [5, 2]])
    assert greatest_angular_momentum(frame, 0.08) == pytest.approx(0.08 * 3 * 10)


def test_a_full_report_keeps_text_as_text_and_needs_no_network(tmp_path):
    markup = "<b onclick=x>$\\nope{$ & {{ 7 * 7 }}"
    statistics = steady_statistics(np.arange(1.0, 6), 200) | {markup: np.ones(5)}
    run = cruising_run(tmp_path / markup, model=f"</script>{markup}", statistics=statistics)
    (run / "summary.json").write_text(json.dumps({"phase_seconds": {markup: 1}, "kernel": markup}))
    page = page_of(run, tmp_path)
    assert " ".join(sections(page)) == "ledger flock series spread measures phases scenario"
    assert "<b onclick" not in page
    assert "<h1>&lt;b onclick=x&gt;$\\nope{$ &amp; {{ 7 * 7 }}</h1>" in page
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}


def test_a_run_without_snapshots_gets_its_statistics(tmp_path):
    page = page_of(write_run(tmp_path, [0, 1, 2]), tmp_path)
    assert sections(page) == ["ledger", "series", "phases", "scenario"]
    assert "no snapshots" in page


def test_a_fluid_gets_no_sections_about_birds(tmp_path):
    page = page_of(fluid_run(tmp_path), tmp_path)
    assert sections(page) == ["flock", "series", "spread", "phases", "scenario"]
    assert "<canvas" not in page


def test_tracks_get_no_ledger_but_their_turn_is_timed(tmp_path):
    times, points = np.arange(0, 7, 0.2), ellipsoid(60, (12, 8, 4))
    position, velocity = turning(points, points[:, 0] / 15, times)
    run = sa.Run(write_run(tmp_path, times, {"position": position, "velocity": velocity}))
    sa.export_frames(run, tmp_path / "tracks.csv")
    page = page_of(tmp_path / "tracks.csv", tmp_path)
    assert sections(page) == ["flock", "series", "spread", "measures"]
    assert "60 birds timed, in one turn of 90 degrees" in page


@pytest.fixture
def sweep(tmp_path):
    """Polarisation is 0 for the first half of each run, and then 1 - noise / 20 + seed / 100."""
    times = np.arange(11.0)
    return [
        write_run(
            tmp_path / f"{noise}-{seed}",
            times,
            statistics={"polarisation": (times[1:] >= 5) * (1 - noise / 20 + seed / 100)},
            seed=seed,
            parameters={"noise": noise, "twice_noise": 2 * noise, "range": 1},
        )
        for noise in (10, 2)
        for seed in (-1, 0, 1)
    ]


def test_a_sweep_finds_its_parameter_and_the_spread_over_seeds(sweep, tmp_path, analyse):
    analyse("compare", tmp_path, "-o", tmp_path / "sweep.csv")
    table = pandas.read_csv(tmp_path / "sweep.csv")
    assert list(table) == ["parameters.noise", "runs", "polarisation", "polarisation_sd"]
    assert table.to_numpy() == pytest.approx(np.array([[2, 3, 0.9, 0.01], [10, 3, 0.5, 0.01]]))
    analyse("compare", *sweep, tmp_path / "points.csv", "-o", tmp_path / "sweep.html")
    assert '0.900 <span class="quiet">± 0.0100' in (tmp_path / "sweep.html").read_text()


def test_a_sweep_of_a_measure_of_snapshots(tmp_path, analyse):
    runs = [cruising_run(tmp_path / str(count), count) for count in (50, 400)]
    analyse(
        "compare", *runs, "--measure", "size", "--start", 0, "--end", 0.5, "-o", runs[0] / "s.csv"
    )
    table = pandas.read_csv(runs[0] / "s.csv")
    assert table.birds.tolist() == [50, 400]
    assert table["size"][1] == pytest.approx(28, rel=0.1)


def test_a_sweep_may_have_more_runs_than_there_are_file_handles(sweep, tmp_path):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    runs = [shutil.copytree(sweep[0], tmp_path / f"copy-{number}") for number in range(70)]
    resource.setrlimit(resource.RLIMIT_NOFILE, (64, limits[1]))
    try:
        sa.compare(runs, tmp_path / "sweep.csv")
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert pandas.read_csv(tmp_path / "sweep.csv").runs.tolist() == [70]


def test_a_misspelt_name_gets_the_nearest(sweep, tmp_path, refusal):
    command = ("compare", *sweep, "-o", tmp_path / "sweep.html")
    assert "did you mean polarisation?" in refusal(*command, "--measure", "polarization")
    assert "did you mean parameters.range?" in refusal(*command, "--parameter", "parameter.range")
