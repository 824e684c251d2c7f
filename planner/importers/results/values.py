"""What one result cell says, in the light of the column or grid it stands in."""

import re
from collections import Counter
from collections.abc import Sequence

from planner.importers import words
from planner.importers.cells.sheet import Sheet, quoted
from planner.importers.layout.numbers import NumberReader, is_number, plain_number
from planner.lab.model.file_answers import ColumnRole, FileAnswers, Meaning, UnknownWord
from planner.lab.model.readings import Measure, State

CellMeaning = tuple[State, Measure, float | None]

ROLE_OF_MEASURE = {Measure.CT: ColumnRole.CT, Measure.SIGNAL: ColumnRole.SIGNAL}

_MOST_CODES = 5
_ONE_OR_ZERO = {"1": State.POSITIVE, "1.0": State.POSITIVE, "0": State.NEGATIVE, "0.0": State.NEGATIVE}
_DASHES = frozenset({"-", "--", "---"})
_HIGHEST_CT = 100  # a larger one has lost its decimal mark, and would pass for a negative
_USUAL_CYCLES = 40
_BOUND = re.compile(r"([<>≤≥])=?\s*(\d[\d., ]*(?:[eE][+-]?\d{1,2})?)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]000")
_ABOVE = re.compile(r">=?\s*(.+)")
_FIXES = {
    Measure.CALL: "Write positive, negative, invalid or inconclusive, or leave the cell empty until the result is in.",
    Measure.CT: "Write a Ct such as 27.5, or Undetermined where nothing amplified, or invalid.",
    Measure.SIGNAL: "Write the reading as a number such as 0.125, or invalid.",
    Measure.NUMBER: "Write a number such as 27.5, or positive, negative, invalid or inconclusive.",
}
_MARKERS = (
    (words.OVER_RANGE, State.OVER_RANGE),
    (words.NOT_MEASURED, State.INVALID),
    (words.LEFT_OUT, State.OMITTED),
)


def as_taught(cells: Sequence[str], answers: FileAnswers) -> list[str]:
    """The cells with the lab's own words put into ours."""
    taught = {words.plain(text): meaning.value for text, meaning in answers.words.items()}
    return [taught.get(words.plain(cell), cell) for cell in cells] if taught else list(cells)


def looks_like_result(text: str) -> bool:
    word = words.plain(text)
    known = word in words.NO_AMPLIFICATION or any(word in markers for markers, _ in _MARKERS)
    return known or is_number(text) or bool(_BOUND.fullmatch(text)) or words.parse_result_word(text) is not None


def holds_measurements(cells: Sequence[str]) -> bool:
    """Whether there is a number other than the 1 and 0 that can stand for calls."""
    return any(cell not in _ONE_OR_ZERO and is_number(cell) for cell in cells)


def may_say_more(state: State, measure: Measure) -> bool:
    """Whether the cell's text may hold a grade or an amount."""
    numbers = (State.VALUE, State.BELOW_RANGE, State.OVER_RANGE)
    return state is State.POSITIVE or (measure is Measure.NUMBER and state in numbers)


def _is_large(number: str) -> bool:
    return plain_number(number) > _HIGHEST_CT or _THOUSANDS.fullmatch(number) is not None


def _empty_lookups(cells: Sequence[str]) -> set[str]:
    """A column has one spelling for negative. Beside another, `0` and `-` are what Excel shows for an empty lookup."""
    counts = Counter(cell.removesuffix(".0") for cell in cells)
    said = {cell: words.parse_result_word(cell) for cell in counts}
    spelled = sum(n for cell, n in counts.items() if said[cell] is State.NEGATIVE and cell not in ("0", "-"))
    zeros, dashes = counts["0"], counts["-"]
    are_calls = not holds_measurements(cells)
    beside_words = spelled or (are_calls and (counts["+"] or any(map(words.is_spelled_call, counts))))
    zero_is_a_code = counts["1"] and zeros >= spelled
    dash_is_a_code = counts["+"] and dashes >= spelled
    found = {"0", "0.0"} if beside_words and not zero_is_a_code else set()
    return found | ({"-"} if (spelled or (zeros and counts["1"] and are_calls)) and not dash_is_a_code else set())


