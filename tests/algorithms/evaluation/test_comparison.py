import math
from dataclasses import asdict

import pytest

from planner import algorithms
from planner.algorithms import (
    STRATEGIES,
    Assay,
    Binomial,
    Limits,
    Options,
    PerSample,
    Poisson,
    compare,
    comparisons,
    estimate,
    recommend,
    simulate,
)

PRIOR, USUAL = Poisson(384, 4), Limits(max_pool=32, max_stages=3)


@pytest.fixture(scope="module")
def steps():
    return list(comparisons(PRIOR, USUAL, seed=1))


def test_exact_rows_come_first_and_only_the_last_comparison_is_final(steps):
    assert [row.name for row in steps[0].estimates] == ["individual", "dorfman", "nested"]
    assert [row.name for row in steps[-1].estimates] == [name for name in STRATEGIES if name != "design"]
    assert [step.final for step in steps] == [False] * (len(steps) - 1) + [True]


def test_the_recommendation_is_a_sentence_and_agrees_with_the_quick_one(steps):
    last = steps[-1]

    assert last.recommended == recommend(PRIOR, USUAL, seed=1) == "replan"
    assert last.headline in {f"About {tests} tests instead of 384, in 3 stages" for tests in (43, 44, 45)}
    assert {"Entropy bound", "Fano bound", "Li's guarantee", "Δ", "Holds"} < {label for label, _ in last.theory}


def test_no_strategy_beats_the_bound_and_an_unfit_one_says_why(steps):
    for row in steps[-1].estimates:
        if not row.feasible:
            assert "the limit is 32" in row.reason
            assert row.expected_tests is None
            continue
        assert row.ratio_to_bound > 1
        assert row.tests_95 >= row.expected_tests == pytest.approx(sum(row.tests_by_stage))
        assert sum(chance for _, chance in row.spread) == pytest.approx(1)
        assert (row.sensitivity, row.specificity, row.missed_positives) == (1, 1, 0)


@pytest.mark.parametrize(
    ("prior", "limits"),
    [
        (Poisson(1, 1), Limits()),
        (Poisson(2, 1e-9), Limits(max_stages=2)),
        (Poisson(10, 10), Limits(max_stages=1)),
        (PerSample([1, 0, 1, 0, 0]), Limits(max_draws=2)),
    ],
)
def test_odd_problems_give_plain_finite_numbers(prior, limits):
    found = compare(prior, limits, assay=Assay(sensitivity=0.9, specificity=0.99))

    for row in found.estimates:
        for value in (*asdict(row).values(), *row.tests_by_stage, *row.pool_sizes):
            assert type(value) in (int, float, str, bool, tuple, type(None))
            assert type(value) is not float or math.isfinite(value)
    assert next(row for row in found.estimates if row.name == found.recommended).feasible


def test_when_pooling_does_not_pay_it_says_so():
    first = next(comparisons(Binomial(100, 0.4)))

    assert first.recommended == recommend(Binomial(100, 0.4), Limits(max_stages=2)) == "individual"
    assert "would not save tests" in first.reason
    assert "stops paying" in first.warnings[0]


def test_choices_made_by_hand_decide_the_recommendation():
    prior = Poisson(40, 1)

    assert recommend(prior, options=Options(design=(tuple(range(40)),))) == "design"
    assert recommend(prior, options=Options(pool_sizes=(6,))) == "dorfman"
    assert recommend(Poisson(2000, 1), Limits(max_stages=1)) == "cheng-du"
    # So few tests would presume nearly every sample positive.
    assert recommend(Poisson(200, 20), Limits(max_stages=1), options=Options(tests=10)) == "individual"


def test_more_stages_miss_more():
    rows = [estimate(name, PRIOR, assay=Assay(sensitivity=0.9)) for name in ("individual", "dorfman", "li")]

    assert [row.sensitivity for row in rows] == pytest.approx([0.9, 0.81, 0.9**5], abs=0.015)


def test_simulation_agrees_with_the_exact_figures():
    assay, runs = Assay(sensitivity=0.9, specificity=0.95), 6000
    exact = estimate("nested", PRIOR, USUAL, assay=assay)

    found = simulate("nested", PRIOR, USUAL, runs=runs, seed=1, assay=assay)

    assert (found.runs, found.max_stages, found.largest_pool) == (runs, 3, exact.pool_sizes[0])
    assert found.mean_tests == pytest.approx(exact.expected_tests, abs=4 * found.standard_error)
    assert found.mean_transfers == pytest.approx(exact.transfers, rel=0.01)
    assert found.false_negatives == pytest.approx(runs * exact.missed_positives, rel=0.06)
    assert found.false_positives == pytest.approx(runs * 380 * (1 - exact.specificity), rel=0.08)


def test_a_wrong_guess_costs_what_dorfmans_formula_says():
    prevalences, options = [0, 0.01, 0.1, 1], Options(pool_sizes=(10,))

    curve = algorithms.tests_against_prevalence("dorfman", Binomial(500, 0.01), Limits(), prevalences, options=options)

    assert curve == pytest.approx([50 + 500 * (1 - (1 - p) ** 10) for p in prevalences], rel=0.01)
