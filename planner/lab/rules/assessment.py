"""Where a run stands: the rules of this package, applied to each analyte in turn."""

from collections import Counter
from dataclasses import dataclass

from planner.lab.model.pools import Control, Plate, Pool, Purpose, Result, overall_result
from planner.lab.model.run import Run
from planner.lab.rules.holds import Hold, blocking_and_held, unexplained_pools, within_tolerance
from planner.lab.rules.outcomes import ResultsByPool, counted_results, failed_controls
from planner.lab.rules.statuses import (
    POSITIVES,
    UNRESOLVED,
    WITH_A_POSITIVE,
    Conclusion,
    SampleEvidence,
    Status,
    overall,
)
from planner.lab.rules.volumes import draw_ul, remaining_ul, short_of
from planner.lab.rules.waiting import Awaited, awaited

__all__ = ["POSITIVES", "UNRESOLVED", "WITH_A_POSITIVE", "Assessment", "Hold", "Status", "assess"]


def assess(run: Run) -> "Assessment":
    return run.derived(Assessment)


@dataclass
class ForAnalyte:
    """One analyte's: each pool's result as it counts, and each sample's status."""

    results: ResultsByPool
    statuses: list[Status]


class Assessment:
    """`results` and `statuses` sum up those in `of`, which is by analyte.

    waiting      IDs of the pools and controls that still need a result
    needs        samples that must be tested again and have no test laid out, with why
    cleared      samples that the results clear for every analyte, though a hold may keep them pending
    unexplained  positive pools that their members do not explain, settled or not
    holds        those among them that wait for a decision, smallest first
    """

    def __init__(self, run: Run) -> None:
        self.void_plates = {plate.id for plate in run.plates.values() if failed_controls(run, plate)}
        self.remaining_ul = remaining_ul(run)
        self.tests_used = sum(len(pool.wells) for pool in run.pools.values() if pool.id in run.calls)
        self.needs: dict[int, Purpose] = {}
        self.unexplained: list[Hold] = []
        self.holds: list[Hold] = []
        self.of = {analyte: ForAnalyte(counted_results(run, analyte), []) for analyte in run.analytes}
        self.results = _summed_results(list(self.of.values()))
        coming = awaited(run, self.results, self.void_plates)
        self.waiting, self.open_stages = coming.tests, coming.stages
        self._recorded = run.calls.copy()

        self._find_statuses(run, coming)
        to_come = coming.samples.union(self.needs)
        for analyte in run.analytes:
            self._hold_unexplained(run, analyte, to_come)
        self.holds.sort(key=lambda hold: len(hold.pool.members))
        self.statuses = _summed_statuses(list(self.of.values()))
        self.stage = self.open_stages[0] if self.open_stages else max(run.stages, default=1)
        self.counts = Counter(self.statuses)
        self.finished = not (self.waiting or self.holds or self.needs or run.is_flowing)

    def shown_result(self, test: Pool | Control, analyte: str | None = None) -> Result | None:
        """The result as it counts, or as recorded while the plate's controls are awaited."""
        counted = (self.results if analyte is None else self.of[analyte].results).get(test.id)
        if counted is None and (call := self._recorded.get(test.id)):
            return (call if analyte is None else call.of(analyte)).result
        return Result.VOID if counted is None and test.plate in self.void_plates else counted

    def samples_with(self, *statuses: Status) -> list[int]:
        return [number for number, status in enumerate(self.statuses) if status in statuses]

    def _find_statuses(self, run: Run, coming: Awaited) -> None:
        """`negative` here only means cleared: an unexplained pool can still keep the sample pending."""
        samples = range(len(run.samples))
        conclusions = [
            list(map(SampleEvidence(run, name, found.results).conclusion, samples)) for name, found in self.of.items()
        ]
        self.cleared = {n for n, status in enumerate(conclusions[0]) if status is Status.NEGATIVE}.intersection(
            *({n for n, status in enumerate(own) if status is Status.NEGATIVE} for own in conclusions[1:])
        )
        spared = tested_on_for_another_analyte(conclusions, coming)
        used_up = short_of(run, self.remaining_ul, draw_ul(run.profile, 1))

        def status(sample: int, conclusion: Conclusion) -> Status:
            if sample in coming.samples and waits_for_its_test(conclusion, spared=sample in spared):
                return Status.PENDING
            if isinstance(conclusion, Status):
                return conclusion
            if sample in used_up:
                return Status.RECOLLECT
            self.needs.setdefault(sample, conclusion)
            return Status.PENDING

        for found, own in zip(self.of.values(), conclusions, strict=True):
            found.statuses = list(map(status, samples, own))

    def _hold_unexplained(self, run: Run, analyte: str, to_come: set[int]) -> None:
        results, statuses = self.of[analyte].results, self.of[analyte].statuses
        unexplained = unexplained_pools(run, analyte, results, statuses)
        tolerated = within_tolerance(run, results, statuses, unexplained, to_come)
        blocking, held = blocking_and_held(run, analyte, unexplained, to_come, tolerated=tolerated)
        self.unexplained += unexplained
        self.holds += held
        for member in (member for hold in blocking for member in hold.pool.members):
            if statuses[member] is Status.NEGATIVE:
                statuses[member] = Status.PENDING


def tested_on_for_another_analyte(conclusions: list[list[Conclusion]], coming: Awaited) -> set[int]:
    """Samples whose test to come is owed to an analyte that is still open."""
    if len(conclusions) == 1:
        return set()
    return {n for n in coming.samples - coming.unread if any(isinstance(own[n], Purpose) for own in conclusions)}


def waits_for_its_test(conclusion: Conclusion, *, spared: bool) -> bool:
    """A test to come keeps all but a positive pending. What is cleared stays so if the test is for another analyte."""
    stands = conclusion is Status.POSITIVE or conclusion is Status.IN_POSITIVE_POOL
    return not stands and not (spared and conclusion is Status.NEGATIVE)


def _summed_results(analytes: list[ForAnalyte]) -> ResultsByPool:
    if len(analytes) == 1:
        return analytes[0].results
    return {
        pool: first and overall_result(each.results[pool] or first for each in analytes)
        for pool, first in analytes[0].results.items()
    }


def _summed_statuses(analytes: list[ForAnalyte]) -> list[Status]:
    if len(analytes) == 1:
        return analytes[0].statuses
    return list(map(overall, zip(*(each.statuses for each in analytes), strict=True)))


def waiting_plates(run: Run, stage: int | None = None) -> list[Plate]:
    waiting, plates = assess(run).waiting, run.plates.values() if stage is None else run.plates_of(stage)
    return [plate for plate in plates if any(test.id in waiting for test in run.tests_on(plate))]
