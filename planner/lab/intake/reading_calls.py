"""Turns one reading into a result. Whatever is in doubt is never a negative."""

import math
import re
from typing import NamedTuple

from planner.lab.intake.amounts import Amount, amount_in
from planner.lab.model.call_rules import CallRules
from planner.lab.model.pools import Call, Result
from planner.lab.model.readings import Measure, Reading, State

WORDS = {
    State.POSITIVE: Result.POSITIVE,
    State.NEGATIVE: Result.NEGATIVE,
    State.INVALID: Result.INVALID,
    State.INCONCLUSIVE: Result.INCONCLUSIVE,
}
_GRADE = re.compile(r"\b(trace|very low|low|medium|high|weak|strong)\b", re.IGNORECASE)


class Waits(NamedTuple):
    """The readings give no result, so the pool keeps waiting. `blank`: an empty Ct cell is the cause."""

    why: str
    blank: bool = False


class CallLimits(NamedTuple):
    """Positive up to `cutoff`, then inconclusive up to `grey` or `diluted`."""

    cutoff: float | None
    grey: float | None = None
    diluted: float | None = None


def is_ct(reading: Reading, rules: CallRules) -> bool:
    may_be = reading.measure is Measure.NUMBER and rules.direction == "below" and rules.measure != "signal"
    return reading.measure is Measure.CT or may_be


def is_zero_ct(reading: Reading, rules: CallRules) -> bool:
    return reading.value is not None and reading.value <= 0 and is_ct(reading, rules)


def call_reading(reading: Reading, rules: CallRules, limits: CallLimits) -> Call | Waits:
    state = reading.state
    if state is State.OMITTED:
        return Waits("the well is omitted")
    if rules.measure == "amount" and limits.cutoff is not None and (amount := amount_in(reading)):
        return call_amount(amount, limits.cutoff, limits.grey, reading.comment)
    if rules.measure == "amount" and state in (State.VALUE, State.BELOW_RANGE) and reading.measure is Measure.NUMBER:
        return Call(Result.INCONCLUSIVE, detail=f"{reading.said!r} cannot be read as an amount")
    if state is State.BLANK or (state is State.VALUE and is_zero_ct(reading, rules)):
        return call_blank(reading, rules)
    if state is State.NO_SIGNAL:
        return call_no_signal(rules)
    if state is State.OVER_RANGE:
        return call_over_range(rules)
    by_number = call_number(reading, rules, limits)
    if state in WORDS:
        return call_word(reading, rules, by_number)
    if by_number is None:
        return Waits("there is no rule for its number")
    return call_flagged(by_number, rules) if reading.not_amplified else by_number


def call_blank(reading: Reading, rules: CallRules) -> Call | Waits:
    """An empty or zero Ct is negative only where the lab has said so, or a call stands beside it."""
    if is_ct(reading, rules) and (rules.blank_is_no_signal or reading.beside_call):
        return Call(Result.NEGATIVE, detail="No Ct, taken as no amplification")
    empty = "the cell is empty, 0 or a dash" if reading.measure is Measure.CALL else "the cell is empty"
    why = empty if reading.value is None else f"its Ct is {reading.value:g}"
    return Waits(why, blank=is_ct(reading, rules))


def call_no_signal(rules: CallRules) -> Call:
    if rules.direction == "above":
        return Call(Result.INVALID, detail="No reading")
    return Call(Result.NEGATIVE, detail="No amplification")


def call_over_range(rules: CallRules) -> Call:
    return Call(Result.POSITIVE if rules.direction == "above" else Result.INCONCLUSIVE, detail="Over range")


def call_amount(amount: Amount, cutoff: float, grey: float | None, comment: str) -> Call:
    if amount.reaches(cutoff):
        result, detail = Result.POSITIVE, comment
    elif amount.reaches(cutoff if grey is None else grey) is False:
        result, detail = Result.NEGATIVE, comment
    else:
        result = Result.INCONCLUSIVE
        detail = f"It may lie on either side of {cutoff:g}" if amount.bound else "In the grey zone"
    return Call(result, None if amount.bound.startswith("<") else amount.value, detail=detail, amount=amount.text)


def call_number(reading: Reading, rules: CallRules, limits: CallLimits) -> Call | None:
    value, ct = reading.value, is_ct(reading, rules)
    if rules.measure == "amount" and reading.measure is not Measure.NUMBER:
        return None
    if value is None or limits.cutoff is None or not rules.direction or is_zero_ct(reading, rules):
        return None
    sign = 1 if rules.direction == "below" else -1
    if sign * value <= sign * limits.cutoff:
        return Call(Result.POSITIVE, value, ct, reading.comment)
    if limits.grey is not None and sign * value <= sign * limits.grey:
        return Call(Result.INCONCLUSIVE, value, ct, "In the grey zone")
    if ct and limits.diluted is not None and value <= limits.diluted:
        return Call(Result.INCONCLUSIVE, value, ct, "Late: may be a diluted positive")
    return Call(Result.NEGATIVE, value, ct, reading.comment)


def call_word(reading: Reading, rules: CallRules, by_number: Call | None) -> Call:
    """The word stands, unless it is negative beside a number that is not."""
    ct = is_ct(reading, rules) and reading.value is not None
    if reading.state is State.NEGATIVE and by_number and by_number.result is not Result.NEGATIVE:
        return Call(Result.INCONCLUSIVE, reading.value, ct, "Called negative, but its number is not beyond the cut-off")
    grade = _GRADE.search(reading.said) if reading.state is State.POSITIVE else None
    return Call(WORDS[reading.state], reading.value, ct, reading.comment, grade=grade[0].lower() if grade else "")


def call_flagged(by_number: Call, rules: CallRules) -> Call:
    """A Ct that the instrument flags as not amplified."""
    if by_number.result is Result.NEGATIVE:
        return by_number
    result = Result.NEGATIVE if rules.trust_amp_flag else Result.INCONCLUSIVE
    return Call(result, by_number.value, by_number.is_ct, "The instrument flags it as not amplified")


def shows_signal(reading: Reading, rules: CallRules) -> bool:
    """Whether a well that should be empty looks used. Any Ct does; a reader gives empty wells a number too."""
    if rules.measure == "amount" and (amount := amount_in(reading)):
        detected = "detected" in reading.said.casefold() or amount.value == math.inf
        return detected if amount.bound.startswith("<") else amount.value > 0
    if reading.state in (State.POSITIVE, State.INCONCLUSIVE, State.OVER_RANGE):
        return True
    if reading.state is not State.VALUE or is_zero_ct(reading, rules):
        return False
    if is_ct(reading, rules) or rules.direction is None:
        return True
    called = call_number(reading, rules, CallLimits(rules.cutoff, rules.grey_limit))
    return called is not None and called.result is not Result.NEGATIVE
