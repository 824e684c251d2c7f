"""Guided pipetting: progress, scans and slips."""

from collections.abc import Sequence

from planner.lab.actions.transfers import Move, Transfer, moves, plates_to_make
from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.pools import Pool
from planner.lab.model.run import Run
from planner.lab.model.wells import parse_well
from planner.lab.planning.cohorts import client_of
from planner.lab.planning.layout import StageLayout, Wanted
from planner.lab.planning.scheduling import advance, cancel_plates
from planner.lab.rules.change import Change
from planner.lab.rules.volumes import largest_pool_in_vessel


def bench_moves(run: Run, stage: int) -> list[Move]:
    """A plate with results has been made, whether or not bench mode saw it."""
    return moves(run, stage, [plate for plate in plates_to_make(run, stage) if not run.has_results(plate)])


def is_done(run: Run, move: Move) -> bool:
    return all(transfer.key in run.pipetted for transfer in move.transfers)


def is_made(run: Run, pool: Pool) -> bool:
    return all((pool.id, well, m) in run.pipetted or m in run.withdrawn for well in pool.wells for m in pool.members)


def tick(change: Change, move: Move, *, done: bool, scanned: bool = False) -> None:
    change.add(ev.Pipetted(transfers=tuple(transfer.key for transfer in move.transfers), done=done, scanned=scanned))


def move_for_scan(run: Run, stage_moves: Sequence[Move], scanned: str, plate: str) -> int:
    """Which move a scanned tube belongs to. A tube that must not go onto this plate now is refused."""
    number = run.sample_numbers.get(scanned.strip())
    if number is None:
        raise PlannerError(f"Unknown tube. {scanned.strip()} is not a sample of this run. Put it aside.")
    sample = run.samples[number]
    if number in run.withdrawn:
        raise PlannerError(f"Wrong tube. {sample.id} was withdrawn. Do not pipette it.")
    own = [index for index, move in enumerate(stage_moves) if any(t.sample == number for t in move.transfers)]
    if not own:
        raise PlannerError(f"Wrong tube. {sample.id} is not needed now. Put it back: {sample.rack}, {sample.position}.")
    to_do = [index for index in own if not is_done(run, stage_moves[index])]
    if not to_do:
        wells = ", ".join(t.well for index in own for t in stage_moves[index].transfers if t.sample == number)
        raise PlannerError(f"Repeated tube. {sample.id} is already in {wells}. Do not add it again.")
    for index in to_do:
        if stage_moves[index].transfers[0].plate == plate:
            return index
    other = stage_moves[to_do[0]].transfers[0].plate
    raise PlannerError(f"Wrong tube for this plate. {sample.id} goes onto {other}. Put it back for now.")


def slipped_into(run: Run, transfer: Transfer, well_text: str) -> Pool:
    """The pool in the well that the sample went into by mistake."""
    well, plate = parse_well(well_text), run.plates[transfer.plate]
    if well is None:
        raise PlannerError(f"{well_text!r} is not a well. Write it like B4.")
    if run.has_results(plate):
        raise PlannerError(f"Plate {plate.id} already has results. Correct those that the slip puts in doubt.")
    if any(control.well == well for control in plate.controls):
        raise PlannerError(f"{well} is a control. Make that control again in a clean vessel, then repeat the transfer.")
    pool = next((pool for pool in run.pools_by_plate[plate.id] if well in pool.wells), None)
    if pool is None and well in run.neighbours.get(plate.id, {}):
        raise PlannerError(f"{well} holds a pool of another run, which cannot be opened. Do not use its result.")
    if pool is None:
        raise PlannerError(f"{well} holds no pool, so no result is affected. Do not test it; repeat the transfer.")
    if pool.id == transfer.pool:
        raise PlannerError(f"{well} belongs to the pool that {transfer.sample_id} was meant for.")
    return pool


def why_not_keep(run: Run, transfer: Transfer, pool: Pool) -> str | None:
    """Why a pool with a stray sample in it cannot be tested as it is."""
    if len(pool.wells) > 1:
        return "its replicates would no longer hold the same samples"
    if client_of(run, run.samples[transfer.sample]) != client_of(
        run, run.samples[next(iter(pool.members), transfer.sample)]
    ):
        return f"it would mix samples that differ in {run.settings.apart}"
    if transfer.sample in pool.members:
        return f"it would hold {transfer.sample_id} twice"
    if any(run.samples[member].test_alone for member in (*pool.members, transfer.sample)):
        return "a sample that must be tested alone would be in a pool"
    if (fits := largest_pool_in_vessel(run.profile.volumes)) and len(pool.members) >= fits:
        return f"its vessel holds only {fits} aliquots"
    return None


def slip_warning(run: Run, pool: Pool) -> str:
    validated = run.profile.max_pool
    if validated and len(pool.members) >= validated:
        return f"It would hold {len(pool.members) + 1} samples, but the assay is validated for {validated}."
    return ""


def record_slip(change: Change, transfer: Transfer, well_text: str, *, keep: bool) -> None:
    """Either the pool is tested with its real members, or it is made again in a clean well."""
    run = change.run
    pool = slipped_into(run, transfer, well_text)
    if keep and (reason := why_not_keep(run, transfer, pool)):
        raise PlannerError(f"{pool.id} cannot be tested as it is: {reason}. Make it again.")
    change.add(ev.Slipped(sample=transfer.sample, meant_for=transfer.pool, went_into=pool.id, kept=keep))
    if keep:
        advance(change)
    else:
        spoil(change, pool, transfer.sample_id)


def spoil(change: Change, pool: Pool, stray: str) -> None:
    """Makes a pool again in a clean well, because the sample `stray` went into it."""
    run = change.run
    why = f"Sample {stray} went into {pool.well} by mistake, so {pool.id} is made again."
    change.add(ev.Cancelled(plates=(), pools=(pool.id,), why=why, spoiled=True))
    if members := [member for member in pool.members if member not in run.withdrawn]:
        layout = StageLayout(change, pool.stage)
        layout.continue_on(run.plates[pool.plate])
        layout.fill([Wanted(members, pool.purpose, pool.id)])
        change.add(layout.event(why))
    advance(change)


def remake_plate(change: Change, plate_id: str, why: str) -> None:
    """Throws a plate away before it is tested, and lays its pools out again in the same wells under new IDs."""
    run = change.run
    plate, pools = run.plates[plate_id], run.pools_by_plate[plate_id]
    if run.has_results(plate):
        raise PlannerError(f"Plate {plate.id} already has results. Correct those that the slip puts in doubt.")
    layout = StageLayout(change, plate.stage)
    again = [
        (Wanted(members, pool.purpose, pool.id), pool.wells)
        for pool in pools
        if (members := [member for member in pool.members if member not in run.withdrawn])
    ]
    layout.add_plate_for(plate, again, plate.replaces)
    cancel_plates(change, [plate], why)
    change.add(layout.event(f"Plate {plate.id} was spoiled, so it is made again."))
    advance(change)
