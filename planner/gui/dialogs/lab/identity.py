"""Asks who is working, and for a password where the lab has people."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.form_dialog import AskingDialog, ask_form
from planner.gui.tasks import wait_for
from planner.gui.widgets.form import Field, Form, choice_field, password_field, text_field
from planner.lab.errors import PlannerError
from planner.lab.rules.change import required
from planner.workflow.lab import people
from planner.workflow.lab.people import AskPassword

T = TypeVar("T")


def _name_field(title: str, names: Sequence[str]) -> Field:
    return choice_field("by", title, {"": "Choose…"} | {name: name for name in names})


def _chosen(given: Mapping[str, Any]) -> str:
    if not given["by"]:
        raise PlannerError("Choose your name.")
    return str(given["by"])


def ask_operator(parent: QWidget, names: Sequence[str]) -> str:
    intro = "Your name goes into the record with each action. To change it later, use the Operator field."
    return ask_form(parent, "Who is working?", [_name_field("Your name", names)], _chosen, intro=intro, verb="Go on")


def ask_as_person(
    parent: QWidget,
    title: str,
    make: Callable[[str, AskPassword, dict[str, Any]], T],
    *,
    by: str,
    verb: str,
    intro: str = "",
    fields: Sequence[Field] = (),
    values: Mapping[str, Any] = {},
    name_title: str = "Your name",
    password_title: str = "Your password",
) -> T:
    """`make` gets the name, the password and the fields' values, on a thread. Without people, any name is typed."""
    names = wait_for(parent, "Reading…", people.names)
    who = [_name_field(name_title, names), password_field("password", password_title)]
    form = Form([*fields, *(who if names else [text_field("by", name_title)])])
    form.fill({**values, "by": by})

    def checked() -> T:
        given = form.values()
        name = _chosen(given) if names else required(given["by"], "your name")
        try:
            return wait_for(
                dialog, "Checking…", lambda: make(name, lambda _: given.get("password", ""), given), cancellable=False
            )
        except PlannerError:
            if names:
                form.fill({"password": ""})
                form.inputs["password"].setFocus()
            raise

    dialog: AskingDialog[T] = AskingDialog(parent, title, verb, checked)
    dialog.lay_out(intro, form)
    empty = (key for key, value in form.values().items() if not value)
    form.inputs[next(empty, "by")].setFocus()
    return dialog.ask()
