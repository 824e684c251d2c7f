"""What another PC or another run knows is asked about before a negative goes out."""

from datetime import UTC, datetime, timedelta

import pytest

from planner.store import lab_folder
from planner.workflow.open_run import OpenRun
from planner.workflow.results import inbox
from tests.workflow.flow.days import by_hand, set_clock
from tests.workflow.lab.days import run_stage, started
from tests.workflow.plates.bench import Day
from tests.workflow.results.exports import HEAD, POSITIVE, cartridge, flow_run, put, take_in, tb_run


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "exports").mkdir()
    return tmp_path / "exports"


def cleared(path):
    """The first pool is negative."""
    pool, *_ = tb_run(path).run.pools
    by_hand(day := Day(path=path), pool, "negative")
    return day, pool


def refusal(day):
    return day.do("release", "--out", "out", exits=1).output


@pytest.mark.parametrize("name", ["{pool}", "S002", "MISTYPED"])
def test_a_positive_that_waits_on_one_pc_is_asked_about_on_another(on_pc, lab, folder, name):
    day, pool = cleared(lab / "day.poolrun")
    put(folder / "late.csv", HEAD + cartridge(name.format(pool=pool), POSITIVE, 1))
    waiting = take_in(folder)["late.csv"]

    on_pc("second")
    assert "late.csv on " in (said := refusal(day)) and "--confirm file-waits" in said

    on_pc("first")
    inbox.dismiss(folder, [waiting])
    on_pc("second")
    assert day.released()["S001"]["Status"] == "negative"


def test_a_file_that_was_recorded_on_one_pc_holds_nothing_back_on_another(on_pc, lab, folder):
    day, _ = cleared(lab / "day.poolrun")
    put(folder / "next.csv", HEAD + cartridge(list(OpenRun.open(day.path).run.pools)[1], POSITIVE, 1))
    assert take_in(folder)["next.csv"].outcome == "recorded"

    on_pc("second")
    assert day.released()["S001"]["Status"] == "negative"


@pytest.mark.parametrize(("hours", "is_asked"), [(1, True), (25, False)])
def test_another_pcs_file_holds_back_new_runs_for_a_day(on_pc, lab, folder, monkeypatch, hours, is_asked):
    put(folder / "late.csv", HEAD + cartridge("MISTYPED", POSITIVE, 1))
    take_in(folder)

    on_pc("second")
    set_clock(monkeypatch, datetime.now(UTC) + timedelta(hours=hours))
    said = cleared(lab / "day.poolrun")[0].do("release", "--out", "out", exits=int(is_asked)).output
    assert ("file-waits" in said) is is_asked


def test_what_another_pc_has_read_counts_where_this_one_could_not_read_it(on_pc, lab, folder):
    day, pool = cleared(lab / "day.poolrun")
    put(folder / "late.csv", HEAD + cartridge(pool, POSITIVE, 1))
    take_in(folder)

    on_pc("second")
    put(folder / "~$late.csv", "open")
    take_in(folder)
    assert "late.csv on " in refusal(day)


def test_a_share_that_looks_empty_does_not_withdraw_its_files(on_pc, lab, folder, tmp_path):
    day, pool = cleared(lab / "day.poolrun")
    waiting = put(folder / "late.csv", HEAD + cartridge(pool, POSITIVE, 1))
    take_in(folder)
    waiting.rename(tmp_path / "away.csv")
    take_in(folder)

    on_pc("second")
    assert "late.csv on " in refusal(day)


def test_a_damaged_record_of_waiting_files_is_not_taken_for_none(on_pc, lab):
    day, _ = cleared(lab / "day.poolrun")
    lab_folder.write("waiting/other.json", "damaged")

    assert "waiting/other.json is damaged" in refusal(day)


@pytest.mark.parametrize(("sample", "is_asked"), [("LATE", True), ("S001", False)])
def test_a_positive_in_an_older_run_counts_if_its_tube_came_later(on_pc, lab, monkeypatch, sample, is_asked):
    older = Day(path=flow_run(lab / "older.poolrun", 3).path)
    set_clock(monkeypatch, datetime.now(UTC) + timedelta(hours=1))
    run_stage(newer := started(lab / "newer.poolrun", [sample, "B", "C", "D", "E"]))
    Day(path=newer.path).released()
    set_clock(monkeypatch, datetime.now(UTC) + timedelta(hours=2))
    older.add("LATE")
    for _ in range(2):
        run_stage(OpenRun.open(older.path), {0, 3})

    said = Day(path=newer.path).do("release", "--out", "again", "--again", 1, exits=int(is_asked)).output
    assert ("positive-since" in said) is is_asked
