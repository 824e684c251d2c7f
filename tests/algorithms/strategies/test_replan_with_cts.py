import json
import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from planner.algorithms import Assay, Binomial, Limits, Options, PerSample, PlanError, Poisson, Stage, plan
from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.pools import read_history
from planner.algorithms.core.settings import Problem
from planner.algorithms.core.truths import draw_truths
from planner.algorithms.strategies.replan import strategy as replan_module
from planner.algorithms.strategies.replan.ct_beliefs import gather_clues, infer_from_cts
from planner.algorithms.strategies.replan.ct_levels import CtLevels
from planner.algorithms.strategies.replan.ct_scenarios import draw_scenarios
from planner.algorithms.strategies.replan.replanner import Blueprint
from planner.algorithms.strategies.replan.scenario_fit import ScenarioFit
from planner.algorithms.strategies.replan.steered_replanner import SteeredReplanner
from tests.algorithms.support import assayed, draws, play

USUAL = Limits(max_pool=32, max_stages=3)
PRIOR = Poisson(384, 8)
ASSAY = Assay(cts=np.linspace(16, 40, 97).tolist())
DILUTING = replace(ASSAY, cutoff=40)


def steered(prior=PRIOR, assay=ASSAY, limits=USUAL, stages=3, overlap=2):
    """Without the search."""
    blueprint = Blueprint(
        stages=stages,
        first_overlap=overlap,
        first_size_factor=1,
        later_overlap=min(3, limits.max_overlap or 3),
        later_pools=(limits.max_pool,) * (stages - 2),
        thorough=True,
    )
    return SteeredReplanner(Problem(prior, limits, seed=1, assay=assay, options=Options()), blueprint)


def measured(pools, cts, cutoff=math.inf):
    """`cts` holds each positive's Ct alone."""
    loads = [sum(2 ** -cts[sample] for sample in pool if sample in cts) / len(pool) for pool in pools]
    shown = [-math.log2(load) if load > 2**-cutoff else None for load in loads]
    return Stage(pools, [ct is not None for ct in shown], shown)


def finish(strategy, read):
    history = []
    while pools := strategy.next_pools(history):
        history.append(read(pools))
        assert len(history) <= strategy.stages
    return history


def played(strategy, assay, runs):
    truths = draw_truths(strategy.problem.prior, runs, np.random.default_rng(11))
    return strategy.play_stepwise(truths, np.random.default_rng(12), assay)


def test_beliefs_are_the_exact_posterior_where_pools_form_no_loop():
    levels = CtLevels(Assay(cts=(35, 37, 38), cutoff=40, sensitivity=0.9, specificity=0.98))
    risks = np.array([0.1, 0.2, 0.05, 0.3])
    pools, cts = [[0, 1], [1, 2], [2, 3], [3]], [36.1, 38.2, math.nan, math.nan]
    chances = levels.likelihoods(np.array([2, 2, 2, 1]), np.array(cts))
    chances[:, 3] = 1 - chances[:, 3]
    total, positive = 0.0, np.zeros(4)
    for state in product(range(len(levels.cts) + 1), repeat=4):
        weight = math.prod(risks[i] * levels.shares[s - 1] if s else 1 - risks[i] for i, s in enumerate(state))
        weight *= math.prod(chances[max(state[i] for i in pool), number] for number, pool in enumerate(pools))
        total, positive = total + weight, positive + weight * (np.array(state) > 0)
    evidence = Evidence(4, read_history([Stage(pools, [True, True, True, False], cts)], 4))

    assert infer_from_cts(risks, evidence, levels).risks == pytest.approx(positive / total, abs=0.01)


def test_matching_cts_tell_which_crossings_of_a_grid_are_positive():
    grid = np.arange(16).reshape(4, 4)
    evidence = Evidence(16, read_history([measured(grid.tolist() + grid.T.tolist(), {0: 20, 5: 31})], 16))

    risks = infer_from_cts(np.full(16, 0.02), evidence, CtLevels(ASSAY)).risks

    assert min(risks[[0, 5]]) > 0.95
    assert max(risks[[1, 4]]) < 0.05


