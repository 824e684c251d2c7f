"""Reads the tables and grids that no instrument's module claims."""

import re
from dataclasses import replace

from planner.importers.cells.sheet import Row, Sheet
from planner.importers.layout.grids import Grid, bare_grids, find_grids, unlabelled_grid
from planner.importers.layout.headings import Role, role_of
from planner.importers.layout.positions import find_wells
from planner.importers.layout.tables import Table, guess_table
from planner.importers.layout.turned import turned_upright
from planner.importers.results.channels import reported_target
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.grid_reader import grid_heading, holds_results, read_grid, read_grids
from planner.importers.results.layouts import confirmed_columns
from planner.importers.results.own_workbook import own_columns
from planner.importers.results.picks import ask_for_column
from planner.importers.results.proposal import has_results, possible_results, propose_results
from planner.importers.results.refusals import refuse_curves_and_broken_grids, refuse_unknown_words
from planner.importers.results.row_identity import identify
from planner.importers.results.table_reader import TableReader
from planner.importers.results.values import as_taught, holds_measurements, looks_like_result
from planner.importers.samples.ids import has_digit, shape_of
from planner.importers.samples.top_lines import filled, is_setting, top_lines
from planner.importers.words import is_spelled_call
from planner.lab.model.file_answers import FileAnswers
from planner.lab.model.ids import is_test_id
from planner.lab.model.wells import parse_well

_A_CONTROL = re.compile(r"(?i)ntc|[pn]c|blank|water|(neg|pos)\w* ?(control|ctrl)")


def read_home_made(contents: FileContents) -> list[Block]:
    """First by the headings that are known. If that gives nothing, by the look of the cells."""
    grids = {sheet: find_grids(sheet) for sheet in contents.sheets}
    blocks = [block for sheet in contents.sheets for block in _read_known(sheet, grids[sheet], contents)]
    if not any(block.readings for block in blocks):
        contents.replace_sheets([sheet if grids[sheet] else turned_upright(sheet) for sheet in contents.sheets])
        blocks = _read_unknown([sheet for sheet in contents.sheets if not grids.get(sheet)], contents)
    for grid in (own[0] for own in grids.values() if own and not blocks):
        read_grid(grid, contents.answers, None)  # to name the first cell that is no result
    if not blocks:
        refuse_unknown_words(contents.tables)
    return blocks


def _read_known(sheet: Sheet, grids: list[Grid], contents: FileContents) -> list[Block]:
    answers, tables = contents.answers, [table for table in contents.tables if table.sheet is sheet]
    bare = _bare_grids(sheet, grids, tables)
    labelled = any(holds_results(grid, answers, beside_numbers=True) for grid in grids)
    lists = [x for x in tables if x.leave_out(grids + bare) and not (labelled and _is_settings(x))]
    blocks = [block for table in lists if (block := _read(table, contents))]
    # Without row letters, a block counts only where the user says so, or where the file has no other results.
    if blocks or labelled or any(find_wells(table) and possible_results(table) for table in contents.tables):
        bare = [grid for grid in bare if answers.role_of(grid_heading(grid))]
    return blocks + read_grids([*grids, *bare], answers)


def _bare_grids(sheet: Sheet, labelled: list[Grid], tables: list[Table]) -> list[Grid]:
    """Eight rows of a table with twelve columns have the shape of a plate by chance."""
    taken = {row for grid in labelled for row in grid.rows} | {table.rows[0] for table in tables if table.rows}
    return [
        grid
        for grid in bare_grids(sheet)
        if taken.isdisjoint(grid.rows - {-1})
        and not any(all(map(table.headings.get, grid.columns)) and max(grid.rows) in table.rows for table in tables)
    ]


def _is_settings(table: Table) -> bool:
    """`Name, OD450` among a reader's settings reads like a pair of headings, but no wells or IDs follow it."""
    names = table.values(min(table.headings))
    return (
        table.roles[min(table.headings)] is Role.NAME
        and 2 * sum(any(map(str.isdigit, x)) for x in names) <= len(names)
        and not any(is_spelled_call(cell) for column in table.headings for cell in table.values(column))
    )


def _read(table: Table, contents: FileContents, *, by_looks: bool = False) -> Block | None:
    """By our schema, by a confirmed layout, or else by a guess."""
    if not (columns := own_columns(table, contents.targets)):
        columns, reported = confirmed_columns(table, contents.targets), _take_reported(table, contents)
        targets = [target for target in contents.targets if target not in reported.values()]
        if not (columns or by_looks or has_results(table, targets)):
            return None
        columns = columns or identify(table, propose_results(table, targets))
        columns.results, columns.reported = [x for x in columns.results if x.at not in reported], reported
    return TableReader(table, columns).read()


def _take_reported(table: Table, contents: FileContents) -> dict[int, str]:
    """The targets that are only reported, by column. Their words are read beside the results, and never as those."""
    found = {}
    for at, heading in table.headings.items():
        target = reported_target(heading, contents.reported)
        if target and not table.is_taught(at) and not holds_measurements(table.values(at)):
            found[at], table.roles[at] = target, Role.OTHER
    return found


def _read_unknown(sheets: list[Sheet], contents: FileContents) -> list[Block]:
    grids = {sheet: grid for sheet in sheets if (grid := unlabelled_grid(sheet))}
    tables = [table for sheet in sheets if sheet not in grids for table in _tables_on(sheet, contents)]
    blocks = [block for grid in grids.values() for block in read_grids([grid], contents.answers)]
    blocks += [block for table in tables if (block := _read(table, contents))]
    if blocks or not (likely := {table: own for table in tables if (own := possible_results(table))}):
        return blocks
    if len(likely) > 1:
        ask_for_column(likely, tables, contents.answers)
    return [block for table in likely if (block := _read(table, contents, by_looks=True))]


def _tables_on(sheet: Sheet, contents: FileContents) -> list[Table]:
    if not (tables := [table for table in contents.tables if table.sheet is sheet]):
        tables = [likeliest_table(sheet, contents.answers)]
        contents.tables += tables
    for table in tables:
        refuse_curves_and_broken_grids(table)
    return [table for table in tables if len(table.filled_columns()) > 1]


def likeliest_table(sheet: Sheet, answers: FileAnswers) -> Table:
    """Where no row has two known headings. It starts below any settings, or at a line with a telling heading."""
    lines = {row: sheet.rows[row] for row in top_lines(sheet)}
    start = max((row + is_setting(x) for row, x in lines.items() if is_setting(x) or _is_telling(x)), default=0)
    below = replace(sheet, rows={row: cells for row, cells in sheet.rows.items() if row >= start})
    entry = as_taught(next(reversed(sheet.rows.values())), answers)
    return replace(guess_table(below, lambda cells: _is_data(as_taught(cells, answers), entry), answers), sheet=sheet)


def _is_telling(cells: Row) -> bool:
    roles = {role_of(cell) for cell in cells if not is_spelled_call(cell)}
    return len(cells) > 1 and bool(roles & {Role.POOL, Role.WELL, Role.CALL, Role.CT})


def _is_data(cells: Row, entry: Row) -> bool:
    """It names a well, a pool or a control, or it is like an `entry` further down."""
    first, *others = filled(cells)
    if parse_well(first) or any(map(is_test_id, cells)) or _A_CONTROL.fullmatch(first):
        return True
    if has_digit(first):
        return shape_of(first) == shape_of(entry[0]) or any(map(looks_like_result, others))
    return not role_of(first) and any(
        all(map(is_spelled_call, pair)) for pair in zip(cells[1:], entry[1:], strict=False)
    )
