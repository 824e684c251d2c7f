"""Reads plate-shaped grids of results, with the names from a layout grid where there is one."""

import re
from collections.abc import Sequence

from planner.importers.layout.grids import PLATE_ID, Grid
from planner.importers.layout.headings import ID_ROLES, Role, role_of
from planner.importers.results.contents import Block
from planner.importers.results.values import ValueReader, looks_like_result
from planner.importers.words import is_spelled_call, plain
from planner.lab.model.file_answers import FileAnswers
from planner.lab.model.readings import Measure, Reading

_LAYOUT = re.compile(r"\b(layout|map|names?|ids?|belegung|volumes?|dilutions?)\b")
_CT = re.compile(r"\b(ct|cq|cp|crt)\b")
_SIGNAL = re.compile(r"\b(od\d*|abs\d*|absorbance|rfu|rlu|fluorescence|luminescence|\d{3} ?nm)\b")


def holds_results(grid: Grid) -> bool:
    values = grid.values
    understood = sum(map(looks_like_result, values))
    if not values or 2 * understood < len(values):
        return False
    if 2 * sum(map(is_spelled_call, values)) >= len(values):
        return True
    # Sample numbers look like readings, so the captions decide, unless there are decimals.
    named = role_of(grid.corner) in ID_ROLES | {Role.POOL} or role_of(grid.title) in ID_ROLES | {Role.POOL}
    captioned = named or _LAYOUT.search(plain(f"{grid.corner} {grid.label} {grid.title} {grid.sheet.name or ''}"))
    whole = [value for value in values if value.isdigit() and value not in ("0", "1")]
    return not (captioned and 2 * len(whole) > len(values))


def read_grids(grids: Sequence[Grid], answers: FileAnswers, measure: Measure | None = None) -> list[Block]:
    """`grids` are those of one sheet. Names are used only where it is plain which layout goes with which plate."""
    results = [grid for grid in grids if holds_results(grid)]
    layouts = [grid for grid in grids if grid not in results and grid.values]
    plates = list(dict.fromkeys((grid.header_row, min(grid.columns)) for grid in results))
    paired = dict(zip(plates, layouts, strict=True)) if len(plates) == len(layouts) else {}
    return [read_grid(grid, answers, measure, paired.get((grid.header_row, min(grid.columns)))) for grid in results]


def read_grid(grid: Grid, answers: FileAnswers, measure: Measure | None, layout: Grid | None = None) -> Block:
    captions = f"{grid.corner} {grid.label} {grid.title} {grid.sheet.name or ''}"
    reader = ValueReader(grid.sheet, grid.values, measure or _measure_in(plain(captions)), answers)
    names = layout.cells if layout else {}
    plate_id = PLATE_ID.search(captions)
    plate = plate_id[0] if plate_id else None
    readings = []
    for well, place in grid.places.items():
        state, kind, value = reader.read(*place)
        name = str(names.get(well, "")) or None
        where = grid.sheet.where(*place)
        readings.append(Reading(where=where, state=state, measure=kind, value=value, plate=plate, well=well, name=name))
    title = " ".join(filter(None, (plate or grid.title or grid.corner, grid.label)))
    return Block(grid.sheet, title, readings, grid.rows, grid.columns, is_grid=True)


def _measure_in(captions: str) -> Measure:
    return Measure.CT if _CT.search(captions) else Measure.SIGNAL if _SIGNAL.search(captions) else Measure.NUMBER
