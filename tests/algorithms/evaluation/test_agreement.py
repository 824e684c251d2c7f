import pytest

from planner.algorithms import Analyte, Assay, PlanError, agreements, largest_passing
from planner.algorithms.evaluation.agreement import floor_pool
from tests.algorithms.support import reference_rows

TEN = (20, 22, 24, 26, 28, 30, 35, 37, 38, 39.5)


def shares(sizes, **fields):
    return [row.agreement for row in agreements(Assay(**{"cts": TEN, "cutoff": 40, **fields}), sizes)]


def test_a_ct_that_lands_on_the_cutoff_is_still_shown_and_one_above_it_is_no_positive():
    assert shares([2, 4, 8, 32], cts=(*TEN, 41, 44)) == [0.9, 0.9, 0.8, 0.7]


def test_the_interval_is_wilsons():
    (row,) = agreements(Assay(cts=TEN, cutoff=40), [8])

    assert (row.shift, row.shift_from, row.weakest_ct) == (3, "theory", pytest.approx(37))
    assert (row.low, row.high) == pytest.approx((0.4902, 0.9433), abs=1e-4)  # the textbook 8 of 10


def test_a_later_cutoff_for_pools_reaches_no_further_than_the_last_cycle():
    assert shares([4, 32], cutoff=37, pool_cutoff=39) == [1, 6 / 8]
    assert shares([8, 16], cutoff=37, pool_cutoff="auto") == [1, 7 / 8]
    assert shares([16], cutoff=37, pool_cutoff="auto", last_cycle=45) == [1]


def test_near_the_limit_of_detection_a_positive_counts_for_less():
    # Pools of 4, limit 36: six are safe, 35 counts (0.95 + 0.6) / 2, 37 and 38 count 0.3, and 39.5 is lost.
    assert shares([4], lod_ct=36, detected_below_lod=0.6) == [pytest.approx((6 + 0.775 + 0.6) / 10)]
    # With the limit at 39, 37 and 38 are within the shift of it.
    assert shares([4], lod_ct=39, detected_below_lod=0.6) == [pytest.approx((7 + 2 * 0.775) / 10)]


def test_the_largest_pool_needs_every_smaller_one_to_pass():
    rows = agreements(Assay(cts=TEN, cutoff=40, shifts={3: 4, 8: 1}), [2, 3, 8])

    assert [(row.agreement, row.shift_from) for row in rows] == [(0.9, "theory"), (0.7, "pairs"), (0.9, "pairs")]
    assert [largest_passing(rows, floor) for floor in (0.7, 0.9, 0.95)] == [8, 2, 1]


def test_a_larger_size_without_pairs_keeps_what_a_smaller_one_lost_and_not_what_it_gained():
    rows = agreements(Assay(cts=TEN, cutoff=40, shifts={4: 3, 16: 2}), [2, 4, 8, 16, 32])

    assert [(row.shift, row.raised_by) for row in rows] == [(1, None), (3, None), (4, 4), (2, None), (5, None)]


def test_a_measured_shift_does_not_move_the_automatic_cutoff():
    # A run follows up pools of 4 to Ct 39, which a shift of 4 leaves to the seven positives up to 35.
    assert shares([4], cutoff=37, pool_cutoff="auto", last_cycle=45, shifts={4: 4}) == [7 / 8]


@pytest.mark.parametrize(("detected", "largest"), [(0.8, 8), (0.75, 4), (0, 4)])
def test_too_few_detected_pairs_fail_a_size_and_limit_plans_whatever_the_agreement(detected, largest):
    assay = Assay(cts=(20, 25), cutoff=40, pairs_detected={5: detected})

    assert largest_passing(agreements(assay, range(2, 9)), 0.85) == largest
    assert floor_pool(assay) == (None if largest == 8 else largest)


def test_the_floor_follows_the_weakest_analyte_and_counts_noise():
    strong, weak = Analyte(name="A", cts=(20, 25), cutoff=40), Analyte(name="B", cts=TEN, cutoff=40, ct_noise=0)

    assert floor_pool(Assay(analytes=[strong])) is None
    assert floor_pool(Assay(analytes=[strong, weak])) == 4
    assert floor_pool(Assay(cts=TEN, cutoff=40, min_agreement=0.9)) == 2  # noise often loses the 38 in pools of 3


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"cts": (20, float("nan"))}, "must be a number"),
        ({"cts": (2450,)}, "at most 100"),
        ({"cts": (41,), "cutoff": 40}, "None of the Cts"),
        ({"cutoff": 40, "pool_cutoff": 38}, "at or above the cut-off"),
        ({"ct_noise": -1}, "from 0 to 10"),
        ({"lod_ct": 36}, "or neither"),
        ({"pairs_detected": {5: 75}}, "write 0.75"),
        ({"min_agreement": 85}, "write 0.85"),
    ],
)
def test_bad_input_is_refused(fields, said):
    with pytest.raises(PlanError, match=said):
        Assay(**fields)


def test_a_real_labs_cts_give_the_reference_table():
    cts = [float(row["Ct"]) for row in reference_rows("positive-cts.csv") if isinstance(row, dict)]
    if not cts:
        pytest.skip("the reference Cts are not on this machine")
    rows = agreements(Assay(cts=cts, cutoff=40), [2, 3, 4, 5, 8, 10, 16, 32])

    assert [round(row.agreement, 4) for row in rows] == [0.919, 0.8881, 0.8548, 0.8393, 0.8036, 0.7833, 0.7488, 0.694]
    assert (round(rows[2].low, 3), round(rows[2].high, 3), largest_passing(rows, 0.85)) == (0.829, 0.877, 4)
