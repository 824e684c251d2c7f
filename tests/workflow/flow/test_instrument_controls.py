"""After one of the instrument's controls has failed, only a later pass of the same kind ends the doubt."""

import pytest

from tests.workflow.flow.cartridges import NEGATIVE, POSITIVE, cartridge
from tests.workflow.flow.days import WORDS, day_of, give

PLAIN = ("--flow", "--pool-sizes", 4)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def control(result, hour=9, level=1):
    return cartridge("QC", result, f"Positive Control {level}", f"05/01/26 {hour:02d}:00:00")


def is_in_doubt(day):
    return "after-failed-control" in day.findings([(day.pool_of("A05"), "negative")], head=WORDS)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("failed_at", "doubt"), [(8, False), (10, True)])
def test_the_time_and_not_the_row_says_which_control_was_last(order, failed_at, doubt):
    day = day_of(8)
    give(day, *[control(NEGATIVE, failed_at), control(POSITIVE)][::order])

    assert is_in_doubt(day) is doubt


def test_an_earlier_pass_that_is_imported_later_ends_nothing():
    day = day_of(8)
    give(day, control(NEGATIVE, 10))
    give(day, control(POSITIVE))

    assert is_in_doubt(day)


def test_a_pass_at_another_level_ends_nothing():
    day = day_of(8)
    give(day, control(NEGATIVE))
    give(day, control(POSITIVE, 10, level=2))

    assert is_in_doubt(day)


def test_in_a_table_an_old_pass_ends_nothing_and_a_new_one_does():
    day = day_of(8, *PLAIN)
    morning = [("Positive control", "positive"), (day.pool_of("A01"), "negative")]
    day.take(morning, head=WORDS)
    day.take([("Positive control", "negative")], head=WORDS)
    day.take(morning, head=WORDS)
    day.take(morning[::-1], head=WORDS)
    assert is_in_doubt(day)

    day.take([("Positive control", "positive")], head=WORDS)
    assert not is_in_doubt(day)
    day.take([("Positive control", "negative")], head=WORDS)
    assert is_in_doubt(day)


def test_a_failure_in_another_run_of_the_profile_counts_until_any_run_has_a_pass():
    other, day = day_of(4, path="other.poolrun"), day_of(8)
    give(other, control(NEGATIVE))
    assert is_in_doubt(day)
    assert not is_in_doubt(day_of(8, *PLAIN, path="another-assay.poolrun"))

    give(other, control(POSITIVE, 10))
    assert not is_in_doubt(day)


def test_negatives_that_were_recorded_as_invalid_do_not_stop_later_exports():
    day = day_of(4)
    tests = [cartridge(day.pool_of("A01"), POSITIVE)]
    give(day, *tests)
    tests += [control(NEGATIVE), cartridge("A01", NEGATIVE)]
    give(day, *tests, flags=("--deny", "after-failed-control"))
    give(day, *tests, control(POSITIVE, 10), cartridge("A02", NEGATIVE, started="05/01/26 11:00:00"))

    assert sorted(day.waiting) == [["A01"], ["A03"], ["A04"]]


@pytest.mark.parametrize(("hour", "exits"), [(8, 0), (10, 1), (12, 0)])
def test_a_negative_that_ran_between_a_failure_and_its_repeat_stays_in_doubt(hour, exits):
    day = day_of(4)
    give(day, control(NEGATIVE))
    give(day, control(POSITIVE, 11))
    give(day, cartridge(day.pool_of("A01"), NEGATIVE, started=f"05/01/26 {hour:02d}:00:00"), exits=exits)

    assert day.of("A01") == ("pending" if exits else "negative")
