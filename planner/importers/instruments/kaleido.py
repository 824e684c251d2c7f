"""Revvity Kaleido (EnSight), exported as plates. Each grid stands under `Result for` and its barcode."""

import re

from planner.importers.cells.sheet import Sheet
from planner.importers.instruments.plate_reads import Read, as_plates
from planner.importers.instruments.settings import rows_starting, setting
from planner.importers.layout.grids import find_grids
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.grid_reader import read_grid
from planner.lab.model.readings import Measure

_TITLE = re.compile(r"Results? for\s+(.+)")
_KEYS = ("Barcode:", "PlateRepeat:")
_LINES_UNDER_TITLE = 5


def read(contents: FileContents) -> list[Block]:
    reads = []
    for sheet in contents.sheets:
        titles = rows_starting(sheet, "Result for", "Results for")
        if titles and "Kaleido" in setting(sheet, "Software Version"):
            for grid in find_grids(sheet):
                title = max((row for row in titles if 0 < grid.header_row - row <= _LINES_UNDER_TITLE), default=None)
                if title is not None and (label := _TITLE.fullmatch(sheet.cell(title, 0))):
                    plate = _plate(sheet, range(title + 1, grid.header_row))
                    reads.append(Read(plate, label[1], read_grid(grid, contents.answers, Measure.SIGNAL)))
            contents.facts |= {
                "title": setting(sheet, "Protocol Name"),
                "date": setting(sheet, "Measurement Started"),
                "instrument": f"Kaleido {setting(sheet, 'Instrument Serial Number')}".strip(),
            }
    return as_plates(reads, contents)


def _plate(sheet: Sheet, rows: range) -> str:
    """Version 2 writes `Barcode: X, PlateRepeat: 1` on one line, and version 3 a small table."""
    for row in rows:
        if sheet.cell(row, 0).startswith("Barcode"):
            line = row + 1 if sheet.cell(row, 0) == "Barcode" else row
            barcode, repeat = (sheet.cell(line, x).removeprefix(key) for x, key in enumerate(_KEYS))
            return barcode.strip() + (f" repeat {repeat.strip()}" if repeat.strip() not in ("", "1") else "")
    return ""
