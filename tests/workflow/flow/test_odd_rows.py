"""Rows of an instrument's export that are old, early, another run's or mistyped. None may clear a sample unasked."""

import os
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from planner.lab.actions import flow
from planner.lab.intake.start_times import moment_in
from planner.workflow.open_run import OpenRun
from tests.workflow.flow.cartridges import ERROR, NEGATIVE, POSITIVE, RESISTANT, cartridge, export
from tests.workflow.flow.days import WORDS, by_hand, day_of, give, held_and_retested, set_clock
from tests.workflow.plates.bench import Day, table

IS_NEW, IS_OLD = ("--confirm", "may-be-old-result"), ("--deny", "may-be-old-result")
NOT_OURS = ("--confirm", "unknown-rows")
PLAIN = ("--flow", "--pool-sizes", 4)
MORNING = datetime.now().astimezone().replace(microsecond=0) - timedelta(hours=8)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def at_minute(monkeypatch):
    set_clock(monkeypatch, MORNING)
    return lambda minute: set_clock(monkeypatch, MORNING + timedelta(minutes=minute))


def minute(number, form="%m/%d/%y %H:%M:%S"):
    return (MORNING + timedelta(minutes=number)).astimezone().strftime(form)


def split(day):
    """A01 to A04 wait for tests of their own."""
    give(day, pool := cartridge(day.pool_of("A01"), POSITIVE))
    return pool


@pytest.mark.parametrize(
    "text", ["03/04/26 14:05:00", "04/03/2026 14:05", "4.3.2026 2:05:00 PM", "2026-03-04T14:05:00.120"]
)
def test_a_start_time_is_read_in_any_order_of_day_and_month(text):
    near = datetime(2026, 3, 4, 15, tzinfo=UTC)

    assert moment_in(text, near).strftime("%Y-%m-%d %H:%M") == "2026-03-04 14:05"
    assert moment_in(f"{text} UTC", near) == datetime(2026, 3, 4, 14, 5, tzinfo=UTC)
    assert moment_in("99/99/99 25:00", near) is moment_in("noon", near) is None


@pytest.mark.parametrize("form", ["%m/%d/%y %H:%M:%S", "%d/%m/%Y %H:%M:%S"])
def test_a_cartridge_that_started_before_the_last_sample_came_clears_nobody(at_minute, form):
    day = day_of(3)
    early = cartridge(pool := day.pool_of("A01"), NEGATIVE, started=minute(10, form))
    at_minute(30)
    day.add("A04")

    assert "before all of its samples had come" in give(day, early, exits=1)
    give(day, early, flags=IS_OLD)
    assert day.of("A04") == "pending"
    give(day, early, cartridge(pool, NEGATIVE, started=minute(50, form)))
    assert day.of("A04") == "negative"


def test_a_pool_that_is_closed_after_it_was_loaded_asks_nothing(at_minute):
    day = day_of(3)
    at_minute(30)
    day.do("seal")
    give(day, cartridge(day.pool_of("A01"), NEGATIVE, started=minute(10)))

    assert day.of("A03") == "negative"


def test_a_table_that_was_written_before_the_last_sample_came_clears_nobody(at_minute):
    day = day_of(3, *PLAIN)
    early = table([(day.pool_of("A01"), "negative")], WORDS)
    os.utime(early, (written := MORNING.timestamp() + 600, written))
    at_minute(30)
    day.add("A04")

    assert "may-be-old-result" in day.take(early, exits=1)


@pytest.mark.parametrize("number", ["P002", "P003"])
def test_a_row_for_a_pool_that_is_filling_or_still_to_come_is_left_out_for_good(number):
    day = day_of(5)
    first = day.pool_of("A01")
    tests = [cartridge(first, NEGATIVE), cartridge(first.replace("P001", number), NEGATIVE)]

    assert "unknown-rows" in give(day, *tests, exits=1)
    give(day, *tests, flags=NOT_OURS)
    day.add(*(f"B{n}" for n in range(7)))
    give(day, *tests, cartridge("Negative control", NEGATIVE))
    assert day.of("A01", "A05", "B6") == "negative pending pending"


def test_a_positive_of_a_pool_that_is_filling_cannot_be_left_out():
    day = day_of(5)
    tests = [cartridge(day.pool_of("A01"), NEGATIVE), cartridge(day.pool_of("A05"), POSITIVE)]

    assert "Close the pool first" in give(day, *tests, flags=NOT_OURS, exits=1)


