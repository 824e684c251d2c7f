"""Two analytes, on Dorfman runs of 12 samples in pools of 4: P001 holds samples 0 to 3, and so on."""

import pytest

from planner.algorithms import STRATEGIES
from planner.lab.actions import commands
from planner.lab.errors import PlannerError
from planner.lab.model.pools import Result
from planner.lab.model.profile import AnalyteRules, CallRules, Profile
from planner.lab.rules.assessment import assess
from planner.lab.wording.evidence import basis
from planner.lab.wording.summary import prevalence, standing
from tests.support import do, enter, finish, new_run, statuses, true_results

DUPLEX = Profile(analytes=(AnalyteRules(name="CT"), AnalyteRules(name="NG")))


@pytest.fixture
def run():
    return new_run(12, DUPLEX, pool_sizes=(4,))


def of(run, sample):
    return [statuses(run, analyte)[sample] for analyte in run.analytes]


def test_a_pool_that_is_positive_for_one_analyte_clears_the_other(run):
    run = enter(run, true_results(run, {"CT": {1}, "NG": set()}))
    assert (of(run, 1), of(run, 5), statuses(run)[1]) == (["pending", "negative"], ["negative"] * 2, "pending")
    assert basis(run, 1) == f"CT: Waits for the result of {run.code}-S2-P002. NG: Cleared in a pool of 4."


def test_one_analyte_does_not_explain_a_pool_for_another(run):
    run = finish(enter(run, true_results(run, {"CT": {1}, "NG": {3}})), {"CT": {1}, "NG": set()})
    assert [hold.key for hold in assess(run).holds] == [(f"{run.code}-S1-P001", "NG")]
    assert (of(run, 1), of(run, 3)) == (["positive", "pending"], ["negative", "pending"])
    run = finish(do(run, commands.decide, [f"{run.code}-S1-P001"], "retest", "why"), {"CT": {1}, "NG": {3}})
    assert (of(run, 1), of(run, 3)) == (["positive", "negative"], ["negative", "positive"])
    assert standing(run) == "Finished: 2 positives (1 CT, 1 NG)"


def test_a_hold_for_both_is_decided_for_each(run):
    run = finish(enter(run, true_results(run, {"CT": {1}, "NG": {3}})), {"CT": set(), "NG": set()})
    pool = [f"{run.code}-S1-P001"]
    with pytest.raises(PlannerError, match="which analyte"):
        do(run, commands.decide, pool, "accept", "why")
    assert of(do(run, commands.decide, pool, "accept", "why", ["ng"]), 0) == ["pending", "negative"]


def test_a_control_that_fails_for_one_analyte_voids_the_plate(run):
    results = true_results(run, {"CT": set(), "NG": set()}) | {
        f"{run.code}-S1-POS1": {"CT": "positive", "NG": "negative"}
    }
    run = enter(run, results)
    assert (assess(run).void_plates, set(statuses(run, "CT"))) == ({f"{run.code}-S1-PL1"}, {"pending"})


def test_nothing_counts_until_every_analyte_is_in(run):
    results = true_results(run)
    run = enter(run, {test: {"CT": result} for test, result in results.items()})
    assert set(statuses(run, "CT")) == {"pending"}
    done = enter(run, {test: {"NG": result} for test, result in results.items()})
    assert set(statuses(done)) == {"negative"}
    assert do(done, commands.take_back, 2, "why").results.analyte_calls.keys() == run.results.analyte_calls.keys()


def test_a_positive_must_say_for_what(run):
    with pytest.raises(PlannerError, match="CT, NG"):
        enter(run, {f"{run.code}-S1-P001": "positive"})


def test_a_correction_names_its_analyte_where_two_could_be_meant(run):
    run, pool = finish(run, {"CT": set(), "NG": set()}), f"{run.code}-S1-P002"
    with pytest.raises(PlannerError, match="which analyte"):
        do(run, commands.correct, pool, Result.POSITIVE, "why")
    run = do(run, commands.correct, pool, Result.POSITIVE, "why", ["NG"])
    assert of(run, 4) == ["negative", "pending"]
    assert do(run, commands.correct, pool, Result.NEGATIVE, "why").calls[pool].result == "negative"


def test_a_sample_cleared_by_a_different_pool_for_each_analyte_is_not_tested():
    run = new_run(16, DUPLEX, strategy="array", array_shape=(4, 4))
    run = enter(run, true_results(run, {"CT": {0}, "NG": {5}}))
    assert sorted(pool.members for pool in run.pools_of(2)) == [(0,), (5,)]


@pytest.mark.parametrize("hint", ["positive", "inconclusive"])
def test_a_smaller_pool_that_shows_what_the_first_missed_is_followed_up(hint):
    run = new_run(16, DUPLEX, strategy="nested", pool_sizes=(8, 4))
    run = enter(run, true_results(run, {"CT": {0}, "NG": set()}))
    results = true_results(run, {"CT": {0}, "NG": set()}) | {f"{run.code}-S2-P002": {"CT": "negative", "NG": hint}}
    assert of(finish(enter(run, results), {"CT": {0}, "NG": {6}}), 6) == ["negative", "positive"]


@pytest.mark.parametrize("strategy", sorted(set(STRATEGIES) - {"design"}))
def test_every_strategy_finds_each_analytes_positives(strategy):
    truth = {"CT": {3, 17}, "NG": {17, 30}}
    run = finish(new_run(40, DUPLEX, strategy=strategy, expected=2), truth)
    assert assess(run).finished
    for analyte, positives in truth.items():
        assert statuses(run, analyte) == ["positive" if n in positives else "negative" for n in range(40)]


def test_prevalence_is_by_analyte(run):
    run = enter(run, true_results(run, {"CT": {1}, "NG": set()}))
    assert (prevalence(run, "CT").estimate, prevalence(run, "NG").estimate) == (pytest.approx(1 - (2 / 3) ** 0.25), 0)


@pytest.mark.parametrize(
    ("analytes", "rules", "message"),
    [
        ([AnalyteRules(name="A"), AnalyteRules(name="a")], {}, "two analytes"),
        ([AnalyteRules(name="A", targets=("x",)), AnalyteRules(name="B", targets=("X",))], {}, "two analytes"),
        ([AnalyteRules(name="IC")], {"control_target": "ic"}, "internal control"),
        ([AnalyteRules(name="A", cutoff=35)], {}, "direction"),
        ([AnalyteRules(name="A")], {"targets": ("N1",)}, "belongs to no analyte"),
    ],
)
def test_analytes_that_contradict_themselves_are_refused(analytes, rules, message):
    with pytest.raises(PlannerError, match=message):
        Profile(analytes=tuple(analytes), rules=CallRules(**rules))
