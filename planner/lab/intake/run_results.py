"""The third step of an import, for one run: its own pools and the controls, called by its own rules."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from msgspec import UNSET
from msgspec.structs import replace

from planner.lab.intake import cautions
from planner.lab.intake.analytes import AnalyteCalls, target_names
from planner.lab.intake.answers import ImportAnswers, WhatBlankMeans
from planner.lab.intake.likeness import Numbers, numbers_by_plate
from planner.lab.intake.reading_calls import Waits, shows_signal
from planner.lab.intake.rules_in_force import followed_by, lasting_changes, rules_in_force
from planner.lab.intake.sheet_used import SheetClues, what_went_in
from planner.lab.model import events as ev
from planner.lab.model.call_rules import NO_CHANGES, CallRules, RuleChanges
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.pools import ALARMING, Call, Control, Pool, Result, summarised
from planner.lab.model.readings import Reading
from planner.lab.model.run import Run
from planner.lab.rules.outcomes import called_by_another_run, failed_controls, fails_by_our_rules
from planner.lab.rules.weights import Weight, weight_of
from planner.lab.wording.findings import Refused
from planner.lab.wording.summary import rules_text
from planner.lab.words import for_analyte, listed

ByFile = dict[str, list[list[Reading]]]  # by test, then by file


@dataclass
class RunResults:
    """`calls` holds only what is new; `waits` says why a pool in the files has no result. `rules` are by analyte.

    `said` is what this import sets over the run's rules.
    """

    run: Run
    said: RuleChanges = NO_CHANGES
    digests: frozenset[str] = frozenset()  # of the files
    rules: dict[str, CallRules] = field(default_factory=dict)
    calls: dict[str, Call] = field(default_factory=dict)
    waits: dict[str, Waits] = field(default_factory=dict)
    numbers: dict[str, Numbers] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    if_denied: dict[Code, dict[str, Call]] = field(default_factory=lambda: defaultdict(dict))

    def check_borrowed_targets(self, by_file: ByFile, said_now: Collection[str]) -> None:
        """That a partner has dropped a target says nothing about what that target's signal means in this run."""
        ignored = rules_in_force(self.run, self.said).ignored_targets
        dropped = {*ignored} - {*rules_in_force(self.run).ignored_targets, *said_now}
        rules = next(iter(self.rules.values()))
        cleared = [t for t, call in self.calls.items() if t in self.run.pools and call.result is Result.NEGATIVE]
        for test in cleared if dropped else ():
            shown = {r.target for own in by_file[test] for r in own if r.target in dropped and shows_signal(r, rules)}
            if targets := listed(sorted(filter(None, shown))):
                pool = self.run.pools[test]
                self.findings.append(
                    finding(Code.UNCOUNTED_TARGET, tests=[test], wells=pool.wells, plate=pool.plate, targets=targets)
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

    @property
    def has_blank_cts(self) -> bool:
        return any(waits.blank for waits in self.waits.values())

    @property
    def method(self) -> str:
        ruled = {name: rules for name, rules in self.rules.items() if rules.cutoff is not None}
        return " ".join(f"{name}: {rules_text(rules)}" if name else rules_text(rules) for name, rules in ruled.items())

    def as_answered(
        self, origin: ev.Recorded, clues: Mapping[str, SheetClues], answers: ImportAnswers, about_files: list[Finding]
    ) -> tuple[ev.Recorded, list[Finding]]:
        """What to record, and this run's findings. `about_files` are the findings that concern every run."""
        run = self.run
        instead = {code: calls for code, calls in self.if_denied.items() if code in answers.denied}
        called = self.calls | {test: call for calls in instead.values() for test, call in calls.items()}
        went_in = what_went_in(run, called, clues, answers)
        findings = [*self.findings, *went_in.findings, *cautions.late_amplification(run, went_in.calls, self.rules)]
        calls = went_in.calls | {
            test: self._safe_call(test, each.code)
            for each in findings
            if each.code in answers.denied and each.code in (Code.LATE_AMPLIFICATION, Code.NEGATIVE_CONTROL_AMPLIFIED)
            for test in each.tests
            if test in went_in.calls
        }
        asked = [each for each in (*about_files, *findings) if weight_of(each) is Weight.CONFIRM]
        event = replace(
            origin,
            calls=calls,
            method=self.method,
            rules=self.said,
            numbers=self.numbers,
            versions=went_in.versions,
            left_out=tuple(went_in.left_out),
            absent=tuple(went_in.absent),
            overrules=tuple(instead.get(Code.CORRECTED_BEFORE, ())),
            doubts=tuple(each for each in asked if not answers.is_answered(each)),
            confirmed=tuple(dict.fromkeys(each.code for each in asked if each.code in answers.confirmed)),
        )
        return event, [*findings, *cautions.failed_controls(run, calls)]

    def _safe_call(self, test: str, code: Code) -> Call:
        parts = dict(self.calls[test].by_analyte)
        for analyte, part in parts.items():
            if code is Code.NEGATIVE_CONTROL_AMPLIFIED:
                parts[analyte] = replace(part, result=Result.INVALID, detail="It amplified")
            elif analyte in self.rules and cautions.amplified_late(self.run.pools[test], part, self.rules[analyte]):
                parts[analyte] = replace(part, result=Result.INCONCLUSIVE, detail="Amplified just past the cut-off")
        return summarised(parts, self.run.expected.get(test))


def call_readings(
    run: Run,
    by_file: ByFile,
    files: Mapping[str, str],
    answers: ImportAnswers,
    *,
    counted_by_others: Collection[str] = (),
) -> RunResults:
    """`answers.rules` are for this run. `files` are names, by SHA-256."""
    found, said = RunResults(run, answers.rules, frozenset(files)), followed_by(lasting_changes(run), answers.rules)
    asked = said.applied_to(run.profile.rules)
    if asked.cutoff is None and not (asked.targets or asked.control_target or run.profile.analytes):
        by_file = {test: [[r for r in own if not r.beside_call] for own in parts] for test, parts in by_file.items()}
    readings = {test_id: [reading for own in parts for reading in own] for test_id, parts in by_file.items()}
    every = [reading for own in readings.values() for reading in own]
    caller = AnalyteCalls(run, asked, every, listed(list(files.values())), said)
    found.rules, fitted = caller.rules, next(iter(caller.rules.values()))
    counting = {
        *counted_by_others,
        *target_names(run, asked),
        *(t for own in found.rules.values() for t in own.targets),
    }
    found.findings += cautions.uncounted_targets(every, counting, fitted, answers)
    found.findings += cautions.another_only_target(run, asked, fitted, answers)
    found.findings += cautions.rules_not_applied(every, asked, fitted)
    repeats = not _every_test_has_several_rows(readings)
    for test_id, own in readings.items():
        test = run.pools.get(test_id) or run.controls[test_id]
        _check_files_agree(test, by_file[test_id], caller)
        _call_test(test, own, caller.outcomes(test, own, repeats=repeats), found)
    if found.has_blank_cts and answers.strict and said.blank_is_no_signal is UNSET:
        raise WhatBlankMeans("Some pools have an empty Ct. What does this instrument mean by that?")
    found.numbers = numbers_by_plate(run, {test: own for test, own in readings.items() if test in found.calls})
    if answers.strict:
        found.findings += cautions.negative_controls_amplified(run, found.calls, readings, found.rules)
    absent = [name for name in run.analytes if name not in found.rules]
    if still := [name for name in absent if any(name not in run.known(test) for test in readings)]:
        found.findings.append(finding(Code.ANALYTE_MISSING, analytes=listed(still)))
    return found


def _every_test_has_several_rows(readings: Mapping[str, Sequence[Reading]]) -> bool:
    """Then the rows are not the odd repeat. They may be different tests, under a heading that was not read."""
    return len(readings) > 2 and all(
        max(Counter((each.well, each.target) for each in own).values(), default=0) > 1 for own in readings.values()
    )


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
    known = run.known(test.id)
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
            new | against_correction, run.expected.get(test.id)
        )


