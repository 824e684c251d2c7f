"""Flow runs through the command line: arrivals, results as they come, and a whole day's export."""

import random

import pytest

from planner.lab.actions import flow
from planner.lab.errors import PlannerError
from planner.workflow.open_run import OpenRun
from planner.workflow.samples import flow_day
from tests.workflow.flow.cartridges import ERROR, NEGATIVE, POSITIVE, RESISTANT, cartridge
from tests.workflow.flow.days import WORDS, day_of, give, held_and_retested
from tests.workflow.plates.bench import Day, table


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_day_from_no_samples_to_its_report():
    day = day_of(0)
    assert (day.status["samples"], day.status["finished"]) == ([], False)
    day.add("A01", "A02", "A03", "A04", "A05")
    assert [(p["samples"], p["open"], p["well"]) for p in day.status["pools"]] == [
        (["A01", "A02", "A03", "A04"], False, None),
        (["A05"], True, None),
    ]

    give(day, cartridge(day.pool_of("A01"), POSITIVE))
    day.add("A06")
    assert sorted(day.waiting) == [["A01"], ["A02"], ["A03"], ["A04"], ["A05", "A06"]]
    give(day, *(cartridge(f"A0{n}", RESISTANT if n == 2 else NEGATIVE) for n in range(1, 5)))
    assert day.of("A01", "A02", "A05") == "negative positive pending"
    assert day.released()["A02"]["Rif Resistance"] == "positive"

    day.do("close")
    assert "is closed" in day.do("add", "--samples", table([["A07"]], "Sample"), exits=1).output
    give(day, cartridge(day.pool_of("A05"), NEGATIVE))
    assert (day.status["finished"], day.status["tests_used"]) == (True, 6)


def test_nested_pools_are_split_pool_by_pool():
    day = day_of(17, "--flow", "--pool-sizes", "8,4")
    day.take([(day.pool_of("A09"), "positive")], head=WORDS)
    day.take([(day.pool_of("A09"), "negative"), (day.pool_of("A13"), "positive")], head=WORDS)
    day.take([(day.pool_of("A01"), "positive")], head=WORDS)

    halves = [[f"A0{n}" for n in numbers] for numbers in (range(1, 5), range(5, 9))]
    assert sorted(day.waiting) == [*halves, ["A13"], ["A14"], ["A15"], ["A16"], ["A17"]]


def test_without_a_size_the_prevalence_gives_dorfmans_best():
    assert len(day_of(12, "--flow", "--prevalence", "5%").waiting[0]) == 5


@pytest.mark.parametrize("flags", [("--strategy", "li"), ("--plate", "96"), ("--controls",), ("--shuffle",)])
def test_what_cannot_flow_is_refused(flags):
    day = Day(path="day.poolrun")
    day.do("new", "--flow", "--pool-sizes", 4, *flags, exits=1 + (flags[0] in ("--plate", "--controls")))

    assert not day.path.exists()


def test_an_open_pool_takes_no_result_by_any_name():
    day = day_of(1)
    for name in (day.pool_of("A01"), "A01"):
        assert "still filling" in day.take([(name, "negative")], head=WORDS, exits=1)


@pytest.mark.parametrize("name", ["K7Q2-S1-P001", "K7Q2-S1-PL1-V2", "k7q2-s2-neg1"])
def test_no_runs_barcode_is_a_sample(name):
    day = day_of(1)

    assert "own barcodes" in day.do("add", "--samples", table([[name]], "Sample"), exits=1).output