def test_a_sample_id_that_another_run_has_too_needs_an_answer():
    yesterday = day_of(4, path="yesterday.poolrun")
    split(yesterday)
    give(yesterday, old := cartridge("A02", NEGATIVE))
    today = day_of(4)
    pool = split(today)

    assert f"also a sample of run {yesterday.status['run']}" in give(today, old, pool, exits=1)
    give(today, old, pool, flags=IS_OLD)
    give(today, old, pool, cartridge(today.pool_of("A02"), POSITIVE))
    assert today.of("A02") == "positive"


def test_yesterdays_cartridge_is_passed_over_by_its_time(at_minute):
    day_of(4, path="yesterday.poolrun")
    at_minute(100)
    today = day_of(4)
    tests = [
        cartridge("A02", NEGATIVE, started=minute(20)),
        cartridge(today.pool_of("A01"), POSITIVE, started=minute(110)),
    ]
    give(today, *tests)
    give(today, *tests, cartridge(today.pool_of("A01"), NEGATIVE, started=minute(200)))

    assert sorted(today.waiting) == [["A02"], ["A03"], ["A04"]]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("by_label", [False, True])
def test_an_error_and_its_repeat_in_one_export(order, by_label):
    day = day_of(4)
    split(day)
    name = day.pool_of("A02") if by_label else "A02"
    tests = [cartridge(name, ERROR), cartridge(name, RESISTANT)][::order]
    give(day, *tests)

    assert "run again" not in give(day, *tests, cartridge("A01", NEGATIVE))
    assert day.released()["A02"]["Rif Resistance"] == "positive"


def test_a_pools_error_and_its_repeat_in_one_export():
    day = day_of(4)
    give(day, cartridge(pool := day.pool_of("A01"), ERROR), cartridge(pool, NEGATIVE))

    assert day.of("A01") == "negative"


def test_a_repeat_under_the_old_label_does_not_pass_for_a_later_retest():
    day = day_of(4)
    pool, tests = day.pool_of("A01"), [split(day)]
    label = day.pool_of("A02")
    for new in ([(label, ERROR)], [(label, NEGATIVE)], [(name, NEGATIVE) for name in ("A01", "A03", "A04")]):
        tests += [cartridge(*each) for each in new]
        give(day, *tests)
    day.do("resolve", pool, "--action", "retest", "--reason", "unexplained")
    give(day, *tests, cartridge("A01", NEGATIVE))

    assert sorted(day.waiting) == [["A02"], ["A03"], ["A04"]]


def test_a_retest_in_a_table_of_the_last_few_tests_is_asked_about():
    day = day_of(8, *PLAIN)
    day.take([other := (day.pool_of("A05"), "negative")], head=WORDS)
    held_and_retested(day, lambda rows: day.take(rows, head=WORDS))

    assert "may-be-old-result" in day.take([other, ("A01", "negative")], head=WORDS, exits=1)


def test_a_result_that_was_taken_back_does_not_return_with_the_next_export():
    day = day_of(8)
    give(day, wrong := cartridge(pool := day.pool_of("A01"), NEGATIVE))
    day.do("take-back", 1, "--reason", "wrong tube")
    other = cartridge(day.pool_of("A05"), NEGATIVE)

    assert "taken back. The reason was: wrong tube" in give(day, wrong, other, exits=1)
    give(day, wrong, other, flags=IS_OLD)
    assert day.of("A01", "A05") == "pending negative"
    give(day, wrong, other, cartridge(pool, POSITIVE))
    assert ["A01"] in day.waiting


def test_a_result_that_was_taken_back_can_be_recorded_again():
    day = day_of(4)
    give(day, test := cartridge(day.pool_of("A01"), NEGATIVE))
    day.do("take-back", 1, "--reason", "too soon")
    give(day, test, flags=IS_NEW)

    assert day.of("A01") == "negative"


@pytest.mark.parametrize("was_imported", [False, True])
def test_a_negative_that_someone_called_invalid_does_not_pass_for_the_repeat(was_imported):
    day = day_of(4)
    pool, bad = split(day), cartridge("A02", NEGATIVE)
    if was_imported:
        give(day, bad)
        day.do("take-back", 2, "--reason", "too little sputum")
    by_hand(day, day.pool_of("A02"), "invalid")
    give(day, pool, bad, flags=() if was_imported else IS_OLD)
    give(day, pool, bad, cartridge("A01", NEGATIVE))

    assert sorted(day.waiting) == [["A02"], ["A03"], ["A04"]]


