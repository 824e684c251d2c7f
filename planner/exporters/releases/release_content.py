"""What a release says of each result, whether as CSV or HL7."""

from collections.abc import Sequence
from typing import NamedTuple

from planner.lab.model.findings import Finding
from planner.lab.model.lab_system import LabSystem
from planner.lab.model.pools import Result
from planner.lab.model.run import Run
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.releases import Due
from planner.lab.wording.evidence import (
    URGENT,
    basis_for,
    clearing_pool,
    doubt_about,
    positive_pool,
    seen_only_in_a_pool,
)

PRACTICE = "PRACTICE"


class Release(NamedTuple):
    """`origin` tells the run from any other with its code. `time` is ISO 8601 with its zone.

    `doubts` are those that came up only now.
    """

    run: Run
    origin: str
    results: Sequence[Due]
    codes: LabSystem
    time: str
    doubts: Sequence[Finding] = ()

    def doubt(self, due: Due) -> str:
        if due.number is None or Status.NEGATIVE not in due.statuses.values():
            return ""
        return doubt_about(self.run, due.number, [each.code for each in self.doubts if due.sample in each.samples])

    def note(self, due: Due) -> str:
        """An unanswered doubt about the sample, or why it was withdrawn."""
        if due.number is None or due.number not in self.run.withdrawn:
            is_positive = due.number is not None and due.status is Status.POSITIVE
            return f"{self.doubt(due)}{seen_only_in_a_pool(self.run, due.number or 0) if is_positive else ''}".strip()
        urgent = URGENT if Status.RECOLLECT in due.statuses.values() else ""
        return f"{urgent} Withdrawn: {self.run.withdrawn[due.number]}".strip()

    def sample_id(self, due: Due) -> str:
        """A practice result must not match a real order, even in a system that reads nothing but the ID."""
        return f"{PRACTICE}-{due.sample}" if self.run.practice else due.sample


class ReleasedAnalyte(NamedTuple):
    """One analyte's result. `pool_size` is 1 for a test of its own, and None where no test stands behind it."""

    analyte: str
    status: Status
    basis: str
    pool_size: int | None = None
    ct: float | None = None
    tested: str = ""


def analyte_results(run: Run, due: Due) -> list[ReleasedAnalyte]:
    return [_result(run, due.number, analyte, status) for analyte, status in due.statuses.items()]


def _result(run: Run, sample: int | None, analyte: str, status: Status) -> ReleasedAnalyte:
    if sample is None or analyte not in run.analytes:
        return ReleasedAnalyte(analyte, status, "It is no longer tested in this run.")
    if status is Status.PENDING:
        return ReleasedAnalyte(analyte, status, "The earlier result no longer stands. A new one will follow.")
    if status is Status.WITHDRAWN:  # the reason was typed for the lab's own record
        return ReleasedAnalyte(analyte, status, "The sample was withdrawn, and has no result.")
    if status is Status.RECOLLECT and sample in run.withdrawn:
        return ReleasedAnalyte(analyte, status, URGENT)
    basis, results = basis_for(run, sample, analyte), assess(run).of[analyte].results
    tests = [pool for pool in run.pools_by_sample[sample] if results[pool.id] not in (None, Result.VOID)]
    own = [pool for pool in tests if pool.is_single]
    if status is Status.NEGATIVE:
        test = clearing_pool(run, sample, analyte)
    elif status is Status.POSITIVE:
        test = next(pool for pool in reversed(own) if results[pool.id] is Result.POSITIVE)
    elif status is Status.IN_POSITIVE_POOL:
        test = positive_pool(run, sample, analyte)
    elif status is Status.PRESUMED_POSITIVE:
        test = max(tests, key=lambda pool: len(pool.members), default=None)
    else:
        test = own[-1] if own and status is not Status.RECOLLECT else None
    if test is None:
        return ReleasedAnalyte(analyte, status, basis)
    call, entry = run.results.analyte_calls[test.id, analyte]
    ct = call.value if status is Status.POSITIVE and call.is_ct else None
    return ReleasedAnalyte(analyte, status, basis, len(test.members), ct, entry.time)
