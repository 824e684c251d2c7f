"""Finds the profile for a run that starts from orders. Its rules, such as a review, must not be lost by default."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.tasks import wait_for
from planner.gui.widgets.form import choice_field
from planner.importers import Source
from planner.lab.errors import PlannerError
from planner.workflow.profiles.order_profiles import profiles_for


def profile_for_orders(parent: QWidget, sources: Sequence[Source]) -> str | None:
    ordered, others = wait_for(parent, "Reading…", lambda: profiles_for(sources))
    if len(ordered) == 1 or not (ordered or others):
        return next(iter(ordered), None)

    def chosen(given: dict[str, Any]) -> str | None:
        if given["profile"] is None:
            raise PlannerError("Choose a profile.")
        return given["profile"] or None

    choices = {None: "Choose…"} | {name: name for name in (*ordered, *others)} | {"": "None of these"}
    intro = "Several profiles fit these orders." if ordered else "No profile has the code of the ordered test."
    fields = [choice_field("profile", "Assay profile", choices)]
    return ask_form(parent, "Which assay is this run for?", fields, chosen, intro=intro, verb="Go on")
