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
from planner.importers.limits import MEGABYTE, TooManyRows, check_cell_count

_LAST_ROW = 1_048_576
_EMPTY_CELLS_ALLOWED = 1_000_000
_LONGEST_ROW_BYTES = 32 * MEGABYTE

_PREFIX = re.compile(rb"<(/?)\w+:")
_COLUMN = re.compile(rb' r="([A-Za-z]+)\d')
_ROW = re.compile(rb' r="[A-Za-z]*(\d+)')
_ADDRESS = re.compile(rb'\sr="([A-Za-z]+)(\d+)"')
_ERROR = re.compile(rb'<c(\s[^>]*?\bt="e"[^>]*)(?<!/)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>|\s)*(?:<v>([^<]*))?')
_UNSAVED = re.compile(rb"<c(\s[^>]*)>\s*(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)\s*(<v\s*/>|<v>0?</v>)?\s*</c>")
_ROW_OR_CELL = re.compile(rb"<(row|c)(?=[\s/>])([^>]*)")
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')


@dataclass
class Survey:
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


def survey_sheet(file: str, xml: IO[bytes], formats: Mapping[int, str], max_rows: int, *, calculated: bool) -> Survey:
    survey = Survey()
    styles = b"|".join(b"%d" % style for style in formats)
    styled = re.compile(rb'<c(\s[^>]*?\bs="(%s)"[^>]*)(?<!/)>' % styles)
    for chunk in _whole_rows(xml):
        for left, top, right, bottom in _MERGED.findall(chunk):
            survey.merged.append((int(top) - 1, _column(left), int(bottom) - 1, _column(right)))
        if b"</c>" not in chunk:  # formatted but empty rows, of which a sheet may claim a million
            survey.height += 0 if b' r="' in chunk else chunk.count(b"<row")
            continue
        columns, cells = _COLUMN.findall(chunk), chunk.count(b"</c>")
        survey.cells += cells
        if len(columns) < cells:
            chunk = _with_addresses(chunk, survey.height)
            columns = _COLUMN.findall(chunk)
        _measure(survey, chunk, set(columns))
        if survey.filled_rows > max_rows:
            raise TooManyRows
        check_cell_count(file, survey.cells)
        if formats:
            survey.formatted += [(*_place(cell), formats[int(style)]) for cell, style in styled.findall(chunk)]
        survey.errors += _errors(chunk, calculated)
    return survey


def _whole_rows(xml: IO[bytes]) -> Iterator[bytes]:
    """The XML in pieces that end between rows, without namespace prefixes and with one kind of quote."""
    rest, prefixed = b"", None
    while block := xml.read(2 * MEGABYTE):
        if prefixed is None:
            prefixed = b":worksheet" in block[:2000]
        rest += block.replace(b"'", b'"')
        if prefixed:
            rest = _PREFIX.sub(rb"<\1", rest)
        cut = max(rest.rfind(b"<row"), 0)
        yield rest[:cut]
        rest = rest[cut:]
        if len(rest) > _LONGEST_ROW_BYTES:
            raise ValueError("a row without an end")
    yield rest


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


def _measure(survey: Survey, chunk: bytes, columns: set[bytes]) -> None:
    survey.filled_rows += sum(b"</v>" in row or b"</is>" in row for row in chunk.split(b"</row>"))
    survey.width = max([survey.width, *(_column(letters) + 1 for letters in columns)])
    survey.height = max([survey.height, *map(int, set(_ROW.findall(chunk)))])
    if survey.height > _LAST_ROW or survey.width > 16_384:
        raise ValueError("a cell outside any spreadsheet")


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
