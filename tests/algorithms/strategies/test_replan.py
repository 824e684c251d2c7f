import math

import numpy as np
import pytest

from planner import algorithms
from planner.algorithms import Assay, Binomial, Limits, PerSample, Poisson, Stage, estimate, plan
from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.pools import read_history
from planner.algorithms.strategies.replan.beliefs import infer
from planner.algorithms.strategies.replan.last_stage_swaps import Polisher, Suspect
from planner.algorithms.strategies.replan.overlapping_pools import deal, random_layers
from tests.algorithms.support import assayed, count_tests, every_set, play

USUAL = Limits(max_pool=32, max_stages=3)
NOISY = Assay(sensitivity=0.95)


@pytest.mark.parametrize("assay", [Assay(), Assay(sensitivity=0.9, specificity=0.95)])
def test_beliefs_are_the_exact_posterior_where_pools_form_no_loop(assay):
    prior = PerSample([0.1, 0.2, 0.05, 0.3, 0.1, 0.15, 0.02])
    stage = Stage([[0, 1, 2], [2, 3, 4], [4, 5], [1, 6], [0, 3]], [True, True, False, True, None])
    weights = {}
    for chosen, chance in every_set(prior).items():
        for pool, shown in zip(stage.pools[:4], stage.outcomes, strict=False):
            positive = 1 - assay.specificity if chosen.isdisjoint(pool) else assay.sensitivity
            chance *= positive if shown else 1 - positive
        weights[chosen] = chance
    exact = [sum(w for chosen, w in weights.items() if i in chosen) / sum(weights.values()) for i in range(7)]

    beliefs = infer(prior.risks, Evidence(7, read_history([stage], 7)), assay)

    assert beliefs.risks == pytest.approx(exact, abs=2e-3)


def test_polishing_prices_a_design_exactly_and_only_improves_it():
    risk, size = 0.1, 4
    sets = {s: p for s, p in every_set(Binomial(2 * size, risk)).items() if s and min(s) < size <= max(s)}

    def by_brute_force(codes):
        total = 0.0
        for chosen, chance in sets.items():
            positive = {pool for sample in chosen for pool in codes[sample]}
            total += chance * sum(positive.issuperset(code) for code in codes)
        return len({pool for code in codes for pool in code}) + total / sum(sets.values())

    none = (1 - risk) ** size
    suspects = [Suspect(-math.log(1 - risk / (1 - none)), (i // size,), (-math.log(1 - risk),)) for i in range(8)]
    codes = [(0,), (0, 1), (0, 1), (1, 2), (2, 3), (0, 3), (), (1, 2)]
    polisher = Polisher(suspects, [none * (1 - 1e-7)] * 2, codes, pools=4, overlap=2)

    assert polisher.expected_tests() == pytest.approx(by_brute_force(codes), abs=1e-4)
    polisher.sweep(largest_pool=8)
    assert polisher.expected_tests() == pytest.approx(by_brute_force(polisher.codes), abs=1e-4)
    assert by_brute_force(polisher.codes) < by_brute_force(codes)


def test_dealing_keeps_two_samples_from_sharing_two_pools():
    codes = deal(np.ones(60), [2] * 60, [()] * 60, pools=20, largest_pool=8)

    assert len(set(codes)) == 60
    assert np.ptp(np.bincount(np.ravel(codes))) <= 2


def test_random_layers_give_each_sample_its_pools_within_the_size():
    overlaps = np.arange(9000) % 3 + 1

    pools = random_layers(np.arange(9000), overlaps, np.full(9000, 7.0), np.random.default_rng(1))

    assert pools.largest == 7
    assert np.array_equal(np.bincount(pools.members), overlaps)


@pytest.mark.parametrize(
    ("prior", "stages", "most"), [(Poisson(96, 1), 3, 11.9), (Poisson(384, 4), 3, 45.3), (Poisson(384, 4), 2, 51.5)]
)
def test_it_needs_fewer_tests_than_any_fixed_tree(prior, stages, most):
    limits = Limits(max_pool=32, max_stages=stages)

    assert (
        estimate("replan", prior, limits, seed=3).expected_tests
        < most
        < estimate("nested", prior, limits).expected_tests
    )


def test_where_replanning_cannot_help_it_is_the_plainer_plan():
    prior = Binomial(60, 0.45)

    assert estimate("replan", prior).expected_tests == 60


def test_it_misses_no_more_positives_than_nested():
    replan, nested = (estimate(name, Poisson(384, 4), USUAL, assay=NOISY) for name in ("replan", "nested"))

    assert replan.stages == nested.stages
    assert replan.missed_positives <= nested.missed_positives


def test_one_false_negative_pool_does_not_lose_a_sample_that_its_other_pools_point_to():
    strategy = plan("replan", Poisson(384, 4), USUAL, assay=NOISY)
    for positive in range(100, 120):
        history = play(strategy, {positive})[:2]
        pools, shown = history[1].pools, history[1].outcomes
        assert sum(shown) > 1
        history[1] = Stage(pools, [hit and number != shown.index(True) for number, hit in enumerate(shown)])

        assert "in spite of a negative pool" in strategy.explain(history)
        assert strategy.positives(play(strategy, {positive}, history)) == [positive]


def test_it_adapts_to_three_times_the_expected_positives_and_to_none():
    strategy = plan("replan", Poisson(384, 4), USUAL)
    usual, crowded = play(strategy, range(0, 384, 96)), play(strategy, range(0, 384, 31))
    at_triple = [
        algorithms.tests_against_prevalence(name, Poisson(384, 4), USUAL, [12 / 384])[0]
        for name in ("replan", "nested")
    ]

    assert at_triple[0] < at_triple[1]
    assert max(map(len, crowded[1].pools)) < max(map(len, usual[1].pools))
    assert "more than planned" in strategy.explain(crowded[:1])
    assert "than planned" not in strategy.explain(usual[:1])
    assert len(play(strategy, ())) == 1


def test_it_uses_each_samples_own_probability():
    risks = [0.8] * 3 + [0.1] * 37 + [0.003] * 260
    strategy = plan("replan", PerSample(risks), USUAL)
    pools = strategy.next_pools([])

    assert all([sample] in pools for sample in range(3))
    assert np.mean([len(pool) for pool in pools if 10 in pool]) < np.mean([len(pool) for pool in pools if 200 in pool])


def test_a_hundred_thousand_samples():
    strategy = plan("replan", Poisson(100_000, 1000), Limits(max_pool=32, max_stages=2))
    positives = sorted(np.random.default_rng(1).choice(100_000, 1000, replace=False).tolist())

    history = play(strategy, positives)

    assert strategy.positives(history) == positives
    assert count_tests(history) < 12_500
    assert max(map(len, history[0].pools)) <= 32
    assert assayed(strategy.next_pools([]), set(positives)) == history[0]


def test_without_cts_in_the_assay_the_pools_are_those_of_the_first_release():
    strategy = plan("replan", Poisson(96, 2), USUAL, seed=5)
    first = assayed(strategy.next_pools([]), {7, 60})
    second = [[12, 65, 90], [16, 74, 81], [20, 24, 62], [32, 79, 87], [6, 40], [3, 45, 67], [48, 59, 91], [7, 36, 60]]

    assert first.pools[0][:8] == [0, 3, 6, 9, 12, 14, 18, 20]
    assert strategy.next_pools([first]) == second
    assert strategy.next_pools([Stage(first.pools, first.outcomes, range(20, 20 + len(first.pools)))]) == second
