"""The third step of an import, for one run: its own pools and the controls, called by its own rules."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from msgspec import UNSET
from msgspec.structs import replace

from planner.lab.intake import cautions
from planner.lab.intake.analytes import AnalyteCalls, Shifts, target_names
from planner.lab.intake.answers import ImportAnswers, WhatBlankMeans
from planner.lab.intake.import_rules import rules_with
from planner.lab.intake.instrument_controls import doubts_from_controls
from planner.lab.intake.likeness import NumbersByWell, numbers_by_plate
from planner.lab.intake.odd_negatives import odd_negatives
from planner.lab.intake.reading_calls import Waits, shows_signal
from planner.lab.intake.sheet_used import SheetClues, what_went_in
from planner.lab.model import events as ev
from planner.lab.model.call_rules import CallRules, RulesUsed
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.pools import ALARMING, Call, Control, ControlsAt, InstrumentControl, Pool, Result, summarised
from planner.lab.model.readings import KeptReading, Reading
from planner.lab.model.run import Run
from planner.lab.rules.approval import Departures, rule_departures
from planner.lab.rules.outcomes import called_by_another_run, failed_controls, fails_by_our_rules
from planner.lab.rules.run_rules import run_rules
from planner.lab.rules.weights import WEIGHTS, Weight, weight_of
from planner.lab.wording.findings import Refused
from planner.lab.wording.methods import method_text
from planner.lab.words import for_analyte, listed

ByFile = dict[str, list[list[Reading]]]  # by test, then by file


@dataclass
class RunResults:
    """`calls` holds only what is new; `waits` says why a pool in the files has no result.

    `fitted` are the rules as they were applied: by whether the assay is the confirming one, then by analyte.
    """

    run: Run
    digests: frozenset[str] = frozenset()  # of the files
    used: list[RulesUsed] = field(default_factory=list)
    fitted: dict[bool, dict[str, CallRules]] = field(default_factory=dict)
    readings: dict[str, list[Reading]] = field(default_factory=dict)
    calls: dict[str, Call] = field(default_factory=dict)
    waits: dict[str, Waits] = field(default_factory=dict)
    numbers: dict[str, NumbersByWell] = field(default_factory=dict)
    controls: list[InstrumentControl] = field(default_factory=list)  # the new ones
    controls_elsewhere: Sequence[ControlsAt] = ()
    findings: list[Finding] = field(default_factory=list)
    if_denied: dict[Code, dict[str, Call]] = field(default_factory=lambda: defaultdict(dict))

    def check_lent_targets(self) -> None:
        """That a partner has dropped a target says nothing about what that target's signal means in this run."""
        for used in self.used:
            known = run_rules(self.run, confirming=used.confirming).with_said(used.said).rules
            dropped = {*(used.lent.ignored_targets or ()), *(used.lent.reported_targets or ())}
            dropped -= {*known.ignored_targets, *known.reported_targets}
            rules = next(iter(self.fitted[used.confirming].values()))
            for pool in filter(None, map(self.run.pools.get, self.calls if dropped else ())):
                shown = {r.target for r in self.readings[pool.id] if r.target in dropped and shows_signal(r, rules)}
                if self.calls[pool.id].result is Result.NEGATIVE and (targets := listed(sorted(filter(None, shown)))):
                    code = Code.UNCOUNTED_TARGET
                    self.findings.append(
                        finding(code, tests=[pool.id], wells=pool.wells, plate=pool.plate, targets=targets)
                    )

    def compare_cutoffs(self, by_importer: "RunResults") -> None:
        """The cut-off that was given for this very file may find a positive that this run's own would clear."""
        for test, call in self.calls.items():
            theirs, pool = by_importer.calls.get(test, call).by_analyte, self.run.pools.get(test)
            cleared = (name for name, part in call.by_analyte.items() if part.result is Result.NEGATIVE)
            alarming = {name: theirs[name] for name in cleared if name in theirs and theirs[name].result in ALARMING}
            if pool and alarming:
                self.if_denied[Code.OTHER_CUTOFF][test] = summarised(call.by_analyte | alarming)
                self.findings.append(
                    finding(Code.OTHER_CUTOFF, tests=[test], wells=pool.wells, plate=pool.plate, method=self.method)
                )

    def departures(self, run: Run) -> Departures:
        """From the approved profile of the run, as it is now."""
        found: Departures = {}
        for used in self.used:
            before = run_rules(run, confirming=used.confirming)
            after = before.with_said(used.said, used.lent)
            found |= rule_departures(run, before.rules, after.rules, confirming=used.confirming)
        return found

    @property
    def has_blank_cts(self) -> bool:
        return any(waits.blank for waits in self.waits.values())

    @property
    def method(self) -> str:
        texts = (method_text(self.run, rules, confirming=assay) for assay, rules in self.fitted.items())
        return " ".join(filter(None, texts))

    def as_answered(
        self, origin: ev.Recorded, clues: Mapping[str, SheetClues], answers: ImportAnswers, about_files: list[Finding]
    ) -> tuple[ev.Recorded, list[Finding]]:
        """What to record, and this run's findings. `about_files` are the findings that concern every run."""
        run, for_pools = self.run, self.fitted.get(False, {})
        instead = {code: calls for code, calls in self.if_denied.items() if code in answers.denied}
        called = self.calls | {test: call for calls in instead.values() for test, call in calls.items()}
        called = _tubes_as_answered(run, called, [each for each in about_files if answers.answer_to(each) is False])
        went_in = what_went_in(run, called, clues, answers)
        findings = [*self.findings, *went_in.findings, *cautions.doubtful_negatives(run, went_in.calls, for_pools)]
        findings += doubts_from_controls(run, self.controls, self.controls_elsewhere, went_in.calls, self.readings)
        denied = (each for each in findings if each.code in answers.denied)
        calls = went_in.calls | cautions.safe_calls(run, went_in.calls, denied, for_pools)
        asked = [each for each in (*about_files, *findings) if weight_of(each) is Weight.CONFIRM]
        event = replace(
            origin,
            calls=calls,
            method=self.method,
            used=tuple(self.used),
            kept={test: tuple(map(KeptReading.of, self.readings[test])) for test in calls if test in self.readings},
            numbers=self.numbers,
            versions=went_in.versions,
            left_out=tuple(went_in.left_out),
            absent=tuple(went_in.absent),
            overrules=tuple(instead.get(Code.CORRECTED_BEFORE, ())),
            doubts=tuple(each for each in asked if not answers.is_answered(each) and WEIGHTS[each.code].goes_out),
            confirmed=tuple(dict.fromkeys(each.code for each in asked if answers.answer_to(each))),
        )
        return event, [*findings, *cautions.failed_controls(run, calls)]


