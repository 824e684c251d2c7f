"""Cancelled, void and given-up plates remain possible owners of a file."""

import pytest

from tests.exporters.reading import text_of
from tests.workflow.plates.bench import Day, every_well, table


def with_stage_2_cancelled(*flags):
    """Stage 2 was printed for A05 to A08. After a take-back, it is for A01 to A04 instead."""
    day = Day("A", 12, *flags)
    day.take(day.rows({"A05"}))
    day.print()
    old, named, by_well = day.plate, day.rows({"A06"}), day.rows({"A06"}, named=False)
    day.do("take-back", 1, "--reason", "analysed again")
    day.take(day.rows({"A02"}))
    return day, old, named, by_well


def test_a_cancelled_plate_that_names_its_pools_counts():
    day, _, named, _ = with_stage_2_cancelled("--strict")
    day.take(named)
    assert day.of("A02", "A06") == "pending positive"


def test_a_file_that_fits_both_is_asked_about_or_goes_out_with_that_doubt():
    day, old, _, by_well = with_stage_2_cancelled("--strict")
    assert old in day.take(by_well, exits=1)
    day.take(by_well, "--plate-id", old)
    assert day.of("A01", "A06") == "pending positive"
    day, *_ = with_stage_2_cancelled()
    assert day.findings(by_well)["fits-old-plate"]["weight"] == "confirm"


@pytest.mark.parametrize("cancelled_by", ["individual", "change"])
def test_a_file_that_fits_the_old_plate_better_is_never_the_waiting_ones(cancelled_by):
    day = Day("A", 12)
    rows = day.rows({"A12"}, named=False)
    day.do(cancelled_by, *(["--reason", "why"] if cancelled_by == "individual" else ["--pool-sizes", 2]))
    assert "cancelled or given up" in day.take(rows, "--plate-id", day.plate, exits=1)
    day.take(day.rows(named=False))
    assert day.status["finished"], "its own file goes in"


def test_a_name_that_is_left_over_from_the_old_plate_is_not_enough():
    day, old, *_ = with_stage_2_cancelled()
    assert "rename the file" in day.take(day.rows(named=False), name=f"{old}.csv", exits=1)


@pytest.mark.parametrize("controls", [(), ("--no-controls",)])
def test_a_plate_that_was_run_before_it_was_given_up_counts_without_a_tube_that_came_later(controls):
    host, guest = Day("H", 8, *controls), Day("G", 11, "--strict", *controls)
    guest.print()
    rows = guest.rows({"G01"})
    host.do("share", guest.path)
    guest.add("L1")
    guest.take(rows)
    assert (guest.of("G01", "G11", "L1"), host.of("H01")) == ("pending negative pending", "pending")
    assert host.status["plates"][0]["runs"] == [host.status["run"]]
    host.take(host.rows())
    assert host.status["finished"]


def test_a_guest_goes_back_to_its_own_plate_if_the_hosts_was_made_without_it():
    host, guest = Day("H", 8, "--strict"), Day("G", 8)
    host.print()
    own, plate, rows = guest.plate, host.plate, every_well(host.rows())
    host.do("share", guest.path)
    assert "--sheet-version" in guest.take(rows, "--plate-id", plate, exits=1), "the strictest run's checks hold"
    guest.take(rows, "--plate-id", plate, "--sheet-version", 1)
    assert (host.status["finished"], guest.of("G01"), guest.plate) == (True, "pending", own)


def test_the_repeat_of_a_void_plate_comes_back_with_its_ids():
    day = Day()
    void = table(day.rows(controls_fail=True))
    day.take(void)
    repeat = day.rows()
    day.do("take-back", 1, "--reason", "wrong cut-off")
    day.take(void)
    assert day.rows() == repeat


@pytest.mark.parametrize("ids", ["old", "new"])
def test_the_same_pools_can_be_run_again_without_drawing_from_the_tubes(ids):
    day = Day(path="small.poolrun")
    listed = table([(f"A{number}", 45) for number in range(1, 9)], "Sample,Volume")
    flags = ("--aliquot", 10, "--moving-controls", "--strict")
    day.do("new", "--samples", listed, "--expected", 1, "--strategy", "dorfman", "--pool-sizes", 4, *flags)
    rows = day.rows({"A1"})
    day.take(day.rows({"A1"}, controls_fail=True))
    assert "same pools again" in day.take(rows, exits=1)
    day.do("rerun")
    assert (day.plates, [row[0] for row in day.rows()]) == ([("made", 1)], [row[0] for row in rows])
    day.take(rows if ids == "old" else day.rows({"A1"}))
    for _ in range(2):  # 45 µL give a pool and two tests alone, and another repeat only if nothing else was drawn
        day.take([(well, test, "invalid" if "-P0" in test else result) for well, test, result in day.rows()])
    assert day.of("A1", "A8") == "invalid negative"


def test_the_sheet_for_the_same_pools_does_not_say_that_they_are_made_again():
    day = Day()
    day.take(day.rows(controls_fail=True))
    assert "made again" in text_of(next(day.print().glob("*.pdf")).read_bytes())
    day.do("rerun")
    sheet = text_of(next(day.print().glob("*.pdf")).read_bytes())
    assert "Do not pool again" in sheet and "made again" not in sheet
