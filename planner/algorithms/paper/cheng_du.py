"""The paper's Method II, after Cheng and Du: each row gives every sample a random symbol, and each symbol is a pool."""

import numpy as np

from planner.algorithms.core.pools import Pools
from planner.algorithms.core.settings import Problem, require_few_transfers
from planner.algorithms.paper.formulas import method_two
from planner.algorithms.paper.one_stage import FixedDesign


class ChengDu(FixedDesign):
    name = "cheng-du"
    title = "Method II (Cheng and Du)"
    summary = "The samples are dealt into pools at random several times over, and all pools are tested at once."

    def __init__(self, problem: Problem) -> None:
        rows, symbols = method_two(problem.prior, problem.options)
        require_few_transfers(rows * problem.samples)
        labels = problem.random(9).integers(symbols, size=(rows, problem.samples)) + symbols * np.arange(rows)[:, None]
        super().__init__(problem, Pools.labelled(np.tile(np.arange(problem.samples), rows), labels.ravel()))
