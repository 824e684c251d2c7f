"""Reads the rows of a result table, once its `Columns` are settled. It guesses nothing about them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from planner.importers import words
from planner.importers.cells.sheet import ERROR_CELL, Row, cell_at, quoted
from planner.importers.layout.headings import Role, role_of
from planner.importers.layout.numbers import is_number
from planner.importers.layout.tables import TAUGHT_ROLES, Table, rows_above
from planner.importers.results.columns import Columns
from planner.importers.results.contents import Block
from planner.importers.results.flags import Flags
from planner.importers.results.notes import result_rows
from planner.importers.results.repeats import stop_for_unread_targets
from planner.importers.results.values import CellMeaning, ValueReader, looks_like_result, may_say_more
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import ColumnRole
from planner.lab.model.ids import plate_ids_in
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.words import listed

_MEASURES = {Role.CT: Measure.CT, Role.SIGNAL: Measure.SIGNAL, Role.CALL: Measure.CALL, Role.NUMBER: Measure.NUMBER}
_SHOWN_AS = {own: role for role, own in TAUGHT_ROLES.items()}
_LOG = re.compile(r"\blog(10)?\b", re.IGNORECASE)
_BEFORE_A_UNIT = re.compile(r"(?<=\d) ?(?=[a-z]{2})", re.IGNORECASE)
_MAY_CLEAR = (State.NEGATIVE, State.NO_SIGNAL, State.VALUE)
_EMPTY: CellMeaning = (State.BLANK, Measure.CALL, None)

_Part = tuple[int, str, CellMeaning]  # a column, the target that it names, and what it says


def _optional(cells: Row, column: int | None) -> str:
    text = cell_at(cells, column)
    return "" if text and words.plain(text) in words.NOT_APPLICABLE else str(text)


class TableReader:
    def __init__(self, table: Table, columns: Columns, no_signal: frozenset[str] = frozenset()) -> None:
        self._table, self._sheet, self._columns, self._results = table, table.sheet, columns, columns.filled_in
        self._warnings: list[str] = []
        self._rows = result_rows(table, columns, self._warnings)
        self._call, self._numbers = columns.call_of(""), columns.numbers_of("")
        self._targets = {x.target: (columns.call_of(x.target), columns.numbers_of(x.target)) for x in columns.results}
        self._targets.pop("", None)
        self._beside_words = {
            each.at
            for each in columns.results
            if each.kind is not Role.CALL and (self._call, columns.call_of(each.target)) != (None, None)
        }
        self._kinds = {each.at: each.kind for each in columns.results} | dict.fromkeys(columns.reported, Role.CALL)
        self._readers = {column: self._value_reader(column, no_signal) for column in self._kinds}
        self._flags, self._unit = Flags(table), table.headed("Unit", "Units")
        self._plate, self._comment = table.first(Role.PLATE), table.first(Role.COMMENT)
        # An `Assay` column names the test kit, unless it tells a plate's targets apart.
        assay = table.headed("Assay", "Assay Name")
        if assay is not None and not table.having(Role.TARGET, Role.DYE) and len(set(table.values(assay))) > 1:
            table.roles[assay] = Role.TARGET
        self._target, self._dye = table.first(Role.TARGET), table.first(Role.DYE)
        self._note_roles()
        self._note_words()
        self._refuse_negative_heading()
        stop_for_unread_targets(table, self._rows, columns)
        above = rows_above(table)
        self._title = self._find_title(above)
        plate_ids = {found for _, cells in above for cell in cells for found in plate_ids_in(cell)}
        self._titled_plate = next(iter(plate_ids_in(self._title) or (plate_ids if len(plate_ids) == 1 else ())), None)

    def read(self) -> Block:
        return self.block([reading for _, reading in self.readings_by_row()])

    def block(self, readings: list[Reading]) -> Block:
        return Block(
            self._sheet,
            self._title,
            readings,
            {self._table.header_row, *self._rows},
            set(self._table.headings),
            warnings=[*self._warnings, *(text for reader in self._readers.values() for text in reader.warnings)],
            table=self._table,
            used=self._used(),
        )

    def readings_by_row(self) -> Iterator[tuple[int, Reading]]:
        under_pool_heading = self._columns.name in self._table.having(Role.POOL)
        for row in self._rows:
            cells = self._sheet.rows[row]
            name, well = self._identify(row, cells)
            target = self._row_target(cells)
            filled = any(cell_at(cells, column) for column in self._results)
            if not filled and not name and (not well or (self._target is not None and not target)):
                continue
            self._check_width(row, cells)
            parts = self._outcomes(row, cells) + self._reported(row, cells)
            for column, own_target, (state, measure, value) in parts:
                reading = Reading(
                    where=self._sheet.where(row, column),
                    state=state,
                    measure=measure,
                    value=value,
                    plate=_optional(cells, self._plate) or self._titled_plate,
                    well=well,
                    name=name,
                    target=self._target_of(column, own_target, target),
                    under_pool_heading=under_pool_heading,
                    beside_call=parts[0][0] == self._call != column and measure is not Measure.CALL,
                    comment=str(cell_at(cells, self._comment)),
                    said=self._said(cells, column, own_target) if may_say_more(state, measure) else "",
                )
                yield row, self._flags.apply(reading, row)

    def _value_reader(self, column: int, no_signal: frozenset[str]) -> ValueReader:
        return ValueReader(
            self._sheet,
            [cell for row in self._rows if (cell := self._sheet.cell(row, column))],
            _MEASURES[self._kinds[column]],
            self._table.answers,
            may_hold_calls=column not in self._beside_words,
            no_signal=no_signal,
        )

    def _refuse_negative_heading(self) -> None:
        for column, kind in self._kinds.items():
            if kind is Role.CALL and words.parse_result_word(heading := self._table.headings[column]) is State.NEGATIVE:
                raise PlannerError(
                    f"{self._sheet.where(self._table.header_row, column)}: under '{heading}', a mark could be read "
                    "either way. Head the column Result, and write positive or negative."
                )

    def _target_of(self, column: int, own: str, in_row: str) -> str | None:
        """Where both rows and columns name targets, neither may make replicates of the other's."""
        if not (own and in_row and self._rows_differ_in_target) or column == self._call:
            return own or in_row or None
        is_added = self._table.is_taught(column) or column in self._columns.reported
        if (own.isalpha() and role_of(own) is Role.CT) or (column in self._table.known and not is_added):
            return in_row
        return own if is_added else f"{in_row} {own}"

    @cached_property
    def _rows_differ_in_target(self) -> bool:
        return len({self._row_target(self._sheet.rows[row]) for row in self._rows} - {""}) > 1

    def _said(self, cells: Row, column: int, target: str) -> str:
        """With the number beside a word, as in `Detected 2950`."""
        text = str(cell_at(cells, column))
        if self._clauses.get(text):
            return words.clause_about(text, target)
        if _LOG.search(self._table.headings[column]) and "log" not in text.casefold():
            text = _BEFORE_A_UNIT.sub(" log ", text, count=1)
        beside = self._columns.numbers_of(target) if column == self._columns.call_of(target) else []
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

    def _note_roles(self) -> None:
        columns, roles = self._columns, self._table.read_as
        roles |= dict.fromkeys(columns.set_aside, ColumnRole.IGNORE)
        roles |= dict.fromkeys(columns.wells.columns if columns.wells else (), ColumnRole.WELL)
        by_row = self._target if self._target is not None and self._table.values(self._target, 1) else self._dye
        roles |= {
            x: role for x, role in ((columns.name, ColumnRole.NAME), (by_row, ColumnRole.TARGET)) if x is not None
        }
        roles |= {column: _SHOWN_AS[kind] for column, kind in self._kinds.items()}
        self._table.wells = columns.wells
        self._table.targets = {each.at: each.target for each in columns.results} | columns.reported

    def _note_words(self) -> None:
        for column, reader in self._readers.items():
            may_be_empty = column in self._beside_words or column in self._columns.reported
            self._table.words_read |= {
                text: state
                for text, state in reader.words_read().items()
                if state or not (self._clauses.get(text) or (may_be_empty and words.plain(text) in words.NO_NUMBER))
            }

    def _used(self) -> str:
        def headed(*roles: ColumnRole) -> str:
            columns = sorted(column for column, role in self._table.read_as.items() if role in roles)
            return listed([f"'{self._table.labels[column]}'" for column in columns], len(columns))

        parts = {
            "": headed(ColumnRole.RESULT, ColumnRole.CT, ColumnRole.SIGNAL, ColumnRole.NUMBER),
            "names from ": headed(ColumnRole.NAME),
            "wells from ": headed(ColumnRole.WELL),
            "targets from ": headed(ColumnRole.TARGET),
        }
        return "; ".join(start + columns for start, columns in parts.items() if columns)

    def _row_target(self, cells: Row) -> str:
        target, dye = _optional(cells, self._target), _optional(cells, self._dye)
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
            if wells and not well and wells.text(cells) and not (name and not _optional(cells, wells.columns[0])):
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

    def _outcomes(self, row: int, cells: Row) -> list[_Part]:
        """The call for the whole well comes first, if there is one."""
        call, numbers = self._call, self._numbers
        others = [column for column in self._results if column != call]
        said = cell_at(cells, call)
        if self._targets and words.plain(said) in words.NO_NUMBER:
            said = ""
        if call is None or (not said and any(cell_at(cells, column) for column in others)):
            return self._parts(row, numbers)
        if clauses := self._clauses.get(said):
            return [(call, target, (state, Measure.CALL, None)) for target, state in clauses]
        outcome = self._paired(row, call, numbers if len(numbers) == 1 else [])
        if others and outcome[0] is State.BLANK:
            return [(call, "", _EMPTY)]
        # The parts may contradict a negative, and say what a positive is positive for.
        if outcome[0] is State.NEGATIVE or (outcome[0] is State.POSITIVE and self._targets):
            return [(call, "", outcome), *self._parts(row, numbers if len(numbers) > 1 else [])]
        return [(call, "", outcome)]

    def _reported(self, row: int, cells: Row) -> list[_Part]:
        said = {column: words.plain(cell_at(cells, column)) for column in self._columns.reported}
        return [
            (column, target, self._readers[column].read(row, column))
            for column, target in self._columns.reported.items()
            if said[column].strip("-") and said[column] not in words.NO_NUMBER
        ]

    def _parts(self, row: int, numbers: list[int]) -> list[_Part]:
        parts = [(column, "", self._number(row, column)) for column in numbers]
        for target, (call, own) in self._targets.items():
            is_called = call is not None and (
                self._sheet.cell(row, call) or not any(self._sheet.cell(row, x) for x in own)
            )
            if call is not None and is_called:
                parts.append((call, target, self._paired(row, call, own[:1])))
            parts += [(column, target, self._number(row, column)) for column in own[bool(is_called) :]]
        return parts

    def _number(self, row: int, column: int) -> CellMeaning:
        """Beside a column of words, a number may be left out with `n/a`. That says nothing about amplification."""
        reader, text = self._readers[column], self._sheet.cell(row, column)
        is_left_out = column in self._beside_words and words.plain(text) in words.NOT_APPLICABLE
        return _EMPTY if is_left_out and not reader.understand(text) else reader.read(row, column)

    def _paired(self, row: int, call: int, numbers: list[int]) -> CellMeaning:
        outcome = self._readers[call].read(row, call)
        if numbers and self._sheet.cell(row, numbers[0]):
            return self._with_number(outcome, row, call, numbers[0])
        return outcome

    @cached_property
    def _clauses(self) -> dict[str, list[tuple[str, State]]]:
        """Cells such as `MTB NOT DETECTED`. Among plain calls, such a cell is a remark that nobody should guess at."""
        call = self._call
        if call is None or self._targets:
            return {}
        said = {cell: self._readers[call].understand(cell) for cell in set(self._table.values(call))}
        if any(outcome and outcome[0] in (State.NEGATIVE, State.POSITIVE) for outcome in said.values()):
            return {}
        return {cell: words.compound_calls(cell) for cell, outcome in said.items() if outcome is None}

    def _with_number(self, called: CellMeaning, row: int, call: int, number: int) -> CellMeaning:
        state, _, value = called
        text = self._sheet.cell(row, number)
        beside = self._readers[number].understand(text)
        if state is State.BLANK:
            both_are_lookups = self._sheet.cell(row, call) and beside and beside[2] == 0
            return _EMPTY if both_are_lookups else self._number(row, number)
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
