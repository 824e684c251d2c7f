"""Buttons side by side. Where the window is too narrow for them, they go on in another row."""

from PySide6.QtCore import QEvent, QRect, QSize
from PySide6.QtWidgets import QSizePolicy, QWidget


class ButtonRows(QWidget):
    def __init__(self, *buttons: QWidget, spacing: int = 8) -> None:
        super().__init__()
        self._buttons, self._spacing = buttons, spacing
        for each in buttons:
            each.setParent(self)
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def minimumSizeHint(self) -> QSize:
        size = QSize(0, 0)
        for each in self._buttons:
            size = size.expandedTo(each.sizeHint())
        return size

    def sizeHint(self) -> QSize:
        width = sum(each.sizeHint().width() + self._spacing for each in self._buttons)
        return QSize(width, self.minimumSizeHint().height())

    def heightForWidth(self, width: int) -> int:
        return max((place.bottom() + 1 for place in self._places(width).values()), default=0)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Show):  # a button may have come or gone
            self.updateGeometry()
        if event.type() in (QEvent.Type.LayoutRequest, QEvent.Type.Show, QEvent.Type.Resize):
            for each, place in self._places(self.width()).items():
                each.setGeometry(place)
        return super().event(event)

    def _places(self, width: int) -> dict[QWidget, QRect]:
        places, left, top = {}, 0, 0
        for each in (each for each in self._buttons if each.isVisibleTo(self)):
            size = each.sizeHint()
            if left and left + size.width() > width:
                left, top = 0, top + size.height() + self._spacing
            places[each] = QRect(left, top, size.width(), size.height())
            left += size.width() + self._spacing
        return places
