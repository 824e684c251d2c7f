"""What follows by itself from a change: void plates made again, a design decoded, the next stage laid out."""

import hashlib
from collections import Counter
from collections.abc import Iterable

from planner.lab.model import events as ev
from planner.lab.model.pools import Plate, Purpose
from planner.lab.model.run import Run
from planner.lab.planning.layout import StageLayout, Wanted
from planner.lab.planning.multichannel import multichannel_plates
from planner.lab.planning.next_pools import next_pools, presumed_positives
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.rules.outcomes import earlier_makings, failed_controls
from planner.lab.rules.volumes import draw_ul, short_of
from planner.lab.words import counted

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


def cancel_plates(change: Change, plates: Iterable[Plate], why: str, rested_on: str = "") -> None:
    if plate_ids := tuple(plate.id for plate in plates):
        pool_ids = tuple(pool.id for plate in plate_ids for pool in change.run.pools_by_plate[plate])
        change.add(ev.Cancelled(plates=plate_ids, pools=pool_ids, why=why, rested_on=rested_on))


def footing(run: Run, stage: int) -> str:
    """A digest of the calls and decisions that a stage rests on. Numbers play no part."""
    findings = assess(run).of.values()
    calls = [
        (pool.id, *(f"{each.results[pool.id]}" for each in findings))
        for pool in run.pools.values()
        if pool.stage < stage
    ]
    decisions = [(*key, decision.action) for key, (_, decision) in run.decisions.items()]
    facts = (stage, len(run.samples), sorted(calls), sorted(decisions), run.individual_only)
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def _cancel_needless_repeats(change: Change) -> None:
    run = change.run
    void = assess(run).void_plates
    needless = [p for p in run.plates.values() if p.replaces and p.replaces not in void and not run.has_results(p)]
    # A shared plate may also carry other pools of this run, which are still needed.
    needless = [p for p in needless if all(pool.replaces for pool in run.pools_by_plate[p.id])]
    cancel_plates(change, needless, "The plate that it repeats is no longer void.")


def _repeat_void_plates(change: Change) -> None:
    run = change.run
    made_again = {earlier.id for pool in run.pools.values() for earlier in earlier_makings(run, pool)}
    for plate_id in sorted(assess(run).void_plates):
        plate = run.plates[plate_id]
        left = dict(assess(run).remaining_ul)
        again = []
        for pool in run.pools_by_plate[plate.id]:
            if pool.id in made_again or (run.individual_only and not pool.is_single):
                continue
            # A member that cannot spare the repeat keeps what it has for a test of its own.
            own_ul = draw_ul(run.profile, 1)
            wanted_ul = 0 if pool.is_single else draw_ul(run.profile, 2)
            short = short_of(run, {m: left[m] for m in pool.members if m in left}, wanted_ul + own_ul)
            if members := [m for m in pool.members if m not in run.withdrawn and m not in short]:
                again.append((Wanted(members, pool.purpose, pool.id), pool.wells))
                left.update({m: left[m] - draw_ul(run.profile, len(members)) for m in members if m in left})
        if again:
            layout = StageLayout(change, plate.stage)
            layout.add_plate_for(plate, again, plate.id)
            failed = " and the ".join(sorted(failed_controls(run, plate), reverse=True))
            change.add(layout.event(f"The {failed} control failed on plate {plate.id}, so its pools are made again."))


def _decode(change: Change) -> None:
    run = change.run
    if run.settings.max_stages != 1:
        return
    decodable = run.plates and 1 not in assess(run).open_stages and not run.individual_only
    for analyte in run.analytes:
        presumed, why = presumed_positives(run, analyte) if decodable else (set(), "")
        if presumed != run.presumed_for.get(analyte, frozenset()):
            change.add(ev.Decoded(presumed=tuple(sorted(presumed)), why=why, analyte=analyte))


def _lay_out_next_stage(change: Change) -> None:
    run = change.run
    stage = max(run.stages, default=0) + 1
    if run.set_aside and (same := run.set_aside.get(footing(run, stage))):
        change.add(ev.Restored(plates=same[0].plates, rested_on=same[0].rested_on))
        if assess(run).waiting:
            return
        stage = max(run.stages) + 1
    pools, why = ([], "") if run.individual_only else next_pools(run, stage)
    pooled = {member for pool in pools for member in pool}
    alone = [Wanted((sample,), need) for sample, need in assess(run).needs.items() if sample not in pooled]
    if not pools and not alone:
        return
    layout = StageLayout(change, stage)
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
