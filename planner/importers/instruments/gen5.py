"""Agilent BioTek Gen5. Grids stand under `Results`, each line labelled after the last column."""

from planner.importers.cells.sheet import Sheet
from planner.importers.layout.grids import find_grids
from planner.importers.results.contents import Block, Contents
from planner.importers.results.grid_reader import read_grids
from planner.lab.model.readings import Measure


def read(contents: Contents) -> list[Block]:
    blocks = []
    for sheet in contents.sheets:
        if {"Software Version", "Procedure Details"} <= {cells[0] for cells in sheet.rows.values()}:
            grids = find_grids(sheet)
            for grid in grids:
                if grid.title.startswith(("Results", "Actual Temperature")):
                    grid.title = _plate_above(sheet, grid.header_row)
            blocks += read_grids(grids, contents.answers, Measure.SIGNAL)
    return blocks


def _plate_above(sheet: Sheet, row: int) -> str:
    names = [
        sheet.cell(number, 1) for number, cells in sheet.rows.items() if number < row and cells[0] == "Plate Number"
    ]
    return names[-1] if names else ""
