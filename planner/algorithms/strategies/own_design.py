"""A lab's own first stage, decoded and confirmed like the paper's designs."""

import numpy as np

from planner.algorithms.core.errors import PlanError
from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.pools import Pools
from planner.algorithms.core.settings import Problem, require_few_transfers
from planner.algorithms.paper.one_stage import FixedDesign


class OwnDesign(FixedDesign):
    name = "design"
    title = "Your own design"
    summary = "Your own pools are tested first; each sample that they do not clear is then tested alone."

    def __init__(self, problem: Problem) -> None:
        if not (design := problem.options.design):
            raise PlanError("No design was given. Load a table that says which samples go into which pool.")
        require_few_transfers(sum(map(len, design)))
        for number, pool in enumerate(design, start=1):
            _check_pool(number, pool, problem.samples)
        pools = Pools.from_lists(design)
        if len(unpooled := np.flatnonzero(np.bincount(pools.members, minlength=problem.samples) == 0)):
            others = f", and so are {len(unpooled) - 1:,} more" if len(unpooled) > 1 else ""
            raise PlanError(f"Sample number {unpooled[0] + 1} is in no pool of the design{others}. Add each to a pool.")
        super().__init__(problem, pools, problem.options.errors)

    def _explain_pooled_stage(self, evidence: Evidence) -> str:
        return "These pools are those of your own design, in its order."


def _check_pool(number: int, pool: tuple[int, ...], samples: int) -> None:
    if not pool:
        raise PlanError(f"Pool {number} of the design is empty. Remove it, or give it samples.")
    for member in pool:
        if not isinstance(member, int | np.integer) or not 0 <= member < samples:
            raise PlanError(
                f"Pool {number} of the design holds the unknown sample {member!r}; indices run from 0 to {samples - 1}."
            )
    if len(set(pool)) < len(pool):
        raise PlanError(f"Pool {number} of the design holds a sample twice. List each sample once per pool.")
