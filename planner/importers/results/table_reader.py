"""Reads the rows of a result table."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from planner.importers import words
from planner.importers.cells.sheet import ERROR_CELL, Row, cell_at, quoted
from planner.importers.layout.headings import Role, target_in
from planner.importers.layout.numbers import is_number
from planner.importers.layout.tables import Table, rows_above
from planner.importers.results.accounting import calls_beyond, unused_columns
from planner.importers.results.columns import Columns, TargetColumns
from planner.importers.results.contents import Block
from planner.importers.results.flags import Flags
from planner.importers.results.notes import result_rows
from planner.importers.results.values import ROLE_OF_MEASURE, Outcome, ValueReader, looks_like_result, may_say_more
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import ColumnRole, FileAnswers
from planner.lab.model.ids import plate_ids_in
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.words import listed

_MEASURES = {Role.CT: Measure.CT, Role.SIGNAL: Measure.SIGNAL, Role.CALL: Measure.CALL}
_LOG = re.compile(r"\blog(10)?\b", re.IGNORECASE)
_BEFORE_A_UNIT = re.compile(r"(?<=\d) ?(?=[a-z]{2})", re.IGNORECASE)
_MAY_CLEAR = (State.NEGATIVE, State.NO_SIGNAL, State.VALUE)


def _several_assays(table: Table) -> int | None:
    """An `Assay` column names the test kit, unless it tells a plate's targets apart."""
    column = table.headed("Assay", "Assay Name")
    return column if column is not None and len(set(table.values(column))) > 1 else None


