"""Runs a blueprint on beliefs that use the pools' Cts. Only tests clear or confirm, so a wrong Ct just costs tests."""

from copy import copy
from functools import cached_property
from itertools import accumulate

import numpy as np

from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.pools import Pools
from planner.algorithms.core.settings import Problem
from planner.algorithms.core.trials import Trials
from planner.algorithms.core.truths import Truths
from planner.algorithms.strategies.replan.beliefs import Beliefs, prevalence_scale
from planner.algorithms.strategies.replan.ct_beliefs import gather_clues, infer_from_cts
from planner.algorithms.strategies.replan.ct_levels import ct_levels
from planner.algorithms.strategies.replan.replanner import Blueprint, Replanner
from planner.algorithms.strategies.replan.stage_design import PoolsWanted, lay_out_for_scenarios, lay_out_polished


class SteeredReplanner(Replanner):
    keep_in_pools_above = 0.01  # the members of a weak pool that nothing explains share its one positive

    def __init__(self, problem: Problem, blueprint: Blueprint) -> None:
        super().__init__(problem, blueprint)
        # A later pool larger than the first could lose a weak positive that the first had shown.
        self.pool_sizes = tuple(accumulate(self.pool_sizes, min))
        # Two first pools often leave rival explanations of the same Cts. After three, scenarios save only about 1%.
        self._draws_scenarios = blueprint.first_overlap == 2 and blueprint.stages == 3

    @property
    def can_miss(self) -> bool:
        return super().can_miss or self._detection < 1

    @cached_property
    def _detection(self) -> float:
        return round(self.problem.assay.detection(self.pool_sizes[0]), 6)

    def scale(self, evidence: Evidence) -> float:
        visible = self._prior_risks * max(self._detection, 0.01)
        return prevalence_scale(visible, evidence.rounds[0], self.problem.assay)

    def _matches_cts(self, evidence: Evidence) -> bool:
        """After plain first pools there is nothing to match, and the yes/no look-ahead designs the better stage."""
        return evidence.stages_done > 1 or self.blueprint.first_overlap > 1 or self.stages == 2

    def beliefs(self, evidence: Evidence) -> Beliefs:
        if not self._matches_cts(evidence):
            return super().beliefs(evidence)
        found = infer_from_cts(self._scaled_risks(evidence), evidence, ct_levels(self.problem.assay))
        # Every cleared sample may be too weak for its pools. Only those that a positive pool points to are kept.
        risks = found.risks * (found.pointed_to | (evidence.negatives == 0))
        return Beliefs(risks, found.positive_pools, np.zeros(len(found.positive_pools.members)), trust=0)

    def _look_ahead(
        self, group: PoolsWanted, evidence: Evidence, beliefs: Beliefs, most_overlap: int, in_stage: int
    ) -> Pools | None:
        if self._plain_before_last_pools:
            return super()._look_ahead(group, evidence, beliefs, most_overlap, in_stage)
        if not self.blueprint.thorough:
            return None
        if not self._draws_scenarios or not _has_cts(evidence):
            return lay_out_polished(group, beliefs, most_overlap, self.pool_sizes[-2])
        clues = gather_clues(self._scaled_risks(evidence), evidence, ct_levels(self.problem.assay))
        random = self.problem.random(evidence.fingerprint())
        return lay_out_for_scenarios(group, clues, most_overlap, self.pool_sizes[-2], random)

    @property
    def _plain_before_last_pools(self) -> bool:
        return self.stages == 3 and self.blueprint.first_overlap == 1

    def _explain_pooled_stage(self, evidence: Evidence) -> str:
        sentence = super()._explain_pooled_stage(evidence)
        if _has_cts(evidence) and self._matches_cts(evidence):
            return f"{sentence} Pools with about the same Ct point to a sample that they share."
        return sentence

    def play(self, truths: Truths, random: np.random.Generator) -> Trials:
        """Scenarios would leave an estimate too few runs. Without them it is up to 3% high."""
        quick = copy(self)
        quick._draws_scenarios = False
        return quick.play_stepwise(truths, random)

    def work_per_run(self) -> float:
        first, prior = self._first, self.problem.prior
        load = max(1.0, prior.mean_positives) * len(first.members) / len(first) / prior.samples
        in_positive_pools = len(first.members) * -np.expm1(-load)
        uncleared = in_positive_pools * (-np.expm1(-load)) ** (self.blueprint.first_overlap - 1)
        members = in_positive_pools / 2 if self.can_miss else uncleared
        times = max(0, self.stages - 2 - (self.blueprint.first_overlap == 1)) + self.can_miss
        return super().work_per_run() + times * float(1400 + prior.samples + 9 * members)

    def _look_ahead_work(self, samples: float) -> float:
        return super()._look_ahead_work(samples) if self._plain_before_last_pools else 40 * min(samples, 80)


def _has_cts(evidence: Evidence) -> bool:
    return any(t.cts is not None and np.isfinite(t.cts[t.positive]).any() for t in evidence.rounds)
