"""A problem as a lab works it: with controls on its plates, groups kept apart, and strategies that it cannot follow."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from planner.algorithms.core.settings import Problem
from planner.algorithms.core.strategy import Strategy
from planner.algorithms.strategies.apart import Groups, PlansApart
from planner.algorithms.strategies.catalogue import restored
from planner.algorithms.strategies.individual import Individual
from planner.algorithms.strategies.replan.many_groups import stored_plan_for
from planner.algorithms.strategies.replan.strategy import Replan

Plan = Strategy | PlansApart


class PlateRoom(NamedTuple):
    tests: int = 96  # that it has room for
    controls: int = 0
    replicates: int = 1

    def plates(self, tests_by_stage: Sequence[float]) -> float:
        """Late stages that most runs never reach average under one test, and count as that share of a plate."""
        return sum(min(mean, math.ceil(mean / self.tests - 1e-9)) for mean in tests_by_stage)

    def wells(self, tests_by_stage: Sequence[float]) -> float:
        return sum(tests_by_stage) * self.replicates + self.plates(tests_by_stage) * self.controls


_NO_CONTROLS = PlateRoom()


@dataclass(frozen=True)
class Workload:
    problem: Problem
    groups: Sequence[Groups] = ()  # none, unless there are several
    strategies: tuple[str, ...] | None = None  # those that the bench can follow; None for all
    plate: PlateRoom = _NO_CONTROLS
    confirming_plate: PlateRoom = _NO_CONTROLS

    def plan(self, name: str, stored_plan: str | None = None) -> Plan:
        if (name, stored_plan) not in self._plans:
            self._plans[name, stored_plan] = self._plan(name, stored_plan)
        return self._plans[name, stored_plan]

    @cached_property
    def _plans(self) -> dict[tuple[str, str | None], Plan]:
        return {}

    def _plan(self, name: str, stored_plan: str | None) -> Plan:
        if not self.groups or name == Individual.name:
            return restored(name, self.problem, stored_plan)
        stored_plan = self.stored_plan_apart(name, stored_plan)
        plan = partial(restored, name, stored_plan=stored_plan)
        return PlansApart(plan(self.problem), self.groups, plan, stored_plan)

    def stored_plan_apart(self, name: str, stored_plan: str | None = None) -> str | None:
        """What a run of several groups keeps, so that none of them searches again."""
        problems = [each.problem for each in self.groups if each.problem]
        return stored_plan_for(self.problem, problems, stored_plan) if name == Replan.name else None

    def changed(self, change: Callable[[Problem], Problem]) -> "Workload":
        groups = [each._replace(problem=each.problem and change(each.problem)) for each in self.groups]
        return replace(self, problem=change(self.problem), groups=groups)
