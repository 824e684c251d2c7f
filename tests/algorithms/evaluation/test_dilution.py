import numpy as np
import pytest

from planner.algorithms import Assay, Binomial, Limits, Options, comparisons, estimate, recommend, simulate
from planner.algorithms.core.pools import Pools
from planner.algorithms.core.read_out import read_pools

# A quarter are lost from pools of 2 on, unless a pool holds another positive.
QUARTER_WEAK = Assay(cts=(20, 22, 24, 39.9), cutoff=40, ct_noise=0)


def test_a_pool_shows_its_mean_load_and_a_sample_alone_is_always_detected():
    loads = np.zeros((1, 8))
    loads[0, [0, 1, 4]] = 2.0**-30, 2.0**-30, 2.0**-39.9
    pools = Pools.from_lists([[0, 1, 2, 3], [0, 2, 3, 5, 6], [4, 5], [4], [6, 7]])
    assay = Assay(cts=(30,), cutoff=40, ct_noise=0, shifts={5: 4})

    shown = read_pools(pools, loads, assay, np.random.default_rng(0))

    assert shown.positive.tolist() == [True, True, False, True, False]
    assert shown.cts.tolist() == pytest.approx([31, 34, np.nan, 39.9, np.nan], nan_ok=True)


def test_dorfman_misses_a_weak_positive_unless_a_strong_one_shares_its_pool():
    prior, options, assay = Binomial(400, 0.05), Options(pool_sizes=(8,)), QUARTER_WEAK
    expected = 0.25 * (1 - 0.05 * 0.75) ** 7

    row = estimate("dorfman", prior, assay=assay, options=options)
    played = simulate("dorfman", prior, runs=500, assay=assay, options=options)

    assert 1 - row.sensitivity == pytest.approx(expected, abs=0.005)
    assert row.expected_tests == pytest.approx(50 + 400 * (1 - (1 - 0.05 * 0.75) ** 8), rel=0.01)
    assert played.false_negatives / played.positives == pytest.approx(expected, abs=0.01)
    assert (row.misses_known, played.misses_known, played.false_positives) == (True, True, 0)


@pytest.mark.parametrize("name", ["dorfman", "li", "nested", "array", "replan", "disjunct", "cheng-du", "bernoulli-ml"])
def test_every_strategy_counts_dilution_even_from_few_positives(name):
    row = estimate(name, Binomial(60, 0.002), Limits(max_stages=2), assay=QUARTER_WEAK)

    assert row.sensitivity == pytest.approx(0.75, abs=0.04)


def test_the_assays_own_errors_come_on_top():
    assay = Assay(cts=QUARTER_WEAK.cts, cutoff=40, ct_noise=0, sensitivity=0.9)
    rows = [
        estimate(name, Binomial(1000, 0.001), Limits(max_pool=4), assay=assay) for name in ("individual", "dorfman")
    ]

    assert [row.sensitivity for row in rows] == pytest.approx([0.9, 0.75 * 0.81], abs=0.01)


def test_without_cts_the_misses_of_pools_are_unknown():
    alone, pooled = (estimate(name, Binomial(64, 0.01), Limits(max_pool=8)) for name in ("individual", "dorfman"))

    assert (alone.misses_known, alone.shift, pooled.misses_known, pooled.shift) == (True, 0, False, 3)


def test_the_recommendation_keeps_to_the_floor():
    assay = Assay(cts=(20,) * 7 + (36.9, 36.9, 39.9), cutoff=40, ct_noise=0)

    found = next(comparisons(Binomial(200, 0.005), Limits(max_pool=32, max_stages=2), assay=assay))
    chosen = next(row for row in found.estimates if row.name == found.recommended)

    assert (found.max_pool, chosen.pool_sizes) == (8, (8, 1))
    assert chosen.sensitivity == pytest.approx(0.9, abs=0.01)
    assert "Pools are kept to 8" in found.reason
    assert recommend(Binomial(200, 0.005), assay=QUARTER_WEAK) == "individual"
