"""The range and the ticks of a plot's axis."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Axis(NamedTuple):
    """An end that is left out follows the data. `ticks` (value -> text) are thinned out where they would touch."""

    low: float | None = None
    high: float | None = None
    ticks: Mapping[float, str] | None = None
    log: bool = False
    whole: bool = False  # for counts: no tick between whole numbers


class Scale(NamedTuple):
    low: float
    high: float
    ticks: Mapping[float, str]
    log: bool = False

    def share(self, value: float) -> float:
        """0 at the low end and 1 at the high one."""
        if self.log:
            return math.log(max(value, 1e-300) / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def holds(self, value: float) -> bool:
        return -1e-9 <= self.share(value) <= 1 + 1e-9


def scale_for(axis: Axis, values: Sequence[float], most_ticks: int, *, round_out: bool) -> Scale:
    """With `round_out`, an end that follows the data goes on to the next tick."""
    values = [value for value in values if math.isfinite(value) and (value > 0 or not axis.log)] or [1]
    low = min(values) if axis.low is None else axis.low
    high = max(values) if axis.high is None else axis.high
    if axis.log:
        low, high = (low, high) if low < high else (low / 2, low * 2)
        powers = range(math.ceil(math.log2(low)), math.floor(math.log2(high)) + 1)
        return Scale(low, high, axis.ticks or {2.0**power: f"{2.0**power:,g}" for power in powers}, log=True)
    if low >= high:
        low, high = (low - 1 if axis.low is None else low), low + 1
    if axis.ticks is not None:
        return Scale(low, high, axis.ticks)
    step = _round_step((high - low) / max(most_ticks, 2))
    step = max(step, 1) if axis.whole else step
    if round_out:
        low = step * math.floor(low / step + 1e-9) if axis.low is None else low
        high = step * math.ceil(high / step - 1e-9) if axis.high is None else high
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return Scale(low, high, {step * count: f"{step * count:,.{decimals}f}" for count in counts})


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))
