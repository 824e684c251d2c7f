"""What a user can do to a started run. Each command checks, then adds its events to a change."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.ids import ids_in
from planner.lab.model.pools import RECORDABLE, Call, Pool, Result, summarised
from planner.lab.model.run import Run
from planner.lab.planning.scheduling import advance, cancel_plates, footing
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change, required
from planner.lab.rules.holds import Hold
from planner.lab.words import for_analyte

_NO_FILE = ev.Recorded(number=0, calls={})


def record(change: Change, calls: Mapping[str, Call], origin: ev.Recorded = _NO_FILE) -> None:
    """`origin` says where the calls came from, and by which rules.

    Results that a pool already has are passed over; a different one is a correction, and refused here.
    """
    run = change.run
    new = {}
    for test_id, call in calls.items():
        if test_id not in run.pools and test_id not in run.controls:
            raise PlannerError(f"{test_id} is not waiting for a result in run {run.code}. Use the current sheets.")
        known, fresh = run.known(test_id), {}
        for analyte, part in _by_analyte(run, test_id, call).items():
            _check_recordable(part.result)
            if analyte not in known:
                fresh[analyte] = part
            elif known[analyte].result is not part.result:
                raise PlannerError(
                    f"{test_id} is already recorded as {known[analyte].result}{for_analyte(analyte)}, "
                    f"not {part.result}. To change it, make a correction."
                )
        if fresh:
            new[test_id] = summarised(fresh)
    if new:
        change.add(replace(origin, number=len(run.imports) + 1, calls=new))
        advance(change)


def _by_analyte(run: Run, test_id: str, call: Call) -> dict[str, Call]:
    if call.analytes:
        return {run.find_analyte(name): part for name, part in call.analytes.items()}
    if call.result is Result.POSITIVE and len(run.analytes) > 1 and test_id in run.pools:
        raise PlannerError(f"Say what {test_id} is positive for: {', '.join(run.analytes)}.")
    return dict.fromkeys(run.analytes, call)


def correct(change: Change, name: str, result: Result, reason: str, analytes: Sequence[str] = ()) -> None:
    """`analytes` are needed where the correction could mean more than one."""
    run = change.run
    test, reason = run.find_test(name), required(reason, "a reason")
    _check_recordable(result)
    if not (known := run.known(test.id)):
        raise PlannerError(f"{test.id} has no result to correct. Enter or import its result instead.")
    named = list(dict.fromkeys(map(run.find_analyte, analytes)))
    if unknown := [analyte for analyte in named if analyte not in known]:
        raise PlannerError(f"{test.id} has no result{for_analyte(unknown[0])} to correct.")
    meant = [analyte for analyte in named or known if known[analyte].result is not result]
    if not meant:
        raise PlannerError(f"{test.id} is already recorded as {result}.")
    if not named and len(known) > 1 and (len(meant) > 1 or run.calls.get(test.id, known[meant[0]]).result is result):
        raise PlannerError(f"Say for which analyte {test.id} is {result}: {', '.join(meant)}.")
    assessment = assess(run)
    # While its stage is open, the strategy has not yet acted on the old result and simply sees the new one.
    acted_on = test.stage not in assessment.open_stages
    for analyte in meant:
        cleared = acted_on and assessment.of[analyte].results.get(test.id) is Result.NEGATIVE
        reopened = test.members if isinstance(test, Pool) and cleared else ()
        old = known[analyte].result
        change.add(ev.Corrected(pool=test.id, old=old, new=result, reason=reason, reopened=reopened, analyte=analyte))
    advance(change)


def take_back(change: Change, number: int, reason: str) -> None:
    """Its pools wait again. Later stages that have no result yet rested on it, and are set aside."""
    run = change.run
    reason = required(reason, "a reason")
    if number not in run.imports:
        raise PlannerError(f"Run {run.code} has no import {number}. The history lists each import with its number.")
    if number in run.taken_back:
        raise PlannerError(f"Import {number} has already been taken back.")
    change.add(ev.TakenBack(number=number, reason=reason, lapsed=decisions_resting_on(run, run.imports[number])))
    reopened = set(assess(run).open_stages) - set(assess(change.before).open_stages)
    if reopened:
        tested = [plate.stage for plate in run.plates.values() if run.has_results(plate)]
        keep_up_to = max([min(reopened), *tested])
        later = [plate for plate in run.plates.values() if plate.stage > keep_up_to]
        why = f"They rested on import {number}, which was taken back."
        cancel_plates(change, later, why, footing(change.before, keep_up_to + 1))
    advance(change)


def decisions_resting_on(run: Run, imported: ev.Entry) -> tuple[tuple[str, str], ...]:
    """Those made after an import that gave a result, or a control, for any member of their pool."""
    tests = {test for (test, _), (_, entry) in run.parts.items() if entry.number == imported.number}
    plates = {run.controls[test].plate for test in tests if test in run.controls}
    tested = {m for pool in run.pools.values() if pool.id in tests or pool.plate in plates for m in pool.members}
    return tuple(
        key
        for key, (number, decision) in run.decisions.items()
        if number > imported.number and not tested.isdisjoint(run.pools[decision.pool].members)
    )


def withdraw(change: Change, sample_id: str, reason: str) -> None:
    sample = change.run.find_sample(sample_id)
    if sample in change.run.withdrawn:
        raise PlannerError(f"Sample {sample_id!r} has already been withdrawn.")
    change.add(ev.Withdrawn(sample=sample, reason=required(reason, "a reason")))
    advance(change)


def reinstate(change: Change, sample_id: str, reason: str) -> None:
    """Sheets leave a withdrawn tube out, so a pool that was still to be made at the time does not clear it."""
    run = change.run
    sample = run.find_sample(sample_id)
    if sample not in run.withdrawn:
        raise PlannerError(f"Sample {sample_id!r} is not withdrawn, so there is nothing to undo.")
    since = max(e.number for e in run.entries if isinstance(e.event, ev.Withdrawn) and e.event.sample == sample)
    tested = {test for e in run.entries[:since] if isinstance(e.event, ev.Recorded) for test in e.event.calls}
    left_out = tuple(
        pool.id
        for pool in (*run.pools.values(), *run.cancelled_pools.values())
        if sample in pool.members
        and pool.id not in tested
        and not all((pool.id, well, sample) in run.pipetted for well in pool.wells)
    )
    change.add(ev.Reinstated(sample=sample, reason=required(reason, "a reason"), left_out=left_out))
    advance(change)


def decide(change: Change, names: Sequence[str], action: ev.Action, reason: str, analytes: Sequence[str] = ()) -> None:
    """A settled pool can be decided again, so that accepted negatives can still be retested."""
    run = change.run
    assessment = assess(run)
    holds = []
    wanted = set(map(run.find_analyte, analytes)) or set(run.analytes)
    decided = {(pool, d.analyte) for _, d in run.decisions.values() for pool in (d.pool, *d.covers)}
    for test in map(run.find_test, names):
        own = [hold for hold in assessment.unexplained if hold.pool.id == test.id and hold.analyte in wanted]
        meant = [hold for hold in own if hold in assessment.holds] or [hold for hold in own if hold.key in decided]
        if not meant:
            raise PlannerError(f"{test.id} is not on hold, so there is nothing to decide.")
        if len(meant) > 1 and not analytes:
            raise PlannerError(f"Say for which analyte {test.id} is decided: {', '.join(h.analyte for h in meant)}.")
        holds += meant
    decide_holds(change, holds, action, reason)


def decide_holds(change: Change, holds: Sequence[Hold], action: ev.Action, reason: str) -> None:
    """A decision covers the unexplained pools that contain all of its pool's members."""
    reason, unexplained = required(reason, "a reason"), assess(change.run).unexplained
    for hold in holds:
        members = set(hold.pool.members)
        covers = tuple(
            other.pool.id
            for other in unexplained
            if other != hold and other.analyte == hold.analyte and members <= set(other.pool.members)
        )
        change.add(ev.Decided(pool=hold.pool.id, action=action, reason=reason, covers=covers, analyte=hold.analyte))
    advance(change)


