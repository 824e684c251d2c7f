import json
import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from planner.lab.errors import PlannerError
from planner.lab.model.events import Pipetted
from planner.store import backups, index
from planner.store.files import data_folder
from planner.workflow.lab import known_runs
from planner.workflow.open_run import OpenRun, lab_memory
from tests.workflow.lab.days import act, asked, found, planner, run_stage, started


@pytest.fixture
def monday(tmp_path):
    opened = started(tmp_path / "monday.poolrun")
    run_stage(opened, {1})
    yield opened
    assert not (data_folder() / "errors.log").exists()


def test_a_sample_is_found_in_every_run_as_it_stands(monday, tmp_path):
    tuesday = started(tmp_path / "tuesday.poolrun", ["s17", "50%_'x"])
    assert sorted(found(" S0017")) == sorted([(monday.run.code, "negative"), (tuesday.run.code, "pending")])
    assert (found("50%_'x"), found("50%"), found("S002")) == (
        [(tuesday.run.code, "pending")],
        [],
        [(monday.run.code, "pending")],
    )
    run_stage(monday, {1})
    assert found("S002") == [(monday.run.code, "positive")]
    assert [(run["run"], run["next"]) for run in asked("runs")["runs"]] == [
        (tuesday.run.code, "Test 1 pool for stage 1"),
        (monday.run.code, "Write the report"),
    ]


def scramble(path):
    data = bytearray(path.read_bytes())
    data[4096:] = random.Random(1).randbytes(len(data) - 4096)
    path.write_bytes(data)


def alter(statement):
    def spoil(path):
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(statement)

    return spoil


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(b"not a database" * 500),
        lambda path: path.write_bytes(path.read_bytes()[:9000]),
        lambda path: (path.unlink(), path.mkdir()),
        scramble,
        alter("UPDATE runs SET summary = '{'"),
        alter("DROP TABLE samples"),
        alter("PRAGMA user_version = 99"),
    ],
)
def test_a_spoiled_index_loses_nothing_and_stops_no_run(monday, tmp_path, spoil):
    gone = started(tmp_path / "gone.poolrun", prefix="G")
    gone.path.unlink()
    spoil(index.location())
    run_stage(monday, {1})
    assert (found("S002"), found("G001")) == ([(monday.run.code, "positive")], [(gone.run.code, "pending")])
    assert {run["run"]: run["problem"] for run in asked("runs")["runs"]} == {
        monday.run.code: None,
        gone.run.code: "missing",
    }


