"""Agilent BioTek Gen5. Grids stand under `Results`, each line labelled after the last column.

As a row-wise table, the wells run across instead, and each line is labelled before the first.
"""

from collections.abc import Iterator
from itertools import count, takewhile

from planner.importers.cells.sheet import Sheet
from planner.importers.instruments.plate_reads import Read, as_plates
from planner.importers.instruments.settings import above, rows_starting, setting
from planner.importers.layout.grids import Grid, find_grids
from planner.importers.layout.headings import Role
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.grid_reader import holds_results, read_grid, read_grids
from planner.lab.errors import PlannerError
from planner.lab.model.readings import Measure
from planner.lab.model.wells import parse_well

_STANDARDS = "Conc/Dil"  # a line of the layout


def read(contents: FileContents) -> list[Block]:
    reads, empty = [], []
    for sheet in contents.sheets:
        starts = {cells[0] for cells in sheet.rows.values()}
        if {"Software Version", "Procedure Details"} <= starts or {"Procedure Summary", "Plate Type"} <= starts:
            grids = find_grids(sheet)
            for grid in grids:
                if grid.title.startswith(("Results", "Actual Temperature")):
                    grid.title = setting(sheet, "Plate Number", above(grid.header_row))
            for block in read_grids(grids, contents.answers, Measure.SIGNAL):
                header, first_line = sorted(block.rows)[:2]
                label = sheet.cell(first_line, max(block.columns) + 1)
                if label == _STANDARDS:
                    contents.explain(sheet, block.rows)
                else:
                    reads.append(Read(setting(sheet, "Plate Number", above(header)), label, block))
            for line in _lines(sheet):
                if line.label != _STANDARDS and holds_results(line, contents.answers):
                    reads.append(Read(line.title, line.label, read_grid(line, contents.answers, Measure.SIGNAL)))
            if not reads and sheet in contents.explained and not all(grid.values for grid in grids):
                empty.append(sheet)
    if empty and not reads and not any(table.having(Role.WELL) for table in contents.tables):
        raise PlannerError(f"{empty[0].title} has a layout but no readings. Read the plate, then export again.")
    return as_plates(reads, contents)


def _lines(sheet: Sheet) -> Iterator[Grid]:
    for header in rows_starting(sheet, "Well"):
        wells = {well: column for column, cell in enumerate(sheet.rows[header]) if (well := parse_well(cell))}
        if len(wells) > 1:
            plate, edge = setting(sheet, "Plate Number", above(header)), min(wells.values()) - 1
            for row in takewhile(sheet.rows.__contains__, count(header + 1)):
                places = {well: (row, column) for well, column in wells.items()}
                yield Grid(sheet, plate, "", sheet.cell(row, edge), places, header)
