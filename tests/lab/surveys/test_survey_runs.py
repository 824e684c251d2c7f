import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.lab.actions import commands, late_samples, reviewing
from planner.lab.errors import PlannerError
from planner.lab.model.pools import Result
from planner.lab.model.profile import AnalyteRules, Profile
from planner.lab.model.samples import Sample
from planner.lab.planning.follow_ups import go_ahead
from planner.lab.rules.assessment import assess
from planner.lab.surveys.pools import pools_of_run
from tests.support import do, enter, finish, new_run, statuses, true_results

TWO = Profile(analytes=(AnalyteRules(name="A"), AnalyteRules(name="B")))
IN_POOL = "in-positive-pool"


def tubes(*counts, start=0):
    return [Sample(f"T{number}", details={"Count": str(count)}) for number, count in enumerate(counts, start)]


def flock(samples=6, size=3, profile=None):
    return new_run(samples, profile, survey=True, pool_sizes=(size,))


def waiting(run):
    return [pool for pool in run.pools.values() if pool.id in assess(run).waiting]


def with_first(run, result):
    """The first pool that waits gets this result, and the others are negative."""
    return enter(
        run, true_results(run, {"A": (), "B": ()} if run.profile.analytes else ()) | {waiting(run)[0].id: result}
    )


def counted(run, analyte=""):
    return sorted((pool.size, str(pool.result)) for pool in pools_of_run(run) if pool.analyte == analyte)


def test_each_tube_is_tested_once_and_an_empty_trap_not_at_all():
    run = finish(new_run(tubes(50, 0, 1, 5000), survey=True), {0})

    assert statuses(run) == ["positive", "empty-trap", "negative", "negative"]
    assert (assess(run).finished, assess(run).tests_used) == (True, 3)
    assert counted(run) == [(0, "invalid"), (1, "negative"), (50, "positive"), (5000, "negative")]


def test_tubes_that_are_pooled_again_add_up():
    run = finish(new_run(tubes(50, 0, 20, 7), survey=True, pool_sizes=(2,)), {2})

    assert counted(run) == [(0, "invalid"), (7, "negative"), (70, "positive")]


def test_a_positive_pool_is_neither_followed_up_nor_held():
    run = finish(flock(7), {1})

    assert statuses(run) == [IN_POOL] * 3 + ["negative"] * 4
    assert (assess(run).finished, assess(run).tests_used) == (True, 3)


@pytest.mark.parametrize(
    ("first", "second", "status"),
    [
        ("invalid", "negative", "negative"),
        ("invalid", "positive", IN_POOL),
        ("invalid", "invalid", "invalid"),
        ("inconclusive", "invalid", "inconclusive"),
    ],
)
def test_a_pool_without_a_usable_result_is_made_again_once(first, second, status):
    run = with_first(flock(), first)
    assert [pool.members for pool in waiting(run)] == [(0, 1, 2)]
    assert counted(run) == [(3, "None"), (3, "negative")]

    run = with_first(run, second)

    assert assess(run).finished
    assert statuses(run)[:3] == [status] * 3
    assert counted(run) == sorted([(3, "negative"), (3, "positive" if status == IN_POOL else status)])


def test_a_repeat_need_not_wait_for_the_other_pools():
    run = flock()
    results = true_results(run) | {waiting(run)[0].id: "invalid"}
    del results[waiting(run)[1].id]

    run = do(enter(run, results), go_ahead)

    assert [pool.members for pool in waiting(run)] == [(3, 4, 5), (0, 1, 2)]


@pytest.mark.parametrize(("first", "second"), [("positive", "negative"), ("negative", "positive"), ("positive",) * 2])
def test_a_repeat_for_one_analyte_never_undoes_a_positive_for_another(first, second):
    run = with_first(flock(profile=TWO), {"A": first, "B": "invalid"})
    assert (statuses(run, "A")[0] == IN_POOL) == (first == "positive")

    run = with_first(run, {"A": second, "B": "negative"})

    assert (statuses(run)[:3], statuses(run, "B")[:3]) == ([IN_POOL] * 3, ["negative"] * 3)
    assert counted(run, "A") == [(3, "negative"), (3, "positive")]


def test_a_pool_is_resolved_on_request_and_counts_as_before():
    before = finish(flock(), {1})
    first, second = before.pools
    with pytest.raises(PlannerError, match="no positive pool"):
        do(before, reviewing.resolve_pools, [second], "The vet asked")

    run = do(before, reviewing.resolve_pools, [first], "The vet asked")

    assert [pool.members for pool in waiting(run)] == [(0,), (1,), (2,)]
    assert statuses(finish(run, {1}))[:3] == ["negative", "positive", "negative"]
    assert counted(run) == counted(finish(run, {1})) == counted(before)


