"""A plot, drawn with QPainter: axes, the marks of `plot_marks`, and a legend."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from planner.gui import theme
from planner.gui.widgets.plot_axes import Axis, Scale, scale_for
from planner.gui.widgets.plot_marks import MARKER_RADIUS, Frame, Mark

_FOLLOWING = Axis()
_MARGIN, _KEY_WIDTH = 8, 26
_INSET = 2 * MARKER_RADIUS
_Align = Qt.AlignmentFlag


class Plot(QWidget):
    """`across` and `up` are the axes' titles, and may be changed before `draw`."""

    def __init__(self, name: str, across: str = "", up: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setMinimumHeight(150)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.across, self.up = across, up
        self.wipe()

    def sizeHint(self) -> QSize:
        return QSize(360, 180)

    def draw(self, marks: Sequence[Mark], *, x: Axis = _FOLLOWING, y: Axis = _FOLLOWING, empty: str = "") -> None:
        """Later marks lie on earlier ones. With no marks, `empty` is shown instead."""
        self.marks, self._x, self._y, self.empty = marks, x, y, empty
        self.setAccessibleDescription("; ".join(mark.title for mark in marks if mark.title) or empty)
        self.update()

    def wipe(self, text: str = "") -> None:
        self.draw((), empty=text)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour("card"))
            painter.drawRoundedRect(self.rect(), 6, 6)
            room = QRectF(self.rect()).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN / 2)
            if not self.marks:
                painter.setPen(theme.colour("muted"))
                painter.drawText(room, _Align.AlignCenter | Qt.TextFlag.TextWordWrap, self.empty)
                return
            room.setRight(self._paint_legend(painter, room))
            frame = self._frame(painter, room)
            self._paint_axes(frame, room)
            painter.setClipRect(frame.area)
            for mark in self.marks:
                mark.paint(frame)

    def _paint_legend(self, painter: QPainter, room: QRectF) -> float:
        """Returns where the room that is left ends."""
        titled, metrics = [mark for mark in self.marks if mark.title], self.fontMetrics()
        if not titled:
            return room.right()
        width = min(max(metrics.horizontalAdvance(mark.title) for mark in titled) + 2, int(room.width() / 3))
        left, pitch = room.right() - width - _KEY_WIDTH - 6, min(metrics.height() + 4, room.height() / len(titled))
        for number, mark in enumerate(titled):
            line = QRectF(left, room.top() + number * pitch, _KEY_WIDTH, pitch)
            mark.paint_key(painter, QRectF(left, line.center().y() - 5, _KEY_WIDTH, 10))
            painter.setPen(theme.colour("text"))
            title = metrics.elidedText(mark.title, Qt.TextElideMode.ElideRight, width)
            painter.drawText(line.adjusted(_KEY_WIDTH + 6, -4, width + 6, 4), _Align.AlignVCenter, title)
        return left - 14

    def _frame(self, painter: QPainter, room: QRectF) -> Frame:
        metrics, extents = self.fontMetrics(), [mark.extent() for mark in self.marks]
        line = metrics.height()
        area = room.adjusted(0, 0, 0, -(line + 4) - (line if self.across else 0))
        y = scale_for(self._y, [v for _, ys in extents for v in ys], int(area.height() / (1.7 * line)), round_out=True)
        widest = max(map(metrics.horizontalAdvance, y.ticks.values()), default=0)
        area.setLeft(room.left() + widest + 6 + (line + 4 if self.up else 0))
        x = scale_for(self._x, [v for xs, _ in extents for v in xs], int(area.width() / (4 * line)), round_out=False)
        return Frame(painter, area.adjusted(_INSET, _INSET, -_INSET, -_INSET), area, x, y)

    def _paint_axes(self, frame: Frame, room: QRectF) -> None:
        painter, area, metrics = frame.painter, frame.area, self.fontMetrics()
        line = metrics.height()
        for value, text in _thinned(frame.y, frame.axes.height(), line):
            y = round(frame.at(frame.x.low, value).y()) + 0.5
            painter.setPen(QPen(theme.colour("line"), 1))
            painter.drawLine(QPointF(area.left(), y), QPointF(area.right(), y))
            painter.setPen(theme.colour("muted"))
            painter.drawText(
                QRectF(0, y - line, area.left() - 5, 2 * line), _Align.AlignRight | _Align.AlignVCenter, text
            )
        widest = max(map(metrics.horizontalAdvance, frame.x.ticks.values()), default=0)
        for value, text in _thinned(frame.x, frame.axes.width(), widest + 10):
            x, width = round(frame.at(value, frame.y.low).x()) + 0.5, metrics.horizontalAdvance(text) + 2
            painter.setPen(QPen(theme.colour("edge"), 1))
            painter.drawLine(QPointF(x, area.bottom() - 3), QPointF(x, area.bottom() + 2))
            painter.setPen(theme.colour("muted"))
            left = max(0, min(x - width / 2, self.width() - width))
            painter.drawText(QRectF(left, area.bottom() + 3, width, line), _Align.AlignCenter, text)
        painter.setPen(theme.colour("muted"))
        painter.drawText(QRectF(area.left(), room.bottom() - line, area.width(), line), _Align.AlignCenter, self.across)
        painter.save()
        painter.translate(room.left(), self.height())
        painter.rotate(-90)
        up = metrics.elidedText(self.up, Qt.TextElideMode.ElideRight, self.height())
        width = metrics.horizontalAdvance(up) + 2
        start = max(0, min(self.height() - area.center().y() - width / 2, self.height() - width))
        painter.drawText(QRectF(start, 0, width, line), _Align.AlignCenter, up)
        painter.restore()


def _thinned(scale: Scale, length: float, least_gap: float) -> list[tuple[float, str]]:
    kept: list[tuple[float, str]] = []
    for value, text in sorted(scale.ticks.items()):
        if scale.holds(value) and (not kept or length * (scale.share(value) - scale.share(kept[-1][0])) >= least_gap):
            kept.append((value, text))
    return kept
