"""Roche LightCycler 480."""

from msgspec.structs import replace

from planner.importers.layout.tables import Table
from planner.importers.results.contents import Block, Contents
from planner.importers.results.ct_export import ct_reader
from planner.importers.results.flags import in_doubt
from planner.lab.model.readings import State


def read(contents: Contents) -> list[Block]:
    own = (table for table in contents.tables if None not in (table.headed("Pos"), table.headed("Cp")))
    return [_read_table(table, contents) for table in own]


def _read_table(table: Table, contents: Contents) -> Block:
    reader = ct_reader(table, contents.answers)
    status_column = table.headed("Status")
    readings = []
    for row, reading in reader.readings_by_row():
        status = table.sheet.cell(row, status_column)
        if status.startswith("?") and reading.state is not State.OMITTED:  # the software is unsure of its call
            reading = in_doubt(reading, status)
        elif status:
            reading = replace(reading, comment=status)
        readings.append(reading)
    return reader.block(readings)
