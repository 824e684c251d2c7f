"""Scripts that the release handled rightly, which the rules about measures and shared plates must not break."""

import pytest

from planner.lab.model.events import Recorded
from planner.lab.model.older_events import rules_used
from planner.lab.model.pools import Call, Result
from tests.workflow.plates.bench import Day
from tests.workflow.profiles.assays import NONE, cts, results, take_cells, take_cts


def test_a_plate_of_low_signals_is_negative_by_a_high_cutoff():
    day = Day("A", 8, "--no-controls")
    take_cells(day, 1.2, 3, flags=["--cutoff", 50], head="Pool,RLU")
    other = Day("B", 4, "--no-controls")
    take_cells(other, 120, flags=["--cutoff", 15], head="Pool,Signal")
    take_cells(other, 1, 2, 1, 1, head="Pool,Signal")
    assert results(day) + results(other) == ["negative"] * 2 + ["positive"] + ["negative"] * 4


def test_words_stand_beside_the_numbers_of_another_assay():
    day = Day("A", 4, "--no-controls")
    take_cts(day, {"A01": 24}, "--cutoff", 38)
    day.take([("A01", "Positive", 2.1), *((f"A0{n}", "Negative", 0.1) for n in (2, 3, 4))], head="Sample,Result,OD")
    assert day.of("A01", "A02") == "positive negative"


def test_a_competitive_assay_may_follow_a_pcr_with_its_own_flags():
    day = Day("A", 4, "--no-controls")
    take_cts(day, {"A01": 24}, "--cutoff", 38)
    take_cells(day, 10, 90, 95, 80, flags=["--cutoff", 40, "--direction", "below"], head="Pool,OD")
    assert day.of("A01", "A02") == "positive negative"


def test_a_second_assays_cutoff_casts_no_doubt_on_the_first():
    day = Day("A", 8, "--no-controls")
    take_cells(day, 2, 0.1, flags=["--cutoff", 0.4, "--direction", "above"], head="Pool,Value")
    take_cts(day, {"A01": 24}, "--cutoff", 38, "--direction", "below")
    day.do("rules", "--cutoff", 37, "--reason", "the insert")
    assert (day.released()["A05"]["Status"], "doubt" in day.do("history", "--sample", "A05").output) == (
        "negative",
        False,
    )


def test_an_import_that_a_later_rule_rested_on_can_be_taken_back():
    day = Day("A", 12, "--no-controls")
    one, two, three = cts(day, {"A01": 24})
    for row, flags in ((one, ["--cutoff", 38]), (two, ["--cutoff", 37]), (three, ["--pool-cutoff", 37])):
        day.take([row], *flags, head="Pool,Ct")
    day.do("take-back", 2, "--reason", "wrong cut-off")
    day.take([(two[0], 37.5)], head="Pool,Ct")
    assert results(day) == ["positive", "positive", "negative"]


def shared():
    host, guest = Day("A", 8, "--no-controls"), Day("B", 8, "--no-controls")
    host.print()
    host.do("share", guest.path)
    host.print()
    return host, guest


def test_each_run_on_a_plate_may_bring_its_own_file_and_numbers_its_own_imports():
    host, guest = shared()
    for day in (host, guest):
        take_cells(day, "negative", "negative")
    assert guest.of("B01") == "negative"
    guest.do("take-back", 1, "--reason", "wrong")
    assert (host.of("A01"), guest.of("B01")) == ("negative", "pending")


def test_any_runs_rows_show_that_a_shared_plates_numbers_are_cts():
    host, guest = shared()
    pools = [pool["id"] for day in (host, guest) for pool in day.status["pools"]]
    host.take(zip(pools, [24, 44, NONE, 30], strict=True), "--cutoff", 38, head="Pool,Value")
    assert results(host) + results(guest) == ["positive", "negative", "negative", "positive"]


def test_changing_the_rules_keeps_the_measure():
    day = Day("A", 4, "--no-controls")
    take_cts(day, {"A01": 24}, "--cutoff", 35)
    day.do("rules", "--cutoff", 38, "--reason", "typed wrongly")
    take_cells(day, 2.4, 0.1, 0.1, 0.1, exits=1, head="Pool,OD")


@pytest.mark.parametrize(("values", "measure"), [((24, 45), "ct"), ((24, 99), "ct"), ((24, 86.5), None)])
def test_a_released_imports_percentages_are_not_taken_for_cts(values, measure):
    calls = {f"P{at}": Call(Result.NEGATIVE, value, is_ct=True) for at, value in enumerate(values)}
    event = Recorded(number=1, calls=calls, files={"0": "plate.csv"}, method="Positive at or below 40")
    assert rules_used(event)[0].measure == measure


def test_a_competitive_assay_in_percent_may_change_its_cutoff():
    day = Day("A", 8, "--no-controls")
    take_cells(day, 39.9, 91, head="Pool,Value", flags=("--cutoff", 40, "--direction", "below"))
    take_cells(day, 88, 42, 95, 79, head="Pool,Value", flags=("--cutoff", 45))
    assert day.of("A01", "A02") == "negative positive"
