"""Molecular Devices SoftMax Pro and SpectraMax text exports.

A `Plate:` block has its raw grid under the `Temperature` line, without row letters, and one such grid for each
wavelength side by side. The reduced grid below it and the `Group:` tables are calculated, and are not read.
"""

import re
from itertools import takewhile

from planner.importers.cells.sheet import Row, Sheet, cell_at
from planner.importers.instruments.plate_reads import Read, as_plates
from planner.importers.layout.grids import Grid, number_runs
from planner.importers.layout.positions import whole_number
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.grid_reader import read_grid
from planner.lab.errors import PlannerError
from planner.lab.model.readings import Measure
from planner.lab.model.wells import SHAPES, parse_well, well_name

_HEIGHT_OF_WIDTH = {shape.columns: shape.rows for shape in SHAPES.values()}
_WAVELENGTHS = re.compile(r"\d{3}( \d{3})+")
_SAVED = re.compile(r"Original Filename: (.*?);? Date Last Saved: (.*)")


def read(contents: FileContents) -> list[Block]:
    reads = []
    for sheet in contents.sheets:
        if next(iter(sheet.rows.values()))[0].startswith("##BLOCKS="):
            for row in (row for row, cells in sheet.rows.items() if cells[0] == "Plate:"):
                grids = _plate_grids(sheet, row)
                for grid, label in zip(grids, _wavelengths(sheet.rows[row], grids), strict=True):
                    reads.append(Read(grid.title, label, read_grid(grid, contents.answers, Measure.SIGNAL)))
            contents.explain(sheet, sheet.rows)
            _end_groups(sheet, contents)
            if saved := _SAVED.search(" ".join(sheet.rows[max(sheet.rows)])):
                contents.facts |= {"title": saved[1], "date": saved[2]}
    return as_plates(reads, contents)


def _end_groups(sheet: Sheet, contents: FileContents) -> None:
    """An export without plates is read from its groups' tables, each of which ends at the list of its formulas."""
    for table in (table for table in contents.tables if table.sheet is sheet):
        table.rows = list(takewhile(lambda row: sheet.cell(row, 0) not in ("Group Column", "~End"), table.rows))


def _wavelengths(settings: Row, grids: list[Grid]) -> list[str]:
    """Their place among the settings depends on the mode of reading."""
    lists = (cell.split() for cell in settings[9:] if _WAVELENGTHS.fullmatch(cell))
    return next((each for each in lists if len(set(each)) == len(each) == len(grids)), [grid.label for grid in grids])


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
        return _lines(sheet, name, header)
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


def _lines(sheet: Sheet, name: str, header: int) -> list[Grid]:
    """Exported as columns: the wells run across, with a line for each wavelength, up to the reduced line's headings."""
    wells = {well: column for column, cell in enumerate(sheet.rows.get(header, [])) if (well := parse_well(cell))}
    below = (row for row in sheet.rows if row > header)
    rows = list(takewhile(lambda row: not sheet.cell(row, 0) and not any(map(parse_well, sheet.rows[row][:3])), below))
    if not rows or not wells:
        reduced = next((row for row in sheet.rows if row > header), header)
        if not wells or sheet.rows[reduced][2:] != sheet.rows[header][2:] or reduced == header:
            raise PlannerError(f"{sheet.where(header, 0)}: plate '{name}' has no readings. Export it with raw data.")
        return _lines(sheet, name, reduced)  # the plate has no others
    return [
        Grid(sheet, name, "", f"read {number}" * (len(rows) > 1), {well: (row, x) for well, x in wells.items()}, header)
        for number, row in enumerate(rows, start=1)
    ]


def _is_numbering(sheet: Sheet, row: int, run: dict[int, int]) -> bool:
    return all(whole_number(sheet.cell(row, column)) == x + 1 for column, x in run.items())


def _ends_cleanly(sheet: Sheet, rows: range, run: dict[int, int]) -> bool:
    """An empty line follows the last plate row. Where that line has moved up into the grid, a row is missing."""
    moved_up = rows[-1] not in sheet.rows and rows.stop in sheet.rows
    return not moved_up and not any(sheet.cell(rows.stop, column) for column in run)