def test_a_cartridge_that_was_renamed_does_not_clear_two_pools():
    day = day_of(8)
    first, second = day.pool_of("A01"), day.pool_of("A05")
    give(day, test := cartridge(first, NEGATIVE))

    assert f"recorded for {first}" in give(day, test.replace(first, second), exits=1)
    day.do("take-back", 1, "--reason", "it was the other pool")
    give(day, test.replace(first, second))
    assert day.of("A01", "A05") == "pending negative"


@pytest.mark.parametrize("with_its_pool", [False, True])
def test_a_sample_that_is_positive_alone_keeps_its_pool_from_being_cleared(with_its_pool):
    day = day_of(4)
    tests = [cartridge("A03", POSITIVE), *[cartridge(day.pool_of("A01"), NEGATIVE)] * with_its_pool]

    assert "positive-alone" in give(day, *tests, exits=1)
    give(day, *tests, flags=("--deny", "positive-alone"))
    give(day, *tests)
    assert day.of("A01", "A03") == "pending positive"


def test_a_sample_that_is_positive_alone_after_its_pool_was_cleared():
    day = day_of(4)
    give(day, cleared := cartridge(pool := day.pool_of("A01"), NEGATIVE))
    tests = [cleared, cartridge("A03", POSITIVE)]

    assert "positive-against-pool" in give(day, *tests, exits=1)
    day.do("correct", pool, "inconclusive", "--reason", "A03 is positive")
    give(day, *tests)
    assert day.of("A01", "A03") == "pending positive"


def test_samples_that_were_tested_before_their_pool_was_recorded():
    day = day_of(4)
    tests = [cartridge(day.pool_of("A01"), POSITIVE), cartridge("A01", NEGATIVE), cartridge("A02", POSITIVE)]

    assert "give the file again" in give(day, *tests)
    give(day, *tests)
    assert day.of("A01", "A02", "A03") == "negative positive pending"


def test_rows_that_are_not_ours_are_asked_about_once():
    day = day_of(8)
    tests = [cartridge("WARD-7", POSITIVE), cartridge("A06", NEGATIVE), cartridge(day.pool_of("A01"), NEGATIVE)]

    assert "waits for WARD-7, A06. Not negative: WARD-7." in give(day, *tests, exits=1)
    give(day, *tests, flags=NOT_OURS)
    give(day, *tests, cartridge(day.pool_of("A05"), NEGATIVE))
    assert day.of("A01", "A05") == "negative negative"
    assert "Left out tests of WARD-7" in day.do("history").output


@pytest.mark.parametrize("result", [POSITIVE, NEGATIVE])
def test_a_mistyped_run_code_is_asked_about(result):
    day = day_of(8)
    pool = day.pool_of("A05")
    mistyped = ("7" if pool[0] != "7" else "8") + pool[1:]

    assert mistyped in give(day, cartridge(day.pool_of("A01"), NEGATIVE), cartridge(mistyped, result), exits=1)


def test_the_label_of_a_scan_that_was_undone_is_asked_about():
    day = day_of(5)
    label = day.pool_of("A05")
    with OpenRun.open(day.path).changing("tester") as changing:
        flow.undo_scan(changing)

    assert label in give(day, cartridge(day.pool_of("A01"), NEGATIVE), cartridge(label, POSITIVE), exits=1)


def test_a_second_cartridge_of_a_positive_is_shown_once():
    day = day_of(4)
    split(day)
    give(day, first := cartridge("A02", POSITIVE))
    second = cartridge("A02", RESISTANT)

    assert "Rif Resistance positive" in give(day, first, second)
    assert "run again" not in give(day, first, second, cartridge("A01", NEGATIVE))


def test_a_second_cartridge_that_is_positive_stops_the_file():
    day = day_of(4)
    give(day, first := cartridge(pool := day.pool_of("A01"), NEGATIVE))

    assert "already recorded as negative" in give(day, first, cartridge(pool, POSITIVE), exits=1)


def test_a_test_that_had_not_finished_counts_when_it_has():
    day = day_of(4)
    split(day)
    done = cartridge("A02", POSITIVE)
    give(day, done.replace(POSITIVE, "NO RESULT").replace("Done", "Incomplete"))
    give(day, done)

    assert day.of("A02") == "positive"


