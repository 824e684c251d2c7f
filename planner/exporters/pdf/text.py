"""Type styles, and how wide text is in them. Text is never markup and never cut short."""

import io
import re
import struct
import threading
import unicodedata
from functools import cache
from typing import NamedTuple

from reportlab.pdfbase.ttfonts import TTFError, TTFont

from planner.exporters.fonts import Face, face_data
from planner.exporters.pdf.shaping import is_attached, shape

Colour = tuple[float, float, float]

INK: Colour = (0.08, 0.09, 0.11)
MUTED: Colour = (0.34, 0.36, 0.39)
RULE: Colour = (0.72, 0.74, 0.76)
TINT: Colour = (0.93, 0.94, 0.95)
WHITE: Colour = (1, 1, 1)
BLACK: Colour = (0, 0, 0)

# A ReportLab font reads its file through one cursor, so only one thread at a time may embed it.
FONT_LOCK = threading.Lock()
_FONTS: dict[Face, TTFont] = {}


class Style(NamedTuple):
    face: Face
    size: float
    colour: Colour = INK

    @property
    def leading(self) -> float:
        return self.size * 1.3


BODY = Style("regular", 9)
STRONG = Style("bold", 9)
CELL = Style("regular", 8)
CELL_STRONG = Style("bold", 8.5)
IDENTIFIER = Style("mono", 8.5)
SMALL = Style("regular", 7.5, MUTED)


def embedded_font(face: Face) -> TTFont:
    """A PDF cannot take two copies of one face. With `cache`, threads that ask at once would each get their own."""
    return _FONTS.get(face) or _FONTS.setdefault(face, _load(face))


def _load(face: Face) -> TTFont:
    name = f"planner-{face}"
    try:
        font = TTFont(name, io.BytesIO(face_data(face)))
    except (TTFError, struct.error):  # the system's font may be damaged, or forbid embedding
        if face != "mono":
            raise
        font = TTFont(name, io.BytesIO(face_data("regular")))
    font.face.name = name.encode()  # all weights of Noto Sans have one name, and ReportLab tells faces apart by it
    return font


@cache
def _plain_widths(face: Face) -> dict[str, float]:
    """Ems, for the characters that can simply stand side by side: Latin, Greek, Cyrillic and common signs."""
    return {
        chr(code): width / 1000
        for code, width in embedded_font(face).face.charWidths.items()
        if (code < 0x530 or 0x1E00 <= code < 0x2600)
        and (code in (0x20, 0xA0) or unicodedata.category(chr(code))[0] in "LNPS")
    }


def is_plain(text: str, face: Face) -> bool:
    return text.isprintable() if text.isascii() else all(map(_plain_widths(face).__contains__, text))


def width_of(text: str, style: Style) -> float:
    try:
        return sum(map(_plain_widths(style.face).__getitem__, text)) * style.size
    except KeyError:
        return shape(text, style.face).width * style.size


def shrunk(text: str, style: Style, width: float) -> Style:
    """The style, made smaller if the text would not fit on one line."""
    needed = width_of(text, style)
    return style if needed <= width else style._replace(size=style.size * width / needed)


def wrap(text: str, style: Style, width: float) -> list[str]:
    """Prose breaks at spaces and line ends. An ID, set in mono, breaks where it must and loses no character."""
    if style.face != "mono" and not text.isprintable():
        paragraphs = re.split(r"\r\n|[\r\n]", text.replace("\t", " "))
        return [line for paragraph in paragraphs for line in _wrap_words(paragraph, style, width)]
    if width_of(text, style) <= width:
        return [text]
    return _break_anywhere(text, style, width) if style.face == "mono" else _wrap_words(text, style, width)


def _wrap_words(text: str, style: Style, width: float) -> list[str]:
    if width_of(text, style) <= width:
        return [text]
    lines: list[str] = []
    used, space = 0.0, width_of(" ", style)
    for word in re.split(r"(?<!\bCt) ", text):  # a Ct stays with its number
        needed = width_of(word, style)
        if lines and used + space + needed <= width:
            lines[-1] += " " + word
            used += space + needed
        else:
            lines += [word] if needed <= width else _break_anywhere(word, style, width)
            used = width_of(lines[-1], style)
    return lines


def _break_anywhere(text: str, style: Style, width: float) -> list[str]:
    lines = [""]
    for character in text:
        if lines[-1] and not is_attached(character) and width_of(lines[-1] + character, style) > width:
            lines.append("")
        lines[-1] += character
    return lines