def test_an_old_row_never_passes_for_the_retest():
    day = day_of(4, "--flow", "--pool-sizes", 4)
    pool = held_and_retested(day, lambda rows: day.take(rows, head=WORDS))
    old = [(f"A0{n}", "negative") for n in range(1, 5)]

    day.take([(pool, "positive"), *old], head=WORDS)
    assert "may-be-old-result" in day.take(old[:2], head=WORDS, exits=1)
    day.take([*old[:2], ("A03", "positive")], "--deny", "may-be-old-result", head=WORDS)
    assert sorted(day.waiting) == [["A01"], ["A02"], ["A04"]]

    day.take([(pool, "positive"), *old, ("A03", "positive"), old[0]], head=WORDS)
    day.take(old[1:2], "--confirm", "may-be-old-result", head=WORDS)
    assert (day.waiting, day.of("A01", "A02", "A03")) == ([["A04"]], "negative negative positive")


def test_a_cartridges_number_tells_a_retest_from_the_first_test():
    day, made = day_of(4), []

    def take(rows):
        made.extend(cartridge(name, POSITIVE if said == "positive" else NEGATIVE) for name, said in rows)
        give(day, *made[-len(rows) :])

    held_and_retested(day, take)
    give(day, made[1], cartridge("A02", NEGATIVE))

    assert sorted(day.waiting) == [["A01"], ["A03"], ["A04"]]


@pytest.mark.parametrize("by_label", [False, True])
def test_an_error_cartridge_is_repeated_and_the_days_export_may_hold_both(by_label):
    day = day_of(4)
    tests = [cartridge(day.pool_of("A01"), ERROR)]
    give(day, *tests)
    name = day.pool_of("A02") if by_label else "A02"
    tests += [cartridge(name, ERROR)]
    give(day, *tests)
    tests += [cartridge("A01", NEGATIVE)]
    give(day, *tests)
    assert ["A02"] in day.waiting

    tests += [cartridge(name, POSITIVE)]
    give(day, *tests)
    give(day, *tests, cartridge("A03", NEGATIVE))
    assert day.of("A01", "A02", "A03", "A04") == "negative positive negative pending"


def test_a_pool_that_is_run_again_after_its_error_clears_nobody_and_hides_no_positive():
    day = day_of(4)
    failed = cartridge(pool := day.pool_of("A01"), ERROR)
    give(day, failed)

    assert "run again" in give(day, failed, cartridge(pool, NEGATIVE))
    assert "recorded as invalid" in give(day, failed, cartridge(pool, POSITIVE), exits=1)
    assert day.of("A01") == "pending"


def test_rows_of_another_run_are_left_to_that_run():
    day = day_of(4)
    theirs = Day("B", 4, "--flow").pool_of("B01")
    give(day, cartridge(theirs, POSITIVE), exits=1)
    give(day, cartridge(theirs, POSITIVE), cartridge(day.pool_of("A01"), NEGATIVE))

    assert day.of("A01") == "negative"


def test_a_take_back_cancels_only_what_rested_on_it():
    day = day_of(8)
    for name in ("A01", "A05"):
        day.take([(day.pool_of(name), "positive")], head=WORDS)
    day.do("take-back", 1, "--reason", "wrong tube")

    assert sorted(day.waiting) == [["A01", "A02", "A03", "A04"], ["A05"], ["A06"], ["A07"], ["A08"]]


def test_no_negative_passes_unasked_while_a_control_of_the_instrument_has_failed():
    day = day_of(12)
    tests = [cartridge("QC-7", NEGATIVE, "Positive Control 1")]
    assert "control of the instrument has failed" in give(day, *tests)

    tests += [cartridge(day.pool_of("A01"), NEGATIVE)]
    give(day, *tests, exits=1)
    day.take([(day.pool_of("A01"), "negative")], head=WORDS, exits=1)
    give(day, *tests, flags=("--deny", "after-failed-control"))
    assert ["A01"] in day.waiting

    give(day, tests[0], cartridge("QC-8", POSITIVE, "Positive Control 1"), cartridge(day.pool_of("A05"), NEGATIVE))
    assert day.of("A05") == "negative"
    assert day.do("history").output.count("Positive Control 1 QC-7 negative (failed)") == 1


