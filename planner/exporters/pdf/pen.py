"""Draws on the pages of one PDF. Lengths are in points, and `y` counts down from the top of the page."""

import io
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Literal

from reportlab import rl_config
from reportlab.graphics.barcode.code128 import Code128
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from planner import __version__
from planner.exporters.pdf.search_fonts import SearchFonts
from planner.exporters.pdf.shaping import Shaped, shape
from planner.exporters.pdf.text import BLACK, FONT_LOCK, INK, Colour, Style, embedded_font, is_plain, width_of

rl_config.useA85 = 0  # it makes files a quarter larger, and is slow
rl_config.ttfAsciiReadable = 1  # the default, on which `Pen._show` relies

MM = 72 / 25.4
PAPERS = {"A4": (210 * MM, 297 * MM), "Letter": (612.0, 792.0)}
Align = Literal["left", "centre", "right"]
_SHARE_LEFT_OF_X = {"left": 0, "centre": 0.5, "right": 1}


class Pen:
    """Text, rules and boxes go straight into the page as PDF operators: a report can have a million of them."""

    def __init__(self, size: tuple[float, float], title: str) -> None:
        self.width, self.height = size
        self._file = io.BytesIO()
        self.canvas = Canvas(self._file, pagesize=size, pageCompression=1)
        self.canvas.setTitle(title)
        self.canvas.setAuthor("")
        self.canvas.setSubject("")
        self.canvas.setCreator(f"Pool Planner {__version__}")
        self.canvas.setViewerPreference("PrintScaling", "None")
        self._put = self.canvas.addLiteral
        # ReportLab's fonts keep their subsets by document, and nothing public gives it.
        self._document = self.canvas._doc
        self._search_fonts = SearchFonts()

    def text(
        self, x: float, y: float, text: str, style: Style, align: Align = "left", *, own_direction: bool = False
    ) -> None:
        """`y` is the baseline."""
        if not text:
            return
        if align != "left":
            x -= width_of(text, style) * _SHARE_LEFT_OF_X[align]
        y = self.height - y
        if is_plain(text, style.face):
            shown = self._show(embedded_font(style.face), text, style.size)
            self._put(f"BT {_numbers(style.colour)} rg {x:.2f} {y:.2f} Td {shown} ET")
        else:
            self._shaped_text(x, y, shape(text, style.face, own_direction=own_direction), style)

    def _show(self, font: TTFont, text: str, size: float) -> str:
        if text.isascii() and text.isprintable():  # these keep their own codes, in the font's first subset
            return f"{font.getSubsetInternalName(0, self._document)} {size:.2f} Tf <{text.encode().hex()}> Tj"
        return " ".join(
            f"{font.getSubsetInternalName(subset, self._document)} {size:.2f} Tf <{codes.hex()}> Tj"
            for subset, codes in font.splitString(text, self._document)
        )

    def _shaped_text(self, x: float, y: float, shaped: Shaped, style: Style) -> None:
        """Outlines for the eye, under invisible text of the same width for searching and copying."""
        size = style.size
        self._put(f"{_numbers(style.colour)} rg")
        for glyph in shaped.glyphs:
            scale = f"{glyph.scale * size:.6f}"
            self._put(f"q {scale} 0 0 {scale} {x + glyph.x * size:.2f} {y + glyph.y * size:.2f} cm {glyph.outline} f Q")
        shown = self._show(self._search_fonts.font_with(shaped.characters), shaped.characters, size)
        stretch = max(0.01, shaped.width / len(shaped.characters))
        self._put(f"q BT 3 Tr {stretch:.4f} 0 0 1 {x:.2f} {y:.2f} Tm {shown} ET Q")

    def line(
        self,
        *points: tuple[float, float],
        colour: Colour = INK,
        weight: float = 0.5,
        dashes: Sequence[float] = (),
    ) -> None:
        start, *rest = (f"{x:.2f} {self.height - y:.2f}" for x, y in points)
        path = f"{start} m {' l '.join(rest)} l"
        self._put(f"q {_numbers(colour)} RG {weight} w 1 j [{_numbers(tuple(dashes))}] 0 d {path} S Q")

    def box(
        self,
        x: float,
        y: float,
        width: float,
        height: float,
        *,
        fill: Colour | None = None,
        outline: Colour | None = None,
        weight: float = 0.6,
        radius: float = 0,
    ) -> None:
        paint = f"{_numbers(fill or INK)} rg {_numbers(outline or INK)} RG {weight} w"
        operator = "B" if fill and outline else "f" if fill else "S"
        move = f"1 0 0 1 {x:.2f} {self.height - y - height:.2f} cm"
        self._put(f"q {move} {paint} {_box_path(width, height, radius)} {operator} Q")

    def barcode(self, x: float, y: float, value: str, module: float, height: float) -> None:
        """Code 128 with bars of `module` points and up. The caller leaves ten modules clear on either side."""
        bars, at = [], 0
        for is_bar, modules in _code128(value):
            if is_bar:
                bars.append(
                    f"{x + at * module:.3f} {self.height - y - height:.2f} {modules * module:.3f} {height:.2f} re"
                )
            at += modules
        # One path: PDFium, which prints for us, widens each lone rectangle to whole dots, and then scans fail.
        self._put(f"{_numbers(BLACK)} rg {' '.join(bars)} f")

    def end_page(self) -> None:
        self.canvas.showPage()

    def finish(self) -> bytes:
        self._search_fonts.close(self._document)
        with FONT_LOCK:
            self.canvas.save()
        return self._file.getvalue()


def barcode_modules(value: str) -> int:
    """How many of its narrowest bars wide a barcode is."""
    return sum(modules for _, modules in _code128(value))


@lru_cache(maxsize=1)
def _code128(value: str) -> list[tuple[bool, int]]:
    """Bars and spaces with their widths, which ReportLab spells A to D and a to d."""
    symbol = Code128(value)
    symbol.validate()
    symbol.encode()
    return [(letter.isupper(), "abcd".index(letter.lower()) + 1) for letter in symbol.decompose()]


@cache
def _numbers(values: tuple[float, ...]) -> str:
    return " ".join(f"{value:g}" for value in values)


@cache
def _box_path(width: float, height: float, radius: float) -> str:
    if not radius:
        return f"0 0 {width:.2f} {height:.2f} re"
    r, handle = radius, radius * 0.448  # a cubic curve with these handles is nearly a quarter circle
    steps = [
        ((r, 0), "m"),
        ((width - r, 0), "l"),
        ((width - handle, 0, width, handle, width, r), "c"),
        ((width, height - r), "l"),
        ((width, height - handle, width - handle, height, width - r, height), "c"),
        ((r, height), "l"),
        ((handle, height, 0, height - handle, 0, height - r), "c"),
        ((0, r), "l"),
        ((0, handle, handle, 0, r, 0), "c h"),
    ]
    return " ".join(" ".join([*(f"{number:.2f}" for number in numbers), operator]) for numbers, operator in steps)
