"""Telling, asking, and showing a refusal."""

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtWidgets import QApplication, QDialog, QMessageBox, QWidget

from planner.gui.tasks import UserCancelled
from planner.lab.errors import PlannerError

P = ParamSpec("P")
Owner = TypeVar("Owner", bound=QObject)


def fit_to_screen(dialog: QDialog) -> None:
    dialog.resize(dialog.size().boundedTo(dialog.screen().availableSize() - QSize(20, 50)))
    room, frame = dialog.screen().availableGeometry(), dialog.frameGeometry()
    if dialog.isVisible() and frame.bottom() > room.bottom():  # it has grown downwards
        dialog.move(frame.x(), max(room.top(), room.bottom() - frame.height()))


def run_dialog(dialog: QDialog) -> bool:
    if dialog.testAttribute(Qt.WidgetAttribute.WA_Resized):
        fit_to_screen(dialog)
    accepted = bool(dialog.exec())
    dialog.deleteLater()
    return accepted


def _box(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def tell(parent: QWidget | None, text: str, title: str = "Nothing was changed") -> None:
    run_dialog(_box(parent, title, text))


def confirm(parent: QWidget, title: str, text: str, yes: str) -> bool:
    """Enter and Escape both mean no: what needs confirming needs a deliberate yes."""
    box = _box(parent, title, text)
    go_on = box.addButton(yes, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton("Cancel", QMessageBox.ButtonRole.RejectRole))
    run_dialog(box)
    return box.clickedButton() is go_on


def user_action(method: Callable[Concatenate[Owner, P], None]) -> Callable[Concatenate[Owner, P], None]:
    """Marks a method that a user sets off: a refusal is shown, and cancelling just ends it."""

    @wraps(method)
    def guarded(self: Owner, /, *arguments: P.args, **keywords: P.kwargs) -> None:
        try:
            method(self, *arguments, **keywords)
        except UserCancelled:
            pass
        except PlannerError as error:
            owner = self if isinstance(self, QWidget) else self.parent()
            tell(owner if isinstance(owner, QWidget) else QApplication.activeWindow(), str(error))

    return guarded
