"""Random sets of positives, for many runs at once."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.algorithms.core.indexing import Floats, Ints, Mask, ranges, starts_of
from planner.algorithms.core.priors import PerSample, Prior


@dataclass(frozen=True, eq=False)
class Truths:
    """The positives of all runs end to end, and how many each run has."""

    samples: int
    counts: Ints
    positives: Ints
    loads: Floats | None = None  # one column for each positive; without them, whoever plays the runs draws them

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def owners(self) -> Ints:
        """For each entry of `positives`, the number of its run."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def by_count(self) -> "Truths":
        order = np.argsort(self.counts, kind="stable")
        moved = ranges(starts_of(self.counts)[order], self.counts[order])
        loads = None if self.loads is None else self.loads[:, moved]
        return Truths(self.samples, self.counts[order], self.positives[moved], loads)

    def masks(self) -> Iterator[Mask]:
        for start, count in zip(starts_of(self.counts), self.counts, strict=True):
            truth = np.zeros(self.samples, bool)
            truth[self.positives[start : start + count]] = True
            yield truth


def draw_truths(prior: Prior, runs: int, random: np.random.Generator) -> Truths:
    if isinstance(prior, PerSample):
        sets = [np.flatnonzero(random.random(prior.samples) < prior.risks) for _ in range(runs)]
        return Truths(prior.samples, np.array([len(found) for found in sets]), np.concatenate(sets))
    return truths_with_counts(prior.samples, prior.distribution.quantiles(random.random(runs)), random)


def truths_with_counts(samples: int, counts: Ints, random: np.random.Generator) -> Truths:
    runs, positives, _ = scatter(np.full(len(counts), samples), counts, np.ones(len(counts), np.int64), random)
    return Truths(samples, counts, positives[np.argsort(runs, kind="stable")])


def scatter(samples: Ints, positives: Ints, pool_size: Ints, random: np.random.Generator) -> tuple[Ints, Ints, Ints]:
    """Deals each run's positives at random over its consecutive pools.

    Returns the run, pool and number of positives of every pool that got any. Halving the stretches
    that hold a positive makes the work grow with the positives, not with the samples.
    """
    run = np.flatnonzero(positives)
    first, length, held = np.zeros(len(run), np.int64), samples[run], positives[run]
    done = [(run[:0], first[:0], held[:0])]
    while len(run):
        size = pool_size[run]
        pools = -(-length // size)
        settled = (pools == 1) | (held == 1)
        offset = random.integers(length[settled]) // size[settled]
        done.append((run[settled], first[settled] + offset, held[settled]))
        run, first, length, held, size, pools = (part[~settled] for part in (run, first, length, held, size, pools))
        left = pools // 2 * size
        held_left = random.hypergeometric(left, length - left, held)
        held = np.concatenate([held_left, held - held_left])
        kept = held > 0
        run, held = np.tile(run, 2)[kept], held[kept]
        first = np.concatenate([first, first + pools // 2])[kept]
        length = np.concatenate([left, length - left])[kept]
    runs, numbers, counts = (np.concatenate(column) for column in zip(*done, strict=True))
    return runs, numbers, counts
