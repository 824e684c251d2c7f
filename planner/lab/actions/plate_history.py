"""Keeps a shared plate's one history the same in each of its runs."""

from collections.abc import Iterable

from msgspec.structs import replace

from planner.lab.actions.rule_changes import follow_lent_rules
from planner.lab.model import events as ev
from planner.lab.model.plates import Share
from planner.lab.model.run import Run
from planner.lab.planning.scheduling import advance, set_aside_later_stages
from planner.lab.rules.change import Change
from planner.lab.rules.whole_stage import own_share

CAN_CHANGE_RESULTS = (ev.Recorded, ev.Corrected, ev.CalledAgain, ev.TakenBack, ev.Discarded, ev.RunAgain)


def missing_entries(run: Run, others: Iterable[Run]) -> list[ev.Entry]:
    """What the others know of this run's plates, and of the plates that take their place, and this run does not."""
    missing: dict[str, ev.Entry] = {}
    for other in others:
        plates = set(run.bench.shared)
        for plate, shared in other.bench.shared.items():  # a plate comes after the one that it follows
            if shared.follows in plates:
                plates.add(plate)
        for stamp_id, entry in other.bench.plate_entries.items():
            if (
                stamp_id not in run.bench.plate_entries
                and (stamp := ev.stamp_of(entry.event))
                and stamp.plate in plates
            ):
                missing[stamp_id] = entry
    return [entry for _, entry in sorted(missing.items())]


def missed_take_backs(run: Run, others: Iterable[Run]) -> list[tuple[str, ev.TakenBack]]:
    """With their plates. Format 2 gave a take-back only to the runs that it could reach at the time."""

    def undone_in(own: Run) -> dict[str, ev.TakenBack]:
        return {
            r: event
            for at, event in own.results.undone.items()
            if not event.stamp
            for r in own.results.recordings[at].readings
        }

    ours, missed = undone_in(run), []
    for other in others:
        theirs, standing = undone_in(other), {reading for each in other.results.in_force for reading in each.readings}
        for each in (each for each in run.results.in_force if not each.event.stamp):
            for reading in sorted(theirs.keys() & set(each.readings) - standing - ours.keys()):
                event = replace(theirs[reading], number=each.number, lapsed=(), readings=(reading,))
                missed.append((reading.partition("/")[0], event))
    return missed


def catch_up(change: Change, entries: Iterable[ev.Entry], missed: Iterable[tuple[str, ev.TakenBack]] = ()) -> None:
    """Copies these events, and adds what follows from them for this run."""
    before = change.run.copy()
    for entry in entries:
        change.take(entry)
        if isinstance(entry.event, ev.RulesLent):  # before any import that came with the new rules
            follow_lent_rules(change, entry.event)
    for plate, event in missed:
        change.add(event, on=plate)
    entries = change.run.entries[len(before.entries) :]
    if any(isinstance(entry.event, ev.TakenBack) for entry in entries):
        set_aside_later_stages(change, before)
    if any(isinstance(entry.event, CAN_CHANGE_RESULTS) for entry in entries):
        advance(change)
    publish(change)


def publish(change: Change) -> None:
    """Enters into each shared plate's history what this run now has on it, if that is news."""
    run = change.run
    for plate, shared in list(run.bench.shared.items()):
        for code in run.former_codes:
            if (former := shared.shares.get(code)) and former.pools:
                change.add(
                    ev.ShareChanged(run=code, share=Share(spoiled=(*former.pools, *former.gone, *former.spoiled))),
                    on=plate,
                )
        if plate not in run.bench.laid_out_at or (share := own_share(run, plate)) == shared.shares.get(run.code):
            continue
        if run.code in shared.shares:
            change.add(ev.ShareChanged(run=run.code, share=share), on=plate)
        else:
            change.add(_first_share(run, plate, share), on=plate)


def _first_share(run: Run, plate: str, share: Share) -> ev.ShareChanged:
    pools = {pool.id for pool in share.pools}
    common = {plate, *(control.id for control in run.bench.shared[plate].layout.controls)}
    return ev.ShareChanged(
        run=run.code,
        share=share,
        pipetted=tuple(sorted(key for key in run.bench.pipetted if key[0] in pools)),
        sealed=tuple(sorted(pools & run.bench.sealed)),
        barcodes={own: barcode for own, barcode in run.bench.barcodes.items() if own in common},
    )
