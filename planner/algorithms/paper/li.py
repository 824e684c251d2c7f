"""Li's algorithm, the paper's main one: the members of all positive pools are regrouped at random."""

from itertools import pairwise

import numpy as np

from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.indexing import chunk_sizes
from planner.algorithms.core.pools import Pools, Round
from planner.algorithms.core.settings import Problem
from planner.algorithms.core.strategy import Strategy, explain_first_pools, first_stage_order, why_unpooled
from planner.algorithms.core.trials import Trials
from planner.algorithms.core.truths import Truths, scatter
from planner.algorithms.core.words import counted
from planner.algorithms.paper.li_sizes import adapted_sizes, published_sizes


class Li(Strategy):
    name = "li"
    title = "Li (regrouping)"
    summary = "After each stage, the samples of all positive pools are mixed and regrouped into smaller pools."

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._order = first_stage_order(problem)
        paper = tuple(sorted({min(size, problem.samples) for size in published_sizes(problem.prior)}, reverse=True))
        self.pool_sizes = problem.sizes_by_hand() or paper
        prices = problem.assay.prices
        by_price = prices.pool != prices.alone and problem.options.pool_sizes is None
        if by_price or self.pool_sizes[0] > problem.largest_pool or self.stages > problem.most_stages:
            self.pool_sizes = adapted_sizes(problem.prior, problem.largest_pool, problem.most_stages, prices)
            cause = "prices" if by_price else "limits"
            self.notes = (
                f"Adapted to the {cause}: the paper's plan has pools of {paper[0]:,} and {len(paper)} stages.",
            )
        if self.stages == 1:
            self.notes += (why_unpooled(problem),)

    def _pooled_stage(self, evidence: Evidence) -> Pools:
        members = evidence.uncleared()
        size = self._next_size(evidence, len(members))
        if not evidence.rounds:
            members = self._order[evidence.placeable[self._order]]
        elif size > 1:
            members = self.problem.random(evidence.fingerprint()).permutation(members)
        return Pools(members, chunk_sizes(len(members), size))

    def _next_size(self, evidence: Evidence, members: int) -> int:
        """Replays which of the planned sizes the history has used or skipped."""
        step, last = 0, self.stages - 1
        later_members = [len(after.pools.members) for _, after in pairwise(evidence.rounds)] + [members]
        for tested, count in zip(evidence.rounds, later_members, strict=False):
            step = min(step + 1, last)
            while step < last and count <= self.pool_sizes[step] and _leaves_one_positive_pool(tested, count):
                step += 1
        return self.pool_sizes[step]

    def _explain_pooled_stage(self, evidence: Evidence) -> str:
        if not evidence.rounds:
            return explain_first_pools(self.pool_sizes[0])
        members = len(evidence.uncleared())
        if (size := self._next_size(evidence, members)) == 1:
            return "So few samples are left that each is now tested alone."
        return (
            f"The samples not yet cleared are mixed and regrouped at random into pools of up to "
            f"{counted(size, 'sample')}, which clears more of them than splitting each pool would."
        )

    @property
    def _counts_suffice(self) -> bool:
        """Not where positives differ in their loads or their analytes."""
        return not (self.problem.assay.dilutes or self.problem.assay.analytes)

    def work_per_run(self) -> float:
        if not self._counts_suffice:
            return super().work_per_run()
        return 1 + 0.25 * self.stages * self.problem.prior.mean_positives

    def play(self, truths: Truths, random: np.random.Generator) -> Trials:
        """After random regrouping only the counts matter, so all runs advance together."""
        if not self._counts_suffice:
            return self.play_stepwise(truths, random)
        assay, runs, sizes = self.problem.assay, len(truths), np.array(self.pool_sizes)
        alone = assay.alone
        false_alarms = 1 - np.array([1, alone.specificity, assay.specificity])  # of no sample, of one, of a pool
        trials = Trials.blank(truths.counts, self.stages)
        trials.missed += truths.counts
        trials.largest_pool = self.pool_sizes[0]
        left, positives, step = np.full(runs, truths.samples), truths.counts, np.zeros(runs, np.int64)
        for stage in range(self.stages):
            size = sizes[step]
            full, remainder = np.divmod(left, size)
            trials.tests_by_stage[:, stage] = full + (remainder > 0)
            trials.alone_by_stage[:, stage] = full * (size == 1) + (remainder == 1)
            trials.transfers += left
            if stage == 0:  # the first stage is not random, which matters when samples differ in risk
                pool = np.argsort(self._order)[truths.positives] // sizes[0]
                keys, held = np.unique(truths.owners * truths.samples + pool, return_counts=True)
                run, pool = np.divmod(keys, truths.samples)
            else:
                run, pool, held = scatter(left, positives, size, random)
            is_full = pool < full[run]
            single = np.where(is_full, size[run], remainder[run]) == 1
            shown = random.random(len(run)) < np.where(single, alone.sensitivity, assay.sensitivity)
            clean_full = full - np.bincount(run[is_full], minlength=runs)
            clean_remainder = (remainder > 0) - np.bincount(run[~is_full], minlength=runs)
            false_full = random.binomial(clean_full, false_alarms[np.minimum(size, 2)])
            false_remainder = random.binomial(clean_remainder, false_alarms[np.minimum(remainder, 2)])

            trials.missed -= np.bincount(run[shown & single], minlength=runs)
            trials.false_positives += false_full * (size == 1) + false_remainder * (remainder == 1)
            going_on = shown & ~single
            full_on = np.bincount(run[going_on & is_full], minlength=runs) + false_full * (size > 1)
            remainder_on = np.bincount(run[going_on & ~is_full], minlength=runs) + false_remainder * (remainder > 1)
            left = full_on * size + remainder_on * remainder
            positives = np.bincount(run[going_on], held[going_on], runs).astype(np.int64)
            first_smaller = np.where(full_on + remainder_on == 1, (sizes >= left[:, None]).sum(axis=1), 0)
            step = np.minimum(np.maximum(step + 1, first_smaller), self.stages - 1)
        return trials


def _leaves_one_positive_pool(tested: Round, members: int) -> bool:
    """Then a single pool of these members would only repeat a result that is known."""
    going_on = ~tested.negative & (tested.pools.sizes > 1)
    return bool(going_on.sum() == 1 and tested.positive[going_on][0] and tested.pools.sizes[going_on][0] == members)
