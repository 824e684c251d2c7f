"""The paper's one-stage designs, their decoders, and a lab's own design."""

import math
from itertools import combinations

import numpy as np
import pytest

from planner.algorithms import (
    Assay,
    Binomial,
    Limits,
    Options,
    PerSample,
    PlanError,
    Poisson,
    Stage,
    fano_error,
    measure_design,
    most_positives,
    plan,
)
from planner.algorithms.core.pools import Pools
from planner.algorithms.core.truths import draw_truths
from planner.algorithms.paper.ml_decoder import decode
from tests.algorithms.support import assayed, draws, every_set, play

ONE_STAGE = Limits(max_stages=1)


def test_the_rules_for_delta():
    # For λ = 4, P(D > 8) = 2.1% and P(D > 9) = 0.8%; 4^1.1 = 4.6; ln ln 384 = 1.78.
    rules = [Options(delta_rule=rule) for rule in ("risk", "power", "log")]

    assert [most_positives(Poisson(384, 4), options) for options in rules] == [9, 4, 7]
    assert [most_positives(Poisson(384, 0.005), options) for options in rules] == [1, 0, 0]
    with pytest.raises(PlanError, match="Use the risk rule"):
        plan("cheng-du", Poisson(384, 0.005), options=rules[1])


@pytest.mark.parametrize(
    ("name", "options", "tests", "density"),
    [
        ("disjunct", Options(), 1618, 0.1),  # e × 100 × ln 384
        ("disjunct", Options(errors=2), 3453, 0.1),  # twice that, and 4e × 2 × 10
        ("cheng-du", Options(), 216, 1 / 27),  # log₃(384 ln 384) = 7.04, so 8 rows of 27
        ("bernoulli-ml", Options(), 575, 0.0794),  # 2 × 10^1.1 × (5.951 + 3.181 × 5.302)
        ("bernoulli-ml", Options(delta_rule="power"), 99, 0.1703),  # 2 × 4^1.1 × (5.951 + 1.784 × 2.664)
        ("disjunct", Options(tests=150), 150, 0.1),
    ],
)
def test_designs_follow_the_papers_formulas(name, options, tests, density):
    pools = plan(name, Poisson(384, 4), options=options).next_pools([])

    assert len(pools) == tests
    assert sum(map(len, pools)) / tests / 384 == pytest.approx(density, rel=0.04)


def test_a_design_that_breaks_a_limit_says_why():
    with pytest.raises(PlanError, match="the limit is 32"):
        plan("disjunct", Poisson(384, 4), Limits(max_pool=32))
    with pytest.raises(PlanError, match="transfers, and the limit is 5,000,000"):
        plan("disjunct", Poisson(250_000, 2000))
    assert "more than testing each sample alone" in plan("disjunct", Poisson(384, 4)).notes[0]


def test_deep_overlap_with_an_imperfect_assay_is_warned_of():
    strategy = plan("cheng-du", Poisson(384, 4), assay=Assay(sensitivity=0.95))

    assert "about 34% of positives" in strategy.notes[0]  # 1 − 0.95⁸


def test_a_sample_that_falls_in_no_pool_is_tested_alone():
    strategy = plan("disjunct", Poisson(50, 2), options=Options(tests=3))

    assert len(draws([assayed(strategy.next_pools([]), set())])) == 50
    assert strategy.positives(play(strategy, range(50))) == list(range(50))


def test_the_tolerant_decoder_survives_any_flipped_results_on_a_matrix_that_is_disjunct_enough():
    samples, errors = 6, 1
    strategy = plan("disjunct", Poisson(samples, 0.1), ONE_STAGE, seed=1, options=Options(errors=errors, tests=70))
    pools = strategy.next_pools([])
    for one, other in combinations(range(samples), 2):
        assert sum(one in pool and other not in pool for pool in pools) > 2 * errors
        assert sum(other in pool and one not in pool for pool in pools) > 2 * errors

    for positives in [set(), *({sample} for sample in range(samples))]:
        for flipped in range(-1, len(pools)):
            outcomes = [shown != (i == flipped) for i, shown in enumerate(assayed(pools, positives).outcomes)]
            assert strategy.positives([Stage(pools, outcomes)]) == sorted(positives)


def test_two_errors_with_two_positives():
    # All pairs of 8 samples: a sample has 5 pools that any two others are not in.
    design = tuple(combinations(range(8), 2))
    strategy = plan("design", Poisson(8, 1), ONE_STAGE, options=Options(design=design, errors=2))

    for positives in ({3}, {0, 7}, {2, 3}):
        for flipped in combinations(range(len(design)), 2):
            outcomes = [shown != (i in flipped) for i, shown in enumerate(assayed(design, positives).outcomes)]
            assert strategy.positives([Stage(design, outcomes)]) == sorted(positives)


