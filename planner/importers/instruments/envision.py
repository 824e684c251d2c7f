"""Revvity (PerkinElmer) EnVision, exported as plates.

Each read has a `Plate information` table, before or after its grid, and the grid may lack its row letters.
The plate map among the settings is not read.
"""

from collections.abc import Iterator
from itertools import pairwise

from planner.importers.cells.sheet import Sheet
from planner.importers.instruments.plate_reads import Read, as_plates
from planner.importers.instruments.settings import rows_starting, setting
from planner.importers.layout.grids import Grid, bare_grids, find_grids
from planner.importers.layout.numbers import is_number
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.grid_reader import holds_results, read_grid
from planner.lab.model.readings import Measure
from planner.lab.model.wells import SHAPES, well_name

_LINES_BEFORE = {"Plate information": 1, "Basic assay information": 2}
_TITLES = ("Results for ", "Calculated results: ")


def read(contents: FileContents) -> list[Block]:
    reads = []
    for sheet in contents.sheets:
        tables = [row + 1 for row in rows_starting(sheet, "Plate information") if sheet.cell(row + 1, 1) == "Repeat"]
        if tables:
            reads += _reads(sheet, tables, contents)
    return as_plates(reads, contents)


def _reads(sheet: Sheet, tables: list[int], contents: FileContents) -> list[Read]:
    found = [*find_grids(sheet), *bare_grids(sheet)]
    taken = {row for grid in found for row in grid.rows}
    found += [grid for grid in _partly_read(sheet) if taken.isdisjoint(grid.rows - {-1})]
    grids = [grid for grid in sorted(found, key=_top) if holds_results(grid, contents.answers, beside_numbers=True)]
    reads = []
    for grid in grids:
        earlier, later = [row for row in tables if row < _top(grid)], [row for row in tables if row > _top(grid)]
        header = earlier[-1] if tables[0] < _top(grids[0]) or not later else later[0]
        about = dict(zip(sheet.rows[header], sheet.rows.get(header + 1, []), strict=False))
        title = " ".join(filter(None, sheet.rows.get(grid.header_row - 1, [])))
        titled = next((title.removeprefix(start) for start in _TITLES if title.startswith(start)), "")
        label = titled or about.get("Label") or about.get("Formula", "")
        reads.append(Read(_plate(about), label, read_grid(grid, contents.answers, Measure.SIGNAL)))
    if reads:
        contents.facts |= {
            "title": setting(sheet, "Protocol Name"),
            "date": setting(sheet, "Assay Started") or about.get("Measurement date", ""),
            "instrument": f"EnVision {setting(sheet, 'Serial#')}".strip(),
        }
    return reads


def _partly_read(sheet: Sheet) -> Iterator[Grid]:
    """A block without labels whose outer wells are empty. The sections on both sides of it fix where it lies."""
    texts = [row for row, cells in sheet.rows.items() if not all(map(is_number, filter(None, cells)))]
    for before, after in pairwise(texts):
        top, filled = before + 2, [row for row in range(before + 1, after) if row in sheet.rows]
        for shape in (SHAPES[96], SHAPES[384]) if filled else ():
            rows = range(top, top + shape.rows)
            inside = all(row in rows and len(sheet.rows[row]) <= shape.columns for row in filled)
            if inside and after - rows.stop == _LINES_BEFORE.get(sheet.cell(after, 0)):
                places = {well_name(y, x): (row, x) for y, row in enumerate(rows) for x in range(shape.columns)}
                yield Grid(sheet, "", "", places=places)


def _top(grid: Grid) -> int:
    return min(grid.places.values())[0]


def _plate(about: dict[str, str]) -> str:
    barcode, repeat = about.get("Barcode", "").strip('="'), about.get("Repeat", "1")
    name = f"Plate {about.get('Plate', '')}" + (f" repeat {repeat}" if repeat != "1" else "")
    return f"{name} ({barcode})" if barcode else name
