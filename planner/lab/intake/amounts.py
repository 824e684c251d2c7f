"""Amounts, such as a viral load. A pool of k is followed up from a k-th of the cut-off."""

import re
from typing import NamedTuple

from planner.lab.model.readings import Measure, Reading, State

_NUMBER = r"(?P<bound>[<>]=?|[≤≥])? ?(?P<number>\d(?:[\d.,]|[ '’](?=\d{3}))*(?:e[+-]?\d{1,2})?)"
_UNIT = r"(?: ?\([\d.,]+\))? ?(?P<log>log(?:10)? ?)?\(?(?P<unit>(?:copies|cps?|iu) ?/ ?ml)\)?"
_WITH_UNIT = re.compile(rf"(?<![\w.,-]){_NUMBER}{_UNIT}", re.IGNORECASE)
_BARE = re.compile(rf"(?:(?:target )?detected,? ?)?{_NUMBER}", re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_BOUNDS = {"≤": "<=", "≥": ">", ">=": ">"}
_HIGHEST_LOG = 15
_STATES = (State.VALUE, State.POSITIVE, State.BELOW_RANGE, State.OVER_RANGE)


class Amount(NamedTuple):
    """`bound` is "<", "<=" or ">" where the assay could only say that much."""

    value: float
    bound: str = ""
    unit: str = ""

    @property
    def text(self) -> str:
        number = f"{self.value:.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"{self.bound}{number} {self.unit}".strip()

    def reaches(self, limit: float) -> bool | None:
        """None where the bound leaves it open."""
        if self.bound == ">":
            return self.value >= limit or None
        if self.bound:
            return False if self.value < limit or (self.value == limit and self.bound == "<") else None
        return self.value >= limit


def amount_in(reading: Reading) -> Amount | None:
    """Where a person has called a result in words, such as "positive", their word stands."""
    if reading.state not in _STATES:
        return None
    said = " ".join(reading.said.split())
    if found := _WITH_UNIT.search(said):
        unit = found["unit"].replace(" ", "")
        value = _number(found["number"], grouped=not found["log"])
        if value is not None and found["log"]:
            value = 10**value if value <= _HIGHEST_LOG else None
    elif reading.measure in (Measure.NUMBER, Measure.CALL) and (found := _BARE.fullmatch(said)):
        if reading.state is State.POSITIVE and not said[0].isalpha():
            return None  # a code for a call, such as 1
        unit, is_grouped = "", _THOUSANDS.fullmatch(found["number"])
        value = _number(found["number"], grouped=True) if is_grouped or reading.value is None else reading.value
    else:
        is_number = reading.state is State.VALUE and reading.measure is Measure.NUMBER and reading.value is not None
        return Amount(reading.value or 0) if is_number else None
    bound = found["bound"] or ""
    return None if value is None else Amount(value, _BOUNDS.get(bound, bound), unit)


def _number(text: str, *, grouped: bool) -> float | None:
    """2.950 copies are 2950: nobody counts thousandths of a copy, and the larger number clears no one."""
    text = re.sub("[ '’]", "", text).rstrip(".,")
    if grouped and _THOUSANDS.fullmatch(text):
        return float(re.sub("[.,]", "", text))
    whole, mark, rest = text.replace(",", ".").rpartition(".")
    try:
        return float(whole.replace(".", "") + mark + rest)
    except ValueError:
        return None
