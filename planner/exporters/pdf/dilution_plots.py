"""The plots about dilution in a PDF. They read in black and white."""

import math
from collections.abc import Sequence

from planner.exporters.pdf.document import Document
from planner.exporters.pdf.text import CELL, INK, MUTED, RULE, SMALL, WHITE, Colour
from planner.lab.planning.pool_growth import PoolGrowth
from planner.lab.planning.validating import AnalyteValidation
from planner.lab.words import percent

HEIGHT = 185
_LEGEND_WIDTH = 150
_DOUBLINGS = (2, 4, 8, 16, 32)


class _Axes:
    """Takes the next `HEIGHT` of the page. Each axis runs over its two values, rounded out to whole ticks."""

    def __init__(
        self, document: Document, across: tuple[float, float], up: tuple[float, float], titles: tuple[str, str]
    ) -> None:
        document.need(HEIGHT)
        self.pen = pen = document.pen
        self.left, self.right = document.left + 30, document.right - _LEGEND_WIDTH
        self.top, self.bottom = document.y + 18, document.y + HEIGHT - 32
        self.xs, self.ys = _ticks(*across, most=9), _ticks(*up, most=5)
        for tick in self.ys:
            pen.line(self.at(self.xs[0], tick), self.at(self.xs[-1], tick), colour=RULE, weight=0.3)
            pen.text(self.left - 6, self.at(0, tick)[1] + 2.6, f"{tick:,g}", SMALL, "right")
        pen.line((self.left, self.bottom), (self.right, self.bottom), weight=0.8)
        for tick in self.xs:
            x = self.at(tick, 0)[0]
            pen.line((x, self.bottom), (x, self.bottom + 3))
            pen.text(x, self.bottom + 13, f"{tick:g}", SMALL, "centre")
        pen.text((self.left + self.right) / 2, self.bottom + 26, titles[0], CELL, "centre")
        pen.text(document.left, self.top - 9, titles[1], CELL)
        document.y += HEIGHT

    def at(self, x: float, y: float) -> tuple[float, float]:
        across, up = ((value - ticks[0]) / (ticks[-1] - ticks[0]) for value, ticks in ((x, self.xs), (y, self.ys)))
        return self.left + (self.right - self.left) * across, self.bottom - (self.bottom - self.top) * up

    def upright(self, x: float, text: str) -> None:
        self.pen.line(self.at(x, self.ys[0]), self.at(x, self.ys[-1]), colour=MUTED, dashes=(2, 2))
        self.pen.text(self.at(x, 0)[0], self.top - 3, text, SMALL, "centre")

    def dot(self, x: float, y: float, *, filled: bool) -> None:
        left, top = (each - 2.2 for each in self.at(x, y))
        self.pen.box(left, top, 4.4, 4.4, fill=INK if filled else WHITE, outline=INK, radius=2.2)

    def key(self, number: int, text: str, fill: Colour, radius: float = 0) -> None:
        y = self.top + 14 * number
        self.pen.box(self.right + 14, y, 7, 7, fill=fill, outline=INK, weight=0.4, radius=radius)
        self.pen.text(self.right + 26, y + 6.3, text, CELL)


def draw_histogram(document: Document, result: AnalyteValidation) -> None:
    """Each positive is shaded by the smallest of a few pool sizes that loses it."""
    rows = result.rows if len(result.rows) <= 5 else [row for row in result.rows if row.size in _DOUBLINGS]
    rows = rows or result.rows[:: math.ceil(len(result.rows) / 5)]
    counts = result.histogram()
    axes = _Axes(document, (min(counts) - 1, max(counts)), (0, max(counts.values())), ("Ct alone", "Positives"))
    layers: list[tuple[dict[int, int], Colour, str]] = [(counts, WHITE, f"still shown in pools of {rows[-1].size}")]
    for number, row in reversed(list(enumerate(rows))):
        grey = 0.1 + 0.75 * number / max(1, len(rows) - 1)
        layers.append((result.histogram(row.weakest_ct), (grey, grey, grey), f"lost from pools of {row.size} on"))
    for number, (layer, fill, text) in enumerate(layers):
        for end, count in layer.items():
            (left, top), (right, bottom) = axes.at(end - 1, count), axes.at(end, 0)
            if count:
                axes.pen.box(left, top, right - left, bottom - top, fill=fill, outline=INK, weight=0.4)
        axes.key(number, text, fill)
    axes.upright(result.analyte.cutoff or 0, "cut-off")


def draw_agreement(document: Document, result: AnalyteValidation) -> None:
    rows, floor = result.rows, 100 * result.floor
    lowest = min(floor, 100 * min(row.low for row in rows)) - 1
    axes = _Axes(document, (0, rows[-1].size + 1), (max(0, lowest), 100), ("Pool size", "Agreement (%)"))
    axes.pen.line(axes.at(axes.xs[0], floor), axes.at(axes.xs[-1], floor), dashes=(4, 2), weight=0.8)
    axes.pen.text(axes.right - 2, axes.at(0, floor)[1] - 3, f"floor {percent(result.floor)}", SMALL, "right")
    for row in rows:
        axes.pen.line(axes.at(row.size, 100 * row.low), axes.at(row.size, 100 * row.high), colour=RULE, weight=2)
        axes.dot(row.size, 100 * row.agreement, filled=row.size <= result.largest_pool)
    axes.key(0, "passes", INK, 3.5)
    axes.key(1, "fails", WHITE, 3.5)
    axes.key(2, "95% interval", RULE)


def draw_growth(document: Document, growth: PoolGrowth) -> None:
    points = [(growth.across(point), point.tests) for point in growth.points]
    widest = max(100 * (growth.floor or 0), *(x for x, _ in points))
    axes = _Axes(document, (0, widest), (0, max(y for _, y in points)), growth.axes)
    if growth.floor:
        axes.upright(100 * growth.floor, "floor")
    axes.pen.line(*(axes.at(*point) for point in points), weight=1)
    for point, (x, y) in zip(growth.points, points, strict=True):
        axes.dot(x, y, filled=point.allowed)
        axes.pen.text(axes.at(x, y)[0] + 4, axes.at(x, y)[1] - 4, str(point.size), CELL)
    axes.key(0, "within your limits", INK, 3.5)
    axes.key(1, "beyond them", WHITE, 3.5)


def _ticks(low: float, high: float, most: int) -> Sequence[float]:
    span = high - low or 1
    unit = 10.0 ** math.floor(math.log10(span / most))
    step = max(1, next(unit * factor for factor in (1, 2, 5, 10) if span / (unit * factor) <= most + 1e-6))
    first = math.floor(low / step + 1e-9)
    return [step * number for number in range(first, max(first + 1, math.ceil(high / step - 1e-9)) + 1)]