@pytest.mark.parametrize(
    "prior",
    [
        Poisson(10, 1.5),
        Poisson(7, 6),
        Poisson(6, 3),
        Binomial(8, 0.2),
        Binomial(6, 0.5),
        Binomial(6, 0.7),
        PerSample([0.1, 0.1, 0.3, 0.02, 0.6, 0.25, 0.05, 0.4]),
    ],
)
def test_the_ml_decoder_agrees_with_brute_force(prior):
    sets, random = every_set(prior), np.random.default_rng(prior.samples)
    for _ in range(60):
        matrix = random.random((random.integers(2, 8), prior.samples)) < 0.35
        pools = [np.flatnonzero(row).tolist() for row in matrix if row.any()]
        shown = assayed(pools, set(np.flatnonzero(random.random(prior.samples) < 0.35).tolist())).outcomes
        fitting = {s: chance for s, chance in sets.items() if assayed(pools, s).outcomes == shown}
        best = [s for s, chance in fitting.items() if math.isclose(chance, max(fitting.values()))]
        possible = np.isin(np.arange(prior.samples), list(frozenset.union(*fitting)))

        found = decode(Pools.from_lists([p for p, hit in zip(pools, shown, strict=True) if hit]), possible, prior)

        assert (set(found.positives), found.tie) == (frozenset.intersection(*best), len(best) > 1)


def test_the_ml_decoder_reports_a_tie_and_giving_up():
    strategy = plan("bernoulli-ml", Poisson(200, 1), ONE_STAGE)
    tied = [Stage([[0, 1], [2, 3], [3, 4], list(range(5, 200))], [True, True, True, False])]
    random = np.random.default_rng(1)
    tangled = [Stage([random.choice(200, 6, replace=False).tolist() for _ in range(300)], [True] * 300)]

    assert strategy.positives(tied) == [3]
    assert "tie" in strategy.explain(tied)
    assert strategy.positives(tangled) == []
    assert "gave up" in strategy.explain(tangled)


def test_a_pool_without_a_result_makes_nobody_positive():
    design = ((0, 1), (1, 2), (2, 3), (3, 0))
    strategy = plan("design", Poisson(4, 1), ONE_STAGE, options=Options(design=design))

    assert strategy.positives([Stage(design, [None, None, False, False])]) == []
    assert strategy.positives([Stage(design, [True, None, False, False])]) == [1]
    assert strategy.positives([Stage(design, [True, True, None, False])]) == [1]


@pytest.mark.parametrize(("name", "tests"), [("disjunct", 70), ("cheng-du", 45), ("bernoulli-ml", 30)])
def test_measured_errors_match_real_designs_and_respect_fano(name, tests):
    prior, options, runs = Poisson(60, 1.5), Options(tests=tests), 600
    wrong = 0
    for seed, truth in enumerate(draw_truths(prior, runs, np.random.default_rng(1)).masks()):
        strategy, positives = plan(name, prior, ONE_STAGE, seed=seed, options=options), np.flatnonzero(truth).tolist()
        history = play(strategy, positives)
        wrong += strategy.positives(history) != positives or "tie" in strategy.explain(history)

    measured = measure_design(name, prior, runs=1500, options=options)

    assert measured.error_rate == pytest.approx(wrong / runs, abs=0.06)
    assert measured.error_rate >= fano_error(prior, tests)
    assert measured.tests_for_risk is None


@pytest.mark.parametrize("name", ["disjunct", "cheng-du", "bernoulli-ml"])
def test_the_smaller_number_of_tests_does_reach_the_risk(name):
    prior = Poisson(300, 3)
    found = measure_design(name, prior, options=Options(risk=0.05))

    again = measure_design(name, prior, runs=800, seed=9, options=Options(risk=0.05, tests=found.tests_for_risk))

    assert found.tests_for_risk <= found.tests
    assert 0.01 < again.error_rate < 0.09


def test_an_own_design_keeps_its_order_and_is_confirmed():
    design = ((2, 3), (0, 1), (1, 2))
    strategy = plan("design", Poisson(4, 1), options=Options(design=design))

    history = play(strategy, {1})

    assert [stage.pools for stage in history] == [[[2, 3], [0, 1], [1, 2]], [[0], [1]]]
    assert strategy.positives(history) == [1]


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (None, "No design"),
        (((0, 1), (2, 9)), "Pool 2 .* unknown sample 9"),
        (((0, 1),), "Sample number 3 is in no pool"),
        (((0, 1, 2), ()), "Pool 2 of the design is empty"),
        (((0, 1, 2, 2),), "twice"),
    ],
)
def test_a_faulty_design_is_refused(design, message):
    with pytest.raises(PlanError, match=message):
        plan("design", Poisson(3, 1), options=Options(design=design))
