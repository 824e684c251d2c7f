"""What a plot can show. A mark with a `title` is in the legend. Marks differ in shape as well as colour."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen, QPolygonF

from planner.gui import theme
from planner.gui.widgets.plot_axes import Scale

PlotValues = Sequence[float]
MARKER_RADIUS = 4.0
_SHAPES = (
    [(math.cos(math.tau * step / 20), math.sin(math.tau * step / 20)) for step in range(20)],
    [(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
    [(0, -1.25), (1.2, 0.9), (-1.2, 0.9)],
    [(0, -1.3), (1.2, 0), (0, 1.3), (-1.2, 0)],
    [(0, 1.25), (1.2, -0.9), (-1.2, -0.9)],
)
HOLLOW = len(_SHAPES)  # the first series with a hollow marker
_FILLS = (Qt.BrushStyle.SolidPattern, Qt.BrushStyle.BDiagPattern, Qt.BrushStyle.DiagCrossPattern)


class Frame(NamedTuple):
    """Where the axes lie. `area` has a margin around them, so that a marker at an end is whole."""

    painter: QPainter
    axes: QRectF
    area: QRectF
    x: Scale
    y: Scale

    def at(self, x: float, y: float) -> QPointF:
        box = self.axes
        return QPointF(box.left() + box.width() * self.x.share(x), box.bottom() - box.height() * self.y.share(y))

    def write(self, text: str, left: float, top: float) -> None:
        """On a patch of background, and kept inside the area."""
        metrics = self.painter.fontMetrics()
        box = QRectF(0, 0, metrics.horizontalAdvance(text) + 4, metrics.height())
        box.moveLeft(max(self.area.left(), min(left, self.area.right() - box.width())))
        box.moveTop(max(self.area.top(), min(top, self.area.bottom() - box.height())))
        patch = theme.colour("card")
        patch.setAlpha(200)
        self.painter.fillRect(box, patch)
        self.painter.setPen(theme.colour("muted"))
        self.painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


@dataclass(frozen=True, kw_only=True)
class Mark:
    """`series` picks the colour with its marker or hatching; `colour`, a name in the theme, overrides the colour."""

    title: str = ""
    series: int = 0
    colour: str = ""

    @property
    def ink(self) -> QColor:
        return theme.colour(self.colour) if self.colour else theme.series_colour(self.series)

    def extent(self) -> tuple[PlotValues, PlotValues]:
        """The values that the axes should take in."""
        raise NotImplementedError

    def paint(self, frame: Frame) -> None:
        raise NotImplementedError

    def paint_key(self, painter: QPainter, box: QRectF) -> None:
        raise NotImplementedError


def _pen(ink: QColor, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return QPen(ink, width, style, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)


@dataclass(frozen=True)
class Points(Mark):
    """`labels` stand beside the points, where there is room."""

    xs: PlotValues
    ys: PlotValues
    labels: Sequence[str] = field(default=(), kw_only=True)

    def extent(self) -> tuple[PlotValues, PlotValues]:
        return self.xs, self.ys

    def paint(self, frame: Frame) -> None:
        points = enumerate(zip(self.xs, self.ys, strict=True))
        shown = [(at, frame.at(x, y)) for at, (x, y) in points if frame.x.holds(x) and frame.y.holds(y)]
        metrics, taken = frame.painter.fontMetrics(), list[QRectF]()
        for at, point in shown if self.labels else ():
            box = QRectF(point.x() + 4, point.y() - metrics.height() - 2, 0, metrics.height())
            box.setWidth(metrics.horizontalAdvance(self.labels[at]) + 4)
            if self.labels[at] and not any(map(box.intersects, taken)):
                taken.append(box)
                frame.write(self.labels[at], box.left(), box.top())
        for _, point in shown:
            self._paint_marker(frame.painter, point)

    def paint_key(self, painter: QPainter, box: QRectF) -> None:
        self._paint_marker(painter, box.center())

    def _paint_marker(self, painter: QPainter, centre: QPointF) -> None:
        hollow, shape = divmod(self.series, len(_SHAPES))
        painter.setPen(_pen(self.ink, 1.5 if hollow else 0.5))
        painter.setBrush(theme.colour("card") if hollow else self.ink)
        painter.drawPolygon(QPolygonF([centre + QPointF(x, y) * MARKER_RADIUS for x, y in _SHAPES[shape]]))


@dataclass(frozen=True)
class PlotLine(Points):
    """A value that is not a number leaves a gap."""

    markers: bool = field(default=True, kw_only=True)
    dashed: bool = field(default=False, kw_only=True)

    def paint(self, frame: Frame) -> None:
        stretches: list[list[QPointF]] = [[]]
        for x, y in zip(self.xs, self.ys, strict=True):
            if math.isfinite(y):
                stretches[-1].append(frame.at(x, y))
            else:
                stretches.append([])
        self._take_pen(frame.painter)
        for stretch in stretches:
            frame.painter.drawPolyline(QPolygonF(stretch))
        if self.markers:
            super().paint(frame)

    def paint_key(self, painter: QPainter, box: QRectF) -> None:
        self._take_pen(painter)
        painter.drawLine(QPointF(box.left(), box.center().y()), QPointF(box.right(), box.center().y()))
        if self.markers:
            super().paint_key(painter, box)

    def _take_pen(self, painter: QPainter) -> None:
        painter.setPen(_pen(self.ink, 1.4, Qt.PenStyle.DashLine) if self.dashed else _pen(self.ink, 2))


@dataclass(frozen=True)
class Bars(Mark):
    """Centred on `xs`. Series 0 is solid and the next are hatched. `bases` stack them on other bars."""

    xs: PlotValues
    heights: PlotValues
    bases: PlotValues = field(default=(), kw_only=True)
    width: float | None = field(default=None, kw_only=True)

    def _spans(self) -> list[tuple[float, float, float, float]]:
        half = (self.width or 0.85 * min((b - a for a, b in pairwise(sorted(set(self.xs)))), default=1)) / 2
        bars = zip(self.xs, self.bases or [0] * len(self.xs), self.heights, strict=True)
        return [(x - half, x + half, base, base + height) for x, base, height in bars]

    def extent(self) -> tuple[PlotValues, PlotValues]:
        spans = self._spans()
        return [x for span in spans for x in span[:2]], [y for span in spans for y in span[2:]]

    def paint(self, frame: Frame) -> None:
        for left, right, base, top in self._spans():
            if top != base:
                self.paint_key(frame.painter, QRectF(frame.at(left, top), frame.at(right, base)))

    def paint_key(self, painter: QPainter, box: QRectF) -> None:
        painter.fillRect(box, theme.colour("card"))
        painter.setPen(QPen(self.ink, 1))
        painter.setBrush(QBrush(self.ink, _FILLS[self.series % len(_FILLS)]))
        painter.drawRect(box)


@dataclass(frozen=True)
class Band(Mark):
    """A shaded interval along a line."""

    xs: PlotValues
    lows: PlotValues
    highs: PlotValues

    def extent(self) -> tuple[PlotValues, PlotValues]:
        return self.xs, [*self.lows, *self.highs]

    def paint(self, frame: Frame) -> None:
        ends = self._ends(frame)
        outline = [low for low, _ in ends] + [high for _, high in reversed(ends)]
        frame.painter.setPen(Qt.PenStyle.NoPen)
        frame.painter.setBrush(self._shade())
        frame.painter.drawPolygon(QPolygonF(outline))

    def paint_key(self, painter: QPainter, box: QRectF) -> None:
        painter.fillRect(box, self._shade())

    def _ends(self, frame: Frame) -> list[tuple[QPointF, QPointF]]:
        intervals = zip(self.xs, self.lows, self.highs, strict=True)
        return [(frame.at(x, low), frame.at(x, high)) for x, low, high in intervals if math.isfinite(low + high)]

    def _shade(self) -> QColor:
        shade = self.ink
        shade.setAlpha(55)
        return shade


@dataclass(frozen=True)
class Whiskers(Band):
    """An interval at each point."""

    def paint(self, frame: Frame) -> None:
        frame.painter.setPen(_pen(self._shade(), 5))
        for low, high in self._ends(frame):
            frame.painter.drawLine(low, high)


@dataclass(frozen=True, kw_only=True)
class Rule(Mark):
    """A reference line, upright at `x` or level at `y`, with `text` beside it."""

    x: float | None = None
    y: float | None = None
    text: str = ""
    solid: bool = False
    colour: str = "muted"

    def extent(self) -> tuple[PlotValues, PlotValues]:
        return [] if self.x is None else [self.x], [] if self.y is None else [self.y]

    def paint(self, frame: Frame) -> None:
        area, metrics = frame.area, frame.painter.fontMetrics()
        width = metrics.horizontalAdvance(self.text) + 8
        self._take_pen(frame.painter)
        if self.x is not None and frame.x.holds(self.x):
            x = frame.at(self.x, frame.y.low).x()
            frame.painter.drawLine(QPointF(x, area.top()), QPointF(x, area.bottom()))
            left, top = x + 3 if x + width < area.right() else x - width, area.top()
        elif self.y is not None and frame.y.holds(self.y):
            y = frame.at(frame.x.low, self.y).y()
            frame.painter.drawLine(QPointF(area.left(), y), QPointF(area.right(), y))
            left, top = area.right() - width, y - metrics.height() - 1
        else:
            return
        if self.text:
            frame.write(self.text, left, top)

    def paint_key(self, painter: QPainter, box: QRectF) -> None:
        self._take_pen(painter)
        ends = (QPointF(box.left(), box.center().y()), QPointF(box.right(), box.center().y()))
        if self.x is not None:
            ends = (QPointF(box.center().x(), box.top()), QPointF(box.center().x(), box.bottom()))
        painter.drawLine(*ends)

    def _take_pen(self, painter: QPainter) -> None:
        painter.setPen(_pen(self.ink, 1.2, Qt.PenStyle.SolidLine if self.solid else Qt.PenStyle.DotLine))
