"""Evidence from names: a file that is for a cancelled or given-up plate, or that uses a void plate's IDs."""

from planner.lab.intake.evidence import Export
from planner.lab.intake.names import Names
from planner.lab.model.readings import State
from planner.lab.model.run import Run
from planner.lab.rules.old_plates import pools_that_were_on


def old_plates_in_rows(run: Run, names: Names, export: Export, *, any_well: bool) -> list[str]:
    """Those whose pools have a result in the file, by the IDs of the pools, the controls or the plate."""
    if not run.cancelled_plates:
        return []
    filled = [reading for reading in export.readings if reading.state is not State.BLANK]
    ids = {str(own) for reading in filled for text in (reading.name, reading.plate) if (own := names.our_id(text))}
    places = {(str(names.our_id(reading.name)), reading.well) for reading in filled}
    wells = {reading.well for reading in filled}
    found = []
    for plate in run.cancelled_plates.values():
        pools = pools_that_were_on(run, plate.id)
        named = [pool for pool in pools if pool.id in ids]
        its_own = not ids.isdisjoint([plate.id, *(control.id for control in plate.controls)])
        cancelled = any(
            pool.id in run.cancelled_pools and run.cancelled_pools[pool.id].plate == plate.id for pool in named
        )
        # A pool keeps its ID when it moves, so only its well tells the two plates apart.
        in_old_wells = not any_well and named and all((pool.id, pool.well) in places for pool in named)
        moved_to = {run.pools[pool.id].plate for pool in named if pool.id in run.pools}
        new_named = any(own in ids for new in moved_to for own in (new, *(c.id for c in run.plates[new].controls)))
        elsewhere = any(pool.id in run.pools and run.pools[pool.id].well != pool.well for pool in named)
        has_its_pools = bool(named) or any(pool.well in wells for pool in pools)
        if cancelled or (its_own and has_its_pools) or (in_old_wells and elsewhere and not new_named):
            found.append(plate.id)
    return found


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
    return {test.well: test.id for test in run.tests_on(run.plates[plate_id])} | {
        guest.well: guest.id for guest in run.guests(plate_id)
    }