def test_scenarios_follow_the_exact_joint_posterior_where_pools_form_a_loop():
    levels, risks = CtLevels(Assay(cts=(29, 30, 31))), np.array([0.02, 0.03, 0.02, 0.05, 0.3])
    pools, cts = [[0, 1], [2, 3], [0, 2], [1, 3]], [31.0, 31.2, 30.9, 31.1]  # sample 4 is in none
    chances, exact = levels.likelihoods(np.full(4, 2), np.array(cts)), np.zeros(16)
    for state in product(range(len(levels.cts) + 1), repeat=4):
        weight = math.prod(risks[i] * levels.shares[s - 1] if s else 1 - risks[i] for i, s in enumerate(state))
        weight *= math.prod(chances[max(state[i] for i in pool), number] for number, pool in enumerate(pools))
        exact[sum(2**i for i, s in enumerate(state) if s)] += weight
    clues = gather_clues(risks, Evidence(5, read_history([Stage(pools, [True] * 4, cts)], 5)), levels)

    drawn = draw_scenarios(clues, np.arange(5), 20_000, np.random.default_rng(1))

    shares = np.bincount(2 ** np.arange(4) @ drawn[:4], minlength=16) / 20_000
    assert shares == pytest.approx(exact / exact.sum(), abs=0.02)
    assert drawn[4].mean() == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("overlap", [1, 2, 3])
def test_a_fit_prices_its_scenarios_exactly_and_keeps_the_limits(overlap):
    random = np.random.default_rng(2)
    scenarios = random.random((30, 333)) < np.linspace(0.2, 0, 30)[:, None]
    fit = ScenarioFit(scenarios, 7, overlap)

    fit.anneal(6, random)

    pools = [[sample for sample, code in enumerate(fit.codes) if pool in code] for pool in range(7)]
    positive = np.array([scenarios[pool].any(axis=0) for pool in pools])
    tests = sum(map(bool, pools)) + sum(positive[list(code)].all(axis=0).mean() for code in fit.codes)
    assert fit.expected_tests() == pytest.approx(tests)
    assert tests < 20
    assert max(map(len, pools)) <= 6
    assert max(map(len, fit.codes)) <= overlap


def test_a_fit_pools_the_suspects_that_are_negative_together():
    either = np.arange(100) < 50
    fit = ScenarioFit(np.array([either, ~either] * 3), 2, 1)

    fit.anneal(32, np.random.default_rng(0))

    assert fit.codes in ([(0,), (1,)] * 3, [(1,), (0,)] * 3)


def test_the_samples_that_the_cts_point_to_are_tested_alone_at_once():
    strategy, cts = steered(), {10: 18, 120: 24, 250: 30, 381: 36}
    first = measured(strategy.next_pools([]), cts)

    second = strategy.next_pools([first])
    assert [120] in second
    assert [250] in second
    # 10 and 381 each share both their pools with another sample, so the most that can be done is to part them.
    assert not any({10, 310} <= set(pool) or {81, 381} <= set(pool) for pool in second)
    assert "same Ct" in strategy.explain([first])
    assert "Ct" not in strategy.explain([Stage(first.pools, first.outcomes)])


def test_steering_saves_tests_and_bears_three_times_the_noise():
    strategy = plan("replan", PRIOR, USUAL, assay=ASSAY)
    with_cts, noisy = (played(strategy, replace(ASSAY, ct_noise=noise), 80) for noise in (0.5, 1.5))
    yes_no = played(plan("replan", PRIOR, USUAL), Assay(), 80).tests.mean()

    assert with_cts.tests.mean() < 0.88 * yes_no
    assert noisy.tests.mean() < yes_no
    assert not any(each.missed.any() or each.false_positives.any() for each in (with_cts, noisy))


@pytest.mark.parametrize("assay", [ASSAY, DILUTING, replace(ASSAY, ct_noise=0), Assay(cts=(30,), sensitivity=0.9)])
@pytest.mark.parametrize(
    "cts", [[None], [math.nan], [-3], [0], [math.inf, 1e308, 10**400], ["n/a", True], [25], [0.01, 99, 39.9, 12, None]]
)
def test_missing_or_absurd_cts_still_end_in_the_right_list(assay, cts):
    random = np.random.default_rng(3)
    for stages, count in ((2, 3), (3, 0), (3, 5), (4, 40)):
        strategy = steered(Poisson(120, 3), assay, stages=stages)
        positives = set(random.choice(120, count, replace=False).tolist())

        def read(pools, positives=positives):
            return replace(assayed(pools, positives), cts=[cts[i] for i in random.integers(len(cts), size=len(pools))])

        assert strategy.positives(finish(strategy, read)) == sorted(positives)


