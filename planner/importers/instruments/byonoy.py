"""Byonoy plate readers: a grid of absorbances, a grid of names, then the settings."""

from planner.importers.layout.grids import find_grids
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.grid_reader import read_grid
from planner.lab.model.readings import Measure


def read(contents: FileContents) -> list[Block]:
    blocks = []
    for sheet in contents.sheets:
        if any(cells[0] == "Sample Wavelength (nm)" for cells in sheet.rows.values()):
            grids = find_grids(sheet)
            if len(grids) == 2:
                blocks.append(read_grid(grids[0], contents.answers, Measure.SIGNAL, grids[1]))
    return blocks
