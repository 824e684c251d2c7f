"""A plate or rack, drawn well by well, to look at or to pick from with mouse and keys."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from planner.gui import theme
from planner.gui.widgets.basics import plain_tip
from planner.lab.model.wells import ROW_LETTERS, SHAPES, PlateShape, row_and_column

_STEPS = {Qt.Key.Key_Up: (-1, 0), Qt.Key.Key_Down: (1, 0), Qt.Key.Key_Left: (0, -1), Qt.Key.Key_Right: (0, 1)}
_LABEL_ROOM = 0.7  # of a well's pitch


class Well(NamedTuple):
    """`tone` is a key of `theme.TONES`. Controls are square, unrecorded results dashed, other runs' pools ringed."""

    tone: str
    text: str = ""
    small_text: str = ""
    tip: str = ""
    square: bool = False
    dashed: bool = False
    ringed: bool = False


class PlateMap(QWidget):
    picked = Signal()

    def __init__(self, name: str, *, several: bool = False) -> None:
        super().__init__()
        self.plate_shape: PlateShape = SHAPES[96]
        self.wells: Mapping[str, Well] = {}
        self.selection: list[str] = []
        self._several = several
        self._anchor = self._cursor = "A1"
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def minimumSizeHint(self) -> QSize:
        return QSize(260, 150)

    def show_wells(self, shape: int | PlateShape, wells: Mapping[str, Well]) -> None:
        self.plate_shape, self.wells = SHAPES[shape] if isinstance(shape, int) else shape, wells
        self.selection = [well for well in self.selection if well in wells]
        if not (self.plate_shape.holds(self._cursor) and self.plate_shape.holds(self._anchor)):
            self._anchor = self._cursor = self.plate_shape.name(0, 0)
        self.update()

    def select(self, wells: Collection[str]) -> None:
        self.selection = [well for well in dict.fromkeys(wells) if well in self.wells]
        if self.selection:
            self._anchor = self._cursor = self.selection[0]
            self.setAccessibleDescription(self.wells[self._cursor].tip)
        self.update()

    def centre_of(self, well: str) -> QPointF:
        origin, pitch = self._grid()
        row, column = row_and_column(well)
        return origin + QPointF((column + 0.5) * pitch, (row + 0.5) * pitch)

    def _grid(self) -> tuple[QPointF, float]:
        """The corner of A1's cell, and the distance between wells."""
        across, down = self.plate_shape.columns + _LABEL_ROOM, self.plate_shape.rows + _LABEL_ROOM
        pitch = min((self.width() - 6) / across, (self.height() - 6) / down)
        left, top = (self.width() - across * pitch) / 2, (self.height() - down * pitch) / 2
        return QPointF(left + _LABEL_ROOM * pitch, top + _LABEL_ROOM * pitch), pitch

    def _well_at(self, point: QPointF) -> str | None:
        origin, pitch = self._grid()
        row, column = int((point.y() - origin.y()) // pitch), int((point.x() - origin.x()) // pitch)
        inside = 0 <= row < self.plate_shape.rows and 0 <= column < self.plate_shape.columns
        return self.plate_shape.name(row, column) if inside else None

    def _pick(self, well: str, *, extend: bool = False, toggle: bool = False) -> None:
        self._cursor = well
        if self._several and toggle:
            self._anchor = well
            chosen = [each for each in self.selection if each != well] + [well] * (well not in self.selection)
        else:
            self._anchor = self._anchor if self._several and extend else well
            rows, columns = map(sorted, zip(row_and_column(self._anchor), row_and_column(well), strict=True))
            name = self.plate_shape.name
            chosen = [name(r, c) for c in range(columns[0], columns[1] + 1) for r in range(rows[0], rows[1] + 1)]
        self.selection = [each for each in chosen if each in self.wells]
        self.setAccessibleDescription(self.wells[well].tip if well in self.wells else f"{well}: empty")
        self.update()
        self.picked.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if well := self._well_at(event.position()):
            held = event.modifiers()
            shift, control = held & Qt.KeyboardModifier.ShiftModifier, held & Qt.KeyboardModifier.ControlModifier
            self._pick(well, extend=bool(shift), toggle=bool(control))
        else:  # a click that misses must not leave the old well to be marked
            self.selection = []
            self.update()
            self.picked.emit()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (well := self._well_at(event.position())) and well != self._cursor:
            self._pick(well, extend=True)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = _STEPS.get(Qt.Key(event.key()))
        if step is None:
            super().keyPressEvent(event)
            return
        row, column = row_and_column(self._cursor)
        row = min(max(row + step[0], 0), self.plate_shape.rows - 1)
        column = min(max(column + step[1], 0), self.plate_shape.columns - 1)
        self._pick(
            self.plate_shape.name(row, column), extend=bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        )

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent):
            well = self.wells.get(self._well_at(QPointF(event.pos())) or "")
            QToolTip.showText(event.globalPos(), plain_tip(well.tip if well else ""), self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        origin, pitch = self._grid()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(theme.colour("muted"))
            size, carrier = max(9.0, pitch * 0.3), self.plate_shape.is_carrier
            for row in range(self.plate_shape.rows):
                text, away = (str(row + 1), size + 2) if carrier else (ROW_LETTERS[row], 0.38 * pitch)
                self._write(painter, origin + QPointF(-away, (row + 0.5) * pitch), text, size)
            for column in range(0 if carrier else self.plate_shape.columns):
                self._write(painter, origin + QPointF((column + 0.5) * pitch, -0.33 * pitch), str(column + 1), size)
            selected = set(self.selection)
            for name in self.plate_shape.wells():
                centre = origin + QPointF(*((at + 0.5) * pitch for at in reversed(row_and_column(name))))
                self._draw_well(painter, centre, pitch * 0.42, self.wells.get(name))
                focused = self.hasFocus() and name == self._cursor
                if name in selected or focused:
                    painter.setPen(QPen(theme.colour("text" if focused else "link"), 2))
                    painter.setBrush(Qt.BrushStyle.NoBrush)
                    painter.drawRoundedRect(_square(centre, pitch * 0.49), pitch * 0.2, pitch * 0.2)

    def _draw_well(self, painter: QPainter, centre: QPointF, radius: float, well: Well | None) -> None:
        if well is None:
            painter.setPen(QPen(theme.colour("line"), 1))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawEllipse(centre, radius * 0.8, radius * 0.8)
            return
        tone = theme.TONES[well.tone]
        dashes = QPen(theme.colour("text"), 1.5, Qt.PenStyle.DashLine)
        edge = QPen(theme.colour("invalid"), max(1.5, radius / 6)) if well.ringed else QPen(theme.colour("edge"), 1)
        if well.dashed and well.ringed:
            dashes = QPen(edge)
            dashes.setStyle(Qt.PenStyle.DashLine)
        painter.setPen(dashes if well.dashed else edge)
        painter.setBrush(theme.colour(tone.fill))
        corner = radius * (0.3 if well.square else 1)
        painter.drawRoundedRect(_square(centre, radius), corner, corner)
        painter.setPen(theme.colour(tone.ink))
        size = radius * (
            1.2 if len(well.text) < 2 and not well.text.isdigit() else min(0.85, 2.5 / (len(well.text) or 1))
        )
        if len(well.text) > 4 and "," in well.text:  # several analytes: on one line they are too small to read
            first, _, rest = well.text.partition(",")
            for line, down in ((first, -0.36), (rest, 0.36)):
                size = radius * min(0.68, 2.3 / len(line))
                self._write(painter, centre + QPointF(0, radius * down), line, size, bold=True)
        elif well.small_text and radius >= 14:
            self._write(painter, centre - QPointF(0, radius * 0.36), well.text, size * 0.9, bold=True)
            self._write(painter, centre + QPointF(0, radius * 0.36), well.small_text, radius * 0.6)
        elif well.text:
            self._write(painter, centre, well.text, size, bold=True)

    def _write(self, painter: QPainter, centre: QPointF, text: str, size: float, *, bold: bool = False) -> None:
        font = self.font()
        font.setPixelSize(max(6, round(size)))
        font.setBold(bold)
        painter.setFont(font)
        painter.drawText(_square(centre, 4 * size), Qt.AlignmentFlag.AlignCenter, text)


def _square(centre: QPointF, half: float) -> QRectF:
    return QRectF(centre.x() - half, centre.y() - half, 2 * half, 2 * half)
