"""What a user can do to a started run. Each command checks, then adds its events to a change."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from planner.lab.actions.recording import check_recordable
from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.ids import ids_in
from planner.lab.model.pools import Pool, Result
from planner.lab.model.run import Run
from planner.lab.planning.repeats import cancel_plates
from planner.lab.planning.scheduling import advance, set_aside_later_stages
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.change import Change, required
from planner.lab.rules.holds import Hold, lost_members
from planner.lab.rules.plate_states import can_change, is_ticked, may_be_missing, never_ticked, was_at_bench
from planner.lab.words import for_analyte


def correct(
    change: Change,
    name: str,
    result: Result,
    reason: str,
    analytes: Sequence[str] = (),
    reported: dict[str, Result] | None = None,
) -> None:
    """`analytes` are needed where the correction could mean more than one. `reported` go only with a positive."""
    run = change.run
    test, reason = run.find_test(name), required(reason, "a reason")
    check_recordable(result)
    if not (known := run.results.known(test.id)):
        raise PlannerError(f"{test.id} has no result to correct. Enter or import its result instead.")
    named = list(dict.fromkeys(map(run.find_analyte, analytes)))
    if unknown := [analyte for analyte in named if analyte not in known]:
        raise PlannerError(f"{test.id} has no result{for_analyte(unknown[0])} to correct.")
    reported = reported if result is Result.POSITIVE else None
    meant = [
        analyte
        for analyte in named or known
        if known[analyte].result is not result or reported not in (None, known[analyte].reported)
    ]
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
        event = ev.Corrected(
            pool=test.id,
            old=old,
            new=result,
            reason=reason,
            reopened=reopened,
            analyte=analyte,
            left_out=unsure_members(run, test) if isinstance(test, Pool) and result is Result.NEGATIVE else (),
            readings=tuple(
                reading for each in run.results.sources_of(test.id, test.plate) for reading in each.readings
            ),
            reported=reported,
        )
        change.add(event, on=test.plate)
    advance(change)


def unsure_members(run: Run, pool: Pool) -> tuple[int, ...]:
    """Nobody was asked about them while the pool cleared no one."""
    unticked = never_ticked(run, pool) if was_at_bench(run, pool.plate) else []
    return tuple(dict.fromkeys([*may_be_missing(run, pool), *unticked]))


def take_back(change: Change, number: int, reason: str, *, wrong_file: bool = False) -> None:
    """Its pools wait again, in every run. The plates stay read, unless it was a `wrong_file`: another plate's."""
    run = change.run
    reason = required(reason, "a reason")
    if number not in run.results.imports:
        raise PlannerError(f"Run {run.code} has no import {number}. The history lists each import with its number.")
    recordings = run.results.imports[number]
    known_as_wrong = all(run.results.was_misread(each, plate) for each in recordings for plate in each.plates)
    if number in run.results.taken_back and (known_as_wrong or not wrong_file):
        raise PlannerError(f"Import {number} has already been taken back.")
    event = ev.TakenBack(number=number, reason=reason, wrong_file=wrong_file)
    if any(not each.event.stamp for each in recordings):
        change.add(event)
    for plate in sorted({plate for each in recordings for plate in each.plates} & run.bench.shared.keys()):
        readings = (reading for each in recordings if plate in each.plates for reading in each.readings)
        if own := tuple(dict.fromkeys(reading for reading in readings if reading.startswith(f"{plate}/"))):
            change.add(replace(event, readings=own), on=plate)
    set_aside_later_stages(change, change.before)
    advance(change)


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
    earlier = (each for at, each in run.results.recordings.items() if at < since and at not in run.results.undone)
    tested = {test for each in earlier for test in each.event.calls}
    left_out = tuple(
        pool.id
        for pool in (*run.pools.values(), *run.bench.cancelled_pools.values())
        if sample in pool.members and pool.id not in tested and not is_ticked(run, pool.id, pool.wells, sample)
    )
    change.add(ev.Reinstated(sample=sample, reason=required(reason, "a reason"), left_out=left_out))
    advance(change)


def decide(change: Change, names: Sequence[str], action: ev.Action, reason: str, analytes: Sequence[str] = ()) -> None:
    """A settled pool can be decided again, so that accepted negatives can still be retested."""
    run = change.run
    assessment = assess(run)
    holds = []
    wanted = set(map(run.find_analyte, analytes)) or set(run.analytes)
    decided = {(pool, d.analyte) for _, d in run.results.decisions.values() for pool in (d.pool, *d.covers)}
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
    run = change.run
    reason, unexplained = required(reason, "a reason"), assess(run).unexplained
    for hold in holds:
        if action == "recollect-lost" and not lost_members(run, hold, assess(run).of[hold.analyte].results):
            raise PlannerError(f"No tube of {hold.pool.id} was lost before its test. Choose another decision.")
        members = set(hold.pool.members)
        covers = tuple(
            other.pool.id
            for other in unexplained
            if other != hold and other.analyte == hold.analyte and members <= set(other.pool.members)
        )
        seen = run.evidence_on([hold.pool.id, *covers], hold.analyte)
        change.add(ev.Decided(hold.pool.id, action, reason, covers, hold.analyte, seen))
    advance(change)


