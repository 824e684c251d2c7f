"""Says what a change does, before it is confirmed or after."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from typing import TYPE_CHECKING

from planner.lab.actions.plate_history import CAN_CHANGE_RESULTS
from planner.lab.model import events as ev
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.ids import IdKind, OwnId
from planner.lab.model.pools import Call, Plate, place_of
from planner.lab.model.run import Run
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.change import Change
from planner.lab.rules.doubts import missed_by_pools
from planner.lab.rules.next_step import plates_to_prepare
from planner.lab.rules.releases import due_results
from planner.lab.rules.reviews import needs_review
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
    further = any(plate.stage in change.before.stages for plate in _new_plates(change))
    left_out = change.run.results.left_out - change.before.results.left_out
    return bool(further or left_out or after.void_plates - before.void_plates or set(after.holds) - set(before.holds))


def _new_plates(change: Change) -> list[Plate]:
    return [plate for plate in change.run.plates.values() if plate.id not in change.before.bench.laid_out_at]


def plates_touched(change: Change) -> set[str]:
    """The shared plates whose history it adds to."""
    return {stamp.plate for entry in change.entries if (stamp := ev.stamp_of(entry.event))}


def runs_away(opened: "OpenRun", plates: Iterable[str], code: Code = Code.PARTNER_AWAY) -> list[Finding]:
    run = opened.run
    return [
        finding(code, plate=plate, owner=other, why=why)
        for plate in sorted(run.bench.shared.keys() & set(plates))
        for other, why in opened.away.items()
        if other in run.bench.shared[plate].partners
    ]


def away_lines(opened: "OpenRun", plates: Iterable[str]) -> list[str]:
    """One for each run, however many of the plates it shares."""
    return [text_of(each) for each in {each.facts["owner"]: each for each in runs_away(opened, plates)}.values()]


def by_run(changes: Iterable[Change]) -> list[Change]:
    """Each run's changes as one, to be put into words."""
    whole: dict[str, Change] = {}
    for change in changes:
        whole.setdefault(change.run.code, copy(change)).run = change.run
    return list(whole.values())


def _bears_on_results(change: Change) -> bool:
    return any(isinstance(entry.event, CAN_CHANGE_RESULTS) for entry in change.entries)


def in_other_runs(opened: "OpenRun", change: Change, followed: Sequence[Change], *, done: bool = True) -> list[str]:
    """What a change means for the runs that share its plates. `followed` are their changes."""
    lines, told = [], _causes(change)
    undoes = any(isinstance(entry.event, ev.TakenBack | ev.Corrected | ev.CalledAgain) for entry in change.entries)
    for own in filter(_bears_on_results, by_run(followed)):
        said = status_summary(own, most=3) if undoes else []
        said += consequences(own, name_run=True, told=told)
        follows = [" ".join([f"In run {own.run.code}:", *said])] if said else []
        lines += [f"Also recorded in run {own.run.code}, which shares the plate."] * done + follows
    return [*lines, *_keeping_their_rules(opened, change, followed), *away_lines(opened, plates_touched(change))]


def _keeping_their_rules(opened: "OpenRun", change: Change, followed: Sequence[Change]) -> list[str]:
    lent = (entry.event for entry in change.entries if isinstance(entry.event, ev.RulesLent))
    codes = {guest.run for event in lent if event.stamp for guest in change.run.guests(event.stamp.plate)}
    codes -= {own.run.code for own in followed if any(isinstance(e.event, ev.RulesChanged) for e in own.entries)}
    return [
        f"Run {code} shares a plate, and keeps its own calling rules. If they are wrong too, change them in that run."
        for code in sorted(codes - opened.away.keys())
    ]


def catch_up_news(opened: "OpenRun") -> list[str]:
    """A paragraph for each run that has just caught up with a shared plate's results. Each is given only once."""
    changes, opened.caught_up = by_run(opened.caught_up), []
    changes.sort(key=lambda change: change.run.code != opened.run.code)
    return [
        " ".join(
            [f"Run {each.run.code} was updated from the shared plate {listed(sorted(plates_touched(each)))}.", *said]
        )
        for each in filter(_bears_on_results, changes)
        if (said := list(_caught_up(each)))
    ]


