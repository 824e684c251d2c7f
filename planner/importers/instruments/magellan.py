"""Tecan Magellan: a list by `Well positions` with a column for each read, or a grid for each. Its notes come last."""

import re

from planner.importers.cells.sheet import Sheet
from planner.importers.instruments.plate_reads import Read, as_plates
from planner.importers.instruments.settings import rows_starting, setting
from planner.importers.layout.grids import find_grids
from planner.importers.layout.headings import RESULT_ROLES, Role
from planner.importers.layout.tables import Table
from planner.importers.results.columns import Columns, ResultColumn
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.grid_reader import read_grids
from planner.importers.results.row_identity import identify
from planner.importers.results.table_reader import TableReader
from planner.importers.results.values import holds_measurements, looks_like_result
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import Topic
from planner.lab.model.readings import Measure
from planner.lab.model.wells import parse_well

_NOTES = "Date of measurement:"
_WELLS = "Well positions"
_SECONDS = re.compile(r"\d+ ?s")
_TEMPERATURE = re.compile(r"[\d.,]+ ?.C")
_LAYOUT = re.compile(r"(?i)dilution|replicate|layout|sample id|strip|original conc")


def read(contents: FileContents) -> list[Block]:
    blocks, reads = [], []
    for sheet in contents.sheets:
        notes = next(iter(rows_starting(sheet, _NOTES)), None)
        if notes is None or "Time of measurement" not in " ".join(sheet.rows[notes]):
            continue
        contents.facts |= _facts(sheet, notes)
        header = next((row for row, cells in sheet.rows.items() if _WELLS in cells), None)
        if header is not None:
            blocks += _read_list(sheet, header, notes, contents)
        else:
            grids = read_grids(find_grids(sheet), contents.answers, Measure.SIGNAL)
            reads += [Read(sheet.name or "", block.caption.strip("<>"), block) for block in grids]
    return blocks + as_plates(reads, contents)


def _facts(sheet: Sheet, notes: int) -> dict[str, str]:
    lines = [cells[0] for row, cells in sheet.rows.items() if row >= notes]
    return {
        "title": next((line for line in lines if line.endswith(".wsp")), ""),
        "date": " ".join(sheet.rows[notes]).removeprefix(_NOTES).replace("/Time of measurement:", "").strip(),
        "instrument": f"Tecan {setting(sheet, 'Instrument serial number')}".strip(),
    }


def _read_list(sheet: Sheet, header: int, notes: int, contents: FileContents) -> list[Block]:
    rows = [row for row in sheet.rows if row > header and not header < notes <= row]
    width = max(len(sheet.rows[row]) for row in (header, *rows))
    wells = sheet.rows[header].index(_WELLS)
    table = Table(sheet, header, {x: sheet.cell(header, x) for x in range(width)}, [], contents.answers)
    for row in rows:
        cells = sheet.rows[row]
        timed = [table.headings[column] for column, cell in enumerate(cells) if _SECONDS.fullmatch(cell)]
        if table.rows or parse_well(sheet.cell(row, wells)) or not (timed or any(map(_TEMPERATURE.fullmatch, cells))):
            table.rows.append(row)
        elif len(set(timed) - {""}) < len(timed):
            raise PlannerError(f"{sheet.where(row, 0)}: this is a kinetic read. Export one endpoint reading per well.")
    contents.tables[:] = [*(other for other in contents.tables if other.sheet is not sheet), table]
    return _read_table(table)


def _read_table(table: Table) -> list[Block]:
    """The method names its reads, and every column of readings is read."""
    reads = [column for column in table.filled_columns() if _is_a_read(table, column)]
    table.known.update(
        reads, (x for x, text in table.headings.items() if table.roles[x] or not text or _LAYOUT.search(text))
    )
    if Topic.RESULT_COLUMN in table.answers.picks:
        reads = [table.choose_column(table.answers, Topic.RESULT_COLUMN, reads, "the results")]
    if not reads:
        return []
    kinds = {x: Role.SIGNAL if holds_measurements(table.values(x)) else Role.CALL for x in reads}
    columns = Columns([ResultColumn(x, kinds[x], table.labels[x] if len(reads) > 1 else "") for x in reads])
    return [TableReader(table, identify(table, columns)).read()]


def _is_a_read(table: Table, column: int) -> bool:
    if table.roles[column] is not None:
        return table.roles[column] in RESULT_ROLES
    return not _LAYOUT.search(table.headings[column]) and any(map(looks_like_result, table.values(column)))
