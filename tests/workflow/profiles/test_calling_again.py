import random
import shutil
from pathlib import Path

import pytest
from msgspec.structs import replace

from planner.lab.actions.rule_changes import change_rules
from planner.lab.intake.answers import ImportAnswers
from planner.lab.model.call_rules import RuleChanges
from planner.lab.model.events import Recorded
from planner.lab.model.run import Run
from planner.workflow.open_run import OpenRun
from planner.workflow.results.older_imports import older_imports
from tests.workflow.plates.bench import Day, table
from tests.workflow.profiles.assays import LOAD, NONE, PCR, cts, day_with, results, take_cells, take_cts, take_ods

FIXTURES = Path(__file__).parents[2] / "store" / "fixtures"
WHY = ("--reason", "typed wrongly")


def test_a_preview_changes_nothing_and_the_change_reopens_the_samples():
    day = Day("A", 8)
    take_cts(day, {"A02": 34}, "--cutoff", 35)
    day.released()
    assert "4 samples from negative to pending" in day.do("rules", "--cutoff", 38, *WHY, "--dry-run").output
    assert day.of("A02") == "negative"
    day.do("rules", "--cutoff", 38, *WHY)
    take_cts(day, {"A02": 37})
    assert day.of("A01", "A02") == "negative positive"
    assert day.released()["A02"]["Release"] == "corrected"
    assert "from negative to positive" in day.do("history").output
    day.do("rules", "--cutoff", 38, *WHY, exits=1)


def test_a_correction_stands_and_a_take_back_takes_the_new_calls():
    day = Day("A", 12)
    first, second = day.pool_of("A01"), day.pool_of("A05")
    take_cts(day, {"A01": 34, "A05": 34}, "--cutoff", 35)
    day.do("correct", first, "invalid", "--reason", "a bubble")
    assert "stays invalid" in day.do("rules", "--cutoff", 38, *WHY).output
    assert results(day) == ["invalid", "positive", "negative"]
    day.do("take-back", 1, "--reason", "again")
    assert results(day) == ["invalid"] and day.pool_of("A05") == second


def test_a_plate_that_a_wrong_cutoff_made_void_counts_again():
    day = Day("A", 8)
    take_cts(day, {}, "--cutoff", 28, positive=30)
    assert day.of("A01") == "pending"
    day.do("rules", "--cutoff", 38, *WHY)
    assert day.status["finished"]


def test_a_no_to_a_doubt_outlasts_other_rules():
    day = Day("A", 8)
    take_cts(day, {"A02": 37}, "--cutoff", 38, "--deny", "late-amplification")
    day.do("rules", "--cutoff", 30, *WHY)
    assert results(day) == ["inconclusive", "negative"]


def test_a_strict_run_asks_before_new_rules_pass_a_control_that_amplified():
    day = Day("A", 8, "--strict")
    take_cts(day, {}, "--cutoff", 42, negative=40)
    assert "negative-control-amplified" in day.do("rules", "--cutoff", 38, *WHY, exits=1).output
    day.do("rules", "--cutoff", 38, *WHY, "--deny", "negative-control-amplified")
    assert day.of("A01") == "pending"


def test_a_late_tube_that_nobody_asked_about_is_not_cleared_by_new_rules():
    day = Day("A", 3, "--no-controls", "--pool-sizes", 4)
    day.print()
    day.add("L1")
    day.print()
    take_cells(day, 39, flags=["--cutoff", 40], head="Pool,Ct")
    day.do("rules", "--cutoff", 30, *WHY)
    run = OpenRun.open(day.path).run
    assert (min(run.pools), run.find_sample("L1")) in run.results.left_out


def test_a_target_that_was_dropped_can_count_again():
    day = Day("A", 8, "--no-controls")
    rows = [row for test, ct in cts(day, {"A02": 24}) for row in ((test, "N1", NONE), (test, "N2", ct))]
    day.take(rows, "--cutoff", 38, "--target", "N1", "--drop-target", "N2", head="Pool,Target,Ct")
    day.do("rules", "--target", "N1", "--target", "N2", *WHY)
    assert day.of("A02", "A05") == "pending negative"
    assert "no target 'E'" in day.do("rules", "--target", "E", *WHY, exits=1).output


def test_plates_of_another_measure_are_left_alone():
    day = Day("A", 8)
    take_cts(day, {"A02": 24}, "--cutoff", 38)
    take_ods(day, ["A02"], "--cutoff", 3, "--direction", "above", "--confirm", "void-plate")
    day.do("rules", "--cutoff", 0.3, *WHY)
    assert day.of("A01", "A02", "A05") == "negative positive negative"