def test_scans_are_undone_one_by_one_and_a_closed_pool_stays_closed():
    opened = OpenRun.open(day_of(5).path)
    with opened.changing("tester") as change:
        flow.undo_scan(change)
        flow.undo_scan(change)
        reply = flow_day.scan(change, "B01")

    day = Day(path=opened.path)
    assert (day.waiting, reply.headline) == ([["A01", "A02", "A03"], ["B01"]], "B01 → S1-P003")
    assert "Undid the scan of A04" in day.do("history").output


def test_a_scan_checks_each_member():
    opened = OpenRun.open(day_of(8).path)
    change, (first, second) = opened.change("tester"), opened.run.pools
    assert flow_day.scan(change, first).in_hand == first
    flow_day.scan(change, "A02", first)
    for wrong, why in (("A05", "Wrong tube"), ("NEW", "Wrong tube"), ("A02", "Repeated"), (first, "still needs")):
        with pytest.raises(PlannerError, match=why):
            flow_day.scan(change, wrong, first)
    opened.commit(change)

    day = Day(path=opened.path)
    assert "not-ticked" in day.take([(first, "negative")], head=WORDS, exits=1)
    day.take([(first, "negative"), (second, "negative")], "--deny", "not-ticked", head=WORDS)
    assert day.of("A01", "A02", "A05") == "pending negative negative"


def test_plates_need_not_wait_and_later_ones_still_get_every_stage():
    day = Day(
        "A", 8, "--plate", 24, "--blocked-wells", "B1-D1,A2-D5,A6-B6", "--strategy", "nested", "--pool-sizes", "4,2"
    )
    one, two = (each["id"] for each in day.status["plates"])
    rows = day.rows(["A02", "A07"])
    day.take([row for row in rows if row[1].endswith(("P001", "POS1", "NEG1"))])
    day.do("advance")
    assert sorted(day.waiting) == [["A01", "A02"], ["A03", "A04"], ["A05", "A06", "A07", "A08"]]

    day.take([row for row in rows if not row[1].endswith(("P001", "POS1", "NEG1"))])
    assert sorted(day.waiting) == [["A01", "A02"], ["A03", "A04"], ["A05", "A06"], ["A07", "A08"]]

    for _ in range(2):
        day.take(day.rows(["A02", "A07"]))
    assert (day.status["finished"], day.status["tests_used"], one != two) == (True, 10, True)
    assert day.of("A01", "A02", "A07") == "negative positive positive"


def test_a_strategy_that_regroups_waits_for_its_stage():
    assert "regroups" in Day("A", 8, "--strategy", "li").do("advance", exits=1).output


@pytest.mark.parametrize("seed", range(6))
def test_random_days_with_growing_exports_lose_no_positive(seed):
    """The instrument is simulated here, from the tubes as the run lists them."""
    rng, day, log = random.Random(seed), day_of(0), []
    names = [f"A{number:02d}" for number in range(1, 15)]
    positives, to_come = set(rng.sample(names, 3)), list(names)
    while not (status := day.status)["finished"]:
        ready = [pool for pool in status["pools"] if not pool["open"]]
        if to_come and (not ready or rng.random() < 0.5):
            day.add(*(to_come.pop(0) for _ in range(min(len(to_come), rng.randint(1, 5)))))
        elif not ready:
            day.do("close")
        else:
            for pool in rng.sample(ready, rng.randint(1, len(ready))):
                name = pool["samples"][0] if len(pool["samples"]) == 1 and rng.random() < 0.5 else pool["id"]
                true = POSITIVE if positives & set(pool["samples"]) else NEGATIVE
                log.append(cartridge(name, ERROR if rng.random() < 0.15 else true))
            give(day, *log)
        if status["holds"]:
            day.do("resolve", status["holds"][0]["pool"], "--action", "recollect", "--reason", "errors")

    assert status["tests_used"] == len(log)
    for name in names:
        assert day.of(name) in ("positive" if name in positives else "negative", "invalid", "recollect")
