"""What the tests so far say about each sample."""

import zlib
from collections.abc import Iterable

import numpy as np

from planner.algorithms.core.indexing import Ints, Mask
from planner.algorithms.core.pools import Round


class Evidence:
    """The rounds of one run, with running totals per sample."""

    def __init__(self, samples: int, rounds: Iterable[Round] = ()) -> None:
        self.samples = samples
        self.rounds: list[Round] = []
        self.negatives: Ints = np.zeros(samples, np.int64)  # negative tests that held the sample
        self.tested_alone: Mask = np.zeros(samples, bool)
        self.confirmed: Mask = np.zeros(samples, bool)  # a test of its own was positive
        self.excluded: Mask = np.zeros(samples, bool)
        for tested in rounds:
            self.add(tested)

    def add(self, tested: Round) -> None:
        pools = tested.pools
        self.rounds.append(tested)
        self.negatives += np.bincount(pools.members_of(tested.negative), minlength=self.samples)
        single = pools.sizes == 1
        if single.any():
            self.tested_alone[pools.members_of(single)] = True
            self.confirmed[pools.members_of(single & tested.positive)] = True

    @property
    def stages_done(self) -> int:
        return len(self.rounds)

    @property
    def placeable(self) -> Mask:
        return ~(self.tested_alone | self.excluded)

    def uncleared(self, errors: int = 0) -> Ints:
        """The samples that must be in the next stage."""
        return np.flatnonzero((self.negatives <= errors) & self.placeable)

    def draws(self) -> Ints:
        """How many tests each sample has entered."""
        total = np.zeros(self.samples, np.int64)
        for tested in self.rounds:
            total += np.bincount(tested.pools.members, minlength=self.samples)
        return total

    def fingerprint(self) -> int:
        """Seeds a stage's random choices, so that they depend on the history and on nothing else."""
        value = len(self.rounds)
        for tested in self.rounds:
            value = zlib.crc32(tested.negative.tobytes(), value)
        return value