def test_an_import_with_other_rules_asks_about_the_earlier_plates():
    day = day_with(PCR + "strict = true\n", 400)
    rows = cts(day, {"A01": 39})
    first = {t["id"] for t in day.status["pools"] + day.status["controls"] if t["plate"] == day.plate}
    day.take([row for row in rows if row[0] in first], head="Pool,Ct")
    rest = table([row for row in rows if row[0] not in first], "Pool,Ct")
    assert day.of("A01") == "negative"
    assert "earlier-rules" in day.take(rest, "--cutoff", 40, exits=1)
    day.take(rest, "--cutoff", 40, "--deny", "earlier-rules")
    assert day.of("A01", "A05") == "pending negative"


@pytest.mark.parametrize("away", [False, True])
@pytest.mark.parametrize("mended_in", ["lender", "borrower"])
def test_a_run_that_borrowed_a_wrong_cutoff_follows_when_it_is_mended(away, mended_in):
    host, guest = Day("A", 8), Day("B", 8)
    host.do("share", guest.path)
    rows = dict(cts(host, {"A02": 34}) + cts(guest, {"B02": 34}))
    host.take(rows.items(), "--cutoff", 35, head="Pool,Ct")
    mender, other = (host, guest) if mended_in == "lender" else (guest, host)
    hidden = other.path.rename("away") if away else None
    mender.do("rules", "--cutoff", 38, *WHY)
    if hidden:
        hidden.rename(other.path)
    assert (host.of("A02"), guest.of("B02")) == ("pending" if mended_in == "lender" else "negative", "pending")


def test_a_control_that_fails_by_one_runs_new_rules_voids_the_shared_plate():
    host, guest = day_with(PCR), day_with(PCR, prefix="B")
    host.do("share", guest.path)
    host.take(dict(cts(host, positive=33) + cts(guest, positive=33)).items(), head="Pool,Ct")
    assert guest.of("B01") == "negative"
    host.do("rules", "--cutoff", 30, *WHY)
    assert guest.of("B01") == "pending"


@pytest.mark.parametrize("fixture", sorted(FIXTURES.rglob("*.poolrun")), ids=lambda path: path.stem)
def test_todays_rules_call_every_released_import_as_the_release_did(fixture, tmp_path):
    shutil.copytree(fixture.parent, tmp_path / "runs")
    opened = OpenRun.open(tmp_path / "runs" / fixture.name)
    older = older_imports(opened)  # raises where a file gives another result
    assert len(older) == sum(
        each.own and bool(each.event.files and each.event.calls) for each in opened.run.results.in_force
    )
    change = opened.change("tech")
    change_rules(change, ImportAnswers(rules=RuleChanges(any_well=True, explain_within=3.01)), "a check", older)
    assert not change.status_changes()


@pytest.mark.parametrize("seed", range(12))
def test_rules_that_are_changed_later_clear_whom_they_would_have_from_the_start(seed):
    dice = random.Random(seed)
    cells = [dice.choice([NONE, round(dice.uniform(30, 44), 1)]) for _ in range(10)]
    day = Day("A", 40, "--no-controls", "--strict")
    take_cells(day, *cells, flags=["--cutoff", dice.choice([31, 36, 42])], head="Pool,Ct")
    for cutoff in (*dice.sample([32, 34, 40, 43], 2), 38):
        day.do("rules", "--cutoff", cutoff, *WHY)
    # By hand: positive up to 38, then inconclusive for the two cycles that a pool of four loses.
    assert results(day) == [
        "negative" if ct == NONE or ct > 40 else "positive" if ct <= 38 else "inconclusive" for ct in cells
    ]
    while not day.status["finished"] and not day.status["holds"]:
        take_cts(day, {f"A{4 * at + 1:02d}": 30 for at, ct in enumerate(cells) if ct != NONE and ct <= 40})
    found = [at for at in range(10) if day.of(f"A{4 * at + 1:02d}") == "positive"]
    assert found == [at for at, ct in enumerate(cells) if ct != NONE and ct <= 40]


def with_targets(rows, **shown):
    """Each row for every target. `shown` gives a target's Ct in the pools, by the end of their ID."""
    return [
        (test, target, ct if "-P0" not in test else own.get(test[-1], NONE))
        for test, ct in rows
        for target, own in shown.items()
    ]


