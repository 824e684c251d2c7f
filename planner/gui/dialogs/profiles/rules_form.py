"""A form of calling rules, in which the measure and its positive side are one choice."""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import asdict

from planner.gui import fields
from planner.gui.widgets.form import Field, Form, number_field
from planner.lab.model.call_rules import AnalyteRules, CallRules


class RulesForm(Form):
    def __init__(self, shown: Sequence[Field], rules: CallRules, analytes: Sequence[AnalyteRules] = ()) -> None:
        """Those of the `analytes` that have a cut-off of their own get a field for it."""
        self._own = {
            each.name: each.cutoff for each in analytes if each.cutoff is not None or each.name in rules.analyte_cutoffs
        }
        more = [number_field(f"cutoff of {name}", f"Cut-off for {name}") for name in self._own]
        super().__init__([*shown[:2], *more, *shown[2:]])
        self.fill({f"cutoff of {name}": cutoff for name, cutoff in (self._own | rules.analyte_cutoffs).items()})
        numbers = (rules.measure, rules.direction)
        if numbers in fields.SIDES:
            self.offer("numbers", {**fields.MEASURES, numbers: fields.SIDES[numbers]})
        self.fill({**asdict(rules), "numbers": numbers})

    def values(self) -> dict[str, Any]:
        """By the rules' own names."""
        given = super().values()
        given["measure"], given["direction"] = given.pop("numbers")
        if own := {name: given.pop(f"cutoff of {name}") for name in self._own}:
            given["analyte_cutoffs"] = {name: now for name, now in own.items() if now not in (None, self._own[name])}
        return given

    def suggest(self, measure: str) -> None:
        if self.value("numbers") == (None, None):
            self.fill({"numbers": next(each for each in fields.MEASURES if each[0] == measure)})
