"""Recognises readings that name no pool and were already taken for another plate.

Controls cannot catch that mistake, since they stand in the same wells on every plate.
"""

import hashlib
from collections import defaultdict
from collections.abc import Sequence

from planner.lab.model.pools import Call, Plate, Result
from planner.lab.model.readings import Reading, State
from planner.lab.model.run import Run


def fingerprints(sha256: str, label: str | None, readings: Sequence[Reading]) -> list[str]:
    """The file itself, and its measured numbers, which identify a plate however the file was saved again."""
    marks = [f"{sha256}|{label or ''}"]
    if any(reading.value is not None for reading in readings):
        filled = (reading for reading in readings if reading.state is not State.BLANK)
        marks.append("\n".join(sorted(f"{r.well or r.name}|{r.target}|{r.state}|{r.value or 0:.6g}" for r in filled)))
    return [hashlib.sha256(mark.encode()).hexdigest() for mark in marks]


def look_alike(run: Run, readings: Sequence[Reading], plate: Plate) -> Plate | None:
    """Another plate whose recorded results these readings repeat well for well. It may be chance, so one asks."""
    by_well: dict[str | None, list[Reading]] = defaultdict(list)
    for reading in readings:
        by_well[reading.well].append(reading)
    called = {reading.well for reading in readings if reading.state in (State.POSITIVE, State.NEGATIVE)}
    called &= {well for test in run.tests_on(plate) for well in test.wells}
    for other in reversed(run.plates.values()):
        tests = run.tests_on(other)
        recorded = [test for test in tests if test.id in run.calls]
        if other is plate or not recorded or not called <= {well for test in tests for well in test.wells}:
            continue
        if all(any(_repeats(r, run.calls[test.id]) for well in test.wells for r in by_well[well]) for test in recorded):
            return other
    return None


def _repeats(reading: Reading, call: Call) -> bool:
    if call.value is not None and reading.value is not None:
        return abs(reading.value - call.value) <= (0.0501 if call.is_ct else 0.00501)  # as after rounding
    silent = reading.state in (State.NO_SIGNAL, State.BLANK)
    return reading.state.value == call.result or (silent and call.result in (Result.NEGATIVE, Result.INVALID))
