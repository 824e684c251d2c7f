"""For a binary workbook (.xlsb), what `xlsx_survey` finds in XML: its size, error cells and number formats."""

from collections.abc import Iterator, Mapping
from struct import unpack_from

from planner.importers.cells.number_formats import BUILT_IN, changes_meaning
from planner.importers.cells.package import Package
from planner.importers.cells.xlsx_survey import Survey
from planner.importers.limits import TooManyRows, check_cell_count
from planner.lab.errors import PlannerError

# Record types, from Microsoft's MS-XLSB.
_ROW, _FORMAT, _STYLE, _SHEET, _MERGED, _CELL_STYLES = 0, 44, 47, 156, 176, 617
_FILLED_CELLS = range(2, 12)
_ERROR_CELLS = (3, 11)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def survey_sheets(file: str, package: Package, workbook: str, max_rows: int) -> Iterator[tuple[str, Survey]]:
    styles, paths = package.styles(workbook), package.linked(workbook, "worksheet")
    formats = _formats_by_style(package.read(styles)) if styles else {}
    for kind, body in _records(package.read(workbook)):
        if kind == _SHEET and (link := _text(body, 8)) in paths:
            survey = _survey(file, package.read(paths[link]), formats, max_rows)
            if survey.sprawls:
                raise PlannerError(f"{file} has cells far outside its table. Save it in Excel as .xlsx.")
            yield _text(body, 12 + 2 * len(link)), survey


def _survey(file: str, data: bytes, formats: Mapping[int, str], max_rows: int) -> Survey:
    survey, row = Survey(), 0
    for kind, body in _records(data):
        if kind == _ROW:
            (row,) = unpack_from("<I", body)
            check_cell_count(file, survey.cells)
        elif kind in _FILLED_CELLS:
            column, style = unpack_from("<II", body)
            survey.cells += 1
            survey.width = max(survey.width, column + 1)
            if row >= survey.height:
                survey.height, survey.filled_rows = row + 1, survey.filled_rows + 1
                if survey.filled_rows > max_rows:
                    raise TooManyRows
            if kind in _ERROR_CELLS:
                survey.errors.append((row, column, _ERRORS.get(body[8], "#N/A")))
            elif code := formats.get(style & 0xFFFFFF):
                survey.formatted.append((row, column, code))
        elif kind == _MERGED:
            top, bottom, left, right = unpack_from("<4I", body)
            survey.merged.append((top, left, bottom, right))
    return survey


def _formats_by_style(data: bytes) -> dict[int, str]:
    codes, used = dict(BUILT_IN), []
    for kind, body in _records(data):
        if kind == _FORMAT:
            codes[unpack_from("<H", body)[0]] = _text(body, 2)
        elif kind == _STYLE:
            used.append(codes.get(unpack_from("<H", body, 2)[0], ""))
        elif kind == _CELL_STYLES:
            used.clear()  # those so far were named styles
    return {index: code for index, code in enumerate(used) if changes_meaning(code)}


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _number(data, at)
        size, at = _number(data, at)
        yield kind, data[at : at + size]
        at += size


def _number(data: bytes, at: int) -> tuple[int, int]:
    """Seven bits a byte, lowest first. Returns the number and where the next thing starts."""
    number = 0
    for count, byte in enumerate(data[at : at + 4]):
        number |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return number, at + count + 1
    raise ValueError("a record without an end")


def _text(body: bytes, at: int) -> str:
    (length,) = unpack_from("<i", body, at)
    return body[at + 4 : at + 4 + 2 * max(length, 0)].decode("utf-16-le")
