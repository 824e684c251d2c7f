"""Says what a change does, before it is confirmed or after."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from planner.lab.actions.plate_history import CAN_CHANGE_RESULTS
from planner.lab.model import events as ev
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.ids import IdKind, OwnId
from planner.lab.model.pools import Call
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.rules.releases import due_results
from planner.lab.wording.findings import text_of
from planner.lab.words import counted, for_analyte, listed

if TYPE_CHECKING:
    from planner.workflow.open_run import OpenRun


def tally(calls: Mapping[str, Call]) -> str:
    """Such as "2 positive, 9 negative, 2 controls"."""
    results = Counter(call.result for test, call in calls.items() if OwnId.of(test).kind is IdKind.POOL)
    parts = [f"{count:,} {result}" for result, count in sorted(results.items(), key=lambda i: i[0] != "positive")]
    controls = len(calls) - results.total()
    return ", ".join([*parts, counted(controls, "control")] if controls else parts)


def is_trouble(change: Change) -> bool:
    before, after = assess(change.before), assess(change.run)
    return bool(after.void_plates - before.void_plates or set(after.holds) - set(before.holds))


def plates_touched(change: Change) -> set[str]:
    """The shared plates whose history it adds to."""
    return {stamp.plate for entry in change.entries if (stamp := ev.stamp_of(entry.event))}


def runs_away(opened: "OpenRun", plates: Iterable[str], code: Code = Code.PARTNER_AWAY) -> list[Finding]:
    run = opened.run
    return [
        finding(code, plate=plate, owner=other, why=why)
        for plate in sorted(run.shared.keys() & set(plates))
        for other, why in opened.away.items()
        if other in run.shared[plate].partners
    ]


def in_other_runs(opened: "OpenRun", change: Change, followed: Sequence[Change], *, done: bool = True) -> list[str]:
    """What a change means for the runs that share its plates. `followed` are their changes."""
    lines, reasons = [], [entry.event.why for entry in change.entries if isinstance(entry.event, ev.LaidOut)]
    for own in followed:
        if any(isinstance(entry.event, CAN_CHANGE_RESULTS) for entry in own.entries):
            said = [_without(reasons, line) for line in consequences(own)]
            follows = [" ".join([f"In run {own.run.code}:", *said])] if said else []
            lines += [f"Also recorded in run {own.run.code}, which shares the plate."] * done + follows
    return [*lines, *map(text_of, runs_away(opened, plates_touched(change)))]


def _without(reasons: Sequence[str], line: str) -> str:
    """A reason that was given for this run is not given again for its partner."""
    reason = next((each for each in reasons if each and line.startswith(each)), None)
    return line.replace(reason, "Its pools are tested again too.") if reason else line


def consequences(change: Change) -> list[str]:
    """What a change leads to, in sentences that hold before it is confirmed and after."""
    before, after = assess(change.before), assess(change.run)
    lines = []
    for entry in change.entries:
        if isinstance(event := entry.event, ev.LaidOut):
            tubes = len({member for pool in event.pools for member in pool.members})
            size = f"{counted(len(event.pools), 'test')} of {counted(tubes, 'sample')}"
            again = event.stage in change.before.stages and any(pool.replaces for pool in event.pools)
            lines.append(f"{event.why} That is {size}." if again else f"Stage {event.stage} is next: {size}.")
        elif isinstance(event, ev.Cancelled):
            keep = "Keep anything already made or run: its results still count."
            advice = keep if event.rested_on else "Throw away the printed sheets." if event.plates else ""
            lines.append(f"Cancelled: {listed(event.plates or event.pools)}. {advice}".strip())
        elif isinstance(event, ev.Restored):
            lines.append(f"The calls are the same as before, so {listed(event.plates)} stands, with its sheets.")
        elif isinstance(event, ev.Revived) and not any(map(change.run.known, event.wells)):
            lines.append(f"Plate {event.plate} stands again, and waits for its results.")
        elif isinstance(event, ev.Lapsed):
            lines.append(
                f"The decision on {event.pool}{for_analyte(event.analyte)} lapses: what it rested on has changed."
            )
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
