"""What a release says of each result, whether as CSV or HL7."""

from collections.abc import Sequence
from typing import NamedTuple

from planner.lab.model.lab_system import LabSystem
from planner.lab.model.pools import Result
from planner.lab.model.run import Run
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.releases import Due
from planner.lab.wording.evidence import basis_for, clearing_pool

PRACTICE = "PRACTICE"


class Release(NamedTuple):
    """`origin` tells the run from any other with its code. `time` is ISO 8601 with its zone."""

    run: Run
    origin: str
    results: Sequence[Due]
    codes: LabSystem
    time: str

    def sample_id(self, due: Due) -> str:
        """A practice result must not match a real order, even in a system that reads nothing but the ID."""
        return f"{PRACTICE}-{due.sample}" if self.run.practice else due.sample


class Finding(NamedTuple):
    """One analyte's result. `pool_size` is 1 for a test of its own, and None where no test stands behind it."""

    analyte: str
    status: Status
    basis: str
    pool_size: int | None = None
    ct: float | None = None
    tested: str = ""


def findings(run: Run, due: Due) -> list[Finding]:
    return [_finding(run, due.number, analyte, status) for analyte, status in due.statuses.items()]


def _finding(run: Run, sample: int | None, analyte: str, status: Status) -> Finding:
    if sample is None or analyte not in run.analytes:
        return Finding(analyte, status, "It is no longer tested in this run.")
    if status is Status.PENDING:
        return Finding(analyte, status, "The earlier result no longer stands. A new one will follow.")
    if status is Status.WITHDRAWN:  # the reason was typed for the lab's own record
        return Finding(analyte, status, "The sample was withdrawn, and has no result.")
    basis, results = basis_for(run, sample, analyte), assess(run).of[analyte].results
    tests = [pool for pool in run.pools_by_sample[sample] if results[pool.id] not in (None, Result.VOID)]
    own = [pool for pool in tests if pool.is_single]
    if status is Status.NEGATIVE:
        test = clearing_pool(run, sample, analyte)
    elif status is Status.POSITIVE:
        test = next(pool for pool in reversed(own) if results[pool.id] is Result.POSITIVE)
    elif status is Status.PRESUMED_POSITIVE:
        test = max(tests, key=lambda pool: len(pool.members), default=None)
    else:
        test = own[-1] if own and status is not Status.RECOLLECT else None
    if test is None:
        return Finding(analyte, status, basis)
    call, entry = run.parts[test.id, analyte]
    ct = call.value if status is Status.POSITIVE and call.is_ct else None
    return Finding(analyte, status, basis, len(test.members), ct, entry.time)
