"""The lab's rules, on Dorfman runs of 12 samples in pools of 4: P001 holds samples 0 to 3, and so on."""

import pytest

from planner.lab.actions import commands
from planner.lab.errors import PlannerError
from planner.lab.model.pools import Result
from planner.lab.model.profile import Layout, Profile, Volumes
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.wording import evidence
from planner.lab.wording.history import history
from planner.lab.wording.summary import prevalence, prevalence_warning
from tests.support import do, enter, finish, new_run, samples_of, statuses, true_results


@pytest.fixture
def run():
    return new_run(12, pool_sizes=(4,))


def named(run, stage, **results):
    return {f"{run.code}-S{stage}-{name}": result for name, result in results.items()}


def waiting_members(run):
    return sorted(pool.members for pool in run.pools.values() if pool.id in assess(run).waiting)


def held(run):
    """Sample 0 makes its pool positive, then is missed alone."""
    return finish(enter(run, true_results(run, {0})))


def test_pools_fill_down_the_columns_and_controls_take_the_last_wells(run):
    assert [(pool.well, pool.members) for pool in run.pools.values()] == [
        ("A1", (0, 1, 2, 3)),
        ("B1", (4, 5, 6, 7)),
        ("C1", (8, 9, 10, 11)),
    ]
    assert {control.expect: control.well for control in run.controls.values()} == {"positive": "H12", "negative": "G12"}


def test_a_lab_can_shape_the_layout():
    layout = Layout(plate=24, by_row=True, positive_well="A1", negative_well="D6", blocked_wells=("A3",), replicates=2)
    run = new_run(44, Profile(layout=layout), pool_sizes=(4,))
    assert [pool.wells for pool in run.pools.values()][:3] == [("A2", "A4"), ("A5", "A6"), ("B1", "B2")]
    assert [len(pools) for pools in run.pools_by_plate.values()] == [10, 1]
    assert assess(finish(run)).tests_used == 22


def test_nothing_counts_until_the_controls_are_in(run):
    run = enter(run, named(run, 1, P001="negative", P002="negative", P003="negative", POS1="positive"))
    assert set(statuses(run)) == {"pending"}
    assert set(statuses(enter(run, named(run, 1, NEG1="negative")))) == {"negative"}


@pytest.mark.parametrize(
    ("positive", "negative", "doubted"),
    [
        ("negative", "negative", True),
        ("invalid", "negative", True),
        ("negative", "positive", True),
        ("positive", "positive", False),
    ],
)
def test_a_void_plate_is_laid_out_again_and_its_positives_are_doubted(run, positive, negative, doubted):
    run = enter(run, named(run, 1, P001="positive", P002="negative", P003="negative", POS1=positive, NEG1=negative))
    assert set(statuses(run)) == {"pending"}
    assert assess(run).waiting == set(named(run, 1, P004=0, P005=0, P006=0, POS2=0, NEG2=0))
    run = enter(run, true_results(run))
    assert assess(run).tests_used == 6
    assert waiting_members(run) == ([(0,), (1,), (2,), (3,)] if doubted else [])


def test_correcting_a_control_voids_a_finished_plate_and_back(run):
    control = f"{run.code}-S1-POS1"
    run = do(finish(run), commands.correct, control, Result.NEGATIVE, "misread")
    assert set(statuses(run)) == {"pending"}
    run = do(run, commands.correct, control, Result.POSITIVE, "it was right")
    assert assess(run).finished
    assert len(run.plates) == 1


@pytest.mark.parametrize("result", ["invalid", "inconclusive"])
def test_an_unusable_pool_goes_on_and_an_unusable_own_test_is_repeated_once(run, result):
    run = enter(run, true_results(run) | named(run, 1, P001=result))
    assert waiting_members(run) == [(0,), (1,), (2,), (3,)]
    run = enter(run, true_results(run) | named(run, 2, P001=result))
    assert waiting_members(run) == [(0,)]
    run = enter(run, true_results(run) | named(run, 3, P001=result))
    assert statuses(run) == [result] + ["negative"] * 11
    assert assess(run).finished