@pytest.mark.parametrize("outcome", [True, None])
def test_no_sample_is_cleared_without_a_negative_test(outcome):
    strategy = steered(Poisson(120, 3), DILUTING)

    history = finish(strategy, lambda pools: Stage(pools, [outcome] * len(pools), [22.0] * len(pools)))

    assert sorted(pool[0] for stage in history for pool in stage.pools if len(pool) == 1) == list(range(120))


def test_cts_must_match_the_pools_in_number():
    with pytest.raises(PlanError, match="Stage 1 has 2 pools but 1 Cts"):
        steered().next_pools([Stage([[0, 1], [2, 3]], [True, False], [30])])


@pytest.mark.parametrize("prior", [Binomial(200, 0.04), PerSample([0.5] * 4 + [0.05] * 46 + [0.01] * 150)])
def test_the_limits_hold(prior):
    strategy = steered(prior, DILUTING, Limits(max_pool=12, max_stages=3, max_overlap=2, max_draws=4))
    cts = dict(zip(range(0, 200, 23), np.linspace(20, 37, 9), strict=True))

    history = finish(strategy, lambda pools: measured(pools, cts, cutoff=40))

    assert max(len(pool) for stage in history for pool in stage.pools) <= 12
    assert max(max(draws([stage]).values()) for stage in history) <= 2
    assert max(draws(history).values()) <= 4


def test_a_weak_positive_that_only_one_of_its_pools_shows_is_followed_up():
    strategy = steered(assay=DILUTING)
    pools = strategy.next_pools([])
    shown = next(pool for pool in pools if 100 in pool)
    history = [Stage(pools, [pool is shown for pool in pools], [39.8 if pool is shown else None for pool in pools])]

    assert {sample for pool in strategy.next_pools(history) for sample in pool} == set(shown)
    while pools := strategy.next_pools(history):
        history.append(measured(pools, {100: 39.8 - math.log2(len(shown))}, cutoff=40))
    assert strategy.positives(history) == [100]


def test_with_a_cut_off_it_misses_within_a_point_of_nested():
    replan, nested = (played(plan(name, PRIOR, USUAL, assay=DILUTING), DILUTING, 300) for name in ("replan", "nested"))

    assert nested.missed.sum() > 0.1 * nested.positives.sum()
    assert replan.missed.sum() - nested.missed.sum() <= 0.01 * nested.positives.sum()


@pytest.mark.parametrize(("prior", "assay"), [(PRIOR, Assay()), (PRIOR, ASSAY), (Binomial(60, 0.45), ASSAY)])
def test_a_stored_plan_gives_the_same_pools_without_a_search(prior, assay, monkeypatch):
    searched = plan("replan", prior, USUAL, seed=4, assay=assay)
    monkeypatch.setattr(replan_module, "best_plan", None)

    restored = plan("replan", prior, USUAL, seed=4, assay=assay, stored_plan=searched.stored_plan)

    assert play(restored, {3, 30, 41}) == play(searched, {3, 30, 41})
    assert (restored.stored_plan, restored.notes) == (searched.stored_plan, searched.notes)


def test_an_unusable_stored_plan_is_searched_for_again():
    good = plan("replan", PRIOR, USUAL).stored_plan
    stored = json.loads(good)
    changed = [stored | {"format": 2}, stored | {"plan": stored["plan"] | {"later_pools": [99]}}, [], {}, None, 7]
    for_another_problem = plan("replan", PRIOR, USUAL, assay=ASSAY).stored_plan

    for text in ("", good[:-9], "[" * 100_000, for_another_problem, *map(json.dumps, changed)):
        assert plan("replan", PRIOR, USUAL, stored_plan=text).stored_plan == good


def test_nothing_is_stored_where_nothing_was_searched():
    assert plan("nested", PRIOR, USUAL, stored_plan="{}").stored_plan is None
    assert plan("replan", PRIOR, Limits(max_stages=1)).stored_plan is None
