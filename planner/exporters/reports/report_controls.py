"""The quality record: each plate's controls with their values, its reagent lot and its instrument."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import Call, Control, Plate, place_of
from planner.lab.model.run import Run
from planner.lab.rules.plate_records import plate_records
from planner.lab.words import counted

_NOT_RECORDED = "not recorded"


class ControlLine(NamedTuple):
    plate: str
    lot: str
    instrument: str
    control: str
    well: str
    outcome: str
    values: str
    has_failed: bool = False


class InstrumentLine(NamedTuple):
    """A control that the instrument ran by itself."""

    recorded: str
    control: str
    expected: str
    result: str
    outcome: str


def control_lines(run: Run, plates: Iterable[Plate]) -> Iterator[ControlLine]:
    """A plate without controls gets a line that says so. One without any result has nothing to show yet."""
    if run.has_tubes:
        yield from _lots_of_tubes(run, plates := list(plates))
        plates = [plate for plate in plates if plate.controls]
    records = {record.plate: record for record in plate_records(run)}
    for plate in filter(run.has_results, plates):
        record = records[plate.id]
        origin = (plate.id, record.lot or _NOT_RECORDED, record.instrument or _NOT_RECORDED)
        if not plate.controls:
            yield ControlLine(*origin, "None", "", "", "")
        for control in plate.controls:
            found = (_outcome(run, control), _values(run, control, record), bool(_failures(run, control)))
            yield ControlLine(*origin, control.expect.capitalize(), control.well, *found)


def _lots_of_tubes(run: Run, plates: Iterable[Plate]) -> Iterator[ControlLine]:
    """Tubes without controls of ours get a line for each lot and instrument, and not one each."""
    bare = {plate.id for plate in plates if not plate.controls}
    tubes: dict[tuple[str, str], set[str]] = defaultdict(set)
    for event in run.results.imports_in_force:
        if own := {test for test in event.calls if test in run.pools and run.pools[test].plate in bare}:
            tubes[event.lot or _NOT_RECORDED, event.instrument or _NOT_RECORDED] |= own
    for (lot, instrument), own in tubes.items():
        yield ControlLine(counted(len(own), "tube"), lot, instrument, "", "", "", "")


def instrument_lines(run: Run) -> list[InstrumentLine]:
    return [
        InstrumentLine(entry.when, each.name, each.expect, each.result, "passed" if each.has_passed else "FAILED")
        for entry, each in run.instrument_controls
    ]


def _failures(run: Run, control: Control) -> dict[str, Call]:
    known = run.results.known(control.id) if control.id in run.calls else {}
    return {name: call for name, call in known.items() if call.result != control.expect}


def _outcome(run: Run, control: Control) -> str:
    if control.id not in run.calls:
        return "waiting"
    failed = _failures(run, control)
    return "FAILED: " + "; ".join(map(_failure, failed.items())) if failed else "passed"


def _failure(part: tuple[str, Call]) -> str:
    analyte, call = part
    return f"{analyte} {call.result}".strip() + (f" ({call.detail})" if call.detail else "")


def _values(run: Run, control: Control, record: PlateRecord) -> str:
    """Every target that was measured, the internal control too; else what the calls themselves hold."""
    place = place_of(control)
    numbers = {target: wells[place] for target, wells in record.numbers.items() if place in wells}
    if not any(numbers):
        numbers = {
            target or analyte: value
            for analyte, call in run.results.known(control.id).items()
            for target, value in (call.shown or {"": call.value}).items()
            if value is not None
        }
    shown = "Ct\N{NO-BREAK SPACE}{:.1f}" if record.are_cts else "{:.4g}"
    return ", ".join(
        f"{target}\N{NO-BREAK SPACE}{shown.format(value)}".strip() for target, value in sorted(numbers.items())
    )
