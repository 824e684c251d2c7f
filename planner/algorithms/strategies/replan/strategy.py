"""`replan` as the catalogue offers it: the best blueprint, or a plainer strategy where none is better."""

from dataclasses import replace

import numpy as np

from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.pools import Pools
from planner.algorithms.core.settings import Problem
from planner.algorithms.core.strategy import Strategy
from planner.algorithms.core.trials import Means, Trials
from planner.algorithms.core.truths import Truths
from planner.algorithms.strategies.nested import Nested
from planner.algorithms.strategies.replan.blueprint_search import Choice, best_plan
from planner.algorithms.strategies.replan.replanner import Blueprint, Replanner
from planner.algorithms.strategies.replan.steered_replanner import SteeredReplanner
from planner.algorithms.strategies.replan.stored_plan import read_choice, write_choice


class Replan(Strategy):
    name = "replan"
    title = "Replan"
    summary = "Each stage is designed from the results so far, with overlapping pools where they save tests."

    def __init__(self, problem: Problem, stored_plan: str | None = None) -> None:
        problem = replace(problem, options=replace(problem.options, pool_sizes=None))
        super().__init__(problem)
        choice: Choice = Nested
        if problem.most_stages > 1 and problem.largest_pool > 1:
            choice = read_choice(stored_plan, problem) or best_plan(problem)
            self.stored_plan = write_choice(choice, problem)
        replanner = SteeredReplanner if problem.assay.cts else Replanner
        self._plan = plan = replanner(problem, choice) if isinstance(choice, Blueprint) else choice(problem)
        self.pool_sizes, self.max_overlap, self.notes = plan.pool_sizes, plan.max_overlap, plan.notes
        if not isinstance(choice, Blueprint) and self.stages > 1:
            unless = " without missing more weak positives" if _loses_positives(plan) else ""
            self.notes = (f"Here replanning would gain nothing{unless}, so this is the same plan as {plan.title}.",)
        elif isinstance(plan, Replanner):
            if problem.assay.cts and plan.blueprint.first_overlap > 1 and self.stages > 2:
                self.notes += ("The pools' Cts help to choose the next pools. They never decide a result.",)
            if plan.can_miss:
                self.notes += ("A sample with a negative pool is tested further if its other pools point to it.",)

    @property
    def max_draws(self) -> int:
        return self._plan.max_draws

    def next_stage(self, evidence: Evidence) -> Pools:
        return self._plan.next_stage(evidence)

    def _pooled_stage(self, evidence: Evidence) -> Pools:
        return self._plan._pooled_stage(evidence)

    def _explain(self, evidence: Evidence) -> str:
        return self._plan._explain(evidence)

    def _explain_pooled_stage(self, evidence: Evidence) -> str:
        return self._plan._explain_pooled_stage(evidence)

    def exact_means(self) -> Means | None:
        return self._plan.exact_means()

    def work_per_run(self) -> float:
        return self._plan.work_per_run()

    def play(self, truths: Truths, random: np.random.Generator) -> Trials:
        return self._plan.play(truths, random)


def _loses_positives(plan: Strategy) -> bool:
    return plan.problem.assay.detection(plan.pool_sizes[0]) < 0.99
