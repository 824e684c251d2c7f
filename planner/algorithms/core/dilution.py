"""What pooling does to a Ct: one positive in a pool of k appears about log₂ k cycles later, and may be missed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from planner.algorithms.core.errors import PlanError, finite_number, fraction, whole_number
from planner.algorithms.core.indexing import Floats, Ints

USUAL_LAST_CYCLE = 40.0
HIGHEST_CT = 100.0
MOST_NOISE = 10.0
ROUNDING = 1e-9  # so that a Ct which lands on the cut-off is detected


@dataclass(frozen=True, kw_only=True)
class Dilution:
    """One analyte's Cts. Without `cts` dilution is not counted; without `cutoff` every positive is detectable."""

    cts: Sequence[float] = ()  # of earlier positives, each tested alone
    cutoff: float | None = None
    pool_cutoff: float | Literal["auto"] | None = None  # "auto": the cut-off plus log₂ k
    last_cycle: float | None = None  # no signal comes later; by default 40, or a higher cut-off
    shifts: Mapping[int, float] | Sequence[tuple[int, float]] = ()  # measured, by pool size
    pairs_detected: Mapping[int, float] | Sequence[tuple[int, float]] = ()  # the share, by pool size
    ct_noise: float = 0.5  # the standard deviation of a pool's Ct
    # For agreement alone: the Ct at the limit of detection, and the share detected once that is diluted in a pool.
    lod_ct: float | None = None
    detected_below_lod: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "cts", tuple(cycle(ct, "A Ct") for ct in self.cts))
        shifts = (
            (whole_number(size, "The pool size of a shift", least=2), finite_number(shift, "A shift"))
            for size, shift in dict(self.shifts).items()
        )
        object.__setattr__(self, "shifts", tuple(sorted(shifts)))
        detected = (
            (whole_number(size, "The pool size of pairs", least=2), _share(share, "The share of pairs detected"))
            for size, share in dict(self.pairs_detected).items()
        )
        object.__setattr__(self, "pairs_detected", tuple(sorted(detected)))
        if not 0 <= finite_number(self.ct_noise, "The noise of a Ct") <= MOST_NOISE:
            raise PlanError(f"The noise of a Ct must be from 0 to {MOST_NOISE:g} cycles, not {self.ct_noise:g}.")
        if self.cutoff is not None:
            cycle(self.cutoff, "The cut-off")
        own_cutoff = None if self.pool_cutoff == "auto" else self.pool_cutoff
        for what, value in (("The cut-off for pools", own_cutoff), ("The last cycle", self.last_cycle)):
            if value is not None and cycle(value, what) < (self.cutoff or 0):
                raise PlanError(f"{what} ({value:g}) must be at or above the cut-off ({self.cutoff:g}).")
        if (self.lod_ct is None) != (self.detected_below_lod is None):
            raise PlanError("Give both the Ct at the limit of detection and the share detected below it, or neither.")
        if self.lod_ct is not None:
            cycle(self.lod_ct, "The Ct at the limit of detection")
            _share(self.detected_below_lod, "The share detected below the limit of detection")
        if self.cts and not len(self.positive_cts):
            raise PlanError(f"None of the Cts is at or below the cut-off of {self.cutoff:g}. Check both.")

    @cached_property
    def positive_cts(self) -> Floats:
        """The Cts at or below the cut-off, strongest first."""
        cts = np.sort(np.array(self.cts, float))
        return cts if self.cutoff is None else cts[cts <= self.cutoff]

    @property
    def dilutes(self) -> bool:
        """Whether a pool can lose a weak positive."""
        return bool(self.cts) and self.cutoff is not None

    @property
    def final_cycle(self) -> float:
        """No signal appears later than this."""
        own_cutoff = None if self.pool_cutoff == "auto" else self.pool_cutoff
        return self.last_cycle or max(USUAL_LAST_CYCLE, self.cutoff or 0, own_cutoff or 0)

    def shift(self, sizes: Ints) -> Floats:
        """The cycles by which one positive appears later in pools of these sizes.

        A size without pairs keeps what the next smaller one with pairs loses beyond log₂ k, and none of what it gains.
        """
        theory: Floats = np.log2(sizes)
        shift = theory.copy()
        for size, measured in dict(self.shifts).items():
            shift[sizes > size] = theory[sizes > size] + max(0, measured - math.log2(size))
            shift[sizes == size] = measured
        return shift

    def latest_ct(self, sizes: Ints) -> Floats:
        """The highest Ct at which pools of these sizes go on. A listed positive is always detected alone."""
        if self.cutoff is None:
            return np.full(len(sizes), np.inf)
        if self.pool_cutoff == "auto":
            latest = self.cutoff + np.log2(sizes)  # a run waits for a longer shift too, but that is not counted on
        else:
            latest = np.full(len(sizes), self.pool_cutoff or self.cutoff)
        return np.where(sizes > 1, np.minimum(latest, self.final_cycle), np.inf)

    def weakest_detected(self, sizes: Ints) -> Floats:
        """The highest Ct alone that pools of these sizes still show, before noise."""
        return self.latest_ct(sizes) - self.shift(sizes) + ROUNDING

    def detection(self, size: int) -> float:
        """The chance that a pool of this size shows its one positive, noise included."""
        return float(self.chances_shown(self.positive_cts, size).mean()) if self.cts else 1.0

    def chances_shown(self, cts: Floats, size: int) -> Floats:
        """The same, for positives with these Cts alone."""
        margins = self.weakest_detected(np.array([size]))[0] - cts
        if not self.ct_noise:
            return np.asarray(margins >= 0, float)
        scaled = (-margins / (self.ct_noise * math.sqrt(2))).tolist()
        return np.array([math.erfc(each) / 2 for each in scaled])


def _share(value: float | None, what: str) -> float:
    return 0.0 if value == 0 else fraction(value, what, allow_one=True)


def cycle(value: object, what: str) -> float:
    number = finite_number(value, what)
    if not 0 < number <= HIGHEST_CT:
        raise PlanError(f"{what} must be above 0 and at most {HIGHEST_CT:g} cycles, such as 35, not {number:g}.")
    return number