class ValueReader:
    """Reads the cells of one column or grid. `declared` is what its heading says that it holds."""

    def __init__(
        self,
        sheet: Sheet,
        cells: Sequence[str],
        declared: Measure,
        answers: FileAnswers,
        *,
        may_hold_calls: bool = True,
        no_signal: frozenset[str] = frozenset(),
    ) -> None:
        self._sheet = sheet
        self._no_signal = words.NO_AMPLIFICATION | no_signal
        self._numbers = NumberReader(sheet, cells, answers, below_1000=declared is Measure.CT)
        self._taught = {words.plain(text): meaning for text, meaning in answers.words.items()}
        self._distinct = list(dict.fromkeys(cells))
        self._lookups = set() if declared in (Measure.CT, Measure.SIGNAL) else _empty_lookups(as_taught(cells, answers))
        self.warnings: list[str] = []
        cells = as_taught(self._distinct, answers)
        self.measure = declared
        if declared in (Measure.CALL, Measure.NUMBER):
            said = set(map(words.plain, cells))
            # Beside `Undetermined`, a 0 is an instrument's Ct and not somebody's call.
            like_cts = said & self._no_signal and not any(map(words.is_spelled_call, cells)) and said & {"0", "0.0"}
            numeric = holds_measurements(cells) or like_cts or not may_hold_calls
            self.measure = Measure.NUMBER if numeric or (declared is Measure.NUMBER and not cells) else Measure.CALL
        self._dash_is_call = self.measure is Measure.CALL or (self.measure is Measure.NUMBER and "+" in cells)
        self._declared = declared

    def read(self, row: int, column: int) -> CellMeaning:
        text = self._sheet.cell(row, column)
        if not (outcome := self.understand(text)):
            where = self._sheet.where(row, column)
            raise UnknownWord(where, f"{quoted(text)} is not a result. {_FIXES[self.measure]}", text)
        if outcome[0] is State.BLANK and not self.warnings and words.plain(text) in self._lookups:
            self.warnings.append(
                f"{self._sheet.where(row, column)}: {quoted(text)} counts as an empty cell, because the other "
                "negatives are words. An Excel formula can show this when it finds no result. If it means negative, "
                "write 'negative' in the file. Or choose its meaning in “How it was read…” "
                f'(command line: --word="{text}=negative").'
            )
        return outcome

    def words_read(self) -> dict[str, State | None]:
        """What each word or code among the cells is taken for."""
        codes = len(self._distinct) <= _MOST_CODES and self._declared is Measure.CALL
        said = [
            cell
            for cell in self._distinct
            if not is_number(cell) or (codes and cell.isdigit()) or words.plain(cell) in (*self._taught, *self._lookups)
        ]
        return {str(cell): outcome[0] if (outcome := self.understand(cell)) else None for cell in said}

    def understand(self, text: str) -> CellMeaning | None:
        measure, word = self.measure, words.plain(text)
        if not text:
            return State.BLANK, measure, None
        if taught := self._as_taught(text, word):
            return taught
        if word in self._lookups and (word != "-" or self._dash_is_call):
            return State.BLANK, Measure.CALL, None
        if measure is Measure.CALL and text in _ONE_OR_ZERO:
            return _ONE_OR_ZERO[text], measure, None
        if is_number(text):
            value = self._numbers.read(text)
            if value is None or (measure is Measure.CT and not 0 <= value <= _HIGHEST_CT):
                return None
            return State.VALUE, measure, value
        return self._in_words(text, word)

    def _in_words(self, text: str, word: str) -> CellMeaning | None:
        measure = self.measure
        if word in self._no_signal:
            return self._nothing_amplified(word)
        if word in _DASHES and not self._dash_is_call:
            # Among numbers a dash may as well mean "not tested", so it says no more than an empty cell.
            return State.BLANK, measure, None
        if word == "nan" and measure is not Measure.CALL:
            return State.INVALID if measure is Measure.SIGNAL else State.BLANK, measure, None
        if text[0] == text[-1] == "*" and is_number(text.strip("*")):  # masked in the reader's software
            return State.OMITTED, measure, None
        if word not in _ONE_OR_ZERO and (state := words.parse_result_word(text)):
            return state, Measure.CALL, None
        for markers, state in _MARKERS:
            if word in markers:
                return state, measure, None
        return self._beyond_range(text)

    def _as_taught(self, text: str, word: str) -> CellMeaning | None:
        meaning = self._taught.get(word)
        if meaning is Meaning.NO_AMPLIFICATION:
            if self.measure is Measure.SIGNAL:
                return None
            return State.NO_SIGNAL, Measure.CT if self.measure is Measure.CALL else self.measure, None
        # A code such as 2 for "negative" is not meant for a measurement that happens to be 2.
        if meaning is None or (is_number(text) and self.measure is not Measure.CALL and meaning is not Meaning.INVALID):
            return None
        return State(meaning.value), Measure.CALL, None

    def _nothing_amplified(self, word: str) -> CellMeaning | None:
        if self.measure is Measure.SIGNAL:
            return None
        if self.measure is Measure.CALL and self._declared is Measure.CALL and word.startswith("undet"):
            return State.INCONCLUSIVE, Measure.CALL, None  # as a call, it means that nobody could tell
        return State.NO_SIGNAL, Measure.CT if self.measure is Measure.CALL else self.measure, None

    def _beyond_range(self, text: str) -> CellMeaning | None:
        if self.measure in (Measure.NUMBER, Measure.CALL) and (found := _BOUND.fullmatch(text)):
            # Only rules for amounts take these. A bound that a Ct could have says too little to be read at all.
            if found[1] in "<≤":
                return State.BELOW_RANGE, Measure.NUMBER, None
            return (State.OVER_RANGE, Measure.NUMBER, None) if _is_large(found[2]) else None
        if text.startswith("<") and self.measure is Measure.SIGNAL and is_number(lowest := text[1:].strip()):
            # Below any bound but zero may be on either side of a cut-off.
            return (State.VALUE, self.measure, 0.0) if self._numbers.read(lowest) == 0 else None
        above = _ABOVE.fullmatch(text)
        bound = self._numbers.read(above[1]) if above else None
        if bound is not None and self.measure is Measure.SIGNAL:
            return State.OVER_RANGE, self.measure, None
        if bound is not None and self.measure is Measure.CT and _USUAL_CYCLES <= bound <= _HIGHEST_CT:
            return State.NO_SIGNAL, self.measure, None
        return None
