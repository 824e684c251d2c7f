"""Fits the rules to what a file holds: completes them where that is plain, and asks or refuses where it is not."""

from collections.abc import Sequence

from msgspec import UNSET
from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.intake.amounts import amount_in
from planner.lab.intake.answers import WhatBlankMeans, WhichCutoff, WhichTargets
from planner.lab.intake.measures import NUMBERS, with_measure
from planner.lab.intake.reading_calls import is_ct, is_zero_ct
from planner.lab.model.call_rules import HIGHEST_CT, CallRules, RuleChanges, is_usual_ct
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.rules.run_rules import RunRules


def fitted_rules(rules: CallRules, readings: Sequence[Reading], file: str, by: RunRules) -> CallRules:
    """`by` tells a rule that the user chose from one that is only a default."""
    rules = _with_targets(rules, readings, file)
    wanted = {name.casefold() for name in (*rules.targets, rules.control_target or "")}
    used = [reading for reading in readings if not reading.target or reading.target.casefold() in wanted]
    numbers = [r for r in used if r.state in NUMBERS or (rules.measure == "amount" and amount_in(r))]
    if rules.cutoff is None:
        if not numbers:
            return rules
        if bound := next((r for r in numbers if r.state is not State.VALUE and r.said), None):
            raise WhichCutoff(f"{bound.where} holds {bound.said!r}. If that is an amount, what is the cut-off?")
        side = {
            Measure.CT: " A Ct at or below it is positive.",
            Measure.SIGNAL: " A signal at or above it is positive.",
        }
        hint = "" if rules.direction else side.get(numbers[0].measure, "")
        raise WhichCutoff(f"{file} holds numbers. What is the cut-off?{hint}")
    rules = with_measure(rules, used, file, by)
    _check_cts(rules, numbers, by.changes)
    if rules.strict and rules.pool_cutoff is None and has_ct_cutoff(rules):
        return replace(rules, pool_cutoff="auto")
    return rules


def _check_cts(rules: CallRules, numbers: Sequence[Reading], said: RuleChanges) -> None:
    wild = next((r for r in numbers if is_ct(r, rules) and (r.value or 0) > HIGHEST_CT), None)
    if wild and has_ct_cutoff(rules):
        raise PlannerError(f"{wild.where}: {wild.value:g} cannot be a Ct. Is its decimal mark missing?")
    zero = next((reading for reading in numbers if is_zero_ct(reading, rules)), None)
    if zero and not rules.blank_is_no_signal and said.blank_is_no_signal is UNSET:
        raise WhatBlankMeans(
            f"{zero.where} holds a Ct of {zero.value:g}. What does an empty or zero Ct mean?",
        )


def _with_targets(rules: CallRules, readings: Sequence[Reading], file: str) -> CallRules:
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
    return rules.measure == "ct" or (rules.measure is None and rules.direction == "below" and is_usual_ct(rules.cutoff))
