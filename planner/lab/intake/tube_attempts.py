"""Which of a tube's attempts is the test that waits? An old one must never pass for it.

A sample's own ID and the labels of its tests all stand for the same tube, since a lab may repeat a test under any.
"""

from collections.abc import Collection, Mapping, Sequence

from planner.lab.intake.attempts import (
    Attempt,
    EarlierAttempt,
    Fate,
    earlier_attempts,
    first_look,
    is_in_another_format,
    is_same,
    numbers_differ_by,
)
from planner.lab.intake.evidence import Export, Owned
from planner.lab.intake.start_times import StartTimes
from planner.lab.model.call_rules import CallRules
from planner.lab.model.findings import Code, OldBecause, finding
from planner.lab.model.pools import Pool, Result
from planner.lab.model.run import Run
from planner.lab.words import listed

_ROUNDING = 0.5


class TubeAttempts:
    """`named` are the pools that the file names. `elsewhere` gives another run's code, for a name that it has too."""

    def __init__(
        self,
        run: Run,
        export: Export,
        owned: Owned,
        named: Sequence[Pool],
        elsewhere: Mapping[str, str],
        rules: CallRules,
    ) -> None:
        self._run, self._owned, self._elsewhere, self._rules = run, owned, elsewhere, rules
        self._times = StartTimes(run, export)
        self._recorded_named = {pool.id for pool in named if pool.id in run.calls}
        self.earlier = run.derived(earlier_attempts)

    def not_left_out(self, name: str, attempts: list[Attempt]) -> list[Attempt]:
        earlier = [each for each in self.earlier.get(name, ()) if each.fate is Fate.LEFT_OUT]
        old = self._match(attempts, earlier, None, is_whole_day=self._is_whole_day(()))
        return [each for each in attempts if each not in old]

    def is_another_runs(self, attempt: Attempt, test: Pool) -> bool:
        return attempt.name in self._elsewhere and not attempt.is_alarming and self._times.is_too_early(attempt, test)

    def take(self, tests: Sequence[Pool], attempts: list[Attempt]) -> None:
        """`tests` are one pool, or one sample's tests in their order."""
        run, is_whole_day = self._run, self._is_whole_day(tests)
        waiting = next((test for test in tests if test.id not in run.calls), None)
        names = dict.fromkeys([*(test.id for test in tests), *(each.name for each in attempts)])
        earlier = [each for name in names for each in self.earlier.get(name, ())]
        attempts = [each for each in attempts if not self.is_another_runs(each, tests[-1])]
        old = self._match(attempts, earlier, waiting, is_whole_day=is_whole_day)
        new = [each for each in attempts if each not in old]
        if waiting:
            new = [each for each in new if not self._is_for(waiting, each, old)]
            candidates = [each for each in attempts if each not in new]
            unmet = any(each.fate is Fate.BY_HAND and each not in old.values() for each in earlier)
            self._give(waiting, candidates, old, is_whole_day=is_whole_day, after_hand_result=unmet)
        for attempt in new:
            self._compare_extra(attempt.label or tests[-1], attempt, old)
        self._compare_old(old)

    def _is_whole_day(self, tests: Sequence[Pool]) -> bool:
        """Whether the file goes back far enough to hold the earlier attempts at these tests."""
        run = self._run
        before = {
            pool.id
            for test in tests[:1]
            for member in test.members[:1]
            for pool in run.pools_by_sample[member]
            if pool.stage < test.stage
        }
        return bool(self._recorded_named & before if before else self._recorded_named)

    def _match(
        self,
        attempts: Sequence[Attempt],
        earlier: Sequence[EarlierAttempt],
        waiting: Pool | None,
        *,
        is_whole_day: bool,
    ) -> dict[Attempt, EarlierAttempt]:
        """A key stands for its test however often it comes. Without one, each earlier attempt explains one row."""
        earlier = sorted(earlier, key=lambda each: each.fate.value)
        old = {}
        for attempt in attempts:
            if same := next((each for each in earlier if _has_its_key(attempt, each)), None):
                old[attempt] = same
        for each in [each for each in earlier if each not in old.values()]:
            fitting = (one for one in attempts if one not in old and self._fits(one, each, waiting, is_whole_day))
            if found := min(fitting, key=lambda one: numbers_differ_by(one.readings, each.rows), default=None):
                old[found] = each
        self._owned.tubes.has_old_tests |= bool(old)
        return old

    def _fits(self, attempt: Attempt, earlier: EarlierAttempt, waiting: Pool | None, is_whole_day: bool) -> bool:
        test = self._run.pools.get(earlier.name)
        if attempt.label and (not test or test.stage < attempt.label.stage):
            return False
        is_set_aside = earlier.fate in (Fate.LEFT_OUT, Fate.TAKEN_BACK)
        if is_set_aside and attempt.result is Result.POSITIVE and not is_whole_day:
            return False  # it may be a new one
        if earlier.fate is Fate.LEFT_OUT and numbers_differ_by(attempt.readings, earlier.rows) > _ROUNDING:
            return False
        if waiting and test is not waiting and self._times.is_later_than_layout(attempt, waiting):
            return False
        is_partly_recorded = earlier.fate is Fate.RECORDED and test is waiting
        if is_partly_recorded or not is_in_another_format(attempt.readings, earlier.rows):
            return is_same(attempt.readings, earlier.rows)
        results = {attempt.result, earlier.said or first_look(earlier.rows, self._rules)}
        return len(results) == 1 or (Result.INCONCLUSIVE in results and Result.INVALID not in results)

    def _is_for(self, waiting: Pool, attempt: Attempt, old: Mapping[Attempt, EarlierAttempt]) -> bool:
        label = attempt.label
        return label is None or label is waiting or self._is_a_further_test(attempt, label, old)

    def _is_a_further_test(self, attempt: Attempt, test: Pool, old: Mapping[Attempt, EarlierAttempt]) -> bool:
        """After the one that gave this test its result, and not that one's row with a change."""
        if (call := self._run.calls.get(test.id)) is None:
            return False
        return bool(attempt.key) or call.result is Result.INVALID or any(each.name == test.id for each in old.values())

    def _give(
        self,
        test: Pool,
        attempts: Sequence[Attempt],
        old: Mapping[Attempt, EarlierAttempt],
        *,
        is_whole_day: bool,
        after_hand_result: bool,
    ) -> None:
        new = [each for each in attempts if each not in old]
        doubts = {each: why for each in new if (why := self._doubt(each, test, after_hand_result=after_hand_result))}
        used = _worth_recording(new, doubts)
        self._owned.tubes.left_out += [each.left_out() for each in new if each not in used]
        if not used and (again := self._may_be_new(test, attempts, old, is_whole_day=is_whole_day)):
            used, doubts = [again[0]], dict([again])
        for attempt in (each for each in used if each in doubts):
            self._ask(test, attempt, doubts[attempt], old.get(attempt))
        self._owned.put(test, [reading for each in used for reading in each.readings])

    def _ask(self, test: Pool, attempt: Attempt, because: OldBecause, earlier: EarlierAttempt | None) -> None:
        doubt = finding(
            Code.MAY_BE_OLD_RESULT,
            tests=[test.id],
            plate=test.plate,
            name=attempt.name,
            because=because,
            owner=self._elsewhere.get(attempt.name),
            reason=earlier.reason.rstrip(".") or None if earlier else None,
            alarming=attempt.is_alarming or None,
        )
        self._owned.findings.append(doubt)
        if not earlier or earlier.fate is Fate.TAKEN_BACK:
            self._owned.tubes.in_question.append((doubt, attempt.left_out()))

    def _doubt(self, attempt: Attempt, test: Pool, *, after_hand_result: bool) -> OldBecause | None:
        """About an attempt that the run has not met."""
        if attempt.name in self._elsewhere:
            return OldBecause.OTHER_RUN
        if attempt.result is Result.INVALID or (attempt.result is Result.POSITIVE and len(self._run.analytes) == 1):
            return None
        if self._times.is_too_early(attempt, test):
            return OldBecause.TOO_EARLY
        if after_hand_result and attempt.label is not test and not self._times.is_later_than_layout(attempt, test):
            return OldBecause.BY_HAND
        return None

    def _may_be_new(
        self, test: Pool, attempts: Sequence[Attempt], old: Mapping[Attempt, EarlierAttempt], *, is_whole_day: bool
    ) -> tuple[Attempt, OldBecause] | None:
        """An attempt that looks old, but that someone may mean for this test."""
        for attempt in reversed(attempts):
            earlier = old[attempt]
            if earlier.fate is Fate.TAKEN_BACK and earlier.name == test.id:
                return attempt, OldBecause.TAKEN_BACK
            if not (is_whole_day or _has_its_key(attempt, earlier)) and attempt.label in (None, test):
                return attempt, OldBecause.SAME_RESULT
        return None

    def _compare_extra(self, test: Pool, attempt: Attempt, old: Mapping[Attempt, EarlierAttempt]) -> None:
        """No test waits for it. Whatever is put to a recorded test is refused if it differs from the record."""
        is_further = self._is_a_further_test(attempt, test, old)
        if attempt.is_alarming or not is_further:
            self._owned.put(test, attempt.readings)
        if is_further:
            said = listed([f"{each.target or ''} {each.value or each.state}".strip() for each in attempt.readings])
            self._owned.findings.append(finding(Code.TESTED_AGAIN, tests=[test.id], plate=test.plate, said=said))
            self._owned.tubes.left_out.append(attempt.left_out())

    def _compare_old(self, old: Mapping[Attempt, EarlierAttempt]) -> None:
        """A number may have changed. An invalid or inconclusive result may be a person's answer, and clears nobody."""
        run, compared = self._run, set(self._owned.readings)
        for attempt, earlier in old.items():
            test, call = run.pools.get(earlier.name), run.calls.get(earlier.name)
            stands = earlier.fate in (Fate.RECORDED, Fate.BY_HAND) and earlier.name not in compared
            if test and stands and not (call and call.result in (Result.INVALID, Result.INCONCLUSIVE)):
                self._owned.put(test, attempt.readings)


def _worth_recording(new: list[Attempt], doubted: Collection[Attempt]) -> list[Attempt]:
    """Beside a valid test, an error says nothing. Nor does a doubtful negative, beside a test that is sure."""
    valid = [each for each in new if each.result is not Result.INVALID]
    if any(each not in doubted for each in valid):
        return [each for each in valid if each not in doubted or each.is_alarming]
    return valid or new


def _has_its_key(attempt: Attempt, earlier: EarlierAttempt) -> bool:
    return bool(attempt.key and earlier.rows and earlier.rows[0].key) and is_same(attempt.readings, earlier.rows)
