"""Dorfman, nested, Li and the array, against brute force and cases worked by hand."""

import math
from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pytest

from planner.algorithms import Assay, Binomial, Limits, Options, PerSample, PlanError, Poisson, Stage, estimate, plan
from planner.algorithms.core.truths import draw_truths
from planner.algorithms.strategies.tree_search import best_partition
from tests.algorithms.support import assayed, count_tests, every_set, exact_mean_tests, play


def fewest_nested_tests(prior, largest, stages):
    """Tries every way to cut every stretch of the samples."""
    sets = every_set(prior)

    @cache
    def positive(start, end):
        return sum(chance for chosen, chance in sets.items() if not chosen.isdisjoint(range(start, end)))

    def cuts(start, end):
        inner = range(start + 1, end)
        for count in range(end - start):
            yield from (list(pairwise((start, *chosen, end))) for chosen in combinations(inner, count))

    @cache
    def below(start, end, left):
        if end - start == 1:
            return 0
        if left == 0:
            return math.inf
        splits = (cut for cut in cuts(start, end) if len(cut) > 1)
        return min(sum(positive(start, end) + below(*part, left - 1) for part in cut) for cut in splits)

    allowed = (cut for cut in cuts(0, prior.samples) if all(end - start <= largest for start, end in cut))
    return min(sum(1 + below(*part, stages - 1) for part in cut) for cut in allowed)


@pytest.mark.parametrize(("largest", "stages"), [(10, 2), (10, 3), (10, 5), (4, 3), (3, 2)])
@pytest.mark.parametrize(
    "prior",
    [
        Poisson(10, 0.2),
        Poisson(9, 1.1),
        Poisson(7, 4),
        Binomial(10, 0.06),
        PerSample([0.001, 0.002, 0.01, 0.01, 0.03, 0.05, 0.1, 0.2, 0.6]),
    ],
)
def test_nested_is_the_optimum_over_all_trees(prior, largest, stages):
    found = estimate("nested", prior, Limits(max_pool=largest, max_stages=stages))

    assert found.expected_tests == pytest.approx(fewest_nested_tests(prior, largest, stages))
    assert found.standard_error == 0


@pytest.mark.parametrize("prior", [Poisson(8, 0.4), PerSample([0.3, 0.01, 0.05, 0.01, 0.02, 0.6, 0.03])])
def test_the_exact_figure_is_what_the_pools_really_cost(prior):
    assert exact_mean_tests(plan("nested", prior), prior) == pytest.approx(estimate("nested", prior).expected_tests)


@pytest.mark.parametrize("seed", range(20))
def test_the_partition_is_the_cheapest_even_for_ragged_costs(seed):
    random = np.random.default_rng(seed)
    samples, cost = int(random.integers(12, 400)), np.arange(13) * (1 + 0.3 * random.random(13))
    least = [0.0]
    for total in range(1, samples + 1):
        least.append(min(least[total - size] + cost[size] for size in range(1, min(total, 12) + 1)))

    sizes = best_partition(samples, cost)

    assert (sizes.sum(), cost[sizes].sum()) == pytest.approx((samples, least[-1]))


def test_dorfman_with_an_imperfect_assay_by_hand():
    assay, options = Assay(sensitivity=0.9, specificity=0.8), Options(pool_sizes=(2,))

    found = estimate("dorfman", Binomial(2, 0.1), assay=assay, options=options)

    assert found.expected_tests == pytest.approx(1 + 2 * (0.19 * 0.9 + 0.81 * 0.2))
    assert found.sensitivity == pytest.approx(0.81)
    assert found.specificity == pytest.approx(1 - (0.1 * 0.9 + 0.9 * 0.2) * 0.2)


def test_likely_samples_are_kept_out_of_the_pools():
    pools = plan("dorfman", PerSample([0.01, 0.7, 0.01, 0.01, 0.6, 0.01])).next_pools([])

    assert sorted(pools) == [[0, 2, 3, 5], [1], [4]]


def test_very_many_risks_are_planned_in_bands_at_little_loss():
    risks = np.random.default_rng(1).random(400) ** 3 * 0.1
    limits = Limits(max_pool=16, max_stages=3)

    small, large = (estimate("nested", PerSample(np.tile(risks, copies)), limits) for copies in (1, 80))

    assert "not every split" in large.notes[-1]
    assert large.expected_tests == pytest.approx(80 * small.expected_tests, rel=0.02)


