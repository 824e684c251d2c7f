"""Which version of its sheet each plate has, and what is new since an earlier one."""

from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.plates import BenchPool, PoolMembers, Tube
from planner.lab.model.pools import Plate
from planner.lab.model.run import Run
from planner.lab.rules.plate_states import current_version, is_read
from planner.lab.rules.sheet_history import earlier_sheets
from planner.lab.rules.whole_stage import whole_stage


def version_shown(run: Run, plate: Plate) -> int:
    """A copy of a read plate's sheet is no new version."""
    issued = run.bench.versions.get(plate.id) if is_read(run, plate.id) else None
    return (issued[-1] if issued else current_version(run, plate.id)).number


def version_note(run: Run, plate: Plate) -> str:
    if (number := version_shown(run, plate)) == 1 or is_read(run, plate.id):
        return ""
    return f"This is version {number} of {plate.id}. A sheet or workbook with a lower version number is out of date."


class Changes:
    """What the papers of version `since` did not have. With 0, that is everything."""

    def __init__(self, run: Run, stage: int, since: int = 0) -> None:
        self.since, self._whole = since, whole_stage(run, stage)
        self._then: dict[str, PoolMembers] = _papers_of(run, stage, since) if since else {}
        self._pools = {pool: tubes for contents in self._then.values() for pool, tubes in contents.items()}

    def is_new(self, plate: Plate) -> bool:
        return plate.id not in self._then

    def is_new_pool(self, pool: BenchPool) -> bool:
        return pool.id not in self._pools

    def tubes(self, pool: BenchPool) -> list[Tube]:
        """Those that joined the pool since, or were withdrawn or reinstated."""
        if self.is_new_pool(pool):
            return list(pool.tubes or ())
        then = self._pools[pool.id]
        return [] if then is None else [tube for tube in pool.tubes or () if (tube.number in then) == tube.withdrawn]

    def touch(self, plate: Plate) -> bool:
        return self.is_new(plate) or any(map(self.tubes, self._whole.pools[plate.id]))


def _papers_of(run: Run, stage: int, since: int) -> dict[str, PoolMembers]:
    earlier = earlier_sheets(run, stage)
    if since in earlier:
        return {plate: version.pools for plate, version in earlier[since].items()}
    additions = [at for at, entry in enumerate(run.entries) if isinstance(entry.event, ev.Added)]
    if stage == 1 and 0 < since <= len(run.additions):  # released scripts count a version for each `add`
        then = Run(run.entries[: additions[since - 1 - len(run.additions)]])
        return {plate: then.contents(plate) for plate in then.plates if plate in run.plates}
    newest = max(current_version(run, plate.id).number for plate in run.plates_of(stage))
    advice = f"Give an earlier one: {', '.join(map(str, sorted(earlier)))}." if earlier else "No earlier one went out."
    raise PlannerError(f"The sheet of stage {stage} is at version {newest}. {advice}")
