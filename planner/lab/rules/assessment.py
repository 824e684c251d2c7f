"""The one place where sample statuses, holds and counts are derived from a run's facts."""

from collections import Counter, defaultdict
from enum import StrEnum

from planner.lab.model.pools import Control, Pool, Purpose, Result
from planner.lab.model.run import Run
from planner.lab.rules.outcomes import counted_results, failed_controls
from planner.lab.rules.volumes import draw_ul, remaining_ul, short_of


class Status(StrEnum):
    """In the order a report lists them."""

    POSITIVE = "positive"
    PRESUMED_POSITIVE = "presumed-positive"
    INCONCLUSIVE = "inconclusive"
    INVALID = "invalid"
    RECOLLECT = "recollect"
    PENDING = "pending"
    WITHDRAWN = "withdrawn"
    NEGATIVE = "negative"


POSITIVES = (Status.POSITIVE, Status.PRESUMED_POSITIVE)
UNRESOLVED = (Status.INCONCLUSIVE, Status.INVALID, Status.RECOLLECT, Status.PENDING, Status.WITHDRAWN)


def assess(run: Run) -> "Assessment":
    """Cached on the run until its next change of substance."""
    cached: Assessment | None = vars(run).get("_assessment")
    if cached is None or cached.as_of != run.last_change:
        cached = vars(run)["_assessment"] = Assessment(run)
    return cached


