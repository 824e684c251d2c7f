"""Every strategy by name."""

from collections.abc import Mapping
from functools import lru_cache
from types import MappingProxyType

from planner.algorithms.core.errors import PlanError
from planner.algorithms.core.priors import Prior
from planner.algorithms.core.settings import ANY_PLAN, DEFAULT_OPTIONS, PERFECT_ASSAY, Assay, Limits, Options, Problem
from planner.algorithms.core.strategy import Strategy
from planner.algorithms.paper.bernoulli_ml import BernoulliML
from planner.algorithms.paper.cheng_du import ChengDu
from planner.algorithms.paper.disjunct import Disjunct
from planner.algorithms.paper.li import Li
from planner.algorithms.strategies.array import Array
from planner.algorithms.strategies.dorfman import Dorfman
from planner.algorithms.strategies.individual import Individual
from planner.algorithms.strategies.nested import Nested
from planner.algorithms.strategies.own_design import OwnDesign
from planner.algorithms.strategies.replan.strategy import Replan

_IN_DISPLAY_ORDER: tuple[type[Strategy], ...] = (
    Individual,
    Dorfman,
    Li,
    Nested,
    Array,
    Replan,
    Disjunct,
    ChengDu,
    BernoulliML,
    OwnDesign,
)
STRATEGIES: Mapping[str, type[Strategy]] = MappingProxyType({kind.name: kind for kind in _IN_DISPLAY_ORDER})


def plan(
    name: str,
    prior: Prior,
    limits: Limits = ANY_PLAN,
    *,
    seed: int | None = None,
    assay: Assay = PERFECT_ASSAY,
    options: Options = DEFAULT_OPTIONS,
    stored_plan: str | None = None,
) -> Strategy:
    """Raises PlanError, with the reason, when the strategy does not fit the limits.

    The `stored_plan` of an earlier strategy spares the search. One that is damaged, or for another problem, is ignored.
    """
    return restored(name, Problem(prior, limits, seed=seed, assay=assay, options=options), stored_plan)


def restored(name: str, problem: Problem, stored_plan: str | None) -> Strategy:
    if name == Replan.name and isinstance(stored_plan, str):
        return _restored_replan(problem, stored_plan)
    return planned(name, problem)


def require_strategy(name: str) -> None:
    if name not in STRATEGIES:
        raise PlanError(f"There is no strategy named {name!r}. Choose from {', '.join(STRATEGIES)}.")


@lru_cache(maxsize=16)
def planned(name: str, problem: Problem) -> Strategy:
    """Cached, since a comparison, its plots and the run that follows all want the same plans."""
    require_strategy(name)
    return STRATEGIES[name](problem)


@lru_cache(maxsize=4)
def _restored_replan(problem: Problem, stored_plan: str) -> Strategy:
    return Replan(problem, stored_plan)