def test_an_export_that_ends_inside_a_test_is_refused():
    day = day_of(8)
    cut = cartridge(day.pool_of("A05"), RESISTANT).partition("; Rif")[0]

    assert "middle of this test" in day.take(
        export(Path("cut.csv"), cartridge(day.pool_of("A01"), NEGATIVE), cut), exits=1
    )


@pytest.mark.parametrize("order", [1, -1])
def test_the_numbers_say_which_row_of_a_table_is_the_old_one(order):
    day, head = day_of(4, *PLAIN), "Pool,Ct"
    day.take([pool := (day.pool_of("A01"), 33)], "--cutoff", 38, head=head)
    test = day.pool_of("A02")
    day.take([("A02", 39.5)], head=head)
    day.do("correct", test, "invalid", "--reason", "odd curve")
    day.take([pool, ("A02", 39.5), ("A02", 33)][::order], head=head)

    assert day.of("A02") == "positive"


def test_a_table_of_cts_with_a_positive_pool_and_its_samples_asks_nothing():
    day = day_of(4, *PLAIN)
    rows = table([(day.pool_of("A01"), 33), ("A01", 41), ("A02", 31)], "Pool,Ct")
    day.take(rows, "--cutoff", 38)
    day.take(rows)

    assert day.of("A01", "A02") == "negative positive"


def test_each_row_that_was_taken_back_has_its_own_answer():
    day = day_of(12)
    wrong, good, positive = (day.pool_of(name) for name in ("A01", "A05", "A09"))
    tests = [cartridge(wrong, NEGATIVE), cartridge(good, NEGATIVE), cartridge(positive, POSITIVE)]
    give(day, *tests)
    day.do("take-back", 1, "--reason", "one pool had the wrong tubes")
    give(day, *tests, flags=("--leave-out", wrong, *IS_NEW))
    give(day, *tests, cartridge("A09", POSITIVE))

    assert day.of("A01", "A05", "A09") == "pending negative positive"


def test_one_no_for_all_rows_does_not_put_a_positive_aside_for_good():
    day = day_of(8)
    tests = [cartridge(day.pool_of("A01"), NEGATIVE), cartridge(pool := day.pool_of("A05"), POSITIVE)]
    give(day, *tests)
    day.do("take-back", 1, "--reason", "wrong tubes")
    give(day, *tests, flags=IS_OLD)

    assert pool in give(day, *tests, exits=1)


def test_a_result_by_hand_that_was_taken_back_does_not_return_with_the_export():
    day = day_of(4)
    by_hand(day, pool := day.pool_of("A01"), "negative")
    day.do("take-back", 1, "--reason", "wrong tubes")

    assert "taken back" in give(day, cartridge(pool, NEGATIVE), exits=1)


@pytest.mark.parametrize("first_round", ["table", "export"])
def test_old_tests_in_another_format_or_saved_again_do_not_pass_for_the_retests(first_round):
    day, made = day_of(4), []

    def take(rows):
        made.extend(cartridge(name, POSITIVE if said == "positive" else NEGATIVE) for name, said in rows)
        day.take(rows, head=WORDS) if first_round == "table" else give(day, *made[-len(rows) :])

    held_and_retested(day, take)
    give(day, *(each.replace("05/01/26 09:00:00", "5/1/2026 9:00") for each in made), cartridge("A03", POSITIVE))

    assert sorted(day.waiting) == [["A01"], ["A02"], ["A04"]]


@pytest.mark.parametrize("flow", [("--flow",), ("--plate", "tubes", "--no-controls")])
def test_last_weeks_cartridge_with_the_same_sample_id_is_asked_about(at_minute, flow):
    day = Day("A", 4, *flow)
    day.take(export(Path("pool.csv"), cartridge(day.pool_of("A01"), "MTB DETECTED", started=minute(10))))

    assert "may-be-old-result" in give(day, cartridge("A02", NEGATIVE, started=minute(-7000)), exits=1)


def test_a_positive_is_never_passed_over_as_another_runs(at_minute):
    day_of(4, path="yesterday.poolrun")
    at_minute(100)
    today = day_of(4)
    tests = [
        cartridge("A03", POSITIVE, started=minute(80)),
        cartridge(today.pool_of("A01"), NEGATIVE, started=minute(110)),
    ]

    assert "positive-alone" in give(today, *tests, exits=1)
