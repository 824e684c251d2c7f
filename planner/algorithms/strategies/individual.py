"""No pooling: the baseline that every plan has to beat."""

import numpy as np

from planner.algorithms.core.settings import Problem
from planner.algorithms.strategies.tree import TreeStrategy


class Individual(TreeStrategy):
    name = "individual"
    title = "Individual testing"
    summary = "Every sample is tested alone, in one stage."

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, [np.ones(problem.samples, np.int64)])
        self._order = self._place = np.arange(problem.samples)
        self.notes = ()
