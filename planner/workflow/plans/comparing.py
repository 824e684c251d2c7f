"""The comparison of strategies, for the Plan page and `compare`."""

import dataclasses
from collections import deque
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from planner import algorithms
from planner.algorithms.evaluation.comparison import comparisons_of, recommended_name
from planner.algorithms.evaluation.estimates import measured
from planner.algorithms.evaluation.simulation import mean_tests_at
from planner.algorithms.evaluation.workload import Workload
from planner.lab.model.profile import Profile
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.comparison import ComparisonView, Curves, view_of
from planner.lab.planning.pool_growth import PoolGrowth, growth_of
from planner.lab.planning.problem import plan_errors, pose
from planner.lab.planning.starting import PLANNING_SEED
from planner.lab.planning.workload import workload_of
from planner.workflow.plans.drafts import Draft

Trade = list[tuple[int, algorithms.Estimate]]
BOUND = "Entropy bound"
_WRONG_BY = (0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4)


def workload_for(samples: Sequence[Sample] | int, profile: Profile, settings: PlanSettings) -> Workload:
    seed = PLANNING_SEED if settings.seed is None else settings.seed
    return workload_of(samples, profile, replace(settings, seed=seed))


def draft_workload(draft: Draft) -> Workload:
    """The seed only deals the pools; the figures must not jump when it changes."""
    return workload_of(draft.samples, draft.profile, replace(draft.settings, seed=PLANNING_SEED))


def comparison(workload: Workload, profile: Profile) -> ComparisonView:
    with plan_errors():
        return view_of(deque(comparisons_of(workload), maxlen=1)[0], workload, profile)


def refining_comparisons(workload: Workload, profile: Profile) -> Iterator[ComparisonView]:
    """The exact rows at once, then ever better simulated ones."""
    with plan_errors():
        for each in comparisons_of(workload):
            yield view_of(each, workload, profile)


def growing_curves(workload: Workload, view: ComparisonView) -> Iterator[Curves]:
    """What each plan costs if the true prevalence is not the expected one. Yields after each strategy."""
    count = view.samples
    planned = view.comparison.mean_positives / count
    prevalences = [planned * factor for factor in _WRONG_BY if 0 < planned * factor < 1]
    bound = [algorithms.entropy_bound(algorithms.Binomial(count, prevalence)) for prevalence in prevalences]
    lines = {BOUND: bound}
    for row in view.rows:
        if row.estimate.feasible and (row.estimate.expected_tests or 0) <= count:
            with plan_errors():
                lines[row.title] = mean_tests_at(workload.plan(row.estimate.name), prevalences)
            yield prevalences, dict(lines)


def curves(workload: Workload, view: ComparisonView) -> Curves:
    return list(growing_curves(workload, view))[-1]


def pool_growth(workload: Workload, profile: Profile) -> PoolGrowth:
    with plan_errors():
        return growth_of(workload, profile)


def comparison_to_file(workload: Workload, profile: Profile) -> ComparisonView:
    """With the plot of tests against positives missed."""
    return dataclasses.replace(comparison(workload, profile), growth=pool_growth(workload, profile))


def overlap_trade(draft: Draft) -> Trade:
    """What `replan` needs when a sample may enter 1, 2 or 3 pools a stage."""
    trade = []
    for overlap in (1, 2, 3):
        workload = draft_workload(replace(draft, settings=replace(draft.settings, max_overlap=overlap)))
        with plan_errors():
            trade.append((overlap, measured("replan", workload)))
    return [(overlap, row) for overlap, row in trade if row.feasible]


def simulation(samples: int, profile: Profile, settings: PlanSettings, runs: int) -> tuple[str, algorithms.Simulation]:
    """The strategy's name, which may be the recommended one, and how it did."""
    problem = pose(samples, profile, settings)
    with plan_errors():
        name = settings.strategy or recommended_name(workload_for(samples, profile, settings))
        return name, algorithms.simulate(name, problem.prior, problem.limits, runs=runs, **problem.keywords)


def plan_figures(draft: Draft) -> Iterator[ComparisonView | PoolGrowth | Curves | Trade]:
    """All that the Plan page shows, as it becomes known: comparisons, two plots, and tests against transfers."""
    workload = draft_workload(draft)
    for view in refining_comparisons(workload, draft.profile):
        yield view
    yield pool_growth(workload, draft.profile)
    yield from growing_curves(workload, view)
    if not workload.strategies and any(row.estimate.name == "replan" and row.figures for row in view.rows):
        yield overlap_trade(draft)
