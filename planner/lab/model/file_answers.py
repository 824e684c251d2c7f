"""What a user has said about how to read a file, and the questions that ask for it."""

from collections.abc import Mapping, Sequence
from enum import StrEnum

from msgspec import Struct

from planner.lab.errors import PlannerError, Question


class Topic(StrEnum):
    """What a file can leave in doubt. Each value is also the command line's flag."""

    SHEET = "sheet"
    BLOCK = "block"
    ID_COLUMN = "id-column"
    RESULT_COLUMN = "result-column"
    FIRST_ROW = "first-row"
    OTHER_IDS = "other-ids"
    ORDERED_TEST = "ordered-test"
    WELL_ORDER = "well-order"
    PLATE_SIZE = "plate-size"
    MATRIX_ROWS = "matrix-rows"
    ENCODING = "encoding"
    SEPARATOR = "separator"
    DECIMAL = "decimal"


class ColumnRole(StrEnum):
    """In a sample list, `name` is the ID and `well` the position; the last five are for sample lists alone."""

    WELL = "well"
    NAME = "name"
    TARGET = "target"
    RESULT = "result"
    CT = "ct"
    SIGNAL = "signal"
    NUMBER = "number"
    IGNORE = "ignore"
    RACK = "rack"
    VOLUME = "volume"
    PROBABILITY = "probability"
    TEST_ALONE = "test-alone"
    COUNT = "count"


class Meaning(StrEnum):
    """What a word in a column of results stands for."""

    POSITIVE = "positive"
    NEGATIVE = "negative"
    INVALID = "invalid"
    INCONCLUSIVE = "inconclusive"
    NO_AMPLIFICATION = "no-amplification"


class ColumnUse(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """A column without a `role` is not read, and is checked in each file for results."""

    heading: str
    role: ColumnRole | None = None
    target: str = ""


class TableLayout(Struct, frozen=True, forbid_unknown_fields=True):
    """A table's headings and their roles. The order of the columns does not count, nor do case and spacing."""

    columns: tuple[ColumnUse, ...]

    @property
    def headings(self) -> frozenset[str]:
        return frozenset(_folded(each.heading) for each in self.columns)

    def use_of(self, heading: str) -> ColumnUse | None:
        return next((each for each in self.columns if _folded(each.heading) == _folded(heading)), None)

    def reads_as(self, other: "TableLayout") -> bool:
        return self.headings == other.headings and self._read == other._read

    @property
    def _read(self) -> dict[str, ColumnRole]:
        """A column of targets is used only where it is filled in, so it may come and go."""
        unread = (ColumnRole.IGNORE, ColumnRole.TARGET)
        return {_folded(x.heading): x.role for x in self.columns if x.role and x.role not in unread}


def _folded(heading: str) -> str:
    return " ".join(heading.casefold().split())


class FileAnswers(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """`picks` settle a doubt. `columns`, by heading, and `words` teach a table that no reader knows.

    `layouts` are those that a person has confirmed.
    """

    picks: dict[Topic, str] = {}
    columns: dict[str, ColumnRole] = {}
    words: dict[str, Meaning] = {}
    layouts: tuple[TableLayout, ...] = ()

    @classmethod
    def from_choices(cls, choices: Mapping[str, str]) -> "FileAnswers":
        """Format 1 kept picks by their flag's name, among other things."""
        return cls(picks={topic: choices[topic] for topic in Topic if topic in choices})

    def role_of(self, heading: str) -> ColumnRole | None:
        """Case and spacing do not count, and the latest answer holds."""
        key = _folded(heading)
        return next((role for text, role in reversed(self.columns.items()) if _folded(text) == key), None)

    def has_confirmed(self, layout: TableLayout) -> bool:
        return any(map(layout.reads_as, self.layouts))

    def __or__(self, later: "FileAnswers") -> "FileAnswers":
        return FileAnswers(
            picks=self.picks | later.picks,
            columns={heading: role for heading, role in self.columns.items() if not later.role_of(heading)}
            | later.columns,
            words=self.words | later.words,
            layouts=tuple({each.headings: each for each in (*self.layouts, *later.layouts)}.values()),
        )


NO_ANSWERS = FileAnswers()
HEADINGS_IN_ROW = "headings in row"  # begins an option of `FirstRow`


class FileQuestion(Question):
    """Answered by `picks[topic]`. `sheet` holds the cells that help to answer."""

    def __init__(self, question: str, topic: Topic, options: Sequence[str], sheet: str | None = None) -> None:
        super().__init__(question)
        self.topic, self.options, self.sheet = topic, tuple(options), sheet


class FirstRow(FileQuestion):
    """Where a list starts, and whether with headings. `row` is the one in doubt."""

    def __init__(self, question: str, options: Sequence[str], sheet: str, row: int) -> None:
        super().__init__(question, Topic.FIRST_ROW, options, sheet)
        self.row = row

    def as_heading(self, sheet: str, row: int) -> str | None:
        """The option which says that this row holds the headings."""
        fitting = (
            x
            for x in self.options
            if x.startswith(f"{HEADINGS_IN_ROW} {row + 1} ") or (x, row) == ("heading", self.row)
        )
        return next(fitting, None) if sheet == self.sheet else None


class RowsRepeat(Question):
    """Answered by a role for `heading` in `columns`: `target` or `ignore`."""

    def __init__(self, question: str, heading: str) -> None:
        super().__init__(question)
        self.heading = heading


class UnknownWord(PlannerError):
    """Mended by a meaning for `word` in `words`, or in the file."""

    def __init__(self, where: str, problem: str, word: str) -> None:
        super().__init__(f"{where}: {problem}")
        self.where, self.word = where, str(word)
