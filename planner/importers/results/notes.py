"""Separates a result table's rows from the titles, footers and settings among and below them."""

import re

from planner.importers import words
from planner.importers.cells.sheet import cell_at, quoted
from planner.importers.layout.tables import Table, is_footer
from planner.importers.results.columns import Columns
from planner.importers.results.values import looks_like_result

_SETTING = re.compile(
    r"(cut ?off|threshold|instrument|device|reader|serial|software|(kit |reagent )?lot|kit|method|protocol|user"
    r"|wavelength|temperature|measurement|analysis|settings?|legend|comments?|remarks?)\b(?!.*\d)"
)
_LIKE_A_WELL = re.compile(r"[A-Za-z]{0,2} ?\d+")


def result_rows(table: Table, columns: Columns, warnings: list[str]) -> list[int]:
    rows = _NoteRows(table, columns)
    kept = []
    for row in table.rows[: rows.end()]:
        if not rows.is_remark(row):
            kept.append(row)
        elif any(map(looks_like_result, rows.results(row))):
            cells = table.sheet.rows[row]
            label = next(filter(None, rows.own(row)))
            warnings.append(f"{table.sheet.where(row, cells.index(label))}: {quoted(label)} was taken for a footer.")
    return kept


class _NoteRows:
    def __init__(self, table: Table, columns: Columns) -> None:
        self._table, self._cells = table, table.sheet.rows
        self._name, self._wells, self._results = columns.name, columns.wells, columns.filled_in
        self._in_table = set(table.rows)

    def own(self, row: int) -> list[str]:
        return [cell_at(self._cells[row], column) for column in self._table.headings]

    def results(self, row: int) -> list[str]:
        return [cell for column in self._results if (cell := cell_at(self._cells[row], column))]

    def end(self) -> int:
        """How many rows stand before the notes or settings. Nothing that could be a pool's result follows those."""
        rows = self._table.rows
        end = len(rows)
        for index in range(len(rows) - 1, 0, -1):
            if self._is_entry(rows[index]) or self._names_a_tube(rows[index]):
                break
            if self._starts_notes(rows[index]):
                end = index
        return end

    def is_remark(self, row: int) -> bool:
        """A footer, or the title of the next table."""
        if self._is_entry(row):
            return False
        own = self.own(row)
        if is_footer(own):
            return True
        if self.results(row):
            return False
        name = cell_at(self._cells[row], self._name)
        if name.startswith("[") and name.endswith("]"):
            return True
        if sum(map(bool, own)) == 1 and row - 1 not in self._cells and self._stands_above_a_table(row):
            return True
        set_apart = row - 1 not in self._cells or row + 1 not in self._in_table
        return (bool(self._wells) and not name) or (
            sum(map(bool, own)) <= 2 and set_apart and (" " in name or not name)
        )

    def _stands_above_a_table(self, row: int) -> bool:
        return row == self._table.rows[-1] and (row + 1 in self._cells or row + 2 in self._cells)

    def _is_entry(self, row: int) -> bool:
        placed = self._wells and self._wells.well(self._cells[row])
        return bool(placed) or any(map(words.is_spelled_call, self.results(row)))

    def _names_a_tube(self, row: int) -> bool:
        cells = self._cells[row]
        name, results = cell_at(cells, self._name), self.results(row)
        if any(words.plain(cell) in words.NO_AMPLIFICATION for cell in results):
            return True
        if self._wells and _LIKE_A_WELL.fullmatch(self._wells.text(cells)):
            return any(map(looks_like_result, results))
        return bool(results) and any(map(str.isdigit, name)) and not is_footer([name])

    def _starts_notes(self, row: int) -> bool:
        filled = list(filter(None, self.own(row)))
        if not filled or looks_like_result(filled[0]):
            return False
        if _SETTING.match(words.plain(filled[0])):
            return True
        if any(map(looks_like_result, self.results(row))):
            return False
        unplaced = self._wells is not None and not cell_at(self._cells[row], self._name)
        return unplaced or is_footer(filled) or (row - 1 not in self._cells and bool(self.results(row)))
