"""Commands that are killed, or meet a full or read-only disk, at every point of their writing."""

import csv
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from planner.lab.rules.assessment import assess
from planner.workflow.open_run import OpenRun
from tests.support import statuses, true_results
from tests.workflow.lab.days import found, planner, run_stage, started

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and resource limits")


@pytest.fixture
def lab():
    with tempfile.TemporaryDirectory() as folder:  # unlike tmp_path, reachable by another user
        Path(folder).chmod(0o755)
        yield Path(folder, "lab")


@pytest.fixture
def suffer(lab, monkeypatch):
    """Yields each attempt from inside its folder."""

    def attempts(mishap, *words):
        command = [sys.executable, Path(__file__).with_name("mishaps.py"), mishap, lab, *words]
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
        assert done.returncode == 0 and "unexpected" not in done.stderr, done.stderr
        for attempt in map(json.loads, done.stdout.splitlines()):
            monkeypatch.chdir(attempt["folder"])
            monkeypatch.setenv("POOL_PLANNER_HOME", str(Path(attempt["folder"], "home")))
            yield attempt | {"said": done.stderr}

    return attempts


def events(name):
    opened = OpenRun.open(Path(name))
    opened.verify()
    return len(opened.run.entries)


def write_results(path, results):
    rows = [f"{test},{result},{'x' * 3000}" for test, result in results.items()]
    path.write_text("\n".join(["Pool,Result,Remarks", *rows]))


@pytest.fixture
def waiting(lab):
    opened = started(lab / "run.poolrun", 200)
    write_results(lab / "results.csv", true_results(opened.run, {3, 77}))
    return opened


def test_an_import_killed_at_any_point_leaves_the_run_as_before_or_after(waiting, suffer):
    outcomes = [
        (each["ending"] < 0, each["touched"], events("run.poolrun"), found("S200")[0][1])
        for each in suffer("kill", "import", "run.poolrun", "results.csv")
    ]
    before, after = (len(waiting.run.entries), "pending"), (outcomes[0][2], "negative")
    assert {outcome[2:] for outcome in outcomes if outcome[0]} == {before, after}
    assert outcomes.count((True, True, *before)) >= 3, "some kills must fall inside the commit itself"


@pytest.mark.parametrize(("mishap", "message"), [("full", "disk is full"), ("read-only", "read-only")])
def test_a_write_that_fails_says_so_and_changes_nothing(waiting, suffer, mishap, message):
    attempts = suffer(mishap, "import", "run.poolrun", "results.csv")
    refused = [(each["ending"], events("run.poolrun"), each["said"]) for each in attempts if each["ending"] != 0]
    assert {outcome[:2] for outcome in refused} == {(1, len(waiting.run.entries))}
    assert refused[0][2].count(message) == len(refused)


def released(folder):
    files = [list(csv.DictReader(path.read_text("utf-8-sig").splitlines())) for path in Path(folder).glob("*.csv")]
    return [(row["Sample"], row["Status"], row["Release"]) for rows in files for row in rows]


def test_a_release_killed_at_any_point_loses_no_result_and_repeats_none(lab, suffer):
    run_stage(started(lab / "run.poolrun", 40), {1})
    everything = [(f"S{number:03d}", "negative", "final") for number in range(6, 41)]
    seen = set()
    for attempt in suffer("kill", "release", "run.poolrun", "--out", "out"):
        assert released("out") in ([], everything), "a file appears whole or not at all"
        seen.add((attempt["ending"] < 0, events("run.poolrun"), bool(released("out"))))
        planner("release", "run.poolrun", "--out", "out")
        assert released("out") == everything
    assert seen - {(False, 6, True)} == {(True, 4, False), (True, 5, False), (True, 5, True), (True, 6, True)}


@pytest.fixture
def two_runs(lab):
    monday, tuesday = started(lab / "monday.poolrun", 20, "M"), started(lab / "tuesday.poolrun", 20, "T")
    run_stage(monday, {1})
    return monday, tuesday


def opened_elsewhere(attempts, monkeypatch):
    """Both runs after each kill. The folder is renamed first, and either run may be the first to be opened."""
    for number, attempt in enumerate(attempts):
        folder = Path(attempt["folder"])
        moved = folder.rename(folder.with_name(f"renamed-{folder.name}"))
        monkeypatch.setenv("POOL_PLANNER_HOME", str(moved / ("home" if number % 3 else "another-pc")))
        names = ["monday.poolrun", "tuesday.poolrun"]
        opened = {name: OpenRun.open(moved / name) for name in (names if number % 2 else names[::-1])}
        for name in names:
            OpenRun.open(moved / name).verify()
        monday, tuesday = (opened[name].run for name in names)
        for plate in monday.plates.keys() & tuesday.plates.keys():
            assert [entry.event for entry in monday.bench.history_of(plate)] == [
                e.event for e in tuesday.bench.history_of(plate)
            ]
            assert monday.contents(plate) == tuesday.contents(plate)
        yield attempt, monday, tuesday


def waiting_plates(run):
    return {run.pools[pool].plate for pool in assess(run).waiting if pool in run.pools}


def test_sharing_killed_at_any_point_leaves_runs_that_agree(two_runs, suffer, monkeypatch):
    outcomes = set()
    for attempt, monday, tuesday in opened_elsewhere(
        suffer("kill", "share", "monday.poolrun", "tuesday.poolrun"), monkeypatch
    ):
        (plate,) = waiting_plates(monday)
        assert (waiting_plates(tuesday) == {plate}) == bool(monday.guests(plate))
        outcomes.add((attempt["ending"] < 0, attempt["touched"], bool(monday.guests(plate))))
    assert outcomes >= {(True, True, False), (True, True, True)}


@pytest.fixture
def shared(two_runs, lab):
    planner("share", *(opened.path for opened in two_runs))
    monday, tuesday = (OpenRun.open(opened.path).run for opened in two_runs)
    write_results(lab / "results.csv", true_results(monday, {1}) | true_results(tuesday, {7}))
    return next(control.id for control in tuesday.controls.values() if control.expect == "positive")


def test_a_shared_import_killed_at_any_point_reaches_both_runs_or_neither(shared, suffer, monkeypatch):
    attempts = opened_elsewhere(suffer("kill", "import", "tuesday.poolrun", "results.csv"), monkeypatch)
    outcomes = {
        (attempt["ending"] < 0, statuses(monday)[1], statuses(tuesday)[19]) for attempt, monday, tuesday in attempts
    }
    assert outcomes == {(True, "pending", "pending"), (True, "positive", "negative"), (False, "positive", "negative")}


@pytest.mark.parametrize("action", ["take-back", "correct"])
def test_undoing_a_shared_import_killed_at_any_point_reaches_both_runs_or_neither(
    shared, lab, suffer, monkeypatch, action
):
    planner("import", lab / "tuesday.poolrun", lab / "results.csv")
    what = ["1"] if action == "take-back" else [shared, "invalid"]
    outcomes = set()
    for _, monday, tuesday in opened_elsewhere(
        suffer("kill", action, "tuesday.poolrun", *what, "--reason", "why"), monkeypatch
    ):
        outcomes.add((statuses(monday)[0], statuses(tuesday)[19]))
        if statuses(monday)[0] == "pending":
            assert len(waiting_plates(monday) & waiting_plates(tuesday)) == 1
    assert outcomes == {("negative", "negative"), ("pending", "pending")}
