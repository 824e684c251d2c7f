"""Tables of any length. Narrow ones run down the page in lanes side by side, like a newspaper's columns."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from planner.exporters.pdf.document import Document
from planner.exporters.pdf.pen import Align, barcode_modules
from planner.exporters.pdf.text import CELL, INK, MUTED, RULE, SMALL, TINT, WHITE, Style, width_of, wrap

_HEAD = Style("bold", 7.5, MUTED)
_NOTE = Style("bold", 7.5)
_HEAD_HEIGHT = 15
_HEADING_HEIGHT = 45
_LINE = 10.5
_PADDING = 3
_GAP = 5
_LANE_GAP = 13
_TICK = 11
_MODULE = 0.72  # three dots of a 300 dpi printer
_QUIET = 10 * _MODULE
_BARS_TOP, _BARS_HEIGHT, _BARCODE_GROUP_HEIGHT = 14, 15, 35
_MOST_LINES = 24  # a taller row is cut into several, so that it can go on over a page
_LEAST_ROWS_ON_LAST_PAGE = 4


class PdfColumn(NamedTuple):
    """A column with `least` may be squeezed to that width to gain a lane. With `ticks`, each character is a box."""

    title: str
    style: Style = CELL
    align: Align = "left"
    least: float | None = None
    ticks: bool = False


class PdfRow(NamedTuple):
    """A row that `continues` belongs to the group of the row above. `note` is a line of its own under the cells.

    The first row of a group may have a `barcode`, which stands under its first cell.
    """

    cells: Sequence[str]
    continues: bool = False
    note: str = ""
    struck: bool = False
    bold: bool = False
    barcode: str = ""


class _Measured(NamedTuple):
    lines: Sequence[Sequence[str]]
    note: Sequence[str]
    height: float
    row: PdfRow
    continues: bool
    group_lines: Sequence[Sequence[str]]
    shaded: bool


def draw_table(
    document: Document,
    columns: Sequence[PdfColumn],
    rows: Sequence[PdfRow],
    *,
    lanes: int = 1,
    group_columns: int = 0,
    keep_together: bool = True,
    heading: tuple[str, str] | None = None,
    room_after: float = 0,
) -> None:
    """Uses up to `lanes` lanes. The first `group_columns` name a group: they show once, and again after a break.

    With `keep_together`, only a group that is taller than a page breaks. A `heading`, with its hint, stays above it.
    `room_after` is kept free under the last rows, so that what follows never stands on a page alone.
    """
    if rows:
        table = _Table(document, columns, rows, lanes, group_columns, keep_together)
        if heading:
            document.heading(*heading, room=table.room_to_start(0))
        table.draw(room_after)


class _Table:
    def __init__(
        self,
        document: Document,
        columns: Sequence[PdfColumn],
        rows: Sequence[PdfRow],
        lanes: int,
        group_columns: int,
        keep_together: bool,
    ) -> None:
        self._document, self._columns, self._group_columns = document, columns, group_columns
        self._styles = [column.style for column in columns]
        self._bold_styles = [_emphasised(style) for style in self._styles]
        natural = [self._natural_width(number, rows) for number in range(len(columns))]
        least = sum(min(width, column.least or width) + _GAP for width, column in zip(natural, columns, strict=True))
        self._lanes = max(1, min(lanes, int((document.width + _LANE_GAP) / (least + _LANE_GAP))))
        self._width = (document.width + _LANE_GAP) / self._lanes - _LANE_GAP
        self._widths = self._share(natural)
        self._starts = [_GAP / 2 + sum(self._widths[:number]) + _GAP * number for number in range(len(columns))]
        self._note_start = self._starts[group_columns]
        self._wrap = cache(wrap)  # most cells repeat one above them
        self._rows: list[_Measured] = []
        for row in rows:
            self._measure(row)
        if any(row.barcode for row in rows):
            self._make_room_for_barcodes()
        lane_height = document.bottom - document.top - _HEAD_HEIGHT - _HEADING_HEIGHT
        self._block_ends = self._blocks(lane_height if keep_together else 0)

    def _natural_width(self, number: int, rows: Sequence[PdfRow]) -> float:
        column = self._columns[number]
        texts = {row.cells[number] for row in rows}
        if column.ticks:
            return max(width_of(column.title, _HEAD), _TICK * max(map(len, texts)) - 2)
        if column.style.face != "mono":
            texts = {line for text in texts for line in text.split("\n")}
        widest = _emphasised(column.style) if any(row.bold for row in rows) else column.style
        bars = [barcode_modules(row.barcode) * _MODULE + 2 * _QUIET for row in rows if row.barcode and not number]
        return max(width_of(column.title, _HEAD), *(width_of(text, widest) for text in texts), *bars) + 0.1

    def _make_room_for_barcodes(self) -> None:
        firsts = [number for number, row in enumerate(self._rows) if not row.continues]
        for first, end in pairwise([*firsts, len(self._rows)]):
            last, lacking = self._rows[end - 1], _BARCODE_GROUP_HEIGHT - self._height(first, end)
            self._rows[end - 1] = last._replace(height=last.height + max(0, lacking))

    def _share(self, natural: list[float]) -> list[float]:
        """Spare width is spread out. Where there is too little, the widest columns give way first."""
        room = self._width - _GAP * len(natural)
        if sum(natural) <= room:
            growing = [not column.ticks for column in self._columns]
            extra = (room - sum(natural)) / sum(growing)
            return [width + extra * grows for width, grows in zip(natural, growing, strict=True)]
        widths = list(natural)
        squeezable = [number for number, column in enumerate(self._columns) if column.least]
        floors = sum(min(width, column.least or width) for width, column in zip(natural, self._columns, strict=True))
        giving = squeezable if floors <= room else list(range(len(natural)))
        room -= sum(width for number, width in enumerate(natural) if number not in giving)
        for done, number in enumerate(sorted(giving, key=natural.__getitem__)):
            widths[number] = min(natural[number], room / (len(giving) - done))
            room -= widths[number]
        return widths

    def _measure(self, row: PdfRow) -> None:
        styles = self._bold_styles if row.bold else self._styles
        lines: list[Sequence[str]] = [
            (text,) if column.ticks else self._wrap(text, style, width)
            for text, column, style, width in zip(row.cells, self._columns, styles, self._widths, strict=True)
        ]
        above = self._rows[-1] if self._rows else None
        group_lines = above.group_lines if above and row.continues else lines[: self._group_columns]
        shaded = bool(above and self._group_columns and above.shaded == row.continues)
        note = wrap(row.note, _NOTE, self._width - self._note_start) if row.note else ()
        count = max(map(len, (*lines, *group_lines)))
        for first in range(0, count, _MOST_LINES):
            part = lines if count <= _MOST_LINES else [cell[first : first + _MOST_LINES] for cell in lines]
            under = note if first + _MOST_LINES >= count else ()
            height = (min(_MOST_LINES, count - first) + len(under)) * _LINE + _PADDING
            self._rows.append(_Measured(part, under, height, row, row.continues or first > 0, group_lines, shaded))

    def _blocks(self, tallest: float) -> dict[int, int]:
        """Where each stretch of rows that stays in one lane ends, by its first row."""
        firsts = [number for number, row in enumerate(self._rows) if not (number and row.continues)]
        ends: dict[int, int] = {}
        for first, end in pairwise([*firsts, len(self._rows)]):
            if self._height(first, end) <= tallest:
                ends[first] = end
            else:
                ends |= {number: number + 1 for number in range(first, end)}
                ends[first] = min(first + 2, end)  # a group's name never stands with one row at a lane's foot
        return ends

    def _height(self, start: int, end: int) -> float:
        return sum(row.height for row in self._rows[start:end])

    def room_to_start(self, start: int) -> float:
        return _HEAD_HEIGHT + self._height(start, self._block_ends[start])

    def draw(self, room_after: float) -> None:
        document, start = self._document, 0
        while start < len(self._rows):
            document.need(self.room_to_start(start))
            room = document.bottom - document.y - _HEAD_HEIGHT
            ends = self._fill(start, room)
            if ends[-1] == len(self._rows):
                ends = self._last_page(start, room - room_after)
            if 0 < len(self._rows) - ends[-1] < _LEAST_ROWS_ON_LAST_PAGE < ends[-1] - start:
                ends = self._fill(start, room - room_after - _LEAST_ROWS_ON_LAST_PAGE * _LINE)
            top = document.y
            for lane, end in enumerate(ends):
                if end > start:
                    x = document.left + lane * (self._width + _LANE_GAP)
                    document.y = max(document.y, self._draw_lane(x, top, start, end))
                start = end
            if start < len(self._rows):
                document.new_page()
        document.y += 4

    def _last_page(self, start: int, room: float) -> list[int]:
        """Lanes of even length."""
        height = max(sum(row.height for row in self._rows[start:]) / self._lanes, 3 * (_LINE + _PADDING))
        while height < room and self._fill(start, height, force=False)[-1] < len(self._rows):
            height += _LINE / 2
        return self._fill(start, min(height, room), force=height >= room)

    def _fill(self, start: int, room: float, *, force: bool = True) -> list[int]:
        """Where each lane ends. With `force` the first lane takes at least a block, so that the table always ends."""
        ends, end = list[int](), start
        for _ in range(self._lanes):
            used = 0.0
            while end < len(self._rows):
                used += self._height(end, self._block_ends[end])
                if used > room and not (force and end == start):
                    break
                end = self._block_ends[end]
            ends.append(end)
        return ends

    def _draw_lane(self, x: float, y: float, start: int, end: int) -> float:
        pen = self._document.pen
        for number, column in enumerate(self._columns):
            self._draw_text(x, y + 10, number, column.title, _HEAD)
        y += _HEAD_HEIGHT
        rules, barcodes = [], []
        for index in range(start, end):
            measured = self._rows[index]
            if measured.shaded:
                pen.box(x, y, self._width, measured.height + 0.2, fill=TINT)
            if index == start or not measured.continues:
                rules.append(y)
            self._draw_row(x, y, measured, first_in_lane=index == start)
            if index == start + 1 and self._group_columns and measured.continues and self._rows[start].continues:
                pen.text(x + self._starts[0], y + 9.7, "cont.", SMALL)
            if measured.row.barcode and not measured.continues:
                barcodes.append((y + _BARS_TOP, measured.row.barcode))
            y += measured.height
        for top, barcode in barcodes:  # last, or the next row's shading would cover it
            pen.barcode(x + _QUIET, top, barcode, _MODULE, _BARS_HEIGHT)
        for number, rule in enumerate([*rules, y]):
            strong = number == 0 or self._group_columns
            pen.line((x, rule), (x + self._width, rule), colour=INK if strong else RULE, weight=0.5 if number else 0.8)
        return y

    def _draw_row(self, x: float, y: float, measured: _Measured, *, first_in_lane: bool) -> None:
        pen, row = self._document.pen, measured.row
        baseline = y + _PADDING / 2 + 8.2
        styles = self._bold_styles if row.bold else self._styles
        for number, column in enumerate(self._columns):
            lines, style = measured.lines[number], styles[number]
            if number < self._group_columns and measured.continues:
                lines = measured.group_lines[number] if first_in_lane else ()
            for count, line in enumerate(lines):
                if column.ticks:
                    for box in range(len(line)):
                        pen.box(x + self._starts[number] + box * _TICK, y + 2.5, 8.5, 8.5, fill=WHITE, outline=INK)
                else:
                    self._draw_text(x, baseline + count * _LINE, number, line, style)
        if row.struck:
            pen.line((x + self._note_start, baseline - 2.8), (x + self._width - _GAP / 2, baseline - 2.8), weight=0.7)
        for count, line in enumerate(measured.note):
            note_y = y + measured.height - 4.5 - (len(measured.note) - 1 - count) * _LINE
            pen.text(x + self._note_start, note_y, line, _NOTE)

    def _draw_text(self, lane_x: float, y: float, number: int, text: str, style: Style) -> None:
        align = self._columns[number].align
        x = lane_x + self._starts[number] + (self._widths[number] if align == "right" else 0)
        self._document.pen.text(x, y, text, style, align)


def _emphasised(style: Style) -> Style:
    return style._replace(face="bold") if style.face == "regular" else style
