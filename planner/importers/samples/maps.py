"""Reads a plate map: a grid with a sample's ID in each place."""

from planner.importers.cells.sheet import quoted
from planner.importers.layout.grids import Grid
from planner.importers.samples.ids import NO_READ, NO_TUBE, IdChecker, pattern_of
from planner.importers.samples.sample_list import Collector
from planner.lab.model.samples import Sample

_NOTHING = NO_TUBE | {"", "-", "--", "---", "–", "—"}


def read_map(grid: Grid, collector: Collector, rack: str | None) -> None:
    _warn_of_ids_outside(grid, collector)
    checker = IdChecker(grid.values, in_text_file=grid.sheet.name is None)
    for position, text in grid.cells.items():
        collector.list_position(rack, position)
        if text.lower() in NO_READ:
            collector.unread.append((rack, position))
        elif text.lower() not in _NOTHING:
            collector.check_room(grid.sheet.file, 1)
            collector.add(Sample(str(text), rack, position), (grid.sheet, *grid.places[position]), checker.fault(text))


def _warn_of_ids_outside(grid: Grid, collector: Collector) -> None:
    """A last row or column that lacks its letter or number."""
    patterns = set(map(pattern_of, grid.values))
    below, beside = max(grid.rows) + 1, max(grid.columns) + 1
    rim = [*((below, column) for column in sorted(grid.columns)), *((row, beside) for row in sorted(grid.rows))]
    if outside := [place for place in rim if pattern_of(grid.sheet.cell(*place)) in patterns]:
        collector.warnings.append(
            f"{grid.sheet.where(*outside[0])}: {quoted(grid.sheet.cell(*outside[0]))} is outside the plate map and "
            "was not read. If it is a sample, label its row and column."
        )
