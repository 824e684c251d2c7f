"""Recognises readings that were already recorded for another plate."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import median, quantiles

from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.readings import Reading, State

Numbers = dict[str, dict[str, float]]  # by target, then by well
_CT_SCATTER = 0.5  # how far apart two honest Cts of the same material lie, at the least
_SIGNAL_SCATTER = 0.1  # as a share of the signal
_ENOUGH_IN_COMMON = 0.8
_CONTRADICTION = 1e4


def fingerprints(sha256: str, label: str | None, readings: Sequence[Reading]) -> list[str]:
    """The file itself, and its measured numbers, which identify a plate however the file was saved again."""
    marks = [f"{sha256}|{label or ''}"]
    if any(reading.value is not None for reading in readings):
        filled = (reading for reading in readings if reading.state is not State.BLANK)
        marks.append("\n".join(sorted(f"{r.well or r.name}|{r.target}|{r.state}|{r.value or 0:.6g}" for r in filled)))
    return [hashlib.sha256(mark.encode()).hexdigest() for mark in marks]


def numbers_of(readings: Iterable[tuple[str, Reading]]) -> Numbers:
    """From pairs of a well and its reading."""
    numbers: Numbers = defaultdict(dict)
    for well, reading in readings:
        if reading.value:
            numbers[reading.target or ""].setdefault(well, reading.value)
    return dict(numbers)


def chance_of_coincidence(ours: Numbers, record: PlateRecord) -> float:
    """Roughly how likely two different plates are to agree this well, with numbers equal or shifted alike."""
    chance = 1.0
    for target, own in ours.items():
        if target in record.numbers:
            same = _chance(own, record.numbers[target], record.are_cts)
            chance *= _CONTRADICTION if same == 1 and len(set(own.values())) > 3 else same
        else:  # another export of the same run may name its targets by their dyes
            chance *= min((_chance(own, theirs, record.are_cts) for theirs in record.numbers.values()), default=1)
    return chance


def _chance(own: dict[str, float], theirs: dict[str, float], are_cts: bool) -> float:
    common = own.keys() & theirs.keys()
    if not common or len(common) < _ENOUGH_IN_COMMON * min(len(own), len(theirs)):
        return 1
    shifts = [own[well] - theirs[well] for well in common]
    width = max(shifts) - min(shifts)
    if are_cts and width > _CT_SCATTER:
        return 1
    values, others = {own[well] for well in common}, {theirs[well] for well in common}
    count, step = min(len(values), len(others)), max(_resolution(values), _resolution(others))
    scatter = _CT_SCATTER if are_cts else _SIGNAL_SCATTER * abs(median(values))
    if len(values) > 3:
        low, _, high = quantiles(values)
        scatter = min(scatter, high - low)
    if width + step >= scatter:
        return 1
    equal = max(map(abs, shifts)) <= step / 2 * 1.001
    return float(((width + step) / scatter) ** (count if equal else count - 1))


def _resolution(values: Iterable[float]) -> float:
    return 10.0 ** -max(len(f"{value:.6f}".rstrip("0").partition(".")[2]) for value in values)


def repeats_calls(readings: Sequence[Reading], record: PlateRecord) -> bool:
    """Whether the readings give, well for well, what the plate has on record. Its Cts may be shifted alike."""
    by_well: dict[str | None, list[Reading]] = defaultdict(list)
    for reading in readings:
        by_well[reading.well].append(reading)
    recorded = {well for by_target in record.numbers.values() for well in by_target}

    def fits(well: str, positive: bool) -> bool:
        states = {reading.state for reading in by_well[well]}
        if states & {State.POSITIVE, State.NEGATIVE}:
            return (State.POSITIVE in states) == positive
        numbered = any(reading.value for reading in by_well[well])
        if well in recorded or positive:
            return numbered
        return bool(states) and (not numbered or bool(states & {State.NO_SIGNAL, State.BLANK}))

    wells = [*((well, True) for well in record.positives), *((well, False) for well in record.negatives)]
    if not wells or not all(fits(*each) for each in wells):
        return False
    ours = numbers_of((reading.well, reading) for reading in readings if reading.well)
    return all(_alike(own, record.numbers[t], record.are_cts) for t, own in ours.items() if t in record.numbers)


def _alike(own: dict[str, float], theirs: dict[str, float], are_cts: bool) -> bool:
    shifts = [own[well] - theirs[well] for well in own.keys() & theirs.keys()]
    if are_cts and len(shifts) > 1:
        return max(shifts) - min(shifts) <= 0.3 and abs(shifts[0]) <= 3
    return all(abs(shift) <= (0.0501 if are_cts else 0.00501) for shift in shifts)  # as after rounding
