"""Accounts for the cells that gave no reading: each is known to be something else, or is listed as unused."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from planner.importers import words
from planner.importers.cells.sheet import Row, Sheet, cell_at, column_letters, quoted
from planner.importers.layout.grids import Grid, bare_grids, find_grids
from planner.importers.layout.headings import ID_ROLES, RESULT_ROLES, Role, is_derived
from planner.importers.layout.numbers import is_number, plain_number
from planner.importers.layout.positions import find_wells
from planner.importers.layout.tables import Table, is_footer
from planner.importers.results.channels import is_channel
from planner.importers.results.column_kinds import (
    cells_of,
    could_be_cts,
    follows_from_ct,
    holds_calls,
    says_no_amplification,
)
from planner.importers.results.columns import Columns, has_results, is_curve_data
from planner.importers.results.contents import Block, Contents
from planner.importers.results.grid_reader import grid_heading, holds_results
from planner.importers.results.result_file import Unused
from planner.importers.results.values import holds_measurements, looks_like_result
from planner.lab.model.file_answers import ColumnRole, FileAnswers
from planner.lab.model.ids import is_test_id
from planner.lab.model.readings import Reading, State
from planner.lab.model.wells import parse_well

# Headings of what a lab notes beside its results.
_BOOKKEEPING = re.compile(
    r"\b(vol\w*|[uμm]l|temp\w*|dilution|size|count|members|samples|age|weight|date|time|lot|batch|id|no|nr|barcode"
    r"|position|slot|rack|stage|user|instrument|expected|type)\b"
)
_FOUND = re.compile(r"\b(detected|positive|reactive)\b")
_EARLIER = re.compile(r"\b(not|non|prev\w*|prior|known|expect\w*|before|ever|contact|control)\b")
_EARLIEST_CT = 8
_STAND_INS = frozenset({0, 40, 45, 50})


def unused_columns(table: Table, columns: Columns, answers: FileAnswers) -> list[Unused]:
    """In a home-made table. Those that are no results by their heading or their cells are left out."""
    accounted = {columns.name, *columns.results, *columns.set_aside, *(columns.wells.columns if columns.wells else ())}
    accounted.update(columns.reported)
    beside_ct = any(
        columns.kinds.get(column, table.roles[column]) is Role.CT
        or _are_cts_and_words(cells_of(table, column, answers))
        for column in columns.results
    )
    unused = []
    for column in table.filled_columns():
        role, heading = table.roles[column], table.headings[column]
        if (
            column in accounted
            or role not in (None, *RESULT_ROLES)
            or is_derived(heading)
            or follows_from_ct(table, column)
        ):
            continue
        cells = [cell for cell in cells_of(table, column, answers) if words.plain(cell) not in words.NO_NUMBER]
        spelled = holds_calls(cells) or says_no_amplification(cells) or _says_detected(table, column, columns)
        if not spelled and (_BOOKKEEPING.search(words.plain(heading)) or table.counts_rows(column)):
            continue
        # Without a word for "none", a second target shows as Cts in some rows and gaps in the others.
        gaps = not all(map(is_number, table.values(column))) or len(table.values(column)) < len(table.rows)
        gaps = gaps or _has_stand_ins(cells)
        like_cts = beside_ct and gaps and could_be_cts(cells) and any(is_number(x) and not x.isdigit() for x in cells)
        of_a_dye = is_channel(heading) and holds_measurements(cells)
        unused.append(_column(table, column, columns, looks_like_results=spelled or like_cts or of_a_dye))
    return unused


def _are_cts_and_words(cells: Sequence[str]) -> bool:
    """A column such as `24.1`, `negative`, `31.7`, whatever its heading."""
    numbers = [plain_number(cell) for cell in cells if is_number(cell)]
    return bool(numbers) and min(numbers) >= _EARLIEST_CT and could_be_cts(cells)


def _has_stand_ins(cells: Sequence[str]) -> bool:
    """Whether 0, or the number of cycles, stands among Cts for no amplification."""
    numbers = {plain_number(cell) for cell in cells if is_number(cell)}
    return bool(numbers & _STAND_INS) and all(number >= _EARLIEST_CT for number in numbers - _STAND_INS)


def _says_detected(table: Table, column: int, columns: Columns) -> bool:
    """Whether a column such as `Detected` says yes in a row that the results do not call positive."""
    heading = words.plain(table.headings[column])
    if not _FOUND.search(heading) or _EARLIER.search(heading):
        return False
    rows = (table.sheet.rows[row] for row in table.rows)
    return any(
        words.parse_yes_no(cell_at(cells, column))
        and State.POSITIVE not in (words.parse_result_word(cell_at(cells, x)) for x in columns.results)
        for cells in rows
    )


def calls_beyond(table: Table, columns: Columns, readings: Iterable[tuple[int, Reading]]) -> list[Unused]:
    """In an instrument's table: columns that call a row positive in which the readings show nothing."""
    silent = {row for row, reading in readings if reading.state in (State.NO_SIGNAL, State.BLANK, State.NEGATIVE)}
    silent -= {row for row, reading in readings if reading.value or reading.state is State.POSITIVE}
    return [
        _column(table, column, columns, looks_like_results=True)
        for column, role in table.roles.items()
        if role in (None, Role.CALL) and column not in {*columns.results, *columns.set_aside, table.headed("Call")}
        if any(_is_positive(table.sheet.cell(row, column)) for row in silent) and holds_calls(table.values(column))
    ]


