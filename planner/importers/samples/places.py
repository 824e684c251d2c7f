"""Finds where the tubes stand in lists whose headings do not say so plainly, as in a robot's log or carrier scan."""

import re
from dataclasses import replace
from itertools import islice

from planner.importers.cells.sheet import Row, Sheet, cell_at
from planner.importers.layout.headings import Role
from planner.importers.layout.positions import find_wells, whole_number
from planner.importers.layout.tables import Table
from planner.importers.words import plain
from planner.lab.model.file_answers import FileAnswers
from planner.lab.model.wells import LONGEST_CARRIER, SHAPES, parse_well

_POSITION = re.compile(r"\b(position|pos|well|location|slot)( (id|no|nr|number))?$")
_HOLDER = re.compile(r"\b(rack|carrier|plate|box)( (id|barcode|code|name|no|nr|number))?$")
_SOURCE = re.compile(r"\b(tube|rack|carrier|source|src|input)\b")
_ELSEWHERE = re.compile(r"\b(dest\w*|target|output|deep ?well|pool\w*|pcr|storage|freezer|archive|old|previous)\b")
_CELLS_TO_JUDGE = 500

# A line of Tecan EVOware's scan: grid, site, place, labware type, its label, carrier barcode, tube barcode.
_GRID, _PLACE, _TYPE, _LABEL, _TUBE = 0, 2, 3, 4, 6


def evoware_scan(sheet: Sheet, answers: FileAnswers) -> Table | None:
    """It has no headings, and its first line is a check sum."""
    top = list(islice(sheet.rows.values(), 1, 20))
    if sheet.separator != ";" or not top or not all(map(_is_scan_line, top)):
        return None
    first, *rows = sheet.rows
    rows[:0] = [first] * (len(sheet.rows[first]) > 1)
    table = Table(sheet, rows[0] - 1, dict.fromkeys(range(_TUBE + 1), ""), rows, answers)
    rack = _LABEL if _each_place_once(table, _PLACE, _LABEL) else _GRID
    for column, role in ((_TUBE, Role.BARCODE), (_PLACE, Role.WELL), (rack, Role.PLATE)):
        if not table.is_taught(column) and not table.having(role):
            table.roles[column] = role
    return table


def _is_scan_line(cells: Row) -> bool:
    numbered = len(cells) in (_TUBE, _TUBE + 1) and all(map(whole_number, cells[:_TYPE]))
    return numbered and re.search(r"\d ?Pos\b", cells[_TYPE]) is not None


def find_places(table: Table) -> bool:
    """Gives columns such as `Source Well` and `Tube Carrier` their roles. True if the places are a carrier's."""
    if (place := table.first(Role.WELL)) is not None and not table.headings[place]:
        return _is_scan_line(table.sheet.rows[table.rows[0]])
    holders = [x for x in _headed(table, _HOLDER) if _is_shared(table, x)]
    rack = table.first(Role.PLATE)
    if rack is None and len(holders) == 1:
        rack = holders[0]
    on_carrier = any("carrier" in plain(table.headings[x]) for x in (rack, place) if x is not None)
    if place is None and not (table.having(Role.ROW) and table.having(Role.COLUMN)):
        likely = [x for x in _headed(table, _POSITION) if _SOURCE.search(plain(table.headings[x]))]
        if len(likely) != 1 or not _each_place_once(table, likely[0], rack):
            return False
        place = likely[0]
        on_carrier = on_carrier or "carrier" in plain(table.headings[place])
        if not all(map(parse_well, table.values(place))) and not (on_carrier and _fits_carrier(table, place)):
            return False
        table.roles[place] = Role.WELL
    if rack is not None:
        table.roles[rack] = Role.PLATE
    # Under a plain heading such as Position, numbers are asked about.
    return on_carrier and place is not None and table.usual_roles[place] is None and _fits_carrier(table, place)


def with_index_of_wells(table: Table) -> Table:
    """Takes in a column without a heading, left of the list, that runs from A1, as data frames are saved."""
    left = min(table.headings) - 1
    wells = [parse_well(cell) for cell in table.values(left, _CELLS_TO_JUDGE)] if left == 0 else []
    if not wells or not all(wells) or len(set(wells)) < len(wells) or table.sheet.cell(table.header_row, left):
        return table
    if table.sheet.cell(table.header_row + 1, left) not in ("A1", "A01") or find_wells(table):
        return table
    wider = replace(table, headings={left: "", **table.headings})
    wider.roles[left] = wider.roles[left] or Role.WELL
    return wider


def unread_places(table: Table, id_column: int) -> list[int]:
    """Columns without a role that may say where the tubes stand."""
    found = []
    for column in table.having_no_role():
        heading, cells = plain(table.headings[column]), table.values(column, _CELLS_TO_JUDGE)
        if column == id_column or len(set(cells)) < 2 or _ELSEWHERE.search(heading):
            continue
        wells = [parse_well(cell) for cell in cells]
        numbers = all(0 < (whole_number(cell) or 0) <= max(SHAPES) for cell in cells)
        unlike_codes = "A1" in wells and 2 * len(set(wells)) > len(wells)  # a ward or a class repeats
        if (_POSITION.search(heading) and (numbers or all(wells))) or (all(wells) and unlike_codes):
            found.append(column)
    return found


def _headed(table: Table, ending: re.Pattern[str]) -> list[int]:
    headings = {column: plain(table.headings[column]) for column in table.having_no_role()}
    return [x for x, text in headings.items() if ending.search(text) and not _ELSEWHERE.search(text)]


def _is_shared(table: Table, column: int) -> bool:
    cells = table.values(column, _CELLS_TO_JUDGE)
    return bool(cells) and 2 * len(set(cells)) <= len(cells)


def _fits_carrier(table: Table, column: int) -> bool:
    return all(0 < (whole_number(cell) or 0) <= LONGEST_CARRIER for cell in table.values(column))


def _each_place_once(table: Table, place: int, rack: int | None) -> bool:
    rows = (table.sheet.rows[row] for row in table.rows)
    places = [(cell_at(cells, rack), parse_well(text) or text) for cells in rows if (text := cell_at(cells, place))]
    return bool(places) and len(set(places)) == len(places)
