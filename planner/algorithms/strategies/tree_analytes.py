"""The exact cost and accuracy of a tree of pools that is tested for several analytes at once.

A pool's state is the set of analytes that it holds, written as the bits of an index.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np

from planner.algorithms.core.analytes import carrying_chances
from planner.algorithms.core.indexing import Floats, Ints, starts_of
from planner.algorithms.core.priors import Binomial, mean_prevalence
from planner.algorithms.core.settings import Problem
from planner.algorithms.core.trials import Means

_MOST_ANALYTES = 8


def means_with_analytes(levels: Sequence[Ints], problem: Problem) -> Means | None:
    """None where pooled samples are not alike and independent, or there are too many sets."""
    assay, count = problem.assay, len(problem.assay.analytes)
    if count > _MOST_ANALYTES or (len(levels) > 1 and not isinstance(problem.prior, Binomial)):
        return None
    sets = np.arange(2**count)
    bits = (sets[:, None] >> np.arange(count) & 1).astype(bool)
    held, union = bits.sum(axis=1), sets[:, None] | sets
    prevalence = mean_prevalence(problem.prior)
    chances = carrying_chances(assay.analytes, prevalence)
    one_sample = np.where(bits, chances, 1 - chances).prod(axis=1)
    one_sample = np.append(1 - prevalence, prevalence * one_sample[1:] / one_sample[1:].sum())
    # A pool is tested if some analyte showed in all pools above it. That is an alternating sum over the sets of
    # analytes that all did, so `shows` has a row for each such set, and a column for each state.
    in_both = held[sets[1:, None] & sets]
    shows = assay.sensitivity**in_both * (1 - assay.specificity) ** (held[1:, None] - in_both)
    signs = -((-1.0) ** held[1:])

    @cache
    def states(size: int) -> Floats:
        if size < 2:
            return one_sample if size else (sets == 0).astype(float)
        return np.bincount(union.ravel(), np.outer(states(size // 2), states(size - size // 2)).ravel()).astype(float)

    @cache
    def reached(path: tuple[int, ...]) -> Floats:
        """By the state of the last pool of this line of descent: the chance that all above it show each set."""
        if len(path) == 1:
            return np.ones(shows.shape)
        to_parent = np.zeros((len(sets), len(sets)))
        np.add.at(to_parent, (union, sets[:, None]), states(path[-2] - path[-1]))
        return np.asarray((shows * reached(path[:-1])) @ to_parent)

    tests, alone = [0.0] * len(levels), [0.0] * len(levels)
    transfers = missed = false_positives = 0.0
    for path, pools in _lines_of_descent(levels).items():
        tested = states(path[-1]) * (signs @ reached(path))
        tests[len(path) - 1] += pools * float(tested.sum())
        transfers += pools * float(tested.sum()) * path[-1]
        if path[-1] == 1:
            alone[len(path) - 1] += pools * float(tested.sum())
            missed += pools * float((one_sample - tested * assay.alone.sensitivity**held)[1:].sum())
            false_positives += pools * float(tested[0] * (1 - assay.alone.specificity**count))
    return Means(tuple(tests), tuple(alone), transfers, missed if missed > 1e-9 else 0.0, false_positives)


def _lines_of_descent(levels: Sequence[Ints]) -> Counter[tuple[int, ...]]:
    """How many pools have each series of sizes, from their first-stage pool down to themselves."""
    found: Counter[tuple[int, ...]] = Counter()
    for stage, sizes in enumerate(levels):
        starts = starts_of(sizes)
        lines = [above[np.searchsorted(starts_of(above), starts, side="right") - 1] for above in levels[: stage + 1]]
        found.update(path for path in zip(*(line.tolist() for line in lines), strict=True) if 1 not in path[:-1])
    return found
