"""What a user has said about how to read a file, and the questions that ask for it."""

from collections.abc import Mapping, Sequence
from enum import StrEnum

from msgspec import Struct

from planner.lab.errors import Question


class Topic(StrEnum):
    """What a file can leave in doubt. Each value is also the command line's flag."""

    SHEET = "sheet"
    BLOCK = "block"
    ID_COLUMN = "id-column"
    RESULT_COLUMN = "result-column"
    FIRST_ROW = "first-row"
    WELL_ORDER = "well-order"
    PLATE_SIZE = "plate-size"
    MATRIX_ROWS = "matrix-rows"
    ENCODING = "encoding"
    SEPARATOR = "separator"
    DECIMAL = "decimal"


class ColumnRole(StrEnum):
    """In a sample list, `name` is the ID and `well` the position; the last four are for sample lists alone."""

    WELL = "well"
    NAME = "name"
    TARGET = "target"
    RESULT = "result"
    CT = "ct"
    SIGNAL = "signal"
    IGNORE = "ignore"
    RACK = "rack"
    VOLUME = "volume"
    PROBABILITY = "probability"
    TEST_ALONE = "test-alone"


class Meaning(StrEnum):
    """What a word in a column of results stands for."""

    POSITIVE = "positive"
    NEGATIVE = "negative"
    INVALID = "invalid"
    INCONCLUSIVE = "inconclusive"
    NO_AMPLIFICATION = "no-amplification"


class FileAnswers(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """`picks` settle a doubt. `columns`, by heading, and `words` teach a table that no reader knows."""

    picks: dict[Topic, str] = {}
    columns: dict[str, ColumnRole] = {}
    words: dict[str, Meaning] = {}

    @classmethod
    def from_choices(cls, choices: Mapping[str, str]) -> "FileAnswers":
        """Format 1 kept picks by their flag's name, among other things."""
        return cls(picks={topic: choices[topic] for topic in Topic if topic in choices})

    def role_of(self, heading: str) -> ColumnRole | None:
        """Case and spacing do not count, and the latest answer holds."""
        key = heading.casefold().split()
        return next((role for text, role in reversed(self.columns.items()) if text.casefold().split() == key), None)

    def __or__(self, later: "FileAnswers") -> "FileAnswers":
        return FileAnswers(
            picks=self.picks | later.picks,
            columns={heading: role for heading, role in self.columns.items() if not later.role_of(heading)}
            | later.columns,
            words=self.words | later.words,
        )


NO_ANSWERS = FileAnswers()


class FileQuestion(Question):
    """Answered by `picks[topic]`. `sheet` holds the cells that help to answer."""

    def __init__(self, question: str, topic: Topic, options: Sequence[str], sheet: str | None = None) -> None:
        super().__init__(question)
        self.topic, self.options, self.sheet = topic, tuple(options), sheet
