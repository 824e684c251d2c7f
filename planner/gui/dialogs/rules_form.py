"""A form of calling rules, in which the measure and its positive side are one choice."""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import asdict

from planner.gui import fields
from planner.gui.widgets.form import Field, Form
from planner.lab.model.call_rules import CallRules


class RulesForm(Form):
    def __init__(self, shown: Sequence[Field], rules: CallRules) -> None:
        super().__init__(shown)
        numbers = (rules.measure, rules.direction)
        if numbers in fields.SIDES:
            self.offer("numbers", {**fields.MEASURES, numbers: fields.SIDES[numbers]})
        self.fill({**asdict(rules), "numbers": numbers})

    def values(self) -> dict[str, Any]:
        """By the rules' own names."""
        given = super().values()
        given["measure"], given["direction"] = given.pop("numbers")
        return given

    def suggest(self, measure: str) -> None:
        if self.value("numbers") == (None, None):
            self.fill({"numbers": next(each for each in fields.MEASURES if each[0] == measure)})