def _is_positive(text: str) -> bool:
    return words.is_spelled_call(text) and words.parse_result_word(text) is State.POSITIVE


def _column(table: Table, column: int, columns: Columns, *, looks_like_results: bool) -> Unused:
    values: dict[str, list[str]] = defaultdict(list)
    for row in table.rows:
        cells = table.sheet.rows[row]
        for key in filter(None, (columns.wells and columns.wells.well(cells), cell_at(cells, columns.name))):
            values[str(key)].append(cell_at(cells, column))
    return Unused(
        f"{table.sheet.title}, column {column_letters(column)}",
        table.labels[column],
        looks_like_results,
        {key: tuple(cells) for key, cells in values.items()},
        table.sheet.label,
        frozenset((row, column) for row in table.rows),
    )


def unused_elsewhere(contents: Contents, blocks: list[Block], *, home_made: bool) -> list[Unused]:
    """Tables, grids and loose results outside the blocks. An instrument's other sheets are its own workings."""
    unused: list[Unused] = []
    for sheet in contents.sheets:
        own = [block for block in blocks if block.sheet is sheet]
        covered = _Covered(contents.explained.get(sheet, set()), own)
        for table in contents.tables:
            top = (table.header_row, *table.rows[:1])
            if table.sheet is sheet and table.rows and not any(covered.has(row, min(table.headings)) for row in top):
                unused += _results_in(table, contents, home_made=home_made, beside_results=bool(own))
                if not home_made:
                    covered.add(table.rows, set(table.headings))
        if own or home_made:
            for grid in (*find_grids(sheet), *bare_grids(sheet)):
                if not any(covered.has(*place) for place in grid.places.values()):
                    if holds_results(grid, contents.answers, beside_numbers=True) and not _repeats(grid, blocks):
                        unused.append(_grid(grid))
                    covered.add(grid.rows, grid.columns)
        if home_made:
            unused += _strays(sheet, covered, contents.warnings)
    return unused


def _repeats(grid: Grid, blocks: list[Block]) -> bool:
    """Whether a grid only shows again the numbers of a list, well for well."""
    listed = {(each.well, each.value) for block in blocks if not block.is_grid for each in block.readings}
    return all(is_number(cell) and (well, plain_number(cell)) in listed for well, cell in grid.cells.items() if cell)


