"""What a user can do to a started run. Each command checks, then adds its events to a change."""

from collections.abc import Mapping, Sequence

from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.pools import RECORDABLE, Call, Pool, Result
from planner.lab.planning.scheduling import advance, cancel_plates
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change, required


def record(
    change: Change,
    calls: Mapping[str, Call],
    *,
    files: Mapping[str, str] = {},
    fingerprints: Mapping[str, tuple[str, ...]] = {},
    method: str = "",
    choices: Mapping[str, str] = {},
) -> None:
    """Results that a pool already has are passed over; a different one is a correction, and refused here."""
    run = change.run
    new = {}
    for test_id, call in calls.items():
        if test_id not in run.pools and test_id not in run.controls:
            raise PlannerError(f"{test_id} is not waiting for a result in run {run.code}. Use the current sheets.")
        _check_recordable(call.result)
        if (known := run.calls.get(test_id)) is None:
            new[test_id] = call
        elif known.result is not call.result:
            raise PlannerError(
                f"{test_id} is already recorded as {known.result}, not {call.result}. To change it, make a correction."
            )
    if new:
        number = len(run.imports) + 1
        change.add(
            ev.Recorded(
                number=number,
                calls=new,
                files=dict(files),
                fingerprints=dict(fingerprints),
                method=method,
                choices=dict(choices),
            )
        )
        advance(change)


def correct(change: Change, name: str, result: Result, reason: str) -> None:
    run = change.run
    test, reason = run.find_test(name), required(reason, "a reason")
    _check_recordable(result)
    if test.id not in run.calls:
        raise PlannerError(f"{test.id} has no result to correct. Enter or import its result instead.")
    old = run.calls[test.id].result
    if old is result:
        raise PlannerError(f"{test.id} is already recorded as {result}.")
    assessment = assess(run)
    # While its stage is open, the strategy has not yet acted on the old result and simply sees the new one.
    acted_on = test.stage not in assessment.open_stages
    cleared = isinstance(test, Pool) and assessment.results[test.id] is Result.NEGATIVE and acted_on
    reopened = test.members if isinstance(test, Pool) and cleared else ()
    change.add(ev.Corrected(pool=test.id, old=old, new=result, reason=reason, reopened=reopened))
    advance(change)


def take_back(change: Change, number: int, reason: str) -> None:
    """Its pools wait again. Later stages that have no result yet rested on it, and are cancelled."""
    run = change.run
    reason = required(reason, "a reason")
    if number not in run.imports:
        raise PlannerError(f"Run {run.code} has no import {number}. The history lists each import with its number.")
    if number in run.taken_back:
        raise PlannerError(f"Import {number} has already been taken back.")
    change.add(ev.TakenBack(number=number, reason=reason))
    reopened = set(assess(run).open_stages) - set(assess(change.before).open_stages)
    if reopened:
        tested = [plate.stage for plate in run.plates.values() if run.has_results(plate)]
        keep_up_to = max([min(reopened), *tested])
        later = [plate for plate in run.plates.values() if plate.stage > keep_up_to]
        cancel_plates(change, later, f"They rested on import {number}, which was taken back.")
    advance(change)


def withdraw(change: Change, sample_id: str, reason: str) -> None:
    sample = change.run.find_sample(sample_id)
    if sample in change.run.withdrawn:
        raise PlannerError(f"Sample {sample_id!r} has already been withdrawn.")
    change.add(ev.Withdrawn(sample=sample, reason=required(reason, "a reason")))
    advance(change)


def decide(change: Change, names: Sequence[str], action: ev.Action, reason: str) -> None:
    """A settled pool can be decided again, so that accepted negatives can still be retested."""
    run = change.run
    reason, assessment = required(reason, "a reason"), assess(run)
    decidable = {pool.id for pool in assessment.holds}
    decidable.update(pool for _, decision in run.decisions.values() for pool in (decision.pool, *decision.covers))
    for pool in map(run.find_test, names):
        if pool.id not in decidable or not isinstance(pool, Pool) or pool not in assessment.unexplained:
            raise PlannerError(f"{pool.id} is not on hold, so there is nothing to decide.")
        members = set(pool.members)
        covers = tuple(other.id for other in assessment.unexplained if other != pool and members <= set(other.members))
        change.add(ev.Decided(pool=pool.id, action=action, reason=reason, covers=covers))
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
        if barcode in run.sample_numbers or barcode.upper().startswith(f"{run.code}-S"):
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
