"""What the command line and the papers say when a day does not go to plan."""

import json
from pathlib import Path

import pypdfium2

from planner.workflow.open_run import OpenRun
from planner.workflow.plates.shared_plates import may_share_with
from tests.workflow.plates.bench import Day, whole_plate


def shared():
    """The second run is in a folder of its own, which can be taken away."""
    ours, theirs = Day("A", 8), Day("B", 8)
    Path("there").mkdir()
    theirs.path = theirs.path.rename("there/theirs.poolrun")
    ours.do("share", theirs.path)
    return ours, theirs


def test_catching_up_is_told_once_and_on_standard_error():
    ours, theirs = shared()
    ours.take(whole_plate([ours, theirs], ["B01"]))
    Path("there").rename("away")
    ours.do("take-back", 1, "--wrong-file", "--reason", "Mixed up")
    Path("away").rename("there")

    done = theirs.do("status", "--json")
    assert json.loads(done.stdout)["stage"] == 1
    assert "Mixed up" in done.stderr and "4 samples from negative to pending" in done.stderr
    assert theirs.do("status").stderr == ""


def test_looking_for_a_run_to_share_with_leaves_its_news_for_whoever_opens_it():
    ours, theirs = shared()
    ours.take(whole_plate([ours, theirs], ["B01"]))
    Path("there").rename("away")
    ours.do("take-back", 1, "--wrong-file", "--reason", "Mixed up")
    Path("away").rename("there")
    may_share_with(OpenRun.open(Day("C", 4).path))
    assert "Mixed up" in theirs.do("status").stderr


def test_a_take_back_names_the_run_that_must_release_again():
    ours, theirs = shared()
    ours.take(whole_plate([ours, theirs]))
    theirs.released()
    code = theirs.status["run"]
    said = ours.do("take-back", 1, "--reason", "Wrong cut-off").output
    assert f"In run {code}: 8 samples from negative to pending" in said and f"Release run {code} again." in said


def test_a_run_out_of_reach_is_named_once():
    ours, theirs = shared()
    code = theirs.status["run"]
    ours.take(whole_plate([ours, theirs], controls_fail=True))
    Path("there").rename("away")
    assert ours.do("rerun").output.count(f"{code} shares") == 1


def test_a_tube_that_missed_its_pool_is_not_shown_as_negative_in_it():
    day = Day("A", 11)
    day.print()
    rows = day.rows()
    day.add("L1", "L2")
    day.print()
    said = day.take(rows, "--sheet-version", 1)
    assert "L1 is tested in the next stage." in said and "Next: pool-planner sheets" in said

    assert "(pool of 4): not in this pool" in day.do("history", "--sample", "L1").output
    day.do("report", "--out", "report")
    (report,) = Path("report").glob("*.csv")
    lines = {line.split(",")[0]: line for line in report.read_text(encoding="utf-8-sig").splitlines()}
    assert "not in this pool" in lines["L1"] and "negative" not in lines["L1"]
    assert "(pool of 4): negative" in lines["A11"]


def test_a_plate_that_is_partly_read_keeps_the_version_that_it_was_made_from():
    day = Day("A", 11)
    day.print()
    rows = day.rows()
    day.add("L1")
    day.print()
    day.take(rows[1:], "--sheet-version", 1)
    assert day.plates[0] == ("read", 1)


def test_the_sheet_for_the_same_pools_gives_their_old_ids_and_no_racks():
    day = Day("A", 8)
    pools = [pool["id"] for pool in day.status["pools"]]
    day.take(day.rows(controls_fail=True))
    day.do("rerun")
    (sheet,) = day.print().glob("*.pdf")
    with pypdfium2.PdfDocument(sheet.read_bytes()) as document:
        text = " ".join(" ".join(page.get_textpage().get_text_bounded() for page in document).split())
    assert all(f"Already made, as {pool}" in text for pool in pools)
    assert not any(words in text for words in ("Stand the tubes", "Rack", "Fetch"))
