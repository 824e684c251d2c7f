"""The lines above a table's first entry: titles, settings such as `Operator, JD`, and perhaps its headings."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from planner.importers.cells.sheet import Row, Sheet
from planner.importers.layout.headings import Role, role_of
from planner.importers.samples.ids import has_digit, is_code, shape_of
from planner.lab.model.wells import parse_well

_RACK_CAPTION = re.compile(r"(?i)(rack|plate|box) (\S*\d\S*|[a-z])")
_SETTING = re.compile(
    r"(?i)(.*[:=]|dat(e|um)|time|operator|user|assay|project|study|customer|phone|(run|order)( \w+)?)"
)
_NO_HEADING = re.compile(r"(?i)\d|^# .*: |\b(ntc|[pn]c|blank|water|control|ctrl|neg\w*|pos|positive|total|price)\b")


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


def may_be_headings(cells: Row) -> bool:
    """Not with a digit, nor with the word for a control or a sum."""
    return not _NO_HEADING.search(" ".join(cells))


def below_settings(sheet: Sheet) -> Sheet:
    rows = top_lines(sheet)
    if rows and _heads_the_entries(sheet, rows[-1]):
        rows.pop()
    last = max((row for row in rows if is_setting(sheet.rows[row])), default=-1)
    return replace(sheet, rows={row: cells for row, cells in sheet.rows.items() if row > last})


def _heads_the_entries(sheet: Sheet, row: int) -> bool:
    """`Rack, Animal` looks like a setting. It is a heading, unless wells or IDs stand under its first word."""
    first, second = sheet.cell(row + 1, 0), sheet.cell(row + 2, 0)
    return (
        may_be_headings(sheet.rows[row]) and first not in ("", "A1", "A01") and (first == second or not is_code(first))
    )
