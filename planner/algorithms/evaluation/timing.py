"""How long results take on a random-access instrument, where each pool moves on as soon as its result is in.

Many days are played side by side: every array has a row for each day, and times are minutes from the day's start.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.algorithms.core.errors import PlanError, finite_number, fraction, whole_number
from planner.algorithms.core.indexing import Floats

Indices = NDArray[np.intp]

MOST_SAMPLES = 10_000
HOURS_A_DAY = 24
DEFAULT_MAX_POOL = 10
_LONGEST_TEST_MINUTES = 7 * HOURS_A_DAY * 60
_POOL_SIZES = (2, 3, 4, 5, 6, 8, 10, 16, 24, 32, 64)
_WAITS = (15, 30, 60, 120, None)
# The work is budgeted in samples, not seconds, so that one seed gives one answer.
_SAMPLES_PLAYED = 60_000
_FEWEST_DAYS, _MOST_DAYS = 20, 4_000


@dataclass(frozen=True, kw_only=True)
class Workday:
    """`samples` arrive at random over `hours`. Each module runs one test at a time."""

    samples: int
    prevalence: float
    modules: int
    minutes_per_test: float
    hours: float = 8

    def __post_init__(self) -> None:
        if whole_number(self.samples, "Samples a day") > MOST_SAMPLES:
            raise PlanError(f"Samples a day must be at most {MOST_SAMPLES:,}, not {self.samples:,}.")
        fraction(self.prevalence, "The prevalence", allow_one=True)
        whole_number(self.modules, "The number of modules")
        if not 0 < finite_number(self.minutes_per_test, "Minutes a test") <= _LONGEST_TEST_MINUTES:
            raise PlanError(
                f"Minutes a test must be above 0 and at most {_LONGEST_TEST_MINUTES:,}, not {self.minutes_per_test:g}."
            )
        if not 0 <= finite_number(self.hours, "The hours over which samples arrive") <= HOURS_A_DAY:
            raise PlanError(f"The hours over which samples arrive must be 0 to {HOURS_A_DAY}, not {self.hours:g}.")


@dataclass(frozen=True, kw_only=True)
class Timing:
    """Means for one way of pooling. Hours to a result count from the sample's arrival."""

    pool_size: int
    wait_minutes: float | None
    tests: float
    hours_to_result: float
    hours_for_positive: float
    busy_hours: float  # of each module, for one day's tests

    @property
    def keeps_up(self) -> bool:
        """If not, work piles up from day to day, and the hours hold only for the first day."""
        return self.busy_hours <= HOURS_A_DAY


class _Days(NamedTuple):
    arrivals: Floats  # rising
    positive: NDArray[np.bool_]
    weights: Floats  # how much each day counts in a mean


class _ClosedPools(NamedTuple):
    """In the order in which they close. Each row is padded with at least one empty pool, which never closes."""

    sizes: Indices
    closed_at: Floats


def simulate_day(day: Workday, pool_size: int, wait_minutes: float | None = None, *, seed: int = 0) -> Timing:
    """A pool closes when it is full, `wait_minutes` after its first sample came, or when the arrivals end."""
    pool_size = whole_number(pool_size, "The pool size")
    if wait_minutes is not None and finite_number(wait_minutes, "The waiting time") < 0:
        raise PlanError(f"The waiting time must be at least 0 minutes, not {wait_minutes:g}.")
    return _timing(day, _draw_days(day, seed), pool_size, wait_minutes)


def timing_table(day: Workday, max_pool: int | None = None, *, seed: int = 0) -> list[Timing]:
    """Testing alone, then each pool size with each waiting time. All rows play the same days."""
    return [row for rows in timings_by_size(day, max_pool, seed=seed) for row in rows]


def timings_by_size(day: Workday, max_pool: int | None = None, *, seed: int = 0) -> Iterator[list[Timing]]:
    """The table, one pool size at a time, for a caller that may give up."""
    allowed = DEFAULT_MAX_POOL if max_pool is None else whole_number(max_pool, "The largest pool")
    largest = min(allowed, day.samples)
    days = _draw_days(day, seed)
    yield [_timing(day, days, 1, None)]
    for size in sorted({*_POOL_SIZES, largest}):
        if 2 <= size <= largest:
            yield [_timing(day, days, size, wait) for wait in _WAITS]