def test_an_unexplained_positive_pool_is_held(run):
    run = held(run)
    assert [hold.pool.members for hold in assess(run).holds] == [(0, 1, 2, 3)]
    assert statuses(run) == ["pending"] * 4 + ["negative"] * 8
    assert not assess(run).finished


@pytest.mark.parametrize(("action", "status"), [("accept", "negative"), ("recollect", "recollect")])
def test_a_decision_settles_a_hold(run, action, status):
    run = do(held(run), commands.decide, [f"{run.code}-S1-P001"], action, "seen by the supervisor")
    assert statuses(run) == [status] * 4 + ["negative"] * 8
    assert assess(run).finished


def test_a_retest_settles_the_pool_only_once_every_member_has_its_result(run):
    run = do(held(run), commands.decide, [f"{run.code}-S1-P001"], "retest", "weak")
    run = enter(run, true_results(run) | named(run, 3, P001="invalid"))
    assert statuses(run)[:4] == ["pending"] * 4
    assert not assess(run).holds
    assert statuses(finish(run))[:4] == ["negative"] * 4
    assert statuses(finish(run, {0}))[:4] == ["positive", "negative", "negative", "negative"]


def test_a_decision_covers_the_pools_that_contain_the_decided_one():
    run = new_run(16, strategy="nested", pool_sizes=(16, 4))
    for _ in range(2):
        run = enter(run, true_results(run, {0}))
    run = finish(run)
    small, large = (hold.pool for hold in assess(run).holds)
    assert (len(small.members), len(large.members)) == (4, 16)
    run = do(run, commands.decide, [small.id], "recollect", "weak")
    assert assess(run).finished
    assert statuses(run).count("recollect") == 4


def test_only_a_held_pool_can_be_decided_and_only_with_a_reason(run):
    with pytest.raises(PlannerError, match="not on hold"):
        do(held(run), commands.decide, [f"{run.code}-S1-P002"], "accept", "why not")
    with pytest.raises(PlannerError, match="reason"):
        do(held(run), commands.decide, [f"{run.code}-S1-P001"], "accept", "  ")


def test_a_correction_after_the_end_reopens_the_cleared_samples_and_supersedes_the_report(run):
    run = do(do(finish(run), commands.issue_report), commands.sign, "operator", "tester")
    change = Change(run, "second")
    commands.correct(change, f"{run.code}-S1-P002", Result.POSITIVE, "wrong row")
    assert [each.sample for each in change.status_changes()] == ["S005", "S006", "S007", "S008"]
    assert assess(run).finished, "the run before the change is untouched"
    run = change.run
    assert waiting_members(run) == [(4,), (5,), (6,), (7,)]
    assert run.is_superseded(run.reports[0])
    assert not run.signatures
    assert any("from negative to positive. Reason: wrong row" in line.text for line in history(run))


def test_withdrawing_the_positive_holds_its_pool_and_does_not_wait_for_its_tube(run):
    run = do(enter(run, true_results(run, {0})), commands.withdraw, "S001", "dropped")
    assert waiting_members(run) == [(1,), (2,), (3,)]
    run = finish(run)
    assert statuses(run)[:2] == ["withdrawn", "pending"]
    assert len(assess(run).holds) == 1


def test_a_positive_result_outlives_its_tube(run):
    run = do(finish(run, {0}), commands.withdraw, "S001", "dropped")
    assert statuses(run)[0] == "positive"
    assert "Withdrawn. Reason: dropped" in evidence.basis(run, 0)


def test_taking_back_an_import_cancels_the_stage_that_rested_on_it(run):
    run = enter(run, true_results(run, {0}))
    old_ids = set(assess(run).waiting)
    run = do(run, commands.take_back, 1, "another plate's file")
    assert (assess(run).stage, assess(run).tests_used, set(statuses(run))) == (1, 0, {"pending"})
    run = enter(run, true_results(run, {5}))
    assert waiting_members(run) == [(4,), (5,), (6,), (7,)]
    assert not old_ids & assess(run).waiting


def test_switching_to_individual_tests_every_uncleared_sample_alone():
    run = new_run(32, strategy="nested", pool_sizes=(16, 4))
    run = do(enter(run, true_results(run, {0})), commands.switch_to_individual, "no time")
    assert waiting_members(run) == [(number,) for number in range(16)]


