"""What the results so far say of each sample, for one analyte. Tests to come and holds are weighed afterwards."""

from collections import defaultdict
from collections.abc import Iterable
from enum import StrEnum

from planner.lab.model.counts import count_of
from planner.lab.model.pools import Purpose, Result
from planner.lab.model.run import Run
from planner.lab.rules.outcomes import ResultsByPool


class Status(StrEnum):
    """In the order a report lists them."""

    POSITIVE = "positive"
    PRESUMED_POSITIVE = "presumed-positive"
    IN_POSITIVE_POOL = "in-positive-pool"  # of a survey, which does not find out which member is positive
    INCONCLUSIVE = "inconclusive"
    INVALID = "invalid"
    RECOLLECT = "recollect"
    PENDING = "pending"
    WITHDRAWN = "withdrawn"
    NEGATIVE = "negative"
    EMPTY_TRAP = "empty-trap"  # a row of a survey's list that has no tube


POSITIVES = (Status.POSITIVE, Status.PRESUMED_POSITIVE)
WITH_A_POSITIVE = (*POSITIVES, Status.IN_POSITIVE_POOL)
UNRESOLVED = (Status.INCONCLUSIVE, Status.INVALID, Status.RECOLLECT, Status.PENDING, Status.WITHDRAWN)
_SUMMARY_ORDER = (
    *WITH_A_POSITIVE,
    *(Status.WITHDRAWN, Status.PENDING, Status.RECOLLECT, Status.INCONCLUSIVE, Status.INVALID, Status.NEGATIVE),
    Status.EMPTY_TRAP,
)
Conclusion = Status | Purpose  # a status, or the kind of test that the sample still needs


def overall(statuses: Iterable[Status]) -> Status:
    """Positive if positive for any analyte, and negative only if negative for all."""
    return min(statuses, key=_SUMMARY_ORDER.index)


def is_empty_trap(run: Run, sample: int) -> bool:
    return count_of(run.samples[sample], run.settings.count_column) == 0


def is_untested(run: Run, sample: int, results: ResultsByPool) -> bool:
    pools = (pool.id for pool in run.pools_by_sample[sample] if (pool.id, sample) not in run.results.left_out)
    return all(results[pool] is not Result.NEGATIVE for pool in pools)


class SampleEvidence:
    """One analyte's valid results and decisions, by sample. Each method is one rule."""

    def __init__(self, run: Run, analyte: str, results: ResultsByPool) -> None:
        self._run = run
        self._presumed = run.results.presumed_for.get(analyte, frozenset())
        self._negative_pools = [0] * len(run.samples)
        self._own_tests: dict[int, list[tuple[int, Result]]] = defaultdict(list)
        self._recollect: set[int] = set()
        self._lost: set[int] = set()
        self._retest_since: dict[int, int] = {}
        self._in_positive_pool: set[int] = set()
        self._unusable_pools: dict[int, list[Result]] = defaultdict(list)
        self._gather_results(results)
        self._gather_decisions(analyte, results)

    def conclusion(self, sample: int) -> Conclusion:
        """The first rule that fits."""
        if self.has_own_positive(sample):
            return Status.POSITIVE
        if self._run.settings.count_column and is_empty_trap(self._run, sample):
            return Status.EMPTY_TRAP
        if sample in self._run.withdrawn:
            return Status.RECOLLECT if sample in self._lost else Status.WITHDRAWN
        if sample in self._recollect:
            return Status.RECOLLECT
        if sample in self._own_tests and (own := self.own_tests_since_retest(sample)):
            return by_own_tests(own)
        if sample in self._retest_since:
            return Purpose.RETEST
        if sample in self._presumed:
            return Status.PRESUMED_POSITIVE
        if sample in self._in_positive_pool:
            return Purpose.ALONE if self._run.results.individual_only else Status.IN_POSITIVE_POOL
        if self.is_cleared_by_pools(sample):
            return Status.NEGATIVE
        if sample in self._unusable_pools and not self._run.results.individual_only:
            return by_own_tests(self._unusable_pools[sample])
        return Purpose.ALONE

    def has_own_positive(self, sample: int) -> bool:
        return sample in self._own_tests and any(result is Result.POSITIVE for _, result in self._own_tests[sample])

    def own_tests_since_retest(self, sample: int) -> list[Result]:
        since = self._retest_since.get(sample, 0)
        return [result for laid_out, result in self._own_tests[sample] if laid_out > since]

    def is_cleared_by_pools(self, sample: int) -> bool:
        """It takes one more negative pool than the wrong results that the design tolerates."""
        return self._negative_pools[sample] > self._run.plan.tolerated_errors

    def _gather_results(self, results: ResultsByPool) -> None:
        run = self._run
        for pool in run.pools.values():
            result = results[pool.id]
            if result is None or result is Result.VOID:
                continue
            # A tube that may not have gone in is not cleared, but a positive is never set aside.
            doubted = run.results.left_out and result is not Result.POSITIVE
            members = [m for m in pool.members if (pool.id, m) not in run.results.left_out] if doubted else pool.members
            if pool.is_single and members:
                self._own_tests[members[0]].append((run.bench.laid_out_at[pool.plate], result))
            elif result is Result.NEGATIVE:
                for member in members:
                    self._negative_pools[member] += 1
            elif run.settings.survey:
                self._gather_for_survey([m for m in members if (pool.id, m) not in run.results.left_out], result)

    def _gather_for_survey(self, members: list[int], result: Result) -> None:
        """A survey's pool is its members' own test: a positive one is final, and an unusable one is repeated."""
        if result is Result.POSITIVE:
            self._in_positive_pool.update(members)
        else:
            for member in members:
                self._unusable_pools[member].append(result)

    def _gather_decisions(self, analyte: str, results: ResultsByPool) -> None:
        for number, decision in sorted(self._run.results.decisions.values(), key=lambda item: item[0]):
            members = self._run.pools[decision.pool].members if decision.analyte == analyte else ()
            if decision.action == "recollect":
                self._recollect.update(members)
            elif decision.action == "recollect-lost" and decision.seen:
                lost = set(members).intersection(decision.seen.withdrawn)
                self._lost.update(member for member in lost if is_untested(self._run, member, results))
            elif decision.action == "retest":
                self._retest_since.update(dict.fromkeys(members, number))
        for sample, number in self._run.retests.items():
            self._retest_since[sample] = max(number, self._retest_since.get(sample, 0))


def by_own_tests(results: list[Result]) -> Conclusion:
    """The latest counts. An unusable one is repeated once."""
    if results[-1] is Result.NEGATIVE:
        return Status.NEGATIVE
    if len(results) > 1 and results[-2] is not Result.NEGATIVE:
        return Status.INCONCLUSIVE if Result.INCONCLUSIVE in results[-2:] else Status.INVALID
    return Purpose.REPEAT
