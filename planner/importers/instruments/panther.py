"""Hologic Panther. Interpretation 1 is light units, 2 is the test's validity and 3 is the call."""

from msgspec.structs import replace

from planner.importers.layout.tables import Table
from planner.importers.results.columns import Columns, chosen_result
from planner.importers.results.contents import Block, Contents
from planner.importers.results.table_reader import TableReader
from planner.importers.words import plain
from planner.lab.model.file_answers import Topic
from planner.lab.model.readings import State


def read(contents: Contents) -> list[Block]:
    blocks = []
    for table in contents.tables:
        name, call = table.headed("Specimen Barcode"), table.headed("Interpretation 3")
        if name is not None and call is not None:
            blocks.append(_read_table(table, name, call, contents))
    return blocks


def _read_table(table: Table, name: int, call: int, contents: Contents) -> Block:
    sheet, answers = table.sheet, contents.answers
    table.rows = [row for row in table.rows if not sheet.cell(row, 0).startswith("[end]")]
    columns = chosen_result(table, answers, [call]) if Topic.RESULT_COLUMN in answers.picks else Columns(call=call)
    columns.name = (
        table.choose_column(answers, Topic.ID_COLUMN, [name], "the pool IDs")
        if Topic.ID_COLUMN in answers.picks
        else name
    )
    validity = table.headed("Interpretation 2")
    reader = TableReader(table, columns, answers)
    readings = [
        reading if plain(sheet.cell(row, validity)) == "valid" else replace(reading, state=State.INVALID)
        for row, reading in reader.readings_by_row()
    ]
    return reader.block(readings)