def test_a_one_stage_design_presumes_and_a_later_switch_confirms():
    rows_and_columns = ((0, 1), (2, 3), (0, 2), (1, 3))
    run = finish(new_run(4, strategy="design", design=rows_and_columns, max_stages=1), {3})
    assert statuses(run) == ["negative"] * 3 + ["presumed-positive"]
    assert statuses(finish(do(run, commands.switch_to_individual, "confirm"), {3}))[3] == "positive"


def test_an_error_tolerant_design_holds_only_what_its_errors_cannot_account_for():
    run = new_run(30, strategy="disjunct", errors=1)
    first, second = [pool.id for pool in run.pools.values() if not pool.is_single][:2]
    assert assess(finish(enter(run, true_results(run) | {first: "positive"}))).finished
    twice = finish(enter(run, true_results(run) | {first: "positive", second: "positive"}))
    assert {hold.pool.id for hold in assess(twice).holds} == {first, second}


def test_marked_and_short_samples_are_never_pooled():
    samples = [Sample(f"S{number}", volume_ul=1000) for number in range(12)]
    samples[:3] = [Sample("alone", test_alone=True), Sample("short", volume_ul=319), Sample("dry", volume_ul=119)]
    samples[3] = Sample("enough", volume_ul=320)  # 100 in its pool, 100 alone, 100 for a repeat, 20 dead
    run = new_run(samples, Profile(volumes=Volumes(aliquot_ul=100, dead_volume_ul=20)), pool_sizes=(3,))
    assert [[len(pool.members) for pool in pools] for pools in run.pools_by_sample[:4]] == [[1], [1], [], [3]]
    assert statuses(run)[2] == "recollect"
    assert assess(finish(run, {3})).remaining_ul[3] == 120


def test_a_sample_used_up_before_its_repeat_is_to_be_recollected():
    run = new_run([Sample("S", volume_ul=150)], Profile(volumes=Volumes(aliquot_ul=100)), strategy="individual")
    run = enter(run, true_results(run) | named(run, 1, P001="invalid"))
    assert statuses(run) == ["recollect"]
    assert assess(run).finished


def test_pools_reach_the_assay_volume_and_fit_their_vessel():
    volumes = Volumes(aliquot_ul=50, assay_input_ul=150, vessel_ul=200)
    run = finish(new_run(96, Profile(volumes=volumes)), {0})
    assert {(len(pool.members), pool.aliquot_ul) for pool in run.pools.values()} == {(4, 50), (1, 150)}


def test_far_more_positives_than_planned_is_pointed_out():
    run = new_run(200, pool_sizes=(5,))
    assert not prevalence_warning(enter(run, true_results(run, {0})))
    assert "far more" in prevalence_warning(enter(run, true_results(run, range(0, 60, 5))))
    assert "stops paying" in prevalence_warning(enter(run, true_results(run, range(0, 160, 5))))


def test_prevalence_comes_from_the_pools_or_for_a_random_design_from_the_statuses():
    run = new_run(200, pool_sizes=(5,))
    assert prevalence(enter(run, true_results(run, {0, 5}))).estimate == pytest.approx(1 - 0.95 ** (1 / 5))
    assert prevalence(finish(new_run(96, strategy="disjunct"), {0, 5})).estimate == pytest.approx(2 / 96)


def test_the_reviewer_is_a_second_person(run):
    with pytest.raises(PlannerError, match="not finished"):
        do(run, commands.sign, "operator", "tester")
    run = do(finish(run), commands.sign, "operator", "tester")
    with pytest.raises(PlannerError, match="second person"):
        do(run, commands.sign, "reviewer", "Tester")
    assert set(Run(do(run, commands.sign, "reviewer", "second").entries).signatures) == {"operator", "reviewer"}


def test_the_same_seed_gives_the_same_pools_under_another_code():
    first, second = (new_run(samples_of(50), strategy="li", shuffle=True, seed=7) for _ in range(2))
    assert waiting_members(first) == waiting_members(second)
    assert first.code != second.code
