"""Calls the readings that a run has kept again, by other rules."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from types import MappingProxyType
from typing import NamedTuple

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.intake import cautions
from planner.lab.intake.analytes import AnalyteCalls, Shifts
from planner.lab.intake.calling import CallOrWait
from planner.lab.intake.measures import could_be
from planner.lab.intake.odd_negatives import odd_negatives
from planner.lab.model.call_rules import LOWEST_CT_CUTOFF, CallRules, RuleChanges
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.pools import ALARMING, Call, Pool, Result, summarised
from planner.lab.model.readings import Reading
from planner.lab.model.results import Import
from planner.lab.model.run import Run
from planner.lab.rules.lent_rules import CUTOFFS
from planner.lab.rules.run_rules import RunRules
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


class Recall(NamedTuple):
    """Each import takes only the `changes`, over the rules that it had. Without any, it takes all of the rules `after`.

    With `cautious`, nobody has seen a preview: no pool is cleared, and an import that cannot be called is left alone.
    `older` is by entry.
    """

    after: RunRules
    changes: RuleChanges
    shifts: Shifts
    confirming: bool
    cautious: bool = False
    of_an_import: bool = False
    older: Mapping[int, Older] = MappingProxyType({})


def new_calls(run: Run, recall: Recall) -> list[NewCalls]:
    """For each import of this assay that stands."""
    imports, found = list(_imports(run, recall)), []
    every = [then for _, _, then in imports]
    for source, readings, then in imports:
        if _is_meant(readings, then, recall, every):
            with suppress(*[PlannerError] * recall.cautious):
                found.append(_called(run, source, readings, then, recall))
    return found


def left_alone(run: Run, recall: Recall) -> tuple[int, ...]:
    imports = list(_imports(run, recall))
    every = [then for _, _, then in imports]
    return tuple(source.number for source, readings, then in imports if not _is_meant(readings, then, recall, every))


def _is_meant(readings: Readings, then: CallRules, recall: Recall, every: Sequence[CallRules]) -> bool:
    """Plates that were read as something else are of another assay, or were read as the wrong thing."""
    new, changes = recall.after.rules, recall.changes
    if not could_be((reading for own in readings.values() for reading in own), new):
        return False
    if _are_alike(then, new):
        return True
    none_fits = not any(each.direction and _are_alike(each, new) for each in every) and not recall.of_an_import
    is_known_other = None not in (then.measure, new.measure) and then.measure != new.measure
    is_mended = bool(changes.measure or changes.direction) and then.cutoff == new.cutoff
    return is_mended or (none_fits and not is_known_other)


def guests_by_other_cutoff(run: Run, recall: Recall) -> Iterator[tuple[Import, Readings, CallRules]]:
    """The other runs' results on its shared plates, where they are of this assay but had another cut-off."""
    new = recall.after.rules
    for source in (each for each in run.results.in_force if not each.own and not each.plates.isdisjoint(run.plates)):
        for then in (used.rules for used in source.used_for(recall.confirming) if used.rules):
            if None in (then.cutoff, new.cutoff) or then.cutoff == new.cutoff or not _are_alike(then, new):
                continue
            readings = _kept(source)
            if could_be((reading for own in readings.values() for reading in own), new):
                yield source, readings, then


def _guests_in_doubt(run: Run, recall: Recall) -> Iterator[str]:
    """Only their own run can call them, so any number that a wider cut-off might reach is enough."""
    for source, readings, then in guests_by_other_cutoff(run, recall):
        new = CallRules(cutoff=recall.after.rules.cutoff, direction=then.direction)
        if not new.is_on_positive_side(then.cutoff):
            continue
        is_diluted = then.measure in ("ct", "amount")
        for test, call in source.event.calls.items():
            numbers = [
                r.value
                for r in readings.get(test, ())
                if r.value and (r.target or "").casefold() != (then.control_target or "?").casefold()
            ]
            reached = any(is_diluted or v == new.cutoff or new.is_on_positive_side(v) for v in numbers)
            if reached and test not in run.controls and Result.NEGATIVE in _results(call).values():
                yield test


def cleared_by_earlier_rules(run: Run, recall: Recall) -> Iterator[Finding]:
    """The recorded negatives that the rules of a new import would not clear."""
    raised = [
        test
        for each in new_calls(run, recall)
        for test, call in each.calls.items()
        for name, part in call.by_analyte.items()
        if test in run.pools and part.result in ALARMING and _is_cleared_by(run, each.source, test, name)
    ]
    if tests := [*raised, *_guests_in_doubt(run, recall)]:
        yield finding(Code.EARLIER_RULES, tests=tests)


