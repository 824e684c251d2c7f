"""Reads a table of trap nights."""

import re

from planner.importers.cells.sheet import Row, Sheet, cell_at, quoted
from planner.importers.layout.headings import Role, heading_key
from planner.importers.layout.numbers import NumberReader
from planner.importers.layout.tables import Table
from planner.importers.source import Source
from planner.importers.surveys.sheets import header_row, only_table, other_columns, rows_labelled_total, sheets_with
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import FileAnswers
from planner.lab.surveys.effort import EffortRow, EffortTable

_NIGHTS = re.compile(r"(no|num|number)?(of)?(trap)?nights|trapnight|fallennachte")
_CAUGHT = re.compile(r"(no|num|number|total)?(caught|catch)|(no|num|number|total)(collected|mosquitoe?s)")
_COUNTED = re.compile(r"count|anzahl|individuals|females|mosquitoe?s|ticks")
_TRAPS = re.compile(r"(no|num|number)?(of)?traps")
_TUBE = re.compile(r"(tube|vial|rohrchen)(id|no|nr|num|number|name|code|label)?")


def read_effort(source: Source, answers: FileAnswers) -> EffortTable:
    headings: list[str] = []
    rows: list[EffortRow] = []
    for sheet in sheets_with(lambda each: header_row(each, _is_header) is not None, source, answers):
        if (header := header_row(sheet, _is_header)) is not None:
            rows += _rows(only_table(sheet, header, _is_header, answers), headings)
            if any(len(row.details) != len(headings) for row in (*rows[:1], *rows[-1:])):
                raise PlannerError(f"{sheet.title} has other columns than the sheet before. Keep one in this file.")
    if not rows:
        raise PlannerError(f"{source.name} has no trap nights. It needs the column Trap nights, beside the groups.")
    return EffortTable(source.name, headings, rows)


def _headed(pattern: re.Pattern[str], cells: Row) -> int | None:
    return next((at for at, cell in enumerate(cells) if pattern.fullmatch(heading_key(cell))), None)


def _is_header(cells: Row) -> bool:
    return _headed(_NIGHTS, cells) is not None


def _rows(table: Table, headings: list[str]) -> list[EffortRow]:
    sheet, header = table.sheet, table.sheet.rows[table.header_row]
    nights, caught = _headed(_NIGHTS, header), _headed(_CAUGHT, header)
    assert nights is not None
    caught = _headed(_COUNTED, header) if caught is None else caught
    if table.having(Role.CALL, Role.POOL, Role.SAMPLE, Role.BARCODE) or _headed(_TUBE, header) is not None:
        raise PlannerError(
            f"{sheet.title} lists pools, so a trap's night would count once for each. "
            "Give a table with one row for each trap and date, and no IDs of tubes."
        )
    if _headed(_TRAPS, header) is not None and "trap" not in heading_key(header[nights]):
        raise PlannerError(f"{sheet.title} has traps and nights. Multiply them in a column Trap nights instead.")
    others = other_columns(table, [nights, caught], headings)
    numbers = {at: NumberReader(sheet, table.values(at), table.answers) for at in (nights, caught) if at is not None}
    rows, totals = [], rows_labelled_total(table)
    for row in (row for row in table.rows if row not in totals):
        details = {heading: str(cell_at(sheet.rows[row], at)) for at, heading in others.items()}
        read = {at: _amount(reader, sheet, row, at) for at, reader in numbers.items()}
        cell = sheet.where(row, nights).removeprefix(f"{sheet.file}, ")
        rows.append(EffortRow(cell, details, read[nights], None if caught is None else read[caught]))
    return rows


def _amount(reader: NumberReader, sheet: Sheet, row: int, column: int) -> float:
    text = sheet.cell(row, column)
    if (value := reader.read(text)) is None or value < 0:
        found = quoted(text) if text else "an empty cell"
        raise PlannerError(f"{sheet.where(row, column)}: {found} is not a number of 0 or more. Enter one such as 3.")
    return value
