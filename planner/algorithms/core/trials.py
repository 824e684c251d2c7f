"""What simulated runs cost, and what they got wrong."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.algorithms.core.indexing import Ints


@dataclass(eq=False)
class Trials:
    """One entry per run; the tests have one row per run. Those of a sample alone are among `tests_by_stage` too."""

    positives: Ints
    tests_by_stage: Ints
    alone_by_stage: Ints
    transfers: Ints
    missed: Ints
    false_positives: Ints
    largest_pool: int = 0

    @classmethod
    def blank(cls, positives: Ints, stages: int) -> "Trials":
        runs = len(positives)
        transfers, missed, false_positives = np.zeros((3, runs), np.int64)
        tests, alone = np.zeros((2, runs, stages), np.int64)
        return cls(positives, tests, alone, transfers, missed, false_positives)

    @classmethod
    def joined(cls, batches: Sequence["Trials"]) -> "Trials":
        return cls(
            np.concatenate([batch.positives for batch in batches]),
            np.concatenate([batch.tests_by_stage for batch in batches]),
            np.concatenate([batch.alone_by_stage for batch in batches]),
            np.concatenate([batch.transfers for batch in batches]),
            np.concatenate([batch.missed for batch in batches]),
            np.concatenate([batch.false_positives for batch in batches]),
            max(batch.largest_pool for batch in batches),
        )

    def __len__(self) -> int:
        return len(self.positives)

    @property
    def tests(self) -> Ints:
        return np.asarray(self.tests_by_stage.sum(axis=1))


class Means(NamedTuple):
    """Expected values for one run."""

    tests_by_stage: tuple[float, ...]
    alone_by_stage: tuple[float, ...]
    transfers: float
    missed: float
    false_positives: float
