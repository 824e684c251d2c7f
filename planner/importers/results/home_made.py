"""Reads the tables and grids that no instrument's module claims, this program's own workbook among them."""

from planner.importers.cells.sheet import Row, Sheet
from planner.importers.layout.grids import Grid, bare_grids, find_grids, unlabelled_grid
from planner.importers.layout.headings import Role
from planner.importers.layout.positions import find_wells
from planner.importers.layout.tables import Table, guess_table
from planner.importers.results.column_kinds import possible_results
from planner.importers.results.columns import find_columns, has_results, is_curve_data
from planner.importers.results.contents import Block, Contents
from planner.importers.results.grid_reader import grid_heading, holds_results, read_grid, read_grids
from planner.importers.results.reported_columns import take_reported_columns
from planner.importers.results.table_reader import TableReader
from planner.importers.results.values import as_taught, looks_like_result
from planner.importers.words import is_spelled_call
from planner.lab.errors import PlannerError
from planner.lab.model.ids import is_test_id
from planner.lab.model.wells import parse_well


def read_home_made(contents: Contents) -> list[Block]:
    grids = {sheet: find_grids(sheet) for sheet in contents.sheets}
    blocks = [block for sheet in contents.sheets for block in _read_known(sheet, grids[sheet], contents)]
    if not any(block.readings for block in blocks):
        blocks = [block for sheet in contents.sheets if not grids[sheet] for block in _read_unknown(sheet, contents)]
    for grid in (grid for sheet in contents.sheets for grid in grids[sheet][:1] if not blocks):
        read_grid(grid, contents.answers, None)  # to name the first cell that is no result
    return blocks


def _read_known(sheet: Sheet, grids: list[Grid], contents: Contents) -> list[Block]:
    tables = [table for table in contents.tables if table.sheet is sheet]
    taken = {row for grid in grids for row in grid.rows} | {table.rows[0] for table in tables if table.rows}
    bare = [grid for grid in bare_grids(sheet) if taken.isdisjoint(grid.rows - {-1})]
    bare = [grid for grid in bare if not any(_are_rows_of(table, grid) for table in tables)]
    labelled = any(holds_results(grid, contents.answers, beside_numbers=True) for grid in grids)
    blocks = []
    for table in tables:
        in_grid = {row for grid in grids + bare if not grid.columns.isdisjoint(table.headings) for row in grid.rows}
        table.rows = [row for row in table.rows if row not in in_grid]
        if labelled and _is_settings(table):
            continue
        if table.header_row not in in_grid and has_results(table, contents.answers, contents.targets):
            blocks.append(_read(table, contents))
    # Without row letters, a block counts only where the user says so, or where the file has no other results.
    taught = [grid for grid in bare if contents.answers.role_of(grid_heading(grid))]
    return blocks + read_grids(
        [*grids, *(taught if blocks or labelled or _has_a_list(contents) else bare)], contents.answers
    )


def _are_rows_of(table: Table, grid: Grid) -> bool:
    """Eight rows of a table with twelve columns have the shape of a plate by chance."""
    return all(table.headings.get(column) for column in grid.columns) and max(grid.rows) in table.rows


def _has_a_list(contents: Contents) -> bool:
    return any(find_wells(table) and possible_results(table, contents.answers) for table in contents.tables)


def _is_settings(table: Table) -> bool:
    """`Name, OD450` among a reader's settings reads like a pair of headings, but no wells or IDs follow it."""
    names = table.values(min(table.headings))
    return (
        table.roles[min(table.headings)] is Role.NAME
        and 2 * sum(any(map(str.isdigit, x)) for x in names) <= len(names)
        and not any(is_spelled_call(cell) for column in table.headings for cell in table.values(column))
    )


def _read(table: Table, contents: Contents) -> Block:
    reported = take_reported_columns(table, contents.reported)
    columns = find_columns(table, contents.answers, [x for x in contents.targets if x not in reported.values()])
    columns.reported = reported
    return TableReader(table, columns, contents.answers).read()


def _read_unknown(sheet: Sheet, contents: Contents) -> list[Block]:
    """A sheet without a heading that is known to mean a result."""
    if grid := unlabelled_grid(sheet):
        return read_grids([grid], contents.answers)
    if not (tables := [table for table in contents.tables if table.sheet is sheet]):
        tables = [guess_table(sheet, lambda cells: is_data(as_taught(cells, contents.answers)), contents.answers)]
        contents.tables += tables
    blocks = []
    for table in tables:
        if is_curve_data(table) or sum(map(bool, map(parse_well, table.headings.values()))) > 2:
            raise PlannerError(
                f"{sheet.title} holds curves or end-point readings, but no result for each well. "
                "In the instrument's software, export the results table with the Ct or Cq column."
            )
        if [cells[0] for cells in sheet.rows.values()][1:3] == ["A", "B"] and not any(table.roles.values()):
            raise PlannerError(
                f"{sheet.title} looks like a plate grid, but its columns are not numbered. "
                "Write 1, 2, 3 and so on above them."
            )
        if len(table.filled_columns()) > 1 and (
            has_results(table, contents.answers, contents.targets) or possible_results(table, contents.answers)
        ):
            blocks.append(_read(table, contents))
    return blocks


def is_data(cells: Row) -> bool:
    filled = [cell for cell in cells if cell]
    if len(filled) < 2:
        return is_test_id(filled[0])
    if parse_well(filled[0]) or any(map(is_test_id, filled)):
        return True
    return any(map(looks_like_result, filled[1:])) and any(map(str.isdigit, filled[0]))