def doubts_about(run: Run, new: NewCalls, *, strict: bool) -> list[Finding]:
    """Those that an import would raise about the results that change."""
    calls, caller = new.with_other_result(), new.caller
    found = [*cautions.doubtful_negatives(run, calls, caller.rules), *odd_negatives(run, calls, caller)]
    if strict:
        found += cautions.negative_controls_amplified(run, calls, caller.readings, caller.rules)
    if cleared := [
        test for test, call in calls.items() if test in run.pools and Result.NEGATIVE in _results(call).values()
    ]:
        rules = next(iter(caller.rules.values()))
        counting = [
            name for analyte, own in caller.rules.items() for name in (analyte, *own.targets, own.control_target or "")
        ]
        found += cautions.not_amounts(run, caller.readings, rules)
        if dropped := cautions.uncounted_signal(
            [r for test in cleared for r in caller.readings[test]], counting, rules
        ):
            found.append(replace(dropped, tests=tuple(cleared)))
    return found


def _are_alike(one: CallRules, other: CallRules) -> bool:
    facts = ((one.measure, other.measure), (one.direction, other.direction))
    unsure = None in (one.measure, other.measure) and one.cutoff is not None and other.cutoff is not None
    if (
        unsure
        and "below" in (one.direction, other.direction)
        and ((one.cutoff or 0) < LOWEST_CT_CUTOFF) != ((other.cutoff or 0) < LOWEST_CT_CUTOFF)
    ):
        return False
    return all(None in pair or pair[0] == pair[1] for pair in facts)


def _imports(run: Run, recall: Recall) -> Iterator[tuple[Import, Readings, CallRules]]:
    """Each with the readings of this assay's tests, and the rules that last called them."""
    for source in (each for each in run.results.in_force if each.own):
        for used in source.used_for(recall.confirming):
            readings, first = recall.older.get(source.entry.number) or (_kept(source), None)
            standing = (test for test in source.event.calls if test in run.pools or test in run.controls)
            own = {t: readings[t] for t in standing if t in readings and run.is_confirming(t) == recall.confirming}
            if own and (then := used.rules or first):
                yield source, own, then


def _is_cleared_by(run: Run, source: Import, test: str, analyte: str) -> bool:
    call, entry = run.results.analyte_calls[test, analyte]
    return call.result is Result.NEGATIVE and entry.number == source.entry.number


def _kept(source: Import) -> Readings:
    files = listed(list(source.event.files.values()))
    return {test: [each.reading(f"{files}, {test}") for each in own] for test, own in source.event.kept.items()}


def _with_changes(then: RunRules, recall: Recall) -> RunRules:
    if recall.changes:
        with suppress(PlannerError):  # they contradict a rule that only this import had
            # A new measure takes the old limits away, so the run's come with it.
            limits = RuleChanges(**{name: getattr(recall.after.rules, name) for name in CUTOFFS})
            loses_limits = recall.changes.over(then.rules) != recall.changes
            changed = then.after(recall.changes | limits if loses_limits else recall.changes)
            _ = changed.rules
            return changed
    return recall.after.with_said(RuleChanges(blank_is_no_signal=recall.after.rules.blank_is_no_signal))


def _called(run: Run, source: Import, readings: Readings, then: CallRules, recall: Recall) -> NewCalls:
    name, profile = f"Import {source.number} ({listed(list(source.event.files.values()))})", recall.after.profile
    # What was settled then is not asked again.
    settled = RuleChanges(blank_is_no_signal=then.blank_is_no_signal, direction=then.direction)
    as_then = RunRules(profile).with_said(RuleChanges.between(profile.rules, then) | settled)
    before = AnalyteCalls(as_then, readings, name, recall.shifts)
    caller = AnalyteCalls(_with_changes(as_then, recall), readings, name, recall.shifts)
    calls = {}
    for test_id, own in readings.items():
        test, recorded = run.pools.get(test_id) or run.controls[test_id], source.event.calls[test_id].by_analyte
        was, now = before.outcomes(test, own), caller.outcomes(test, own)
        expect = None if isinstance(test, Pool) else test.expect
        parts = {name: _in_place_of(part, was.get(name), now.get(name), expect) for name, part in recorded.items()}
        # The other run has shown its user what the change does to their plate's controls.
        if recall.cautious and not (expect and source.event.stamp):
            parts = {name: _only_if_raised(recorded[name], part, expect) for name, part in parts.items()}
        if parts != recorded:
            calls[test_id] = summarised(parts, expect)
    return NewCalls(source, caller, calls)


def _only_if_raised(recorded: Call, new: Call, expect: str | None) -> Call:
    is_raised = recorded.result == (expect or Result.NEGATIVE) or (not expect and new.result is Result.POSITIVE)
    return new if is_raised else recorded


def _in_place_of(recorded: Call, was: CallOrWait | None, now: CallOrWait | None, expect: str | None) -> Call:
    """A person's word stands: a mark by hand, or a "no" to a doubt. Only a positive takes the place of a doubt."""
    if now is None or recorded.by_hand:
        return recorded
    if not isinstance(now, Call):
        alarming = expect is None and recorded.result in ALARMING
        return recorded if alarming else Call(Result.INVALID, detail=f"By the new rules, {now.why}")
    if isinstance(was, Call) and was.result is not recorded.result and (expect or now.result is not Result.POSITIVE):
        return recorded
    return now


def _results(call: Call) -> dict[str, Result]:
    return {name: part.result for name, part in call.by_analyte.items()}
