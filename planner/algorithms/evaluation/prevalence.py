"""The share of positive samples, estimated from pool results."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from planner.algorithms.core.errors import PlanError, whole_number

Z_95 = 1.959963984540054
_HALF_LIFE_RUNS = 3


@dataclass(frozen=True)
class Prevalence:
    """The maximum-likelihood estimate, with its 95% score interval; exact where every pool is negative."""

    estimate: float
    low: float
    high: float


def estimate_prevalence(
    pool_sizes: Sequence[int], outcomes: Sequence[bool | None], weights: Sequence[float] | None = None
) -> Prevalence:
    """One entry per pool; pools must not share samples. Those without a usable result are left out."""
    weight = np.ones(len(pool_sizes)) if weights is None else np.array(weights, float)
    if not len(pool_sizes) == len(outcomes) == len(weight):
        raise PlanError("Each pool needs one size, one result and, if weights are given, one weight.")
    if not (np.isfinite(weight) & (weight >= 0)).all():
        raise PlanError("A pool's weight must be a number of at least 0.")
    for size in set(pool_sizes):
        whole_number(size, "A pool size")
    weight = weight * [outcome is not None for outcome in outcomes]
    if not weight.any():
        raise PlanError("No pool has a usable result yet, so the prevalence cannot be estimated.")
    sizes, group = np.unique(pool_sizes, return_inverse=True)
    pools = np.bincount(group, weight)
    positive = np.bincount(group, weight * [bool(outcome) for outcome in outcomes])

    def z_score(prevalence: float) -> float:
        log_negative = sizes * math.log1p(-prevalence)
        chance, negative = -np.expm1(log_negative), np.exp(log_negative)
        score = (sizes * (positive * negative / chance - (pools - positive))).sum()
        information = (sizes**2 * pools * negative / chance).sum()
        return float(score / math.sqrt(max(information, 1e-300)))

    none_positive, all_positive = not positive.any(), bool((positive >= pools).all())
    if none_positive:  # the score limit is too low here. At the exact one, no positive has a chance of 2.5%
        return Prevalence(0.0, 0.0, -math.expm1(math.log(0.025) / float(sizes @ pools)))
    best = 1.0 if all_positive else _crossing(z_score, 0, 0, 1)
    low = _crossing(z_score, Z_95, 0, best)
    high = 1.0 if all_positive else _crossing(z_score, -Z_95, best, 1)
    return Prevalence(best, low, high)


def recent_prevalence(runs: Sequence[tuple[Sequence[int], Sequence[bool | None]]]) -> Prevalence:
    """`runs` are (pool sizes, outcomes), oldest first. A run counts half as much as the one three runs later."""
    sizes: list[int] = []
    outcomes: list[bool | None] = []
    weights: list[float] = []
    for age, (run_sizes, run_outcomes) in enumerate(reversed(runs)):
        if len(run_sizes) != len(run_outcomes):
            raise PlanError("Each pool needs one size and one result.")
        sizes += list(run_sizes)
        outcomes += list(run_outcomes)
        weights += [0.5 ** (age / _HALF_LIFE_RUNS)] * len(run_sizes)
    return estimate_prevalence(sizes, outcomes, weights)


def _crossing(falling: Callable[[float], float], level: float, low: float, high: float) -> float:
    for _ in range(50):
        middle = min((low + high) / 2, 1 - 1e-15)
        low, high = (middle, high) if falling(middle) > level else (low, middle)
    return (low + high) / 2