def switch_to_individual(change: Change, reason: str) -> None:
    """Plates of pools that have no result yet are cancelled; a plate that is partly in is still waited for."""
    run = change.run
    if run.results.individual_only:
        raise PlannerError("This run already tests every remaining sample alone.")
    if assess(run).finished and not run.results.presumed and not assess(run).counts[Status.IN_POSITIVE_POOL]:
        raise PlannerError("This run is finished: no sample remains to be tested.")
    change.add(ev.SwitchedToIndividual(reason=required(reason, "a reason")))
    untested = [
        plate
        for plate in run.plates.values()
        if not run.has_results(plate) and not all(pool.is_single for pool in run.pools_by_plate[plate.id])
    ]
    cancel_plates(change, untested, ev.Cause.INDIVIDUAL, "The run was switched to individual testing.")
    advance(change)


def run_same_pools_again(change: Change, names: Sequence[str] = ()) -> None:
    """For void plates, by default all whose repeat is not begun. Nothing more is drawn from the tubes."""
    run = change.run
    possible = plates_to_run_again(run)
    named = [run.own_id(name) for name in names]
    if unfit := [plate for plate in named if plate not in possible]:
        raise PlannerError(f"{unfit[0]} is no void plate whose pools are still to be made again.")
    if not possible:
        raise PlannerError(f"Run {run.code} has no void plate whose pools are still to be made again.")
    for plate in named or possible:
        change.add(ev.RunAgain(plate=plate), on=plate)
    advance(change)


def plates_to_run_again(run: Run) -> list[str]:
    void, repeats = assess(run).void_plates, [plate for plate in run.plates.values() if plate.replaces]
    return [
        plate
        for plate in sorted(void - run.bench.run_again)
        if all(can_change(run, each.id) for each in repeats if each.replaces == plate)
        and any(pool.is_single or not run.results.individual_only for pool in run.pools_by_plate[plate])
    ]


def assign_barcodes(change: Change, barcodes: Mapping[str, str]) -> None:
    """Gives plates, pool tubes and controls the lab's own barcodes, which imports then recognise."""
    run = change.run
    given = {}
    for name, barcode in barcodes.items():
        own = run.own_id(name)
        own = own if own in run.plates else run.find_test(name).id
        if barcode.strip() != run.bench.barcodes.get(own, ""):
            given[own] = barcode.strip()
    owners: dict[str, str] = {}
    for own, barcode in (run.bench.barcodes | given).items():
        if barcode in run.sample_numbers or any(own.code == run.code for own in ids_in(barcode, [run.code])):
            raise PlannerError(f"The barcode {barcode!r} is already an ID in this run. Give {own} another.")
        if barcode and owners.setdefault(barcode, own) != own:
            raise PlannerError(f"The barcode {barcode!r} is on both {owners[barcode]} and {own}. Each needs its own.")
    plate_of = {own: own if own in run.plates else run.find_test(own).plate for own in given}
    for history, plates in change.by_history(plate_of.values()).items():
        change.add(ev.Barcoded(barcodes={own: given[own] for own in given if plate_of[own] in plates}), on=history)


def change_note(change: Change, note: str) -> None:
    if note.strip() != change.run.profile.report_note:
        change.add(ev.NoteChanged(note=note.strip()))


def sign(change: Change, role: ev.SignerRole, name: str) -> None:
    """Any later change to the run voids the signatures."""
    run, name = change.run, required(name, "the signer's name")
    if not assess(run).finished:
        raise PlannerError("The run is not finished, so there is nothing to sign yet.")
    other = run.signatures.get("reviewer" if role == "operator" else "operator")
    taken = {other.event.name} if other and isinstance(other.event, ev.Signed) else set()
    if role == "reviewer":
        taken.update(entry.operator for entry in run.results.call_entries.values() if not other)
    if name.casefold() in {person.casefold() for person in taken}:
        raise PlannerError(f"The reviewer must be a second person, but {name} would be both operator and reviewer.")
    change.add(ev.Signed(role=role, name=name))


def issue_report(change: Change) -> None:
    """Writing the same report again is no new issue."""
    run = change.run
    if not run.reports or run.is_superseded(run.reports[-1]):
        change.add(ev.ReportIssued(number=len(run.reports) + 1, final=assess(run).finished))
