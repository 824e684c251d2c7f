"""Tecan EVOware's carrier scan. It has no headings, and its first line is a check sum."""

import re
from itertools import islice

from planner.importers.cells.sheet import Row, Sheet
from planner.importers.layout.headings import Role
from planner.importers.layout.positions import WellColumns, whole_number
from planner.importers.layout.tables import Table
from planner.importers.samples.doubts import said_of_first_row
from planner.importers.samples.places import each_place_once
from planner.lab.model.file_answers import FileAnswers

# A line has grid, site, place, labware type, its label, carrier barcode and tube barcode.
_GRID, _PLACE, _TYPE, _LABEL, _TUBE = 0, 2, 3, 4, 6


def evoware_scan(sheet: Sheet, answers: FileAnswers) -> Table | None:
    lines = list(islice(sheet.rows.values(), 1, 20))
    if (
        said_of_first_row(answers) in ("heading", "sample")
        or sheet.separator != ";"
        or not lines
        or not all(map(is_scan_line, lines))
    ):
        return None
    rows = [row for at, (row, cells) in enumerate(sheet.rows.items()) if at or len(cells) > 1]
    table = Table(sheet, rows[0] - 1, dict.fromkeys(range(_TUBE + 1), ""), rows, answers)
    rack = _LABEL if each_place_once(table, WellColumns((_PLACE,)), _LABEL) else _GRID
    for column, role in ((_TUBE, Role.BARCODE), (_PLACE, Role.WELL), (rack, Role.PLATE)):
        if not table.is_taught(column) and not table.having(role):
            table.roles[column] = role
    return table


def is_scan_line(cells: Row) -> bool:
    numbered = len(cells) in (_TUBE, _TUBE + 1) and all(map(whole_number, cells[:_TYPE]))
    return numbered and re.search(r"\d ?Pos\b", cells[_TYPE]) is not None
