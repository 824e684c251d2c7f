"""A file that waits in the watched folder holds back the negatives that it could prove wrong."""

import os
from datetime import UTC, datetime, timedelta

import pytest

from planner.workflow.results import inbox
from tests.workflow.flow.days import by_hand, set_clock
from tests.workflow.lab.days import run_stage, started
from tests.workflow.plates.bench import Day
from tests.workflow.results.exports import (
    HEAD,
    NEGATIVE,
    POSITIVE,
    cartridge,
    flow_run,
    outcomes,
    put,
    take_in,
    tb_run,
    words,
)

FAILED_CONTROL = cartridge("QC", NEGATIVE, 9).replace("Specimen", "Positive Control 1")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "exports").mkdir()
    return tmp_path / "exports"


@pytest.mark.parametrize(
    "other", [cartridge("S002", POSITIVE, 9), cartridge("S1-PO01", POSITIVE, 9), FAILED_CONTROL], ids=range(3)
)
def test_no_pool_is_cleared_while_a_positive_or_a_failed_control_waits(folder, tmp_path, other):
    first, second, _ = tb_run(tmp_path / "day.poolrun").run.pools
    put(folder / "other.csv", HEAD + other)
    put(folder / "negative.csv", HEAD + cartridge(first, NEGATIVE, 1))
    put(folder / "positive.csv", HEAD + cartridge(second, POSITIVE, 2))
    files = take_in(folder)

    assert (files["negative.csv"].outcome, files["positive.csv"].outcome) == ("waiting", "recorded")
    assert "other.csv may hold a positive" in files["negative.csv"].why
    inbox.dismiss(folder, [files["other.csv"]])
    assert outcomes(folder)["negative.csv"] == "recorded"


def test_a_waiting_negative_holds_nothing_back(folder, tmp_path):
    first, *_ = tb_run(tmp_path / "day.poolrun").run.pools
    put(folder / "other.csv", HEAD + cartridge("WARD-7", NEGATIVE, 9))
    put(folder / "negative.csv", HEAD + cartridge(first, NEGATIVE, 1))

    assert outcomes(folder) == {"other.csv": "waiting", "negative.csv": "recorded"}


def test_a_release_asks_while_a_positive_waits(folder, tmp_path):
    opened = tb_run(tmp_path / "day.poolrun")
    day, first = Day(path=opened.path), next(iter(opened.run.pools))
    by_hand(day, first, "negative")
    waiting = put(folder / "late.csv", HEAD + cartridge(first, POSITIVE, 1))
    assert outcomes(folder) == {"late.csv": "waiting"}

    assert "--confirm file-waits" in day.do("release", "--out", "out", exits=1).output
    waiting.unlink()
    assert day.released()["S001"]["Status"] == "negative"


def test_a_row_for_a_pool_that_was_filling_stays_in_doubt_when_its_file_is_written_again(folder, tmp_path, monkeypatch):
    opened = tb_run(tmp_path / "day.poolrun", 7)
    day, (first, filling) = Day(path=opened.path), opened.run.pools
    put(folder / "day.csv", words(**{filling: "negative"}))
    assert outcomes(folder) == {"day.csv": "waiting"}
    set_clock(monkeypatch, datetime.now(UTC) + timedelta(minutes=5))
    day.add("S008")
    assert outcomes(folder) == {"day.csv": "waiting"}

    again = put(folder / "day.csv", words(**{filling: "negative", first: "negative"}))
    os.utime(again, (later := again.stat().st_mtime + 600, later))
    assert "before all of its samples had come" in take_in(folder)["day.csv"].why
    assert day.of("S008") == "pending"


def test_a_file_of_controls_is_known_once_someone_has_imported_it(folder, tmp_path):
    day = Day(path=tb_run(tmp_path / "day.poolrun").path)
    day.take(put(folder / "control.csv", HEAD + FAILED_CONTROL))

    assert outcomes(folder) == {"control.csv": "known"}


def test_a_positive_in_another_runs_file_holds_back_the_run_that_has_the_sample(folder, tmp_path):
    ours, theirs = tb_run(tmp_path / "day.poolrun"), flow_run(tmp_path / "other.poolrun", prefix="T")
    put(folder / "other.csv", HEAD + cartridge(min(theirs.run.pools), NEGATIVE, 1) + cartridge("S002", POSITIVE, 2))
    put(folder / "negative.csv", HEAD + cartridge(min(ours.run.pools), NEGATIVE, 3))

    assert outcomes(folder) == {"other.csv": "waiting", "negative.csv": "waiting"}


