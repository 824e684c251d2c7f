"""Evidence from names: a file that is for a cancelled or given-up plate, or that uses a void plate's IDs."""

from collections.abc import Sequence

from planner.lab.intake.evidence import Export
from planner.lab.intake.names import Names
from planner.lab.model.pools import Pool
from planner.lab.model.readings import State
from planner.lab.model.run import Run
from planner.lab.rules.old_plates import pools_that_were_on
from planner.lab.rules.outcomes import earlier_makings


def old_plates_in_rows(run: Run, names: Names, export: Export, *, any_well: bool) -> list[str]:
    """Those whose pools have a result in the file, by the IDs of the pools, the controls or the plate."""
    if not run.bench.cancelled_plates:
        return []
    rows = _NamedRows(run, names, export, any_well=any_well)
    found = [plate for plate in run.bench.cancelled_plates if rows.point_to(plate)]
    moved_away = {pool.id for plate in found for pool in run.bench.moved_away.get(plate, ())}
    return [plate for plate in found if not rows.were_read_before_moving_to(plate, moved_away)]


class _NamedRows:
    """The IDs and wells of a file's rows that have a result."""

    def __init__(self, run: Run, names: Names, export: Export, *, any_well: bool) -> None:
        filled = [reading for reading in export.readings if reading.state is not State.BLANK]
        self._run, self._any_well = run, any_well
        self._ids = {str(own) for r in filled for text in (r.name, r.plate) if (own := names.our_id(text))}
        self._places = {(str(names.our_id(reading.name)), reading.well) for reading in filled}
        self._wells = {reading.well for reading in filled}

    def point_to(self, plate_id: str) -> bool:
        """By a pool that never left this plate, by the plate's name, or by where its pools stand."""
        run, pools = self._run, pools_that_were_on(self._run, plate_id)
        then = [pool for pool in pools if pool.id in self._ids]
        now = [run.pools.get(pool.id) or run.bench.cancelled_pools[pool.id] for pool in then]
        if any(pool.plate == plate_id for pool in now):
            return True
        if self._is_named(plate_id) and (then or any(pool.well in self._wells for pool in pools)):
            return True
        # A pool keeps its ID when it moves, so only its well and the controls tell its plates apart.
        in_old_wells = self._stand_as_in_file(then) and not self._stand_as_in_file(now)
        return in_old_wells and not any(self._is_named(pool.plate) for pool in now)

    def were_read_before_moving_to(self, plate_id: str, moved_away: set[str]) -> bool:
        """Whether only pools that came from another of the file's old plates point to this one."""
        if self._is_named(plate_id) or self._run.bench.moved_away.get(plate_id):
            return False
        return all(pool.id in moved_away for pool in pools_that_were_on(self._run, plate_id) if pool.id in self._ids)

    def _is_named(self, plate_id: str) -> bool:
        plate = self._run.plates.get(plate_id) or self._run.bench.cancelled_plates[plate_id]
        return not self._ids.isdisjoint([plate.id, *(control.id for control in plate.controls)])

    def _stand_as_in_file(self, pools: Sequence[Pool]) -> bool:
        return not self._any_well and all((pool.id, pool.well) in self._places for pool in pools)


def ids_of_same_pools(run: Run) -> dict[str, str]:
    """Pools that are tested again as they are still bear their old labels. This gives the new ID for each old one."""
    new_ids = {}
    for plate in run.plates.values():
        if not plate.same_pools or all(test.id in run.calls for test in run.tests_on(plate)):
            continue
        now = _ids_by_well(run, plate.id)
        earlier = plate
        while earlier.same_pools and earlier.replaces in run.plates:
            earlier = run.plates[earlier.replaces or ""]
            new_ids[earlier.id] = plate.id
            new_ids |= {own: now[well] for well, own in _ids_by_well(run, earlier.id).items() if well in now}
    return new_ids


def _ids_by_well(run: Run, plate_id: str) -> dict[str, str]:
    plate = run.plates[plate_id]
    if plate.has_tubes:  # a tube has no well, so it goes by the ID that it was first made under
        pools = {(earlier_makings(run, pool) or [pool])[-1].id: pool.id for pool in run.pools_by_plate[plate_id]}
        return pools | {control.expect: control.id for control in plate.controls}
    return {test.well: test.id for test in run.tests_on(plate)} | {
        guest.well: guest.id for guest in run.guests(plate_id)
    }
