"""`replan` for groups that are kept apart. A search for each would take too long, so they share a few."""

from collections.abc import Sequence

from planner.algorithms.core.settings import Problem
from planner.algorithms.strategies.nested import Nested
from planner.algorithms.strategies.replan.blueprint_search import Choice, best_plan
from planner.algorithms.strategies.replan.stored_plan import read_choice, write_choices

_MOST_SEARCHES = 2


def stored_plan_for(whole: Problem, groups: Sequence[Problem], stored_plan: str | None) -> str:
    """One text that serves every group, and the whole run too. A `stored_plan` that does so already is kept."""
    if stored_plan and all(read_choice(stored_plan, problem) for problem in (whole, *groups)):
        return stored_plan
    searched: dict[Problem, Choice] = {}
    choices: dict[Problem, Choice] = {}
    for group in sorted(groups, key=lambda each: -each.samples):
        if similar := next((other for other in searched if _can_follow(group, other)), None):
            choices[group] = searched[similar]
        elif len(searched) < _MOST_SEARCHES and group.most_stages > 1 and group.largest_pool > 1:
            choices[group] = searched[group] = best_plan(group)
        else:
            choices[group] = Nested
    return write_choices({whole: next(iter(searched.values()), Nested), **choices})


def _can_follow(group: Problem, larger: Problem) -> bool:
    return group.limits == larger.limits and 2 * group.samples > larger.samples
