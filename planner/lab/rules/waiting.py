"""Which tests a run still waits for."""

from collections.abc import Collection
from typing import NamedTuple

from planner.lab.model.pools import Pool, Purpose
from planner.lab.model.run import Run
from planner.lab.rules.outcomes import ResultsByPool


class Awaited(NamedTuple):
    """`tests` are pools and controls. `samples` have a test to come; `unread` are in an open stage that overlaps."""

    tests: set[str]
    stages: list[int]
    samples: set[int]
    unread: set[int]


def awaited(run: Run, results: ResultsByPool, void_plates: Collection[str]) -> Awaited:
    tests: set[str] = set()
    stages: set[int] = set()
    samples: set[int] = set()
    for plate in run.plates.values():
        pools = run.pools_by_plate[plate.id]
        if uncounted := [pool for pool in pools if results[pool.id] is None and is_waited_for(run, pool)]:
            stages.add(plate.stage)
            tests.update(pool.id for pool in uncounted if pool.id not in run.calls)
            tests.update(control.id for control in plate.controls if control.id not in run.calls)
            samples.update(member for pool in uncounted for member in pool.members)
    unread = {member for stage in stages for member in read_only_together(run, stage, void_plates)}
    return Awaited(tests, sorted(stages), (samples | unread).difference(run.withdrawn), unread)


def is_waited_for(run: Run, pool: Pool) -> bool:
    """A pool with no member left is not waited for, but a result that it did give still counts."""
    return pool.id in run.calls or any(
        m not in run.withdrawn and (pool.id, m) not in run.results.left_out for m in pool.members
    )


def read_only_together(run: Run, stage: int, void_plates: Collection[str]) -> list[int]:
    """Overlapping pools clear nobody until the whole stage is in. These are their members."""
    members = [
        member
        for pool in run.pools_of(stage)
        if pool.purpose is Purpose.STRATEGY and pool.plate not in void_plates
        for member in pool.members
    ]
    return members if len(set(members)) < len(members) else []
