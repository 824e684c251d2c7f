"""Whose rows are these, in a run of tubes? Without wells, only a row's name can say.

An instrument's export may hold the whole day. One row that fits no test must not stop the others, and must not be
passed over without a person's word.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.intake.attempts import Attempt, Fate, attempts_in
from planner.lab.intake.calling import call
from planner.lab.intake.evidence import Export, Owned
from planner.lab.intake.instrument_controls import is_a_control
from planner.lab.intake.names import Names
from planner.lab.intake.open_plates import why_not_current
from planner.lab.intake.tube_attempts import TubeAttempts
from planner.lab.model.call_rules import CallRules
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.ids import OwnId
from planner.lab.model.lab_memory import LabMemory
from planner.lab.model.pools import Call, Pool, Result
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.model.run import Run
from planner.lab.rules.flow import is_open
from planner.lab.wording.findings import Refused
from planner.lab.words import listed


class TubeRows:
    def __init__(self, run: Run, names: Names, export: Export, rules: CallRules, lab: LabMemory) -> None:
        self._run, self._names, self._export, self._rules, self._lab = run, names, export, rules, lab
        self._owned = Owned(seen_before=any(export.sha256 in each.event.files for each in run.results.in_force))
        self._rows: dict[str, list[Reading]] = defaultdict(list)  # by our ID, the sample's, or else the row's name
        self._unusable: list[tuple[Attempt, Finding | None]] = []  # with the refusal for a file of only such rows
        self._for_other_runs: list[Finding] = []
        for reading in export.readings:
            self._sort(replace(reading, well=None) if reading.well else reading)
        self._owned.controls += export.controls
        self._named = [run.pools[name] for name in self._rows if name in run.pools]
        by_own_id = [name for name in self._rows if name not in run.pools and not names.our_id(name)]
        self._elsewhere = lab.runs_with(by_own_id)
        self._attempts = TubeAttempts(run, export, self._owned, self._named, self._elsewhere, rules)

    def _sort(self, reading: Reading) -> None:
        run, own, sample = self._run, self._names.our_id(reading.name), self._names.sample(reading.name)
        if own and own.is_whole and str(own) in run.controls:
            self._owned.put(run.controls[str(own)], [reading])
        elif own and own.is_whole:
            self._rows[str(own)].append(reading)
        elif sample is not None and not reading.control:
            if reading.under_pool_heading and (reading.name or "").isdigit():
                raise Refused(finding(Code.POOL_OR_SAMPLE, where=reading.where, name=reading.name))
            self._rows[run.samples[sample].id].append(reading)
        elif is_a_control(reading):
            self._owned.controls.append(reading)
        else:
            self._rows[reading.name or ""].append(reading)

    def weigh(self) -> Owned:
        run, owned = self._run, self._owned
        self._refuse_renamed_test()
        samples = [pool.members[0] for pool in self._named if pool.is_single and not is_open(run, pool)]
        samples += [run.sample_numbers[name] for name in self._rows if name in run.sample_numbers]
        for pool in self._named:
            if is_open(run, pool):
                self._take_open_pool(pool)
            elif not pool.is_single:
                self._take([pool], [pool.id])
        for sample in dict.fromkeys(samples):
            self._take_sample(sample)
        for name in self._rows:
            if name not in run.pools and name not in run.sample_numbers:
                self._take_other(name)
        owned.by_id = owned.tubes.names_a_pool = bool(self._named)
        owned.grounds += [f"{self._export.name} names this run's {'pools' if self._named else 'samples'}."] * bool(
            owned.readings
        )
        is_ours = bool(owned.readings or owned.findings or owned.controls or owned.tubes.has_old_tests)
        self._leave_out_unusable(is_ours=is_ours)
        owned.seen_before |= is_ours and not owned.readings
        return owned

    def _found(self, name: str) -> list[Attempt]:
        return attempts_in(name, self._rows.get(name, ()), self._rules, self._run.pools.get(name))

    def _new(self, name: str) -> list[Attempt]:
        return self._attempts.not_left_out(name, self._found(name))

    def _take(self, tests: Sequence[Pool], names: Sequence[str]) -> None:
        self._attempts.take(tests, [each for name in names for each in self._found(name)])
        for name in (name for name in names if name in self._rows and not self._found(name)):
            # Its rows are empty, which the calling rules may take for no amplification.
            test = self._run.pools.get(name) or tests[-1]
            if test.id not in self._owned.readings:
                self._owned.put(test, self._rows[name])

    def _take_open_pool(self, pool: Pool) -> None:
        for attempt in self._new(pool.id):
            refusal = finding(Code.OPEN_POOL, tests=[pool.id], where=attempt.where)
            if attempt.is_alarming:
                raise Refused(refusal)
            self._unusable.append((attempt, refusal))

    def _take_sample(self, sample: int) -> None:
        run, name = self._run, self._run.samples[sample].id
        pools = run.pools_by_sample[sample]
        if singles := [pool for pool in pools if pool.is_single and not is_open(run, pool)]:
            self._take(singles, [*(pool.id for pool in singles), name])
            return
        for attempt in self._new(name):
            if not pools:
                self._unusable.append((attempt, finding(Code.SAMPLE_NOT_ALONE, where=attempt.where, name=name)))
            elif not self._attempts.is_another_runs(attempt, pools[-1]):
                self._take_member(attempt, pools[-1])

    def _take_member(self, attempt: Attempt, pool: Pool) -> None:
        """The sample was tested alone, although the run still has it in a pool."""
        run, tubes = self._run, self._owned.tubes

        def found(code: Code) -> Finding:
            return finding(code, tests=[pool.id], plate=pool.plate, where=attempt.where, name=attempt.name)

        if self._is_about_to_split(pool):
            self._owned.findings.append(finding(Code.COMES_LATER, tests=[pool.id], plate=pool.plate))
        elif not attempt.is_alarming:
            self._unusable.append((attempt, found(Code.OPEN_POOL if is_open(run, pool) else Code.SAMPLE_NOT_ALONE)))
        elif is_open(run, pool) or run.results.known(pool.id):
            self._owned.findings.append(found(Code.POSITIVE_AGAINST_POOL))
            tubes.left_out.append(attempt.left_out())
        else:
            self._owned.findings.append(doubt := found(Code.POSITIVE_ALONE))
            tubes.in_question.append((doubt, attempt.left_out()))

    def _is_about_to_split(self, pool: Pool) -> bool:
        readings, rules = self._owned.readings.get(pool.id, []), self._rules
        if rules.direction is None and rules.cutoff and all(each.measure is Measure.CT for each in readings):
            rules = replace(rules, direction="below")
        results = {each.result for each in attempts_in(pool.id, readings, rules)}
        if results == {Result.INCONCLUSIVE} and rules.direction and (rules.targets or not readings[0].target):
            with suppress(PlannerError):
                results = {outcome.result} if isinstance(outcome := call(pool, readings, rules), Call) else results
        is_sure = results == {Result.INVALID} or (results == {Result.POSITIVE} and len(self._run.analytes) == 1)
        return is_sure and pool.id not in self._run.calls

    def _take_other(self, name: str) -> None:
        """A row that names nothing of this run."""
        own = self._names.our_id(name)
        for attempt in self._new(name):
            refusal = self._why_not_ours(own, attempt) if own and own.is_whole else None
            if not self._is_for_another_run(attempt, own):
                self._unusable.append((attempt, refusal))
            else:
                self._for_other_runs.append(refusal or finding(Code.NO_ROW_IS_OURS, where=attempt.where, name=name))

    def _why_not_ours(self, own: OwnId, attempt: Attempt) -> Finding:
        why = why_not_current(self._run, own, set(self._run.stages))
        return replace(why or finding(Code.PLATE_AS_ROW, id=own), where=attempt.where)

    def _is_for_another_run(self, attempt: Attempt, own: OwnId | None) -> bool:
        """A code that the lab does not know may be ours, mistyped."""
        if not (own and own.is_whole):
            code = self._elsewhere.get(attempt.name)
            return bool(code) and any(name.startswith(f"{code}-") for name in self._rows)
        if self._run.has_code(own.code):
            return False
        is_like_ours = len(set(own.code) ^ set(self._run.code)) <= 2
        return own.code in self._lab.run_codes() or not (attempt.is_alarming or is_like_ours)

    def _leave_out_unusable(self, *, is_ours: bool) -> None:
        owned, attempts = self._owned, [attempt for attempt, _ in self._unusable]
        refusals = [*(refusal for _, refusal in self._unusable if refusal), *self._for_other_runs]
        if not is_ours and refusals:
            raise Refused(refusals[0])
        if not is_ours:
            owned.unknown_rows += [each for one in attempts for each in one.readings if each.state is not State.BLANK]
        elif attempts:
            attempts.sort(key=lambda each: not each.is_alarming)
            alarming = listed(list(dict.fromkeys(each.name for each in attempts if each.is_alarming)), 12)
            names = listed(list(dict.fromkeys(each.name for each in attempts)), 12)
            owned.findings.append(finding(Code.UNKNOWN_ROWS, where=attempts[0].where, names=names, alarming=alarming))
            owned.tubes.left_out += [each.left_out() for each in attempts]

    def _refuse_renamed_test(self) -> None:
        """A sample ID can be edited in the instrument's software. The test that got its result first then has none."""
        run, names_by_key = self._run, defaultdict(set)
        for name, readings in self._rows.items():
            for reading in (reading for reading in readings if reading.key):
                names_by_key[reading.key].add(name)
        for test in filter(None, map(run.pools.get, self._attempts.earlier if names_by_key else ())):
            own = {test.id}
            if test.is_single:
                own |= {run.samples[test.members[0]].id, *(each.id for each in run.pools_by_sample[test.members[0]])}
            for each in self._attempts.earlier[test.id]:
                names = names_by_key.get(each.rows[0].key) if each.fate is Fate.RECORDED else None
                if names and names.isdisjoint(own):
                    name = min(names)
                    raise Refused(
                        finding(Code.RENAMED_TEST, tests=[test.id], where=self._rows[name][0].where, name=name)
                    )