def _caught_up(change: Change) -> Iterator[str]:
    """What to do at the bench comes first."""
    before, run = change.before, change.run
    if dead := [plate for plate in before.plates if plate not in run.plates and before.bench.versions.get(plate)]:
        yield f"Do not use the printed sheet of {listed(dead)}."
        if _new_plates(change) and plates_to_prepare(run, assess(run).stage):
            yield "Print the new sheet."
    missed = list(dict.fromkeys(filter(None, (_missed(run, entry) for entry in change.entries))))
    yield from missed
    if change.status_changes():
        yield from status_summary(change, most=3)
    if missed or change.status_changes() or before.plates != run.plates:
        yield from consequences(change)


def _missed(run: Run, entry: ev.Entry) -> str:
    match event := entry.event:
        case ev.TakenBack():
            whose = ", as another plate's" * event.wrong_file
            return f"The shared plate's results were taken back{whose} ({entry.operator}: {event.reason})."
        case ev.Recorded() if (
            entry.number not in run.results.undone and run.results.recordings[entry.number].own and event.calls
        ):
            return f"Recorded for this run: {tally(event.calls)}."
        case ev.RulesChanged():
            return f"Its calling rules changed. {event.reason}"
        case ev.CalledAgain() if not run.has_code(event.run) and run.controls.keys() & event.was.keys():
            return f"Run {event.run} called the controls again, by new rules."
        case ev.Corrected() if event.pool in run.controls:
            return f"Control {event.pool} was corrected to {event.new} ({entry.operator}: {event.reason})."
    return ""


def _causes(change: Change) -> set[ev.Cause]:
    """Of the pools that it lays out again."""
    return {entry.event.cause for entry in change.entries if isinstance(entry.event, ev.LaidOut)} - {ev.Cause.NONE}


def consequences(change: Change, *, name_run: bool = False, told: Collection[ev.Cause] = ()) -> list[str]:
    """What a change leads to, in sentences that hold before it is confirmed and after.

    `name_run` is for a run other than the one that the user is in. A cause that was `told` for that one is not
    given again.
    """
    run, before, after = change.run, assess(change.before), assess(change.run)
    lines = [
        *_corrections_met(change),
        *filter(None, (_what_follows(change, entry.event, told) for entry in change.entries)),
    ]
    if later := _left_for_the_next_stage(change):
        lines.append(f"{listed(later)} {'is' if len(later) == 1 else 'are'} tested in the next stage.")
    if held := [hold.pool.id + for_analyte(hold.analyte) for hold in after.holds if hold not in before.holds]:
        lines.append(f"On hold: {listed(held)}. No sample explains the positive result.")
    if mates := sorted(missed_by_pools(run).keys() - missed_by_pools(change.before).keys()):
        names = listed([run.samples[number].id for number in mates], 12)
        lines.append(f"Its pool was negative, and may have missed others too. Consider a retest of {names}.")
    if change.before.signatures and not run.signatures:
        lines.append("The signatures no longer count.")
    still = after.waiting & before.waiting
    controls = sorted(place_of(run.controls[test]) for test in still if test in run.controls)
    if still and len(still) == len(controls):
        lines.append(f"Still waiting for the controls: {listed(controls)}.")
    elif still:
        and_controls = f" and {counted(len(controls), 'control')}" if controls else ""
        lines.append(f"Still waiting for {counted(len(still) - len(controls), 'test')}{and_controls}.")
    if after.finished and not before.finished:
        lines.append(f"That finishes run {run.code}." if name_run else "That finishes the run.")
    reports, which = run.reports, f" run {run.code}" * name_run
    if reports and run.is_superseded(reports[-1]) and not change.before.is_superseded(reports[-1]):
        lines.append(f"Report {len(reports)}{which and ' of' + which} is superseded: issue a new one.")
    if corrections := sum(due.corrects for due in due_results(run)) if run.releases else 0:
        todo = "Review and release" if needs_review(run) else "Release"
        lines.append(f"Changed since the lab system was told: {counted(corrections, 'result')}. {todo}{which} again.")
    return lines


