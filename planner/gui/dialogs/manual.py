"""The manual, offline."""

import re
from pathlib import Path

from PySide6.QtCore import QByteArray, Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from planner.gui.dialogs.messages import fit_to_screen
from planner.gui.widgets.basics import button, column, row
from planner.store.files import RESOURCES

_TEXT_WIDTH = 820


def manual_folder() -> Path:
    """The wheel and the bundle carry docs/ among their resources; a checkout has it at its root."""
    packaged = RESOURCES / "manual"
    return packaged if packaged.is_dir() else RESOURCES.parent / "docs"


def anchor_of(heading: str) -> str:
    """The name that a link gives a heading, as on GitHub."""
    return re.sub(r"[^\w -]", "", heading.casefold()).replace(" ", "-")


class _Reader(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        resource = super().loadResource(kind, name)
        if kind != QTextDocument.ResourceType.ImageResource.value or not isinstance(resource, QByteArray):
            return resource
        ratio = self.devicePixelRatioF()
        picture = QImage.fromData(resource).scaledToWidth(
            round(_TEXT_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation
        )
        picture.setDevicePixelRatio(ratio)
        return picture


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Pool Planner manual")
        self.resize(_TEXT_WIDTH + 100, 680)
        self.reader = _Reader(openLinks=False)
        self.reader.setAccessibleName("Manual")
        self.reader.document().setDocumentMargin(16)
        self.reader.anchorClicked.connect(lambda link: self.turn_to(link.path(), link.fragment()))
        buttons = row(
            button("Back", self.reader.backward),
            button("Contents", lambda: self.turn_to("index.md", "")),
            None,
            button("Close", self.close, "primary"),
        )
        self.setLayout(column((self.reader, 1), buttons, margin=12))

    def turn_to(self, page: str, anchor: str) -> None:
        if (path := manual_folder() / page).is_file():
            self.reader.setSource(QUrl.fromLocalFile(path))
        block = self.reader.document().begin()
        while block.isValid() and not (block.blockFormat().headingLevel() and anchor_of(block.text()) == anchor):
            block = block.next()
        self.reader.moveCursor(QTextCursor.MoveOperation.End)  # so that the heading comes in at the top
        self.reader.setTextCursor(QTextCursor(block if block.isValid() else self.reader.document().begin()))


def show_manual(parent: QWidget, section: str) -> None:
    """`section` is written like a link between pages, such as "surveys.md#rates"."""
    page, _, anchor = section.partition("#")
    manual = parent.findChild(Manual) or Manual(parent)
    fit_to_screen(manual)
    manual.show()
    manual.turn_to(page, anchor)
    manual.activateWindow()
