"""What the Plan page recommends and claims, against the runs that it starts."""

import random
from statistics import fmean, stdev

import pytest
from msgspec.structs import replace

from planner.algorithms.strategies import catalogue
from planner.algorithms.strategies.replan import many_groups
from planner.algorithms.strategies.replan import strategy as replan
from planner.lab.errors import PlannerError
from planner.lab.model.profile import CallRules, ConfirmingAssay, Layout, Profile
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.model.validation import Validation
from planner.lab.planning import starting
from planner.lab.rules.assessment import assess
from planner.workflow.plans import comparing
from planner.workflow.plans.advice import advice, plan_on_screen
from planner.workflow.plans.drafts import Draft, plan_run
from tests.support import finish, samples_of

BVD = Profile(max_pool=50, price_per_test=52, confirmation=ConfirmingAssay(name="ELISA", price_per_test=5))


def draft_of(samples, profile, **settings):
    """`samples` is a count, or the count of each client."""
    if isinstance(samples, int):
        return Draft(samples=tuple(samples_of(samples)), profile=profile, settings=PlanSettings(**settings))
    farms = [str(farm) for farm, count in enumerate(samples) for _ in range(count)]
    random.Random(0).shuffle(farms)
    listed = tuple(Sample(f"S{number}", details={"Farm": farm}) for number, farm in enumerate(farms))
    return Draft(samples=listed, profile=profile, settings=PlanSettings(apart="Farm", **settings))


def views(draft):
    return comparing.refining_comparisons(comparing.draft_workload(draft), draft.profile)


def ready_view(draft):
    return next(view for view in views(draft) if advice(draft, view).ready)


def row_of(view, name):
    return next(row for row in view.rows if row.estimate.name == name)


def started(draft, settings):
    return plan_run(replace(draft, settings=settings), "tester").run


def recommended_by_new(draft):
    return starting.with_strategy_chosen(draft.samples, draft.profile, draft.settings).strategy


def test_overlapping_pools_must_save_a_tenth_where_nobody_knows_what_they_miss():
    draft = draft_of(96, Profile(max_pool=16), prevalence=0.02, max_stages=3)
    view = ready_view(draft)

    assert view.comparison.recommended == recommended_by_new(draft) in ("dorfman", "nested", "li")
    assert "Replan would save" in view.comparison.reason
    assert "only your Cts" in view.comparison.reason


def test_with_cts_a_smaller_saving_is_enough():
    blind = Profile(max_pool=16, rules=CallRules(cutoff=40, direction="below"))
    knowing = replace(blind, validations=(Validation(cts=(18, 20, 21, 23, 24, 26)),))
    drafts = [draft_of(384, each, prevalence=0.06, max_stages=2) for each in (blind, knowing)]

    assert recommended_by_new(drafts[0]) == "dorfman"
    assert recommended_by_new(drafts[1]) in ("array", "replan")


def test_the_controls_of_a_further_stage_can_outweigh_what_it_saves():
    # Of 4 samples at 10%, one pool saves 4 − (1 + 4 × 0.344) = 1.6 tests, and its second stage has 2 controls.
    drafts = [
        draft_of(4, Profile(layout=Layout(controls=controls)), prevalence=0.1, max_stages=2, max_overlap=1)
        for controls in (False, True)
    ]

    assert [recommended_by_new(draft) for draft in drafts] == ["dorfman", "individual"]
    assert "2 stages, each with its own controls" in ready_view(drafts[1]).comparison.reason


def test_clients_apart_cost_at_least_a_pool_each():
    draft = draft_of([4] * 10, Profile(max_pool=8), prevalence=0.01, max_stages=2, max_overlap=1)
    view = ready_view(draft)

    assert row_of(view, "dorfman").estimate.expected_tests == pytest.approx(10 + 40 * (1 - 0.99**4))
    assert view.comparison.headline == "About 12 tests instead of 40, in 2 stages"
    assert row_of(view, "dorfman").estimate.pool_sizes == (4, 1)


@pytest.mark.parametrize("strategy", ["nested", "li", "array", "replan"])
def test_the_figures_for_clients_apart_are_those_of_whole_runs(strategy):
    draft = draft_of([30, 17, 6, 6, 3, 1], Profile(max_pool=12), expected=2.52, max_stages=3, strategy=strategy)
    view = ready_view(draft)
    run, rng = started(draft, plan_on_screen(draft, view)), random.Random(1)
    row = row_of(view, strategy).estimate

    tests = [assess(finish(run, {n for n in range(63) if rng.random() < 0.04})).tests_used for _ in range(120)]

    assert len(run.pools) == pytest.approx(row.tests_by_stage[0])
    assert row.expected_tests == pytest.approx(fmean(tests), abs=3 * (stdev(tests) / 120**0.5 + row.standard_error))


def test_a_client_without_any_risk_is_counted_as_the_run_tests_it():
    draft = draft_of([8, 5], Profile(max_pool=8), max_stages=2, max_overlap=1, strategy="dorfman")
    risky = [replace(each, probability=0.01 * (each.details["Farm"] == "0")) for each in draft.samples]
    draft = replace(draft, samples=tuple(risky))

    first_stage = row_of(ready_view(draft), "dorfman").estimate.tests_by_stage[0]

    assert first_stage == len(started(draft, draft.settings).pools) == 1 + 5


def random_draft(seed):
    rng = random.Random(seed)
    profile = Profile(
        max_pool=rng.choice([None, 4, 10, 32]),
        sensitivity=rng.choice([1, 1, 0.9]),
        specificity=rng.choice([1, 1, 0.97]),
        layout=Layout(controls=rng.random() < 0.6),
        price_per_test=rng.choice([2, 52]),
        confirmation=rng.choice([None, None, None, ConfirmingAssay(price_per_test=5), ConfirmingAssay()]),
    )
    samples = rng.choice([3, 12, 40, 96, 200, [9, 9, 4, 1], [40, 25]])
    by_hand = [{}, {}, {}, {"pool_sizes": (3,)}, {"tests": 8}]
    by_hand += [{"multichannel": "columns"}] if isinstance(samples, int) else [{"together": "Farm"}]
    settings = rng.choice(by_hand)
    stages = rng.choice([2, 3]) if "pool_sizes" in settings else rng.choice([1, 2, 3, None])
    return draft_of(samples, profile, prevalence=rng.choice([0.002, 0.02, 0.08, 0.35]), max_stages=stages, **settings)


@pytest.mark.parametrize("seed", range(20))
def test_no_claim_is_contradicted_by_a_row_on_screen(seed):
    draft = random_draft(seed)
    for view in views(draft):
        given = advice(draft, view)
        said = f"{given.headline} {given.reason}"
        tests, ranked = (
            {row.estimate.name: row.figures[column].value for row in view.rows if row.figures}
            for column in ("Tests", view.ranked_by)
        )
        if any(claim in said for claim in ("fewest", "fewer tests", "not save tests")):
            assert tests[given.recommended] <= min(tests.values()) + 1e-6
        if "the least" in said:
            assert ranked[given.recommended] <= min(ranked.values()) + 1e-6
    if given.recommended in ("array", "replan"):
        assert ranked[given.recommended] <= 0.905 * min(ranked[name] for name in ("dorfman", "nested", "li"))
    assert given.recommended == recommended_by_new(draft)


@pytest.mark.parametrize("samples", [96, [50, 30, 12, 4]])
def test_starting_takes_the_plan_on_screen_without_working_it_out_again(samples, monkeypatch):
    draft = draft_of(samples, Profile(max_pool=32), prevalence=0.01, max_stages=3, strategy="replan")
    view = ready_view(draft)
    catalogue.planned.cache_clear()
    for module, name in ((replan, "best_plan"), (many_groups, "best_plan"), (starting, "recommended_name")):
        monkeypatch.delattr(module, name)

    settings = plan_on_screen(draft, view)
    run = finish(started(draft, settings), {5, 60})

    assert run.settings == settings
    assert max(len(pool.members) for pool in run.pools_of(1)) == row_of(view, "replan").estimate.pool_sizes[0]


