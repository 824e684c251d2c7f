"""Molecular Devices SoftMax Pro and SpectraMax text exports.

A `Plate:` block has its raw grid under the `Temperature` line, without row letters, and one such grid for each
wavelength side by side. The reduced grid below it and the `Group:` tables are calculated, and are not read.
"""

from planner.importers.cells.sheet import Sheet, cell_at
from planner.importers.layout.grids import Grid, number_runs
from planner.importers.layout.positions import whole_number
from planner.importers.results.contents import Block, Contents
from planner.importers.results.grid_reader import read_grid
from planner.lab.errors import PlannerError
from planner.lab.model.readings import Measure
from planner.lab.model.wells import SHAPES, parse_well, well_name

_HEIGHT_OF_WIDTH = {shape.columns: shape.rows for shape in SHAPES.values()}


def read(contents: Contents) -> list[Block]:
    grids = []
    for sheet in contents.sheets:
        if next(iter(sheet.rows.values()))[0].startswith("##BLOCKS="):
            plates = [row for row, cells in sheet.rows.items() if cells[0] == "Plate:"]
            contents.explain(sheet, sheet.rows)
            grids += [grid for row in plates for grid in _plate_grids(sheet, row)]
    return [read_grid(grid, contents.answers, Measure.SIGNAL) for grid in grids]


def _plate_grids(sheet: Sheet, start: int) -> list[Grid]:
    settings, header = sheet.rows[start], start + 1
    name = cell_at(settings, 1)
    if cell_at(settings, 4) != "Endpoint":
        raise PlannerError(
            f"{sheet.where(start, 4)}: plate '{name}' is not an endpoint read. Export one endpoint reading per well."
        )
    headings = sheet.rows.get(header, [])
    runs = number_runs(headings)
    if not runs:
        # Exported as columns: the wells run across one line.
        places = {well: (header + 1, column) for column, cell in enumerate(headings) if (well := parse_well(cell))}
        return [Grid(sheet, name, "", places=places, header_row=header)]
    grids = []
    for number, run in enumerate(runs, start=1):
        height = _HEIGHT_OF_WIDTH.get(len(run))
        rows = range(header + 1, header + 1 + (height or 0))
        # Without row letters, a missing line would move every later reading into another well.
        ends = any(sheet.cell(row, 0).startswith("~End") or _is_numbering(sheet, row, run) for row in rows)
        if not height or ends or rows[-1] > max(sheet.rows) or not _ends_cleanly(sheet, rows, run):
            raise PlannerError(f"{sheet.where(header, min(run))}: the grid of '{name}' is incomplete. Export it again.")
        places = {well_name(y, x): (row, column) for y, row in enumerate(rows) for column, x in run.items()}
        grids.append(Grid(sheet, name, "", f"read {number}" if len(runs) > 1 else "", places, header))
    return grids


def _is_numbering(sheet: Sheet, row: int, run: dict[int, int]) -> bool:
    return all(whole_number(sheet.cell(row, column)) == x + 1 for column, x in run.items())


def _ends_cleanly(sheet: Sheet, rows: range, run: dict[int, int]) -> bool:
    """An empty line follows the last plate row. Where that line has moved up into the grid, a row is missing."""
    moved_up = rows[-1] not in sheet.rows and rows.stop in sheet.rows
    return not moved_up and not any(sheet.cell(rows.stop, column) for column in run)
