"""The best tree of pools over samples sorted by their own probabilities."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from planner.algorithms.core.indexing import Floats, Ints, starts_of
from planner.algorithms.core.priors import Binomial
from planner.algorithms.core.settings import Prices
from planner.algorithms.strategies.tree_search import Tree, best_tree, useful_pool_size

_EXACT_SAMPLES = 30_000
_EXACT_CELLS = 4e6
_EXACT_SPLIT_WORK = 4e8
_BAND_RATIO = 1.3


def best_risk_tree(risks: Floats, largest_pool: int, stages: int, prices: Prices) -> Tree:
    """`risks` rise. Every pool is a stretch of that order."""
    samples = len(risks)
    if stages == 1 or largest_pool == 1:
        return Tree([np.ones(samples, np.int64)], exact=True)
    running_mean = np.maximum(np.cumsum(risks) / np.arange(1, samples + 1), 1e-12)
    largest = 1
    while largest < largest_pool and largest < useful_pool_size(running_mean[largest - 1], stages, prices):
        largest += 1
    stages = min(stages, 2 + int(np.log2(largest)))
    work = samples * largest**3 * (stages - 2)
    if samples > _EXACT_SAMPLES or samples * largest > _EXACT_CELLS or work > _EXACT_SPLIT_WORK:
        return _banded_tree(risks, largest_pool, stages, prices)

    # Tables are indexed [first sample, pool size]. Pools that run past the end are never chosen.
    windows = sliding_window_view(np.append(1 - risks, np.ones(largest - 1)), largest)
    positive = np.column_stack([np.zeros(samples), 1 - np.cumprod(windows, axis=1)])
    below = [positive * np.arange(largest + 1) * prices.alone]
    below[0][:, 1] = 0
    for _ in range(stages - 2):
        below.append(_split_costs(positive, below[-1], prices))
    levels = [_cheapest_cuts(below.pop(), 0, samples, 1.0, largest, prices)]
    while levels[-1].max() > 1 and below:
        table = below.pop()
        pools = zip(starts_of(levels[-1]).tolist(), levels[-1].tolist(), strict=True)
        cuts = [
            _cheapest_cuts(table, start, size, positive[start, size], max(1, size - 1), prices) for start, size in pools
        ]
        levels.append(np.concatenate(cuts))
    if levels[-1].max() > 1:
        levels.append(np.ones(samples, np.int64))
    return Tree(levels, exact=True)


def _split_costs(positive: Floats, child_tests: Floats, prices: Prices) -> Floats:
    """The least expected cost below every stretch, with one more stage than `child_tests` has."""
    samples, largest = positive.shape[0], positive.shape[1] - 1
    padded = np.vstack([child_tests, np.zeros((largest, largest + 1))]).T.copy()
    tests = np.zeros_like(positive)
    # least[placed][size - placed]: the first `placed` samples of a pool of `size`, for every start at once.
    least = [np.zeros((largest + 1, samples))]
    for placed in range(1, largest + 1):
        best = np.full((largest + 1 - placed, samples), np.inf)
        for part in range(1, placed + 1):
            before = placed - part
            options = least[before][part:] + padded[part, before : before + samples]
            if part == 1:
                options += (prices.alone - prices.pool) * positive[:, placed:].T
            if part == placed > 1:
                options[0] = np.inf  # a pool is always really split
            np.minimum(best, options, out=best)
        least.append(best + prices.pool * positive[:, placed:].T)
        if placed > 1:
            tests[:, placed] = least[placed][0]
    return tests


def _cheapest_cuts(tests_below: Floats, start: int, length: int, reached: float, largest: int, prices: Prices) -> Ints:
    """`reached` is the chance that the parts are tested at all."""
    least, first = np.zeros(length + 1), np.zeros(length, np.int64)
    for offset in range(length - 1, -1, -1):
        reach = min(largest, length - offset)
        options = tests_below[start + offset, 1 : reach + 1] + least[offset + 1 : offset + reach + 1]
        options[0] += reached * (prices.alone - prices.pool)
        choice = int(options.argmin())
        least[offset], first[offset] = options[choice] + reached * prices.pool, choice + 1
    parts, offset = [], 0
    while offset < length:
        parts.append(int(first[offset]))
        offset += parts[-1]
    return np.array(parts)


def _banded_tree(risks: Floats, largest_pool: int, stages: int, prices: Prices) -> Tree:
    """For large problems: bands of nearly equal risk, each planned as if its samples were alike."""
    edges, cumulative = [0], np.cumsum(risks)
    while (start := edges[-1]) < len(risks):
        similar = int(np.searchsorted(risks, risks[start] * _BAND_RATIO, side="right"))
        # A band too short to fill a few pools would waste tests on its remainder.
        worthwhile = min(int(np.searchsorted(cumulative, cumulative[start] + 1)), start + 8 * largest_pool)
        edges.append(min(len(risks), max(similar, worthwhile, start + 1)))
    bands = []
    for start, end in pairwise(edges):
        prevalence = float(np.clip(risks[start:end].mean(), 1e-12, 0.999))
        bands.append(best_tree(Binomial(end - start, prevalence), largest_pool, stages, prices).levels)
    depth = max(map(len, bands))
    return Tree([np.concatenate([band[min(i, len(band) - 1)] for band in bands]) for i in range(depth)], exact=False)