class Assessment:
    """Where a run stands.

    results      each pool's result as it counts (see `outcomes`)
    waiting      IDs of the pools and controls that still need a result
    statuses     by sample number
    needs        samples that must be tested again and have no test laid out, with why
    unexplained  positive pools without a positive member, settled or not
    holds        those among them that wait for a decision, smallest first
    """

    def __init__(self, run: Run) -> None:
        self.as_of = run.last_change
        self.results = counted_results(run)
        self.void_plates = {plate.id for plate in run.plates.values() if failed_controls(run, plate)}
        self.remaining_ul = remaining_ul(run)
        self.tests_used = sum(len(pool.wells) for pool in run.pools.values() if pool.id in run.calls)
        self.waiting: set[str] = set()
        self.open_stages: list[int] = []
        self.needs: dict[int, Purpose] = {}
        self.holds: list[Pool] = []
        self._to_come: set[int] = set()
        self._shown = {test_id: call.result for test_id, call in run.calls.items()}
        self._shown.update({pool_id: result for pool_id, result in self.results.items() if result})

        self._find_waiting(run)
        self.statuses = self._statuses_by_own_evidence(run)
        self._to_come.update(self.needs)
        self.unexplained = [
            pool
            for pool in run.pools.values()
            if self.results[pool.id] is Result.POSITIVE and not self._has_positive(pool)
        ]
        self._hold_unexplained(run)
        self.stage = self.open_stages[0] if self.open_stages else max(run.stages, default=1)
        self.counts = Counter(self.statuses)
        self.finished = not (self.waiting or self.holds or self.needs)

    def shown_result(self, test: Pool | Control) -> Result | None:
        """The result as it counts, or as recorded while the plate's controls are awaited."""
        result = self._shown.get(test.id)
        return Result.VOID if result is None and test.plate in self.void_plates else result

    def samples_with(self, *statuses: Status) -> list[int]:
        return [number for number, status in enumerate(self.statuses) if status in statuses]

    def _has_positive(self, pool: Pool) -> bool:
        return any(self.statuses[member] in POSITIVES for member in pool.members)

    def _find_waiting(self, run: Run) -> None:
        stages = set()
        for plate in run.plates.values():
            # A pool with no member left is not waited for, but a result that it did give still counts.
            uncounted = [
                pool
                for pool in run.pools_by_plate[plate.id]
                if self.results[pool.id] is None
                and (pool.id in run.calls or any(member not in run.withdrawn for member in pool.members))
            ]
            if uncounted:
                stages.add(plate.stage)
                self.waiting.update(pool.id for pool in uncounted if pool.id not in run.calls)
                self.waiting.update(control.id for control in plate.controls if control.id not in run.calls)
                self._to_come.update(member for pool in uncounted for member in pool.members)
        self.open_stages = sorted(stages)
        for stage in self.open_stages:
            members = [
                member
                for pool in run.pools_of(stage)
                if pool.purpose is Purpose.STRATEGY and pool.plate not in self.void_plates
                for member in pool.members
            ]
            if len(set(members)) < len(members):  # overlapping pools are only read together
                self._to_come.update(members)
        self._to_come.difference_update(run.withdrawn)

    def _statuses_by_own_evidence(self, run: Run) -> list[Status]:
        """`negative` here only means cleared: an unexplained pool can still keep the sample pending."""
        negative_pools = [0] * len(run.samples)
        own_tests: dict[int, list[tuple[int, Result]]] = defaultdict(list)
        for pool in run.pools.values():
            result = self.results[pool.id]
            if result is None or result is Result.VOID:
                continue
            if pool.is_single:
                own_tests[pool.members[0]].append((run.laid_out_at[pool.plate], result))
            elif result is Result.NEGATIVE:
                for member in pool.members:
                    negative_pools[member] += 1

        recollect: set[int] = set()
        retest_since: dict[int, int] = {}
        for number, decision in sorted(run.decisions.values(), key=lambda item: item[0]):
            members = run.pools[decision.pool].members
            if decision.action == "recollect":
                recollect.update(members)
            elif decision.action == "retest":
                retest_since.update(dict.fromkeys(members, number))
        used_up = short_of(run, self.remaining_ul, draw_ul(run.profile, 1))

        def status(sample: int) -> Status:
            own = own_tests.get(sample, ())
            if any(result is Result.POSITIVE for _, result in own):
                return Status.POSITIVE
            if sample in run.withdrawn:
                return Status.WITHDRAWN
            if sample in self._to_come:
                return Status.PENDING
            if sample in recollect:
                return Status.RECOLLECT
            latest = [result for laid_out, result in own if laid_out > retest_since.get(sample, 0)]
            if latest and latest[-1] is Result.NEGATIVE:
                return Status.NEGATIVE
            if len(latest) > 1 and latest[-2] is not Result.NEGATIVE:
                return Status.INCONCLUSIVE if Result.INCONCLUSIVE in latest[-2:] else Status.INVALID
            if latest:
                need = Purpose.REPEAT
            elif sample in retest_since:
                need = Purpose.RETEST
            elif sample in run.presumed:
                return Status.PRESUMED_POSITIVE
            elif negative_pools[sample] > run.plan.tolerated_errors:
                return Status.NEGATIVE
            else:
                need = Purpose.ALONE
            if sample in used_up:
                return Status.RECOLLECT
            self.needs[sample] = need
            return Status.PENDING

        return [status(sample) for sample in range(len(run.samples))]

    def _hold_unexplained(self, run: Run) -> None:
        settled: set[str] = set()
        for _, decision in run.decisions.values():
            retesting = decision.action == "retest" and not self._to_come.isdisjoint(run.pools[decision.pool].members)
            if not retesting:
                settled.update((decision.pool, *decision.covers))
        blocking = [pool for pool in self.unexplained if pool.id not in settled]
        stuck = [pool for pool in blocking if self._to_come.isdisjoint(pool.members)]
        if self._within_tolerance(run):
            excused = {pool.id for pool in stuck if pool.purpose is Purpose.STRATEGY}
            if len(stuck) == len(blocking):  # else the tests to come may still show more errors
                blocking = [pool for pool in blocking if pool.id not in excused]
            stuck = [pool for pool in stuck if pool.id not in excused]
        self.holds = sorted(stuck, key=lambda pool: len(pool.members))
        for pool in blocking:
            for member in pool.members:
                if self.statuses[member] is Status.NEGATIVE:
                    self.statuses[member] = Status.PENDING

    def _within_tolerance(self, run: Run) -> bool:
        """Whether the errors that the design tolerates can account for every contradiction seen so far."""
        if not run.plan.tolerated_errors:
            return False
        false_positives = sum(self._to_come.isdisjoint(pool.members) for pool in self.unexplained)
        false_negatives = sum(
            self.results[pool.id] is Result.NEGATIVE and self._has_positive(pool) for pool in run.pools.values()
        )
        return false_positives + false_negatives <= run.plan.tolerated_errors
