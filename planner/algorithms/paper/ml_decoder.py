"""The likeliest set of positives that explains every positive pool, by branch and bound.

With a perfect assay every set that explains the results is equally likely to have caused them,
so the prior decides. That makes it a weighted set cover over the samples that no pool cleared.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.algorithms.core.indexing import Floats, Ints, Mask
from planner.algorithms.core.pools import Pools
from planner.algorithms.core.priors import Poisson, Prior, sample_risks

_MOST_STEPS = 400_000  # pools looked at, over the whole search
_MOST_OPEN_SAMPLES = 5000
_TIE = 1e-9


class Decoding(NamedTuple):
    positives: Ints  # those in every likeliest set; after giving up, those in every set that fits
    tie: bool = False
    gave_up: bool = False


class _Cover(NamedTuple):
    cost: float
    in_every_best: int  # one bit per sample
    tie: bool


def decode(positive_pools: Pools, possible: Mask, prior: Prior, most_steps: int = _MOST_STEPS) -> Decoding:
    """A positive pool without a possible member contradicts the others, and is left for the lab to hold."""
    pools, costs = positive_pools.only(possible), _costs(prior)
    certain = np.zeros(len(possible), bool)
    certain[pools.members_of(pools.sizes == 1)] = True
    taken = certain | (possible & (costs < -_TIE))  # likelier positive than not
    free = possible & ~taken & (costs <= _TIE)  # as likely either way
    left = pools.select(pools.count(taken | free) == 0)
    samples, members = np.unique(left.members, return_inverse=True)
    cover = None
    if len(samples) <= _MOST_OPEN_SAMPLES:
        as_bits = {sum(1 << member for member in set(pool)) for pool in Pools(members, left.sizes).to_lists()}
        cover = _cheapest_cover(sorted(as_bits), costs[samples].tolist(), most_steps)
    if cover is None:
        return Decoding(np.flatnonzero(certain), gave_up=True)
    if isinstance(prior, Poisson):
        # A set's chance falls with its size and, near n, rises again: so the best is the smallest or the largest.
        smallest, largest = int(taken.sum()) + round(cover.cost), int(possible.sum())
        gain = _log_chance(prior, largest) - _log_chance(prior, smallest)
        if largest > smallest and gain > _TIE:
            return Decoding(np.flatnonzero(possible))
        cover = cover._replace(tie=cover.tie or (largest > smallest and gain > -_TIE))
    taken[samples[list(_bits(cover.in_every_best))]] = True
    return Decoding(np.flatnonzero(taken), tie=cover.tie or bool(free.any()))


def _costs(prior: Prior) -> Floats:
    if isinstance(prior, Poisson):
        return np.ones(prior.samples)
    risks = np.clip(sample_risks(prior), 1e-15, 1 - 1e-15)
    return np.asarray(np.log1p(-risks) - np.log(risks))


def _log_chance(prior: Poisson, size: int) -> float:
    """Of one particular set of this size, up to a constant."""
    return size * math.log(prior.expected) + math.lgamma(prior.samples - size + 1)


def _bits(number: int) -> Iterator[int]:
    while number:
        lowest = number & -number
        yield lowest.bit_length() - 1
        number ^= lowest


def _cheapest_cover(pools: list[int], costs: list[float], steps: int) -> _Cover | None:
    """None when the steps run out."""
    best = _Cover(math.inf, 0, tie=False)
    cheapest = min(costs, default=0.0)
    # Each branch: the pools its parent left open, the sample it takes, those it rules out, and its set so far.
    branches = [(pools, 0, 0, 0, 0.0)]
    while branches:
        open_pools, taking, ruled_out, chosen, cost = branches.pop()
        if (steps := steps - len(open_pools) - 5) < 0:
            return None
        open_pools = sorted((pool & ~ruled_out for pool in open_pools if not pool & taking), key=int.bit_count)
        if not open_pools:
            if cost < best.cost - _TIE:
                best = _Cover(cost, chosen, tie=False)
            elif cost <= best.cost + _TIE:
                best = _Cover(best.cost, best.in_every_best & chosen, tie=True)
            continue
        at_least, spoken_for = cost, 0
        for pool in open_pools:  # pools with no sample in common each need a positive of their own
            if not pool & spoken_for:
                at_least, spoken_for = at_least + cheapest, spoken_for | pool
        if at_least > best.cost + _TIE:
            continue
        steps -= len(open_pools) * open_pools[0].bit_count() // 2
        by_promise = sorted(
            _bits(open_pools[0]), key=lambda sample: costs[sample] / sum(pool >> sample & 1 for pool in open_pools)
        )
        children, earlier = [], 0
        for sample in by_promise:
            children.append((open_pools, 1 << sample, earlier, chosen | 1 << sample, cost + costs[sample]))
            earlier |= 1 << sample
        branches += reversed(children)
    return best
