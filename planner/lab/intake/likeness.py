"""How closely a file's readings resemble what a plate has on record."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from statistics import median, quantiles

from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import place_of
from planner.lab.model.readings import Reading, State
from planner.lab.model.run import Run

NumbersByWell = dict[str, dict[str, float]]  # by target, then by well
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


def numbers_of(readings: Iterable[tuple[str, Reading]]) -> NumbersByWell:
    """From pairs of a well and its reading."""
    numbers: NumbersByWell = defaultdict(dict)
    for well, reading in readings:
        if reading.value:
            numbers[reading.target or ""].setdefault(well, reading.value)
    return dict(numbers)


def numbers_by_plate(run: Run, readings: Mapping[str, Sequence[Reading]]) -> dict[str, NumbersByWell]:
    """From readings by test. One without a well counts for its test's."""
    pairs: dict[str, list[tuple[str, Reading]]] = defaultdict(list)
    for test_id, own in readings.items():
        test = run.pools.get(test_id) or run.controls[test_id]
        pairs[test.plate] += [(reading.well or place_of(test), reading) for reading in own if reading.value]
    return {plate: numbers_of(own) for plate, own in pairs.items() if own}


def measured_targets(numbers: NumbersByWell) -> NumbersByWell:
    """No instrument gives well after well the very same Ct. A script does, or someone who types in a nominal value."""
    return {target: own for target, own in numbers.items() if len(own) <= 3 or len(set(own.values())) > 1}


def chance_of_coincidence(ours: NumbersByWell, record: PlateRecord) -> float:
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
    first = [own[well] - theirs[well] for well in islice(own, 4) if well in theirs]
    if are_cts and first and max(first) - min(first) > _CT_SCATTER:  # most of the lab's plates end here
        return 1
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


class WellCalls:
    """What a file shows in each well, before any rule is applied."""

    def __init__(self, readings: Sequence[Reading], control_target: str | None) -> None:
        self._states: dict[str | None, set[State]] = defaultdict(set)
        for reading in readings:
            self._states[reading.well].add(reading.state)
        self._numbered = {reading.well for reading in readings if reading.value}
        control = control_target.casefold() if control_target else None
        self._detected = {r.well for r in readings if r.value and (r.target or "").casefold() != control}
        self._numbers = numbers_of((reading.well, reading) for reading in readings if reading.well)

    def repeat(self, record: PlateRecord) -> bool:
        """Whether they give, well for well, what the plate has on record. Its Cts may be shifted alike."""
        return (
            all(self._fits(well, record, positive=True) for well in record.positives)
            and all(_alike(own, record.numbers.get(t, {}), record.are_cts) for t, own in self._numbers.items())
            and all(self._fits(well, record, positive=False) for well in record.negatives)
        )

    def _fits(self, well: str, record: PlateRecord, *, positive: bool) -> bool:
        states, numbered = self._states.get(well, set()), well in self._numbered
        if State.POSITIVE in states or State.NEGATIVE in states:
            return (State.POSITIVE in states) == positive
        if positive:
            return well in self._detected
        if any(well in by_well for by_well in record.numbers.values()):
            return numbered
        return bool(states) and (not numbered or State.NO_SIGNAL in states or State.BLANK in states)


def _alike(own: dict[str, float], theirs: dict[str, float], are_cts: bool) -> bool:
    shifts = [own[well] - theirs[well] for well in own.keys() & theirs.keys()]
    if are_cts and len(shifts) > 1:
        return max(shifts) - min(shifts) <= 0.3 and abs(shifts[0]) <= 3
    return all(abs(shift) <= (0.0501 if are_cts else 0.00501) for shift in shifts)  # as after rounding
