"""The shift that pairs show: each pair is one positive, tested alone and in a pool. A miss never lowers it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

import numpy as np

from planner.algorithms.core.dilution import ROUNDING, Dilution
from planner.algorithms.core.errors import whole_number

CtPair = tuple[int, float, float | None]  # pool size, Ct alone, and Ct in the pool if it amplified
CLIMB = 0.5  # cycles; no more than this between the thirds is noise


@dataclass(frozen=True, kw_only=True)
class MeasuredShift:
    """What the pairs of one pool size show. `thirds` are the mean shifts of the strongest, middle and weakest.

    `shift` is the one that counts. It is the `mean`, unless the shift climbs towards the weak positives.
    """

    size: int
    pairs: int
    shift: float
    mean: float
    thirds: tuple[float, ...]
    detected: int

    @property
    def climbs(self) -> bool:
        return self.shift > self.mean + ROUNDING


class _Shift(NamedTuple):
    """Of a pool that was not detected, `cycles` is only the least that it can have been."""

    cycles: float
    detected: bool


def measure_shifts(analyte: Dilution, pairs: Iterable[CtPair]) -> list[MeasuredShift]:
    by_size: dict[int, list[_Shift]] = defaultdict(list)
    for size, alone, pooled in sorted(pairs, key=lambda pair: pair[1]):
        if analyte.cutoff is None or alone <= analyte.cutoff:
            by_size[whole_number(size, "The pool size of a pair", least=2)].append(_shift(analyte, size, alone, pooled))
    return [_measured(size, shifts) for size, shifts in sorted(by_size.items())]


def _shift(analyte: Dilution, size: int, alone: float, pooled: float | None) -> _Shift:
    if pooled is None:
        return _Shift(analyte.final_cycle - alone, detected=False)
    return _Shift(pooled - alone, detected=bool(pooled <= analyte.latest_ct(np.array([size]))[0] + ROUNDING))


def _measured(size: int, shifts: Sequence[_Shift]) -> MeasuredShift:
    """`shifts` run from the strongest positive to the weakest."""
    shifts = _with_misses_raised(shifts)
    detected = [each for each in shifts if each.detected]
    mean = _mean(shifts)
    # Misses move the borders between the thirds, which must not hide a climb among the detected pairs.
    climbed = [weakest for own in (shifts, detected) if (weakest := _climbs_to(_thirds(own))) is not None]
    return MeasuredShift(
        size=size,
        pairs=len(shifts),
        shift=max([mean, *climbed]),
        mean=mean,
        thirds=tuple(map(_mean, _thirds(shifts))),
        detected=len(detected),
    )


def _with_misses_raised(shifts: Sequence[_Shift]) -> list[_Shift]:
    """A miss counts at least as much as the detected pairs do on average."""
    if not (detected := [each for each in shifts if each.detected]):
        return list(shifts)
    least = _mean(detected)
    return [each if each.detected else each._replace(cycles=max(each.cycles, least)) for each in shifts]


def _thirds(shifts: Sequence[_Shift]) -> list[list[_Shift]]:
    places = np.array_split(np.arange(len(shifts)), 3) if len(shifts) >= 3 else []
    return [_with_misses_raised([shifts[at] for at in third]) for third in places]


def _climbs_to(thirds: Sequence[Sequence[_Shift]]) -> float | None:
    """The weakest third's mean, if the shift climbs. A miss in the strongest third must not hide that."""
    if not thirds:
        return None
    strongest, weakest = _mean([each for each in thirds[0] if each.detected] or thirds[0]), _mean(thirds[-1])
    return weakest if weakest - strongest > CLIMB + ROUNDING else None


def _mean(shifts: Sequence[_Shift]) -> float:
    return fmean(each.cycles for each in shifts)
