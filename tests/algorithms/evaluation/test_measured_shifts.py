import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.algorithms import Analyte
from planner.algorithms.evaluation.measured_shifts import measure_shifts


def measured(pairs, cutoff=40, **fields):
    (only,) = measure_shifts(Analyte(name="", cutoff=cutoff, **fields), [(5, *pair) for pair in pairs])
    return only


def test_an_undetected_pool_counts_at_the_last_cycle():
    found = measured([(30, 32.5), (20, 22), (36, None), (39, None)], cutoff=38)  # the last is no positive

    assert (found.pairs, found.thirds, found.detected) == (3, (2, 2.5, 4), 2)
    assert (found.mean, found.shift) == (pytest.approx(8.5 / 3), 4)


def test_a_missed_weak_pool_counts_at_the_mean_of_the_detected_ones():
    found = measured([(20, 22), (25, 28), (39.5, None), (39.8, 40.3)])

    assert (found.mean, found.shift, found.detected) == (2.5, 2.5, 2)


def test_a_pool_past_the_cutoff_is_missed_and_keeps_its_own_shift():
    found = measured([(25, 39)], cutoff=38)

    assert (found.shift, found.thirds, found.detected) == (14, (), 0)
    assert measured([(25, 39)], cutoff=38, pool_cutoff="auto").detected == 1


@pytest.mark.parametrize(("weakest", "shift"), [(2.5, 6.5 / 3), (2.6, 2.6), (1, 5 / 3)])
def test_the_weakest_third_counts_where_it_is_over_half_a_cycle_later(weakest, shift):
    assert measured([(20, 22), (25, 27), (30, 30 + weakest)]).shift == pytest.approx(shift)


def test_a_miss_does_not_lower_its_third():
    found = measured([(20, 21), (21, 22), (25, 26), (26, 27), (35, 39), (39.5, None)])

    assert (found.thirds, found.shift) == ((1, 1, 4), 4)


def test_misses_that_fill_the_weakest_third_do_not_hide_a_climb():
    assert measured([(20, 21), (25, 26), (35, 39), (39.5, None)]).shift == 4


def test_a_miss_in_the_strongest_third_does_not_hide_a_climb():
    # The thirds are 4, 1 and 4, and the mean is 3.
    pairs = [(32, 33), (33, None), (34, 35), (34.5, 35.5), (35, 39), (36, None)]

    assert measured(pairs).shift == 4


def test_a_climb_never_lowers_the_shift_below_the_mean():
    assert measured([(20, 21), (26, None), (30, 33)]).shift == 6


@given(
    st.lists(st.tuples(st.floats(15, 35), st.floats(-1, 5)), min_size=1, max_size=20),
    st.lists(st.floats(15, 40), max_size=8),
)
def test_no_misses_lower_the_shift(detected, missed):
    pairs = [(alone, alone + shift) for alone, shift in detected]

    assert measured(pairs + [(alone, None) for alone in missed]).shift >= measured(pairs).shift - 1e-9
