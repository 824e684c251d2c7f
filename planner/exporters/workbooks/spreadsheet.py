"""What every workbook is built from: sheets of tables and of labelled lines, in one look."""

import io
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import chain, count, islice
from typing import NamedTuple

from openpyxl import Workbook

from planner import __version__
from planner.exporters.workbooks.worksheet import LOOKS, Cell, CellValue, SheetWriter, cell_range
from planner.lab.errors import PlannerError

__all__ = ["HEADER_ROW", "CellValue", "SheetColumn", "WorkbookWriter", "build_workbook", "row_height", "width_for"]

MOST_ROWS = 1_048_576
HEADER_ROW = 3  # counted from 0: under the title, the hint and a gap
_LINE_HEIGHT, _MOST_ROW_HEIGHT = 15, 409


class SheetColumn(NamedTuple):
    """A column of a table. `width` is in characters; `look` is a key of `worksheet.LOOKS`."""

    title: str
    width: float
    look: str = "text"
    number_format: str = "General"


def width_for(texts: Iterable[str], least: int = 12, most: int = 44) -> int:
    return max(least, min(most, max(map(len, texts), default=0) * 5 // 4 + 3))


def row_height(cells: Iterable[tuple[CellValue, float]]) -> float | None:
    """Enough for these values, wrapped at these widths. LibreOffice would let them overlap."""
    lines = max((_lines(value, width) for value, width in cells if isinstance(value, str)), default=1)
    return min(_MOST_ROW_HEIGHT, lines * _LINE_HEIGHT) if lines > 1 else None


@lru_cache(maxsize=1024)
def _lines(text: str, width: float) -> int:
    # On the generous side: the reader's font is not known, and words move to the next line whole.
    return sum(1 + int(len(line) * 1.15 / width) for line in text.split("\n"))


class WorkbookWriter:
    def __init__(self, paper: str, title: str) -> None:
        self._workbook, self._paper, self._title = Workbook(write_only=True), paper, title
        self._sheets: list[SheetWriter] = []
        properties = self._workbook.properties
        properties.title, properties.creator = title, f"Pool Planner {__version__}"

    def sheet(
        self,
        name: str,
        hint: str,
        widths: Sequence[float],
        *,
        landscape: bool = False,
        start_at: tuple[int, int] | None = None,
    ) -> SheetWriter:
        """A sheet that opens with the book's title, and repeats it on each printed page. Next comes `HEADER_ROW`."""
        sheet = SheetWriter(self._workbook, name, widths, start_at)
        self._sheets.append(sheet)
        sheet.set_up_pages(self._paper, self._title, landscape=landscape)
        sheet.add_row([Cell(self._title, "title")], 22)
        sheet.add_row([Cell(hint, "hint")])
        sheet.add_row([], 6)
        return sheet

    def table(
        self,
        name: str,
        hint: str,
        fields: Sequence[SheetColumn],
        rows: Iterable[Sequence[CellValue]],
        *,
        landscape: bool = False,
    ) -> SheetWriter:
        """Rows beyond what a sheet holds go on in `name 2`, and so on. Returns the first sheet."""
        remaining, sheets = iter(rows), []
        widths = [max(field.width, min(30, len(field.title) + 4)) for field in fields]
        start_at = (HEADER_ROW + 1, next((at for at, field in enumerate(fields) if field.look == "entry"), 0))
        for part in count(1):
            title = name if part == 1 else f"{name} {part}"
            sheets.append(self.sheet(title, hint, widths, landscape=landscape, start_at=start_at))
            _fill(sheets[-1], fields, islice(remaining, MOST_ROWS - HEADER_ROW - 1))
            if (following := next(remaining, None)) is None:
                break
            remaining = chain([following], remaining)
        return sheets[0]

    def facts(self, name: str, hint: str, lines: Iterable[tuple[str, CellValue]]) -> SheetWriter:
        """A sheet of labelled lines. A label whose value is None is a heading; an empty one leaves room to sign."""
        sheet = self.sheet(name, hint, (32, 90))
        for label, value in lines:
            if value is None:
                if sheet.rows > HEADER_ROW:
                    sheet.add_row([])
                sheet.add_row([Cell(label, "heading")])
            else:
                height = row_height([(label, 32), (value, 90)]) or (34 if value == "" else None)
                sheet.add_row([Cell(label, "name"), Cell(value, "prose")], height)
        sheet.print_up_to(sheet.rows - 1, 1)
        return sheet

    def save(self) -> bytes:
        file = io.BytesIO()
        self._workbook.save(file)
        return file.getvalue()

    def discard(self) -> None:
        for sheet in self._sheets:
            sheet.discard()


def _fill(sheet: SheetWriter, fields: Sequence[SheetColumn], rows: Iterable[Sequence[CellValue]]) -> None:
    sheet.add_row([Cell(field.title, "header") for field in fields], 20)
    wrapping = [(column, field.width) for column, field in enumerate(fields) if LOOKS[field.look].wraps]
    for values in rows:
        cells = [Cell(value, field.look, field.number_format) for value, field in zip(values, fields, strict=True)]
        sheet.add_row(cells, row_height([(values[column], width) for column, width in wrapping]))
    sheet.native.auto_filter.ref = cell_range(HEADER_ROW, 0, sheet.rows - 1, len(fields) - 1)
    sheet.native.print_title_rows = f"{HEADER_ROW + 1}:{HEADER_ROW + 1}"
    sheet.print_up_to(sheet.rows - 1, len(fields) - 1)


def build_workbook(paper: str, title: str, fill: Callable[[WorkbookWriter], None]) -> bytes:
    book = WorkbookWriter(paper, title)
    try:
        fill(book)
        return book.save()
    except OSError as error:
        raise PlannerError(
            f"The workbook could not be made in the temporary folder: {error}. Is its disk full?"
        ) from error
    finally:
        book.discard()