def switch_to_individual(change: Change, reason: str) -> None:
    """Plates of pools that have no result yet are cancelled; a plate that is partly in is still waited for."""
    run = change.run
    if run.individual_only:
        raise PlannerError("This run already tests every remaining sample alone.")
    if assess(run).finished and not run.presumed:
        raise PlannerError("This run is finished: no sample remains to be tested.")
    change.add(ev.SwitchedToIndividual(reason=required(reason, "a reason")))
    untested = [
        plate
        for plate in run.plates.values()
        if not run.has_results(plate) and not all(pool.is_single for pool in run.pools_by_plate[plate.id])
    ]
    cancel_plates(change, untested, "The run was switched to individual testing.")
    advance(change)


def assign_barcodes(change: Change, barcodes: Mapping[str, str]) -> None:
    """Gives plates, pool tubes and controls the lab's own barcodes, which imports then recognise."""
    run = change.run
    given = {}
    for name, barcode in barcodes.items():
        own = run.own_id(name)
        own = own if own in run.plates else run.find_test(name).id
        if barcode.strip() != run.barcodes.get(own, ""):
            given[own] = barcode.strip()
    owners: dict[str, str] = {}
    for own, barcode in (run.barcodes | given).items():
        if barcode in run.sample_numbers or any(own.code == run.code for own in ids_in(barcode, [run.code])):
            raise PlannerError(f"The barcode {barcode!r} is already an ID in this run. Give {own} another.")
        if barcode and owners.setdefault(barcode, own) != own:
            raise PlannerError(f"The barcode {barcode!r} is on both {owners[barcode]} and {own}. Each needs its own.")
    if given:
        change.add(ev.Barcoded(barcodes=given))


def change_note(change: Change, note: str) -> None:
    if note.strip() != change.run.profile.report_note:
        change.add(ev.NoteChanged(note=note.strip()))


def sign(change: Change, role: ev.Role, name: str) -> None:
    """Any later change to the run voids the signatures."""
    run, name = change.run, required(name, "the signer's name")
    if not assess(run).finished:
        raise PlannerError("The run is not finished, so there is nothing to sign yet.")
    other = run.signatures.get("reviewer" if role == "operator" else "operator")
    taken = {other.event.name} if other and isinstance(other.event, ev.Signed) else set()
    if role == "reviewer":
        taken.update(entry.operator for entry in run.call_entries.values() if not other)
    if name.casefold() in {person.casefold() for person in taken}:
        raise PlannerError(f"The reviewer must be a second person, but {name} would be both operator and reviewer.")
    change.add(ev.Signed(role=role, name=name))


def issue_report(change: Change) -> None:
    """Writing the same report again is no new issue."""
    run = change.run
    if not run.reports or run.is_superseded(run.reports[-1]):
        change.add(ev.ReportIssued(number=len(run.reports) + 1, final=assess(run).finished))


def _check_recordable(result: Result) -> None:
    if result not in RECORDABLE:
        raise PlannerError(f"A result is positive, negative, invalid or inconclusive, not {result}.")
