"""The cells of a result file that gave no reading and are not known to be something else."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from planner.importers import words
from planner.importers.cells.sheet import Row, Sheet, cell_at, column_letters, quoted
from planner.importers.layout.grids import Grid, bare_grids, find_grids
from planner.importers.layout.headings import ID_ROLES, RESULT_ROLES, Role, is_derived
from planner.importers.layout.numbers import is_number, plain_number
from planner.importers.layout.positions import find_wells
from planner.importers.layout.tables import Table, is_footer
from planner.importers.results import looks
from planner.importers.results.channels import is_channel
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.grid_reader import grid_heading, holds_results
from planner.importers.results.proposal import has_results
from planner.importers.results.result_file import Unused
from planner.importers.results.values import as_taught, holds_measurements, looks_like_result
from planner.lab.model.file_answers import ColumnRole, FileAnswers
from planner.lab.model.ids import is_test_id
from planner.lab.model.readings import Reading, State
from planner.lab.model.wells import parse_well

# Headings of what a lab notes beside its results.
_BOOKKEEPING = re.compile(
    r"\b(vol\w*|[uμm]l|temp\w*|dilution|size|count|members|samples|age|weight|date|time|lot|batch|id|no|nr|barcode"
    r"|position|slot|rack|stage|user|instrument|expected|type)\b"
)
_ABOUT_SOMETHING_ELSE = re.compile(r"\b(not|non|prev|prior|known|expect|before|ever|contact|control)")
_FOUND = re.compile(r"\b(detected|positive|reactive)\b")
_AMOUNT = re.compile(r"\b(copies|load|iu)\b")
_EARLIEST_CT = 8
_STAND_INS = frozenset({0, 40, 45, 50})  # for no amplification
_TARGETS_SPREAD = 5  # cycles; what every well shows alike cannot be a target


def unread_columns(block: Block) -> list[Unused]:
    """Of a block's table, whether an instrument wrote it or somebody made it."""
    if (table := block.table) is None:
        return []
    own = replace(table, rows=[row for row in table.rows if row in block.rows])
    own.roles = table.roles
    return _unread_in(own, block.readings)


def _unread_in(table: Table, readings: Sequence[Reading]) -> list[Unused]:
    shown = {r.where for r in readings if r.state is State.POSITIVE or (r.state is State.VALUE and r.value)}
    quiet = {row for row in table.rows if shown.isdisjoint(table.sheet.where(row, x) for x in table.read_as)}
    unused = []
    for column in table.filled_columns():
        role, is_remark = table.read_as.get(column), table.roles[column] in (Role.STATUS, Role.COMMENT)
        if role not in (None, ColumnRole.IGNORE) or not (is_remark or table.roles[column] in (None, *RESULT_ROLES)):
            continue
        if (role or is_remark or column not in table.known) and _shows_a_positive(table, column, quiet):
            unused.append(replace(_column(table, column, looks_like_results=True), was_set_aside=bool(role)))
        elif not (role or is_remark) and (is_like := _is_like_results(table, column)) is not None:
            unused.append(_column(table, column, looks_like_results=is_like))
    return unused


def _shows_a_positive(table: Table, column: int, quiet: set[int]) -> bool:
    """In a `quiet` row, whose readings show nothing. No heading excuses that, unless it speaks of another test."""
    heading = words.plain(table.headings[column])
    if _ABOUT_SOMETHING_ELSE.search(heading):
        return False
    cells = as_taught([table.sheet.cell(row, column) for row in table.rows], table.answers)
    said = {cell for row, cell in zip(table.rows, cells, strict=True) if row in quiet}
    if table.roles[column] in (Role.STATUS, Role.COMMENT):  # free text counts only if it is nothing but the call
        return any(words.is_spelled_call(x) and words.speaks_of_a_positive(x) for x in said)
    if any(words.speaks_of_a_positive(x) or (_FOUND.search(heading) and words.parse_yes_no(x)) for x in said):
        return True
    # A mean of replicates stands in the row that did amplify too.
    said -= {cell for row, cell in zip(table.rows, cells, strict=True) if row not in quiet}
    has_number = any(is_number(cell) and plain_number(cell) not in _STAND_INS for cell in said)
    return has_number and not all(map(is_number, cells)) and _numbers_are_finds(table, column)


