"""Labels, buttons, cards and layouts. Every label shows plain text, so that no ID is ever taken for markup."""

import html
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QDropEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

# None is stretchable space; a pair gives a part its share of the room.
LayoutPart = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
L = TypeVar("L", bound=QBoxLayout)
_ARROWS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Left, Qt.Key.Key_Right)
_ENTER_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
SCAN_SECONDS = 0.3  # a scanner's keys follow one another faster than this


def label(text: str = "", look: str = "", *, wrap: bool = True) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setProperty("look", look)
    return made


def plain_tip(text: str) -> str:
    """Tool tips guess at markup, so they are always given escaped markup."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def dropped_paths(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]


def set_look(widget: QWidget, look: str) -> None:
    if look != widget.property("look"):
        widget.setProperty("look", look)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


class Banner(QLabel):
    """A message in place. It takes no room while empty."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setWordWrap(True)
        self.setMargin(7)
        self.hide()

    def say(self, text: str, look: str = "info") -> None:
        self.setText(text)
        set_look(self, look)
        self.setVisible(bool(text))


class _Button(QPushButton):
    _last_typed = 0.0

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """A double-click is one click: the second would act on the next page, or tick off the next tube."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter or Space presses the button, unless it is part of a barcode that a scanner is typing."""
        if event.key() == Qt.Key.Key_Escape:
            super().keyPressEvent(event)
        elif event.text().strip() or (event.text() and time.monotonic() - self._last_typed < SCAN_SECONDS):
            self._last_typed = time.monotonic()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if not event.isAutoRepeat():
                self.click()
        elif event.key() not in _ARROWS:  # they would wander off to the list of steps
            super().keyPressEvent(event)


class Chooser(QComboBox):
    _typed, _typed_at, _chosen_before = "", 0.0, 0

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """A barcode that starts with N must not choose Negative, and its Enter must not confirm that."""
        if time.monotonic() - self._typed_at > SCAN_SECONDS or not self._typed:
            self._typed, self._chosen_before = "", self.currentIndex()
        is_character = bool(event.text()) and event.text().isprintable()
        self._typed, self._typed_at = self._typed + event.text() * is_character, time.monotonic()
        is_a_choice = self.findText(self._typed, Qt.MatchFlag.MatchStartsWith) >= 0
        is_scan = len(self._typed) > 1 and not is_a_choice and not self._typed.replace(" ", "").isalpha()
        if not is_character and event.key() != Qt.Key.Key_Shift:
            self._typed = ""
        if is_scan and not self.isEditable() and (is_character or event.key() in _ENTER_KEYS):
            self.setCurrentIndex(self._chosen_before)
        else:
            super().keyPressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling the page must not change the profile or the plate that happens to lie under the mouse."""
        event.ignore()


def button(text: str, action: Callable[[], object], look: str = "", *, repeats: bool = False) -> QPushButton:
    """`repeats` is for buttons that are meant to be clicked in quick succession."""
    made = QPushButton(text) if repeats else _Button(text)
    made.setProperty("look", look)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: action())
    return made


def row(*parts: LayoutPart, margin: int = 0, spacing: int = 10) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, margin, spacing)


def column(*parts: LayoutPart, margin: int = 0, spacing: int = 10) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, margin, spacing)


def _filled(layout: L, parts: tuple[LayoutPart, ...], margin: int, spacing: int) -> L:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)
    return layout


def card(*parts: LayoutPart, name: str = "card", margin: int = 14, spacing: int = 8) -> QFrame:
    frame = QFrame()
    frame.setObjectName(name)
    frame.setLayout(column(*parts, margin=margin, spacing=spacing))
    return frame


def boxed(layout: QLayout) -> QWidget:
    """A layout as one widget, to show or hide."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget
