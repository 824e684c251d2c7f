"""The quality record: each plate's controls with their values, its reagent lot and its instrument."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import Call, Control, Plate
from planner.lab.model.run import Run
from planner.lab.rules.plate_records import plate_records

_NOT_RECORDED = "not recorded"


class ControlLine(NamedTuple):
    plate: str
    lot: str
    instrument: str
    control: str
    well: str
    outcome: str
    values: str


def control_lines(run: Run, plates: Iterable[Plate]) -> Iterator[ControlLine]:
    """A plate without controls gets a line that says so. One without any result has nothing to show yet."""
    records = {record.plate: record for record in plate_records(run)}
    for plate in filter(run.has_results, plates):
        record = records[plate.id]
        origin = (plate.id, record.lot or _NOT_RECORDED, record.instrument or _NOT_RECORDED)
        if not plate.controls:
            yield ControlLine(*origin, "None", "", "", "")
        for control in plate.controls:
            found = (_outcome(run, control), _values(run, control, record))
            yield ControlLine(*origin, control.expect.capitalize(), control.well, *found)


def _outcome(run: Run, control: Control) -> str:
    if control.id not in run.calls:
        return "waiting"
    failed = {name: call for name, call in run.known(control.id).items() if call.result != control.expect}
    return "FAILED: " + "; ".join(map(_failure, failed.items())) if failed else "passed"


def _failure(part: tuple[str, Call]) -> str:
    analyte, call = part
    return f"{analyte} {call.result}".strip() + (f" ({call.detail})" if call.detail else "")


def _values(run: Run, control: Control, record: PlateRecord) -> str:
    """Every target that was measured, the internal control too; else what the calls themselves hold."""
    numbers = {target: wells[control.well] for target, wells in record.numbers.items() if control.well in wells}
    if not any(numbers):
        numbers = {
            target or analyte: value
            for analyte, call in run.known(control.id).items()
            for target, value in (call.shown or {"": call.value}).items()
            if value is not None
        }
    shown = "Ct\N{NO-BREAK SPACE}{:.1f}" if record.are_cts else "{:.4g}"
    return ", ".join(
        f"{target}\N{NO-BREAK SPACE}{shown.format(value)}".strip() for target, value in sorted(numbers.items())
    )
