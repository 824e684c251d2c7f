"""Tecan SparkControl and i-control. Each label has its settings, then its readings as a grid, a list or a line."""

from collections.abc import Iterator
from itertools import count, takewhile

from planner.importers.cells.sheet import Sheet
from planner.importers.instruments.plate_reads import Read, as_plates
from planner.importers.instruments.settings import above, rows_starting, setting
from planner.importers.layout.grids import Grid, find_grids
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.grid_reader import holds_results, read_grid
from planner.lab.errors import PlannerError
from planner.lab.model.readings import Measure
from planner.lab.model.wells import parse_well

_READINGS = ("Value", "Mean")  # the mean is that of several spots in one well


def read(contents: FileContents) -> list[Block]:
    reads = []
    for sheet in contents.sheets:
        if setting(sheet, "Application", range(20)).startswith(("SparkControl", "Tecan i-control")):
            reads += _reads(sheet, contents)
    return as_plates(reads, contents)


def _reads(sheet: Sheet, contents: FileContents) -> list[Read]:
    if series := rows_starting(sheet, "Cycle Nr", "Wavel."):
        raise PlannerError(
            f"{sheet.where(series[0], 0)}: this is a kinetic read or a scan. Export one endpoint reading per well."
        )
    found = sorted([*find_grids(sheet), *_lists(sheet)], key=lambda grid: grid.header_row)
    grids = [grid for grid in found if holds_results(grid, contents.answers, beside_numbers=True)]
    labels = [_label(sheet, grid.header_row) for grid in grids]
    plate = setting(sheet, "Plate-ID (Stacker)") or setting(sheet, "Barcode") or sheet.name or ""
    reads = []
    for grid, label in zip(grids, labels, strict=True):
        # With a reference wavelength, one label has a grid for each wavelength and one for their difference.
        own = f"{label} {grid.title}".strip() if labels.count(label) > 1 and ":" not in grid.title else label
        reads.append(Read(plate, own, read_grid(grid, contents.answers, Measure.SIGNAL)))
    device = next((sheet.rows[row] for row in rows_starting(sheet, "Device:")), [])
    contents.facts |= {
        "title": setting(sheet, "Method name"),
        "date": setting(sheet, "Start Time") or setting(sheet, "Date"),
        "instrument": " ".join(cell.partition(":")[2].strip() for cell in list(filter(None, device))[:2]),
    }
    return reads


def _label(sheet: Sheet, header: int) -> str:
    return next(filter(None, (setting(sheet, key, [row]) for row in above(header) for key in ("Label", "Name"))), "")


def _lists(sheet: Sheet) -> Iterator[Grid]:
    for header, cells in sheet.rows.items():
        if cells[0] not in ("<>", "Well"):
            continue
        if sheet.cell(header, 1) in _READINGS:
            wells = takewhile(bool, (parse_well(sheet.cell(row, 0)) for row in count(header + 1)))
            places = {str(well): (row, 1) for row, well in enumerate(wells, start=header + 1)}
        elif sheet.cell(header + 1, 0) in _READINGS:
            places = {well: (header + 1, column) for column, cell in enumerate(cells) if (well := parse_well(cell))}
        else:
            continue
        if places:
            yield Grid(sheet, _label(sheet, header), "", places=places, header_row=header)
