"""Pools that are made again: after a failed control, a spoiled plate, or a sheet that did not have them."""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from planner.lab.model import events as ev
from planner.lab.model.pools import Plate, Pool, Purpose
from planner.lab.model.run import Run
from planner.lab.planning.layout import StageLayout, Wanted
from planner.lab.rules import old_plates
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.rules.outcomes import earlier_makings, failed_controls
from planner.lab.rules.plate_states import can_change, is_read, may_be_missing
from planner.lab.rules.volumes import draw_ul, short_of
from planner.lab.words import listed

Again = list[tuple[Wanted, tuple[str, ...]]]  # each pool with the wells that it had


def cancel_plates(change: Change, plates: Iterable[Plate], cause: ev.Cause, why: str, rested_on: str = "") -> None:
    if plate_ids := tuple(plate.id for plate in plates):
        pool_ids = tuple(pool.id for plate in plate_ids for pool in change.run.pools_by_plate[plate])
        change.add(ev.Cancelled(plates=plate_ids, pools=pool_ids, why=why, rested_on=rested_on, cause=cause))


def revive_plates_with_results(change: Change) -> None:
    """Another run may have recorded a shared plate before it learnt that this run had cancelled its pools."""
    run = change.run
    for plate_id in sorted({pool.plate for pool in run.bench.cancelled_pools.values() if run.results.known(pool.id)}):
        if old_plates.can_stand_again(run, plate_id):
            change.add(old_plates.revival(run, plate_id))


def cancel_needless_plates(change: Change) -> None:
    run = change.run
    void = assess(run).void_plates
    unread = [plate for plate in run.plates.values() if not run.has_results(plate)]
    # A shared plate may also carry other pools of this run, which are still needed.
    repeats = [p for p in unread if p.replaces and all(pool.replaces for pool in run.pools_by_plate[p.id])]
    extra = [p for p in unread if not p.replaces and not is_read(run, p.id) and _all_extra(run.pools_by_plate[p.id])]
    needless = [plate for plate in repeats if plate.replaces not in void]
    cancel_plates(change, needless, ev.Cause.NO_LONGER_VOID, "The plate that it repeats is no longer void.")
    why = "It was cancelled before, and the file that was taken for it was another plate's."
    cancel_plates(change, extra, ev.Cause.WRONG_FILE, why)


def _all_extra(pools: Sequence[Pool]) -> bool:
    return bool(pools) and all(pool.purpose is Purpose.EXTRA for pool in pools)


def cancel_what_old_plate_tested(change: Change, old_plate: str) -> None:
    """A plate that is not begun, and would only test the same pools once more."""
    run = change.run
    tested = {frozenset(pool.members) for pool in run.pools_by_plate[old_plate] if pool.id in run.calls}
    begun = {pool for pool, _, _ in run.bench.pipetted}
    same = [
        plate
        for plate in run.plates.values()
        if can_change(run, plate.id)
        and all(frozenset(p.members) in tested and p.id not in begun for p in run.pools_by_plate[plate.id])
        and all(p.purpose is not Purpose.RETEST for p in run.pools_by_plate[plate.id])
    ]
    cancel_plates(change, same, ev.Cause.ALREADY_TESTED, f"Plate {old_plate} has tested the same pools.")


def remake_discarded_plates(change: Change) -> None:
    run = change.run
    for plate in [
        plate for plate in run.plates.values() if plate.id in run.bench.discarded and not run.has_results(plate)
    ]:
        again = [(wanted, pool.wells) for pool in run.pools_by_plate[plate.id] if (wanted := _anew(run, pool))]
        cancel_plates(change, [plate], ev.Cause.DISCARDED, run.bench.discarded[plate.id])
        if again:
            why = f"Plate {plate.id} was spoiled, so it is made again."
            _lay_out_again(change, plate, again, ev.Cause.DISCARDED, why)


def _anew(run: Run, pool: Pool) -> Wanted | None:
    members = [member for member in pool.members if member not in run.withdrawn]
    return Wanted(members, pool.purpose, pool.id) if members else None


def place_absent_pools(change: Change) -> None:
    """Pools that were not on the plate go back to the one that they gave up, or onto a new one."""
    run = change.run
    for each in [each for each in run.results.in_force if each.own and each.event.absent]:
        absent = _still_absent(run, each.event.absent, each.plates)
        for plate_id in [plate for plate, pools in run.bench.moved_away.items() if pools and not is_read(run, plate)]:
            all_absent = {pool.id for pool in run.bench.moved_away[plate_id]} <= {pool.id for pool in absent}
            if all_absent and old_plates.can_stand_again(run, plate_id):
                change.add(old_plates.revival(run, plate_id))
        absent = _still_absent(run, each.event.absent, each.plates)
        for stage in sorted({pool.stage for pool in absent}):
            pools = [pool for pool in absent if pool.stage == stage]
            why = f"{listed([pool.id for pool in pools])} did not go onto {pools[0].plate}, so a new plate is needed."
            cause, ids = ev.Cause.NOT_ON_PLATE, tuple(pool.id for pool in pools)
            change.add(ev.Cancelled(plates=(), pools=ids, why=why, spoiled=True, cause=cause))
            layout = StageLayout(change, stage)
            layout.fill(filter(None, (_anew(run, pool) for pool in pools)))
            if (event := layout.event(why, cause)).pools:
                change.add(event)


def _still_absent(run: Run, pool_ids: Iterable[str], plates: frozenset[str]) -> list[Pool]:
    return [
        pool
        for pool in filter(None, map(run.pools.get, pool_ids))
        if pool.plate in plates and not run.results.known(pool.id)
    ]


