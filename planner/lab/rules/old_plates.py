"""Cancelled and given-up plates. Any of them may have been made and run all the same, and then its results count."""

from planner.lab.model import events as ev
from planner.lab.model.pools import Pool, Purpose
from planner.lab.model.run import Run


def pools_that_were_on(run: Run, plate_id: str) -> list[Pool]:
    """As they stood there, without the spoiled ones."""
    cancelled = (pool for pool in run.bench.cancelled_pools.values() if pool.plate == plate_id)
    return [pool for pool in (*cancelled, *run.bench.moved_away.get(plate_id, ())) if pool.id not in run.bench.spoiled]


def was_thrown_away(run: Run, plate_id: str) -> bool:
    """Its wells did not hold what its sheet says. Pools are made again only for that, or after a failed control."""
    made_again = {pool.replaces for pool in (*run.pools.values(), *run.bench.cancelled_pools.values())}
    cancelled = (pool.id for pool in run.bench.cancelled_pools.values() if pool.plate == plate_id)
    own = [pool for pool in cancelled if pool not in run.bench.spoiled]
    had_results = any(plate_id in each.plates for each in run.results.recordings.values())
    return plate_id in run.bench.discarded or (not had_results and not made_again.isdisjoint(own))


def tested_elsewhere(run: Run, plate_id: str) -> str:
    """The plate that the pools moved to, if they have their test there."""
    for was in run.bench.moved_away.get(plate_id, ()):
        if was.id not in run.bench.spoiled and run.results.known(was.id):
            return (run.pools.get(was.id) or run.bench.cancelled_pools[was.id]).plate
    return ""


def can_stand_again(run: Run, plate_id: str) -> bool:
    return (
        plate_id in run.bench.cancelled_plates
        and bool(pools_that_were_on(run, plate_id))
        and not was_thrown_away(run, plate_id)
        and not tested_elsewhere(run, plate_id)
    )


def revival(run: Run, plate_id: str) -> ev.Revived:
    """The strategy has planned on without the cancelled pools, so it does not get them back."""
    then = pools_that_were_on(run, plate_id)
    now = {pool.id: run.pools.get(pool.id) or run.bench.cancelled_pools[pool.id] for pool in then}
    left = {pool.plate for pool in now.values() if pool.id in run.pools}
    return ev.Revived(
        plate=plate_id,
        wells={pool.id: pool.wells for pool in then},
        given_up=tuple(sorted(p for p in left if all(pool.id in now for pool in run.pools_by_plate[p]))),
        extra=tuple(
            pool.id
            for pool in now.values()
            if pool.id not in run.pools and pool.replaces not in run.pools and pool.purpose is not Purpose.EXTRA
        ),
        left_out=tuple((pool.id, m) for pool in then for m in now[pool.id].members if m not in pool.members),
    )
