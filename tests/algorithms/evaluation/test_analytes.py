import numpy as np
import pytest

from planner.algorithms import STRATEGIES, Analyte, Assay, Binomial, Limits, Options, estimate, plan, simulate
from planner.algorithms.core.read_out import draw_loads
from planner.algorithms.core.truths import Truths


def panel(*shares, **accuracy):
    return Assay(analytes=[Analyte(name=str(at), prevalence=share) for at, share in enumerate(shares)], **accuracy)


@pytest.mark.parametrize(
    ("size", "tests"), [(4, 1.8012), (5, 2.1996), (6, 2.6655), (7, 3.1937), (8, 3.7791), (10, 5.1042)]
)
def test_dorfman_costs_what_bingroup2_gives_for_two_diseases(size, tests):
    assay = panel(0.03, 0.03, sensitivity=0.99, specificity=0.99)

    row = estimate("dorfman", Binomial(size, 0.05), assay=assay, options=Options(pool_sizes=(size,)))

    assert (round(row.expected_tests, 4), row.standard_error) == (tests, 0)


@pytest.mark.parametrize(
    ("shares", "either", "expected"),
    [
        ((0.03, 0.03), 0.05, (0.02, 0.02, 0.01)),
        ((0.2, 0.1), 0.28, (0.18, 0.08, 0.02)),  # independent
        ((0.2, 0.1), 0.3, (0.2, 0.1, 0)),
        ((0.2, 0.1), 0.2, (0.1, 0, 0.1)),
        ((0.02, 0.01), 0.28, (0.18, 0.08, 0.02)),  # too low for the prior, so scaled
        ((0.2, None), 0.28, (0.18, 0.08, 0.02)),
        ((None, None), 0.19, (0.09, 0.09, 0.01)),
    ],
)
def test_positives_carry_the_analytes_in_the_stated_shares(shares, either, expected):
    first, second = draw_loads(40_000, Binomial(10, either), panel(*shares), np.random.default_rng(1)) > 0

    found = [kind.mean() for kind in (first & ~second, second & ~first, first & second)]

    assert found == pytest.approx([share / either for share in expected], abs=0.01)


def test_the_exact_figures_of_a_tree_agree_with_playing_it():
    prior, runs, options = Binomial(50, 0.1), 3000, Options(pool_sizes=(9, 3))
    assay = panel(0.06, 0.04, 0.03, sensitivity=0.85, specificity=0.95)
    exact = estimate("nested", prior, assay=assay, options=options)

    found = simulate("nested", prior, runs=runs, assay=assay, options=options)

    assert found.mean_tests == pytest.approx(exact.expected_tests, abs=4 * found.standard_error)
    assert found.false_negatives == pytest.approx(runs * exact.missed_positives, rel=0.04)
    assert found.false_positives == pytest.approx(runs * 45 * (1 - exact.specificity), rel=0.05)


def test_a_sample_cleared_for_each_analyte_by_another_pool_is_not_retested():
    strategy = plan("array", Binomial(9, 0.1), assay=panel(0.05, 0.05), options=Options(array_shape=(3, 3)))

    def retests(loads):
        truths = Truths(9, np.array([2]), np.array([0, 4]), np.array(loads, float))
        return strategy.play(truths, np.random.default_rng(0)).tests_by_stage[0, 1]

    assert retests([[1, 1], [0, 0]]) == 4
    assert retests([[1, 0], [0, 1]]) == 2


@pytest.mark.parametrize("name", [name for name in STRATEGIES if name != "design"])
def test_every_strategy_finds_every_analyte_with_a_perfect_assay(name):
    found = simulate(name, Binomial(40, 0.06), Limits(max_stages=2), runs=40, assay=panel(0.04, 0.02, 0.01))

    assert found.positives > 50
    assert (found.false_negatives, found.false_positives) == (0, 0)
