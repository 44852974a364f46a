"""Scenario files and --set, through the real program. The unit tests hold the many small cases."""

import pytest
import yaml

from harness import assert_identical, fly, sturnus, write_birds

SCENARIO = """\
# Étourneaux à l'aube
model: murmuration
birds: 5e1
duration: 0.2
world:
  wind: [1, 0, 0]
output: {checkpoint: No, snapshot_every: 5}
"""


def resolved(run):
    return yaml.safe_load((run.folder / "scenario.yaml").read_text())


def saved(path, text):
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    ("encoding", "ending"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("cp1252", "\r")],
)
def test_encodings_line_ends_and_accented_paths(tmp_path, encoding, ending):
    folder = tmp_path / "mes données"
    folder.mkdir()
    birds = write_birds(folder / "vol d'été #2.csv", [[0, 1, 2]], [[3, 4, 5]])
    text = SCENARIO + 'start: {file: "vol d\'été #2.csv"}\n'
    (folder / "scène.yaml").write_bytes(text.replace("\n", ending).encode(encoding))
    run = fly(tmp_path / "run", scenario=folder / "scène.yaml")
    values = resolved(run)
    assert (values["steps"], values["world"]["wind"]) == (10, [1, 0, 0])
    assert values["output"]["checkpoint"] is False
    assert values["start"]["file"] == str(birds.resolve())
    assert run.field("position")[0].tolist() == [[0, 1, 2]]


def test_the_resolved_scenario_repeats_the_run(tmp_path):
    schedule = """\
world.obstacles: [{centre: [5, 0, 0], radius: 1}]
parameters: {roost_radius: 1e-1}
schedule:
  - {time: 0.1, set: {parameters.roost_radius: 3, world.wind: [0.1, 0.2, 0]}}
"""
    first = fly(tmp_path / "a", scenario=saved(tmp_path / "s.yaml", SCENARIO + schedule))
    values = resolved(first)
    assert values["parameters"]["fence_radius"] == 0.4
    assert values["schedule"][0]["set"]["parameters.fence_radius"] == 12
    second = fly(tmp_path / "b", scenario=first.folder / "scenario.yaml", ranks=3)
    assert_identical(first, second)
    assert resolved(second) == values


def test_a_scheduled_change_begins_at_its_time(tmp_path):
    settings = {"birds": 20, "steps": 8, "output.snapshot_every": 1}
    change = [{"time": 0.1, "set": {"world.wind": [0, 9, 0]}}]
    calm = fly(tmp_path / "calm", settings).field("velocity")
    gust = fly(tmp_path / "gust", settings | {"schedule": change}).field("velocity")
    assert (calm == gust).all(axis=(1, 2)).tolist() == [True] * 6 + [False] * 3


def test_the_template_runs_as_the_defaults_do(tmp_path):
    template = saved(tmp_path / "s.yaml", sturnus("models", "murmuration").stdout)
    settings = {"birds": 2500, "steps": 0}  # the roost must grow with the flock in both
    edited = fly(tmp_path / "a", settings, scenario=template)
    assert resolved(edited) == resolved(fly(tmp_path / "b", settings))
    assert "notice" not in edited.process.stderr


def test_all_problems_are_told_once_and_nothing_is_written(tmp_path):
    text = "model: murmuration\nbirds: -1\nparameters:\n  cohesoin: 3\nbirds: 5\n"
    scenario = saved(tmp_path / "s.yaml", text)
    run = fly(tmp_path / "run", {"dt": "fast"}, scenario=scenario, ranks=3, status=2)
    told = [line for line in run.process.stderr.splitlines() if line.startswith("sturnus: ")]
    assert len(told) == 4
    assert "s.yaml:2: birds must be between 1 and" in told[0]
    assert "s.yaml:4: unknown key" in told[1] and "parameters.cohesion?" in told[1]
    assert "s.yaml:5: birds is repeated" in told[2]
    assert "--set dt=fast: dt must be a finite number" in told[3]
    assert not run.folder.exists()


def test_a_scenario_may_be_standard_input(tmp_path):
    with saved(tmp_path / "s.yaml", SCENARIO).open() as stream:
        run = fly(tmp_path / "run", scenario="/dev/stdin", stdin=stream)
    assert run.summary["birds"] == 50


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# padding\n" * 500_000, "at most 4 MiB"),
        ("#" * 1_100_000, "s.yaml:2: a line may hold at most 1 MiB"),
        ("dt: " + "[" * 100_000, "s.yaml:2: lists and maps may be nested at most 16 deep"),
        ("dt:\n" + "- &a 1\n" * 1001, "at most 1000 anchors"),
        ("schedule:\n" + "- {time: 1, set: {}}\n" * 10_001, "at most 10000 entries"),
        ("".join(f"key{k}: 1\n" for k in range(100_000)), "and 99960 more"),
    ],
    ids=["size", "line", "nesting", "anchors", "schedule", "problems"],
)
def test_limits(tmp_path, text, cause):
    scenario = saved(tmp_path / "s.yaml", "model: murmuration\n" + text)
    assert cause in sturnus("check", scenario, status=2).stderr


def test_set_looks_for_a_start_file_here_and_then_beside_the_scenario(tmp_path):
    (tmp_path / "project").mkdir()
    saved(tmp_path / "project/s.yaml", "model: murmuration\nsteps: 0\n")
    for name, folder, x in ("beside", "project", 1), ("here", ".", 2):
        write_birds(tmp_path / folder / "b #1.csv", [[x, 0, 0]], [[9, 0, 0]])
        settings = {"start.file": "b #1.csv"}
        run = fly(tmp_path / name, settings, scenario="project/s.yaml", cwd=tmp_path)
        assert run.field("position")[0, 0, 0] == x
