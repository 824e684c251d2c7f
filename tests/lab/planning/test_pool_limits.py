import pytest
from msgspec.structs import replace

from planner.algorithms.evaluation.agreement import floor_pool
from planner.lab.model.profile import AnalyteRules, CallRules, FixedPlan, Profile
from planner.lab.model.run import Run
from planner.lab.model.validation import Pair, Validation
from planner.lab.planning import validation_words as words
from planner.lab.planning.assay import assay_of
from planner.lab.planning.pool_limits import lapsed_validation, past_the_floor, pool_warnings
from planner.lab.planning.validating import validate
from planner.lab.rules.assessment import assess
from tests.support import finish, new_run, statuses

STRONG = tuple(20 + number / 4 for number in range(40))  # no pool of up to 32 loses one
RULES = CallRules(cutoff=40, direction="below")


def three_in_four_detected(size):
    found = [Pair(size=size, alone=alone, pooled=alone + 1) for alone in range(20, 35)]
    return (*found, *[Pair(size=size, alone=39.5)] * 5)


def profile_with(pairs=(), cts=STRONG, **fields):
    return Profile(rules=RULES, validations=(Validation(cts=cts, pairs=pairs),), **fields)


def test_a_size_that_missed_its_pairs_fails_and_says_why():
    result = validate(profile_with(three_in_four_detected(5)))
    only = result.limiting

    assert [only.verdict(row) for row in only.rows[2:5]] == [
        "passes",
        "fails: too few pairs detected",
        "a smaller one fails",
    ]
    assert "only 75% of the pairs in pools of 5 were detected, and 80% must be" in words.reason(result)
    assert "Measure pairs in pools of 4" in result.warnings[0]


def test_leaving_a_failed_size_off_the_list_does_not_pass_a_larger_one():
    result = validate(profile_with(three_in_four_detected(5)), [4, 8])

    assert ([row.size for row in result.limiting.rows], result.largest_pool) == ([4, 5, 8], 4)


def test_a_size_that_was_not_listed_and_fails_by_theory_is_pointed_out():
    pairs = tuple(Pair(size=8, alone=alone, pooled=alone + 1) for alone in (20, 30, 38))
    result = validate(profile_with(pairs, cts=(20, 38)), [8])

    assert result.largest_pool == 8
    assert "pools of 5 would show only 50%" in " ".join(result.warnings)


def test_missed_pairs_limit_a_plan_unless_the_lab_goes_past_the_floor_and_is_warned():
    profile = profile_with(three_in_four_detected(5), max_pool=8)

    def largest(profile):
        return max(len(pool.members) for pool in new_run(96, profile).pools.values())

    assert (largest(profile), largest(past_the_floor(profile))) == (4, 8)
    assert pool_warnings(profile, 4) == []
    assert "only 75% of the pairs in pools of 5" in pool_warnings(past_the_floor(profile), 8)[-1]


@pytest.mark.parametrize(
    ("fields", "size"),
    [
        ({}, None),
        ({"max_pool": 4}, None),
        ({"max_pool": 5}, 5),
        ({"max_pool": 8}, 8),
        ({"max_pool": 4, "plan": FixedPlan(pool_sizes=(6, 2))}, 6),
        ({"plan": FixedPlan(pool_sizes=(4,))}, None),
    ],
)
def test_a_stored_validation_lapses_for_the_largest_or_the_fixed_pool(fields, size):
    why = "only 75% of the pairs in pools of 5 were detected, and 80% must be"
    said = f"The stored validation does not pass for pools of {size}: {why}." if size else ""

    assert lapsed_validation(profile_with(three_in_four_detected(5), **fields)) == said


def test_a_lapse_names_its_analyte_and_never_raises():
    duplex = Profile(
        max_pool=8,
        rules=RULES,
        analytes=(AnalyteRules(name="CT"), AnalyteRules(name="NG")),
        validations=(Validation(analyte="CT", cts=STRONG), Validation(analyte="NG", cts=(20, 38))),
    )

    assert "pools of 8 would show only 50% of your NG positives, and the floor is 85%" in lapsed_validation(duplex)
    assert "None of the Cts" in lapsed_validation(profile_with(cts=(41,), max_pool=8))
    assert lapsed_validation(Profile(max_pool=8)) == ""


def test_own_noise_tightens_the_floor_and_never_loosens_it():
    def largest(cts, own_noise):
        return floor_pool(assay_of(profile_with(cts=cts), own_noise))

    # Pools of 8 leave Ct 36.9 a tenth of a cycle, and 35.5 one and a half.
    assert [largest((*[20] * 6, 35.5, 35.5, 36.9, 36.9), noise) for noise in (None, 0.1, 3)] == [8, 8, 7]
    # Three cycles of noise would show Ct 39 in a third of the pools of 4, and so let those pass.
    lucky = (*[20] * 16, 37.99, 39, 39, 39)
    assert (largest(lucky, None), largest(lucky, 3)) == (3, 3)
    assert assay_of(profile_with(), 1.5).ct_noise == 1.5


def started_before_the_validation_failed(failing_size, **settings):
    """Its first pools were made by the floor of that day."""
    run = new_run(48, profile_with(max_pool=8), **settings)
    planned, *later = run.entries
    profile = profile_with(three_in_four_detected(failing_size), max_pool=8)
    return Run([replace(planned, event=replace(planned.event, profile=profile)), *later])


@pytest.mark.parametrize("failing_size", [2, 5])
@pytest.mark.parametrize(
    "settings",
    [
        {"strategy": "dorfman"},
        {"strategy": "dorfman", "pool_sizes": (8,)},
        {"strategy": "nested"},
        {"strategy": "li"},
        {"strategy": "replan", "max_stages": 3},
        {"strategy": "array"},
        {"strategy": "array", "array_shape": (6, 8)},
    ],
    ids=str,
)
def test_a_run_whose_validation_now_fails_finishes_with_its_pools(failing_size, settings):
    run = started_before_the_validation_failed(failing_size, **settings)
    first = run.pools_of(1)

    run = finish(run, {3, 30})

    assert assess(run).finished and run.pools_of(1) == first
    assert [number for number, status in enumerate(statuses(run)) if status != "negative"] == [3, 30]
