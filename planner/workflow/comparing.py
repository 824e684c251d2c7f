"""The comparison of strategies, for the Plan page and `compare`."""

import dataclasses
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from planner import algorithms
from planner.lab.model.profile import Profile
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.cohorts import fitting_strategies
from planner.lab.planning.comparison import ComparisonView, view_of
from planner.lab.planning.pool_growth import PoolGrowth, growth_of
from planner.lab.planning.problem import Problem, plan_errors, pose
from planner.lab.planning.starting import PLANNING_SEED, best_for_multichannel
from planner.workflow.drafts import Draft

Curves = tuple[list[float], dict[str, list[float]]]  # prevalences, and mean tests by title
Trade = list[tuple[int, algorithms.Estimate]]
BOUND = "Entropy bound"
_WRONG_BY = (0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4)


def problem_for(samples: Sequence[Sample] | int, profile: Profile, settings: PlanSettings) -> Problem:
    return pose(samples, profile, settings if settings.seed is not None else replace(settings, seed=PLANNING_SEED))


def comparison(problem: Problem, profile: Profile) -> ComparisonView:
    with plan_errors():
        return view_of(algorithms.compare(problem.prior, problem.limits, **problem.keywords), problem, profile)


def refining_comparisons(problem: Problem, profile: Profile) -> Iterator[ComparisonView]:
    """The exact rows at once, then ever better simulated ones."""
    with plan_errors():
        for each in algorithms.comparisons(problem.prior, problem.limits, **problem.keywords):
            yield view_of(each, problem, profile)


def growing_curves(problem: Problem, view: ComparisonView) -> Iterator[Curves]:
    """What each plan costs if the true prevalence is not the expected one. Yields after each strategy."""
    count = view.samples
    planned = view.comparison.mean_positives / count
    prevalences = [planned * factor for factor in _WRONG_BY if 0 < planned * factor < 1]
    bound = [algorithms.entropy_bound(algorithms.Binomial(count, prevalence)) for prevalence in prevalences]
    lines = {BOUND: bound}
    for row in view.rows:
        if row.estimate.feasible and (row.estimate.expected_tests or 0) <= count:
            with plan_errors():
                lines[row.title] = algorithms.tests_against_prevalence(
                    row.estimate.name, problem.prior, problem.limits, prevalences, **problem.keywords
                )
            yield prevalences, dict(lines)


def curves(problem: Problem, view: ComparisonView) -> Curves:
    return list(growing_curves(problem, view))[-1]


def pool_growth(problem: Problem, profile: Profile) -> PoolGrowth:
    with plan_errors():
        return growth_of(problem, profile)


def comparison_to_file(problem: Problem, profile: Profile) -> ComparisonView:
    """With the plot of tests against positives missed."""
    return dataclasses.replace(comparison(problem, profile), growth=pool_growth(problem, profile))


def overlap_trade(samples: Sequence[Sample], profile: Profile, settings: PlanSettings) -> Trade:
    """What `replan` needs when a sample may enter 1, 2 or 3 pools a stage."""
    trade = []
    for overlap in (1, 2, 3):
        problem = problem_for(samples, profile, replace(settings, max_overlap=overlap))
        with plan_errors():
            trade.append((overlap, algorithms.estimate("replan", problem.prior, problem.limits, **problem.keywords)))
    return [(overlap, row) for overlap, row in trade if row.feasible]


def simulation(samples: int, profile: Profile, settings: PlanSettings, runs: int) -> tuple[str, algorithms.Simulation]:
    """The strategy's name, which may be the recommended one, and how it did."""
    problem, planned = pose(samples, profile, settings), problem_for(samples, profile, settings)
    with plan_errors():
        name = settings.strategy or algorithms.recommend(planned.prior, planned.limits, **planned.keywords)
        return name, algorithms.simulate(name, problem.prior, problem.limits, runs=runs, **problem.keywords)


def plan_figures(draft: Draft) -> Iterator[ComparisonView | PoolGrowth | Curves | Trade]:
    """All that the Plan page shows, as it becomes known: comparisons, two plots, and tests against transfers."""
    # The seed only deals the pools; the figures must not jump when it changes.
    settings = replace(draft.settings, seed=None)
    problem = problem_for(draft.samples, draft.profile, settings)
    for view in refining_comparisons(problem, draft.profile):
        yield view
    yield pool_growth(problem, draft.profile)
    yield from growing_curves(problem, view)
    if not fitting_strategies(settings) and any(row.estimate.name == "replan" and row.figures for row in view.rows):
        yield overlap_trade(draft.samples, draft.profile, settings)


def recommended_for(draft: Draft, view: ComparisonView) -> str:
    rows = [row.estimate for row in view.rows]
    return best_for_multichannel(rows) if fitting_strategies(draft.settings) else view.comparison.recommended
