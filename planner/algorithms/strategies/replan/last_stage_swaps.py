"""Improves the last pooled stage, so that the fewest samples are expected to need a test of their own.

A sample stays uncleared unless one of its pools is negative. By inclusion and exclusion, the expected
number of uncleared samples is the sum, over the sets B of pools, of

    (−1)^|B| × (samples that are in every pool of B) × P(all pools of B are negative).

Only sets as small as a sample's code count. That makes it cheap to price every code that one sample
could take, and to move the sample to the best one.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from planner.algorithms.core.indexing import Floats, Ints, Mask
from planner.algorithms.strategies.replan.overlapping_pools import PoolNumbers


class Suspect(NamedTuple):
    """A sample to be placed, with its ties to the positive pools that held it."""

    load: float
    former_pools: tuple[int, ...]
    loads_there: tuple[float, ...]


class _Sets(NamedTuple):
    """All sets of pools up to some size, the empty set first. Each is also a possible code."""

    codes: list[PoolNumbers]
    number: dict[PoolNumbers, int]
    signs: Floats
    subsets: Ints  # [which subset, set], padded with the empty set
    holds: Mask  # [pool, set]


def set_count(pools: int, overlap: int) -> int:
    return sum(math.comb(pools, size) for size in range(overlap + 1))


@lru_cache(maxsize=128)
def _sets(pools: int, overlap: int) -> _Sets:
    codes = [code for size in range(overlap + 1) for code in combinations(range(pools), size)]
    number = {code: index for index, code in enumerate(codes)}
    subsets = np.zeros((2**overlap - 1, len(codes)), np.int64)
    for size in range(1, min(overlap, pools) + 1):
        first = set_count(pools, size - 1)
        block = codes[first : set_count(pools, size)]
        columns = list(zip(*block, strict=True))
        picks = [pick for count in range(1, size + 1) for pick in combinations(columns, count)]
        subsets[: len(picks), first : first + len(block)] = [
            list(map(number.__getitem__, zip(*pick, strict=True))) for pick in picks
        ]
    holds = np.zeros((pools + 1, len(codes)), bool)
    holds[np.where(subsets <= pools, subsets, 0), np.arange(len(codes))] = True
    return _Sets(codes, number, np.array([(-1.0) ** len(code) for code in codes]), subsets, holds[1:])


class PricedCodes:
    """A code for each sample, at first the empty one: a test of its own. Subclasses keep the chances up to date."""

    def __init__(self, samples: int, pools: int, overlap: int) -> None:
        self._sets = sets = _sets(pools, overlap)
        self._chosen = [0] * samples
        self._all_negative = np.ones(len(sets.codes))
        self._signed_members = np.zeros(len(sets.codes))

    @property
    def codes(self) -> list[PoolNumbers]:
        return [self._sets.codes[number] for number in self._chosen]

    def expected_tests(self) -> float:
        """The pools in use, and then every sample that they leave uncleared."""
        uncleared = len(self._chosen) + float(self._signed_members[1:] @ self._all_negative[1:])
        return int(np.count_nonzero(self._sizes())) + uncleared

    def _prices(self, with_sample: Floats, largest_pool: int) -> Floats:
        """Of each code, for a sample that was lifted out. `with_sample`: the chance that it and a set are negative."""
        sets = self._sets
        harm = self._signed_members * (with_sample - self._all_negative)
        in_use = np.flatnonzero(self._signed_members)
        harm_above = np.bincount(
            sets.subsets[:, in_use].ravel(), harm[in_use][None].repeat(len(sets.subsets), 0).ravel(), len(harm)
        )
        terms = sets.signs * (with_sample - harm_above)
        terms[0] = 0
        price: Floats = terms.take(sets.subsets).sum(axis=0)
        if len(self._chosen) > largest_pool and (full := self._sizes() >= largest_pool).any():
            price[sets.holds[full].any(axis=0)] = np.inf
        return price

    def _sizes(self) -> Floats:
        return -self._signed_members[1 : len(self._sets.holds) + 1]

    def _touched(self, code: int) -> Ints:
        return np.flatnonzero(self._sets.holds[list(self._sets.codes[code])].any(axis=0))

    def _count(self, code: int, change: int) -> None:
        subsets = self._sets.subsets[: 2 ** len(self._sets.codes[code]) - 1, code]
        self._signed_members[subsets] += change * self._sets.signs[subsets]


class Polisher(PricedCodes):
    """`unexplained[pool]` is the chance that a former positive pool would hold no positive, had it not been tested."""

    def __init__(
        self,
        suspects: Sequence[Suspect],
        unexplained: Sequence[float],
        codes: Sequence[PoolNumbers],
        pools: int,
        overlap: int,
    ) -> None:
        super().__init__(len(suspects), pools, overlap)
        self._suspects = suspects
        # Per former pool and set: the same chance, for just the members outside the set's pools.
        self._unexplained = [np.full(len(self._sets.codes), chance) for chance in unexplained]
        for sample, code in enumerate(codes):
            self._place(sample, self._sets.number[code], self._negative_too(suspects[sample]))

    def sweep(self, largest_pool: int) -> int:
        """Moves every sample to its best code; returns how many moved."""
        moved = 0
        for sample, before in enumerate(self._chosen):
            negative_too = self._lift(sample)
            price = self._prices(self._all_negative * negative_too, largest_pool)
            best = int(price.argmin())
            if price[best] > price[before] - 1e-6:
                best = before
            moved += best != before
            self._place(sample, best, negative_too)
        return moved

    def _negative_too(self, suspect: Suspect) -> Floats:
        """For each set: the chance that this sample is negative, given that the set's pools are (Bethe's form)."""
        own = suspect.load + sum(suspect.loads_there) - len(suspect.loads_there) * suspect.load
        chance = np.full(len(self._all_negative), math.exp(-own))
        for pool, load in zip(suspect.former_pools, suspect.loads_there, strict=True):
            unexplained = self._unexplained[pool]
            chance *= np.maximum(1 - unexplained * math.exp(load), 1e-9) / np.maximum(1 - unexplained, 1e-9)
        return chance

    def _lift(self, sample: int) -> Floats:
        suspect, code = self._suspects[sample], self._chosen[sample]
        touched = self._touched(code)
        for pool, load in zip(suspect.former_pools, suspect.loads_there, strict=True):
            self._unexplained[pool][touched] *= math.exp(-load)
        negative_too = self._negative_too(suspect)
        self._all_negative[touched] /= negative_too[touched]
        self._count(code, -1)
        return negative_too

    def _place(self, sample: int, code: int, negative_too: Floats) -> None:
        suspect, touched = self._suspects[sample], self._touched(code)
        self._chosen[sample] = code
        self._all_negative[touched] *= negative_too[touched]
        for pool, load in zip(suspect.former_pools, suspect.loads_there, strict=True):
            self._unexplained[pool][touched] *= math.exp(load)
        self._count(code, 1)
