"""Runs a blueprint: a fixed first stage, and rules for designing each later one from the results."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.indexing import Floats, Ints, even_sizes
from planner.algorithms.core.pools import Pools
from planner.algorithms.core.priors import PerSample, sample_risks
from planner.algorithms.core.settings import Problem
from planner.algorithms.core.strategy import Strategy, explain_first_pools, first_stage_order
from planner.algorithms.core.words import counted
from planner.algorithms.strategies.replan.beliefs import Beliefs, infer, prevalence_scale
from planner.algorithms.strategies.replan.pool_size_policy import policy
from planner.algorithms.strategies.replan.stage_design import PoolsWanted, lay_out, lay_out_with_look_ahead

# With an imperfect assay, a sample with a negative pool stays in the run while it is likelier than this.
KEEP_ABOVE = 0.025
_LOOK_AHEAD_SAMPLES = 40
_LOOK_AHEAD_SAMPLES_IF_REPEATED = 160


@dataclass(frozen=True, kw_only=True)
class Blueprint:
    stages: int
    first_overlap: int
    first_size_factor: float  # on the pool sizes that the policy suggests
    later_overlap: int
    later_pools: tuple[int, ...]  # the largest pool of each stage between the first and the last
    separate: bool = False  # each positive pool gets its own pools, instead of all being mixed
    retest_above: float = KEEP_ABOVE  # the same as KEEP_ABOVE, for the last stage
    thorough: bool = False  # look ahead even where the answer will not be needed again
    first_pool_limit: int | None = None  # below the lab's own, where larger pools would miss more


class Replanner(Strategy):
    keep_in_pools_above: ClassVar[float] = KEEP_ABOVE

    def __init__(self, problem: Problem, blueprint: Blueprint) -> None:
        super().__init__(problem)
        self.blueprint = blueprint
        self._prior_risks = sample_risks(problem.prior)
        self.pool_sizes = (self._first.largest, *blueprint.later_pools, 1)
        self.max_overlap = max(blueprint.first_overlap, blueprint.later_overlap if blueprint.stages > 2 else 1)

    @property
    def max_draws(self) -> int:
        blueprint = self.blueprint
        wanted = blueprint.first_overlap + blueprint.later_overlap * (blueprint.stages - 2) + 1
        return min(wanted, self.problem.limits.max_draws or wanted)

    @property
    def first_pools(self) -> int:
        return len(self._first)

    @property
    def can_miss(self) -> bool:
        """Whether it allows for a negative pool that holds a positive."""
        return self.problem.assay.sensitivity < 1

    @cached_property
    def _first(self) -> Pools:
        problem, blueprint = self.problem, self.blueprint
        order = first_stage_order(problem)
        risks, overlap = self._prior_risks[order], blueprint.first_overlap
        largest = blueprint.first_pool_limit or problem.largest_pool
        rules = policy(blueprint.stages, largest, max(overlap, blueprint.later_overlap))
        sizes = rules.at_overlap(overlap, risks)[0]
        overlaps = np.full(len(order), overlap)
        if isinstance(problem.prior, PerSample):  # likelier samples are better off in fewer pools, or alone
            own_overlaps, own_sizes = rules.for_risks(risks)
            overlaps, sizes = np.minimum(overlaps, own_overlaps), np.where(own_overlaps < overlap, own_sizes, sizes)
        wanted_pools = PoolsWanted(order, risks, overlaps, np.maximum(2, sizes * blueprint.first_size_factor))
        if overlap == 1 and not isinstance(problem.prior, PerSample):  # neighbours in the rack are easier to pool
            return Pools(order, even_sizes(len(order), wanted_pools.pools(largest)))
        return lay_out(wanted_pools, None, largest, problem.random(0))

    def beliefs(self, evidence: Evidence) -> Beliefs:
        return infer(self._scaled_risks(evidence), evidence, self.problem.assay)

    def _scaled_risks(self, evidence: Evidence) -> Floats:
        return np.asarray(-np.expm1(self.scale(evidence) * np.log1p(-self._bounded_risks)))

    @cached_property
    def _bounded_risks(self) -> Floats:
        return np.minimum(self._prior_risks, 1 - 1e-6)

    def scale(self, evidence: Evidence) -> float:
        return prevalence_scale(self._prior_risks, evidence.rounds[0], self.problem.assay)

    def _keep_above(self, evidence: Evidence) -> float:
        return self.blueprint.retest_above if evidence.stages_done >= self.stages - 1 else self.keep_in_pools_above

    def _in_play(self, evidence: Evidence, beliefs: Beliefs) -> Ints:
        suspected = (beliefs.risks > self._keep_above(evidence)) & evidence.placeable
        if suspected.any():
            suspected &= evidence.draws() < self.max_draws
        return np.flatnonzero(suspected | ((evidence.negatives == 0) & evidence.placeable))

    def _last_stage_samples(self, evidence: Evidence) -> Ints:
        # Nothing is taken up again after the planned last stage, so the stage limit holds.
        if not self.can_miss or not 0 < evidence.stages_done < self.stages:
            return evidence.uncleared()
        return self._in_play(evidence, self.beliefs(evidence))

    def _pooled_stage(self, evidence: Evidence) -> Pools:
        if not evidence.rounds:
            if evidence.excluded.any():
                return self._first.only(evidence.placeable).without_repeated_singles()
            return self._first
        blueprint, stages_left = self.blueprint, self.stages - evidence.stages_done
        beliefs = self.beliefs(evidence)
        samples = self._in_play(evidence, beliefs)
        # Every sample keeps one draw for its own test, and one for each stage before that if it can.
        spare = self.max_draws - 1 - evidence.draws()[samples]
        pooled, alone = samples[spare > 0], Pools.singles(samples[spare <= 0])
        if not len(pooled):
            return alone
        most_overlap = int(np.clip(spare[spare > 0].min() - (stages_left - 2), 1, blueprint.later_overlap))
        risks, largest = beliefs.risks[pooled], self.pool_sizes[evidence.stages_done]
        wanted_pools = PoolsWanted(pooled, risks, *policy(stages_left, largest, most_overlap).for_risks(risks))
        groups = [wanted_pools]
        if self._keeps_pools_apart(evidence):
            by_pool = Pools.labelled(np.arange(len(pooled)), beliefs.first_pools(pooled) + 1)
            groups = [wanted_pools.take(group) for group in np.split(by_pool.members, np.cumsum(by_pool.sizes)[:-1])]
        random, parts = self.problem.random(evidence.fingerprint()), []
        for group in groups:
            pools = self._look_ahead(group, evidence, beliefs, most_overlap, len(pooled)) if stages_left == 2 else None
            parts.append(lay_out(group, beliefs, largest, random) if pools is None else pools)
        return Pools.joined(*parts, alone)

    def _look_ahead(
        self, group: PoolsWanted, evidence: Evidence, beliefs: Beliefs, most_overlap: int, in_stage: int
    ) -> Pools | None:
        """The last pooled stage, priced on the actual samples; None where that takes too long."""
        if not self._affords_look_ahead(len(group.samples), in_stage):
            return None
        return lay_out_with_look_ahead(group, beliefs, most_overlap, self.pool_sizes[-2])

    def _keeps_pools_apart(self, evidence: Evidence) -> bool:
        """That suits pools with one positive each; after a surprise, mixing takes fewer tests."""
        return self.blueprint.separate and (self.problem.assay.sensitivity < 1 or self.scale(evidence) <= 1)

    @property
    def _situations_repeat(self) -> bool:
        """After plain pools of like samples, one look-ahead serves every pool and every run."""
        return self.stages == 3 and self.blueprint.first_overlap == 1 and not isinstance(self.problem.prior, PerSample)

    def _affords_look_ahead(self, in_group: int, in_stage: int) -> bool:
        if self._situations_repeat:
            one_pool = in_group <= self.pool_sizes[0]
            return in_group <= (_LOOK_AHEAD_SAMPLES_IF_REPEATED if one_pool else _LOOK_AHEAD_SAMPLES)
        return self.blueprint.thorough and in_stage <= _LOOK_AHEAD_SAMPLES

    def _explain(self, evidence: Evidence) -> str:
        sentence = super()._explain(evidence)
        if doubted := len(self._last_stage_samples(evidence)) - len(evidence.uncleared()):
            reason = "in spite of a negative pool, because other pools point there"
            return f"{sentence[:-1]}; testing goes on for {counted(doubted, 'sample')} {reason}."
        return sentence

    def _explain_pooled_stage(self, evidence: Evidence) -> str:
        if not evidence.rounds:
            if isinstance(self.problem.prior, PerSample):
                return "The likelier a sample is to be positive, the smaller its pools; the likeliest are tested alone."
            if (overlap := self.blueprint.first_overlap) == 1:
                return explain_first_pools(self.pool_sizes[0])
            return f"Each sample goes into up to {overlap} pools, each time with others, so few are left in doubt."
        beliefs, scale = self.beliefs(evidence), self.scale(evidence)
        samples = self._in_play(evidence, beliefs)
        surprise = f" (stage 1 showed {'more' if scale > 1 else 'fewer'} than planned for)" if scale != 1 else ""
        positives = counted(max(1, round(float(beliefs.risks[samples].sum()))), "positive")
        design = (
            "each positive pool is spread over its own few pools, whose pattern of results points to the positive"
            if self._keeps_pools_apart(evidence)
            else "any likely sample is tested alone, and the others are mixed anew so that each pool can clear many"
        )
        left = counted(len(samples), "sample")
        return f"The results point to about {positives} among the {left} left{surprise}, so {design}."

    def work_per_run(self) -> float:
        blueprint, first, prior = self.blueprint, self._first, self.problem.prior
        noisy, later_stages = self.problem.assay.sensitivity < 1, self.stages - 2
        # It is the runs with more positives than usual that take the time.
        positives = max(1.0, prior.mean_positives + math.sqrt(prior.mean_positives) / 2)
        load = positives * len(first.members) / len(first) / prior.samples
        positive_share = max(1 - math.exp(-load), blueprint.first_overlap / len(first))
        left = positives + prior.samples * math.pow(positive_share, blueprint.first_overlap)
        scanning = self.stages * (25 + 0.008 * len(first.members))
        inferring = (later_stages + noisy) * (350 + 0.3 * (len(first.members) * noisy + left))
        if not later_stages:
            return scanning + inferring
        groups = positive_share * len(first) if blueprint.separate else 1
        if blueprint.separate and self._situations_repeat:
            return scanning + inferring + 100 * groups + 2 * left
        dealing = 150 * groups * later_stages + blueprint.later_overlap * (1 + blueprint.later_overlap) * left
        if isinstance(prior, PerSample):  # no two groups are alike, so nothing is reused
            dealing *= 2
        if not blueprint.thorough or self._situations_repeat:
            return scanning + inferring + dealing
        at_the_end = left if later_stages == 1 else min(left, 6 * positives)
        return scanning + inferring + dealing + self._look_ahead_work(at_the_end)

    def _look_ahead_work(self, samples: float) -> float:
        share_looked_at = min(1, (1.5 * _LOOK_AHEAD_SAMPLES / samples) ** 2)
        return share_looked_at * 140 * self.blueprint.later_overlap * min(samples, 25)
