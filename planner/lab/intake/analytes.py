"""Shares a file's readings out among the run's analytes, and calls each by its own rules."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.intake.answers import EVERY_ANALYTE, WhichAnalyte
from planner.lab.intake.calling import CallOrWait, call, reported_in
from planner.lab.intake.evidence import Export
from planner.lab.intake.fitting_rules import fitted_rules
from planner.lab.intake.reading_calls import Waits
from planner.lab.model.call_rules import NO_CHANGES, AnalyteRules, CallRules, RuleChanges
from planner.lab.model.pools import Call, Control, Pool, Result
from planner.lab.model.profile import Profile
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.model.run import Run
from planner.lab.rules.run_rules import RunRules, assays_of, rules_of, run_rules
from planner.lab.words import listed

Shifts = Mapping[str, dict[int, float]]  # as the lab has measured them, by analyte and pool size
_AS_A_WORD = r"(?<![^\W_]){}(?![^\W_])"


def target_names(profile: Profile, rules: CallRules) -> list[str]:
    """Every name that a file may give a target that counts or is reported, or the internal control."""
    names = [name for analyte in profile.analytes for name in (analyte.name, *analyte.targets)]
    return list(dict.fromkeys(filter(None, [*names, *rules.targets, *rules.reported_targets, rules.control_target])))


def targets_of_run(run: Run, said: RuleChanges = NO_CHANGES) -> list[str]:
    """Those of both assays, and those that the user now names."""
    assays = (run_rules(run, confirming=each) for each in assays_of(run))
    names = [name for each in assays for name in target_names(each.profile, each.rules)]
    named = [*(said.targets or ()), *(said.reported_targets or ()), said.control_target or ""]
    return list(dict.fromkeys(filter(None, [*named, *names])))


def reported_of_run(run: Run, said: RuleChanges = NO_CHANGES) -> list[str]:
    own = (name for each in assays_of(run) for name in rules_of(run, confirming=each).reported_targets)
    return [*(said.reported_targets or ()), *own]


def with_analyte(run: Run, export: Export, said: str | None) -> Export:
    """A file that names no target says nothing of which analyte it measured, so someone must."""
    if len(run.analytes) == 1 or any(reading.target for reading in export.readings):
        return export
    if said is None:
        question = f"{export.name} names no targets. Which analyte are its results for?"
        raise WhichAnalyte(question, [*run.analytes, EVERY_ANALYTE])
    if said.casefold() == EVERY_ANALYTE and said not in run.analytes:
        for analyte in run.analytes:
            _refuse_named_for_another(run, export.name, analyte)
        return export
    analyte = run.find_analyte(said)
    _refuse_named_for_another(run, export.name, analyte)
    _refuse_used_for_another(run, export, analyte)
    return export._replace(readings=[replace(reading, target=analyte) for reading in export.readings])


def _refuse_named_for_another(run: Run, file: str, analyte: str) -> None:
    """Only as the profile writes it: `Ct` in a name is not chlamydia."""
    named = [name for name in run.analytes if len(name) > 1 and re.search(_AS_A_WORD.format(re.escape(name)), file)]
    if named and not re.search(_AS_A_WORD.format(re.escape(analyte)), file, re.IGNORECASE):
        raise PlannerError(
            f"{file} is named for {named[0]}, not for {analyte}. "
            "Check which analyte it is; if only the name is wrong, rename the file."
        )


def _refuse_used_for_another(run: Run, export: Export, analyte: str) -> None:
    """Two analytes can have the same words, in two files, but not the same measured numbers."""
    measured = any(reading.value and round(reading.value, 1) != reading.value for reading in export.readings)
    imports = [event for event in run.results.imports_in_force if export.sha256 in event.files]
    used = {name for event in imports for call in event.calls.values() for name in call.analytes}
    if used and analyte not in used and (measured or any(e.files[export.sha256] == export.name for e in imports)):
        raise PlannerError(
            f"{export.name} was already used for {listed(sorted(used))}. Choose the file for {analyte}. "
            f"If this one holds for every analyte, say {EVERY_ANALYTE!r}."
        )


class AnalyteCalls:
    """Calls the `readings` of one assay's tests. `rules` holds those of each analyte that they speak of."""

    def __init__(self, by: RunRules, readings: Mapping[str, Sequence[Reading]], file: str, shifts: Shifts) -> None:
        self._analytes = {analyte.name: analyte for analyte in by.analytes}
        self._shared, self._by = by.rules, by
        self._reported = {name.casefold() for name in self._shared.reported_targets}
        self.readings = {test: self._counted(own) for test, own in readings.items()}
        self.beside_words = {test: self._counted(own, left_out=True) for test, own in readings.items()}
        self._repeats = not _every_test_has_several_rows(self.readings)
        self.rules = {
            name: replace(rules, measured_shifts=rules.measured_shifts | shifts[name]) if name in shifts else rules
            for name, rules in self._fitted_to([r for own in self.readings.values() for r in own], file).items()
        }

    @property
    def asked(self) -> CallRules:
        """The run's rules, with the measure that the readings have shown."""
        fitted = next((each for each in self.rules.values() if each.measure), None)
        return replace(self._shared, measure=fitted.measure) if fitted else self._shared

    def _counted(self, readings: Sequence[Reading], *, left_out: bool = False) -> list[Reading]:
        """Where only words can make a call, the numbers beside them are `left_out`."""
        shared = self._shared
        words_only = shared.cutoff is None and not (shared.targets or shared.control_target or self._analytes)
        return [
            r
            for r in readings
            if (r.target or "").casefold() not in self._reported and (words_only and r.beside_call) == left_out
        ]

    def _fitted_to(self, readings: Sequence[Reading], file: str) -> dict[str, CallRules]:
        shared, rules = self._shared, {}
        if not self._analytes:
            return {"": fitted_rules(shared, readings, file, self._by)}
        known = {name.casefold() for analyte in self._analytes.values() for name in (analyte.name, *analyte.targets)}
        if unowned := [target for target in shared.targets if target.casefold() not in known]:
            raise PlannerError(f"{unowned[0]!r} is no target of this run's analytes, which were set when it started.")
        targeted = any(reading.target for reading in readings)
        for name, analyte in self._analytes.items():
            own = self._readings_for(analyte, readings, whole_well=not targeted)
            if not targeted or any(not self._is_control(reading) for reading in own):
                rules[name] = self._fitted(analyte, own, file)
        if not rules:
            has = ", ".join(dict.fromkeys(reading.target for reading in readings if reading.target))
            wanted = ", ".join(target for analyte in self._analytes.values() for target in analyte.own_targets)
            raise PlannerError(f"{file} has the targets {has}, but this run's are {wanted}. Check the file.")
        return rules

    def outcomes(self, test: Pool | Control, readings: Sequence[Reading]) -> dict[str, CallOrWait]:
        if not (counted := self._counted(readings)):
            return dict.fromkeys(self.rules, Waits("it has no row for a target that counts"))
        outcomes = self._by_analyte(test, counted)
        for name, each in outcomes.items() if self._reported else ():
            if isinstance(each, Call):
                outcomes[name] = replace(each, reported=reported_in(readings, self.rules[name]))
        return outcomes

    def _by_analyte(self, test: Pool | Control, readings: Sequence[Reading]) -> dict[str, CallOrWait]:
        repeats = self._repeats
        if not self._analytes:
            return {"": call(test, readings, self.rules[""], repeats=repeats)}
        targeted = any(reading.target for reading in readings)
        outcomes: dict[str, CallOrWait] = {}
        for name, rules in self.rules.items():
            own = self._readings_for(self._analytes[name], readings, whole_well=not targeted)
            outcomes[name] = call(test, own, rules, repeats=repeats) if own else Waits(f"{name} is not in the file")
        if targeted:
            return weighed_against_the_wells_call(outcomes, [r.state for r in readings if not r.target])
        return positive_for_which(test, outcomes)

    def _fitted(self, analyte: AnalyteRules, own: Sequence[Reading], file: str) -> CallRules:
        rules = analyte.rules(self._shared)
        targets = {reading.target.casefold() for reading in own if reading.target and not self._is_control(reading)}
        if targets <= {analyte.name.casefold()} and not (targets and analyte.name in analyte.targets):
            rules = replace(rules, targets=(analyte.name,), targets_needed=1)
        elif absent := [target for target in rules.targets if target.casefold() not in targets]:
            raise PlannerError(f"{file} has no target {absent[0]!r} for {analyte.name}. Export every target.")
        measured = any(r.state in (State.VALUE, State.NO_SIGNAL) for r in own)
        if not measured and not any(map(self._is_control, own)):
            rules = replace(rules, control_target=None)  # someone has called these, with the internal control in view
        return fitted_rules(rules, own, file, self._by)

    def _is_control(self, reading: Reading) -> bool:
        return (
            bool(reading.target) and (reading.target or "").casefold() == (self._shared.control_target or "").casefold()
        )

    def readings_of(self, analyte: str, test: str) -> list[Reading]:
        """Those of the targets that count for it."""
        targets = {"", *(target.casefold() for target in (analyte, *self.rules[analyte].targets))}
        return [r for r in self.readings[test] if (r.target or "").casefold() in targets]

    def _readings_for(self, analyte: AnalyteRules, readings: Sequence[Reading], *, whole_well: bool) -> list[Reading]:
        if whole_well:
            return list(readings)
        targets = {target.casefold() for target in analyte.own_targets}
        own = [r for r in readings if (r.target or "").casefold() in targets]
        name = analyte.name.casefold()
        called = [] if name in targets else [r for r in readings if (r.target or "").casefold() == name]
        if own:  # the analyte's own call is then weighed against its targets
            called = [replace(r, target=None) for r in called if r.measure is Measure.CALL or r.value is None]
        return [*own, *called, *filter(self._is_control, readings)]