def test_nested_splits_a_first_stage_that_the_lab_made_differently():
    strategy = plan("nested", Binomial(32, 0.02), options=Options(pool_sizes=(16, 4)))
    stamped = [list(range(0, 32, 2)), list(range(1, 32, 2))]

    pools = strategy.next_pools([Stage(stamped, [False, True])])

    assert pools == [[1, 3, 5, 7], [9, 11, 13, 15], [17, 19, 21, 23], [25, 27, 29, 31]]


def test_li_keeps_the_list_order_first_and_then_mixes_the_positive_pools():
    strategy = plan("li", Poisson(384, 4), seed=1)

    first, second = play(strategy, {0, 100})[:2]

    assert first.pools == [list(range(start, min(start + 36, 384))) for start in range(0, 384, 36)]
    assert [len(pool) for pool in second.pools] == [13] * 5 + [7]
    assert all(min(pool) < 36 and max(pool) >= 72 for pool in second.pools)
    assert second.pools != play(plan("li", Poisson(384, 4), seed=2), {0, 100})[1].pools


def test_li_does_not_retest_a_pool_of_one_or_an_unchanged_positive_pool():
    options = Options(pool_sizes=(8, 4, 2))

    assert count_tests(play(plan("li", Poisson(17, 1), options=options), {16})) == 3
    history = play(plan("li", Poisson(20, 1), options=options), {19})
    assert [[len(pool) for pool in stage.pools] for stage in history] == [[8, 8, 4], [2, 2], [1, 1]]


def test_li_inside_limits_says_so_and_is_as_good_as_any_sizes_by_hand():
    prior, limits = Poisson(96, 1), Limits(max_pool=32, max_stages=3)
    by_hand = [Options(pool_sizes=(first, second)) for first in (16, 20, 24, 32) for second in (4, 5, 6)]

    found = estimate("li", prior, limits)

    assert "Adapted" in found.notes[0]
    assert found.expected_tests <= 1.005 * min(estimate("li", prior, options=each).expected_tests for each in by_hand)


@pytest.mark.parametrize(("name", "sizes"), [("li", (12, 5, 2)), ("li", (7, 3)), ("nested", (12, 5))])
def test_playing_all_runs_at_once_agrees_with_playing_each(name, sizes):
    prior, assay = Poisson(29, 1.5), Assay(sensitivity=0.85, specificity=0.85)
    strategy, random = plan(name, prior, assay=assay, options=Options(pool_sizes=sizes)), np.random.default_rng(1)

    fast = strategy.play(draw_truths(prior, 40_000, random), random)
    slow = strategy.play_stepwise(draw_truths(prior, 2500, random), random)

    for figure in ("tests", "transfers", "missed", "false_positives"):
        each = getattr(slow, figure)
        assert getattr(fast, figure).mean() == pytest.approx(each.mean(), abs=4 * each.std() / 50)


def test_sizes_by_hand_must_fit():
    with pytest.raises(PlanError, match="pools of 16 samples, and the limit is 10"):
        plan("li", Poisson(96, 1), Limits(max_pool=10), options=Options(pool_sizes=(16, 4)))
    with pytest.raises(PlanError, match="one pool size"):
        plan("dorfman", Poisson(96, 1), options=Options(pool_sizes=(16, 4, 1)))


def test_an_array_tests_the_crossings_or_else_the_whole_line():
    strategy = plan("array", Poisson(96, 1), options=Options(array_shape=(8, 12)))
    pools = strategy.next_pools([])
    row_a = list(range(0, 96, 8))

    assert sorted(map(len, pools)) == [8] * 12 + [12] * 8
    assert strategy.next_pools([assayed(pools, {0, 9})]) == [[0], [1], [8], [9]]
    assert strategy.next_pools([Stage(pools, [pool == row_a for pool in pools])]) == [[sample] for sample in row_a]


def test_the_best_array_is_no_worse_than_other_shapes():
    prior = Binomial(400, 0.02)
    others = [Options(array_shape=shape) for shape in ((8, 12), (10, 10), (20, 20))]

    best = estimate("array", prior).expected_tests

    assert best <= 1.01 * min(estimate("array", prior, options=options).expected_tests for options in others)