def not_set_aside(unused: Iterable[Unused], answers: FileAnswers) -> tuple[Unused, ...]:
    return tuple(each for each in unused if answers.role_of(each.heading) is not ColumnRole.IGNORE)


def unread_sheet(sheet: Sheet) -> Unused:
    return Unused(sheet.title, f"Sheet {sheet.label}", True, sheet=sheet.label)


class _Covered:
    def __init__(self, whole_rows: set[int], blocks: list[Block]) -> None:
        self._whole_rows = whole_rows
        self._columns: dict[int, set[int]] = {}
        for block in blocks:
            self.add(block.rows, block.columns)

    def add(self, rows: Iterable[int], columns: set[int]) -> None:
        for row in rows:
            self._columns[row] = self._columns[row] | columns if row in self._columns else columns

    def has(self, row: int, column: int) -> bool:
        return row in self._whole_rows or column in self._columns.get(row, ())


def _results_in(table: Table, contents: Contents, *, home_made: bool, beside_results: bool) -> list[Unused]:
    if is_curve_data(table):
        return []
    if home_made:
        columns = Columns(name=table.first(Role.POOL, *ID_ROLES), wells=find_wells(table))
        found = unused_columns(table, columns, contents.answers)
        return [x for x in found if any(looks_like_result(cell) for own in x.values.values() for cell in own)]
    # Somebody may have added their own calls to an instrument's workbook.
    if not table.having(Role.POOL) or not has_results(table, contents.answers):
        return []
    if not beside_results:
        contents.warnings.append(f"{table.sheet.title} was not read, but also seems to hold results.")
    return [unread_table(table)]


def unread_table(table: Table) -> Unused:
    return _cells(table.sheet, [(row, column) for row in table.rows for column in table.headings], True)


def _grid(grid: Grid) -> Unused:
    values: Mapping[str, tuple[str, ...]] = {well: (cell,) for well, cell in grid.cells.items()}
    where = grid.sheet.where(*min(grid.places.values()))
    return Unused(where, grid_heading(grid), True, values, grid.sheet.label, frozenset(grid.places.values()))


def _cells(sheet: Sheet, places: list[tuple[int, int]], looks_like_results: bool) -> Unused:
    row, column = places[0]
    heading = f"Cells at {column_letters(column)}{row + 1}"
    return Unused(sheet.where(row, column), heading, looks_like_results, {}, sheet.label, frozenset(places))


def _strays(sheet: Sheet, covered: _Covered, warnings: list[str]) -> list[Unused]:
    """Results outside every table and grid: above the headings, off to the side, or on a sheet without any."""
    strays = [(row, *stray) for row, cells in sheet.rows.items() for stray in _stray_in(row, cells, covered)]
    if not strays:
        return []
    row, column, _ = strays[0]
    more = f", like {len(strays) - 1} more," if len(strays) > 1 else ""
    warnings.append(
        f"{sheet.where(row, column)}: {quoted(sheet.cell(row, column))}{more} stands outside the results table and "
        "was not read. If it is a result, move its row under the headings."
    )
    return [_cells(sheet, [stray[:2] for stray in strays], any(named for *_, named in strays))]


def _stray_in(row: int, cells: Row, covered: _Covered) -> Iterator[tuple[int, bool]]:
    """The row's first loose result, and whether a well or an ID stands before it, as none does in a legend."""
    filled = [(column, cell) for column, cell in enumerate(cells) if cell]
    if all(covered.has(row, column) for column, _ in filled):
        return
    placed = len(filled) == 2 and (parse_well(filled[0][1]) or is_test_id(filled[0][1]))
    for index, (column, cell) in enumerate(filled if len(filled) > 1 else ()):
        is_result = words.is_spelled_call(cell) or (placed and not cell.isdigit() and looks_like_result(cell))
        if is_result and not covered.has(row, column):
            before = [text for x, text in filled[:index] if not covered.has(row, x) and not is_footer([text])]
            yield column, any(any(map(str.isdigit, text)) and not is_number(text) for text in before)
            return