def _every_test_has_several_rows(readings: Mapping[str, Sequence[Reading]]) -> bool:
    """Then the rows are not the odd repeat. They may be different tests, under a heading that was not read."""
    return len(readings) > 2 and all(
        max(Counter((each.well, each.target) for each in own).values(), default=0) > 1 for own in readings.values()
    )


def weighed_against_the_wells_call(outcomes: Mapping[str, CallOrWait], said: Sequence[State]) -> dict[str, CallOrWait]:
    """A call for the whole well that its analytes do not bear out leaves none of them negative."""
    positive = any(isinstance(each, Call) and each.result is Result.POSITIVE for each in outcomes.values())
    if State.INVALID in said:
        instead = Call(Result.INVALID, detail="The well is called invalid")
    elif not positive and (State.POSITIVE in said or State.INCONCLUSIVE in said):
        instead = Call(Result.INCONCLUSIVE, detail="The well's own call is not negative")
    else:
        return dict(outcomes)
    return {
        name: instead if isinstance(each, Call) and each.result is Result.NEGATIVE else each
        for name, each in outcomes.items()
    }


def positive_for_which(test: Pool | Control, outcomes: Mapping[str, CallOrWait]) -> dict[str, CallOrWait]:
    """A positive that names no analyte sends a pool's members on, and is no result for a sample."""
    if len(outcomes) == 1 or isinstance(test, Control):
        return dict(outcomes)
    unknown: CallOrWait = Waits("it is positive, but not said for which analyte")
    if not test.is_single:
        unknown = Call(Result.INCONCLUSIVE, detail="Positive, but not said for which analyte")
    positive = any(isinstance(each, Call) and each.result is Result.POSITIVE for each in outcomes.values())
    return dict.fromkeys(outcomes, unknown) if positive else dict(outcomes)
