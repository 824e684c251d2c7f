"""A dialog around a form."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QScrollArea, QWidget

from planner.gui.dialogs.messages import fit_to_screen, run_dialog
from planner.gui.tasks import UserCancelled
from planner.gui.widgets.basics import Banner, LayoutPart, boxed, button, column, label, row
from planner.gui.widgets.form import Field, Form
from planner.lab.errors import PlannerError

T = TypeVar("T")


class AskingDialog(QDialog, Generic[T]):
    """`make` gives the answer. If it refuses, the reason is shown in place and what was typed stays."""

    def __init__(self, parent: QWidget, title: str, verb: str, make: Callable[[], T]) -> None:
        super().__init__(parent)
        self._make = make
        self.setWindowTitle(title)
        self.setMinimumWidth(520)
        self.problem = Banner()
        self.go_on = button(verb, self._try, "primary")

    def lay_out(self, intro: str, *body: LayoutPart) -> None:
        heading = [label(self.windowTitle(), "heading"), *([label(intro)] if intro else [])]
        cancel = button("Cancel", self.reject)
        content = boxed(column(*heading, *body, margin=2))
        content.setObjectName("page")
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setWidget(content)
        self.setLayout(column((scroll, 1), self.problem, row(None, cancel, self.go_on), margin=16))
        width = max(content.sizeHint().width(), 520)
        self.resize(width + 50, max(content.heightForWidth(width), content.sizeHint().height()) + 90)
        self.setTabOrder(cancel, self.go_on)
        self.go_on.setDefault(True)

    def _try(self) -> None:
        try:
            self._answer = self._make()
        except PlannerError as error:
            taken = self.problem.height() if self.problem.isVisible() else -10
            self.problem.say(str(error), "error")
            self.resize(self.width(), self.height() + self.problem.heightForWidth(self.width() - 32) - taken)
            fit_to_screen(self)
        except UserCancelled:
            pass
        else:
            self.accept()

    def ask(self) -> T:
        if not run_dialog(self):
            raise UserCancelled
        return self._answer


def ask_form(
    parent: QWidget,
    title: str,
    fields: Sequence[Field],
    make: Callable[[dict[str, Any]], T],
    *,
    values: Mapping[str, Any] = {},
    intro: str = "",
    verb: str = "OK",
) -> T:
    form = Form(fields)
    form.fill(values)
    dialog = AskingDialog(parent, title, verb, lambda: make(form.values()))
    dialog.lay_out(intro, form)
    next(iter(form.inputs.values()), dialog.go_on).setFocus()
    return dialog.ask()
