"""Draws whole sets of positives that would explain the results and their Cts.

Risks alone hide that suspects come as alternatives: of two samples that would explain a pool, one is positive, and
seldom both. So each scenario gives the samples a level one after another, in the light of those it has already given.
Belief propagation stands in for the samples still to come, and weights correct for that (sequential Monte Carlo).
"""

import numpy as np

from planner.algorithms.core.indexing import Floats, Ints, Mask
from planner.algorithms.strategies.replan.ct_beliefs import Clues, propagate

_NEVER_QUITE_SURE = 1e-12
_MOST_UNEVEN = 2  # mean square of the weights; here half the scenarios are as good as wasted


def draw_scenarios(clues: Clues, samples: Ints, count: int, random: np.random.Generator) -> Mask:
    """[sample, scenario]: whether it is positive. The scenarios are equally likely."""
    odds, pools, _ = clues
    risks, at_most = propagate(clues)
    drawn = np.union1d(samples, pools.members)
    order = np.argsort(-risks[drawn].round(7), kind="stable")
    entries = [np.flatnonzero(pools.members == sample) for sample in drawn[order]]
    before, after = _outlooks(clues, at_most, entries)
    levels = np.arange(len(odds))
    higher = np.maximum.outer(levels, levels)
    positive = np.zeros((len(drawn), count), bool)
    strongest = np.zeros((len(pools), count), np.int64)  # the highest level so far in each pool
    weights = np.ones(count)
    for row, own in zip(order, entries, strict=True):
        # Scenarios that agree on this sample's pools share the work.
        so_far = strongest[pools.owners[own]]
        kind, example = _kinds(so_far, len(levels))
        chances = odds[:, drawn[row]][None]
        for entry, reached in zip(own, so_far[:, example], strict=True):
            chances = chances * (after[higher[reached], entry] / before[reached, entry, None])
        chances = chances.cumsum(axis=1)
        total = chances[kind, -1]
        luck = random.random(count) * total
        hit = np.flatnonzero(luck > chances[kind, 0])
        level = (luck[hit, None] > chances[kind[hit]]).sum(axis=1)
        positive[row, hit] = True
        strongest[pools.owners[own, None], hit] = np.maximum(so_far[:, hit], level)
        weights *= total * (count / (weights @ total))
        if weights @ weights > _MOST_UNEVEN * count:
            kept = _by_weight(weights)
            positive, strongest, weights = positive.take(kept, axis=1), strongest.take(kept, axis=1), np.ones(count)
    return positive[np.searchsorted(drawn, samples)].take(_by_weight(weights), axis=1)


def _outlooks(clues: Clues, at_most: Floats, entries: list[Ints]) -> tuple[Floats, Floats]:
    """[strongest level so far, entry]: the likelihood of a pool's result before and after this member's turn."""
    _, pools, likelihoods = clues
    others = np.ones_like(likelihoods)
    to_come = np.empty_like(at_most)
    for own in reversed(entries):
        to_come[:, own] = others[:, pools.owners[own]]
        others[:, pools.owners[own]] *= at_most[:, own]
    steps = np.diff(likelihoods, axis=0, append=likelihoods[-1:])[:, pools.owners]
    before, after = (
        np.maximum(likelihoods[-1, pools.owners] - np.tri(len(steps)).T @ (steps * rest), _NEVER_QUITE_SURE)
        for rest in (to_come * at_most, to_come)
    )
    return before, after


def _kinds(columns: Ints, levels: int) -> tuple[Ints, Ints]:
    """Numbers the distinct columns. Returns each column's number, and a column for each number."""
    kind, example = np.zeros(columns.shape[1], np.int64), np.zeros(1, np.int64)
    for row in columns:
        key = kind * levels + row
        seen = np.full(len(example) * levels, -1)
        seen[key] = np.arange(len(key))
        kind, example = (np.cumsum(seen >= 0) - 1)[key], seen[seen >= 0]
    return kind, example


def _by_weight(weights: Floats) -> Ints:
    """As many scenarios again, each about as often as its weight. The weights' mean is 1."""
    return np.searchsorted(weights.cumsum(), np.arange(len(weights)) + 0.5)
