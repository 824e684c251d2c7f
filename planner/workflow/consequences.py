"""Says what a change does, before it is confirmed or after."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from planner.lab.actions.bench import is_made
from planner.lab.model import events as ev
from planner.lab.model.pools import Call, Result
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.rules.releases import due_results
from planner.lab.words import counted, for_analyte, listed


def tally(calls: Mapping[str, Call], run: Run) -> str:
    """Such as "2 positive, 9 negative, 2 controls"."""
    results = Counter(each.result for test_id, each in calls.items() if test_id in run.pools)
    parts = [f"{count:,} {result}" for result, count in sorted(results.items(), key=lambda i: i[0] != "positive")]
    controls = len(calls) - results.total()
    return ", ".join([*parts, counted(controls, "control")] if controls else parts)


def unpipetted_warning(change: Change) -> str:
    """A negative is in doubt where a tube may not have gone in: by bench mode's ticks, or because it came late."""
    run = change.run
    new = [run.pools[test] for test in run.calls if test not in change.before.calls and test in run.pools]
    negative = [pool for pool in new if any(c.result is Result.NEGATIVE for c in run.known(pool.id).values())]
    at_bench = {run.pools[pool].plate for pool, _, _ in run.pipetted if pool in run.pools} if new else set()
    doubted = [f"{pool.id} ({pool.well})" for pool in negative if pool.plate in at_bench and not is_made(run, pool)]
    if doubted:
        return f"Negative, but not fully ticked off in bench mode: {listed(doubted)}. Check that every sample went in."
    late = [
        f"{run.samples[member].id} ({pool.well})"
        for pool in negative
        for member in pool.members
        if member >= run.planned_count and pool.stage == 1 and not pool.replaces
        if (pool.id, pool.well, member) not in run.pipetted
    ]
    return f"Late tubes are not on the first sheet. Check that these went in: {listed(late)}." if late else ""


def is_trouble(change: Change) -> bool:
    before, after = assess(change.before), assess(change.run)
    return bool(
        after.void_plates - before.void_plates or set(after.holds) - set(before.holds) or unpipetted_warning(change)
    )


def consequences(change: Change) -> list[str]:
    """What a change leads to, in sentences that hold before it is confirmed and after."""
    before, after = assess(change.before), assess(change.run)
    lines = list(filter(None, [unpipetted_warning(change)]))
    for entry in change.entries:
        if isinstance(event := entry.event, ev.LaidOut):
            tubes = len({member for pool in event.pools for member in pool.members})
            size = f"{counted(len(event.pools), 'test')} of {counted(tubes, 'sample')}"
            again = event.stage in change.before.stages and any(pool.replaces for pool in event.pools)
            lines.append(f"{event.why} That is {size}." if again else f"Stage {event.stage} is next: {size}.")
        elif isinstance(event, ev.Cancelled):
            keep = "Keep anything already made or run: if the same calls come again, it stands."
            advice = keep if event.rested_on else "Throw away the printed sheets."
            lines.append(f"Cancelled: {listed(event.plates or event.pools)}. {advice}")
        elif isinstance(event, ev.Restored):
            lines.append(f"The calls are the same as before, so {listed(event.plates)} stands, with its sheets.")
    if held := [hold.pool.id + for_analyte(hold.analyte) for hold in after.holds if hold not in before.holds]:
        lines.append(f"On hold, as no member explains it: {listed(held)}.")
    still = after.waiting & before.waiting
    if still and still <= change.run.controls.keys():
        lines.append(f"Still waiting for the controls: {listed(sorted(change.run.controls[c].well for c in still))}.")
    elif still:
        lines.append(f"Still waiting for {counted(len(still), 'result')}.")
    if after.finished and not before.finished:
        lines.append("That finishes the run.")
    reports = change.run.reports
    if reports and change.run.is_superseded(reports[-1]) and not change.before.is_superseded(reports[-1]):
        lines.append(f"Report {len(reports)} is superseded: issue a new one.")
    if corrections := sum(due.corrects for due in due_results(change.run)) if change.run.releases else 0:
        lines.append(f"Changed since the lab system was told: {counted(corrections, 'result')}. Release again.")
    return lines


def status_summary(change: Change) -> list[str]:
    moves: dict[str, list[str]] = defaultdict(list)
    for each in change.status_changes():
        moves[f"from {each.old} to {each.new}{for_analyte(each.analyte)}"].append(each.sample)
    lines = [f"{counted(len(ids), 'sample')} {move}: {listed(ids, 20)}." for move, ids in moves.items()]
    return lines or ["No sample's status changes."]
