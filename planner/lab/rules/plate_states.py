"""How far a plate has come at the bench, and which version of its sheet holds. Every action on a plate asks here."""

from collections.abc import Collection, Iterable, Sequence
from enum import StrEnum

from planner.lab.model.findings import Code
from planner.lab.model.plates import PoolMembers, Version
from planner.lab.model.pools import Pool, Result
from planner.lab.model.run import Run

PoolAndSample = tuple[str, int]  # a pool, and a sample in it


class PlateState(StrEnum):
    PLANNED = "planned"
    ISSUED = "issued"
    MADE = "made"
    READ = "read"


def state_of(run: Run, plate_id: str) -> PlateState:
    if is_read(run, plate_id):
        return PlateState.READ
    if is_plate_made(run, plate_id):
        return PlateState.MADE
    return PlateState.ISSUED if run.bench.versions.get(plate_id) else PlateState.PLANNED


def can_change(run: Run, plate_id: str) -> bool:
    """Whether a tube or a pool can still go onto it."""
    return plate_id not in run.bench.discarded and state_of(run, plate_id) in (PlateState.PLANNED, PlateState.ISSUED)


def is_read(run: Run, plate_id: str) -> bool:
    return plate_id in run.derived(_plates_read)


def _plates_read(run: Run) -> set[str]:
    return {
        plate
        for each in run.results.recordings.values()
        for plate in each.plates
        if not run.results.was_misread(each, plate)
    }


def is_plate_made(run: Run, plate_id: str) -> bool:
    """Each of its pools is sealed or ticked off."""
    if plate_id in run.plates and run.plates[plate_id].same_pools:
        return True
    if not run.bench.sealed and not run.bench.pipetted:
        return False
    wells = {pool.id: pool.wells for pool in run.pools_by_plate.get(plate_id, ())}
    wells |= {guest.id: guest.wells for guest in run.guests(plate_id)}
    done = [
        pool in run.bench.sealed
        or (tubes is not None and all(is_ticked(run, pool, wells[pool], tube) for tube in tubes))
        for pool, tubes in run.contents(plate_id).items()
        if tubes != ()
    ]
    return bool(done) and all(done)


def is_pool_made(run: Run, pool: Pool) -> bool:
    return all(member in run.withdrawn or is_ticked(run, pool.id, pool.wells, member) for member in pool.members)


def is_ticked(run: Run, pool_id: str, wells: Sequence[str], sample: int) -> bool:
    return all((pool_id, well, sample) in run.bench.pipetted for well in wells)


def current_version(run: Run, plate_id: str) -> Version:
    """The last that went out, while it holds. Otherwise the next, which is spent only when it goes out too."""
    issued, now = run.bench.versions.get(plate_id, ()), run.contents(plate_id)
    if issued and issued[-1].pools == now:
        return issued[-1]
    fixed = not can_change(run, plate_id)
    if issued and fixed and _only_withdrawn(run, plate_id, issued[-1].pools, now):
        return issued[-1]
    return Version(issued[-1].number + 1 if issued else 1, now, after_made=fixed and bool(issued))


def _only_withdrawn(run: Run, plate_id: str, then: PoolMembers, now: PoolMembers) -> bool:
    """A withdrawal takes nothing out of a plate that is made."""
    withdrawn = {pool.id: set(run.withdrawn) for pool in run.pools_by_plate.get(plate_id, ())}
    withdrawn |= {guest.id: {t.number for t in guest.tubes or () if t.withdrawn} for guest in run.guests(plate_id)}
    return then.keys() == now.keys() and all(
        set(tubes or ()) - withdrawn[pool] == set(now[pool] or ()) for pool, tubes in then.items()
    )


def possible_versions(run: Run, plate_id: str) -> list[Version]:
    """What the plate may have been made from. The program says where a late tube goes, even if no sheet does."""
    issued, current = list(run.bench.versions.get(plate_id, ())), current_version(run, plate_id)
    every = issued if current in issued else [*issued, current]
    for numbers in (each.event.versions.get(plate_id) for each in run.results.in_force if plate_id in each.plates):
        every = [version for version in every if numbers is None or version.number in numbers] or every
    return every


def missing_from(run: Run, version: Version, pools: Iterable[Pool]) -> set[PoolAndSample]:
    """The members that this version does not put into their pool, and that nobody ticked off."""
    missing = set()
    for pool in pools:
        tubes: Collection[int] | None = version.pools.get(pool.id, ())
        if tubes is not None and tubes != pool.members:
            absent = set(pool.members).difference(tubes)
            missing |= {(pool.id, member) for member in absent if not is_ticked(run, pool.id, pool.wells, member)}
    return missing


def may_be_missing(run: Run, pool: Pool) -> list[int]:
    """The members of a pool that was tested, of which it is not certain that they went in."""
    missing = run.results.left_out.union(
        *(missing_from(run, each, [pool]) for each in possible_versions(run, pool.plate))
    )
    earlier = may_be_missing(run, first) if (first := _same_pool_before(run, pool)) else []
    return [member for member in pool.members if (pool.id, member) in missing or member in earlier]


def _same_pool_before(run: Run, pool: Pool) -> Pool | None:
    """The pool on the void plate, if this one is that very pool, run again."""
    plate = run.plates.get(pool.plate)
    return run.pools.get(pool.replaces or "") if plate and plate.same_pools else None


def was_at_bench(run: Run, plate_id: str) -> bool:
    """Whether any transfer into its pools was ticked off."""
    if not run.bench.pipetted:
        return False
    if (plate := run.plates[plate_id]).same_pools and plate.replaces in run.plates:
        return was_at_bench(run, plate.replaces or "")
    pools = run.contents(plate_id)
    return any(pool in pools for pool, _, _ in run.bench.pipetted)


def never_ticked(run: Run, pool: Pool) -> list[int]:
    """The members whose transfer nobody ticked off, or vouched for when the pool's first result came."""
    if first := _same_pool_before(run, pool):
        return [member for member in never_ticked(run, first) if member in pool.members]
    for call, event in ((each.event.calls.get(pool.id), each.event) for each in run.results.in_force):
        if call and call.result is Result.NEGATIVE and Code.NOT_TICKED in event.confirmed:
            return []
    return [m for m in pool.members if m not in run.withdrawn and not is_ticked(run, pool.id, pool.wells, m)]


def wells_of_pools(run: Run, plate_id: str) -> dict[str, tuple[str, ...]]:
    """Of every pool that stands or ever stood on the plate, whichever run it belongs to."""
    own = (
        *run.bench.moved_away.get(plate_id, ()),
        *run.bench.cancelled_pools.values(),
        *run.pools_by_plate.get(plate_id, ()),
    )
    shares = run.shares_of_others(plate_id).values()
    others = {pool.id: pool.wells for share in shares for pool in (*share.pools, *share.gone, *share.spoiled)}
    return others | {pool.id: pool.wells for pool in own if pool.plate == plate_id}


def runs_on(run: Run, plate_id: str) -> list[str]:
    others = [code for code, share in run.shares_of_others(plate_id).items() if share.pools]
    return sorted([run.code, *others])
