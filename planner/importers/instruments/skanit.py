"""Thermo Scientific SkanIt. Each step of a session has a sheet; only the measuring steps hold raw readings."""

from planner.importers.instruments.plate_reads import Read, as_plates
from planner.importers.instruments.settings import above, setting
from planner.importers.layout.grids import Grid, find_grids
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.grid_reader import read_grid
from planner.lab.model.readings import Measure

_LINES_OF_TITLE = 6
_RAW_CORNERS = ("Abs", "RFU", "RLU")
_MEASURING_STEPS = ("Absorbance", "Fluorescence", "Luminescence")


def read(contents: FileContents) -> list[Block]:
    sheets = [sheet for sheet in contents.sheets if sheet.cell(0, 0) == "Measurement results"]
    measured = [sheet for sheet in sheets if (sheet.name or "").startswith(_MEASURING_STEPS)] or sheets[:1]
    reads = []
    for sheet in measured:
        grids = find_grids(sheet)
        for grid, following in zip(grids, [*grids[1:], None], strict=False):
            if grid.corner in _RAW_CORNERS:
                wavelength = setting(sheet, "Wavelength", above(grid.header_row)[:_LINES_OF_TITLE])
                block = read_grid(grid, contents.answers, Measure.SIGNAL, _names(following))
                reads.append(Read(grid.title, wavelength, block))
    return as_plates(reads, contents)


def _names(grid: Grid | None) -> Grid | None:
    return grid if grid and grid.corner == "Sample" else None