def _hidden_by_correction(test: Pool | Control, analyte: str, call: Call, found: RunResults) -> ev.Corrected | None:
    """A correction that clears a pool or passes a control was about one reading. It says nothing about another."""
    run = found.run
    held, entry = run.parts[test.id, analyte]
    if isinstance(test, Pool):
        hides = held.result is Result.NEGATIVE and call.result in ALARMING
    else:
        hides = held.result == test.expect != call.result
    if not hides or not isinstance(entry.event, ev.Corrected):
        return None
    for source in run.sources_of(test.id, test.plate):
        was = source.event.calls[test.id].by_analyte.get(analyte)
        in_force, same_file = source.entry.number not in run.undone, not found.digests.isdisjoint(source.event.files)
        if was and (was.result, was.value) == (call.result, call.value) and (in_force or same_file or call.value):
            return None
    return entry.event


def _was_overruled(run: Run, test: Pool | Control, analyte: str, call: Call) -> bool:
    """A file is not held against a correction of what it says, nor against a stricter run's call of a control."""
    corrections = (entry.event for entry in run.entries if isinstance(entry.event, ev.Corrected))
    olds = {each.old for each in corrections if (each.pool, each.analyte) == (test.id, analyte)}
    if isinstance(run.parts[test.id, analyte][1].event, ev.Corrected):
        # By mended rules, the same file may give yet another result. Only one that could hide a positive matters.
        return call.result in olds or (isinstance(test, Pool) and run.known(test.id)[analyte].result is Result.POSITIVE)
    return called_by_another_run(run, test.id, analyte)
