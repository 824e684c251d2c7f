"""Fits the rules to what a file holds: completes them where that is plain, and asks or refuses where it is not."""

from collections.abc import Sequence

from msgspec import UNSET
from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.intake.answers import WhatBlankMeans, WhichCutoff, WhichDirection, WhichTargets
from planner.lab.intake.reading_calls import is_ct, is_zero_ct
from planner.lab.model.call_rules import CallRules, RuleChanges
from planner.lab.model.readings import Measure, Reading, State

_HIGHEST_CT = 100
_USUAL_CT_CUTOFFS = (15, 45)


def fitted_rules(rules: CallRules, readings: Sequence[Reading], file: str, said: RuleChanges) -> CallRules:
    """`said` tells a rule that the user chose from one that is only a default."""
    rules = _settle_targets(rules, readings, file)
    wanted = {name.casefold() for name in (*rules.targets, rules.control_target or "")}
    used = [reading for reading in readings if not reading.target or reading.target.casefold() in wanted]
    numbers = [reading for reading in used if reading.state in (State.VALUE, State.OVER_RANGE)]
    if numbers and rules.cutoff is None:
        side = {
            Measure.CT: " A Ct at or below it is positive.",
            Measure.SIGNAL: " A signal at or above it is positive.",
        }
        hint = "" if rules.direction else side.get(numbers[0].measure, "")
        raise WhichCutoff(f"{file} holds numbers. What is the cut-off?{hint}")
    measures = {reading.measure for reading in used if reading.value is not None or reading.state is State.OVER_RANGE}
    if rules.cutoff is None or not measures:
        return rules
    _refuse_other_measure(rules, measures, file, said)
    if rules.direction is None:
        if Measure.CT in measures or any(reading.state is State.NO_SIGNAL for reading in used):
            rules = replace(rules, direction="below")
        elif measures == {Measure.SIGNAL}:
            rules = replace(rules, direction="above")
        elif numbers or any(reading.state is State.NEGATIVE and reading.value is not None for reading in used):
            raise WhichDirection(
                f"Is a number in {file} positive below the cut-off (as a Ct is) or above it (as a signal is)?",
            )
    _check_cts(rules, numbers, said)
    if rules.strict and rules.pool_cutoff is None and rules.direction == "below" and has_ct_cutoff(rules):
        return replace(rules, pool_cutoff="auto")
    return rules


def _refuse_other_measure(rules: CallRules, measures: set[Measure], file: str, said: RuleChanges) -> None:
    if {Measure.CT, Measure.SIGNAL} <= measures:
        raise PlannerError(f"{file} mix Ct values and signals, which no one cut-off fits. Import them one at a time.")
    if Measure.CT in measures and rules.direction == "above":
        raise PlannerError(f"{file} holds Ct values, but the rules call high numbers positive. Check the profile.")
    if Measure.SIGNAL in measures and rules.direction == "below" and said.direction is UNSET and has_ct_cutoff(rules):
        raise PlannerError(f"{file} holds signals, but the rules have a Ct cut-off. Check the file and the profile.")


def _check_cts(rules: CallRules, numbers: Sequence[Reading], said: RuleChanges) -> None:
    wild = next((r for r in numbers if is_ct(r, rules) and (r.value or 0) > _HIGHEST_CT), None)
    if wild and has_ct_cutoff(rules):
        raise PlannerError(f"{wild.where}: {wild.value:g} cannot be a Ct. Is its decimal mark missing?")
    zero = next((reading for reading in numbers if is_zero_ct(reading, rules)), None)
    if zero and not rules.blank_is_no_signal and said.blank_is_no_signal is UNSET:
        raise WhatBlankMeans(
            f"{zero.where} holds a Ct of {zero.value:g}. What does an empty or zero Ct mean?",
        )


def _settle_targets(rules: CallRules, readings: Sequence[Reading], file: str) -> CallRules:
    seen = {reading.target.casefold(): reading.target for reading in readings if reading.target}
    if not seen:
        # Results that someone has already called, or one number a well, carry no targets to check.
        measured = any(reading.state in (State.VALUE, State.NO_SIGNAL) for reading in readings)
        if measured and rules.control_target:
            raise PlannerError(
                f"{file} names no targets, so the internal control {rules.control_target!r} cannot be checked. "
                "Export the results with their targets, or enter the calls as words."
            )
        return replace(rules, targets=(), targets_needed=1, control_target=None)
    control = (rules.control_target or "").casefold()
    if control and control not in seen:
        raise PlannerError(
            f"{file} has no target {rules.control_target!r} for the internal control. "
            f"Its targets are {', '.join(seen.values())}."
        )
    not_counted = {control, *(name.casefold() for name in rules.ignored_targets)}
    others = [name for folded, name in seen.items() if folded not in not_counted]
    if absent := [target for target in rules.targets if target.casefold() not in seen]:
        raise WhichTargets(f"{file} has no target {absent[0]!r}. Which targets count?", list(seen.values()))
    if not rules.targets and len(others) != 1:
        if not others:
            raise PlannerError(f"{file} holds no target that counts. Export the results with every target.")
        raise WhichTargets(f"{file} has several targets. Which of them count?", list(seen.values()))
    return rules if rules.targets else replace(rules, targets=(others[0],))


def has_ct_cutoff(rules: CallRules) -> bool:
    """A competitive ELISA is also positive below its cut-off, but that is an OD or a ratio near 1."""
    return rules.cutoff is not None and _USUAL_CT_CUTOFFS[0] <= rules.cutoff <= _USUAL_CT_CUTOFFS[1]
