"""One sheet, streamed through openpyxl from top to bottom. Text is only ever text: no ID becomes a formula."""

import math
import re
from collections.abc import Generator, Sequence
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl.cell import WriteOnlyCell
from openpyxl.compat import safe_string
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.xml.constants import SHEET_MAIN_NS
from openpyxl.xml.functions import Element, SubElement, tostring

CellValue = str | float | None

_MOST_CHARACTERS = 32_767
_CUT_SHORT = " … (cut short: a cell holds no more)"
_PAPER_CODES = {"Letter": 1, "A4": 9}
# What XML cannot hold is written as _x0001_, so text that already looks like that has its underscore escaped too.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NAVY, _GREY, _WHITE = "24384D", "575C63", "FFFFFF"


class CellStyle(NamedTuple):
    bold: bool = False
    italic: bool = False
    size: float = 11
    ink: str = "000000"
    fill: str | None = None
    border: Border = Border()
    across: str | None = None
    down: str | None = None
    wraps: bool = False


def _box(colour: str, weight: str = "thin") -> Border:
    return Border(*[Side(weight, colour)] * 4)


_GRID = CellStyle(border=_box("B8BDC2"), across="center", down="center", wraps=True)
_RULED = CellStyle(border=Border(bottom=Side("thin", "DDE0E3")), across="left", down="top")
LOOKS = {
    "title": CellStyle(bold=True, size=14),
    "hint": CellStyle(ink=_GREY),
    "heading": CellStyle(bold=True, size=12),
    "header": CellStyle(bold=True, ink=_WHITE, fill=_NAVY, down="center"),
    "text": _RULED,
    "strong": _RULED._replace(bold=True),
    "name": _RULED._replace(bold=True, wraps=True),
    "prose": _RULED._replace(wraps=True),
    "entry": CellStyle(fill="FFFBE6", border=_box("DDE0E3"), across="left"),
    "axis": CellStyle(bold=True, ink=_GREY, across="center", down="center"),
    "empty": _GRID,
    "unusable": _GRID._replace(ink=_GREY, italic=True),
    "made": _GRID._replace(ink=_GREY),
    "pool": _GRID._replace(fill="E4ECF4"),
    "guest": _GRID._replace(fill="C4CAD0"),
    "positive": _GRID._replace(bold=True, ink=_WHITE, fill=_NAVY),
    "negative": _GRID._replace(bold=True, border=_box(_NAVY, "medium")),
}


class Cell(NamedTuple):
    value: CellValue
    look: str
    number_format: str = "General"


def cell_name(row: int, column: int) -> str:
    return f"{get_column_letter(column + 1)}{row + 1}"


def cell_range(top: int, left: int, bottom: int, right: int) -> str:
    return f"{cell_name(top, left)}:{cell_name(bottom, right)}"


class _Writer(WorksheetWriter):  # type: ignore[misc]
    """Takes the rows as finished XML. openpyxl's cell objects are far too slow for a large run."""

    def get_stream(self) -> Generator[None, Any, None]:
        """openpyxl sends the elements that stand before and after the rows, or None for one that is left out."""
        with Path(self.out).open("wb") as self._file:
            self.write_xml(f'<worksheet xmlns="{SHEET_MAIN_NS}">')
            with suppress(GeneratorExit):
                while True:
                    if (element := (yield)) is not None:
                        self._file.write(tostring(element))
            self.write_xml("</worksheet>")

    def write_xml(self, xml: str) -> None:
        self._file.write(xml.encode())

    def write_top(self) -> None:
        super().write_top()
        self.write_xml("<sheetData>")

    def write_rows(self) -> None:
        """openpyxl calls this when it closes the sheet, and by then every row is written."""
        self.write_xml("</sheetData>")

    def write_drawings(self) -> None:
        """openpyxl cannot stop Excel from offering to turn 00123 into a number. The format has that just here."""
        errors = Element("ignoredErrors")
        SubElement(errors, "ignoredError", sqref="A1:XFD1048576", numberStoredAsText="1")
        self.xf.send(errors)
        super().write_drawings()


