"""What follows by itself from a change: lapsed decisions, pools made again, a design decoded, the next stage."""

import hashlib
from collections import Counter

from planner.lab.model import events as ev
from planner.lab.model.pools import Purpose
from planner.lab.model.run import Run
from planner.lab.planning import repeats
from planner.lab.planning.follow_ups import cancel_groundless_follow_ups, lay_out_follow_ups
from planner.lab.planning.layout import StageLayout, Wanted
from planner.lab.planning.multichannel import multichannel_plates
from planner.lab.planning.next_pools import next_pools, presumed_positives
from planner.lab.planning.survey import tests_wanted
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.rules.holds import has_lapsed
from planner.lab.words import counted

_WHY_A_SURVEY = "This is a survey: each pool is tested once, and a positive one is not followed up."
_WHY_ALONE = {
    Purpose.ALONE: "no pool can clear",
    Purpose.REPEAT: "had an invalid or inconclusive test",
    Purpose.RETEST: "you decided to retest",
}


def advance(change: Change) -> None:
    """Leaves the run finished, or with something to test or to decide."""
    repeats.revive_plates_with_results(change)
    _lapse_decisions(change)
    repeats.cancel_needless_plates(change)
    repeats.remake_discarded_plates(change)
    repeats.place_absent_pools(change)
    repeats.repeat_void_plates(change)
    _decode(change)
    if change.run.settings.flow or not assess(change.run).waiting or _has_caught_up(change.run):
        (lay_out_follow_ups if change.run.goes_pool_by_pool else _lay_out_next_stage)(change)


def _has_caught_up(run: Run) -> bool:
    """In a run that went ahead: whether the stage that it left behind now has all its results."""
    assessment = assess(run)
    stages = (pool.stage for sample in assessment.needs for pool in run.pools_by_sample[sample][-1:])
    return run.went_ahead and max(stages, default=0) < min(assessment.open_stages, default=0)


def set_aside_later_stages(change: Change, before: Run) -> None:
    """After a take-back, the later stages that have no result yet rest on nothing."""
    run = change.run
    if run.goes_pool_by_pool:
        cancel_groundless_follow_ups(change)
    elif reopened := set(assess(run).open_stages) - set(assess(before).open_stages):
        tested = [plate.stage for plate in run.plates.values() if run.has_results(plate)]
        keep_up_to = max([min(reopened), *tested])
        later = [plate for plate in run.plates.values() if plate.stage > keep_up_to]
        why = "They rested on an import that was taken back."
        repeats.cancel_plates(change, later, ev.Cause.TAKEN_BACK, why, evidence_hash(before, keep_up_to + 1))


def evidence_hash(run: Run, stage: int) -> str:
    """A digest of the calls and decisions that a stage rests on. Numbers play no part."""
    analytes = assess(run).of.values()
    calls = [
        (pool.id, *(f"{each.results[pool.id]}" for each in analytes))
        for pool in run.pools.values()
        if pool.stage < stage
    ]
    decisions = [(*key, decision.action) for key, (_, decision) in run.results.decisions.items()]
    facts = (
        stage,
        len(run.samples),
        sorted(calls),
        sorted(decisions),
        run.results.individual_only,
        *run.retests.items(),
    )
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def _lapse_decisions(change: Change) -> None:
    for _, decision in list(change.run.results.decisions.values()):
        if has_lapsed(change.run, decision):
            change.add(ev.Lapsed(pool=decision.pool, analyte=decision.analyte))


def _decode(change: Change) -> None:
    run = change.run
    if run.settings.max_stages != 1:
        return
    decodable = run.plates and 1 not in assess(run).open_stages and not run.results.individual_only
    for analyte in run.analytes:
        presumed, why = presumed_positives(run, analyte) if decodable else (set(), "")
        if presumed != run.results.presumed_for.get(analyte, frozenset()):
            change.add(ev.Decoded(presumed=tuple(sorted(presumed)), why=why, analyte=analyte))


def _lay_out_next_stage(change: Change) -> None:
    run = change.run
    stage = max(run.stages, default=0) + 1
    if run.bench.set_aside and (same := run.bench.set_aside.get(evidence_hash(run, stage))):
        change.add(ev.Restored(plates=same[0].plates, rested_on=same[0].rested_on))
        if assess(run).waiting:
            return
        stage = max(run.stages) + 1
    is_pooled = not run.results.individual_only and not (run.settings.survey and stage > 1)
    pools, why = next_pools(run, stage) if is_pooled else ([], "")
    why = _WHY_A_SURVEY if run.settings.survey and pools else why
    pooled = {member for pool in pools for member in pool}
    alone = tests_wanted(run, (sample for sample in assess(run).needs if sample not in pooled))
    if not pools and not alone:
        return
    layout = StageLayout(change, stage)
    if stage == 1 and run.settings.multichannel and pools:
        for plate in multichannel_plates(run, pooled, max(map(len, pools))):
            layout.add_plate(plate)
        moved = "racks are stamped onto the plate" if run.settings.multichannel == "plates" else "columns move at once"
        why = f"The pools are arranged so that whole {moved}. One negative test clears a whole pool."
    else:
        # The rest of a fixed plan is a pool like the others, even if it is one tube.
        layout.fill(Wanted(pool, may_grow=stage == 1 and run.settings.whole_pools) for pool in pools)
    layout.fill(alone)
    change.add(layout.event(" ".join(filter(None, [why, *_why_alone(run, alone)]))))


def _why_alone(run: Run, alone: list[Wanted]) -> list[str]:
    if run.results.individual_only and alone:
        return ["The run was switched to testing every remaining sample alone."]
    counts = Counter(wanted.purpose for wanted in alone if len(wanted.members) == 1)
    lines = [f"Tested alone: {counted(count, 'sample')} that {_WHY_ALONE[need]}." for need, count in counts.items()]
    again = len(alone) - counts.total()
    return lines + [f"Made again: {counted(again, 'pool')} that {_WHY_ALONE[Purpose.REPEAT]}."] * bool(again)