class TableReader:
    def __init__(
        self, table: Table, columns: Columns, answers: FileAnswers, no_signal: frozenset[str] = frozenset()
    ) -> None:
        self._table, self._sheet, self._columns = table, table.sheet, columns
        self._answers, self._results = answers, columns.results
        self._warnings: list[str] = []
        self._read: list[tuple[int, Reading]] = []
        self._rows = result_rows(table, columns, self._warnings)
        self._targets = columns.targets or self._targets_of(columns.numbers)
        kinds = {column: columns.kinds.get(column) or table.roles[column] or Role.CALL for column in self._results}
        self._beside_words = {each.number for each in self._targets if each.call is not None}
        self._beside_words.update(columns.numbers if columns.call is not None else ())
        kinds |= dict.fromkeys(columns.reported, Role.CALL)
        self._readers = {
            column: ValueReader(
                table.sheet,
                [cell for row in self._rows if (cell := table.sheet.cell(row, column))],
                _MEASURES.get(kind, Measure.NUMBER),
                answers,
                may_hold_calls=column not in self._beside_words,
                no_signal=no_signal,
            )
            for column, kind in kinds.items()
        }
        self._flags, self._unit = Flags(table), table.headed("Unit", "Units")
        self._plate, self._comment = table.first(Role.PLATE), table.first(Role.COMMENT)
        self._target, self._dye = table.first(Role.TARGET), table.first(Role.DYE)
        if self._target is None and self._dye is None:
            self._target = _several_assays(table)
        self._note_roles()
        above = rows_above(table)
        self._title = self._find_title(above)
        plate_ids = {found for _, cells in above for cell in cells for found in plate_ids_in(cell)}
        self._titled_plate = next(iter(plate_ids_in(self._title) or (plate_ids if len(plate_ids) == 1 else ())), None)

    def read(self) -> Block:
        readings = [reading for _, reading in self.readings_by_row()]
        return self.block(readings)

    def block(self, readings: list[Reading]) -> Block:
        table, columns = self._table, self._columns
        unused = (
            unused_columns(replace(table, rows=self._rows), columns, self._answers)
            if columns.home_made
            else calls_beyond(table, columns, self._read)
        )
        return Block(
            self._sheet,
            self._title,
            readings,
            {self._table.header_row, *self._rows},
            set(self._table.headings),
            warnings=self._warnings,
            unused=unused,
            used=self._used(),
        )

    def readings_by_row(self) -> Iterator[tuple[int, Reading]]:
        pool_columns = self._table.having(Role.POOL)
        for row in self._rows:
            cells = self._sheet.rows[row]
            name, well = self._identify(row, cells)
            target = self._row_target(cells)
            filled = any(cell_at(cells, column) for column in self._results)
            unused = not filled and not name and (not well or (self._target is not None and not target))
            if unused:
                continue
            self._check_width(row, cells)
            outcomes = self._outcomes(row, cells) + self._reported(row, cells)
            for column, own_target, (state, measure, value) in outcomes:
                reading = Reading(
                    where=self._sheet.where(row, column),
                    state=state,
                    measure=measure,
                    value=value,
                    plate=str(cell_at(cells, self._plate)) or self._titled_plate,
                    well=well,
                    name=name,
                    target=own_target or target or None,
                    under_pool_heading=self._columns.name in pool_columns,
                    beside_call=outcomes[0][0] == self._columns.call != column and measure is not Measure.CALL,
                    comment=str(cell_at(cells, self._comment)),
                    said=self._said(cells, column, own_target) if may_say_more(state, measure) else "",
                )
                self._read.append((row, self._flags.apply(reading, row)))
                yield self._read[-1]

    def _said(self, cells: Row, column: int, target: str | None) -> str:
        """With the number beside a word, as in `Detected 2950`."""
        text = str(cell_at(cells, column))
        if self._clauses.get(text):
            return words.clause_about(text, target)
        if _LOG.search(self._table.headings[column]) and "log" not in text.casefold():
            text = _BEFORE_A_UNIT.sub(" log ", text, count=1)
        beside = [each.number for each in self._targets if each.call == column and each.number is not None]
        beside = self._columns.numbers if column == self._columns.call else beside
        plain = [x for x in beside if self._readers[x].measure is Measure.NUMBER]
        said = " ".join([text, *(cell_at(cells, x) for x in plain if len(beside) == 1)]).strip()
        is_log = any(_LOG.search(self._table.headings[x]) for x in (column, *plain))
        unit = str(cell_at(cells, self._unit))
        unit = f"log {unit}" if is_log and not _LOG.search(unit) else unit
        return f"{said} {unit}".strip() if said[-1:].isdigit() else said

    def _find_title(self, above: list[tuple[int, Row]]) -> str:
        if above and above[-1][0] >= self._table.header_row - 2:
            cells = [cell for column, cell in enumerate(above[-1][1]) if cell and column in self._table.headings]
            if len(cells) == 1 or (len(cells) == 2 and not looks_like_result(cells[1])):
                return " ".join(cells)[:80]
        return ""

    def _targets_of(self, numbers: list[int]) -> list[TargetColumns]:
        headings = [self._table.headings[column] for column in numbers]
        if len(set(headings)) < 2:
            return []
        return [TargetColumns(target_in(text), None, column) for column, text in zip(numbers, headings, strict=True)]

    def _note_roles(self) -> None:
        columns, roles = self._columns, self._table.read_as
        roles |= dict.fromkeys(columns.wells.columns if columns.wells else (), ColumnRole.WELL)
        by_row = self._target if self._target is not None and self._table.values(self._target, 1) else self._dye
        for column, role in ((columns.name, ColumnRole.NAME), (by_row, ColumnRole.TARGET)):
            if column is not None:
                roles[column] = role
        roles |= {
            column: ROLE_OF_MEASURE.get(reader.measure, ColumnRole.RESULT) for column, reader in self._readers.items()
        }
        for column, reader in self._readers.items():
            self._table.words_read |= {
                text: state
                for text, state in reader.words_read().items()
                if state
                or not (
                    self._clauses.get(text)
                    or (column in (*self._beside_words, *columns.reported) and words.plain(text) in words.NO_NUMBER)
                )
            }

    def _used(self) -> str:
        def headed(*roles: ColumnRole) -> str:
            columns = sorted(column for column, role in self._table.read_as.items() if role in roles)
            return listed([f"'{self._table.labels[column]}'" for column in columns], len(columns))

        parts = {
            "": headed(ColumnRole.RESULT, ColumnRole.CT, ColumnRole.SIGNAL),
            "names from ": headed(ColumnRole.NAME),
            "wells from ": headed(ColumnRole.WELL),
            "targets from ": headed(ColumnRole.TARGET),
        }
        return "; ".join(start + columns for start, columns in parts.items() if columns)

    def _row_target(self, cells: Row) -> str:
        target, dye = cell_at(cells, self._target), cell_at(cells, self._dye)
        return f"{target} {dye}".strip() if not target or target in self._targets_in_two_dyes else str(target)

    @cached_property
    def _targets_in_two_dyes(self) -> set[str]:
        """One name given to two channels of a well: they are not replicates."""
        dyes: dict[tuple[str, ...], set[str]] = defaultdict(set)
        wells = self._columns.wells
        for cells in (self._sheet.rows[row] for row in self._rows) if self._dye is not None else ():
            place = wells.text(cells) if wells else cell_at(cells, self._columns.name)
            dyes[cell_at(cells, self._target), cell_at(cells, self._plate), place].add(cell_at(cells, self._dye))
        return {target for (target, *_), seen in dyes.items() if len(seen) > 1}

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
        """The call for the whole well comes first, if there is one."""
        call, numbers = self._columns.call, [] if self._targets and not self._columns.targets else self._columns.numbers
        others = [column for column in self._results if column != call]
        said = cell_at(cells, call)
        if self._targets and words.plain(said) in words.NO_NUMBER:
            said = ""
        if call is None or (not said and any(cell_at(cells, column) for column in others)):
            return self._parts(row, numbers)
        if clauses := self._clauses.get(said):
            return [(call, target, (state, Measure.CALL, None)) for target, state in clauses]
        outcome = self._paired(row, call, numbers[0] if len(numbers) == 1 else None)
        if others and outcome[0] is State.BLANK:
            return [(call, None, (State.BLANK, Measure.CALL, None))]
        # The parts may contradict a negative, and say what a positive is positive for.
        if outcome[0] is State.NEGATIVE or (outcome[0] is State.POSITIVE and self._targets):
            return [(call, None, outcome), *self._parts(row, numbers if len(numbers) > 1 else [])]
        return [(call, None, outcome)]

    def _reported(self, row: int, cells: Row) -> list[tuple[int, str | None, Outcome]]:
        said = {column: words.plain(cell_at(cells, column)) for column in self._columns.reported}
        return [
            (column, target, self._readers[column].read(row, column))
            for column, target in self._columns.reported.items()
            if said[column].strip("-") and said[column] not in words.NO_NUMBER
        ]

    def _parts(self, row: int, numbers: list[int]) -> list[tuple[int, str | None, Outcome]]:
        parts: list[tuple[int, str | None, Outcome]] = [(x, None, self._readers[x].read(row, x)) for x in numbers]
        for each in self._targets:
            by_number = not self._sheet.cell(row, each.call) and self._sheet.cell(row, each.number)
            if each.number is not None and (each.call is None or by_number):
                parts.append((each.number, each.target, self._readers[each.number].read(row, each.number)))
            elif each.call is not None:
                parts.append((each.call, each.target, self._paired(row, each.call, each.number)))
        return parts

    def _paired(self, row: int, call: int, number: int | None) -> Outcome:
        outcome = self._readers[call].read(row, call)
        if number is not None and self._sheet.cell(row, number):
            return self._with_number(outcome, row, call, number)
        return outcome

    @cached_property
    def _clauses(self) -> dict[str, list[tuple[str, State]]]:
        """Cells such as `MTB NOT DETECTED`. Among plain calls, such a cell is a remark that nobody should guess at."""
        call = self._columns.call
        if call is None or self._targets:
            return {}
        said = {cell: self._readers[call].understand(cell) for cell in set(self._table.values(call))}
        if any(outcome and outcome[0] in (State.NEGATIVE, State.POSITIVE) for outcome in said.values()):
            return {}
        return {cell: words.compound_calls(cell) for cell, outcome in said.items() if outcome is None}

    def _with_number(self, called: Outcome, row: int, call: int, number: int) -> Outcome:
        state, _, value = called
        text = self._sheet.cell(row, number)
        beside = self._readers[number].understand(text)
        if state is State.BLANK:
            return self._readers[number].read(row, number)
        if beside is None:
            if state in _MAY_CLEAR and words.plain(text) not in words.NO_NUMBER:
                return self._readers[number].read(row, number)  # refuses it
            if words.plain(text) not in words.NO_NUMBER:
                self._warnings.append(
                    f"{self._sheet.where(row, number)}: {quoted(text)} is not a number; the call beside it stands."
                )
            return called
        if beside == (State.VALUE, Measure.CT, 0) and state is State.NEGATIVE:  # how some instruments write no Ct
            return called
        if beside[0] is State.VALUE and state is not State.NO_SIGNAL and value in (None, beside[2]):
            return state, beside[1], beside[2]
        if state in _MAY_CLEAR and beside[0] not in (State.BLANK, State.NO_SIGNAL, State.NEGATIVE):
            raise PlannerError(
                f"{self._sheet.where(row, call)}: {quoted(self._sheet.cell(row, call))} disagrees with "
                f"{quoted(text)} in the same row. Correct one of them."
            )
        return called