def test_a_design_drawn_at_random_starts_with_the_pool_size_on_screen():
    draft = draft_of(300, Profile(), expected=0.3, max_stages=1, strategy="cheng-du")
    view = ready_view(draft)

    runs = [started(draft, plan_on_screen(draft, view)) for _ in range(6)]

    largest = {max(len(pool.members) for pool in run.pools.values()) for run in runs}
    assert largest == {row_of(view, "cheng-du").estimate.pool_sizes[0]}


def test_other_plans_get_a_seed_of_their_own_or_keep_the_one_given():
    draft = draft_of(40, Profile(max_pool=8), prevalence=0.02, max_stages=2, max_overlap=1, shuffle=True)
    view = ready_view(draft)

    assert len({plan_on_screen(draft, view).seed for _ in range(3)}) == 3
    assert plan_on_screen(replace(draft, settings=replace(draft.settings, seed=7)), view).seed == 7


def test_nothing_starts_while_the_recommendation_may_still_change():
    draft = draft_of(40, Profile(max_pool=8), prevalence=0.02)
    with pytest.raises(PlannerError, match="no plan to start"):
        plan_on_screen(draft, next(views(draft)))


def test_a_plan_for_clients_apart_is_dropped_when_they_are_no_longer_apart():
    draft = draft_of([30, 30], Profile(max_pool=32), prevalence=0.02, max_stages=3, strategy="replan", seed=1)
    apart = starting.with_strategy_chosen(draft.samples, draft.profile, draft.settings)

    changed, fresh = (
        starting.with_strategy_chosen(draft.samples, draft.profile, replace(each, apart=None))
        for each in (apart, draft.settings)
    )

    assert changed == fresh


def test_a_cheap_confirming_assay_changes_the_pools_and_the_plan_is_told_in_money():
    draft = draft_of(200, BVD, prevalence=0.004, max_stages=3)
    view = ready_view(draft)
    given, run = advice(draft, view), started(draft, draft.settings)

    # 4 pools and 2 controls by PCR; by ELISA 2 controls and the members of positive pools, or 200 samples on 3 plates.
    assert row_of(view, "dorfman").figures["Cost"].value == pytest.approx(52 * 6 + 5 * (2 + 200 * (1 - 0.996**50)))
    assert given.headline == "Costs about 504 instead of 1,030, with 40 tests in 2 stages"
    assert "52 a pool, 5 a sample alone" in given.reason
    assert run.settings.strategy == "dorfman"
    assert [len(pool.members) for pool in run.pools.values()] == [50] * 4


def test_nested_takes_a_further_stage_only_if_that_pays_for_its_controls():
    drafts = [
        draft_of(200, replace(BVD, layout=Layout(controls=controls)), prevalence=0.004) for controls in (False, True)
    ]

    assert [row_of(next(views(draft)), "nested").estimate.stages for draft in drafts] == [3, 2]


def test_with_one_price_missing_no_cost_is_made_up():
    draft = draft_of(40, replace(BVD, confirmation=ConfirmingAssay()), prevalence=0.01, max_stages=2)
    view = next(views(draft))

    assert "Cost" not in view.columns
    assert "both assays' prices" in view.assumed


@pytest.mark.parametrize("own_risks", [False, True])
def test_whole_pools_leave_the_rest_to_the_last(own_risks):
    draft = draft_of(58, Profile(), pool_sizes=(8,), whole_pools=True, prevalence=None if own_risks else 0.05)
    if own_risks:  # each pool has as many of either kind, which sorting by risk would hide
        risks = [replace(each, probability=0.1 * (number % 2)) for number, each in enumerate(draft.samples)]
        draft = replace(draft, samples=tuple(risks))

    tests = row_of(next(views(draft)), "dorfman").estimate.expected_tests

    assert tests == pytest.approx(8 + 56 * (1 - 0.95**8) + 2 * (1 - 0.95**2), abs=0.5 if own_risks else 1e-9)
