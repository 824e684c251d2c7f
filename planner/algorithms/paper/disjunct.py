"""The paper's Method I: a random matrix that is likely to be disjunct, and its error-tolerant form."""

from planner.algorithms.core.settings import Problem
from planner.algorithms.paper.formulas import method_one
from planner.algorithms.paper.one_stage import FixedDesign, random_pools, without_singles


class Disjunct(FixedDesign):
    name = "disjunct"
    title = "Method I (disjunct)"
    summary = "Many random pools are tested at once; a sample with a negative pool is cleared."

    def __init__(self, problem: Problem) -> None:
        pools, errors = random_pools(problem, method_one(problem.prior, problem.options)), problem.options.errors
        super().__init__(problem, without_singles(pools) if errors else pools, errors)
