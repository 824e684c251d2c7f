"""Take-backs and reinstated samples, on Dorfman runs of 12 samples in pools of 4."""

import pytest

from planner.lab.actions import bench, commands
from planner.lab.errors import PlannerError
from planner.lab.rules.assessment import assess
from tests.support import do, enter, finish, new_run, statuses, true_results


@pytest.fixture
def run():
    return new_run(12, pool_sizes=(4,))


@pytest.mark.parametrize("action", ["accept", "recollect", "retest"])
def test_a_decision_lapses_with_the_import_that_caused_its_hold(run, action):
    held = finish(enter(run, true_results(run, {0})))
    run = do(do(held, commands.decide, [f"{run.code}-S1-P001"], action, "why"), commands.take_back, 2, "wrong file")
    assert not run.results.decisions
    assert statuses(finish(run, {0})) == ["positive"] + ["negative"] * 11
    assert len(assess(finish(run)).holds) == 1, "the same doubt needs a new decision"


@pytest.mark.parametrize("strategy", ["dorfman", "li", "replan"])
def test_the_same_calls_after_a_take_back_keep_the_next_stage(strategy):
    first = new_run(60, strategy=strategy, expected=2, max_stages=3)
    results = true_results(first, {7, 30})
    second = enter(first, results)
    taken = do(second, commands.take_back, 1, "analysed again")
    again = enter(taken, results)
    assert (again.pools, again.plates, again.bench.stage_notes) == (
        second.pools,
        second.plates,
        second.bench.stage_notes,
    )
    other = enter(taken, true_results(first, {50}))
    assert not {pool.id for pool in other.pools_of(2)} & second.pools.keys()


def test_a_tube_withdrawn_before_its_pool_was_tested_is_not_cleared_by_it(run):
    run = enter(do(run, commands.withdraw, "S002", "lost"), true_results(run))
    run = do(run, commands.reinstate, "S002", "found")
    assert statuses(run)[1] == "pending"
    assert statuses(finish(run, {1}))[1] == "positive"


def test_a_tube_that_is_known_to_have_gone_in_is_cleared(run):
    tested = do(finish(run), commands.withdraw, "S002", "mistake")
    assert set(statuses(do(tested, commands.reinstate, "S002", "why"))) == {"negative"}
    for move in bench.bench_moves(run, 1):
        run = do(run, bench.tick, move, done=True)
    run = do(do(run, commands.withdraw, "S002", "mistake"), commands.reinstate, "S002", "why")
    assert finish(run).stages == [1]


def test_a_withdrawn_tubes_empty_well_does_not_clear_it(run):
    run = enter(run, true_results(run, {0, 1}))
    run = enter(do(run, commands.withdraw, "S002", "lost"), true_results(run, {0}))
    assert statuses(finish(do(run, commands.reinstate, "S002", "found"), {0, 1}))[1] == "positive"


def test_only_a_withdrawn_sample_is_reinstated(run):
    with pytest.raises(PlannerError, match="not withdrawn"):
        do(run, commands.reinstate, "S002", "why")
