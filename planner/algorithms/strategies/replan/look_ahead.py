"""The last pooled stage of a small group: tries several numbers of pools on the actual samples."""

import math
from functools import lru_cache

import numpy as np

from planner.algorithms.strategies.replan.last_stage_swaps import Polisher, Suspect, set_count
from planner.algorithms.strategies.replan.overlapping_pools import PoolNumbers, deal

_MOST_SETS = 1400
_SWEEPS = 2


def is_small(pools: int, overlap: int) -> bool:
    return set_count(pools + 2, overlap) <= _MOST_SETS


@lru_cache(maxsize=4096)
def best_codes(
    suspects: tuple[Suspect, ...],
    unexplained: tuple[float, ...],
    overlaps: tuple[int, ...],
    pools: int,
    most_overlap: int,
    largest_pool: int,
) -> tuple[PoolNumbers, ...]:
    """Cached, because the same few situations (say, two positive pools of 32) come up again and again."""
    loads, formers = np.array([suspect.load for suspect in suspects]), [suspect.former_pools for suspect in suspects]
    best: tuple[float, tuple[PoolNumbers, ...]] = (len(suspects), ((),) * len(suspects))  # every sample alone
    deepest = min(most_overlap, max(overlaps) + 1)
    while not is_small(pools, deepest):
        deepest -= 1
    # One positive pool is the commonest case of all, and there a shallower code can be the better one.
    shallower = (0, 1) if len(unexplained) == 1 and max(overlaps) > 1 else (0,)
    for less in shallower:
        least = math.inf
        for count in range(max(1, pools - 1 - less), pools + 3):
            depths = [min(each, deepest, max(1, count // 2), max(overlaps) - less) for each in overlaps]
            codes = deal(loads, depths, formers, count, largest_pool)
            polisher = Polisher(suspects, unexplained, codes, count, deepest)
            for _ in range(_SWEEPS):
                if not polisher.sweep(largest_pool):
                    break
            if (tests := polisher.expected_tests()) < best[0] - 1e-9:
                best = (tests, tuple(polisher.codes))
            if tests > least and count > pools:
                break
            least = min(least, tests)
    return best[1]