@pytest.mark.parametrize("lock", [".~lock.first.csv#", "~$first.csv"])
def test_a_file_that_cannot_be_read_yet_may_hold_the_positive(folder, tmp_path, lock):
    pool, *_ = tb_run(tmp_path / "day.poolrun").run.pools
    put(folder / "first.csv", HEAD + cartridge(pool, POSITIVE, 1))
    put(folder / lock, "open")
    put(folder / "second.csv", HEAD + cartridge(pool, NEGATIVE, 2))
    assert outcomes(folder) == outcomes(folder) == {"first.csv": "waiting", "second.csv": "waiting"}

    (folder / lock).unlink()
    assert outcomes(folder) == {"first.csv": "recorded", "second.csv": "waiting"}


def test_a_recorded_file_that_is_open_holds_back_only_once_it_has_grown(folder, tmp_path):
    first, second, _ = (opened := tb_run(tmp_path / "day.poolrun")).run.pools
    day, rows = Day(path=opened.path), HEAD + cartridge(first, NEGATIVE, 1)
    put(folder / "day.csv", rows)
    put(folder / "empty.csv", "")
    assert outcomes(folder)["day.csv"] == "recorded"
    put(folder / "~$day.csv", "open")
    take_in(folder)
    assert day.released()["S001"]["Status"] == "negative"

    by_hand(day, second, "negative")
    put(folder / "day.csv", rows + cartridge(second, POSITIVE, 2))
    waiting = take_in(folder)["day.csv"]
    assert "--confirm file-waits" in day.do("release", "--out", "out", exits=1).output
    inbox.dismiss(folder, [waiting])
    assert day.released()["S005"]["Status"] == "negative"


def test_sending_a_release_again_asks_too(folder, tmp_path):
    opened = tb_run(tmp_path / "day.poolrun")
    by_hand(day := Day(path=opened.path), next(iter(opened.run.pools)), "negative")
    day.released()
    put(folder / "late.csv", HEAD + cartridge("S002", POSITIVE, 1))
    take_in(folder)

    assert "--confirm file-waits" in day.do("release", "--out", "again", "--again", 1, exits=1).output


def test_a_run_with_plates_asks_about_a_file_that_names_a_cleared_pool(folder, tmp_path):
    run_stage(opened := started(tmp_path / "day.poolrun"), {0})
    day, (positive, cleared, *_) = Day(path=opened.path), opened.run.pools
    put(folder / "same.csv", words(**{positive: "positive", "ZZ": "positive"}))
    take_in(folder)
    assert day.released()["S006"]["Status"] == "negative"

    put(folder / "other.csv", words(**{cleared: "positive"}))
    take_in(folder)
    assert "other.csv waits" in day.do("release", "--out", "again", "--again", 1, exits=1).output


@pytest.mark.parametrize("is_open", [False, True])
def test_a_run_with_plates_asks_about_a_samples_own_positive(folder, tmp_path, is_open):
    run_stage(opened := started(tmp_path / "day.poolrun"))
    put(folder / "late.csv", "Sample,Result\nS001,positive\n")
    put(folder / ("~$late.csv" if is_open else "~$other.csv"), "open")
    take_in(folder)

    assert "late.csv waits" in Day(path=opened.path).do("release", "--out", "out", exits=1).output


def test_an_unread_file_is_not_taken_for_the_run_that_its_name_was_last_used_for(folder, tmp_path):
    earlier, *_ = tb_run(tmp_path / "earlier.poolrun").run.pools
    pool, *_ = tb_run(tmp_path / "day.poolrun").run.pools
    put(folder / "export.csv", HEAD + cartridge(earlier, NEGATIVE, 1))
    assert outcomes(folder) == {"export.csv": "recorded"}
    put(folder / "export.csv", HEAD + cartridge(pool, POSITIVE, 2))
    put(folder / "~$export.csv", "open")
    put(folder / "second.csv", HEAD + cartridge(pool, NEGATIVE, 3))

    assert outcomes(folder)["second.csv"] == "waiting"


def test_a_file_too_large_for_an_export_holds_nothing_back(folder, tmp_path):
    pool, *_ = tb_run(tmp_path / "day.poolrun").run.pools
    os.truncate(put(folder / "backup.zip", ""), 60_000_000)
    put(folder / "negative.csv", HEAD + cartridge(pool, NEGATIVE, 1))

    assert outcomes(folder) == {"backup.zip": "waiting", "negative.csv": "recorded"}