def _numbers_are_finds(table: Table, column: int) -> bool:
    """Cts, amounts, and numbers among calls."""
    cells = looks.cells_of(table, column)
    like_cts = table.roles[column] is Role.CT or _vary_as_cts(table, column, cells)
    are_finds = like_cts or _AMOUNT.search(words.plain(table.headings[column])) or looks.holds_calls(cells)
    return bool(are_finds) and not looks.follows_from_ct(table, column)


def _is_like_results(table: Table, column: int) -> bool | None:
    """None for a column that is known to be something else."""
    heading = table.headings[column]
    is_worked_out = is_derived(heading) or looks.follows_from_ct(table, column)
    if is_worked_out or column in table.known:
        return None
    cells = [cell for cell in looks.cells_of(table, column) if words.plain(cell) not in words.NO_NUMBER]
    if table.is_taught(column) or looks.says_no_amplification(cells):  # taught, though this reader cannot take it
        return True
    if looks.holds_calls(cells):  # beside an instrument's own columns, they are the lab's calls of its numbers
        return None if table.known and table.roles[column] else not table.known
    if _BOOKKEEPING.search(words.plain(heading)) or table.counts_rows(column):
        return None
    return (is_channel(heading) and holds_measurements(cells)) or _vary_as_cts(table, column, cells)


def _vary_as_cts(table: Table, column: int, cells: list[str]) -> bool:
    """A target shows in some rows. The others have a gap, a word, a stand-in or a much later Ct."""
    numbers = [plain_number(cell) for cell in table.values(column) if is_number(cell)]
    cts = [number for number in numbers if number not in _STAND_INS]
    if not cts or sorted(cts)[len(cts) // 4] < _EARLIEST_CT or not looks.could_be_cts(cells):
        return False
    has_gaps = len(cts) < len(table.rows)
    if all(ct.is_integer() for ct in cts):
        return has_gaps and 2 * len(cts) <= len(table.rows) + 1
    return has_gaps or max(cts) - min(cts) > _TARGETS_SPREAD


def _column(table: Table, column: int, *, looks_like_results: bool) -> Unused:
    """With its cells under each row's well and name, so that they can be compared between the controls."""
    names = [x for x, role in table.read_as.items() if role is ColumnRole.NAME] or table.having(Role.POOL, *ID_ROLES)
    wells = table.wells or find_wells(table)
    values: dict[str, list[str]] = defaultdict(list)
    for cells in (table.sheet.rows[row] for row in table.rows):
        for key in filter(None, (wells and wells.well(cells), names and cell_at(cells, names[0]))):
            values[str(key)].append(cell_at(cells, column))
    return Unused(
        f"{table.sheet.title}, {f'row {column + 1}' if table.sheet.is_turned else f'column {column_letters(column)}'}",
        table.labels[column],
        looks_like_results,
        {key: tuple(cells) for key, cells in values.items()},
        table.sheet.label,
        frozenset((row, column) for row in table.rows),
    )


def unused_elsewhere(contents: FileContents, blocks: list[Block], *, home_made: bool) -> list[Unused]:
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
            unused += _loose_results(sheet, covered, contents.warnings)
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


def _results_in(table: Table, contents: FileContents, *, home_made: bool, beside_results: bool) -> list[Unused]:
    if looks.is_curve_data(table):
        return []
    if home_made:
        found = _unread_in(table, ())
        return [x for x in found if any(looks_like_result(cell) for own in x.values.values() for cell in own)]
    # Somebody may have added their own calls to an instrument's workbook.
    if not table.having(Role.POOL) or not has_results(table):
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


def _loose_results(sheet: Sheet, covered: _Covered, warnings: list[str]) -> list[Unused]:
    """Results outside every table and grid: above the headings, off to the side, or on a sheet without any."""
    loose = [(row, *cell) for row, cells in sheet.rows.items() for cell in _loose_result_in(row, cells, covered)]
    if not loose:
        return []
    row, column, _ = loose[0]
    more = f", like {len(loose) - 1} more," if len(loose) > 1 else ""
    warnings.append(
        f"{sheet.where(row, column)}: {quoted(sheet.cell(row, column))}{more} stands outside the results table and "
        "was not read. If it is a result, move its row under the headings."
    )
    return [_cells(sheet, [cell[:2] for cell in loose], any(named for *_, named in loose))]


def _loose_result_in(row: int, cells: Row, covered: _Covered) -> Iterator[tuple[int, bool]]:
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
