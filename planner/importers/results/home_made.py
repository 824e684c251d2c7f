"""Reads the tables and grids that no instrument's module claims, this program's own workbook among them."""

from planner.importers.cells.sheet import Row, Sheet, quoted
from planner.importers.layout.grids import POOL_ID, Grid, find_grids, unlabelled_grid
from planner.importers.layout.tables import Table, guess_table
from planner.importers.results.columns import find_columns, has_results, is_curve_data, possible_results
from planner.importers.results.contents import Block, Contents
from planner.importers.results.grid_reader import read_grid, read_grids
from planner.importers.results.table_reader import TableReader
from planner.importers.results.values import looks_like_result
from planner.importers.words import is_spelled_call
from planner.lab.errors import PlannerError
from planner.lab.model.wells import parse_well


def read_home_made(contents: Contents) -> list[Block]:
    grids = {sheet: find_grids(sheet) for sheet in contents.sheets}
    blocks = [block for sheet in contents.sheets for block in _read_known(sheet, grids[sheet], contents)]
    if not any(block.readings for block in blocks):
        blocks = [block for sheet in contents.sheets if not grids[sheet] for block in _read_unknown(sheet, contents)]
    for sheet in contents.sheets:
        if blocks:
            _warn_of_strays(sheet, [*grids[sheet], *(block for block in blocks if block.sheet is sheet)], contents)
        elif grids[sheet]:
            read_grid(grids[sheet][0], contents.answers, None)  # to name the first cell that is no result
    return blocks


def _read_known(sheet: Sheet, grids: list[Grid], contents: Contents) -> list[Block]:
    blocks = []
    for table in (table for table in contents.tables if table.sheet is sheet):
        in_grid = {row for grid in grids if not grid.columns.isdisjoint(table.headings) for row in grid.rows}
        table.rows = [row for row in table.rows if row not in in_grid]
        if table.header_row not in in_grid and has_results(table, contents.answers):
            blocks.append(_read(table, contents))
    return blocks + read_grids(grids, contents.answers)


def _read(table: Table, contents: Contents) -> Block:
    return TableReader(table, find_columns(table, contents.answers), contents.answers).read()


def _read_unknown(sheet: Sheet, contents: Contents) -> list[Block]:
    """A sheet without a heading that is known to mean a result."""
    if grid := unlabelled_grid(sheet):
        return read_grids([grid], contents.answers)
    tables = [table for table in contents.tables if table.sheet is sheet] or [guess_table(sheet, _is_data)]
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
        if len(table.filled_columns()) > 1 and (has_results(table, contents.answers) or possible_results(table)):
            blocks.append(_read(table, contents))
    return blocks


def _is_data(cells: Row) -> bool:
    filled = [cell for cell in cells if cell]
    if len(filled) < 2:
        return bool(POOL_ID.fullmatch(filled[0]))
    if parse_well(filled[0]) or any(map(POOL_ID.fullmatch, filled)):
        return True
    return any(map(looks_like_result, filled[1:])) and any(map(str.isdigit, filled[0]))


def _warn_of_strays(sheet: Sheet, areas: list[Grid | Block], contents: Contents) -> None:
    """Results outside every table and grid: above the headings, off to the side, or on a sheet without any."""
    covered: dict[int, set[int]] = {}
    for area in areas:
        columns = area.columns
        for row in area.rows:
            covered[row] = covered[row] | columns if row in covered else columns
    strays = []
    for row, cells in sheet.rows.items():
        filled = [(column, cell) for column, cell in enumerate(cells) if cell]
        named = len(filled) == 2 and (parse_well(filled[0][1]) or POOL_ID.fullmatch(filled[0][1]))
        for column, cell in filled if len(filled) > 1 else ():
            outside = column not in covered.get(row, ())
            if outside and (is_spelled_call(cell) or (named and not cell.isdigit() and looks_like_result(cell))):
                strays.append((row, column, cell))
                break
    if strays:
        row, column, cell = strays[0]
        more = f", like {len(strays) - 1} more," if len(strays) > 1 else ""
        contents.warnings.append(
            f"{sheet.where(row, column)}: {quoted(cell)}{more} stands outside the results table and was not read. "
            "If it is a result, move its row under the headings."
        )
