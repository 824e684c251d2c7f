import pytest

from planner.algorithms import PlanError, estimate_prevalence, recent_prevalence


def test_pools_of_one_give_wilsons_interval():
    found = estimate_prevalence([1] * 10, [True] * 5 + [False] * 5)

    assert (found.estimate, found.low, found.high) == pytest.approx((0.5, 0.236593, 0.763407), abs=1e-6)


def test_equal_pools_have_a_closed_form_and_unusable_results_do_not_count():
    found = estimate_prevalence([8] * 22, [True] * 5 + [False] * 15 + [None] * 2)

    assert found.estimate == pytest.approx(1 - 0.75 ** (1 / 8))


def test_all_pools_alike_gives_a_one_sided_interval():
    none, every = estimate_prevalence([1] * 10, [False] * 10), estimate_prevalence([1] * 10, [True] * 10)

    assert (none.estimate, none.low, none.high) == pytest.approx((0, 0, 0.308497), abs=1e-6)
    assert (every.estimate, every.low, every.high) == pytest.approx((1, 0.722467, 1), abs=1e-6)


def test_with_every_pool_negative_the_upper_limit_is_exact():
    found = estimate_prevalence([32] * 3, [False] * 3)

    assert (1 - found.high) ** 96 == pytest.approx(0.025)
    assert round(found.high, 3) == 0.038


def test_very_large_positive_pools_do_not_overflow():
    found = estimate_prevalence([50_000] * 4, [True, True, True, False])

    assert found.low < found.estimate == pytest.approx(1 - 0.25 ** (1 / 50_000), rel=1e-6)
    assert found.estimate < found.high < 1e-4


def test_a_run_counts_twice_as_much_as_one_three_runs_earlier():
    found = recent_prevalence([([1] * 10, [True] * 10), ([], []), ([], []), ([1] * 10, [False] * 10)])

    assert found.estimate == pytest.approx(5 / 15)


def test_nothing_to_go_on_is_refused():
    with pytest.raises(PlanError, match="No pool has a usable result"):
        estimate_prevalence([4], [None])