def _draw_days(day: Workday, seed: int) -> _Days:
    random = np.random.default_rng(whole_number(seed, "The seed", least=0))
    count = 2 * (min(max(_SAMPLES_PLAYED // day.samples, _FEWEST_DAYS), _MOST_DAYS) // 2)
    arrivals = np.sort(random.random((count, day.samples)), axis=1) * (60 * day.hours)
    positive = random.random((count, day.samples)) < day.prevalence
    # Rare positives would hardly ever be timed, so every second day is given one. That makes a day with k positives
    # (1 + k / expected) / 2 times as likely as it should be, and its weight undoes this.
    positive[np.arange(0, count, 2), random.integers(day.samples, size=count // 2)] = True
    expected = day.samples * day.prevalence
    return _Days(arrivals, positive, expected / (expected + positive.sum(axis=1)))


def _timing(day: Workday, days: _Days, pool_size: int, wait_minutes: float | None) -> Timing:
    wait = math.inf if wait_minutes is None else wait_minutes
    places = min(pool_size, day.samples + 1)  # a pool of this size never fills, so larger ones act the same
    pools = _fill_pools(days.arrivals, places, wait, 60 * day.hours)
    hours = (_result_times(day, days, pools) - days.arrivals) / 60
    to_result = float(np.average(hours.mean(axis=1), weights=days.weights))
    for_positive = float(np.average(hours, weights=days.positive * days.weights[:, None]))
    tests = _mean_tests(pools.sizes, day.prevalence)
    return Timing(
        pool_size=pool_size,
        wait_minutes=wait_minutes,
        tests=tests,
        hours_to_result=to_result,
        # Without pools a positive waits like any other sample, and the mean of all is the more precise.
        hours_for_positive=for_positive if pools.sizes.max() > 1 else to_result,
        busy_hours=tests * day.minutes_per_test / 60 / day.modules,
    )


def _mean_tests(sizes: Indices, prevalence: float) -> float:
    """Exact for these pools, so the luck of the simulated positives does not enter."""
    follow_ups = np.where(sizes > 1, sizes * (1 - (1 - prevalence) ** sizes), 0)
    return float((np.count_nonzero(sizes) + follow_ups.sum()) / len(sizes))


def _fill_pools(arrivals: Floats, pool_size: int, wait: float, end_of_day: float) -> _ClosedPools:
    count, samples = arrivals.shape
    each_day = np.arange(count)
    arrivals = np.pad(arrivals, ((0, 0), (0, pool_size)), constant_values=np.inf)
    places = np.arange(pool_size)
    first = np.zeros(count, dtype=np.intp)
    sizes, closed_at = [], []
    while (first < samples).any():
        next_arrivals = arrivals[each_day[:, None], first[:, None] + places]
        deadline = np.minimum(next_arrivals[:, 0] + wait, end_of_day)
        size = (next_arrivals <= deadline[:, None]).sum(axis=1)
        sizes.append(size)
        closed_at.append(np.where(size > 0, np.minimum(next_arrivals[:, -1], deadline), np.inf))
        first = first + size
    return _ClosedPools(
        np.column_stack([*sizes, np.zeros_like(first)]), np.column_stack([*closed_at, np.full(count, np.inf)])
    )


def _result_times(day: Workday, days: _Days, pools: _ClosedPools) -> Floats:
    """When each sample has its result: from its pool if that is negative or holds no other, else from its own test."""
    # Pools are numbered through all the days, as in the flattened arrays.
    pool_of = np.repeat(np.arange(pools.sizes.size), pools.sizes.ravel()).reshape(days.arrivals.shape)
    is_split = np.zeros(pools.sizes.size, dtype=bool)
    is_split[pool_of[days.positive]] = True
    is_split &= pools.sizes.ravel() > 1
    followed_up = is_split[pool_of]

    in_queue = np.arange(day.samples + 1) < followed_up.sum(axis=1)[:, None]
    waits_for = np.full(in_queue.shape, pools.sizes.size - 1)  # an empty pool, so the padding is never ready
    waits_for[in_queue] = pool_of[followed_up]
    pool_ends, follow_up_ends = _run_modules(day, pools.closed_at, waits_for)

    results: Floats = pool_ends[pool_of]
    results[followed_up] = follow_up_ends[in_queue.ravel()]
    return results


def _run_modules(day: Workday, closed_at: Floats, waits_for: Indices) -> tuple[Floats, Floats]:
    """The end of each pool's test and of each follow-up test, flattened. `waits_for` is each follow-up's pool."""
    each_day = np.arange(len(closed_at))
    next_pool, next_follow_up = each_day * closed_at.shape[1], each_day * waits_for.shape[1]
    closed_at, waits_for = closed_at.ravel(), waits_for.ravel()
    pool_ends, follow_up_ends = np.full(closed_at.size, np.inf), np.full(waits_for.size, np.inf)
    ends: list[Floats] = []
    while True:
        # All tests take equally long, so the modules come free in the order in which they were loaded.
        free_at = ends[-day.modules] if len(ends) >= day.modules else 0.0
        follow_up_ready = pool_ends[waits_for[next_follow_up]]
        start = np.maximum(free_at, np.minimum(follow_up_ready, closed_at[next_pool]))
        has_work = start < np.inf
        if not has_work.any():
            return pool_ends, follow_up_ends
        end = start + day.minutes_per_test
        ends.append(end)
        takes_pool = start < follow_up_ready  # a follow-up that is ready goes first
        takes_follow_up = has_work & ~takes_pool
        pool_ends[next_pool[takes_pool]] = end[takes_pool]
        follow_up_ends[next_follow_up[takes_follow_up]] = end[takes_follow_up]
        next_pool += takes_pool
        next_follow_up += takes_follow_up
