"""Plays a blueprint on random truths, to find what it costs and how readily it must retest."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.algorithms.core.evidence import Evidence
from planner.algorithms.core.indexing import Floats, Mask
from planner.algorithms.core.priors import PerSample, Prior, sample_risks
from planner.algorithms.core.read_out import loads_by_run, read_pools
from planner.algorithms.core.strategy import Strategy
from planner.algorithms.core.truths import Truths, draw_truths, truths_with_counts
from planner.algorithms.strategies.replan.beliefs import infer
from planner.algorithms.strategies.replan.replanner import KEEP_ABOVE, Replanner

THRESHOLDS = KEEP_ABOVE * 0.75 ** np.arange(24)
_POSITIVES_FOR_HALF_TRUST = 100
_SHARE_WITHOUT_POSITIVES = 0.08


class WeightedTruths(NamedTuple):
    """Truths in rising order of their number of positives, with the weight of each."""

    truths: Truths
    weights: Floats


def draw_weighted_truths(prior: Prior, runs: int, random: np.random.Generator) -> WeightedTruths:
    if isinstance(prior, PerSample):
        return WeightedTruths(draw_truths(prior, runs, random).by_count(), np.full(runs, 1 / runs))
    # Runs without a positive are all much alike, so they get little of the effort however common they are.
    counts, chances = prior.distribution
    none = float(chances[counts == 0].sum())
    empty = max(1, round(runs * min(none, _SHARE_WITHOUT_POSITIVES))) if none > 0.5 / runs else 0
    none, others = none * (empty > 0), runs - empty
    levels = none + (1 - none) * (np.arange(others) + 0.5) / others
    drawn = np.concatenate([np.zeros(empty, np.int64), prior.distribution.quantiles(levels)])
    weights = np.concatenate([np.full(empty, none / max(1, empty)), np.full(others, (1 - none) / others)])
    return WeightedTruths(truths_with_counts(prior.samples, drawn, random), weights)


def before_last_stage(
    strategy: Strategy, truth_set: WeightedTruths, random: np.random.Generator
) -> Iterator[tuple[Evidence, Mask]]:
    """Each run's evidence when only the individual tests are left, and its positives."""
    problem = strategy.problem
    for loads in loads_by_run(truth_set.truths, problem.prior, problem.assay, random):
        evidence = Evidence(problem.samples)
        while evidence.stages_done < strategy.stages - 1 and len(pools := strategy.next_stage(evidence)):
            evidence.add(read_pools(pools, loads, problem.assay, random).as_round(pools))
        yield evidence, loads[0] > 0


def tests_without_retests(evidence: Evidence) -> int:
    return sum(len(tested.pools) for tested in evidence.rounds) + len(evidence.uncleared())


class Verdict(NamedTuple):
    tests: float
    missed: float  # positives per run
    retest_above: float
    meets_target: bool


class Rehearsal:
    """Totals over every set of truths played so far."""

    def __init__(self, strategy: Replanner) -> None:
        self.strategy = strategy
        self.largest_pools = [0] * (strategy.stages - 1)
        self._runs = 0
        self._tests = 0.0
        self._variance = 0.0  # of the total
        # By band of risk, likeliest first, of the samples that a negative pool would drop before the last stage:
        # how many there are, how many positives they are believed to hold, and how many they did hold.
        self._doubted = np.zeros((3, len(THRESHOLDS) + 1))

    def play(self, truth_set: WeightedTruths, random: np.random.Generator) -> None:
        strategy, runs = self.strategy, len(truth_set.weights)
        self._runs += runs
        tests, weights = np.zeros(runs), truth_set.weights * runs
        for run, (evidence, truth) in enumerate(before_last_stage(strategy, truth_set, random)):
            tests[run] = tests_without_retests(evidence)
            for stage, tested in enumerate(evidence.rounds):
                self.largest_pools[stage] = max(self.largest_pools[stage], tested.pools.largest)
            if strategy.can_miss:
                self._doubted += weights[run] * self._doubts(evidence, truth)
        self._tests += float(weights @ tests)
        # Neighbours in a set have about as many positives, so what differs between them is luck.
        self._variance += float(((weights[1:] * np.diff(tests)) ** 2).sum()) / 2

    @property
    def standard_error(self) -> float:
        return math.sqrt(self._variance) / self._runs

    def _doubts(self, evidence: Evidence, truth: Mask) -> Floats:
        doubted = (evidence.negatives > 0) & evidence.placeable
        risks = self.strategy.beliefs(evidence).risks[doubted]
        band = np.searchsorted(-THRESHOLDS, -risks, side="right")
        if self.strategy.scale(evidence) != 1:  # the strategy may doubt the prior, but these truths do come from it
            problem = self.strategy.problem
            risks = infer(sample_risks(problem.prior), evidence, problem.assay).risks[doubted]
        if evidence.stages_done < self.strategy.stages - 1:  # the run is over, so there is no retest
            band[:] = len(THRESHOLDS)
        totals = np.array(
            [np.bincount(band, each, len(THRESHOLDS) + 1) for each in (None, risks, truth[doubted])], float
        )
        totals[2, -1] -= _bad_luck(evidence, truth, self.strategy.problem.assay.sensitivity)
        return totals

    def verdict(self, most_missed: float, margin: float) -> Verdict:
        """At the highest threshold for a retest that stays `margin` standard errors under `most_missed` per run."""
        problem, tests = self.strategy.problem, self._tests / self._runs
        sensitivity, positives = problem.assay.sensitivity, problem.prior.mean_positives
        if sensitivity == 1:
            return Verdict(tests, 0.0, KEEP_ABOVE, meets_target=True)
        samples, believed, seen = self._doubted / self._runs
        # Beliefs are steady but approximate; what was seen is true but noisy, and counts more as it grows.
        believed, seen = (part.sum() - np.cumsum(part)[:-1] for part in (believed, seen))
        trust = self._runs * positives / (self._runs * positives + _POSITIVES_FOR_HALF_TRUST)
        dropped = believed + trust * (seen - believed)
        in_own_test = positives * (1 - sensitivity)
        # Misses are rare events, so the variance of their count is about its mean. What plain first pools
        # lose is known exactly once luck is taken off, which leaves about half.
        variance = in_own_test / (2 if self.strategy.blueprint.first_overlap == 1 else 1)
        cautious = dropped + margin * math.sqrt(variance / self._runs)
        if self.strategy.max_overlap == 1:  # one test per stage: no need to measure the worst that can happen
            cautious = np.minimum(cautious, positives * (1 - sensitivity ** (self.strategy.stages - 1)))
        enough = in_own_test + sensitivity * cautious <= most_missed * (1 + 1e-9)
        step = int(enough.argmax()) if enough.any() else len(enough) - 1
        missed = float(in_own_test + sensitivity * dropped[step])
        return Verdict(tests + float(samples[: step + 1].sum()), missed, float(THRESHOLDS[step]), bool(enough[step]))


def _bad_luck(evidence: Evidence, truth: Mask, sensitivity: float) -> float:
    """Roughly the positives lost to more false negatives than usual. Being 0 on average, it can be taken off."""
    total = 0.0
    for tested in evidence.rounds:
        pools, negative = tested.pools, tested.negative
        entries = truth[pools.members] & (pools.sizes > 1)[pools.owners]
        if count := int(entries.sum()):
            overlap = count / len(set(pools.members[entries].tolist()))
            total += (int(negative[pools.owners[entries]].sum()) - (1 - sensitivity) * count) / overlap
    return total
