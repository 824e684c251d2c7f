"""Asks for a well's result for each analyte, where one key cannot say it."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.widgets.form import choice_field
from planner.lab.errors import PlannerError
from planner.lab.model.pools import RECORDABLE, Result
from planner.lab.words import listed

_RESULTS = {result: result.capitalize() if result else "Still to come" for result in (*RECORDABLE, None)}
REPORTED = {
    "": "No result",
    Result.POSITIVE: "Detected",
    Result.NEGATIVE: "Not detected",
    Result.INCONCLUSIVE: "Indeterminate",
}


def ask_marks(parent: QWidget, wells: Sequence[str], analytes: Sequence[str], result: Result) -> dict[str, Result]:
    def make(values: dict[str, Any]) -> dict[str, Result]:
        if result not in values.values():
            raise PlannerError(f"Say for which analyte it is {result}.")
        return {analyte: each for analyte, each in values.items() if each}

    return ask_form(
        parent,
        f"{result.capitalize()} for which analyte?",
        [choice_field(analyte, analyte, _RESULTS) for analyte in analytes],
        make,
        values=dict.fromkeys(analytes, Result.NEGATIVE if result is Result.POSITIVE else result),
        intro=f"For {listed(wells)}. Type P or N to change an analyte, and Tab to go to the next.",
        verb="Mark",
    )


def ask_reported(parent: QWidget, sample: str, targets: Sequence[str]) -> dict[str, Result]:
    results = {result: result.capitalize() if result else "No result" for result in (None, *RECORDABLE)}
    return ask_form(
        parent,
        f"What else did the test of {sample} show?",
        [choice_field(target, target, results) for target in targets],
        lambda given: {target: result for target, result in given.items() if result},
        intro="Positive means detected. These go into the report, and change no status.",
        verb="Mark",
    )
