"""A stage's pools and results: as callers give them, and as flat arrays for the strategies."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from numbers import Real
from typing import Self

import numpy as np

from planner.algorithms.core.errors import PlanError
from planner.algorithms.core.indexing import Floats, Ints, Mask, starts_of

_MOST_CYCLES = 100


@dataclass(frozen=True)
class Stage:
    """Pools of sample indices, each with True, False, or None for no usable result.

    `cts` gives each pool's Ct, or None. They may steer the next pools, and never make a call.
    """

    pools: Sequence[Sequence[int]]
    outcomes: Sequence[bool | None]
    cts: Sequence[float | None] | None = None


@dataclass(frozen=True, eq=False)
class Pools:
    """The members of all pools end to end, and the size of each pool."""

    members: Ints
    sizes: Ints

    @classmethod
    def singles(cls, samples: Ints) -> Self:
        return cls(samples, np.ones(len(samples), np.int64))

    @classmethod
    def labelled(cls, members: Ints, labels: Ints) -> Self:
        """One pool per label in use, in order of label."""
        sizes = np.bincount(labels)
        return cls(members[np.argsort(labels, kind="stable")], sizes[sizes > 0])

    @classmethod
    def from_lists(cls, pools: Sequence[Sequence[int]]) -> Self:
        sizes = np.fromiter(map(len, pools), np.int64, len(pools))
        return cls(np.fromiter(chain.from_iterable(pools), np.int64), sizes)

    @classmethod
    def joined(cls, *parts: "Pools") -> Self:
        return cls(np.concatenate([part.members for part in parts]), np.concatenate([part.sizes for part in parts]))

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def owners(self) -> Ints:
        """For each entry of `members`, the number of its pool."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @property
    def largest(self) -> int:
        return int(self.sizes.max(initial=0))

    def count(self, marked: Mask) -> Ints:
        """How many marked samples each pool holds."""
        return np.bincount(self.owners[marked[self.members]], minlength=len(self))

    def members_of(self, chosen: Mask) -> Ints:
        return self.members[np.repeat(chosen, self.sizes)]

    def select(self, chosen: Mask) -> "Pools":
        return Pools(self.members_of(chosen), self.sizes[chosen])

    def only(self, kept: Mask) -> "Pools":
        """The same pools with just these samples; a pool left empty is dropped."""
        sizes = self.count(kept)
        return Pools(self.members[kept[self.members]], sizes[sizes > 0])

    def without_repeated_singles(self) -> "Pools":
        """A pool of one is that sample's own test, so the sample needs no other pool in the stage."""
        pools = self
        while True:
            single = (pools.sizes == 1)[pools.owners]
            own, first = np.unique(pools.members[single], return_index=True)
            kept = ~np.isin(pools.members, own)
            kept[np.flatnonzero(single)[first]] = True
            if kept.all():
                return pools
            pools = Pools.labelled(pools.members[kept], pools.owners[kept])

    def to_lists(self) -> list[list[int]]:
        members = self.members.tolist()
        spans = zip(starts_of(self.sizes).tolist(), self.sizes.tolist(), strict=True)
        return [sorted(members[start : start + size]) for start, size in spans]


@dataclass(frozen=True, eq=False)
class Round:
    """A tested stage. A pool that is neither positive nor negative had no usable result."""

    pools: Pools
    positive: Mask
    negative: Mask
    cts: Floats | None = None  # NaN for a pool without one; only those of positive pools are read


def read_history(history: Sequence[Stage], samples: int) -> list[Round]:
    rounds = []
    for number, stage in enumerate(history, start=1):
        if len(stage.pools) != len(stage.outcomes):
            raise PlanError(f"Stage {number} has {len(stage.pools)} pools but {len(stage.outcomes)} results.")
        # Anything else, such as NaN or an empty string, must not pass for a negative.
        for outcome in set(stage.outcomes) - {True, False, None}:
            raise PlanError(f"Stage {number} has the result {outcome!r}. A result is True, False or None.")
        pools = Pools.from_lists(stage.pools)
        require_known(pools.members, samples, f"Stage {number}")
        known = np.array([outcome is not None for outcome in stage.outcomes], bool)
        positive = np.array([bool(outcome) for outcome in stage.outcomes], bool)
        filled = pools.sizes > 0
        cts = None if stage.cts is None or not len(stage.cts) else _read_cts(stage.cts, len(pools), number)[filled]
        rounds.append(Round(pools.select(filled), positive[filled], (known & ~positive)[filled], cts))
    return rounds


def _read_cts(cts: Sequence[object], pools: int, stage: int) -> Floats:
    """A Ct only steers, so one that no instrument could give is left out and stops nothing."""
    if len(cts) != pools:
        raise PlanError(f"Stage {stage} has {pools} pools but {len(cts)} Cts. Give None for a pool without one.")
    return np.array([ct if _is_ct(ct) else np.nan for ct in cts], float)


def _is_ct(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not value <= 0 and value < _MOST_CYCLES


def require_known(indices: Ints, samples: int, where: str) -> None:
    for index in indices[(indices < 0) | (indices >= samples)][:1]:
        raise PlanError(f"{where} names the sample index {index}, but indices run from 0 to {samples - 1}.")
