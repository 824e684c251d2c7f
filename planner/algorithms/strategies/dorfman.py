"""Dorfman's two stages: the shallowest nested plan."""

from planner.algorithms.core.errors import PlanError
from planner.algorithms.core.settings import Problem
from planner.algorithms.strategies.nested import Nested


class Dorfman(Nested):
    name = "dorfman"
    title = "Dorfman (two stages)"
    summary = "Pools are tested, then each sample of a positive pool alone."

    def _allowed_stages(self, problem: Problem) -> int:
        sizes = [size for size in problem.options.pool_sizes or () if size > 1]
        if len(sizes) > 1:
            raise PlanError(f"Dorfman testing takes one pool size, and {len(sizes)} were given. Use nested or li.")
        return min(2, problem.most_stages)
