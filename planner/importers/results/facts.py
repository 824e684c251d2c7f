"""What an export says of itself in the notes and settings around its results."""

import re
from collections.abc import Iterator
from itertools import islice

from planner.importers.cells.sheet import Row
from planner.importers.layout.headings import heading_key
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.result_file import FileFacts

# The best name for each fact comes first.
_KEYS = {
    "title": """experiment name, experiment, run name, plate name, session name, experiment file name, file name,
        experiment file path, document name, title""",
    "date": """experiment run end time, run end date time, run end time, run ended, run date, run started, run start,
        run start date time, experiment run start time, date of measurement, measurement date,
        execution time, date, start time,
        date created, datum""",
    "instrument": "instrument, instrument type, instrument name, reader type, device, reader, analyzer, gerät",
    "serial": """instrument serial number, reader serial number, base serial number, serial number, instrument s n""",
    "lot": "reagent lot, reagent lot number, reagent lot id, kit lot, kit lot number, lot, lot number, lot no, charge",
}
_NAMES = {fact: [heading_key(name) for name in names.split(",")] for fact, names in _KEYS.items()}
_PAIR = re.compile(r"([^:=]+?)\s*[:=]\s*(.+)")
_MOST_LINES = 2000
_LONGEST_HEADER_SHEET = 100


def facts_of(contents: FileContents, blocks: list[Block], *, home_made: bool) -> FileFacts:
    lines = list(islice(_lines_outside(contents, blocks, home_made), _MOST_LINES))
    said: dict[str, str] = {}
    for key, value in (*(pair for cells in lines for pair in _pairs(cells)), *_constant_columns(contents, blocks)):
        said.setdefault(heading_key(key), value)
    found = {fact: next((said[key] for key in keys if key in said), "") for fact, keys in _NAMES.items()}
    if not any(map(str.isdigit, found["date"])):
        found["date"] = ""
    serial = found.pop("serial")
    if serial not in found["instrument"]:
        found["instrument"] = f"{found['instrument']} {serial}".strip()
    found |= {fact: text for fact, text in contents.facts.items() if text}
    return FileFacts(**{fact: str(text)[:200] for fact, text in found.items()}, texts=tuple(map(" ".join, lines)))


def _lines_outside(contents: FileContents, blocks: list[Block], home_made: bool) -> Iterator[Row]:
    for sheet in contents.sheets:
        own = [block for block in blocks if block.sheet is sheet]
        tables = [table for table in contents.tables if table.sheet is sheet]
        if own or not (home_made or tables or len(sheet.rows) > _LONGEST_HEADER_SHEET):
            inside = {row for block in own for row in block.rows}
            inside |= {row for table in tables if table.header_row not in inside for row in table.rows}
            yield from (list(filter(None, cells)) for row, cells in sheet.rows.items() if row not in inside)


def _pairs(cells: Row) -> Iterator[tuple[str, str]]:
    for cell, following in zip(cells[:8], [*cells[1:], ""], strict=False):
        if pair := _PAIR.fullmatch(cell[:300]):
            yield pair[1], pair[2]
        elif following and (cell is cells[0] or cell.endswith(":")) and len(cell) < 60:
            yield cell, following


def _constant_columns(contents: FileContents, blocks: list[Block]) -> Iterator[tuple[str, str]]:
    wanted = {key for keys in _NAMES.values() for key in keys}
    for table in contents.tables:
        if any(block.sheet is table.sheet and table.header_row in block.rows for block in blocks):
            for column, heading in table.headings.items():
                if heading_key(heading) in wanted and len(cells := set(table.values(column))) == 1:
                    yield heading, cells.pop()
