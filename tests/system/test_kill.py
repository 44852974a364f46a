"""Whenever a run dies, and while it lives, its folder shows only whole and correct results."""

import random
import shutil
import time

import pytest

from folders import (
    ENDLESS,
    assert_beginning_of,
    attribute,
    contents,
    flying,
    launched,
    the_message,
    wait_for,
)
from harness import FIELDS, assert_identical, fly, kill

# Nearly all the time of this run goes into writing.
SETTINGS = {
    "birds": 1500,
    "steps": 60,
    "output.snapshot_every": 1,
    "output.stats_every": 2,
    "output.checkpoint_every": 5,
    "output.fields": FIELDS,
}


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return fly(tmp_path_factory.mktemp("kill") / "unbroken", SETTINGS)


def blocks(path):
    try:
        return path.stat().st_blocks
    except FileNotFoundError:
        return 0


def kill_at_random(folder, chance, pace):
    """Resumes the run and kills it: as it opens, in a frame, in a checkpoint or just anywhere."""
    frames, draft = folder / "parts/frames-000000.h5", folder / "checkpoint.h5.draft"
    aim = chance.choice(["opening", "frame", "checkpoint", "anywhere"])
    ranks, delay = chance.choice([None, None, 2, 3]), chance.random() * pace
    if aim == "opening":
        (folder / ".lock").unlink(missing_ok=True)
    with launched(folder, SETTINGS, "--resume", ranks=ranks) as process:

        def until(condition):
            wait_for(lambda: condition() or process.poll() is not None, pause=0.0001)

        if aim == "opening":
            until((folder / ".lock").exists)
        else:
            process.stdout.readline()
        time.sleep(delay / 5 if aim == "opening" else delay)
        if aim == "frame":  # the part grows just before a frame is written
            before = blocks(frames)
            until(lambda: blocks(frames) > before)
        if aim == "checkpoint":
            until(draft.exists)
        if process.poll() is None:
            kill(process)


def assert_intact(whole, folder):
    checkpoint = folder / "checkpoint.h5"
    if checkpoint.exists():
        assert assert_beginning_of(whole, folder) >= attribute(checkpoint, "step")
    elif (folder / "flock.h5").exists():
        assert_beginning_of(whole, folder)


@pytest.mark.parametrize("kills", [5, pytest.param(50, marks=pytest.mark.slow)])
def test_sigkill_at_random_moments_loses_nothing(unbroken, tmp_path, kills):
    chance, whole = random.Random(kills), unbroken.datasets()
    folder, pace = tmp_path / "run", unbroken.summary["loop_seconds"] / 4
    landed = 0
    while landed < kills:
        for _ in range(min(5, kills - landed)):
            kill_at_random(folder, chance, pace)
            assert_intact(whole, folder)
            if (folder / "summary.json").exists():
                break  # the run got away
            landed += 1
        run = fly(folder, SETTINGS, "--resume", ranks=chance.choice([None, 2]))
        assert "damaged" not in run.process.stderr
        assert_identical(run, unbroken)
        assert contents(folder).keys() - {".lock"} == contents(unbroken.folder).keys()
        shutil.rmtree(folder)


@pytest.mark.parametrize("flag", ["--resume", "--force"])
def test_lock_files_that_open_mpi_leaves_are_cleared(unbroken, tmp_path, flag):
    across_nodes = {"OMPI_MCA_sharedfp": "lockedfile"}
    endless = SETTINGS | {"steps": 10**8}
    with flying(tmp_path, endless, "--no-size-check", ranks=2, env=across_nodes):
        wait_for((tmp_path / "checkpoint.h5").exists)
    if "Open MPI" in unbroken.read("parameters/build").decode():
        assert list(tmp_path.glob("parts/*.lock"))
    steps = attribute(tmp_path / "flock.h5", "step") + 1
    fly(tmp_path, SETTINGS | {"steps": steps}, flag, ranks=2, env=across_nodes)
    assert not list(tmp_path.rglob("*.h5*.lock*"))


def test_a_run_can_be_read_while_it_flies(unbroken, tmp_path):
    whole, seen = unbroken.datasets(), []
    with flying(tmp_path, SETTINGS | {"output.checkpoint_every": 1}, ranks=2) as process:
        while process.poll() is None:
            seen.append(assert_beginning_of(whole, tmp_path))
    assert process.returncode == 0
    assert seen == sorted(seen) and seen[0] < 60


@pytest.mark.slow
def test_results_appear_by_the_clock_between_checkpoints(tmp_path):
    with flying(tmp_path, ENDLESS):
        wait_for(lambda: attribute(tmp_path / "flock.h5", "step") > 0, pause=0.1)
        assert not (tmp_path / "checkpoint.h5").exists()


@pytest.mark.parametrize("flag", ["--force", pytest.param("--resume", marks=pytest.mark.slow)])
def test_a_second_run_is_refused_until_the_first_is_dead(tmp_path, flag):
    with flying(tmp_path, ENDLESS) as first:
        second = fly(tmp_path, ENDLESS, flag, ranks=2, status=2)
        assert f"in use: another run (process {first.pid} " in the_message(second.process)
        assert first.poll() is None and (tmp_path / "parts/ids.h5").exists()
    assert (tmp_path / ".lock").exists()
    fly(tmp_path, ENDLESS, flag, "--max-wall", "0.001", status=75)
