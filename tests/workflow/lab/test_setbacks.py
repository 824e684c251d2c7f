import shutil

import pytest

from planner.lab.actions import commands
from planner.lab.errors import PlannerError
from planner.store import backups, index
from planner.store.files import data_folder
from planner.workflow.lab import upkeep
from planner.workflow.lab.setbacks import Behind
from planner.workflow.open_run import OpenRun
from tests.workflow.lab.days import act, asked, found, planner, run_stage, started


@pytest.fixture
def opened(tmp_path):
    """Finished, with S002 positive. `old` beside it is the file as it was after stage 1."""
    opened = started(tmp_path / "run.poolrun")
    run_stage(opened, {1})
    shutil.copy(opened.path, tmp_path / "old")
    run_stage(opened, {1})
    return opened


def put_back(opened):
    shutil.copy(opened.path.with_name("old"), opened.path)


def restored(opened):
    planner("restore", opened.run.code, "--to", path := opened.path.with_name("restored.poolrun"))
    return OpenRun.open(path)


@pytest.mark.parametrize(
    "lose", [lambda: None, lambda: index.location().unlink(), lambda: shutil.rmtree(data_folder() / "known")]
)
def test_an_older_copy_is_named_refused_and_replaced(opened, lose):
    put_back(opened)
    lose()
    said = planner("verify", opened.path, expect=1)
    assert "older copy" in said and "1 event, with 7 results" in said and "Import 2" in said
    assert f"restore {opened.run.code}" in planner("withdraw", opened.path, "S009", "--reason", "x", expect=1)
    assert found("S002") == [(opened.run.code, "positive")]
    assert "already exists" in planner("restore", opened.run.code, "--to", opened.path, expect=1)
    assert restored(opened).head == opened.head
    assert [run["problem"] for run in asked("runs")["runs"]] == [None]


def test_an_older_copy_put_in_place_of_an_open_run_is_named_even_with_no_backup(opened):
    put_back(opened)
    shutil.rmtree(data_folder())
    with pytest.raises(Behind, match=r"(?s)with 7 results.*no backup"):
        act(opened, commands.withdraw, "S009", "lost")


def test_a_fork_never_displaces_the_newer_state_however_long_it_grows(opened):
    copy = OpenRun.open(opened.path.with_name("old"))
    assert copy.setback.newer_file == opened.path
    for sample in ("S009", "S010", "S011", "S012", "S013"):
        act(copy, commands.withdraw, sample, "trying it out")
    assert "has forked" in planner("verify", copy.path, expect=1)
    assert found("S009") == [(opened.run.code, "negative")]
    assert restored(opened).head == opened.head


def test_going_on_with_the_older_copy_is_deliberate_and_keeps_the_other_state(opened):
    put_back(opened)
    assert "lacks" in planner("keep", opened.path)
    older = OpenRun.open(opened.path)
    for sample in ("S009", "S010", "S011", "S012", "S013"):
        act(older, commands.withdraw, sample, "lost")
    assert "intact" in planner("verify", opened.path)
    assert [backup.head for backup in backups.of(opened.origin, set_aside=True)] == [opened.head]
    assert len(backups.of(opened.origin)) == backups.KEPT
    assert restored(opened).head == older.head


@pytest.mark.parametrize("spoil", [lambda path: path.unlink(), lambda path: path.write_bytes(path.read_bytes()[:5000])])
def test_a_lost_run_offers_its_backup(opened, spoil):
    spoil(opened.path)
    assert f"restore {opened.run.code}" in planner("status", opened.path, expect=1)
    assert restored(opened).head == opened.head


def test_a_damaged_backup_gives_way_to_the_one_before_and_says_so(opened):
    backups.of(opened.origin)[0].path.write_bytes(b"damaged")
    opened.path.unlink()
    said = planner("restore", opened.run.code, "--to", opened.path)
    assert "No intact backup has its last 1 event" in said and "older or forked" in said


def test_a_run_that_rots_while_it_is_open_does_not_push_its_good_backups_out(opened):
    good = opened.head
    opened.path.write_bytes(opened.path.read_bytes().replace(b'"S007"', b'"S777"'))
    for sample in ("S009", "S010", "S011", "S012"):
        act(opened, commands.withdraw, sample, "lost")
    assert "is damaged" in planner("runs")
    assert restored(opened).head == good


def test_a_backup_is_not_worked_on_in_place(opened):
    with pytest.raises(PlannerError, match="is a backup"):
        act(OpenRun.open(backups.of(opened.origin)[0].path), commands.withdraw, "S009", "lost")


def test_backups_on_another_drive_outlive_the_pc(opened, tmp_path):
    upkeep.move_backups(drive := tmp_path / "drive")
    drive.rename(tmp_path / "unplugged")
    act(opened, commands.withdraw, "S009", "lost")
    assert "cannot be reached" in planner("runs") and not drive.exists()
    assert backups.of(opened.origin)[0].head == opened.head
    (tmp_path / "unplugged").rename(drive)
    opened.backs_up_in_background = True
    act(opened, commands.withdraw, "S010", "lost")
    upkeep.wait_for_backups()
    shutil.rmtree(data_folder())
    opened.path.unlink()
    upkeep.move_backups(drive)
    assert restored(opened).head == opened.head
