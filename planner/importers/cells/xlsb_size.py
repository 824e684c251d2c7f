"""For a binary workbook (.xlsb), what `xlsx_size` finds in XML: its size, error cells and number formats."""

import io
from collections.abc import Iterable, Iterator, Mapping
from struct import unpack_from

from planner.importers.cells.number_formats import BUILT_IN, changes_meaning
from planner.importers.cells.package import Package
from planner.importers.cells.xlsb_records import records
from planner.importers.cells.xlsx_size import Allowance, SheetSize
from planner.importers.limits import MAX_BINARY_SHEET_BYTES, MAX_SETTINGS_TAGS, check_limit, check_megabytes
from planner.lab.errors import PlannerError

# Record types, from Microsoft's MS-XLSB.
_ROW, _FORMAT, _STYLE, _SHEET, _MERGED, _CELL_STYLES = 0, 44, 47, 156, 176, 617
_SHARED_TEXT = 7
_FILLED_CELLS = range(2, 12)
_ERROR_CELLS = (3, 11)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def measure_sheets(package: Package, workbook: str, allowed: Allowance) -> Iterator[tuple[str, SheetSize]]:
    file, styles, paths = package.file, package.styles(workbook), package.linked(workbook, "worksheet")
    parts = [
        (_text(body, 12 + 2 * len(link)), package.parts[paths[link]])
        for kind, body in _settings(package, workbook)
        if kind == _SHEET and (link := _text(body, 8)) in paths
    ]
    # Records can only be counted one by one. Within this size, they cannot reach the limit for cells.
    check_megabytes(file, sum(part.file_size for _, part in parts), MAX_BINARY_SHEET_BYTES, "of sheets")
    formats = _formats_by_style(_settings(package, styles)) if styles else {}
    for name, part in parts:
        with package.archive.open(part) as content:
            measured = _measure(records(file, content), formats, allowed)
        if measured.sprawls:
            raise PlannerError(f"{file} has cells far outside its table. Save it in Excel as .xlsx.")
        yield name, measured


def _settings(package: Package, path: str) -> Iterator[tuple[int, bytes]]:
    for count, record in enumerate(records(package.file, io.BytesIO(package.read(path))), start=1):
        check_limit(package.file, count, MAX_SETTINGS_TAGS, "styles and names")
        yield record


def _measure(sheet: Iterable[tuple[int, bytes]], formats: Mapping[int, str], allowed: Allowance) -> SheetSize:
    measured, row, long_texts = SheetSize(), 0, allowed.long_texts
    for kind, body in sheet:
        if kind == _ROW:
            (row,) = unpack_from("<I", body)
        elif kind in _FILLED_CELLS:
            column, style = unpack_from("<II", body)
            measured.cells += 1
            if column >= measured.width:
                measured.width = column + 1
            if row >= measured.height:
                measured.height, measured.filled_rows = row + 1, measured.filled_rows + 1
                allowed.check_rows(measured.filled_rows)
            if long_texts and kind == _SHARED_TEXT and (size := long_texts.get(unpack_from("<I", body, 8)[0])):
                allowed.use(text=size)
            if kind in _ERROR_CELLS:
                measured.errors.append((row, column, _ERRORS.get(body[8], "#N/A")))
            elif code := formats.get(style & 0xFFFFFF):
                measured.formatted.append((row, column, code))
        elif kind == _MERGED:
            allowed.use(merged=1)
            top, bottom, left, right = unpack_from("<4I", body)
            measured.merged.append((top, left, bottom, right))
    return measured


def _formats_by_style(styles: Iterable[tuple[int, bytes]]) -> dict[int, str]:
    codes, used = dict(BUILT_IN), []
    for kind, body in styles:
        if kind == _FORMAT:
            codes[unpack_from("<H", body)[0]] = _text(body, 2)
        elif kind == _STYLE:
            used.append(codes.get(unpack_from("<H", body, 2)[0], ""))
        elif kind == _CELL_STYLES:
            used.clear()  # those so far were named styles
    return {index: code for index, code in enumerate(used) if changes_meaning(code)}


def _text(body: bytes, at: int) -> str:
    (length,) = unpack_from("<i", body, at)
    return body[at + 4 : at + 4 + 2 * max(length, 0)].decode("utf-16-le")
