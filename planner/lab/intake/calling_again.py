"""Calls the readings that a run has kept again, by other rules."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from planner.lab.errors import PlannerError
from planner.lab.intake import cautions
from planner.lab.intake.analytes import AnalyteCalls, Shifts
from planner.lab.intake.calling import Outcome
from planner.lab.model.call_rules import CallRules, RuleChanges
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.pools import ALARMING, BY_HAND, Call, Pool, Result, summarised
from planner.lab.model.readings import Reading
from planner.lab.model.recorded import Import
from planner.lab.model.run import Run
from planner.lab.rules.run_rules import RunRules, run_rules
from planner.lab.words import listed

Readings = Mapping[str, Sequence[Reading]]  # by test


class Older(NamedTuple):
    """What an import of format 1 or 2 did not keep, as its files give it when they are read again."""

    readings: Readings
    rules: CallRules


class NewCalls(NamedTuple):
    """`calls` are only those that differ from the import's."""

    source: Import
    caller: AnalyteCalls
    calls: dict[str, Call]

    def with_other_result(self) -> dict[str, Call]:
        old = self.source.event.calls
        return {test: call for test, call in self.calls.items() if _results(call) != _results(old[test])}


def new_calls(
    run: Run, by: RunRules, shifts: Shifts, older: Mapping[int, Older] = {}, *, confirming: bool
) -> Iterator[NewCalls]:
    """For each import of this assay that stands. `older` is by entry. Plates of another measure are left alone."""
    measure = run_rules(run, confirming=confirming).rules.measure
    for source in (each for each in run.in_force if each.own):
        for used in source.used_for(confirming):
            readings, then = older.get(source.entry.number) or (_kept(source), None)
            then = used.rules or then
            tests = {t: own for t, own in readings.items() if t in run.pools or t in run.controls}
            tests = {
                t: own for t, own in tests.items() if t in source.event.calls and run.is_confirming(t) == confirming
            }
            if tests and then and not _is_other_assay(then, measure):
                yield _called(run, source, tests, then, by, shifts)


def cleared_by_earlier_rules(run: Run, by: RunRules, shifts: Shifts, *, confirming: bool) -> Iterator[Finding]:
    """The recorded negatives that the rules of a new import would not clear."""
    raised: list[str] = []
    with suppress(PlannerError):  # they do not fit the earlier files, so they say nothing about them
        for each in new_calls(run, by, shifts, confirming=confirming):
            raised += (
                test
                for test, call in each.calls.items()
                for name, part in call.by_analyte.items()
                if test in run.pools and part.result in ALARMING and _is_cleared_by(run, each.source, test, name)
            )
    if raised:
        yield finding(Code.EARLIER_RULES, tests=raised)


def doubts_about(run: Run, new: NewCalls, *, strict: bool) -> list[Finding]:
    """Those that an import would raise about the results that change."""
    calls, caller = new.with_other_result(), new.caller
    found = list(cautions.maybe_diluted(run, calls, caller.rules))
    return [
        *found,
        *(cautions.negative_controls_amplified(run, calls, caller.readings, caller.rules) if strict else ()),
    ]


def _is_cleared_by(run: Run, source: Import, test: str, analyte: str) -> bool:
    call, entry = run.parts[test, analyte]
    return call.result is Result.NEGATIVE and entry.number == source.entry.number


def _kept(source: Import) -> Readings:
    files = listed(list(source.event.files.values()))
    return {test: [each.reading(f"{files}, {test}") for each in own] for test, own in source.event.kept.items()}


def _is_other_assay(then: CallRules, measure: str | None) -> bool:
    """As where a released run had its pools tested by PCR, and their members by ELISA."""
    return measure is not None and then.measure not in (None, measure)


def _called(run: Run, source: Import, readings: Readings, then: CallRules, by: RunRules, shifts: Shifts) -> NewCalls:
    name = f"Import {source.number} ({listed(list(source.event.files.values()))})"
    as_then = RuleChanges.between(by.profile.rules, then) | RuleChanges(blank_is_no_signal=then.blank_is_no_signal)
    before = AnalyteCalls(RunRules(by.profile, as_then | RuleChanges(direction=then.direction)), readings, name, shifts)
    caller = AnalyteCalls(
        by.with_said(RuleChanges(blank_is_no_signal=by.rules.blank_is_no_signal)), readings, name, shifts
    )
    calls = {}
    for test_id, own in readings.items():
        test, recorded = run.pools.get(test_id) or run.controls[test_id], source.event.calls[test_id].by_analyte
        was, now = before.outcomes(test, own), caller.outcomes(test, own)
        expect = None if isinstance(test, Pool) else test.expect
        parts = {name: _in_place_of(part, was.get(name), now.get(name), expect) for name, part in recorded.items()}
        if parts != recorded:
            calls[test_id] = summarised(parts, expect)
    return NewCalls(source, caller, calls)


def _in_place_of(recorded: Call, was: Outcome | None, now: Outcome | None, expect: str | None) -> Call:
    """A person's word stands: a mark by hand, or a "no" to a doubt. Only a positive takes the place of a doubt."""
    if now is None or recorded.detail == BY_HAND:
        return recorded
    if not isinstance(now, Call):
        alarming = expect is None and recorded.result in ALARMING
        return recorded if alarming else Call(Result.INVALID, detail=f"By the new rules, {now.why}")
    if isinstance(was, Call) and was.result is not recorded.result and (expect or now.result is not Result.POSITIVE):
        return recorded
    return now


def _results(call: Call) -> dict[str, Result]:
    return {name: part.result for name, part in call.by_analyte.items()}
