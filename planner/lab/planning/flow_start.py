"""Starts a flow run. It has no list to plan for, so its pool sizes are settled before the first tube comes."""

from collections.abc import Sequence

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.follow_ups import POOL_BY_POOL
from planner.lab.planning.problem import pose, strategy_for
from planner.lab.rules.approval import strategy_for_sizes

_MANY_SAMPLES = 240  # for which the best pool size is that of an endless stream


def with_flow_sizes(samples: Sequence[Sample], profile: Profile, settings: PlanSettings) -> PlanSettings:
    """With its strategy, pool sizes and share of positives."""
    name = settings.strategy or strategy_for_sizes(settings.pool_sizes or (2,))
    if name not in POOL_BY_POOL:
        raise PlannerError(f"The strategy {name} waits for whole stages. A flow run takes {', '.join(POOL_BY_POOL)}.")
    if settings.together or settings.pool_by or settings.multichannel or settings.shuffle:
        raise PlannerError("A flow run fills its pools in order of arrival, so it cannot arrange them in another way.")
    if settings.expected is not None:
        if not samples:
            raise PlannerError("Without a sample list, give the share of positives, such as 5%, and not their number.")
        settings = replace(settings, expected=None, prevalence=min(settings.expected / len(samples), 0.99))
    problem = pose(_MANY_SAMPLES, profile, settings)
    sizes = tuple(size for size in strategy_for(name, problem).pool_sizes if size > 1)
    sizes = (settings.pool_sizes or tuple(dict.fromkeys(sizes))) if name != "individual" else ()
    return replace(
        settings,
        strategy=name if sizes else "individual",
        pool_sizes=sizes or None,
        prevalence=float(problem.prior.mean_positives) / _MANY_SAMPLES,
        whole_pools=True,
        seed=settings.seed or 0,
    )
