"""The share of positives that a plan loses to dilution, from however few simulated runs."""

import numpy as np

from planner.algorithms.core.indexing import Floats
from planner.algorithms.core.read_out import draw_loads
from planner.algorithms.evaluation.workload import Plan

_BASELINE = 6  # a random stream
_BASELINE_POSITIVES = 5000
_POSITIVES_FOR_HALF_TRUST = 50


class MissRate:
    """Whether a positive is lost depends mostly on its Ct and the largest pool, and that part is calculated.

    Only the rest is measured: the later stages, overlap, and the help of other positives in a pool.
    """

    def __init__(self, strategy: Plan) -> None:
        self._strategy = strategy
        problem = strategy.problem
        typical = draw_loads(_BASELINE_POSITIVES, problem.prior, problem.assay, problem.random(_BASELINE, 0))
        self._baseline = float(self._chances_of_loss(typical).mean())
        self._surplus, self._positives = 0.0, 0

    def add(self, loads: Floats, missed: int) -> None:
        """`loads` are those of the positives of some runs, in which `missed` were lost."""
        self._surplus += missed - float(self._chances_of_loss(loads).sum())
        self._positives += loads.shape[1]

    @property
    def value(self) -> float:
        return min(1.0, max(0.0, self._baseline + self._surplus / (self._positives + _POSITIVES_FOR_HALF_TRUST)))

    def _chances_of_loss(self, loads: Floats) -> Floats:
        strategy, found = self._strategy, np.ones(loads.shape[1])
        assay = strategy.problem.assay
        for analyte, row in zip(assay.each_analyte, loads, strict=True):
            if analyte.cts:
                found[row > 0] *= analyte.chances_shown(-np.log2(row[row > 0]), strategy.pool_sizes[0])
        return 1 - found * assay.chance_found(strategy.stages)
