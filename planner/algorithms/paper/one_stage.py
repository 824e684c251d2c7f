"""Strategies whose pools are all fixed in advance, and tested at once."""

import math

import numpy as np

from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.indexing import Mask
from planner.algorithms.core.pools import Pools, Round
from planner.algorithms.core.settings import Problem, require_few_transfers
from planner.algorithms.core.strategy import Strategy
from planner.algorithms.core.words import counted, percent
from planner.algorithms.paper.formulas import RandomMatrix


class FixedDesign(Strategy):
    """With a limit of one stage the results are decoded; otherwise what is not cleared is tested alone."""

    def __init__(self, problem: Problem, pools: Pools, errors: int = 0) -> None:
        super().__init__(problem)
        self.errors, self.one_stage = errors, problem.limits.max_stages == 1
        self._design = _with_every_sample(pools, np.ones(problem.samples, bool))
        self.pool_sizes = (self._design.largest,) if self.one_stage else (self._design.largest, 1)
        self.max_overlap = int(np.bincount(self._design.members).max())
        problem.require_fit(
            largest_pool=self._design.largest, stages=self.stages, overlap=self.max_overlap, draws=self.max_draws
        )
        if len(self._design) > problem.samples:
            self.notes += (f"Its {len(self._design):,} tests are more than testing each sample alone would take.",)
        typical_overlap = round(len(self._design.members) / problem.samples)
        if typical_overlap > 2 and not errors and problem.assay.sensitivity < 1:
            lost = percent(1 - problem.assay.sensitivity**typical_overlap)
            self.notes += (
                f"A sample is in about {typical_overlap:,} pools and one false negative clears it, "
                f"so with this assay about {lost} of positives would be cleared by mistake.",
            )
        if self.one_stage:
            self.notes += (
                "Positives are presumed from the pattern of results. A sample that it leaves open is tested alone.",
            )

    @property
    def max_draws(self) -> int:
        return self.max_overlap + 1  # even one stage may leave a sample open

    def next_stage(self, evidence: Evidence) -> Pools:
        if not evidence.rounds:
            return self._pooled_stage(evidence)
        return Pools.singles(np.zeros(0, np.int64) if self.one_stage else evidence.uncleared(self.errors))

    def _pooled_stage(self, evidence: Evidence) -> Pools:
        if not evidence.excluded.any():
            return self._design
        pools = self._design.only(evidence.placeable)
        return _with_every_sample(without_singles(pools) if self.errors else pools, evidence.placeable)

    def _positives(self, evidence: Evidence) -> Mask:
        if not self.one_stage or not evidence.rounds:
            return evidence.confirmed
        return evidence.confirmed | (self._decode(*self._findings(evidence)) & ~evidence.tested_alone)

    def _findings(self, evidence: Evidence) -> tuple[Round, Mask]:
        """All tests as one round, and the samples that can still be positive."""
        return _all_rounds(evidence), (evidence.negatives <= self.errors) | evidence.confirmed

    def _decode(self, tested: Round, possible: Mask) -> Mask:
        """A sample is positive if at most `errors` of its pools are negative, and more than that are positive."""
        pools, samples = tested.pools, len(possible)
        support = np.bincount(pools.members_of(tested.positive), minlength=samples)
        # A pool without a result might have cleared its members, unless one of them alone explains another pool.
        unsure = np.zeros(samples, bool)
        unsure[pools.members_of(~tested.positive & ~tested.negative)] = True
        if unsure.any():
            sole = pools.members_of(tested.positive & (pools.count(possible) == 1))
            unsure &= np.bincount(sole, minlength=samples) <= self.errors
        return possible & (support > self.errors) & ~unsure

    def _explain(self, evidence: Evidence) -> str:
        if not evidence.rounds:
            return self._explain_pooled_stage(evidence)
        if self.one_stage:
            return self._explain_decoding(evidence)
        if self.errors and len(evidence.uncleared(self.errors)):
            return f"Each sample with at most {counted(self.errors, 'negative pool')} is now tested alone."
        return super()._explain(evidence)

    def _explain_decoding(self, evidence: Evidence) -> str:
        allowance = f", but for at most {self.errors}," if self.errors else ""
        return f"A sample is presumed positive if all its pools{allowance} are positive."

    def _explain_pooled_stage(self, evidence: Evidence) -> str:
        return "Each sample goes into several pools drawn at random, so that the pattern of results picks it out."

    def work_per_run(self) -> float:
        return 100 + 0.015 * len(self._design.members) * (2 if self.one_stage else 1)


def random_pools(problem: Problem, matrix: RandomMatrix) -> Pools:
    """Every sample is in every pool with the same chance, independently. Empty pools are left out."""
    cells = matrix.tests * problem.samples
    # What is bound to break a limit is refused before it is built.
    typical_pool, typical_overlap = int(problem.samples * matrix.density), int(matrix.tests * matrix.density)
    require_few_transfers(cells * matrix.density)
    if problem.limits.max_pool and typical_pool > 3 * problem.limits.max_pool:
        problem.require_fit(largest_pool=typical_pool, stages=1, overlap=typical_overlap, draws=typical_overlap)
    random, expected = problem.random(9), cells * matrix.density
    filled = np.array([-1])
    while filled[-1] < cells:  # step from one filled cell to the next
        gaps = random.geometric(matrix.density, int(expected + 5 * math.sqrt(expected)) + 10)
        filled = np.concatenate([filled, filled[-1] + np.cumsum(gaps)])
    pool, members = np.divmod(filled[(filled >= 0) & (filled < cells)], problem.samples)
    sizes = np.bincount(pool)
    return Pools(members, sizes[sizes > 0])


def without_singles(pools: Pools) -> Pools:
    """A pool of one counts as that sample's own test, which a single wrong result would decide."""
    return pools.select(pools.sizes > 1)


def _with_every_sample(pools: Pools, wanted: Mask) -> Pools:
    """A sample that falls in no pool could never be cleared, so it is tested alone."""
    unpooled = wanted.copy()
    unpooled[pools.members] = False
    return Pools.joined(pools, Pools.singles(np.flatnonzero(unpooled)))


def _all_rounds(evidence: Evidence) -> Round:
    if len(evidence.rounds) == 1:
        return evidence.rounds[0]
    return Round(
        Pools.joined(*(tested.pools for tested in evidence.rounds)),
        np.concatenate([tested.positive for tested in evidence.rounds]),
        np.concatenate([tested.negative for tested in evidence.rounds]),
    )
