"""The tree of pools of least expected cost, when all samples are alike. Each test counts by its price."""

from typing import NamedTuple

import numpy as np

from planner.algorithms.core.indexing import Floats, Ints, even_sizes
from planner.algorithms.core.priors import Binomial, Poisson, mean_prevalence, negative_chances
from planner.algorithms.core.settings import Prices
from planner.algorithms.strategies.tree import Levels, grow_levels

_EXACT_SPLITS_UP_TO = 400  # every uneven split is tried for pools up to this size, even ones above it
_LARGEST_NESTED_POOL = 8192
_EXACT_PARTITION_WORK = 2e7
_TIE = 1e-12


class Tree(NamedTuple):
    levels: Levels
    exact: bool  # False where the search was narrowed to keep it quick


class _Splits(NamedTuple):
    """The best splits, by pool size, for one number of stages left."""

    tests_below: Floats
    last_part: Ints  # [pool size, samples still to place]
    even_parts: Ints

    def parts(self, size: int) -> list[int]:
        if size >= len(self.last_part):
            return list(even_sizes(size, int(self.even_parts[size])))
        parts, left = [], size
        while left:
            parts.append(int(self.last_part[size, left]))
            left -= parts[-1]
        return sorted(parts, reverse=True)


def useful_pool_size(prevalence: float, stages: int, prices: Prices) -> int:
    """A generous ceiling: the best first pool is near prevalence^-(1 - 1/stages), and is often negative."""
    return int(min(2.3 / prevalence, 3 * prices.stretch * prevalence ** (1 / stages - 1))) + 8


def best_tree(prior: Poisson | Binomial, largest_pool: int, stages: int, prices: Prices) -> Tree:
    if stages == 1 or largest_pool == 1:
        return Tree([np.ones(prior.samples, np.int64)], exact=True)
    largest = min(largest_pool, prior.samples, useful_pool_size(mean_prevalence(prior), stages, prices))
    if stages > 2:
        largest = min(largest, _LARGEST_NESTED_POOL)
    positive = 1 - negative_chances(prior, largest)
    sizes = np.arange(largest + 1)
    tables = [_Splits(np.where(sizes > 1, sizes * positive * prices.alone, 0), np.zeros((0, 0), np.int64), sizes)]
    while len(tables) < stages - 1:
        deeper = _best_splits(positive, tables[-1].tests_below, len(tables) + 1, prices)
        if (deeper.tests_below > tables[-1].tests_below - _TIE).all():
            break
        tables.append(deeper)
    first = best_partition(prior.samples, prices.by_size(sizes) + tables[-1].tests_below)
    levels = grow_levels(first, lambda size, stage: tables[-stage].parts(size))
    return Tree(levels, exact=stages == 2 or largest <= _EXACT_SPLITS_UP_TO)


def _best_splits(positive: Floats, child_tests: Floats, stages_left: int, prices: Prices) -> _Splits:
    """Each sub-pool costs the chance that its parent is positive, plus what is expected below itself."""
    largest = len(positive) - 1
    exact = min(largest, _EXACT_SPLITS_UP_TO)
    even_parts, surcharge = np.arange(largest + 1), prices.alone - prices.pool
    tests = even_parts * positive * prices.alone
    tests[:2] = 0
    best, last_part = np.zeros((exact + 1, exact + 1)), np.ones((exact + 1, exact + 1), np.int64)
    for placed in range(1, exact + 1):
        options = best[placed:, placed - 1 :: -1] + child_tests[1 : placed + 1]
        options[:, 0] += surcharge * positive[placed : exact + 1]
        if placed > 1:
            options[0, -1] = np.inf  # a pool is always really split
        choice = options.argmin(axis=1)
        last_part[placed:, placed] = choice + 1
        best[placed:, placed] = options[np.arange(len(choice)), choice] + prices.pool * positive[placed : exact + 1]
    tests[2 : exact + 1] = best.diagonal()[2:]
    sizes = np.arange(exact + 1, largest + 1)
    for parts in range(2, int(3 * largest ** (1 / stages_left)) + 4 if len(sizes) else 0):
        size, larger = np.divmod(sizes, parts)
        price = parts * prices.pool + (size == 1) * (parts - larger) * surcharge
        cost = price * positive[sizes] + larger * child_tests[size + 1] + (parts - larger) * child_tests[size]
        better = cost < tests[sizes]
        tests[sizes[better]], even_parts[sizes[better]] = cost[better], parts
    return _Splits(tests, last_part, even_parts)


def best_partition(samples: int, cost: Floats) -> Ints:
    """Pool sizes that add up to `samples` at the least total cost; `cost[k]` is for a pool of k."""
    largest = len(cost) - 1
    sizes = np.arange(1, largest + 1)
    thriftiest = int(np.argmin(cost[1:] / sizes)) + 1
    rate = cost[thriftiest] / thriftiest
    counts = np.arange(-(-samples // largest), samples + 1)
    size, larger = np.divmod(samples, counts)
    even_costs = larger * cost[np.minimum(size + 1, largest)] + (counts - larger) * cost[size]
    even = even_sizes(samples, int(counts[even_costs.argmin()]))

    # Only a size that wastes less than the whole even partition does can be part of a better one.
    waste = cost[1:] - rate * sizes
    to_beat = even_costs.min() - rate * samples - _TIE * samples
    useful = sizes[waste < to_beat]
    if not len(useful):
        return even
    # Among any `thriftiest` pools some add up to a multiple of it, so the rest can all be of that size.
    set_aside = max(0, samples // thriftiest - int(useful.max()))
    span = samples - set_aside * thriftiest
    if span * len(useful) > _EXACT_PARTITION_WORK:
        return even
    least, last = np.full(span + 1, np.inf), np.zeros(span + 1, np.int64)
    least[0] = 0
    for pool in useful.tolist():
        table = np.append(least, np.full(-len(least) % pool, np.inf)).reshape(-1, pool)
        ramp = waste[pool - 1] * np.arange(len(table))[:, None]
        reached = (np.minimum.accumulate(table - ramp) + ramp).ravel()[: span + 1]
        better = reached < least - _TIE
        least[better], last[better] = reached[better], pool
    if least[span] >= to_beat:
        return even
    parts = [thriftiest] * set_aside
    while span:
        parts.append(int(last[span]))
        span -= parts[-1]
    return np.array(sorted(parts, reverse=True))
