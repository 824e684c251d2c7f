"""Reads a table's wells: as `A1` or `A01`, as a row and a column, or as running numbers."""

import re
from dataclasses import dataclass

from planner.importers.cells.sheet import Row, cell_at
from planner.importers.layout.headings import Role
from planner.importers.layout.tables import Table
from planner.importers.questions import choose
from planner.lab.model.file_answers import FileAnswers, Topic
from planner.lab.model.wells import CARRIERS, LONGEST_CARRIER, RACKS, ROW_LETTERS, SHAPES, PlateShape, parse_well

_WHOLE_NUMBER = re.compile(r"0*([1-9][0-9]{0,5})(?:[.,]0+)?")
_CELLS_TO_JUDGE = 500


@dataclass(frozen=True)
class WellColumns:
    columns: tuple[int, ...]  # one, or the row's and the column's
    numbered: tuple[str, ...] = ()  # the wells in the order that the file counts them

    def text(self, cells: Row) -> str:
        if len(self.columns) == 1:
            return cell_at(cells, self.columns[0])
        return " ".join(cell_at(cells, column) for column in self.columns).strip()

    def well(self, cells: Row) -> str | None:
        first = cell_at(cells, self.columns[0])
        if len(self.columns) == 2:
            second = cell_at(cells, self.columns[1])
            first, second = (second, first) if second.isalpha() else (first, second)  # some scanners letter the columns
            row, column = whole_number(first), whole_number(second)
            letter = ROW_LETTERS[row - 1 : row] if row else first
            return parse_well(f"{letter}{column}") if len(letter) == 1 else None
        if self.numbered and (number := whole_number(first)):
            return self.numbered[number - 1] if number <= len(self.numbered) else None
        return parse_well(first)


def whole_number(text: str) -> int | None:
    match = _WHOLE_NUMBER.fullmatch(text)
    return int(match[1]) if match else None


def holds_wells(table: Table, column: int) -> bool:
    values = table.values(column, _CELLS_TO_JUDGE)
    needed = len(values) / (4 if table.roles[column] is Role.WELL else 2)
    return bool(values) and sum(parse_well(value) is not None for value in values) >= needed


def find_wells(table: Table) -> WellColumns | None:
    """The columns that name wells outright."""
    for column in table.having(Role.WELL):
        if holds_wells(table, column):
            return WellColumns((column,))
    row, across = table.first(Role.ROW), table.first(Role.COLUMN)
    if row is not None and across is not None and table.values(row, 1):
        return WellColumns((row, across))
    return None


def find_unheaded_wells(table: Table) -> WellColumns | None:
    """A column of wells under an unknown heading or none. P1, P2, P3 are taken for names, not for row P."""
    for column, role in table.roles.items():
        wells = filter(None, map(parse_well, table.values(column, _CELLS_TO_JUDGE)))
        if role is None and holds_wells(table, column) and any(well < "I" for well in wells):
            return WellColumns((column,))
    return None


def find_numbered_wells(
    table: Table, answers: FileAnswers, known: FileAnswers, *, optional: bool = False, shape: PlateShape | None = None
) -> WellColumns | None:
    """Running numbers mean nothing without the plate's size and direction. `known` is what the format says of them."""
    for column in table.having(Role.WELL):
        values = table.values(column)
        numbers = [number for number in map(whole_number, values) if number]
        if numbers and 2 * len(numbers) >= len(values) and max(numbers) <= max(SHAPES):
            wells = _wells_in_order(table, known | answers, max(numbers), shape, optional=optional)
            return WellColumns((column,), tuple(wells)) if wells else None
    return None


def _wells_in_order(
    table: Table, answers: FileAnswers, highest: int, shape: PlateShape | None, *, optional: bool
) -> list[str]:
    """Numbers are `optional` in a sample list, whose tubes may also stand in a carrier or a freezer box."""
    if shape and shape.is_carrier and answers.picks.get(Topic.WELL_ORDER) != "none":
        return shape.wells()
    title, sheet = table.sheet.title, table.sheet.label
    question = f"{title} numbers its wells. Do they count along the rows (2 is A2) or down the columns (2 is B1)?"
    question += " They may also be no positions in a rack, box or plate."
    fits_carrier = optional and not shape and highest <= LONGEST_CARRIER
    options = ["rows", "columns", *["carrier"] * fits_carrier, "none"]
    order = choose(answers, Topic.WELL_ORDER, options, question, sheet)
    if order in ("none", "carrier"):
        return CARRIERS[-1].wells() if order == "carrier" else []
    if shape is None:
        sizes = [str(size) for size in (RACKS if optional else SHAPES) if size >= highest]
        if len(sizes) == 1:
            answers = FileAnswers(picks={Topic.PLATE_SIZE: sizes[0]}) | answers
        question = f"{title} numbers its wells. How many places does the plate or rack have?"
        if optional:
            question += (
                " A box of 9 × 9 has 81. If yours is not offered, cancel and first set the rack shape of the samples."
            )
        shape = RACKS[int(choose(answers, Topic.PLATE_SIZE, sizes, question, sheet))]
    return shape.wells(by_row=order == "rows")
