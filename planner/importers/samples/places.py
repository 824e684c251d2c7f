"""The guess at which columns of a list hold the racks and the positions."""

import re
from dataclasses import replace
from itertools import repeat

from planner.importers.layout.headings import Role
from planner.importers.layout.positions import WellColumns, find_wells, whole_number
from planner.importers.layout.tables import Table
from planner.importers.samples.id_column import top
from planner.importers.samples.ids import CELLS_TO_JUDGE, has_digit, is_code, repeats
from planner.importers.words import plain
from planner.lab.model.wells import LONGEST_CARRIER, SHAPES, parse_well

_POSITION = re.compile(r"\b(position|pos|well|location|slot)( (id|no|nr|number))?$")
_HOLDER = re.compile(r"\b(rack|carrier|plate|box)( (id|barcode|code|name|no|nr|number))?$")
_SOURCE = re.compile(r"\b(tube|rack|carrier|source|src|input)\b")
_ELSEWHERE = re.compile(r"\b(dest\w*|target|output|deep ?well|pool\w*|pcr|storage|freezer|archive|old|previous)\b")
_ROWS_TO_COMPARE = 5000  # several racks of any size; a later clash is still reported as a fault


def cells_of(table: Table, column: int) -> list[str]:
    """One for each row, empty ones too."""
    return [cells[column] if column < len(cells) else "" for cells in map(table.sheet.rows.__getitem__, table.rows)]


def find_places(table: Table) -> bool:
    """Gives columns such as `Source Well` and `Tube Carrier` their roles. True if the places are a carrier's."""
    holders = [x for x in headed(table, _HOLDER) if repeats(top(table, x))]
    rack = table.first(Role.PLATE) if table.having(Role.PLATE) or len(holders) != 1 else holders[0]
    place = table.first(Role.WELL)
    if place is None and not (table.having(Role.ROW) and table.having(Role.COLUMN)):
        if (place := _source_place(table, rack)) is None:
            return False
        table.roles[place] = Role.WELL
    if rack is not None:
        table.roles[rack] = Role.PLATE
    # Under a plain heading such as Position, numbers are asked about.
    return place is not None and table.usual_roles[place] is None and _is_on_carrier(table, place, rack)


def _source_place(table: Table, rack: int | None) -> int | None:
    likely = [x for x in headed(table, _POSITION) if _SOURCE.search(plain(table.headings[x]))]
    if len(likely) != 1 or not each_place_once(table, WellColumns((likely[0],)), rack):
        return None
    return (
        likely[0] if all(map(parse_well, table.values(likely[0]))) or _is_on_carrier(table, likely[0], rack) else None
    )


def _is_on_carrier(table: Table, place: int, rack: int | None) -> bool:
    """Numbered places without a heading are those of a carrier scan."""
    said = any("carrier" in plain(table.headings[x]) for x in (rack, place) if x is not None)
    said = said or not (table.headings[place] or table.is_taught(place))
    return said and all(0 < (whole_number(cell) or 0) <= LONGEST_CARRIER for cell in table.values(place))


def with_left_column(table: Table) -> Table:
    """Takes in a first column without a heading that holds racks, or runs from A1 as data frames are saved."""
    place, wells = table.first(Role.WELL), find_wells(table)
    beside = top(table, place + 1) if place is not None and not wells else []
    if beside and all(map(parse_well, beside)) and "" in table.headings.values():  # the first heading is missing
        return replace(table, headings={0: "", **{x + 1: text for x, text in table.headings.items() if text}})
    if min(table.headings) != 1 or table.sheet.cell(table.header_row, 0) or not (cells := top(table, 0)):
        return table
    wider = replace(table, headings={0: "", **table.headings})
    if not wells and table.sheet.cell(table.header_row + 1, 0) in ("A1", "A01") and all(map(parse_well, cells)):
        wider.roles[0] = wider.roles[0] or Role.WELL
        return wider
    return wider if wells and not table.having(Role.PLATE) and find_unheaded_rack(wider, wells, [0]) == 0 else table


def find_unheaded_rack(table: Table, wells: WellColumns, others: list[int]) -> int | None:
    """Of the columns without a heading, one that keeps repeated positions apart, never changes, or holds barcodes."""
    first = replace(table, rows=table.rows[:CELLS_TO_JUDGE])
    rows = len(first.rows)
    names = {
        x: set(filled_down(cells_of(first, x))) for x in others if not table.headings[x] and not table.is_ignored(x)
    }
    shared = [x for x in names if len(names[x]) < rows and "" not in names[x]]
    barcodes = [x for x in shared if all(is_code(text) and len(text) > 5 for text in names[x])]
    if shared and not each_place_once(table, wells, None):
        return next((x for x in (*barcodes, *shared) if each_place_once(table, wells, x)), None)
    if len(names) == len(shared) == 1 and _never_changes(top(table, shared[0]), rows):
        return shared[0]
    return next((x for x in barcodes if 2 * len(names[x]) <= rows), None)


def _never_changes(cells: list[str], rows: int) -> bool:
    """A word on the first row alone is more likely a note."""
    return len(set(cells)) == 1 and (len(cells) == rows or has_digit(cells[0]))


def filled_down(racks: list[str]) -> list[str]:
    """Where each rack is named only once, on its first row, the rows below are in it too."""
    if "" in racks and len(set(racks)) - 1 == len(racks) - racks.count(""):
        above = ""
        return [above := rack or above for rack in racks]
    return racks


def each_place_once(table: Table, wells: WellColumns, rack: int | None) -> bool:
    table = replace(table, rows=table.rows[:_ROWS_TO_COMPARE])
    racks = repeat("") if rack is None else filled_down(cells_of(table, rack))
    written = (wells.text(table.sheet.rows[row]) for row in table.rows)
    places = [(name, parse_well(text) or text) for name, text in zip(racks, written, strict=False) if text]
    return bool(places) and len(set(places)) == len(places)


def may_hold_places(table: Table, column: int) -> bool:
    heading, cells = plain(table.headings[column]), top(table, column)
    if table.roles[column] or len(set(cells)) < 2 or _ELSEWHERE.search(heading):
        return False
    wells = [parse_well(cell) for cell in cells]
    if _POSITION.search(heading):
        return all(wells) or all(0 < (whole_number(cell) or 0) <= max(SHAPES) for cell in cells)
    return all(wells) and "A1" in wells and not repeats(cells)  # a ward or a class repeats


def headed(table: Table, ending: re.Pattern[str] = _POSITION) -> list[int]:
    """Columns without a role whose heading ends so, and does not speak of somewhere else."""
    headings = {column: plain(table.headings[column]) for column in table.having_no_role()}
    return [x for x, text in headings.items() if ending.search(text) and not _ELSEWHERE.search(text)]
