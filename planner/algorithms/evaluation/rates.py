"""The share of infected individuals, from pools that are never resolved.

The estimate has Firth's correction, and its interval is the skew-corrected score interval (Hepworth and Biggerstaff,
2017; Hepworth, 2005). Every group is solved at once, in the load -ln(1 - rate), which keeps pools of thousands exact.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner.algorithms.core.errors import PlanError, fraction, whole_number
from planner.algorithms.evaluation.prevalence import Z_95

_Numbers = NDArray[np.float64]
_Curve = Callable[[_Numbers], _Numbers]  # of one load for each group

_TAIL = 0.025
_STEP = 1.2  # by which a search multiplies the load, so that it meets the nearest root first
_MOST_LOAD = 36.0  # in the smallest pool. Beyond it, the chance of a negative pool is lost in rounding


@dataclass(frozen=True)
class InfectionRate:
    """For one individual, with its 95% interval. `rate` is None where so many pools are positive that none fits."""

    pools: int
    individuals: int
    positive: int
    rate: float | None
    low: float
    high: float

    @property
    def minimum(self) -> float:
        """The minimum infection rate: as if each positive pool held just one infected individual."""
        return self.positive / self.individuals


def infection_rate(
    pool_sizes: Sequence[int], outcomes: Sequence[bool], *, sensitivity: float = 1.0, specificity: float = 1.0
) -> InfectionRate:
    """One entry for each pool; True is positive. Pools must not share individuals."""
    if len(pool_sizes) != len(outcomes):
        raise PlanError("Each pool needs one size and one result.")
    pools = zip(pool_sizes, outcomes, strict=True)
    return infection_rates([pools], sensitivity=sensitivity, specificity=specificity)[0]


def infection_rates(
    groups: Iterable[Iterable[tuple[int, bool]]], *, sensitivity: float = 1.0, specificity: float = 1.0
) -> list[InfectionRate]:
    """The rate of each group of (size, positive) pairs. Much quicker than one call for each group."""
    check_accuracy(sensitivity, specificity)
    counted = [Counter(group) for group in groups]
    if not counted:
        return []
    pools = _PoolCounts(counted, sensitivity, specificity)
    with np.errstate(all="ignore"):
        estimate, low, high = (-np.expm1(-load) for load in _loads(pools))
    columns = (pools.tested, pools.individuals, pools.positive, estimate, low, high)
    return [
        InfectionRate(int(tested), int(individuals), int(positive), rate if rate < 1 else None, least, most)
        for tested, individuals, positive, rate, least, most in zip(*(x.tolist() for x in columns), strict=True)
    ]


def check_accuracy(sensitivity: float, specificity: float) -> None:
    fraction(sensitivity, "The sensitivity", allow_one=True)
    fraction(specificity, "The specificity", allow_one=True)
    if sensitivity + specificity <= 1:
        raise PlanError("Sensitivity and specificity must add up to more than 1, or a result says nothing.")


class _PoolCounts:
    """One row for each pool size of each group: `n` pools of `m` individuals, of which `x` are positive."""

    def __init__(self, groups: Sequence[Counter[tuple[int, bool]]], sensitivity: float, specificity: float) -> None:
        rows = []
        for number, group in enumerate(groups):
            if not group:
                raise PlanError("A rate needs at least one pool with a result.")
            if any(outcome not in (True, False) for _, outcome in group):
                raise PlanError("A pool's result must be True or False. Leave out pools that have none.")
            for size in {size for size, _ in group}:
                rows.append((number, size, group[size, True] + group[size, False], group[size, True]))
        for size in {size for _, size, _, _ in rows}:
            whole_number(size, "A pool size")
        numbers, self.m, self.n, self.x = np.array(rows, float).T.copy()
        self.group = numbers.astype(int)
        self.missed, self.false = 1 - sensitivity, 1 - specificity
        self.tested, self.positive, self.individuals = (
            self.total(self.n),
            self.total(self.x),
            self.total(self.n * self.m),
        )
        self.least_load = 1e-4 / self.individuals
        self.most_load = _MOST_LOAD / np.minimum.reduceat(self.m, np.flatnonzero(np.diff(self.group, prepend=-1)))

    def total(self, values: _Numbers) -> _Numbers:
        return np.bincount(self.group, values).astype(float)

    def chances(self, load: _Numbers, false: float) -> tuple[_Numbers, _Numbers, _Numbers]:
        """Of a positive pool and of a negative one, and the slope of the first."""
        exponent, useful = np.maximum(-self.m * load[self.group], -600), 1 - self.missed - false
        clean = useful * np.exp(exponent)
        return false - useful * np.expm1(exponent), self.missed + clean, self.m * clean

    def _terms(self, load: _Numbers) -> tuple[_Numbers, _Numbers, _Numbers]:
        """The score by group; and by row, the information and the third moment."""
        positive, negative, slope = self.chances(load, self.false)
        weight = slope / (positive * negative)
        information = self.n * weight * slope
        score = self.total(weight * (self.x * negative - (self.n - self.x) * positive))
        return score, information, information * weight * (negative - positive)

    def corrected_score(self, load: _Numbers) -> _Numbers:
        score, information, _ = self._terms(load)
        return score - self.total(information * (self.m - 1)) / (2 * self.total(information))

    def z_score(self, load: _Numbers) -> _Numbers:
        score, by_row, third = self._terms(load)
        information = self.total(by_row)
        return (score - self.total(third) / information * (Z_95**2 - 1) / 6) / np.sqrt(information)

    def log_chance_of_no_positive(self, load: _Numbers) -> _Numbers:
        """False positives are left out of it: with them, enough negative pools would prove a rate of exactly 0."""
        return self.total(self.n * np.log(self.chances(load, 0)[1]))

    def log_chance_of_no_negative(self, load: _Numbers) -> _Numbers:
        """Likewise without false negatives."""
        clean = (1 - self.false) * np.exp(-self.m * load[self.group])
        return self.total(self.n * np.log1p(-clean))


def _loads(pools: _PoolCounts) -> tuple[_Numbers, _Numbers, _Numbers]:
    """The estimate and its two limits."""
    least, most, tail = pools.least_load, pools.most_load, math.log(_TAIL)
    none, every = pools.positive == 0, pools.positive == pools.tested
    is_perfect = not (pools.missed or pools.false)

    def above(start: _Numbers, curve: _Curve, wanted: NDArray[np.bool_]) -> _Numbers:
        return _first_root(curve, start, most, wanted, _STEP, np.inf)

    # With an imperfect assay, the CDC gives an estimate even where every pool is positive.
    estimate = above(least, pools.corrected_score, ~none & ~(every & is_perfect))
    estimate[none | (estimate <= least)] = 0
    start, usual = np.clip(estimate, least, most), ~none & ~every
    low = _first_root(lambda load: Z_95 - pools.z_score(load), start, least, usual & (estimate > 0), 1 / _STEP, 0)
    high = above(start, lambda load: pools.z_score(load) + Z_95, usual)
    exact_high = above(least, lambda load: pools.log_chance_of_no_positive(load) - tail, ~every)
    exact_low = above(least, lambda load: tail - pools.log_chance_of_no_negative(load), every)
    exact_low[exact_low <= least] = 0
    # Fewer positives than the assay's false ones must not give a lower limit than none at all would.
    high = np.where(none, exact_high, np.maximum(high, exact_high) if pools.false else high)
    return estimate, np.where(every, np.minimum(exact_low, estimate), low), high


def _first_root(
    curve: _Curve, start: _Numbers, end: _Numbers, wanted: NDArray[np.bool_], step: float, otherwise: float
) -> _Numbers:
    """Where `curve` first falls to 0 on the way from `start` to `end`; `otherwise` if never, or if not `wanted`."""
    near, far, searching = start, start, wanted.copy()
    found = np.zeros_like(wanted)
    while searching.any():
        found |= searching & (curve(far) <= 0)
        searching &= ~found & (far != end)
        onward = np.minimum(far * step, end) if step > 1 else np.maximum(far * step, end)
        near, far = np.where(searching, far, near), np.where(searching, onward, far)
    for _ in range(36 if found.any() else 0):
        middle = (near + far) / 2
        short = curve(middle) > 0
        near, far = np.where(short, middle, near), np.where(short, far, middle)
    return np.where(found, far, otherwise)
