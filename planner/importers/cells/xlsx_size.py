"""One quick pass over a worksheet's XML, before calamine sees it.

It measures the sheet, so that limits are met before memory is spent. It also finds what calamine drops: number
formats, and error cells and unsaved formulas, which would pass for the blank of a well without amplification.
Patterns do this several times faster than an XML parser, because they stop only at the rare cells.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import IO

from planner.importers.cells.sheet import UNSAVED_FORMULA, Span, column_letters
from planner.importers.cells.xml_parts import blocks, least_text
from planner.importers.limits import (
    MAX_ROW_BYTES,
    TooManyRows,
    check_cell_count,
    check_megabytes,
    check_merged_count,
    check_text_size,
)

_LAST_ROW = 1_048_576
_EMPTY_CELLS_ALLOWED = 1_000_000
_MOST_STYLES_IN_A_PATTERN = 50

_PREFIX = re.compile(rb"<(/?)\w+:")
_COLUMN = re.compile(rb' r="([A-Za-z]+)\d')
_ROW = re.compile(rb' r="[A-Za-z]*(\d+)')
_ADDRESS = re.compile(rb'\sr="([A-Za-z]+)(\d+)"')
_ERROR = re.compile(rb'<c(\s[^>]*?\bt="e"[^>]*)(?<!/)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>|\s)*(?:<v>([^<]*))?')
_UNSAVED = re.compile(rb"<c(\s[^>]*)>\s*(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)\s*(<v\s*/>|<v>0?</v>)?\s*</c>")
_ROW_OR_CELL = re.compile(rb"<(row|c)(?=[\s/>])([^>]*)")
_SHARED_TEXT = re.compile(rb't="s"[^<>]*>\s*<v>(\d+)')
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')


@dataclass
class SheetSize:
    cells: int = 0
    filled_rows: int = 0
    height: int = 0
    width: int = 0
    formatted: list[tuple[int, int, str]] = field(default_factory=list)
    errors: list[tuple[int, int, str]] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)

    @property
    def sprawls(self) -> bool:
        return self.height * self.width > 2 * self.cells + _EMPTY_CELLS_ALLOWED


@dataclass
class Allowance:
    """What a workbook's sheets have used of the limits. `long_texts` has the sizes of shared strings, by index."""

    file: str
    max_rows: int
    long_texts: Mapping[int, int]
    cells: int = 0
    merged: int = 0
    text: int = 0

    def use(self, *, cells: int = 0, merged: int = 0, text: int = 0) -> None:
        self.cells, self.merged, self.text = self.cells + cells, self.merged + merged, self.text + text
        check_cell_count(self.file, self.cells)
        check_merged_count(self.file, 2 * self.merged)  # each range has at least two
        check_text_size(self.file, self.text)

    def check_rows(self, rows: int) -> None:
        if rows > self.max_rows:
            raise TooManyRows


def count_sheet(xml: IO[bytes], allowed: Allowance) -> None:
    """Only the limits, for a sheet so large that it probably breaks one."""
    rows = 0
    for chunk in _whole_rows(allowed.file, xml):
        rows += _filled_rows(chunk)
        allowed.check_rows(rows)
        cells = chunk.count(b"</c>")
        # A cell has at most six tags, unless its text is styled. Counting them all is seldom needed.
        text = least_text(len(chunk), chunk.count(b"<")) if least_text(len(chunk), 6 * cells) else 0
        allowed.use(cells=cells, text=text)


