"""What a user can say about an import, and the questions that ask for it."""

from collections.abc import Sequence
from enum import StrEnum

from msgspec import Struct
from msgspec.structs import replace

from planner.lab.errors import Question
from planner.lab.model.call_rules import NO_CHANGES, RuleChanges
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers

EVERY_FILE = ""
EVERY_ANALYTE = "all"


class Doubt(StrEnum):
    """What only a person at the bench can vouch for. The first two values are also the command line's flags.

    Of the others, it only warns.
    """

    OTHER_WELLS = "ignore-other-wells"
    CONTROLS_ELSEWHERE = "void-plate"
    FITS_TWO_PLATES = "fits-two-plates"
    ONE_RESULT = "one-result"


class ImportAnswers(Struct, frozen=True, kw_only=True):
    """`blocks`, `plates` and `analytes` are by file name, or under `EVERY_FILE`; `plates` also by a plate's label.

    With `ask_more`, as in the window, what the command line only warns of becomes a question.
    """

    files: FileAnswers = NO_ANSWERS
    rules: RuleChanges = NO_CHANGES
    blocks: dict[str, str] = {}
    plates: dict[str, str] = {}
    analytes: dict[str, str] = {}
    confirmed: frozenset[Doubt] = frozenset()
    lot: str = ""
    instrument: str = ""
    ask_more: bool = False

    def with_files(self, later: FileAnswers) -> "ImportAnswers":
        return replace(self, files=self.files | later)

    def with_rules(self, later: RuleChanges) -> "ImportAnswers":
        return replace(self, rules=self.rules | later)


class UnusedResults(Question):
    """Answered by a role for each of `headings`, in `files.columns`."""

    def __init__(self, question: str, headings: Sequence[str]) -> None:
        super().__init__(question)
        self.headings = tuple(headings)


class WhichPlate(Question):
    """Answered by `plates[subject]`."""

    def __init__(self, question: str, subject: str, options: Sequence[str]) -> None:
        super().__init__(question)
        self.subject, self.options = subject, tuple(options)


class WhichAnalyte(Question):
    """Answered by `analytes[file]`."""

    def __init__(self, question: str, options: Sequence[str]) -> None:
        super().__init__(question)
        self.options = tuple(options)


class Unconfirmed(Question):
    """Answered by `doubt` in `confirmed`."""

    def __init__(self, question: str, doubt: Doubt) -> None:
        super().__init__(question)
        self.doubt = doubt


class WhichCutoff(Question):
    """Answered by `rules.cutoff`."""


class WhichDirection(Question):
    """Answered by `rules.direction`."""


class WhatBlankMeans(Question):
    """Answered by `rules.blank_is_no_signal`."""


class WhichTargets(Question):
    """Answered by `rules.targets`, `control_target` and `ignored_targets`. `options` are all that the files hold."""

    def __init__(self, question: str, options: Sequence[str]) -> None:
        super().__init__(question)
        self.options = tuple(options)
