"""One strategy for groups of samples that never share a pool, to be measured as one plan."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from planner.algorithms.core.errors import PlanError
from planner.algorithms.core.indexing import Ints
from planner.algorithms.core.priors import Binomial
from planner.algorithms.core.settings import Problem
from planner.algorithms.core.strategy import Strategy
from planner.algorithms.core.trials import Means, Trials
from planner.algorithms.core.truths import Truths
from planner.algorithms.strategies.individual import Individual

_NO_RISK = 1e-15


class Groups(NamedTuple):
    """Groups that pose the same problem, as the indices of their samples. Without a problem they are not pooled."""

    problem: Problem | None
    members: Sequence[Sequence[int]]


class _Part(NamedTuple):
    strategy: Strategy
    members: Ints  # a row for each group


class PlansApart:
    """Has what measuring a `Strategy` takes. The groups' stages are tested side by side."""

    def __init__(
        self, whole: Strategy, groups: Sequence[Groups], plan: Callable[[Problem], Strategy], stored_plan: str | None
    ) -> None:
        self.name, self.problem, self.stored_plan = whole.name, whole.problem, stored_plan
        self._parts = [_Part(self._plan_for(each, plan), np.array(each.members)) for each in groups]
        strategies = [part.strategy for part in self._parts]
        self.pool_sizes = tuple(map(max, zip_longest(*(each.pool_sizes for each in strategies), fillvalue=1)))
        self.stages = len(self.pool_sizes)
        self.max_overlap = max(each.max_overlap for each in strategies)
        self.max_draws = max(each.max_draws for each in strategies)
        largest = max(strategies, key=lambda each: each.problem.samples)
        self.notes = tuple(f"In the largest group: {note[0].lower()}{note[1:]}" for note in largest.notes)
        if unfit := sum(part.members.size for part in self._parts if part.strategy.name != self.name):
            self.notes += (f"It does not fit every group, so {unfit:,} of the samples are tested alone.",)

    def _plan_for(self, groups: Groups, plan: Callable[[Problem], Strategy]) -> Strategy:
        if groups.problem is None:
            return Individual(replace(self.problem, prior=Binomial(len(groups.members[0]), _NO_RISK)))
        try:
            return plan(groups.problem)
        except PlanError:
            return Individual(groups.problem)

    @property
    def first_tests(self) -> int:
        return sum(len(members) * strategy.first_tests for strategy, members in self._parts)

    def exact_means(self) -> Means | None:
        return self._total([part.strategy.exact_means() for part in self._parts])

    def means_with_analytes(self) -> Means | None:
        return self._total([part.strategy.means_with_analytes() for part in self._parts])

    def _total(self, each_part: Sequence[Means | None]) -> Means | None:
        by_stage, others = np.zeros((2, self.stages)), np.zeros(3)
        for (strategy, members), means in zip(self._parts, each_part, strict=True):
            if means is None:
                return None
            by_stage[:, : strategy.stages] += len(members) * np.array([means.tests_by_stage, means.alone_by_stage])
            others += len(members) * np.array([means.transfers, means.missed, means.false_positives])
        return Means(tuple(by_stage[0].tolist()), tuple(by_stage[1].tolist()), *others.tolist())

    def work_per_run(self) -> float:
        return sum(len(members) * strategy.work_per_run() for strategy, members in self._parts)

    def play(self, truths: Truths, random: np.random.Generator) -> Trials:
        total = Trials.blank(truths.counts, self.stages)
        for strategy, members in self._parts:
            own = strategy.play(_within(truths, members), random)
            by_run = (len(truths), len(members), -1)
            total.tests_by_stage[:, : strategy.stages] += own.tests_by_stage.reshape(by_run).sum(axis=1)
            total.alone_by_stage[:, : strategy.stages] += own.alone_by_stage.reshape(by_run).sum(axis=1)
            total.transfers += own.transfers.reshape(by_run).sum(axis=(1, 2))
            total.missed += own.missed.reshape(by_run).sum(axis=(1, 2))
            total.false_positives += own.false_positives.reshape(by_run).sum(axis=(1, 2))
            total.largest_pool = max(total.largest_pool, own.largest_pool)
        return total


def _within(truths: Truths, members: Ints) -> Truths:
    """Each group's share of each run, as a run of its own."""
    groups, size = members.shape
    place = np.full(truths.samples, -1)
    place[members.ravel()] = np.arange(members.size)
    inside = np.flatnonzero(place[truths.positives] >= 0)
    group, index = np.divmod(place[truths.positives[inside]], size)
    run = truths.owners[inside] * groups + group
    order = np.argsort(run, kind="stable")
    loads = None if truths.loads is None else truths.loads[:, inside[order]]
    return Truths(size, np.bincount(run, minlength=len(truths) * groups), index[order], loads)