def measure_sheet(xml: IO[bytes], formats: Mapping[int, str], allowed: Allowance, *, calculated: bool) -> SheetSize:
    measured = SheetSize()
    styles = rb"\d+" if len(formats) > _MOST_STYLES_IN_A_PATTERN else b"|".join(b"%d" % style for style in formats)
    styled = re.compile(rb'<c(\s[^>]*?\bs="(%s)"[^>]*)(?<!/)>' % styles)
    for chunk in _whole_rows(allowed.file, xml):
        if merged := chunk.count(b"<mergeCell "):
            allowed.use(merged=merged)
            for left, top, right, bottom in _MERGED.findall(chunk):
                measured.merged.append((int(top) - 1, _column(left), int(bottom) - 1, _column(right)))
        if b"</c>" not in chunk:  # formatted but empty rows, of which a sheet may claim a million
            measured.height += 0 if b' r="' in chunk else chunk.count(b"<row")
            continue
        cells = chunk.count(b"</c>")
        measured.cells += cells
        allowed.use(cells=cells, text=_copied_text(chunk, allowed.long_texts))
        columns = _COLUMN.findall(chunk)
        if len(columns) < cells:
            chunk = _with_addresses(chunk, measured.height)
            columns = _COLUMN.findall(chunk)
        _measure(measured, chunk, set(columns))
        allowed.check_rows(measured.filled_rows)
        if formats:
            found = styled.findall(chunk)
            measured.formatted += [(*_place(cell), code) for cell, style in found if (code := formats.get(int(style)))]
        measured.errors += _errors(chunk, calculated)
    return measured


def _copied_text(chunk: bytes, long_texts: Mapping[int, int]) -> int:
    return sum(filter(None, map(long_texts.get, map(int, _SHARED_TEXT.findall(chunk))))) if long_texts else 0


def _whole_rows(file: str, xml: IO[bytes]) -> Iterator[bytes]:
    """The XML in pieces that end between rows, without namespace prefixes and with one kind of quote."""
    pending: list[bytes] = []
    size, open_tag, prefixed = 0, b"", None
    for block in blocks(file, xml):
        if prefixed is None:
            prefixed = b":worksheet" in block[:2000]
        # The last tag may be cut in two, so it waits for the next block.
        block, mark, tail = (open_tag + block.replace(b"'", b'"')).rpartition(b"<")
        open_tag = mark + tail
        if prefixed:
            block = _PREFIX.sub(rb"<\1", block)
        if (cut := block.rfind(b"<row")) >= 0:
            yield b"".join([*pending, block[:cut]])
            pending, size, block = [], 0, block[cut:]
        pending.append(block)
        size += len(block)
        check_megabytes(file, size, MAX_ROW_BYTES, "in one row, or around the rows")
    yield b"".join([*pending, open_tag])


def _with_addresses(chunk: bytes, row: int) -> bytes:
    """Addresses are optional: a row or cell without one follows the one before it. `row` is the last so far."""
    column = -1

    def addressed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        if tag[1] == b"row":
            number = _ROW.search(tag[2])
            row, column = int(number[1]) if number else row + 1, -1
            return b'<row r="%d"' % row + b"/" * tag[2].endswith(b"/")
        if address := _ADDRESS.search(tag[2]):
            column = _column(address[1])
            return b"<c " + tag[2].lstrip()
        column += 1
        return b'<c r="%s%d"%s' % (column_letters(column).encode(), row, tag[2])

    return _ROW_OR_CELL.sub(addressed, chunk)


def _measure(measured: SheetSize, chunk: bytes, columns: set[bytes]) -> None:
    measured.filled_rows += _filled_rows(chunk)
    measured.width = max([measured.width, *(_column(letters) + 1 for letters in columns)])
    measured.height = max([measured.height, *map(int, set(_ROW.findall(chunk)))])
    if measured.height > _LAST_ROW or measured.width > 16_384:
        raise ValueError("a cell outside any spreadsheet")


def _filled_rows(chunk: bytes) -> int:
    return sum(b"</v>" in row or b"</is>" in row for row in chunk.split(b"</row>"))


def _errors(chunk: bytes, calculated: bool) -> Iterator[tuple[int, int, str]]:
    if b't="e"' in chunk:
        for cell, text in _ERROR.findall(chunk):
            yield *_place(cell), text.decode() or "#N/A"
    if b"<f" in chunk:
        for cell, value in _UNSAVED.findall(chunk):
            saved = calculated if value == b"<v>0</v>" else value and b't="str"' in cell  # a formula may give ""
            if not saved:
                yield *_place(cell), UNSAVED_FORMULA


def _place(attributes: bytes) -> tuple[int, int]:
    address = _ADDRESS.search(attributes)
    if address is None or int(address[2]) < 1:
        raise ValueError("a cell without an address")
    return int(address[2]) - 1, _column(address[1])


@lru_cache(maxsize=1024)
def _column(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number - 1