def test_a_locked_index_stops_nothing_and_catches_up(monday):
    with closing(sqlite3.connect(index.location(), isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        run_stage(monday, {1})
        assert found("S002") == [(monday.run.code, "positive")]
    assert found("S002") == [(monday.run.code, "positive")]


def test_a_data_folder_that_cannot_be_made_stops_no_run(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("POOL_PLANNER_HOME", str(tmp_path / "file" / "home"))
    opened = started(tmp_path / "run.poolrun")
    run_stage(opened)
    assert "intact" in planner("verify", opened.path)


def test_several_processes_at_once(tmp_path):
    script = (
        "import sys, pathlib; from tests.workflow.lab.days import *\n"
        "for n in range(6): run_stage(started(pathlib.Path(f'{sys.argv[1]}{n}.poolrun'))); found('S001')"
    )
    workers = [subprocess.Popen([sys.executable, "-c", script, tmp_path / name]) for name in "ab"]
    assert [worker.wait() for worker in workers] == [0, 0]
    assert [status for _, status in found("S001")] == ["negative"] * 12
    assert not (data_folder() / "errors.log").exists()


def test_a_copy_does_not_count_twice_and_a_moved_file_is_followed(monday, tmp_path):
    OpenRun.open(shutil.copy(monday.path, tmp_path / "copy.poolrun"))
    assert [run["path"] for run in asked("runs")["runs"]] == [str(monday.path)]
    moved = monday.path.rename(tmp_path / "moved.poolrun")
    assert asked("runs")["runs"][0]["problem"] == "missing"
    OpenRun.open(moved)
    assert [(run["path"], run["problem"]) for run in asked("runs")["runs"]] == [(str(moved), None)]


def test_work_done_on_another_pc_is_seen_and_backed_up(monday, tmp_path, monkeypatch):
    with monkeypatch.context() as other_pc:
        other_pc.setenv("POOL_PLANNER_HOME", str(tmp_path / "other"))
        run_stage(monday, {1})
    assert found("S002") == [(monday.run.code, "positive")]
    assert backups.of(monday.origin)[0].head == monday.head


def test_a_tick_at_the_bench_writes_only_to_the_run(monday):
    def home():
        return {path: path.stat().st_mtime_ns for path in data_folder().rglob("*")}

    before, pool = home(), monday.run.pools_of(2)[0]
    act(monday, lambda change: change.add(Pipetted(transfers=((pool.id, pool.well, 0),), done=True)))
    OpenRun.open(monday.path)
    assert home() == before


def test_the_released_list_of_recent_runs_is_taken_over(monday, tmp_path):
    away = started(tmp_path / "away.poolrun", prefix="A")
    parked = away.path.rename(tmp_path / "parked")
    shutil.rmtree(data_folder())
    data_folder().mkdir()
    listing = data_folder() / "recent.json"
    listing.write_text(json.dumps([{"path": str(each.path), "code": each.run.code} for each in (monday, away)]))
    assert (found("S017"), found("A001")) == ([(monday.run.code, "negative")], [])
    parked.rename(away.path)
    assert found("A001") == [(away.run.code, "pending")]
    assert not listing.exists()


def test_a_forgotten_run_leaves_no_trace_but_its_file(monday, tmp_path):
    secret = started(tmp_path / "secret.poolrun", prefix="SECRET")
    run_stage(secret)
    planner("release", secret.path, "--out", tmp_path / "out")
    planner("forget", secret.run.code.lower())
    assert not [p for p in data_folder().rglob("*") if p.is_file() and b"secret0" in p.read_bytes().lower()]
    assert (found("SECRET001"), found("S017")) == ([], [(monday.run.code, "negative")])
    assert "knows no run" in planner("restore", secret.run.code, "--to", tmp_path / "again", expect=1)
    assert secret.path.exists()


def test_two_runs_with_one_code_stay_two(monday, tmp_path, monkeypatch):
    monkeypatch.setattr("planner.lab.planning.starting.new_code", lambda *_: monday.run.code)
    twin = started(tmp_path / "twin.poolrun", prefix="T")
    with pytest.raises(PlannerError, match="Several runs"):
        known_runs.run_with_code(twin.run.code)
    assert known_runs.run_with_code(f"{twin.run.code}-{twin.origin[:6]}").path == str(twin.path)


def test_the_lab_remembers_other_real_runs(monday, tmp_path):
    practice = started(tmp_path / "practice.poolrun", prefix="P", practice_positives=())
    tuesday = started(tmp_path / "tuesday.poolrun", ["T1", "S003"])
    assert tuesday.lab.runs_with(["s3", "T1", "P001", "X"]) == {"s3": monday.run.code}
    assert set(lab_memory().run_codes()) == {each.run.code for each in (monday, practice, tuesday)}
    assert [plate.plate for plate in lab_memory().recent_plates()] == [
        *tuesday.run.plates,
        *reversed(monday.run.plates),
    ]


def test_a_sample_in_an_open_run_is_pointed_out(monday):
    assert f"1 sample is already in the open run {monday.run.code}: s3." in known_runs.already_open(["s3", "new"])
    assert not known_runs.already_open(["s3"], monday.run.code)
    run_stage(monday, {1})
    assert not known_runs.already_open(["s3"])


def test_totals_by_day_and_profile(monday, tmp_path):
    run_stage(monday, {1})
    held = started(tmp_path / "held.poolrun", 10)
    run_stage(held, {0})
    run_stage(held)
    run_stage(started(tmp_path / "practice.poolrun", practice_positives=()))
    day = monday.run.entries[0].time[:10]
    sums = {"runs": 2, "samples": 30, "tests": 9 + 7, "positives": 1, "saved": 11, "holds": 1, "share_positive": 0.05}
    assert asked("totals", "--from", day, "--out", tmp_path / "out")["total"] == {"day": None, "profile": None, **sums}
    assert f"{day},,2,30,16,1,11,1,0.0500" in next((tmp_path / "out").glob("*.csv")).read_text()
    assert asked("totals", "--to", "2001-01-01")["days"] == []
    assert "after its end" in planner("totals", "--from", day, "--to", "2001-01-01", expect=1)
