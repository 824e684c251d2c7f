import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from planner.lab.actions import commands
from planner.lab.errors import PlannerError
from planner.lab.model.settings import PlanSettings
from planner.store.run_file import ChangedElsewhere
from planner.workflow.open_run import OpenRun
from planner.workflow.plans.drafts import Draft, new_run
from tests.support import samples_of

DRAFT = Draft(
    samples=tuple(samples_of(200)),
    settings=PlanSettings(strategy="dorfman", expected=2),
    files=(("samples.csv", b"the list"),),
)


@pytest.fixture
def opened(tmp_path):
    return new_run(tmp_path / "a 100% odd? #name ü.poolrun".replace("?", "?" * (os.name != "nt")), DRAFT, "tester")


def withdraw(opened, sample):
    with opened.changing("tester") as change:
        commands.withdraw(change, sample, "lost")


def alter(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


def test_a_run_never_overwrites_and_leaves_no_other_file(opened):
    before = opened.path.read_bytes()
    with pytest.raises(PlannerError, match="already exists"):
        new_run(opened.path, DRAFT, "tester")
    assert opened.path.read_bytes() == before
    withdraw(opened, "S001")
    assert list(opened.path.parent.iterdir()) == [opened.path]


def test_the_second_of_two_windows_reloads_and_does_not_overwrite(opened):
    other = OpenRun.open(opened.path)
    withdraw(opened, "S001")
    with pytest.raises(ChangedElsewhere):
        withdraw(other, "S002")
    assert list(other.run.withdrawn) == [0]
    withdraw(other, "S002")
    assert list(OpenRun.open(opened.path).run.withdrawn) == [0, 1]


def test_a_file_that_vanishes_is_not_made_anew(opened):
    opened.path.unlink()
    with pytest.raises(PlannerError, match="no run file"):
        withdraw(opened, "S001")
    assert not opened.path.exists()
    assert not opened.run.withdrawn


@pytest.mark.parametrize("kept", [0, 10, 100, 4096, 9000, -4096, -1])
def test_a_truncated_file_is_refused(opened, kept):
    opened.path.write_bytes(opened.path.read_bytes()[:kept])
    with pytest.raises(PlannerError, match="damaged"):
        OpenRun.open(opened.path)


def test_a_damaged_schema_is_called_damage(opened):
    opened.path.write_bytes(opened.path.read_bytes().replace(b"CREATE TABLE head", b"CREATE T\xffBLE head"))
    with pytest.raises(PlannerError, match="damaged"):
        OpenRun.open(opened.path)


def test_other_files_are_refused_untouched(tmp_path):
    (tmp_path / "text").write_text("Sample\n" * 100)
    alter(tmp_path / "database", "CREATE TABLE events (x)")
    for path in list(tmp_path.iterdir()):
        before = path.read_bytes()
        with pytest.raises(PlannerError, match="not a Pool Planner run"):
            OpenRun.open(path)
        assert path.read_bytes() == before


def test_a_newer_format_is_refused_untouched(opened):
    alter(opened.path, "PRAGMA user_version = 4")
    before = opened.path.read_bytes()
    with pytest.raises(PlannerError, match=r"format 4.*format 3"):
        withdraw(opened, "S001")
    assert opened.path.read_bytes() == before


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("UPDATE events SET event = replace(event, 'lost', 'fine')", "event 3 is not as it was written"),
        ("UPDATE events SET operator = 'other' WHERE number = 2", "event 2 is not as it was written"),
        ("DELETE FROM events WHERE number = 3", "event 3 is missing"),
        ("DELETE FROM events WHERE number = 4", "last event"),
        ("UPDATE files SET content = x'00'", "samples.csv is not the file"),
        ("DELETE FROM files", "samples.csv is missing"),
        ("DROP TABLE head", "damaged"),
    ],
)
def test_verify_notices_tampering(opened, statement, message):
    withdraw(opened, "S001")
    withdraw(opened, "S002")
    assert "4 events" in opened.verify()
    alter(opened.path, statement)
    with pytest.raises(PlannerError, match=message):
        opened.verify()


def format_of(path):
    return int.from_bytes(path.read_bytes()[60:64])


def test_format_1_is_read_untouched_and_raised_with_its_first_new_event(opened, tmp_path):
    old = OpenRun.open(Path(shutil.copy(Path(__file__).with_name("fixtures") / "format-1.poolrun", tmp_path)))
    before = old.path.read_bytes()
    old.verify()
    assert (old.path.read_bytes(), format_of(old.path), format_of(opened.path)) == (before, 1, 3)
    withdraw(old, old.run.samples[1].id)
    assert format_of(old.path) == 3
