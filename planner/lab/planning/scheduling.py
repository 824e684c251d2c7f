"""What follows by itself from a change: void plates made again, a design decoded, the next stage laid out."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

from planner.lab.model import events as ev
from planner.lab.model.pools import Plate, Purpose, Result
from planner.lab.model.run import Run
from planner.lab.planning.layout import StageLayout, Wanted
from planner.lab.planning.multichannel import multichannel_plates
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.change import Change
from planner.lab.rules.outcomes import earlier_makings, failed_controls
from planner.lab.rules.volumes import draw_ul, needed_ul, short_of
from planner.lab.words import counted

if TYPE_CHECKING:
    from planner.algorithms import Stage, Strategy

_WHY_ALONE = {
    Purpose.ALONE: "no pool can clear",
    Purpose.REPEAT: "had an invalid or inconclusive test",
    Purpose.RETEST: "you decided to retest",
}


def advance(change: Change) -> None:
    """Leaves the run finished, or with something to test or to decide."""
    _cancel_needless_repeats(change)
    _repeat_void_plates(change)
    _decode(change)
    if not assess(change.run).waiting:
        _lay_out_next_stage(change)


def cancel_plates(change: Change, plates: Iterable[Plate], why: str) -> None:
    if plate_ids := tuple(plate.id for plate in plates):
        pool_ids = tuple(pool.id for plate in plate_ids for pool in change.run.pools_by_plate[plate])
        change.add(ev.Cancelled(plates=plate_ids, pools=pool_ids, why=why))


def strategy_of(run: Run) -> "Strategy":
    from planner.lab.planning.problem import (  # NumPy is slow to load, and most commands never need it
        pose,
        strategy_for,
    )

    return strategy_for(run.settings.strategy or "", pose(run.samples, run.profile, run.settings))


def strategy_history(run: Run) -> "list[Stage]":
    """The strategy's pools with what they count as now. A pool that was made twice appears once."""
    from planner.algorithms import Stage

    results = assess(run).results
    history = []
    for stage in run.stages:
        members: dict[str, tuple[int, ...]] = {}
        seen: dict[str, set[Result | None]] = defaultdict(set)
        for pool in run.pools_of(stage):
            if pool.purpose is Purpose.STRATEGY and pool.members and results[pool.id] is not Result.VOID:
                first = (earlier_makings(run, pool) or [pool])[-1].id
                members[first] = pool.members
                seen[first].add(results[pool.id])
        if members:
            history.append(Stage(list(members.values()), [_outcome(seen[first]) for first in members]))
    return history


def _outcome(results: set[Result | None]) -> bool | None:
    if Result.POSITIVE in results:
        return True
    return False if results == {Result.NEGATIVE} else None


def _cancel_needless_repeats(change: Change) -> None:
    run = change.run
    void = assess(run).void_plates
    needless = [p for p in run.plates.values() if p.replaces and p.replaces not in void and not run.has_results(p)]
    cancel_plates(change, needless, "The plate that it repeats is no longer void.")


def _repeat_void_plates(change: Change) -> None:
    run = change.run
    made_again = {earlier.id for pool in run.pools.values() for earlier in earlier_makings(run, pool)}
    for plate_id in sorted(assess(run).void_plates):
        plate = run.plates[plate_id]
        left = dict(assess(run).remaining_ul)
        layout = StageLayout(run, plate.stage)
        layout.add_plate({}, replaces=plate.id)
        for pool in run.pools_by_plate[plate.id]:
            if pool.id in made_again or (run.individual_only and not pool.is_single):
                continue
            # A member that cannot spare the repeat keeps what it has for a test of its own.
            own_ul = draw_ul(run.profile, 1)
            wanted_ul = 0 if pool.is_single else draw_ul(run.profile, 2)
            short = short_of(run, {m: left[m] for m in pool.members if m in left}, wanted_ul + own_ul)
            if members := [m for m in pool.members if m not in run.withdrawn and m not in short]:
                layout.place(Wanted(members, pool.purpose, pool.id), pool.wells)
                left.update({m: left[m] - draw_ul(run.profile, len(members)) for m in members if m in left})
        failed = " and the ".join(sorted(failed_controls(run, plate), reverse=True))
        event = layout.event(f"The {failed} control failed on plate {plate.id}, so its pools are made again.")
        if event.pools:
            change.add(event)


def _decode(change: Change) -> None:
    run = change.run
    if run.settings.max_stages != 1:
        return
    presumed: set[int] = set()
    why = ""
    if run.plates and 1 not in assess(run).open_stages and not run.individual_only:
        strategy, history = strategy_of(run), strategy_history(run)
        if strategy.one_stage and history:
            presumed = set(map(int, strategy.positives(history))) - run.reopened
            why = strategy.explain(history)
    if presumed != run.presumed:
        change.add(ev.Decoded(presumed=tuple(sorted(presumed)), why=why))


def _lay_out_next_stage(change: Change) -> None:
    run = change.run
    stage = max(run.stages, default=0) + 1
    pools, why = ([], "") if run.individual_only else _strategy_pools(run, stage)
    pooled = {member for pool in pools for member in pool}
    alone = [Wanted((sample,), need) for sample, need in assess(run).needs.items() if sample not in pooled]
    if not pools and not alone:
        return
    layout = StageLayout(run, stage)
    if stage == 1 and run.settings.multichannel and pools:
        for plate in multichannel_plates(run, pooled, max(map(len, pools))):
            layout.add_plate(plate)
        moved = "racks are stamped onto the plate" if run.settings.multichannel == "plates" else "columns move at once"
        why = f"The pools are arranged so that whole {moved}. One negative test clears a whole pool."
    else:
        layout.fill(map(Wanted, pools))
    layout.fill(alone)
    change.add(layout.event(" ".join(filter(None, [why, *_why_alone(run, alone)]))))


def _why_alone(run: Run, alone: list[Wanted]) -> list[str]:
    if run.individual_only and alone:
        return ["The run was switched to testing every remaining sample alone."]
    counts = Counter(wanted.purpose for wanted in alone)
    return [f"Tested alone: {counted(count, 'sample')} that {_WHY_ALONE[need]}." for need, count in counts.items()]


def _strategy_pools(run: Run, stage: int) -> tuple[list[list[int]], str]:
    strategy, history = strategy_of(run), strategy_history(run)
    if stage > 1 and not history:  # nothing could be pooled at the start, and that does not get better
        return [], ""
    assessment = assess(run)
    if history:
        wanted_ul = strategy.max_overlap * draw_ul(run.profile, 2) + draw_ul(run.profile, 1)
    else:
        wanted_ul = needed_ul(run.profile, strategy.max_draws) - run.profile.volumes.dead_volume_ul
    exclude = short_of(run, assessment.remaining_ul, wanted_ul) | run.reopened | run.presumed
    exclude.update(pool.members[0] for pool in run.pools.values() if pool.is_single)
    exclude.update(member for pool in run.decisions for member in run.pools[pool].members)
    exclude.update(
        number
        for number, (sample, status) in enumerate(zip(run.samples, assessment.statuses, strict=True))
        if sample.test_alone or status not in (Status.PENDING, Status.NEGATIVE)
    )
    pools = [list(pool) for pool in strategy.next_pools(history, exclude=exclude)]
    return pools, strategy.explain(history) if pools else ""
