"""Late tubes make new versions of stage 1's papers. This says which version one is, and what is new in it."""

from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.pools import Plate, Pool, Purpose
from planner.lab.model.run import Run
from planner.lab.words import counted


def version_label(run: Run, stage: int) -> list[str]:
    """Only stage 1 takes late tubes, so only its papers have versions."""
    return [f"Version {run.sheet_version(stage)}"] if stage == 1 else []


def version_note(run: Run, stage: int) -> str:
    version = run.sheet_version(stage)
    if version == 1:
        return ""
    late = counted(sum(len(added.samples) for added in run.additions), "late sample")
    return f"This is version {version}, with {late}. A sheet or workbook with a lower version number is out of date."


class Changes:
    """What the papers of version `since` did not have. With 0, that is everything."""

    def __init__(self, run: Run, stage: int, since: int = 0) -> None:
        self.since, self._run, self._then = since, run, Run()
        if not since:
            return
        version = run.sheet_version(stage)
        if not 0 < since < version:
            earlier = f"Give an earlier one, from 1 to {version - 1}." if version > 1 else "No late tube has joined it."
            raise PlannerError(f"The sheet of stage {stage} is at version {version}. {earlier}")
        additions = [at for at, entry in enumerate(run.entries) if isinstance(entry.event, ev.Added)]
        self._then = Run(run.entries[: additions[since - version]])

    def is_new(self, plate: Plate) -> bool:
        return plate.id not in self._then.plates

    def is_new_pool(self, pool: Pool) -> bool:
        return self._earlier(pool) is None

    def members(self, pool: Pool) -> list[int]:
        """Those that joined the pool since, or were withdrawn or reinstated."""
        if (earlier := self._earlier(pool)) is None:
            return list(pool.members)
        then, now = self._then.withdrawn, self._run.withdrawn
        return [
            member for member in pool.members if member not in earlier.members or (member in then) != (member in now)
        ]

    def touch(self, plate: Plate) -> bool:
        return self.is_new(plate) or any(map(self.members, self._run.pools_by_plate[plate.id]))

    def _earlier(self, pool: Pool) -> Pool | None:
        if pool.purpose is Purpose.GUEST:  # one of another run's stage 1 may have taken late tubes, so it counts as new
            there = self._then.neighbours.get(pool.plate, {}).get(pool.well)
            return pool if there and there.pool == pool.id and "-S1-" not in pool.id else None
        earlier = self._then.pools.get(pool.id)
        return earlier if earlier and (earlier.plate, earlier.wells) == (pool.plate, pool.wells) else None
