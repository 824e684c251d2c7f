"""A flow run's day: tubes arrive one by one, pools close, and each is checked and loaded."""

from collections.abc import Mapping, Sequence

from planner.lab.actions.arrivals import checked_arrivals
from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.ids import tube_name
from planner.lab.model.pools import Pool
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample
from planner.lab.planning.cohorts import client_of
from planner.lab.planning.follow_ups import lay_out_follow_ups
from planner.lab.planning.layout import StageLayout, Wanted
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.rules.flow import filling_pools, is_open, pool_size, tubes_in
from planner.lab.rules.plate_states import is_ticked
from planner.lab.rules.volumes import affordable_draws
from planner.lab.words import listed


def take(change: Change, samples: Sequence[Sample], files: Mapping[str, str] = {}) -> None:
    """Each joins the open pool, in order of arrival. A pool closes when it is full."""
    run, size = change.run, pool_size(change.run)
    if run.closed:
        raise PlannerError(f"Run {run.code} is closed, so it takes no more samples. Start a new run for them.")
    arrived = checked_arrivals(run, samples)
    filling = {client_of(run, run.samples[pool.members[0]]): pool for pool in filling_pools(run)}
    joins: dict[str, list[int]] = {}
    new: dict[str, list[list[int]]] = {}
    for number, sample in enumerate(arrived, len(run.samples)):
        if size == 1 or not _can_be_pooled(run, sample):
            continue
        client = client_of(run, sample)
        if (pool := filling.get(client)) and len(tubes_in(run, pool)) + len(joins.get(pool.id, ())) < size:
            joins.setdefault(pool.id, []).append(number)
        elif (own := new.setdefault(client, [])) and len(own[-1]) < size:
            own[-1].append(number)
        else:
            own.append([number])
    added = {pool: tuple(numbers) for pool, numbers in joins.items()}
    change.add(ev.Added(tuple(arrived), {}, (), added, files=dict(files), printed=False))
    if new:
        layout = StageLayout(change, 1)
        layout.fill(Wanted(members, may_grow=True) for members in sorted(m for own in new.values() for m in own))
        change.add(layout.event(""))
    lay_out_follow_ups(change)  # for those that are tested alone
    if full := [pool.id for pool in filling_pools(run) if len(tubes_in(run, pool)) >= size]:
        change.add(ev.Sealed(pools=tuple(full)))


def _can_be_pooled(run: Run, sample: Sample) -> bool:
    """It must have enough for a test in each stage."""
    draws = 1 + sum(size > 1 for size in run.settings.pool_sizes or ())
    is_measured = sample.volume_ul is not None and run.profile.volumes.aliquot_ul
    return not sample.test_alone and not (is_measured and affordable_draws(run.profile, sample.volume_ul or 0) < draws)


def close_pools(change: Change, names: Sequence[str] = ()) -> None:
    """By default, every pool that is filling."""
    run = change.run
    pools = [run.find_test(name) for name in names] or filling_pools(run)
    if closed := [pool.id for pool in pools if not (isinstance(pool, Pool) and is_open(run, pool))]:
        raise PlannerError(f"{closed[0]} is not filling, so there is nothing to close.")
    if pools:
        change.add(ev.Sealed(pools=tuple(pool.id for pool in pools)))


def close_run(change: Change) -> None:
    run = change.run
    if not run.settings.flow:
        raise PlannerError(f"Run {run.code} is no flow run. It finishes by itself when every sample has its answer.")
    if not run.closed:
        close_pools(change)
        change.add(ev.Closed())


def why_not_undo(run: Run) -> str:
    """Empty if the last scan can be undone."""
    if not run.settings.flow or run.closed or not run.samples:
        return "There is no scan to undo."
    last = len(run.samples) - 1
    pools = [pool for pool in (*run.pools.values(), *run.bench.cancelled_pools.values()) if last in pool.members]
    tested = {test for each in run.results.recordings.values() for test in each.event.calls}
    begun = (
        p.id in run.loaded or p.id in tested or p.id not in run.pools or is_ticked(run, p.id, p.wells, last)
        for p in pools
    )
    was_withdrawn = last in run.withdrawn or last in run.results.reinstated_at.values()
    if (
        any(begun)
        or was_withdrawn
        or any(run.samples[last].id in x.event.results for x in run.releases if isinstance(x.event, ev.Released))
    ):
        return f"Work on {run.samples[last].id} has begun, so its scan cannot be undone. Withdraw the tube instead."
    return ""


def undo_scan(change: Change) -> None:
    """A pool that the scan closed stays closed: it may be in the instrument already, without the next tube."""
    run = change.run
    if why := why_not_undo(run):
        raise PlannerError(why)
    last = len(run.samples) - 1
    pools = [pool.id for pool in run.pools_by_sample[last]]
    change.add(ev.ScanUndone(sample=run.samples[last].id))
    for pool in (run.pools[each] for each in pools if not run.pools[each].members):
        cause, why = ev.Cause.SCAN_UNDONE, "Its only scan was undone."
        change.add(ev.Cancelled(plates=(pool.plate,), pools=(pool.id,), why=why, spoiled=True, cause=cause))


def waiting_tube(run: Run, name: str) -> Pool:
    """The closed pool, or the single test, that this label is on."""
    pool = run.find_test(name)
    if not isinstance(pool, Pool) or pool.id not in assess(run).waiting:
        raise PlannerError(f"{tube_name(pool.id)} is not waiting for a test. Do not load it.")
    if is_open(run, pool):
        raise PlannerError(f"{tube_name(pool.id)} is still filling. Close it first.")
    return pool


def still_to_check(run: Run, pool: Pool) -> list[int]:
    return [member for member in tubes_in(run, pool) if not is_ticked(run, pool.id, pool.wells, member)]


def check_member(change: Change, pool_id: str, scanned: str) -> None:
    """Notes that this sample goes into the tube now. Any other sample is refused."""
    run, pool = change.run, waiting_tube(change.run, pool_id)
    number, to_check = run.sample_numbers.get(scanned.strip()), still_to_check(run, pool)
    if number is None or number not in tubes_in(run, pool):
        needed = listed([run.samples[member].id for member in to_check])
        raise PlannerError(
            f"Wrong tube. {scanned.strip()} does not go into {tube_name(pool.id)}, which needs {needed}."
        )
    if number not in to_check:
        raise PlannerError(f"Repeated tube. {scanned.strip()} is already in {tube_name(pool.id)}. Do not add it again.")
    change.add(ev.Pipetted(transfers=((pool.id, pool.well, number),), done=True, scanned=True))


def load(change: Change, name: str) -> None:
    pool = waiting_tube(change.run, name)
    if pool.id not in change.run.loaded:
        change.add(ev.Loaded(pool=pool.id))