def repeat_void_plates(change: Change) -> None:
    run = change.run
    for plate in [run.plates[plate_id] for plate_id in sorted(assess(run).void_plates)]:
        if plate.id in run.bench.run_again:
            _test_the_same_pools(change, plate)
        if (again := _pooled_anew(run, plate)) and not _restore_repeat(change, plate, again):
            failed = " and the ".join(sorted(failed_controls(run, plate), reverse=True))
            why = f"The {failed} control failed on plate {plate.id}, so its pools are made again."
            _lay_out_again(change, plate, again, ev.Cause.CONTROL_FAILED, why)


def _not_repeated(run: Run, plate: Plate) -> list[Pool]:
    made_again = {earlier.id for pool in run.pools.values() for earlier in earlier_makings(run, pool)}
    pools = run.pools_by_plate[plate.id]
    return [pool for pool in pools if pool.id not in made_again and (pool.is_single or not run.results.individual_only)]


def _pooled_anew(run: Run, plate: Plate) -> Again:
    left, again = dict(assess(run).remaining_ul), []
    for pool in _not_repeated(run, plate):
        # A member that cannot spare the repeat keeps what it has for a test of its own.
        wanted_ul = draw_ul(run.profile, 1) + (0 if pool.is_single else draw_ul(run.profile, 2))
        short = short_of(run, {m: left[m] for m in pool.members if m in left}, wanted_ul)
        if members := [m for m in pool.members if m not in run.withdrawn and m not in short]:
            again.append((Wanted(members, pool.purpose, pool.id), pool.wells))
            left.update({m: left[m] - draw_ul(run.profile, len(members)) for m in members if m in left})
    return again


def _test_the_same_pools(change: Change, plate: Plate) -> None:
    """They keep all their members: a tube that was withdrawn since is still in its pool."""
    run = change.run
    repeats = [each for each in run.plates.values() if each.replaces == plate.id]
    if any(each.same_pools for each in repeats):
        return
    own = {pool.id for pool in run.pools_by_plate[plate.id]}
    not_begun = [
        each
        for each in repeats
        if can_change(run, each.id) and all(pool.replaces in own for pool in run.pools_by_plate[each.id])
    ]
    cancel_plates(change, not_begun, ev.Cause.SAME_POOLS, f"The pools of {plate.id} are tested again as they are.")
    again = []
    for pool in _not_repeated(run, plate):
        unsure = may_be_missing(run, pool)
        if any(member not in unsure and member not in run.withdrawn for member in pool.members):
            again.append((Wanted(list(pool.members), pool.purpose, pool.id), pool.wells))
    if again and not _restore_repeat(change, plate, again, same_pools=True):
        why = f"A control failed on plate {plate.id}. Its pools are tested again as they are, with fresh controls."
        _lay_out_again(change, plate, again, ev.Cause.SAME_POOLS, why)


def _restore_repeat(change: Change, plate: Plate, again: Again, *, same_pools: bool = False) -> bool:
    """The repeat that was cancelled while the plate did not count as void may already be in the instrument."""
    run = change.run
    for old in reversed(run.bench.cancelled_plates.values()):
        if old.replaces == plate.id and old.same_pools == same_pools and old_plates.can_stand_again(run, old.id):
            had = {pool.replaces: set(pool.members) for pool in old_plates.pools_that_were_on(run, old.id)}
            same_again = had.keys() == {wanted.replaces for wanted, _ in again}
            if same_again and all(had[wanted.replaces].issuperset(wanted.members) for wanted, _ in again):
                change.add(old_plates.revival(run, old.id))
                return True
    return False


def _lay_out_again(change: Change, plate: Plate, again: Again, cause: ev.Cause, why: str) -> None:
    """A shared plate is made again as one: the first run opens the new plate to the others, and they join it."""
    run, layout = change.run, StageLayout(change, plate.stage)
    same_pools, replaces = cause is ev.Cause.SAME_POOLS, plate.replaces if cause is ev.Cause.DISCARDED else plate.id
    successor = _open_successor(run, plate, same_pools)
    if successor:
        controls = tuple(replace(control, stage=plate.stage) for control in successor.controls)
        layout.join(replace(successor, stage=plate.stage, controls=controls, replaces=replaces))
    else:
        layout.add_plate({}, replaces=replaces, same_as=plate if same_pools else None, confirming=plate.confirming)
    layout.place_as_on(plate, again)
    change.add(event := layout.event(why, cause))
    if plate.id in run.bench.shared and not successor:
        partners = tuple(run.bench.shared[plate.id].partners.values())
        change.add(ev.Joined(layout=event.plates[0], runs=partners, follows=plate.id), on=event.plates[0].id)


def _open_successor(run: Run, plate: Plate, same_pools: bool) -> Plate | None:
    """One whose sheet has gone out without this run's pools may be made already. The same pools need no pipetting."""
    for shared in reversed(run.bench.shared.values()):
        new = shared.layout
        if shared.follows != plate.id or new.same_pools != same_pools or new.id in run.bench.laid_out_at:
            continue
        on_it = {code for code, share in shared.shares.items() if share.pools}
        new_partners = shared.partners.keys() - run.bench.shared[plate.id].partners.keys() - {run.code}
        untouched = same_pools or (can_change(run, new.id) and not run.bench.versions.get(new.id))
        if on_it and not new_partners and untouched and not is_read(run, new.id):
            return new
    return None
