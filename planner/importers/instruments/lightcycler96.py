"""Roche LightCycler 96. Its `Call` is the result, with the Cq beside it. A gene that was not named is `None`."""

from msgspec.structs import replace

from planner.importers.layout.headings import Role
from planner.importers.layout.tables import Table
from planner.importers.results.columns import Columns, add_identity, chosen_result
from planner.importers.results.contents import Block, Contents
from planner.importers.results.table_reader import TableReader
from planner.lab.model.file_answers import NO_ANSWERS, Topic
from planner.lab.model.readings import State


def read(contents: Contents) -> list[Block]:
    own = (table for table in contents.tables if None not in map(table.headed, ("Position", "Gene Name", "Cq", "Dye")))
    return [_read_table(table, contents) for table in own]


def _read_table(table: Table, contents: Contents) -> Block:
    answers, sheet, call = contents.answers, table.sheet, table.headed("Call")
    columns = Columns(call=call, numbers=table.having(Role.CT))
    if Topic.RESULT_COLUMN in answers.picks:
        columns = chosen_result(table, answers, columns.numbers)
    add_identity(table, columns, answers, NO_ANSWERS)
    reader = TableReader(table, columns, answers)
    readings = []
    for row, reading in reader.readings_by_row():
        if sheet.cell(row, table.headed("Gene Name")) == "None":
            reading = replace(reading, target=str(sheet.cell(row, table.headed("Dye"))) or None)
        if sheet.cell(row, call) == "-" and reading.state is State.NEGATIVE:  # here a dash means no call
            reading = replace(reading, state=State.BLANK if reading.value is None else State.VALUE)
        readings.append(reading)
    return reader.block(readings)
