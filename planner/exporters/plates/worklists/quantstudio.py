"""A QuantStudio sample set-up for each plate, so that pool IDs come back in the instrument's export."""

from collections.abc import Iterable
from itertools import cycle

from planner.exporters.plates.worklists.job import Files, Option, WorklistFormat, WorklistJob
from planner.exporters.plates.worklists.qpcr import TARGETS, dyes_by_target, wells_in_use
from planner.exporters.plates.worklists.robots import csv_name
from planner.lab.model.ids import short_id
from planner.lab.model.pools import Control
from planner.lab.model.wells import SHAPES, row_and_column

_DYES = Option("dyes", "Reporter dyes, in the order of the targets", "FAM, VIC, ABY, JUN, CY5")
_QUENCHER = Option("quencher", "Quencher", "NFQ-MGB")
_INSTRUMENT = Option("instrument", "Instrument type, as its software names it", "QuantStudio 5")
_REFERENCE = Option("passive-reference", "Passive reference, or none (empty: ROX, if no reporter overlaps it)")
_OVERLAP_ROX = {"rox", "jun", "texas red"}
_HEADER = (
    "Well",
    "Well Position",
    "Sample Name",
    "Sample Color",
    "Biogroup Name",
    "Biogroup Color",
    "Target Name",
    "Target Color",
    "Task",
    "Reporter",
    "Quencher",
    "Quantity",
    "Comments",
)
_COLOURS = ('"RGB(0,114,178)"', '"RGB(213,94,0)"', '"RGB(0,158,115)"', '"RGB(204,121,167)"', '"RGB(230,159,0)"')


def _write(job: WorklistJob) -> Files:
    quencher, instrument = csv_name(job, job.text(_QUENCHER)), job.text(_INSTRUMENT)
    if not instrument.isprintable():
        raise job.refusal(f"the instrument type {instrument!r} must be one line of text.")
    files = {}
    for plate in job.plates:
        dyes = dyes_by_target(job, plate, _DYES)
        opening = [f"* Instrument Type = {instrument}", f"* Passive Reference = {_reference(job, dyes.values())}", ""]
        lines = [*opening, "[Sample Setup]", "\t".join(_HEADER)]
        for well, test in wells_in_use(job, plate):
            row, column = row_and_column(well)
            number = row * SHAPES[plate.size].columns + column + 1  # Applied Biosystems counts along the rows
            task = "NTC" if isinstance(test, Control) and test.expect == "negative" else "UNKNOWN"
            for (target, dye), colour in zip(dyes.items(), cycle(_COLOURS)):
                sample = (str(number), well, test.id, _COLOURS[0], "", "")
                lines.append(
                    "\t".join((*sample, target, colour, task, dye, quencher, "", "PRACTICE" * job.run.practice))
                )
        files[f"-{short_id(plate.id)}.txt"] = "".join(f"{line}\r\n" for line in lines).encode()
    return files


def _reference(job: WorklistJob, reporters: Iterable[str]) -> str:
    """Signals are divided by the reference's, so it must not be a dye that reports a target."""
    given, used = csv_name(job, job.text(_REFERENCE)), {dye.casefold() for dye in reporters}
    if given.casefold() in used:
        raise job.refusal(f"{given} cannot be both a reporter and the passive reference. Change one, or give none.")
    if given:
        return "" if given.casefold() == "none" else given
    return "" if used & _OVERLAP_ROX else "ROX"


FORMAT = WorklistFormat(
    "QuantStudio sample set-up", _write, (TARGETS, _DYES, _QUENCHER, _INSTRUMENT, _REFERENCE), pipettes=False
)
