"""Reads the rows of a result table."""

from collections.abc import Iterator
from functools import cached_property

from planner.importers import words
from planner.importers.cells.sheet import ERROR_CELL, Row, cell_at, quoted
from planner.importers.layout.grids import PLATE_ID
from planner.importers.layout.headings import Role, target_in
from planner.importers.layout.numbers import is_number
from planner.importers.layout.tables import Table, is_footer, rows_above
from planner.importers.results.columns import Columns
from planner.importers.results.contents import Block
from planner.importers.results.flags import Flags
from planner.importers.results.values import Outcome, ValueReader, looks_like_result
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import FileAnswers
from planner.lab.model.readings import Measure, Reading, State

_MEASURES = {Role.CT: Measure.CT, Role.SIGNAL: Measure.SIGNAL, Role.CALL: Measure.CALL}
_MAY_CLEAR = (State.NEGATIVE, State.NO_SIGNAL, State.VALUE)
_NO_NUMBER = words.vocabulary("n/a, na, n.a, nd, n.d, none, nan, /")


class TableReader:
    def __init__(
        self, table: Table, columns: Columns, answers: FileAnswers, no_signal: frozenset[str] = frozenset()
    ) -> None:
        self._table, self._sheet, self._columns = table, table.sheet, columns
        self._results = [column for column in (columns.call, *columns.numbers) if column is not None]
        self._warnings: list[str] = []
        self._rows = [row for row in table.rows if not self._is_remark(row)]
        self._readers = {
            column: ValueReader(
                table.sheet,
                [cell for row in self._rows if (cell := table.sheet.cell(row, column))],
                _MEASURES.get(table.roles[column] or Role.CALL, Measure.NUMBER),
                answers,
                may_hold_calls=column == self._results[0],
                no_signal=no_signal,
            )
            for column in self._results
        }
        self._flags = Flags(table)
        self._plate, self._comment = table.first(Role.PLATE), table.first(Role.COMMENT)
        self._target, self._dye = table.first(Role.TARGET), table.first(Role.DYE)
        above = rows_above(table)
        self._title = self._find_title(above)
        plate_ids = {found for _, cells in above for cell in cells for found in PLATE_ID.findall(cell)}
        self._titled_plate = next(
            iter(PLATE_ID.findall(self._title) or (plate_ids if len(plate_ids) == 1 else ())), None
        )

    def read(self) -> Block:
        readings = [reading for _, reading in self.readings_by_row()]
        return self.block(readings)

    def block(self, readings: list[Reading]) -> Block:
        return Block(
            self._sheet,
            self._title,
            readings,
            {self._table.header_row, *self._table.rows},
            set(self._table.headings),
            warnings=self._warnings,
        )

    def readings_by_row(self) -> Iterator[tuple[int, Reading]]:
        pool_columns = self._table.having(Role.POOL)
        for row in self._rows:
            cells = self._sheet.rows[row]
            name, well = self._identify(row, cells)
            target = cell_at(cells, self._target) or cell_at(cells, self._dye)
            filled = any(cell_at(cells, column) for column in self._results)
            unused = not filled and not name and (not well or (self._target is not None and not target))
            if unused:
                continue
            self._check_width(row, cells)
            outcomes = self._outcomes(row, cells)
            for column, own_target, (state, measure, value) in outcomes:
                reading = Reading(
                    where=self._sheet.where(row, column),
                    state=state,
                    measure=measure,
                    value=value,
                    plate=str(cell_at(cells, self._plate)) or self._titled_plate,
                    well=well,
                    name=name,
                    target=own_target or str(target) or None,
                    under_pool_heading=self._columns.name in pool_columns,
                    beside_call=outcomes[0][0] == self._columns.call != column,
                    comment=str(cell_at(cells, self._comment)),
                )
                yield row, self._flags.apply(reading, row)

    def _find_title(self, above: list[tuple[int, Row]]) -> str:
        if above and above[-1][0] >= self._table.header_row - 2:
            cells = [cell for column, cell in enumerate(above[-1][1]) if cell and column in self._table.headings]
            if len(cells) == 1 or (len(cells) == 2 and not looks_like_result(cells[1])):
                return " ".join(cells)[:80]
        return ""

    def _is_remark(self, row: int) -> bool:
        """A footer, or the title of the next table. A row with a well, or with a call in it, never is."""
        cells, wells = self._sheet.rows[row], self._columns.wells
        own = [cell_at(cells, column) for column in self._table.headings]
        results = [cell for column in self._results if (cell := cell_at(cells, column))]
        if (wells and wells.well(cells)) or any(map(words.is_spelled_call, results)):
            return False
        if is_footer(own):
            if any(map(looks_like_result, results)):
                label = next(filter(None, own))
                self._warnings.append(
                    f"{self._sheet.where(row, cells.index(label))}: {quoted(label)} was taken for a footer."
                )
            return True
        if results:
            return False
        name = cell_at(cells, self._columns.name)
        if name.startswith("[") and name.endswith("]"):
            return True
        set_apart = row - 1 not in self._sheet.rows or row + 1 not in self._table_rows
        return (bool(wells) and not name) or (sum(map(bool, own)) <= 2 and set_apart and (" " in name or not name))

    @cached_property
    def _table_rows(self) -> set[int]:
        return set(self._table.rows)

    def _identify(self, row: int, cells: Row) -> tuple[str | None, str | None]:
        name, wells = cell_at(cells, self._columns.name), self._columns.wells
        well = wells.well(cells) if wells else None
        result = next((column for column in self._results if cell_at(cells, column)), None)
        if result is not None:
            if wells and not well and wells.text(cells):
                raise PlannerError(
                    f"{self._sheet.where(row, wells.columns[0])}: {quoted(wells.text(cells))} is not a well. "
                    "Write a well such as A1 or H12."
                )
            if not well and (not name or ERROR_CELL.fullmatch(name)):
                raise PlannerError(
                    f"{self._sheet.where(row, result)}: {quoted(cells[result])} has no pool or well beside it. "
                    "Add the pool's ID or its well to that row, or clear the cell."
                )
        return str(name) or None, well

    def _check_width(self, row: int, cells: Row) -> None:
        """Cells beyond the last heading show that a row has slipped, or that a comma has cut a number in two."""
        last = max((column for column, heading in self._table.headings.items() if heading), default=len(cells))
        if not cell_at(cells, last + 1) or last + 1 not in self._table.headings:
            return
        for column in self._results:
            text, following = cell_at(cells, column), cell_at(cells, column + 1)
            if self._sheet.separator == "," and text.lstrip("-").isdigit() and following.isdigit():
                raise PlannerError(
                    f"{self._sheet.where(row, column)}: '{text},{following}' is split over two columns, since "
                    f"commas also separate them. Write {text}.{following}, or save the file with semicolons."
                )
            if not text and column == last and is_number(following):
                raise PlannerError(
                    f"{self._sheet.where(row, column + 1)}: {quoted(following)} stands beside an empty result. "
                    "Move it into the result's column, or give its own column a heading."
                )

    def _outcomes(self, row: int, cells: Row) -> list[tuple[int, str | None, Outcome]]:
        call, numbers = self._columns.call, self._columns.numbers
        if call is not None and (cell_at(cells, call) or not any(cell_at(cells, column) for column in numbers)):
            outcome = self._readers[call].read(row, call)
            if len(numbers) == 1 and cell_at(cells, numbers[0]):
                outcome = self._with_number(outcome, row, call, numbers[0])
            elif numbers and outcome[0] is State.BLANK:
                outcome = (State.BLANK, Measure.CALL, None)
            elif len(numbers) > 1 and outcome[0] is State.NEGATIVE:  # the numbers may yet contradict it
                return [(call, None, outcome), *self._numbers(row)]
            return [(call, None, outcome)]
        return self._numbers(row)

    def _numbers(self, row: int) -> list[tuple[int, str | None, Outcome]]:
        numbers = self._columns.numbers
        headings = [self._table.headings[column] for column in numbers]
        several_targets = len(set(headings)) > 1
        return [
            (column, target_in(heading) if several_targets else None, self._readers[column].read(row, column))
            for column, heading in zip(numbers, headings, strict=True)
        ]

    def _with_number(self, called: Outcome, row: int, call: int, number: int) -> Outcome:
        state, _, value = called
        text = self._sheet.cell(row, number)
        beside = self._readers[number].understand(text)
        if state is State.BLANK:
            return self._readers[number].read(row, number)
        if beside is None:
            if state in _MAY_CLEAR and words.plain(text) not in _NO_NUMBER:
                return self._readers[number].read(row, number)  # refuses it
            if words.plain(text) not in _NO_NUMBER:
                self._warnings.append(
                    f"{self._sheet.where(row, number)}: {quoted(text)} is not a number; the call beside it stands."
                )
            return called
        if beside[0] is State.VALUE and state is not State.NO_SIGNAL and value in (None, beside[2]):
            return state, beside[1], beside[2]
        if state in _MAY_CLEAR and beside[0] not in (State.BLANK, State.NO_SIGNAL, State.NEGATIVE):
            raise PlannerError(
                f"{self._sheet.where(row, call)}: {quoted(self._sheet.cell(row, call))} disagrees with "
                f"{quoted(text)} in the same row. Correct one of them."
            )
        return called
