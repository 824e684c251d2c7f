"""The lines above a table's first entry: titles, settings such as `Operator, JD`, and perhaps its headings."""

import re
from collections import Counter
from itertools import islice

from planner.importers.cells.sheet import Row, Sheet
from planner.importers.layout.headings import Role, role_of
from planner.importers.samples.ids import has_digit, shape_of
from planner.lab.model.wells import parse_well

_RACK_CAPTION = re.compile(r"(?i)(rack|plate|box) (\S*\d\S*|[a-z])")
_SETTING = re.compile(
    r"(?i)(.*[:=]|dat(e|um)|time|operator|user|assay|project|study|customer|phone|(run|order)( \w+)?)"
)


def filled(cells: Row) -> Row:
    return [cell for cell in cells if cell]


def first_entry(sheet: Sheet) -> int:
    """Its row, or -1. It has a cell with digits that is shaped like another in its column."""
    lines = {row: cells[:30] for row, cells in islice(sheet.rows.items(), 50)}
    shapes = {
        row: {(x, bool(parse_well(cell)) or shape_of(cell)) for x, cell in enumerate(cells) if has_digit(cell)}
        for row, cells in lines.items()
        if not is_setting(cells)
    }
    counts = Counter(shape for own in shapes.values() for shape in own)
    return next((row for row, own in shapes.items() if any(counts[shape] > 1 for shape in own)), -1)


def top_lines(sheet: Sheet) -> list[int]:
    return [row for row in range(first_entry(sheet)) if row in sheet.rows]


def is_setting(cells: Row) -> bool:
    """A line of a form, such as `Operator, JD`, `Rack, R7` or `# Exported: 3 May`."""
    label, *rest = filled(cells) or [""]
    if not rest:
        return label.startswith("# ") and ": " in label
    return len(rest) == 1 and bool((_SETTING.fullmatch(label) and not parse_well(rest[0])) or rack_named_by(cells))


def rack_named_by(cells: Row) -> str | None:
    """From a line such as `Rack ID: R17` or `Rack 2`."""
    words = filled(cells)
    parts = re.split(r"\s*[:=]\s*", words[0], maxsplit=1) if len(words) == 1 else words
    if len(parts) == 2 and role_of(parts[0]) is Role.PLATE and parts[1] and not role_of(parts[1]):
        return str(parts[1])
    return str(words[0]) if len(words) == 1 and _RACK_CAPTION.fullmatch(words[0]) else None