def test_rules_that_do_not_fit_a_partners_own_file_leave_both_runs_open():
    host, guest = Day("A", 8), Day("B", 8)
    host.do("share", guest.path)
    rows = [
        (test, target, ct) for test, ct in dict(cts(host) + cts(guest, {"B02": 24})).items() for target in ("N1", "N2")
    ]
    host.take(rows, "--cutoff", 35, "--target", "N1", "--drop-target", "N2", head="Pool,Target,Ct")
    guest.take([(test, "N1", ct) for test, ct in cts(guest, {"B02": 24, "B03": 37})], head="Pool,Target,Ct")
    host.do("rules", "--target", "N1", "--target", "N2", "--cutoff", 38, *WHY)
    assert (host.of("A01"), guest.of("B02", "B03")) == ("negative", "positive positive")


def test_an_analytes_own_cutoff_can_be_mended():
    day = day_with('[rules]\ndirection = "below"\n[[analytes]]\nname = "CMV"\ncutoff = 30\n', 4, "--no-controls")
    take_cts(day, {"A02": 33})
    assert "keep their own cut-off: CMV (30)" in day.do("rules", "--cutoff", 39, *WHY).output
    day.do("rules", "--analyte-cutoff", "cmv=39", *WHY)
    assert day.of("A02") == "pending"


def test_the_safe_answer_to_earlier_rules_clears_no_pool_and_a_dropped_target_is_asked_about():
    day = Day("A", 12, "--no-controls", "--strict")
    rows = with_targets(cts(day), N1={"1": 26}, N2={"2": 27})
    day.take(rows[:4], "--cutoff", 38, "--target", "N1", "--drop-target", "N2", head="Pool,Target,Ct")
    assert "uncounted-target" in day.do("rules", "--target", "N2", *WHY, exits=1).output
    day.take(rows[4:], "--target", "N2", "--deny", "earlier-rules", head="Pool,Target,Ct")
    assert results(day) == ["positive", "positive", "negative"]


def test_each_import_keeps_the_rules_that_are_not_changed():
    day = Day("A", 8, "--no-controls")
    first, second = (pool["id"] for pool in day.status["pools"])
    day.take([(first, 0.32)], "--cutoff", 0.3, head="Pool,OD")
    day.take([(second, 0.1)], "--cutoff", 0.35, head="Pool,OD")
    day.do("rules", "--any-well", *WHY)
    assert results(day) == ["positive", "negative"]


def test_the_pcr_of_a_run_that_went_on_by_elisa_can_be_mended():
    day = Day("A", 8, "--no-controls")
    take_cts(day, {"A02": 24, "A06": 34}, "--cutoff", 35)
    take_ods(day, ["A02"], "--cutoff", 0.3)
    assert "cannot be meant" in day.do("rules", "--cutoff", 38, *WHY, exits=1).output
    day.do("rules", "--measure", "ct", "--cutoff", 38, *WHY)
    assert day.of("A02", "A06") == "positive pending"


def test_an_older_import_of_two_plates_by_well_is_read_again_for_each_plate():
    day = Day("A", 112, "--plate", 24, "--no-controls")
    pools, plates = day.status["pools"], [plate["id"] for plate in day.status["plates"]]
    rows = [[(p["well"], 36.5 if p is pools[-1] else NONE) for p in pools if p["plate"] == plate] for plate in plates]
    day.do(
        "import",
        *(table(own, "Well,Ct") for own in rows),
        "--cutoff",
        35,
        *(x for p in plates for x in ("--plate-id", p)),
    )
    opened = OpenRun.open(day.path)

    def as_in_format_2(entry):
        is_import = isinstance(entry.event, Recorded)
        return (
            replace(entry, event=replace(entry.event, used=(), kept={}, origins={}, rules=RuleChanges(cutoff=35)))
            if is_import
            else entry
        )

    opened.run = Run(map(as_in_format_2, opened.run.entries))
    change_rules(
        change := opened.change("tech"), ImportAnswers(rules=RuleChanges(cutoff=38)), "why", older_imports(opened)
    )
    assert [each.sample for each in change.status_changes()] == pools[-1]["samples"]


def test_a_partner_with_rules_of_its_own_is_named():
    host, guest = day_with(PCR), day_with(PCR, prefix="B")
    host.do("share", guest.path)
    assert "keeps its own calling rules" in host.do("rules", "--cutoff", 39, *WHY).output


def on_one_plate():
    host, guest = Day("A", 8, "--no-controls"), Day("B", 8, "--no-controls")
    host.do("share", guest.path)
    return host, guest, [pool["id"] for day in (host, guest) for pool in day.status["pools"]]


