"""Roche LightCycler 480. Each filter has a table of its own, often in a file of its own, and is a target."""

import re
from collections.abc import Collection

from msgspec.structs import replace

from planner.importers.instruments.ct_export import ct_reader
from planner.importers.instruments.settings import above
from planner.importers.layout.tables import Table
from planner.importers.results.channels import known_target
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.flags import in_doubt
from planner.lab.model.readings import State

_HEADINGS = "Include, Color, Pos, Name, Cp, Concentration, Standard, Status"
_TITLE = re.compile(r"Experiment: (.*?)\s*Selected Filter: (.+)")


def read(contents: FileContents) -> list[Block]:
    own = (table for table in contents.tables if None not in (table.headed("Pos"), table.headed("Cp")))
    return [_read_table(table, contents) for table in own]


def _read_table(table: Table, contents: FileContents) -> Block:
    reader = ct_reader(table, _HEADINGS)
    status_column = table.headed("Status")
    lines = (" ".join(filter(None, table.sheet.rows.get(row, ()))) for row in above(table.header_row)[:3])
    title = next(filter(None, map(_TITLE.search, lines)), None)
    contents.facts["title"] = title[1] if title else ""
    readings = []
    for row, reading in reader.readings_by_row():
        status = table.sheet.cell(row, status_column)
        if status.startswith("?") and reading.state is not State.OMITTED:  # the software is unsure of its call
            reading = in_doubt(reading, status)
        elif status:
            reading = replace(reading, comment=status)
        readings.append(reading)
    block = reader.block(readings)
    block.channel = _target(title[2], contents.targets) if title else ""
    return block


def _target(selected: str, targets: Collection[str]) -> str:
    """The run may know `VIC / HEX (533-580)` by either dye or by its wavelengths."""
    names = (part.strip() for part in (selected, selected.partition("(")[0], *re.split(r"[/()]", selected)))
    return next(filter(None, (known_target(name, targets) for name in names if name)), selected)
