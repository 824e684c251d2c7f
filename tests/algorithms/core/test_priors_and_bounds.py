import math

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
    entropy_bound,
    fano_error,
    fano_tests,
    le_cam_bound,
    li_guarantee,
    plan,
    simulate,
)
from planner.algorithms.core.priors import negative_chances
from planner.algorithms.core.truths import draw_truths
from tests.algorithms.support import every_set

SMALL = [Poisson(1, 1), Poisson(6, 0.4), Poisson(10, 8), Binomial(9, 0.2), PerSample([0.1, 0.5, 0, 1, 0.03])]


@pytest.mark.parametrize("prior", SMALL)
def test_mean_and_entropy_agree_with_a_sum_over_all_sets(prior):
    sets = every_set(prior)

    assert prior.mean_positives == pytest.approx(sum(len(s) * p for s, p in sets.items()))
    assert entropy_bound(prior) == pytest.approx(-sum(p * math.log2(p) for p in sets.values() if p))


@pytest.mark.parametrize("prior", SMALL[:4])
def test_chance_of_a_negative_pool_agrees_with_a_sum_over_all_sets(prior):
    sets = every_set(prior)
    by_size = [sum(p for s, p in sets.items() if s.isdisjoint(range(k))) for k in range(prior.samples + 1)]

    assert negative_chances(prior, prior.samples) == pytest.approx(by_size)


@pytest.mark.parametrize("prior", [Poisson(5, 2), Binomial(5, 0.3), PerSample([0.1, 0.5, 0.9, 0.2])])
def test_random_truths_follow_the_prior(prior):
    runs = 20_000
    seen = [
        frozenset(np.flatnonzero(mask).tolist()) for mask in draw_truths(prior, runs, np.random.default_rng(1)).masks()
    ]

    for chosen, chance in every_set(prior).items():
        assert seen.count(chosen) / runs == pytest.approx(chance, abs=4.5 * math.sqrt(chance / runs))


def test_fano_bound_by_hand():
    # Four samples at even odds. With no test, only sizes 1, 2 and 3 count: 4, 6 and 4 of the 16 sets.
    prior = Binomial(4, 0.5)
    no_test = 8 / 16 * (1 - 1 / 2) + 6 / 16 * (1 - 1 / math.log2(6))

    assert fano_error(prior, 0) == pytest.approx(no_test)
    assert fano_error(prior, 1) == pytest.approx(6 / 16 * (1 - 2 / math.log2(6)))
    assert [fano_tests(prior, error) for error in (0.6, 0.1, 0.01)] == [0, 1, 2]


def test_li_guarantee_by_hand():
    guarantee = li_guarantee(Poisson(384, 4))

    assert guarantee.pool_sizes == (36, 13, 5, 2, 1)
    assert guarantee.at_most == pytest.approx(11 + 4 * (36 / 13 + 13 / 5 + 5 / 2) + 4 * 2 + 3)
    assert guarantee.asymptote == pytest.approx(1.884 * 4 * math.log2(96), rel=1e-3)


def test_le_cam_bound_holds():
    prior = PerSample([0.1, 0.2, 0.05, 0.3])
    exact = [sum(p for s, p in every_set(prior).items() if len(s) == d) for d in range(30)]
    distance = sum(abs(p - math.exp(-0.65) * 0.65**d / math.factorial(d)) for d, p in enumerate(exact))

    assert distance < le_cam_bound(prior) == pytest.approx(0.285)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Poisson(10, 0), "above 0"),
        (lambda: Poisson(10, 11), "11 positives among 10"),
        (lambda: Poisson(10, math.nan), "must be a number"),
        (lambda: Poisson(0, 1), "at least 1"),
        (lambda: Poisson(250_001, 1), "at most 250,000"),
        (lambda: Binomial(10, 5), "For 5%, write 0.05"),
        (lambda: PerSample([0.1, 3]), "number 2 has the probability 3"),
        (lambda: PerSample([0, 0]), "probability 0"),
        (lambda: PerSample(["x"]), "must be a number"),
        (lambda: Limits(max_pool=0), "largest pool"),
        (lambda: Assay(sensitivity=95), "For 95%, write 0.95"),
        (lambda: Assay(sensitivity=0.4, specificity=0.5), "no better than chance"),
        (lambda: Options(pool_sizes=(4, 16)), "must get smaller"),
        (lambda: Options(delta_rule="guess"), "risk, power, log"),
        (lambda: Options(errors=-1), "at least 0"),
        (lambda: plan("best", Poisson(10, 1)), "no strategy named 'best'"),
        (lambda: simulate("li", Poisson(10, 1), runs=0), "number of runs"),
        (lambda: plan("li", Poisson(10, 1)).next_pools([Stage([[0, 10]], [True])]), "index 10"),
        (lambda: plan("li", Poisson(10, 1)).next_pools([Stage([[0], [1]], [True])]), "2 pools but 1 results"),
        (lambda: plan("li", Poisson(10, 1)).next_pools([Stage([[0, 1]], [""])]), "True, False or None"),
    ],
)
def test_bad_input_is_refused_in_plain_words(make, message):
    with pytest.raises(PlanError, match=message):
        make()