class SheetWriter:
    """Rows and columns count from 0. Rows above `start_at`, the selected cell, stay in view."""

    def __init__(self, workbook: Any, name: str, widths: Sequence[float], start_at: tuple[int, int] | None) -> None:
        self.native = workbook.create_sheet(name)
        self.rows = 0
        self._style_ids: dict[tuple[str, str], int] = {}
        for column, width in enumerate(widths, start=1):
            self.native.column_dimensions[get_column_letter(column)].width = width + 0.7  # the cell's padding
        view = self.native.sheet_view
        view.showGridLines = False
        if start_at:
            self.native.freeze_panes = cell_name(start_at[0], 0)
            view.selection[0].activeCell = view.selection[0].sqref = cell_name(*start_at)

    def set_up_pages(self, paper: str, footer: str, *, landscape: bool) -> None:
        """Before the first row."""
        sheet = self.native
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = _PAPER_CODES[paper], 0
        sheet.page_setup.orientation = "landscape" if landscape else "portrait"
        sheet.page_margins.left = sheet.page_margins.right = 0.5
        sheet.oddFooter.left.text, sheet.oddFooter.right.text = footer.replace("&", "&&"), "&A, page &P of &N"

    def add_row(self, cells: Sequence[Cell], height: float | None = None) -> None:
        if not self.rows:
            self.native._writer = _Writer(self.native)
            self.native._writer.write_top()
        self.rows += 1
        row = self.rows
        sized = f' ht="{safe_string(height)}" customHeight="1"' if height else ""
        xml = [self._cell_xml(f"{get_column_letter(column)}{row}", cell) for column, cell in enumerate(cells, start=1)]
        self.native._writer.write_xml(f'<row r="{row}"{sized}>{"".join(xml)}</row>')

    def print_up_to(self, row: int, column: int) -> None:
        self.native.print_area = cell_range(0, 0, row, column)

    def discard(self) -> None:
        """After a failure, no sample ID stays behind in a temporary file."""
        if self.native._writer:
            with suppress(OSError):
                self.native._writer.close()
            with suppress(OSError):
                self.native._writer.cleanup()

    def _cell_xml(self, name: str, cell: Cell) -> str:
        value, look, number_format = cell
        kind, content = "n", ""
        if isinstance(value, str):
            text = _storable(value)
            # The text format keeps an ID as text when someone edits its cell, but Excel shows long text in it as ####.
            number_format = "@" if len(text) < 256 else "General"
            if text:
                spaces = "" if text.strip() in (text, "") else ' xml:space="preserve"'
                kind, content = "inlineStr", f"<is><t{spaces}>{escape(text, quote=False)}</t></is>"
        elif value is not None and math.isfinite(value):
            content = f"<v>{safe_string(value)}</v>"
        if (style := self._style_ids.get((look, number_format))) is None:
            style = self._style_ids[look, number_format] = self._new_style_id(LOOKS[look], number_format)
        return f'<c r="{name}" s="{style}" t="{kind}">{content}</c>'

    def _new_style_id(self, look: CellStyle, number_format: str) -> int:
        native = WriteOnlyCell(self.native)
        native.font = Font("Calibri", look.size, bold=look.bold, italic=look.italic, color=look.ink)
        native.alignment = Alignment(look.across, look.down, wrap_text=look.wraps or None)
        native.border, native.number_format = look.border, number_format
        if look.fill:
            native.fill = PatternFill("solid", look.fill)
        return int(native.style_id)


def _storable(text: str) -> str:
    text = _TO_ESCAPE.sub(_escaped, text)
    return text if len(text) <= _MOST_CHARACTERS else text[: _MOST_CHARACTERS - len(_CUT_SHORT)] + _CUT_SHORT


def _escaped(found: re.Match[str]) -> str:
    return f"_x{ord(found[0]):04X}_"