def _tubes_as_answered(run: Run, calls: dict[str, Call], denied: Sequence[Finding]) -> dict[str, Call]:
    old = {test for each in denied if each.code is Code.MAY_BE_OLD_RESULT for test in each.tests}
    calls = {test: call for test, call in calls.items() if test not in old}
    pools = (test for each in denied if each.code is Code.POSITIVE_ALONE for test in each.tests)
    return calls | {pool: _clearing_nobody(run, calls.get(pool)) for pool in pools if pool not in run.calls}


def _clearing_nobody(run: Run, call: Call | None) -> Call:
    """For a pool with a sample that is positive in a test of its own."""
    kept = {name: part for name, part in call.by_analyte.items() if part.result in ALARMING} if call else {}
    instead = Call(Result.INCONCLUSIVE, detail="One of its samples is not negative in a test of its own")
    return summarised(dict.fromkeys(run.analytes, instead) | kept)


def call_readings(
    run: Run,
    by_file: ByFile,
    files: Mapping[str, str],
    answers: ImportAnswers,
    rules: Sequence[RulesUsed],
    shifts: Shifts,
    counted_by_others: Collection[str] = (),
) -> RunResults:
    """`rules` say, for each assay, what is set over the run's own. `files` are names, by SHA-256."""
    found = RunResults(run, frozenset(files))
    found.readings = {test_id: [reading for own in parts for reading in own] for test_id, parts in by_file.items()}
    for used in rules:
        if own := {test: parts for test, parts in by_file.items() if run.is_confirming(test) == used.confirming}:
            _call_assay(own, used, listed(list(files.values())), answers, shifts, counted_by_others, found)
    found.numbers = numbers_by_plate(run, {test: own for test, own in found.readings.items() if test in found.calls})
    absent = [name for name in run.analytes if any(name not in rules for rules in found.fitted.values())]
    if still := [name for name in absent if any(name not in run.results.known(test) for test in by_file)]:
        found.findings.append(finding(Code.ANALYTE_MISSING, analytes=listed(still)))
    return found


def _call_assay(
    by_file: ByFile,
    used: RulesUsed,
    names: str,
    answers: ImportAnswers,
    shifts: Shifts,
    counted_by_others: Collection[str],
    found: RunResults,
) -> None:
    run, confirming = found.run, used.confirming
    by = rules_with(run, used)
    caller = AnalyteCalls(by, {test: found.readings[test] for test in by_file}, names, {} if confirming else shifts)
    asked, fitted = caller.asked, next(iter(caller.rules.values()))
    found.fitted[confirming] = caller.rules
    found.used.append(replace(used, rules=asked, measure=asked.measure))
    every = [reading for own in caller.readings.values() for reading in own]
    counting = [*counted_by_others, *(name for own in caller.rules.values() for name in own.targets)]
    counting += target_names(by.profile, asked)
    found.findings += cautions.uncounted_targets(every, counting, fitted, answers)
    found.findings += cautions.another_only_target(run, asked, fitted, answers, confirming=confirming)
    found.findings += cautions.not_amounts(run, caller.readings, fitted)
    found.findings += cautions.rules_not_applied(every, asked, fitted)
    for test_id, parts in by_file.items():
        test, own = run.pools.get(test_id) or run.controls[test_id], found.readings[test_id]
        _check_files_agree(test, parts, caller)
        _call_test(test, own, caller.outcomes(test, own), found)
    found.findings += odd_negatives(run, found.calls, caller)
    if answers.strict:
        if any(found.waits[t].blank for t in by_file if t in found.waits) and by.changes.blank_is_no_signal is UNSET:
            raise WhatBlankMeans("Some pools have an empty Ct. What does this instrument mean by that?")
        calls = {test: call for test, call in found.calls.items() if test in by_file}
        found.findings += cautions.negative_controls_amplified(run, calls, caller.readings, caller.rules)


