"""How many of a lab's positives a pool would still show, and the largest pool that shows enough."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import fmean

import numpy as np

from planner.algorithms.core.dilution import ROUNDING, Dilution
from planner.algorithms.core.errors import PlanError, whole_number
from planner.algorithms.core.indexing import Floats, Ints
from planner.algorithms.core.settings import Assay, Limits, Options
from planner.algorithms.evaluation.prevalence import Z_95

Pair = tuple[int, float, float | None]  # pool size, Ct alone, and Ct in the pool if it amplified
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


@dataclass(frozen=True, kw_only=True)
class MeasuredShift:
    """What the pairs of one pool size show. `thirds` are the mean shifts of the strongest, middle and weakest."""

    size: int
    pairs: int
    shift: float
    thirds: tuple[float, ...]
    detected: int


def agreements(analyte: Dilution, sizes: Iterable[int]) -> list[Agreement]:
    if not analyte.cts or analyte.cutoff is None:
        raise PlanError("Agreement needs the Cts of earlier positives, and the cut-off.")
    wanted = np.array(sorted({whole_number(size, "A pool size", least=2) for size in sizes}), np.int64)
    measured = dict(analyte.shifts)
    columns = (wanted, analyte.shift(wanted), _shares(analyte, wanted), analyte.weakest_detected(wanted) - ROUNDING)
    found = []
    for size, shift, share, weakest in zip(*(column.tolist() for column in columns), strict=True):
        low, high = _wilson(share, len(analyte.positive_cts))
        source = "pairs" if size in measured else "theory"
        found.append(
            Agreement(
                size=size, shift=shift, shift_from=source, agreement=share, low=low, high=high, weakest_ct=weakest
            )
        )
    return found


def largest_passing(rows: Sequence[Agreement], floor: float) -> int:
    """The largest size that reaches the floor, as every smaller one does; 1 if there is none."""
    largest = 1
    for row in rows:
        if row.agreement < floor - ROUNDING:
            break
        largest = row.size
    return largest


def measure_shifts(analyte: Dilution, pairs: Iterable[Pair]) -> list[MeasuredShift]:
    """A pool that did not amplify counts at the last cycle, since leaving it out would flatter the result."""
    by_size: dict[int, list[tuple[float, float | None]]] = defaultdict(list)
    for size, alone, pooled in pairs:
        if analyte.cutoff is None or alone <= analyte.cutoff:
            by_size[whole_number(size, "The pool size of a pair", least=2)].append((alone, pooled))
    found = []
    for size, own in sorted(by_size.items()):
        own.sort(key=lambda pair: pair[0])
        shifts = [(analyte.final_cycle if pooled is None else pooled) - alone for alone, pooled in own]
        latest = replace(analyte, cts=(), shifts={size: fmean(shifts)}).latest_ct(np.array([size]))[0]
        found.append(
            MeasuredShift(
                size=size,
                pairs=len(own),
                shift=fmean(shifts),
                thirds=tuple(float(third.mean()) for third in np.array_split(shifts, 3)) if len(own) >= 3 else (),
                detected=sum(pooled is not None and bool(pooled <= latest + ROUNDING) for _, pooled in own),
            )
        )
    return found


@lru_cache(maxsize=16)
def floor_pool(assay: Assay) -> int | None:
    """The largest pool that keeps every analyte to `min_agreement`, with noise and without. None sets no limit."""
    sizes, limits = np.arange(2, _LARGEST_CHECKED + 1), []
    for analyte in assay.each_analyte:
        if analyte.dilutes and len(failing := sizes[_shares(analyte, sizes) < assay.min_agreement - ROUNDING]):
            largest = int(failing[0]) - 1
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
