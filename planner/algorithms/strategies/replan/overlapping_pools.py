"""Lays samples into overlapping pools: even loads, and two samples together as seldom as possible."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain

import numpy as np

from planner.algorithms.core.indexing import Floats, Ints
from planner.algorithms.core.pools import Pools

PoolNumbers = tuple[int, ...]  # the pools that one sample enters

# Penalties, in units of the sample's own load.
_SHARING_AGAIN = 3.0
_MEETING_A_FORMER_MATE = 1.0
_TAKING_THE_SAME_CODE = 12.0


def deal(
    loads: Floats, overlaps: Sequence[int], former_pools: Sequence[Sequence[int]], pools: int, largest_pool: int
) -> list[PoolNumbers]:
    """Each sample in turn takes the lightest pools. One that finds them all full gets none."""
    filled, sizes = np.zeros(pools), [0] * pools
    deepest = max(overlaps, default=0)
    shared = np.zeros((pools, pools if deepest > 1 else 1), np.float32)
    mates: defaultdict[int, Floats] = defaultdict(lambda: np.zeros(pools))
    codes_are_scarce = deepest > 2 and math.comb(pools, deepest) < 20 * len(loads)
    completions: defaultdict[PoolNumbers, list[int]] = defaultdict(list)
    codes: list[PoolNumbers] = []
    for load, overlap, formers in zip(loads.tolist(), overlaps, former_pools, strict=True):
        crowding = filled / load
        for former in formers:
            crowding += mates[former]
        code: list[int] = []
        for still_wanted in range(overlap, 0, -1):
            if code:
                crowding += shared[code[-1]]
                crowding[code[-1]] = np.inf
            if codes_are_scarce and still_wanted == 1:
                for taken in completions[tuple(sorted(code))]:
                    crowding[taken] += _TAKING_THE_SAME_CODE
            if crowding[pool := int(crowding.argmin())] == np.inf:
                break
            for other in code:
                shared[pool, other] = shared[other, pool] = shared[pool, other] + _SHARING_AGAIN
            code.append(pool)
            sizes[pool] += 1
            filled[pool] = filled[pool] + load if sizes[pool] < largest_pool else np.inf
            for former in formers:
                mates[former][pool] += _MEETING_A_FORMER_MATE
        code.sort()
        codes.append(tuple(code))
        for position in range(len(code) if codes_are_scarce else 0):
            completions[(*code[:position], *code[position + 1 :])].append(code[position])
    return codes


@lru_cache(maxsize=64)
def deal_alike(samples: int, overlap: int, pools: int, largest_pool: int) -> Pools:
    """The pools for samples 0, 1, 2, … when nothing tells them apart."""
    codes = deal(np.ones(samples), [overlap] * samples, [()] * samples, pools, largest_pool)
    return pools_from_codes(np.arange(samples), codes)


def pools_from_codes(samples: Ints, codes: Sequence[PoolNumbers]) -> Pools:
    """A sample without a code is tested alone."""
    overlaps = np.fromiter(map(len, codes), np.int64, len(codes))
    pooled = Pools.labelled(np.repeat(samples, overlaps), np.fromiter(chain.from_iterable(codes), np.int64))
    return Pools.joined(pooled, Pools.singles(samples[overlaps == 0]))


def random_layers(samples: Ints, overlaps: Ints, sizes: Floats, random: np.random.Generator) -> Pools:
    """For very many samples, where chance alone keeps them from meeting twice. Each layer is a partition."""
    whole = 2**32
    shares = np.ceil(whole / sizes).astype(np.int64)  # whole numbers, so that rounding cannot overfill a pool
    layers = []
    for layer in range(int(overlaps.max())):
        chosen = random.permutation(np.flatnonzero(overlaps > layer))
        layers.append(Pools.labelled(samples[chosen], (np.cumsum(shares[chosen]) - shares[chosen]) // whole))
    return Pools.joined(*layers)