def test_a_wrong_measure_is_mended_in_both_runs_on_a_plate():
    host, guest, pools = on_one_plate()
    host.take(zip(pools, [600, 100, 600, 100], strict=True), "--measure", "signal", "--cutoff", 1000, head="Pool,Value")
    host.do("rules", "--measure", "amount", "--cutoff", 1000, *WHY)
    assert results(host) == results(guest) == ["positive", "negative"]


def test_one_plate_with_the_wrong_direction_is_asked_about_and_can_be_mended():
    day = Day("A", 8, "--no-controls")
    first, second = (pool["id"] for pool in day.status["pools"])
    day.take([(first, 2.4)], "--cutoff", 0.3, "--direction", "below", head="Pool,Value")
    assert "earlier-rules" in day.take([(second, 0.1)], "--direction", "above", head="Pool,Value")
    day.do("rules", "--direction", "above", *WHY)
    assert results(day) == ["positive", "negative"]


def test_the_safe_answer_to_earlier_rules_reaches_a_partners_pool():
    host, guest, pools = on_one_plate()
    host.take([(pools[0], NONE), (pools[2], 33)], "--cutoff", 28, head="Pool,Ct")
    host.take([(pools[1], NONE), (pools[3], NONE)], "--cutoff", 38, "--deny", "earlier-rules", head="Pool,Ct")
    assert results(guest) == ["positive", "negative"]


def test_mending_a_second_assay_leaves_the_first_and_its_partner_alone():
    host, guest, pools = on_one_plate()
    host.take(zip(pools, [24, 44, 24, 44], strict=True), "--cutoff", 38, "--direction", "below", head="Pool,Value")
    take_cells(host, 0.1, 1.2, 1.2, 1.2, flags=["--cutoff", 0.5, "--direction", "below"], head="Pool,OD")
    assert "Import 1 was read as another measure" in host.do("rules", "--cutoff", 0.6, *WHY).output
    take_cts(guest, {"B01": 24})
    assert (results(host)[0], guest.of("B01")) == ("positive", "positive")


def shared_by_a_wrong_cutoff(*flags):
    host, guest = Day("A", 8, *flags), Day("B", 8, *flags)
    host.do("share", guest.path)
    host.take(dict(cts(host, {"A02": 22}) + cts(guest, {"B02": 34})).items(), "--cutoff", 28, head="Pool,Ct")
    assert guest.of("B02") == "negative"
    return host, guest


def test_a_wider_cutoff_for_the_next_stage_asks_about_a_guests_pool():
    host, guest = shared_by_a_wrong_cutoff("--strict")
    assert "earlier-rules" in take_cts(host, {"A02": 22}, "--cutoff", 38, exits=1)
    take_cts(host, {"A02": 22}, "--cutoff", 38, "--deny", "earlier-rules")
    assert guest.of("B02", "B06") == "pending negative"


@pytest.mark.parametrize("second", ["pcr", "elisa"])
def test_a_guest_follows_although_the_host_has_another_cutoff_by_now(second):
    host, guest = shared_by_a_wrong_cutoff()
    take_cts(host, {"A02": 22}, "--cutoff", 38) if second == "pcr" else take_ods(host, ["A02"], "--cutoff", 0.3)
    host.do("rules", "--cutoff", 38, *["--measure", "ct"] * (second == "elisa"), *WHY)
    assert guest.of("B02", "B06") == "pending negative"


def test_a_guest_that_was_away_follows_two_changes():
    host, guest = shared_by_a_wrong_cutoff()
    away = guest.path.rename("away")
    for cutoff in (30, 38):
        host.do("rules", "--cutoff", cutoff, *WHY)
    away.rename(guest.path)
    assert guest.of("B02", "B06") == "pending negative"


def test_a_pcr_that_is_mended_after_an_elisa_keeps_its_cutoff_for_pools():
    day = Day("A", 8, "--no-controls")
    take_cts(day, {"A02": 23, "A06": 39.5}, "--cutoff", 38, "--pool-cutoff", 42)
    take_ods(day, ["A02"], "--cutoff", 0.3)
    day.do("rules", "--measure", "ct", "--cutoff", 39, *WHY)
    assert results(day)[:2] == ["positive", "positive"]


def test_rules_for_the_next_assay_leave_a_plate_of_amounts_alone():
    day = day_with(LOAD, 8, "--no-controls")
    take_cells(day, 6000, 100)
    day.do("rules", "--measure", "signal", "--cutoff", 0.3, *WHY)
    assert results(day)[:2] == ["positive", "negative"]
