"""Roche LightCycler 96. Its `Call` is the result, with the Cq beside it. A gene that was not named is `None`."""

from msgspec.structs import replace

from planner.importers.instruments.ct_export import ct_reader
from planner.importers.layout.tables import Table
from planner.importers.results.contents import Block, FileContents
from planner.lab.model.readings import State

_HEADINGS = """Color, Position, Number, Sample Name, Sample Type, Gene Name, Condition Name, Dye, Cq, Cq Mean, Cq Error,
    Call, Edited Call, Excluded, Failure, Concentration, Concentration Mean, Concentration Error, Standard,
    Replicate Group, Slope, EPF, Notes, Sample Prep Notes"""


def read(contents: FileContents) -> list[Block]:
    own = (table for table in contents.tables if None not in map(table.headed, ("Position", "Gene Name", "Cq", "Dye")))
    return [_read_table(table) for table in own]


def _read_table(table: Table) -> Block:
    sheet, call = table.sheet, table.headed("Call")
    reader = ct_reader(table, _HEADINGS, call=call)
    readings = []
    for row, reading in reader.readings_by_row():
        if sheet.cell(row, table.headed("Gene Name")) == "None":
            reading = replace(reading, target=str(sheet.cell(row, table.headed("Dye"))) or None)
        if sheet.cell(row, call) == "-" and reading.state is State.NEGATIVE:  # here a dash means no call
            reading = replace(reading, state=State.BLANK if reading.value is None else State.VALUE)
        readings.append(reading)
    return reader.block(readings)
