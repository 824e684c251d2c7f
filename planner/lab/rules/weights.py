"""What each finding weighs. This one table serves the window and the command line."""

from enum import StrEnum
from typing import NamedTuple

from planner.lab.model.findings import Code, Finding


class Weight(StrEnum):
    """Worst first."""

    REFUSE = "refuse"
    CONFIRM = "confirm"
    NOTE = "note"


class Weighing(NamedTuple):
    """A `confirm` stops a strict import until it is answered. With `always_stops`, it stops any import.

    Where there is a `safe_answer`, a "no" records the results without clearing anyone in doubt. Otherwise a "no" means
    that the file is not used. Unanswered, it `goes_out` with the results as a doubt.
    """

    weight: Weight
    always_stops: bool = False
    safe_answer: bool = False
    goes_out: bool = True


_REFUSE, _NOTE = Weighing(Weight.REFUSE), Weighing(Weight.NOTE)
_CONFIRM = Weighing(Weight.CONFIRM)
_CONFIRM_ALWAYS = Weighing(Weight.CONFIRM, always_stops=True)
_CONFIRM_OR_TEST_AGAIN = Weighing(Weight.CONFIRM, safe_answer=True)

# Worst first.
WEIGHTS: dict[Code, Weighing] = {
    Code.OTHER_RUN: _REFUSE,
    Code.EARLIER_PLAN: _REFUSE,
    Code.NOT_LAID_OUT: _REFUSE,
    Code.OTHER_STAGE: _REFUSE,
    Code.OTHER_PLATE: _REFUSE,
    Code.OTHER_PLATE_NUMBER: _REFUSE,
    Code.NO_SUCH_PLATE: _REFUSE,
    Code.NO_PLATE_WAITS: _REFUSE,
    Code.PLATE_AS_ROW: _REFUSE,
    Code.MISPLACED: _REFUSE,
    Code.SAMPLE_IN_CONTROL_WELL: _REFUSE,
    Code.SAMPLE_IN_OTHER_WELL: _REFUSE,
    Code.CONTROL_IN_POOL_WELL: _REFUSE,
    Code.OTHER_RUNS_SAMPLE: _REFUSE,
    Code.UNKNOWN_SAMPLE: _REFUSE,
    Code.POOL_OR_SAMPLE: _REFUSE,
    Code.SAMPLE_TESTED_TWICE: _REFUSE,
    Code.SAMPLE_NOT_ALONE: _REFUSE,
    Code.ALREADY_USED: _REFUSE,
    Code.OLD_PLATE_FITS_BETTER: _REFUSE,
    Code.OLD_PLATE_CANNOT_COUNT: _REFUSE,
    Code.NO_ROW_IS_OURS: _REFUSE,
    Code.NO_RESULT: _REFUSE,
    Code.FILES_DISAGREE: _REFUSE,
    Code.DIFFERS_FROM_RECORD: _REFUSE,
    Code.NO_SUCH_VERSION: _REFUSE,
    Code.VERSIONS_DISAGREE: _REFUSE,
    Code.ANSWER_TOO_LATE: _REFUSE,
    Code.OPEN_POOL: _REFUSE,
    Code.RENAMED_TEST: _REFUSE,
    Code.UNREADABLE: _REFUSE,
    Code.CONTROL_FAILED: _NOTE,  # nothing to answer, but nothing on the plate counts
    Code.INSTRUMENT_CONTROL_FAILED: _NOTE,
    Code.POSITIVE_AGAINST_POOL: _CONFIRM_ALWAYS,
    Code.POSITIVE_ALONE: Weighing(Weight.CONFIRM, always_stops=True, safe_answer=True),
    Code.AFTER_FAILED_CONTROL: Weighing(Weight.CONFIRM, always_stops=True, safe_answer=True),
    Code.MAY_BE_OLD_RESULT: Weighing(Weight.CONFIRM, always_stops=True, safe_answer=True),
    Code.FILE_WAITS: _CONFIRM_ALWAYS,
    Code.WRONG_FILE_AGAIN: _CONFIRM_ALWAYS,
    Code.VOID_PLATE: _CONFIRM_ALWAYS,
    Code.OTHER_WELLS: _CONFIRM_ALWAYS,
    Code.UNKNOWN_ROWS: _CONFIRM_ALWAYS,
    Code.NOT_AMOUNTS: _CONFIRM_ALWAYS,
    Code.NEEDS_ANSWER: _CONFIRM_ALWAYS,
    Code.NEW_LAYOUT: Weighing(Weight.CONFIRM, goes_out=False),
    Code.UNNAMED_PLATE: _CONFIRM,
    Code.SAME_RESULTS: _CONFIRM,
    Code.FITS_TWO_PLATES: _CONFIRM,
    Code.FITS_OLD_PLATE: _CONFIRM,
    Code.READ_FOR_OTHER_PLATE: _CONFIRM,
    Code.MAY_BE_TURNED: _CONFIRM,
    Code.ONE_RESULT: _CONFIRM,
    Code.UNCOUNTED_TARGET: _CONFIRM,
    Code.OTHER_TARGET: _CONFIRM,
    Code.POSITIVE_SINCE: _CONFIRM,
    Code.PARTNER_NOT_CHECKED: _CONFIRM,
    Code.CORRECTED_BEFORE: Weighing(Weight.CONFIRM, always_stops=True, safe_answer=True),
    Code.OTHER_CUTOFF: _CONFIRM_OR_TEST_AGAIN,
    Code.EARLIER_RULES: _CONFIRM_OR_TEST_AGAIN,
    Code.REPORTED_IN_NEGATIVE: _CONFIRM_OR_TEST_AGAIN,
    Code.CONTRADICTS_ITSELF: _CONFIRM_OR_TEST_AGAIN,
    Code.ZERO_SIGNAL: _CONFIRM_OR_TEST_AGAIN,
    Code.MAY_BE_AMOUNTS: _CONFIRM_OR_TEST_AGAIN,
    Code.LATE_AMPLIFICATION: _CONFIRM_OR_TEST_AGAIN,
    Code.SHEET_VERSION: _CONFIRM_OR_TEST_AGAIN,
    Code.NOT_TICKED: _CONFIRM_OR_TEST_AGAIN,
    Code.MADE_FROM_SCREEN: _CONFIRM_OR_TEST_AGAIN,
    Code.NEGATIVE_CONTROL_AMPLIFIED: _CONFIRM_OR_TEST_AGAIN,
    Code.CONTROLS_ELSEWHERE: _NOTE,
    Code.PASSES_TURNED: _NOTE,
    Code.TESTED_AGAIN: _NOTE,
    Code.COMES_LATER: _NOTE,
    Code.OLD_PLATE: _NOTE,
    Code.LEFT_OUT: _NOTE,
    Code.MAY_BE_EARLIER_VERSION: _NOTE,
    Code.NO_SHEET: _NOTE,
    Code.EMPTY_WELL: _NOTE,
    Code.TAKEN_BACK_BEFORE: _NOTE,
    Code.ANALYTE_MISSING: _NOTE,
    Code.NO_TARGETS: _NOTE,
    Code.WORDS_BESIDE_CTS: _NOTE,
    Code.PARTNER_AWAY: _NOTE,
    Code.HOW_READ: _NOTE,
}
_ORDER = {code: at for at, code in enumerate(WEIGHTS)}


def weight_of(finding: Finding) -> Weight:
    return WEIGHTS[finding.code].weight


def stops(finding: Finding, *, strict: bool) -> bool:
    """Whether it stops the work for as long as nobody answers it."""
    weighing = WEIGHTS[finding.code]
    return weighing.weight is Weight.REFUSE or (weighing.weight is Weight.CONFIRM and (strict or weighing.always_stops))


def worst_first(findings: list[Finding]) -> list[Finding]:
    once = [each for at, each in enumerate(findings) if each not in findings[:at]]
    return sorted(once, key=lambda each: _ORDER[each.code])
