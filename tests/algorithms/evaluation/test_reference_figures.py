"""Against figures that were computed independently."""

import math

import pytest

from planner.algorithms import Assay, Binomial, Limits, Options, Poisson, entropy_bound, estimate, estimate_prevalence
from tests.algorithms.support import reference_rows


def whole_numbers(text):
    return tuple(map(int, text.split()))


@pytest.mark.parametrize("row", reference_rows("poisson.csv"))
def test_poisson_figures(row):
    prior = Poisson(int(row["samples"]), float(row["expected"]))
    li = estimate("li", prior)

    assert prior.mean_positives == pytest.approx(float(row["mean_positives"]), abs=1e-5)
    assert entropy_bound(prior) == pytest.approx(float(row["entropy_bound"]), abs=1e-5)
    assert li.pool_sizes == whole_numbers(row["li_pool_sizes"])
    error = math.hypot(li.standard_error, float(row["li_standard_error"]))
    assert li.expected_tests == pytest.approx(float(row["li_tests_with_shortcuts"]), abs=3 * error + 0.005)
    for name, stages in (("dorfman", 2), ("nested", 2), ("nested", 3), ("nested", 4)):
        tests = estimate(name, prior, Limits(max_pool=32, max_stages=stages)).expected_tests
        assert tests == pytest.approx(float(row[f"nested_{stages}_stages_max_pool_32"]), abs=1e-5)


@pytest.mark.parametrize("row", reference_rows("accuracy.csv"))
def test_accuracy_figures(row):
    sizes = whole_numbers(row["pool_sizes"])
    prior = Binomial(3 * sizes[0], float(row["prevalence"]))
    assay = Assay(sensitivity=float(row["assay_sensitivity"]), specificity=float(row["assay_specificity"]))

    found = estimate("nested", prior, assay=assay, options=Options(pool_sizes=sizes))

    assert found.expected_tests / prior.samples == pytest.approx(float(row["tests_per_sample"]), abs=1e-5)
    for figure in ("sensitivity", "specificity", "ppv", "npv"):
        assert getattr(found, figure) == pytest.approx(float(row[figure]), abs=1e-5)


@pytest.mark.parametrize("row", reference_rows("prevalence.csv"))
def test_prevalence_figures(row):
    sizes, outcomes = [], []
    columns = (whole_numbers(row[name]) for name in ("pool_sizes", "pools", "positive_pools"))
    for size, pools, positive in zip(*columns, strict=True):
        sizes += [size] * pools
        outcomes += [number < positive for number in range(pools)]

    found = estimate_prevalence(sizes, outcomes)

    expected = [float(row[name]) for name in ("estimate", "score_95_low", "score_95_high")]
    if not any(outcomes):  # the score limit is too low there, so the exact one is given
        assert (1 - found.high) ** sum(sizes) == pytest.approx(0.025)
        assert found.high > expected.pop()
        expected.append(found.high)
    assert [found.estimate, found.low, found.high] == pytest.approx(expected, abs=1e-5)
