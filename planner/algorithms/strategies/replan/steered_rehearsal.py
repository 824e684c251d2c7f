"""A rehearsal with Cts, in which pools can lose weak positives.

The misses of two plans differ too little to count in a short rehearsal. What is added up instead is the risk that
is left in the samples which a run drops. `nested` is judged the same way, so the model's errors fall on both.
"""

import numpy as np

from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.indexing import Floats, Mask
from planner.algorithms.core.priors import sample_risks
from planner.algorithms.core.settings import Problem
from planner.algorithms.strategies.replan.candidate_blueprints import nested_within
from planner.algorithms.strategies.replan.ct_beliefs import CtBeliefs, infer_from_cts
from planner.algorithms.strategies.replan.ct_levels import ct_levels
from planner.algorithms.strategies.replan.rehearsal import (
    THRESHOLDS,
    Rehearsal,
    Verdict,
    WeightedTruths,
    before_last_stage,
    tests_without_retests,
)
from planner.algorithms.strategies.replan.replanner import KEEP_ABOVE, Replanner

# The share of the positives that a plan may miss beyond what nested does. One point is promised; the rest is
# left for the rehearsal's own error.
_ALLOWANCE = 0.005


class SteeredRehearsal(Rehearsal):
    def __init__(self, strategy: Replanner, nested_pool: int) -> None:
        super().__init__(strategy)
        detection = strategy.problem.assay.detection
        # With pools as small as this plan's, nested would miss less too.
        self._head_start = max(0.0, detection(strategy.pool_sizes[0]) - detection(nested_pool))

    def _doubts(self, evidence: Evidence, truth: Mask) -> Floats:
        risks, pointed_to, _ = _beliefs(self.strategy.problem, evidence)
        doubted = _dropped(evidence)
        can_retest = pointed_to & (evidence.stages_done == self.strategy.stages - 1)
        band = np.searchsorted(-THRESHOLDS, -(risks * can_retest)[doubted], side="right")
        return np.array(
            [np.bincount(band, each, len(THRESHOLDS) + 1) for each in (None, risks[doubted], truth[doubted])]
        )

    def verdict(self, most_missed: float, margin: float) -> Verdict:
        problem, tests = self.strategy.problem, self._tests / self._runs
        if not self.strategy.can_miss:
            return Verdict(tests, 0.0, KEEP_ABOVE, meets_target=True)
        samples, believed, _ = self._doubted / self._runs
        missed = _missed(problem, believed.sum() - np.cumsum(believed)[:-1])
        enough = missed <= most_missed - self._head_start * problem.prior.mean_positives
        step = int(enough.argmax())
        tests += float(samples[: step + 1].sum())
        return Verdict(tests, float(missed[step]), float(THRESHOLDS[step]), bool(enough[step]))


class NestedYardstick:
    """Nested on the truth_sets that the blueprints play."""

    def __init__(self, problem: Problem, stages: int) -> None:
        self._problem = problem
        self.nested = nested_within(problem, stages)
        self._truth_sets = self._runs = 0
        self._tests = self._dropped = 0.0

    def most_missed(self, truth_sets: list[WeightedTruths]) -> float:
        problem = self._problem
        if problem.assay.sensitivity == 1 and not problem.assay.dilutes:
            return 0.0
        self._catch_up(truth_sets)
        return self._missed + _ALLOWANCE * problem.assay.dilutes * problem.prior.mean_positives

    def cost(self, truth_sets: list[WeightedTruths]) -> float:
        """In tests, misses included."""
        self._catch_up(truth_sets)
        return self._tests / self._runs + self._missed / KEEP_ABOVE

    @property
    def _missed(self) -> float:
        return float(_missed(self._problem, np.array(self._dropped / self._runs)))

    def _catch_up(self, truth_sets: list[WeightedTruths]) -> None:
        for number, truth_set in enumerate(truth_sets[self._truth_sets :], start=self._truth_sets):
            runs = before_last_stage(self.nested, truth_set, self._problem.random(7, number))
            for weight, (evidence, _) in zip(truth_set.weights * len(truth_set.weights), runs, strict=True):
                self._tests += weight * tests_without_retests(evidence)
                if evidence.rounds:
                    self._dropped += weight * _beliefs(self._problem, evidence).risks[_dropped(evidence)].sum()
            self._runs += len(truth_set.weights)
        self._truth_sets = len(truth_sets)


def _beliefs(problem: Problem, evidence: Evidence) -> CtBeliefs:
    """A strategy may come to doubt the prior, but a rehearsal's truths do come from it."""
    return infer_from_cts(sample_risks(problem.prior), evidence, ct_levels(problem.assay))


def _dropped(evidence: Evidence) -> Mask:
    return (evidence.negatives > 0) & evidence.placeable


def _missed(problem: Problem, dropped: Floats) -> Floats:
    """The positives that were dropped, and those of the rest that their own test misses."""
    sensitivity = problem.assay.sensitivity
    return problem.prior.mean_positives * (1 - sensitivity) + sensitivity * dropped