def _what_follows(change: Change, event: ev.Event, told: Collection[ev.Cause]) -> str:
    run = change.run
    match event:
        case ev.LaidOut() if any(pool.id in run.pools for pool in event.pools):
            return _laid_out(change, event, "Its pools are tested again too." if event.cause in told else event.why)
        case ev.Cancelled() if not any(plate in run.plates for plate in event.plates):
            if not event.plates and event.cause in _causes(change):
                return ""  # the new plate's sentence says it
            keep = "Do not make it now. If it is already made, you can still import its results."
            advice = keep if event.rested_on else "Throw away the printed sheets." if event.plates else ""
            return f"Cancelled: {listed(event.plates or event.pools)}. {advice}".strip()
        case ev.RulesChanged() if event.left_alone:
            numbers = listed([str(number) for number in event.left_alone])
            return f"Import {numbers} was read as another measure, so it stays. If that was wrong, take it back."
        case ev.CalledAgain() if run.has_code(event.run):
            return _called_again(run, event)
        case ev.Corrected() if event.reported is not None:
            said = listed([f"{name} {result}" for name, result in event.reported.items()])
            return f"It is reported with {said or 'no further target'}."
        case ev.Restored():
            return f"The calls are the same as before, so {listed(event.plates)} stands, with its sheets."
        case ev.Revived() if not any(map(run.results.known, event.wells)):
            return f"Plate {event.plate} stands again, and waits for its results."
        case ev.Lapsed():
            return f"The decision on {event.pool}{for_analyte(event.analyte)} no longer counts: its evidence changed."
    return ""


def _called_again(run: Run, event: ev.CalledAgain) -> str:
    stands = [test for test in event.was if test in run.calls and run.calls[test].result != event.calls[test].result]
    changed = [f"{t} from {old} to {event.calls[t].result}" for t, old in event.was.items() if t not in stands]
    kept = [
        f"{test} stays {run.calls[test].result}, though it would now be {event.calls[test].result}" for test in stands
    ]
    said = [
        f"Changed by the new rules: {listed(changed)}." * bool(changed),
        f"By a correction or another run's rules, {listed(kept)}." * bool(kept),
    ]
    return " ".join(filter(None, said))


def _laid_out(change: Change, event: ev.LaidOut, why: str) -> str:
    names = list(dict.fromkeys(change.run.samples[member].id for pool in event.pools for member in pool.members))
    size = f"{counted(len(event.pools), 'test')} of {counted(len(names), 'sample')}"
    if change.run.settings.flow:
        members = {pool.id: listed([change.run.samples[m].id for m in pool.members]) for pool in event.pools}
        return f"Test next: {listed([f'{pool} ({own})' for pool, own in members.items()])}."
    if event.stage not in change.before.stages or not any(pool.replaces for pool in event.pools):
        return f"Stage {event.stage} is next: {size}."
    if any(plate.replaces for plate in event.plates):
        return f"{why} That is {size}."
    to_make = sorted({pool.plate if pool.well else pool.id for pool in event.pools})
    return f"{why} Make {listed(to_make)} for {listed(names)}."


def _left_for_the_next_stage(change: Change) -> list[str]:
    """Those that this change leaves out of their pools, and that no plate has yet."""
    run, after = change.run, assess(change.run)
    return [
        run.samples[sample].id
        for sample in sorted({sample for _, sample in run.results.left_out - change.before.results.left_out})
        if after.statuses[sample] is Status.PENDING
        and after.waiting.isdisjoint(pool.id for pool in run.pools_by_sample[sample])
    ]


def _corrections_met(change: Change) -> Iterator[str]:
    """What a take-back does to the results that someone had corrected."""
    before, run = change.before, change.run
    tests = {
        test
        for at in run.results.undone.keys() - before.results.undone.keys()
        for test in run.results.recordings[at].event.calls
    }
    for (test, analyte), (call, entry) in before.results.analyte_calls.items() if tests else ():
        if test in tests and isinstance(entry.event, ev.Corrected):
            stays = (now := run.results.analyte_calls.get((test, analyte))) is not None and now[1] == entry
            yield f"The correction of {test}{for_analyte(analyte)} to {call.result} {'stays' if stays else 'goes too'}."


def status_summary(change: Change, most: int = 20) -> list[str]:
    moves: dict[str, list[str]] = defaultdict(list)
    for each in change.status_changes():
        moves[f"from {each.old} to {each.new}{for_analyte(each.analyte)}"].append(each.sample)
    lines = [f"{counted(len(ids), 'sample')} {move}: {listed(ids, most)}." for move, ids in moves.items()]
    return lines or ["No sample's status changes."]
