"""How many of a lab's positives a pool would still show, and the largest pool that shows enough."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from planner.algorithms.core.dilution import ROUNDING, Dilution
from planner.algorithms.core.errors import PlanError, whole_number
from planner.algorithms.core.indexing import Floats, Ints
from planner.algorithms.core.settings import Assay, Limits, Options
from planner.algorithms.evaluation.prevalence import Z_95

LEAST_DETECTED = 0.8  # of a size's pairs
_DETECTED_AT_LOD = 0.95  # by the definition of a limit of detection
_LARGEST_CHECKED = 1024


@dataclass(frozen=True, kw_only=True)
class Agreement:
    """The share of positives that pools of one size still show, with its Wilson 95% interval."""

    size: int
    shift: float
    shift_from: str  # "theory" or "pairs"
    agreement: float
    low: float
    high: float
    weakest_ct: float  # a positive with a higher Ct alone is lost
    pairs_detected: float | None = None  # the share, for a size with pairs
    raised_by: int | None = None  # for a size without: the smaller one whose pairs add to the theory's shift

    @property
    def misses_pairs(self) -> bool:
        return self.pairs_detected is not None and _too_few(self.pairs_detected)

    def reaches(self, floor: float) -> bool:
        return self.agreement >= floor - ROUNDING

    def passes(self, floor: float) -> bool:
        return self.reaches(floor) and not self.misses_pairs


def agreements(analyte: Dilution, sizes: Iterable[int]) -> list[Agreement]:
    if not analyte.cts or analyte.cutoff is None:
        raise PlanError("Agreement needs the Cts of earlier positives, and the cut-off.")
    wanted = np.array(sorted({whole_number(size, "A pool size", least=2) for size in sizes}), np.int64)
    measured, detected = dict(analyte.shifts), dict(analyte.pairs_detected)
    columns = (wanted, analyte.shift(wanted), _shares(analyte, wanted), analyte.weakest_detected(wanted) - ROUNDING)
    found = []
    for size, shift, share, weakest in zip(*(column.tolist() for column in columns), strict=True):
        low, high = _wilson(share, len(analyte.positive_cts))
        raised = size not in measured and shift > math.log2(size) + ROUNDING
        found.append(
            Agreement(
                size=size,
                shift=shift,
                shift_from="pairs" if size in measured else "theory",
                agreement=share,
                low=low,
                high=high,
                weakest_ct=weakest,
                pairs_detected=detected.get(size),
                raised_by=max(each for each in measured if each < size) if raised else None,
            )
        )
    return found


def largest_passing(rows: Sequence[Agreement], floor: float) -> int:
    """The largest size that passes, as every smaller one does; 1 if there is none."""
    largest = 1
    for row in rows:
        if not row.passes(floor):
            break
        largest = row.size
    return largest


def first_failing(analyte: Dilution, floor: float, up_to: int = _LARGEST_CHECKED) -> Agreement | None:
    """The smallest size that does not pass, which no larger one can make up for."""
    sizes = np.arange(2, up_to + 1)
    failing = sizes[_shares(analyte, sizes) < floor - ROUNDING].tolist()
    failing += [size for size, share in dict(analyte.pairs_detected).items() if size <= up_to and _too_few(share)]
    return agreements(analyte, [min(failing)])[0] if failing else None


@lru_cache(maxsize=16)
def floor_pool(assay: Assay) -> int | None:
    """The largest pool that passes for every analyte, with noise and without. A floor of 0 sets no limit."""
    limits = []
    for analyte in assay.each_analyte if assay.min_agreement else ():
        if analyte.dilutes and (failing := first_failing(analyte, assay.min_agreement)):
            largest = failing.size - 1
            # Noise always loses a few positives, so a floor of 100% is kept to within half of one.
            floor = min(assay.min_agreement, 1 - 0.5 / len(analyte.positive_cts))
            while largest > 1 and analyte.detection(largest) < floor:
                largest -= 1
            limits.append(largest)
    return min(limits, default=None)


def within_floor(limits: Limits, assay: Assay, options: Options) -> Limits:
    """The limits with no pool larger than the floor allows, unless the pools were set by hand."""
    largest = floor_pool(assay)
    if largest is None or options.pool_sizes is not None or options.design is not None:
        return limits
    return replace(limits, max_pool=min(largest, limits.max_pool or largest))


def _too_few(detected: float) -> bool:
    return detected < LEAST_DETECTED - ROUNDING


def _shares(analyte: Dilution, sizes: Ints) -> Floats:
    cts = analyte.positive_cts
    shown = np.searchsorted(cts, analyte.weakest_detected(sizes), side="right")
    if analyte.lod_ct is None or analyte.detected_below_lod is None:
        return shown / len(cts)
    # Near the limit of detection a positive is only sometimes detected, so it counts for less than one.
    safe = np.minimum(shown, np.searchsorted(cts, analyte.lod_ct - np.maximum(analyte.shift(sizes), 0) - ROUNDING))
    above_lod = np.minimum(shown, np.searchsorted(cts, analyte.lod_ct))
    diluted = analyte.detected_below_lod
    weights = safe + (above_lod - safe) * (_DETECTED_AT_LOD + diluted) / 2 + (shown - above_lod) * diluted / 2
    return np.asarray(weights / len(cts))


def _wilson(share: float, count: int) -> tuple[float, float]:
    extra = Z_95**2 / count
    half = math.sqrt(extra * share * (1 - share) + extra**2 / 4)
    return max(0.0, (share + extra / 2 - half) / (1 + extra)), min(1.0, (share + extra / 2 + half) / (1 + extra))
