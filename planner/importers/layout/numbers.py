"""Numbers written as text, with either decimal mark and perhaps with grouped thousands."""

import math
import re
from collections.abc import Iterable
from functools import cached_property
from itertools import chain, islice

from planner.importers.cells.sheet import Date, FormattedNumber, Number, Sheet, quoted
from planner.importers.questions import choose
from planner.lab.model.file_answers import FileAnswers, Topic

_SPACES = " \u00a0\u202f'’"


_FULL_WIDTH = str.maketrans("０１２３４５６７８９．，－", "0123456789.,-")


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+|\d+"
    return re.compile(rf"[+\-−]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TO_PYTHON = {"point": str.maketrans("−", "-", f",{_SPACES}"), "comma": str.maketrans("−,", "-.", f".{_SPACES}")}


def is_number(text: str) -> bool:
    return isinstance(text, Number) or (not isinstance(text, Date) and bool(_readings(text)))


def plain_number(text: str) -> float:
    """A number's rough size, where no column settles its decimal mark."""
    return text.value if isinstance(text, FormattedNumber) else min(_readings(text).values(), key=abs, default=0.0)


def _readings(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that fits it."""
    if not text.isascii():
        text = text.translate(_FULL_WIDTH)
    fitting = (mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text))
    values = {mark: float(text.translate(_TO_PYTHON[mark])) for mark in fitting}
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def _marks_shown(cells: Iterable[str]) -> set[str]:
    texts = (cell for cell in cells if type(cell) is str and ("," in cell or "." in cell))
    return {mark for values in map(_readings, texts) if len(values) == 1 for mark in values}


class NumberReader:
    """Reads one column or grid. `1,234` is settled by its neighbours, then by the whole sheet, then by the user."""

    def __init__(self, sheet: Sheet, cells: Iterable[str], answers: FileAnswers, *, below_1000: bool = False) -> None:
        self._sheet, self._cells, self._answers, self._below_1000 = sheet, cells, answers, below_1000

    def read(self, text: str) -> float | None:
        if isinstance(text, Number):
            value = text.value if isinstance(text, FormattedNumber) else float(text)
            return value if math.isfinite(value) else None
        values = {} if isinstance(text, Date) else _readings(text)
        if not values:
            return None
        if Topic.DECIMAL in self._answers.picks:
            return values.get(self._ask(text))
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        if self._below_1000:
            return min(values.values(), key=abs)
        if len(self._marks) == 1:
            return values[next(iter(self._marks))]
        # Where nothing suggests a locale with decimal commas, 1.234 is what it seems.
        if not self._marks and "." in text and self._sheet.separator != ";":
            return values["point"]
        return values[self._ask(text)]

    @cached_property
    def _marks(self) -> set[str]:
        return _marks_shown(self._cells) or _marks_shown(islice(chain(*self._sheet.rows.values()), 50_000))

    def _ask(self, text: str) -> str:
        question = f"{self._sheet.title} has numbers such as {quoted(text)}. Is its decimal mark a point or a comma?"
        return choose(self._answers, Topic.DECIMAL, list(_PATTERNS), question, self._sheet.label)
