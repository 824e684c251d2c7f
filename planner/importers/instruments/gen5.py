"""Agilent BioTek Gen5. Grids stand under `Results`, each line labelled after the last column."""

from planner.importers.instruments.plate_reads import Read, as_plates
from planner.importers.instruments.settings import above, setting
from planner.importers.layout.grids import find_grids
from planner.importers.results.contents import Block, Contents
from planner.importers.results.grid_reader import read_grids
from planner.lab.model.readings import Measure


def read(contents: Contents) -> list[Block]:
    reads = []
    for sheet in contents.sheets:
        if {"Software Version", "Procedure Details"} <= {cells[0] for cells in sheet.rows.values()}:
            grids = find_grids(sheet)
            for grid in grids:
                if grid.title.startswith(("Results", "Actual Temperature")):
                    grid.title = setting(sheet, "Plate Number", above(grid.header_row))
            for block in read_grids(grids, contents.answers, Measure.SIGNAL):
                header, first_line = sorted(block.rows)[:2]
                label = sheet.cell(first_line, max(block.columns) + 1)
                reads.append(Read(setting(sheet, "Plate Number", above(header)), label, block))
    return as_plates(reads, contents)
