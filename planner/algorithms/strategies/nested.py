"""Pools within pools, at the least expected cost that the limits allow."""

import numpy as np

from planner.algorithms.core.priors import PerSample
from planner.algorithms.core.settings import Problem
from planner.algorithms.strategies.risk_tree_search import best_risk_tree
from planner.algorithms.strategies.tree import TreeStrategy, levels_by_hand
from planner.algorithms.strategies.tree_search import Tree, best_tree


class Nested(TreeStrategy):
    name = "nested"
    title = "Nested pools"
    summary = "Each positive pool is split into its own smaller pools, until single samples remain."

    def __init__(self, problem: Problem) -> None:
        stages = self._allowed_stages(problem)
        if sizes := problem.sizes_by_hand():
            tree = Tree(levels_by_hand(problem.samples, sizes), exact=True)
        else:
            tree = _best_tree(problem, stages)
            if problem.assay.counts_money and problem.assay.controls:  # a further stage has to pay for its own
                shorter = [_best_tree(problem, fewer) for fewer in range(2, len(tree.levels))]
                tree = min([*shorter, tree], key=lambda each: _cost_with_controls(problem, each))
        super().__init__(problem, tree.levels)
        if not tree.exact:
            self.notes += ("At this size not every split was tried, so a slightly better one may exist.",)

    def _allowed_stages(self, problem: Problem) -> int:
        return problem.most_stages


def _best_tree(problem: Problem, stages: int) -> Tree:
    if isinstance(problem.prior, PerSample):
        return best_risk_tree(np.sort(problem.prior.risks), problem.largest_pool, stages, problem.assay.prices)
    return best_tree(problem.prior, problem.largest_pool, stages, problem.assay.prices)


def _cost_with_controls(problem: Problem, tree: Tree) -> float:
    means, prices = TreeStrategy(problem, tree.levels).exact_means(), problem.assay.prices
    pools = np.subtract(means.tests_by_stage, means.alone_by_stage)
    controls = problem.assay.controls * np.minimum(pools, 1)
    return float(prices.pool * (pools + controls).sum() + prices.alone * sum(means.alone_by_stage))
