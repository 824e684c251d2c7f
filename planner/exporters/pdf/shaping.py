"""Text that ReportLab cannot set by itself: other fonts, joined and stacked letters, right-to-left scripts.

python-bidi finds the directions, HarfBuzz picks and places the glyphs, and they are drawn as outlines.
All lengths here are in ems.
"""

import re
import unicodedata
from functools import cache, lru_cache
from itertools import groupby
from typing import NamedTuple

import uharfbuzz as hb
from bidi import get_display  # type: ignore[import-untyped, unused-ignore]

from planner.exporters import fonts

_JOINERS = "\u200c\u200d"


class Glyph(NamedTuple):
    """`outline` holds PDF path operators in the font's units, of which `scale` makes an em."""

    outline: str
    scale: float
    x: float
    y: float


class Shaped(NamedTuple):
    """`characters` is the text from left to right, as a PDF reader expects to find it."""

    glyphs: tuple[Glyph, ...]
    width: float
    characters: str


def is_attached(character: str) -> bool:
    """Whether the character belongs to the one before, so that neither a line nor a font may change there."""
    return character in _JOINERS or unicodedata.category(character).startswith("M")


@lru_cache(maxsize=4096)
def shape(text: str, face: fonts.Face, *, own_direction: bool = False) -> Shaped:
    """A line starts at the left. With `own_direction`, one in Arabic or Hebrew starts at the right."""
    glyphs: list[Glyph] = []
    characters = []
    x = 0.0
    for piece, backwards in _left_to_right(_spell_out_unprintable(text, face), own_direction):
        runs = _font_runs(piece, face)
        for run, font in reversed(runs) if backwards else runs:
            buffer = hb.Buffer()
            buffer.add_str(run)
            buffer.guess_segment_properties()
            buffer.direction = "rtl" if backwards else "ltr"
            # A monospaced font may fuse the likes of fi and -> into one sign.
            hb.shape(font, buffer, {"calt": False, "liga": False} if font is _main_font("mono") else {})
            scale = 1 / font.face.upem
            for info, place in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
                if outline := _outline(font, info.codepoint):
                    glyphs.append(Glyph(outline, scale, x + place.x_offset * scale, place.y_offset * scale))
                x += place.x_advance * scale
            characters.append(run[::-1] if backwards else run)
    return Shaped(tuple(glyphs), x, "".join(characters))


def unprintable(text: str, face: fonts.Face) -> list[str]:
    """The characters that no font has, or that cannot be seen."""

    def printable(character: str) -> bool:
        hidden = unicodedata.category(character) in ("Cc", "Cf", "Co", "Cs", "Zl", "Zp")
        return character in _JOINERS or (not hidden and _font_for(character, face) is not None)

    return [character for character in text if not printable(character)]


def _spell_out_unprintable(text: str, face: fonts.Face) -> str:
    """Two IDs that differ must never look alike for want of a glyph."""
    return text.translate({ord(character): f"[U+{ord(character):04X}]" for character in unprintable(text, face)})


def _levels(text: str, own_direction: bool) -> list[int]:
    """Unicode's embedding level of each character in a line. Odd ones run backwards.

    HarfBuzz needs the levels, not the reordered text, and python-bidi gives them only in its report, by UTF-8 byte.
    """
    report = str(get_display(text, base_dir=None if own_direction else "L", debug=True))
    by_byte = re.findall(r"Level\(\s*(\d+)", report.rpartition("levels: [")[2])
    return [int(level) for byte, level in zip(text.encode(), by_byte, strict=False) if not 0x80 <= byte < 0xC0]


def _left_to_right(text: str, own_direction: bool) -> list[tuple[str, bool]]:
    """The pieces of the line from the left, each with whether it runs backwards."""
    levelled = groupby(zip(_levels(text, own_direction), text, strict=True), lambda pair: pair[0])
    pieces = [(level, "".join(character for _, character in piece)) for level, piece in levelled]
    for level in range(max((level for level, _ in pieces), default=0), 0, -1):
        pieces = _turned_round(pieces, level)
    return [(piece, level % 2 == 1) for level, piece in pieces]


def _turned_round(pieces: list[tuple[int, str]], level: int) -> list[tuple[int, str]]:
    """Each stretch at this level or above, in reverse."""
    stretches = groupby(pieces, lambda piece: piece[0] >= level)
    return [piece for turned, stretch in stretches for piece in list(stretch)[:: -1 if turned else 1]]


def _font_runs(text: str, face: fonts.Face) -> list[tuple[str, hb.Font]]:
    """HarfBuzz shapes one font and one script at a time. A character's Unicode name starts with its script."""
    keyed = []
    font, script = _main_font(face), ""
    for character in text:
        if not (is_attached(character) and font.get_nominal_glyph(ord(character))):
            font = _font_for(character, face) or font
        if character.isalpha():
            script = unicodedata.name(character, "").partition(" ")[0]
        keyed.append((character, font, script))
    return [("".join(item[0] for item in run), key[0]) for key, run in groupby(keyed, lambda item: item[1:])]


@cache
def _font_for(character: str, face: fonts.Face) -> hb.Font | None:
    # The mono face is kept to ASCII here, so that one font sets all of a word in another script.
    main = _main_font("regular" if face == "mono" and not character.isascii() else face)
    if main.get_nominal_glyph(ord(character)):
        return main
    return next((font for font in _fallback_fonts(fonts.WEIGHTS[face]) if font.get_nominal_glyph(ord(character))), None)


@cache
def _main_font(face: fonts.Face) -> hb.Font:
    return hb.Font(hb.Face(fonts.face_data(face)))


@cache
def _fallback_faces() -> list[hb.Face]:
    return [hb.Face(data) for data in fonts.fallback_font_data()]


@cache
def _fallback_fonts(weight: int) -> list[hb.Font]:
    loaded = [hb.Font(face) for face in _fallback_faces()]
    for font in loaded:
        font.set_variations({"wght": weight})
    return loaded


@cache
def _outline(font: hb.Font, glyph: int) -> str:
    pen = _PathPen()
    font.draw_glyph_with_pen(glyph, pen)
    return " ".join(pen.operators)


OutlinePoint = tuple[float, float]


class _PathPen:
    """Turns an outline into PDF path operators. HarfBuzz calls these methods by their fontTools names."""

    def __init__(self) -> None:
        self.operators: list[str] = []
        self._at: OutlinePoint = (0, 0)

    def _add(self, operator: str, *points: OutlinePoint) -> None:
        self.operators.append(" ".join([*(f"{x:.0f} {y:.0f}" for x, y in points), operator]))
        self._at = points[-1]

    def moveTo(self, point: OutlinePoint) -> None:
        self._add("m", point)

    def lineTo(self, point: OutlinePoint) -> None:
        self._add("l", point)

    def curveTo(self, *points: OutlinePoint) -> None:
        self._add("c", *points)

    def qCurveTo(self, control: OutlinePoint, end: OutlinePoint) -> None:
        """PDF has only cubic curves."""
        handles = [((x + 2 * control[0]) / 3, (y + 2 * control[1]) / 3) for x, y in (self._at, end)]
        self._add("c", *handles, end)

    def closePath(self) -> None:
        self.operators.append("h")