def test_a_resolved_pool_that_no_member_explains_is_held():
    run = finish(flock(), {1})
    run = finish(do(run, reviewing.resolve_pools, list(run.pools)[:1], "The vet asked"))

    assert (len(assess(run).holds), statuses(run)[:3]) == (1, ["pending"] * 3)
    assert (3, "positive") in counted(run)


def test_a_member_that_is_positive_alone_makes_its_negative_pool_count_as_positive():
    run = finish(do(finish(flock()), reviewing.retest, "S001", "It is ill"), {0})

    assert counted(run) == [(3, "negative"), (3, "positive")]


def test_withdrawing_every_member_does_not_take_a_positive_pool_out_of_the_rate():
    run = finish(flock(), {1})
    for sample in run.samples[:3]:
        run = do(run, commands.withdraw, sample.id, "Spilt")

    assert (3, "positive") in counted(run)


def test_a_correction_moves_the_pool():
    run = finish(flock())
    run = do(run, commands.correct, next(iter(run.pools)), Result.POSITIVE, "Misread")

    assert (statuses(run)[:3], assess(run).finished) == ([IN_POOL] * 3, True)


def test_late_tubes_need_their_counts():
    run = new_run(tubes(50, 20), survey=True)
    with pytest.raises(PlannerError, match="count is missing"):
        do(run, late_samples.add_samples, [Sample("late")])

    run = finish(do(run, late_samples.add_samples, tubes(9, 0, start=2)), {2})

    assert counted(run) == [(0, "invalid"), (9, "positive"), (20, "negative"), (50, "negative")]


def test_a_survey_never_takes_a_tube_for_one_individual_unasked():
    with pytest.raises(PlannerError, match="other columns are Catch"):
        new_run([Sample("T1", details={"Catch": "50"})], survey=True)


@given(st.integers(1, 6), st.sets(st.integers(0, 10)), st.lists(st.sampled_from(["", "", "invalid", "inconclusive"])))
def test_every_sample_counts_once_and_no_infected_one_is_negative(size, infected, faults):
    run = flock(11, size)
    while pools := waiting(run):
        spoiled = {pool.id: fault for pool in pools if faults and (fault := faults.pop())}
        run = enter(run, true_results(run, infected) | spoiled)

    assert assess(run).finished
    assert all(statuses(run)[sample] != "negative" for sample in infected)
    assert sum(pool.size for pool in pools_of_run(run)) == 11
    assert len(pools_of_run(run)) == len(run.pools_of(1))


def test_a_withdrawal_after_the_result_leaves_a_positive_pool_as_it_was():
    run = finish(flock(), {1})

    assert counted(do(run, commands.withdraw, "S001", "Spilt")) == counted(run)


@pytest.mark.parametrize("first", ["inconclusive", "void"])
def test_a_tube_that_is_lost_after_an_alarming_test_stays_in_doubt(first):
    run = new_run(tubes(50, 20), survey=True)
    failed = dict.fromkeys(run.controls, "invalid")
    run = with_first(run, first) if first != "void" else enter(run, true_results(run, {0}) | failed)

    run = finish(do(run, commands.withdraw, "T0", "Used up"))

    assert counted(run) == [(20, "negative"), (50, "inconclusive")]


def test_the_lost_member_of_an_ordinary_runs_positive_pool_stays_in_doubt():
    run = new_run(6, pool_sizes=(3,))
    run = finish(do(enter(run, true_results(run, {0})), commands.withdraw, "S001", "Lost"))
    run = do(run, commands.decide_holds, assess(run).holds, "recollect-lost", "Lost")

    assert counted(run) == [(1, "inconclusive")] + [(1, "negative")] * 5


def test_a_negative_pool_is_in_doubt_while_a_member_is_tested_again():
    run = do(finish(flock()), reviewing.retest, "S001", "It is ill")

    assert [pool.in_doubt for pool in pools_of_run(run)] == [True, False]


def test_an_empty_trap_takes_no_place_in_the_rack():
    run = do(new_run(tubes(50, 0, 20), survey=True), late_samples.add_samples, tubes(0, 9, start=3))

    assert [sample.position for sample in run.samples] == ["A1", None, "B1", None, "C1"]
