"""What a check has found, as data. `rules.weights` says what each code weighs, and `wording.findings` words it."""

from collections.abc import Iterable
from enum import StrEnum

from msgspec import Struct


class Code(StrEnum):
    """Each value is what `--confirm` takes and what the JSON gives. Run files hold them too."""

    # The file is not this plate's, or cannot be called
    OTHER_RUN = "other-run"
    EARLIER_PLAN = "earlier-plan"
    NOT_LAID_OUT = "not-laid-out"
    OTHER_STAGE = "other-stage"
    OTHER_PLATE = "other-plate"
    OTHER_PLATE_NUMBER = "other-plate-number"
    NO_SUCH_PLATE = "no-such-plate"
    NO_PLATE_WAITS = "no-plate-waits"
    PLATE_AS_ROW = "plate-as-row"
    MISPLACED = "misplaced"
    SAMPLE_IN_CONTROL_WELL = "sample-in-control-well"
    SAMPLE_IN_OTHER_WELL = "sample-in-other-well"
    CONTROL_IN_POOL_WELL = "control-in-pool-well"
    OTHER_RUNS_SAMPLE = "other-runs-sample"
    UNKNOWN_SAMPLE = "unknown-sample"
    POOL_OR_SAMPLE = "pool-or-sample"
    SAMPLE_TESTED_TWICE = "sample-tested-twice"
    SAMPLE_NOT_ALONE = "sample-not-alone"
    ALREADY_USED = "already-used"
    OLD_PLATE_FITS_BETTER = "old-plate-fits-better"
    OLD_PLATE_CANNOT_COUNT = "old-plate-cannot-count"
    NO_ROW_IS_OURS = "no-row-is-ours"
    NO_RESULT = "no-result"
    FILES_DISAGREE = "files-disagree"
    DIFFERS_FROM_RECORD = "differs-from-record"
    NO_SUCH_VERSION = "no-such-version"
    VERSIONS_DISAGREE = "versions-disagree"
    ANSWER_TOO_LATE = "answer-too-late"
    OPEN_POOL = "open-pool"
    RENAMED_TEST = "renamed-test"
    UNREADABLE = "unreadable"
    # What only a person at the bench can say
    NEW_LAYOUT = "new-layout"
    SHEET_VERSION = "sheet-version"
    NOT_TICKED = "not-ticked"
    MADE_FROM_SCREEN = "made-from-screen"
    CORRECTED_BEFORE = "corrected-before"
    OTHER_CUTOFF = "other-cutoff"
    EARLIER_RULES = "earlier-rules"
    NOT_AMOUNTS = "not-amounts"
    REPORTED_IN_NEGATIVE = "reported-in-negative"
    CONTRADICTS_ITSELF = "contradicts-itself"
    ZERO_SIGNAL = "zero-signal"
    MAY_BE_AMOUNTS = "may-be-amounts"
    LATE_AMPLIFICATION = "late-amplification"
    NEGATIVE_CONTROL_AMPLIFIED = "negative-control-amplified"
    UNNAMED_PLATE = "unnamed-plate"
    SAME_RESULTS = "same-results"
    FITS_TWO_PLATES = "fits-two-plates"
    FITS_OLD_PLATE = "fits-old-plate"
    READ_FOR_OTHER_PLATE = "read-for-other-plate"
    WRONG_FILE_AGAIN = "wrong-file-again"
    MAY_BE_TURNED = "may-be-turned"
    VOID_PLATE = "void-plate"
    OTHER_WELLS = "other-wells"
    UNKNOWN_ROWS = "unknown-rows"
    ONE_RESULT = "one-result"
    UNCOUNTED_TARGET = "uncounted-target"
    OTHER_TARGET = "other-target"
    PARTNER_NOT_CHECKED = "partner-not-checked"
    MAY_BE_OLD_RESULT = "may-be-old-result"
    AFTER_FAILED_CONTROL = "after-failed-control"
    POSITIVE_ALONE = "positive-alone"
    POSITIVE_AGAINST_POOL = "positive-against-pool"
    FILE_WAITS = "file-waits"
    POSITIVE_SINCE = "positive-since"
    NEEDS_ANSWER = "needs-answer"
    # Worth knowing
    CONTROL_FAILED = "control-failed"
    INSTRUMENT_CONTROL_FAILED = "instrument-control-failed"
    TESTED_AGAIN = "tested-again"
    COMES_LATER = "comes-later"
    CONTROLS_ELSEWHERE = "controls-elsewhere"
    PASSES_TURNED = "passes-turned"
    OLD_PLATE = "old-plate"
    LEFT_OUT = "left-out"
    NO_SHEET = "no-sheet"
    MAY_BE_EARLIER_VERSION = "may-be-earlier-version"
    EMPTY_WELL = "empty-well"
    TAKEN_BACK_BEFORE = "taken-back-before"
    ANALYTE_MISSING = "analyte-missing"
    NO_TARGETS = "no-targets"
    WORDS_BESIDE_CTS = "words-beside-cts"
    PARTNER_AWAY = "partner-away"
    HOW_READ = "how-read"


class OldBecause(StrEnum):
    """Why a row may not be the test that waits."""

    SAME_RESULT = "same-result"
    TAKEN_BACK = "taken-back"
    BY_HAND = "by-hand"
    TOO_EARLY = "too-early"
    OTHER_RUN = "other-run"


class Finding(Struct, frozen=True, omit_defaults=True):
    """`tests` are IDs of pools and controls, and `samples` are sample IDs. `where` is a file, or a cell of one.

    With neither tests nor samples, it concerns the whole import. `run` is set where another run's check found it.
    """

    code: Code
    tests: tuple[str, ...] = ()
    samples: tuple[str, ...] = ()
    wells: tuple[str, ...] = ()
    plate: str = ""
    where: str = ""
    run: str = ""
    facts: dict[str, str] = {}


def finding(
    code: Code,
    *,
    tests: Iterable[str] = (),
    samples: Iterable[str] = (),
    wells: Iterable[str] = (),
    plate: str = "",
    where: str = "",
    **facts: object,
) -> Finding:
    once = (tuple(dict.fromkeys(each)) for each in (tests, samples, filter(None, wells)))
    given = {name: str(value) for name, value in facts.items() if value is not None}
    return Finding(code, next(once), next(once), next(once), plate, where, facts=given)
