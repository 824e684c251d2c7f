"""Evidence from names: a file that is for a cancelled or given-up plate, or that uses a void plate's IDs."""

from collections.abc import Sequence

from planner.lab.intake.evidence import Export
from planner.lab.intake.names import Names
from planner.lab.model.pools import Pool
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

    def is_named(plate_id: str) -> bool:
        plate = run.plates.get(plate_id) or run.cancelled_plates[plate_id]
        return not ids.isdisjoint([plate.id, *(control.id for control in plate.controls)])

    def stand_as_in_file(pools: Sequence[Pool]) -> bool:
        return not any_well and all((pool.id, pool.well) in places for pool in pools)

    for plate in run.cancelled_plates:
        pools = pools_that_were_on(run, plate)
        named = [pool for pool in pools if pool.id in ids]
        # A pool keeps its ID when it moves, so only its well and the controls tell its plates apart.
        now = [run.pools.get(pool.id) or run.cancelled_pools[pool.id] for pool in named]
        moved = [pool for pool in now if pool.plate != plate]
        by_wells = stand_as_in_file(named) and not stand_as_in_file(moved) and not any(is_named(p.plate) for p in moved)
        by_name = is_named(plate) and (bool(named) or any(pool.well in wells for pool in pools))
        if by_name or by_wells or len(moved) < len(now):
            found.append(plate)
    left_from = {was.id for plate in found for was in run.moved_away.get(plate, ()) if was.id in ids}
    return [
        plate
        for plate in found
        if is_named(plate)
        or run.moved_away.get(plate)
        or not left_from.issuperset(pool.id for pool in pools_that_were_on(run, plate) if pool.id in ids)
    ]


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
