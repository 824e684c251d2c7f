"""Some software writes the last cycle, such as 40, where nothing amplified."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from planner.lab.model.readings import Measure, Reading, State
from planner.lab.model.run import Run

LAST_CYCLES = (35, 40, 42, 45, 50)


def ct_for_none(
    run: Run, readings: Sequence[Reading], by_test: Mapping[str, Sequence[Reading]], *, are_cts: bool
) -> float | None:
    """Only a negative control proves it, in a file that has no later Ct and no other way to say none.

    `are_cts` says what numbers under a plain heading are.
    """
    cts = [r for r in readings if r.measure is Measure.CT or (are_cts and r.measure is Measure.NUMBER)]
    last = max((r.value for r in cts if r.value is not None), default=None)
    controls = (r for test, own in by_test.items() if run.bench.expected.get(test) == "negative" for r in own)
    if last not in LAST_CYCLES or any(r.state is State.NO_SIGNAL or r.value == 0 for r in cts):
        return None
    if any(map(_says_none_without_a_number, by_test.values())):
        return None
    return last if any(r.value == last for r in controls) else None


def _says_none_without_a_number(own: Sequence[Reading]) -> bool:
    numbers = [r for r in own if r.beside_call] or own
    return any(r.value is None and r.state in (State.BLANK, State.NEGATIVE) for r in numbers)


def without_stand_in(readings: Sequence[Reading], stand_in: float) -> list[Reading]:
    return [
        replace(r, value=None, said="", state=State.NO_SIGNAL if r.state is State.VALUE else r.state)
        if r.value == stand_in and r.measure is not Measure.SIGNAL
        else r
        for r in readings
    ]