def _check_files_agree(test: Pool | Control, by_file: list[list[Reading]], caller: AnalyteCalls) -> None:
    """Two files with different results for one well are not replicates: one of them is another plate's."""
    if len(by_file) < 2:
        return
    outcomes = [(caller.outcomes(test, readings), readings[0].where) for readings in by_file if readings]
    for analyte in caller.rules:
        said = {call.result: where for own, where in outcomes if isinstance(call := own[analyte], Call)}
        if len(said) > 1:
            both = ", but ".join(f"{result}{for_analyte(analyte)} in {where}" for result, where in said.items())
            raise Refused(finding(Code.FILES_DISAGREE, tests=[test.id], wells=test.wells, plate=test.plate, both=both))


def _call_test(
    test: Pool | Control, readings: list[Reading], outcomes: Mapping[str, Call | Waits], found: RunResults
) -> None:
    run, new, against_correction = found.run, {}, {}
    known = run.results.known(test.id)
    for analyte, outcome in outcomes.items():
        if isinstance(outcome, Waits):
            if analyte not in known and (test.id not in found.waits or outcome.blank):
                found.waits[test.id] = outcome
        elif analyte not in known or fails_by_our_rules(run, test.id, analyte, outcome):
            new[analyte] = outcome
        elif correction := _hidden_by_correction(test, analyte, outcome, found):
            against_correction[analyte] = outcome
            here = f"{outcome.result}{for_analyte(analyte)}" + (
                f" ({outcome.value_text})" if outcome.value_text else ""
            )
            found.findings.append(
                finding(
                    Code.CORRECTED_BEFORE,
                    tests=[test.id],
                    wells=test.wells,
                    plate=test.plate,
                    here=here,
                    corrected=correction.new,
                    reason=correction.reason,
                )
            )
        elif known[analyte].result is not outcome.result and not _was_overruled(run, test, analyte, outcome):
            void = bool(failed_controls(run, run.plates[test.plate]))
            differs = finding(
                Code.DIFFERS_FROM_RECORD,
                tests=[test.id],
                wells=test.wells,
                plate=test.plate,
                where=readings[0].where,
                here=f"{outcome.result}{for_analyte(analyte)}",
                recorded=known[analyte].result,
                void=void or None,
            )
            raise Refused(differs)
    if new:
        found.calls[test.id] = summarised(new, test.expect if isinstance(test, Control) else None)
    if against_correction:
        found.if_denied[Code.CORRECTED_BEFORE][test.id] = summarised(
            new | against_correction, run.bench.expected.get(test.id)
        )


def _hidden_by_correction(test: Pool | Control, analyte: str, call: Call, found: RunResults) -> ev.Corrected | None:
    """A correction that clears a pool or passes a control was about one reading. It says nothing about another."""
    run = found.run
    held, entry = run.results.analyte_calls[test.id, analyte]
    if isinstance(test, Pool):
        hides = held.result is Result.NEGATIVE and call.result in ALARMING
    else:
        hides = held.result == test.expect != call.result
    if not hides or not isinstance(entry.event, ev.Corrected):
        return None
    for source in run.results.sources_of(test.id, test.plate):
        was = source.event.calls[test.id].by_analyte.get(analyte)
        in_force, same_file = (
            source.entry.number not in run.results.undone,
            not found.digests.isdisjoint(source.event.files),
        )
        if was and (was.result, was.value) == (call.result, call.value) and (in_force or same_file or call.value):
            return None
    return entry.event


def _was_overruled(run: Run, test: Pool | Control, analyte: str, call: Call) -> bool:
    """A file is not held against a correction of what it says, nor against a stricter run's call of a control."""
    corrections = (entry.event for entry in run.entries if isinstance(entry.event, ev.Corrected))
    olds = {each.old for each in corrections if (each.pool, each.analyte) == (test.id, analyte)}
    if isinstance(run.results.analyte_calls[test.id, analyte][1].event, ev.Corrected):
        # By mended rules, the same file may give yet another result. Only one that could hide a positive matters.
        return call.result in olds or (
            isinstance(test, Pool) and run.results.known(test.id)[analyte].result is Result.POSITIVE
        )
    return called_by_another_run(run, test.id, analyte)
