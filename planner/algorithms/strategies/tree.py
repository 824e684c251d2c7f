"""Strategies that split each positive pool into its own sub-pools."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.indexing import Floats, Ints, chunk_sizes, ranges, starts_of
from planner.algorithms.core.pools import Pools
from planner.algorithms.core.priors import PerSample, negative_chances
from planner.algorithms.core.read_out import loads_of, read_totals
from planner.algorithms.core.settings import Problem
from planner.algorithms.core.strategy import Strategy, explain_first_pools, first_stage_order, why_unpooled
from planner.algorithms.core.trials import Means, Trials
from planner.algorithms.core.truths import Truths
from planner.algorithms.strategies.tree_analytes import means_with_analytes

# The pool sizes of each stage, along one order of the samples. Every stage covers all samples,
# so a sample that was tested alone goes on as a pool of one that is not tested again.
Levels = list[Ints]


def grow_levels(first: Ints, split: Callable[[int, int], Sequence[int]]) -> Levels:
    """`split(size, stage)` gives the sub-pools, for that stage, of a pool of that size."""
    levels = [first]
    while levels[-1].max() > 1:
        sizes = levels[-1].tolist()
        parts = {size: split(size, len(levels)) if size > 1 else (1,) for size in set(sizes)}
        levels.append(np.array([part for size in sizes for part in parts[size]]))
    return levels


def levels_by_hand(samples: int, sizes: tuple[int, ...]) -> Levels:
    def split(size: int, stage: int) -> list[int]:
        return list(chunk_sizes(size, next(smaller for smaller in sizes[stage:] if smaller < size)))

    return grow_levels(chunk_sizes(samples, sizes[0]), split)


class TreeStrategy(Strategy):
    def __init__(self, problem: Problem, levels: Levels) -> None:
        super().__init__(problem)
        self._levels = levels
        self._order = tree_order(problem)
        self._place = np.argsort(self._order)
        self.pool_sizes = tuple(int(sizes.max()) for sizes in levels)
        if self.stages == 1:
            self.notes = (why_unpooled(problem),)
        elif isinstance(problem.prior, PerSample):
            self.notes = ("Samples of similar risk share a pool, and the likelier ones get smaller pools.",)

    @cached_property
    def _labels(self) -> list[Ints]:
        """For each stage, the planned pool at each place in the order."""
        return [np.repeat(np.arange(len(sizes)), sizes) for sizes in self._levels]

    def _pooled_stage(self, evidence: Evidence) -> Pools:
        stage = evidence.stages_done
        places = np.sort(self._place[evidence.uncleared()])
        if stage == 0 or not len(places):
            return Pools.labelled(self._order[places], self._labels[stage][places])
        last = evidence.rounds[-1].pools
        came_from = np.zeros(evidence.samples, np.int64)
        came_from[last.members] = last.owners + 1
        groups = Pools.labelled(places, came_from[self._order[places]])
        places, group, starts = groups.members, groups.owners, starts_of(groups.sizes)
        low, high = places[starts], places[starts + groups.sizes - 1]
        parents, children = self._labels[stage - 1], self._labels[stage]
        # A pool that the lab made differently has no planned split: it is cut evenly instead.
        as_planned = (parents[low] == parents[high]) & (children[low] != children[high])
        parts = np.maximum(2, -(-groups.sizes // self.pool_sizes[stage]))
        even_part = (np.arange(len(places)) - starts[group]) * parts[group] // groups.sizes[group]
        part = np.where(as_planned[group], children[places], even_part)
        begins = (np.diff(group, prepend=-1) != 0) | (np.diff(part, prepend=-1) != 0)
        return Pools(self._order[places], np.bincount(np.cumsum(begins) - 1))

    def _explain_pooled_stage(self, evidence: Evidence) -> str:
        size = self.pool_sizes[evidence.stages_done]
        if evidence.rounds:
            return f"Each pool that was not negative is split into smaller pools of up to {size:,}."
        if isinstance(self.problem.prior, PerSample):
            return f"Samples of similar risk share a pool of up to {size:,}; the likelier ones get smaller pools."
        return explain_first_pools(size)

    def _negative_chances(self, sizes: Ints) -> Floats:
        prior = self.problem.prior
        if isinstance(prior, PerSample):
            return np.multiply.reduceat(1 - prior.risks[self._order], starts_of(sizes))
        return negative_chances(prior, int(sizes.max()))[sizes]

    def means_with_analytes(self) -> Means | None:
        return means_with_analytes(self._levels, self.problem)

    def exact_means(self) -> Means:
        assay, sensitivity = self.problem.assay, self.problem.assay.sensitivity
        tests, alone, transfers, missed, false_positives = [], [], 0.0, 0.0, 0.0
        # Per pool of the stage before: the chance that it is truly negative, that it is so and yet
        # showed positive like all pools above it, and that it showed positive at all.
        negative, spurious, passed = np.zeros(1), np.zeros(1), np.ones(1)
        for stage, sizes in enumerate(self._levels):
            parent = self._labels[stage - 1][starts_of(sizes)] if stage else np.zeros(len(sizes), np.int64)
            reached = passed[parent]
            tests.append(float(reached.sum()))
            alone.append(float(reached[sizes == 1].sum()))
            transfers += float(reached @ sizes)
            now_negative = self._negative_chances(sizes)
            false_alarm = 1 - np.where(sizes == 1, assay.alone.specificity, assay.specificity)
            spurious = false_alarm * (spurious[parent] + sensitivity**stage * (now_negative - negative[parent]))
            negative = now_negative
            own_test = (sizes == 1) & (self._levels[stage - 1][parent] > 1 if stage else True)
            missed += float((1 - negative[own_test]).sum()) * (1 - assay.chance_found(stage + 1))
            false_positives += float(spurious[own_test].sum())
            passed = np.where(sizes > 1, sensitivity ** (stage + 1) * (1 - negative) + spurious, 0)
        return Means(tuple(tests), tuple(alone), transfers, missed, false_positives)

    def work_per_run(self) -> float:
        prior = self.problem.prior
        return 1 + 0.06 * (len(self._levels[0]) + prior.mean_positives * (self.stages + math.sqrt(self.pool_sizes[0])))

    def play(self, truths: Truths, random: np.random.Generator) -> Trials:
        trials, runs, samples = Trials.blank(truths.counts, self.stages), len(truths), truths.samples
        trials.missed += truths.counts
        trials.largest_pool = self.pool_sizes[0]
        # Laying the runs end to end lets one sorted array answer "which positives does this pool hold?".
        places = truths.owners * samples + self._place[truths.positives]
        order = np.argsort(places)
        places, loads = places[order], loads_of(truths, self.problem.prior, self.problem.assay, random)[:, order]
        run, pool = np.divmod(np.arange(runs * len(self._levels[0])), len(self._levels[0]))
        uncleared = np.ones((len(loads), len(run)), bool)  # by analyte
        for stage, sizes in enumerate(self._levels):
            start, size = starts_of(sizes)[pool], sizes[pool]
            begin = run * samples + start
            holder = np.searchsorted(begin, places, side="right") - 1
            held = (holder >= 0) & (places < (begin + size)[holder])
            totals = np.array([np.bincount(holder[held], row[held], len(begin)) for row in loads], float)
            result = read_totals(totals, size, self.problem.assay, random)
            shown, carried = result.positive, totals > 0
            trials.tests_by_stage[:, stage] = np.bincount(run, minlength=runs)
            trials.alone_by_stage[:, stage] = np.bincount(run[size == 1], minlength=runs)
            trials.transfers += np.bincount(run, size, runs).astype(np.int64)
            called, holds = shown & (size == 1), carried.any(axis=0)
            in_full = (result.by_analyte >= carried).all(axis=0)
            trials.missed -= np.bincount(run[called & holds & in_full], minlength=runs)
            trials.false_positives += np.bincount(run[called & ~holds], minlength=runs)
            uncleared &= result.by_analyte
            if not (split := uncleared.any(axis=0) & (size > 1)).any():
                break
            first = self._labels[stage + 1][start[split]]
            count = self._labels[stage + 1][(start + size - 1)[split]] - first + 1
            run, pool = np.repeat(run[split], count), ranges(first, count)
            uncleared = np.repeat(uncleared[:, split], count, axis=1)
        return trials


def tree_order(problem: Problem) -> Ints:
    order = first_stage_order(problem)
    if isinstance(problem.prior, PerSample) and problem.largest_pool > 1 and problem.most_stages > 1:
        return order[np.argsort(problem.prior.risks[order], kind="stable")]
    return order
