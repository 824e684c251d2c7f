"""Guided pipetting: progress, scans and slips."""

from collections.abc import Iterable, Sequence

from planner.lab.actions.transfers import Move, Transfer, moves, plates_to_make
from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.ids import OwnId
from planner.lab.model.pools import Pool, place_of
from planner.lab.model.run import Run
from planner.lab.model.samples import spelling_key
from planner.lab.model.wells import parse_well
from planner.lab.planning.cohorts import patient_of
from planner.lab.planning.layout import StageLayout, Wanted
from planner.lab.planning.scheduling import advance
from planner.lab.rules.change import Change
from planner.lab.rules.plate_states import current_version, is_read
from planner.lab.rules.volumes import largest_pool_in_vessel
from planner.lab.rules.whole_stage import whole_stage


def bench_moves(run: Run, stage: int) -> list[Move]:
    """A plate that was read has been made, whether or not bench mode saw it."""
    plates = [plate for plate in plates_to_make(run, stage) if not is_read(run, plate.id) and not plate.same_pools]
    return moves(run, stage, plates)


def is_done(run: Run, move: Move) -> bool:
    return all(transfer.key in run.bench.pipetted for transfer in move.transfers)


def tick(change: Change, move: Move, *, done: bool, scanned: bool = False) -> None:
    keys = tuple(transfer.key for transfer in move.transfers)
    change.add(ev.Pipetted(transfers=keys, done=done, scanned=scanned), on=move.transfers[0].plate)


def issue(change: Change, plates: Iterable[str]) -> None:
    """Notes that a sheet, a label, a worklist or bench mode shows these plates as they are now."""
    run = change.run
    # A flow run's tube has a label only once it is closed, and never changes after that.
    for history, own in change.by_history(() if run.settings.flow else plates).items():
        versions = {plate: current_version(run, plate) for plate in own}
        if new := {
            plate: version for plate, version in versions.items() if version not in run.bench.versions.get(plate, ())
        }:
            change.add(ev.Issued(versions=new), on=history)


def move_for_scan(run: Run, stage_moves: Sequence[Move], scanned: str, plate: str) -> int:
    """Which move a scanned tube belongs to. A tube that must not go onto this plate now is refused."""
    name = scanned.strip()
    own = [index for index, move in enumerate(stage_moves) if any(t.tube_id == name for t in move.transfers)]
    if not own:
        raise PlannerError(_why_not_needed(run, name))
    to_do = [index for index in own if not is_done(run, stage_moves[index])]
    if not to_do:
        wells = ", ".join(t.well or t.pool for index in own for t in stage_moves[index].transfers if t.tube_id == name)
        raise PlannerError(f"Repeated tube. {name} is already in {wells}. Do not add it again.")
    if len({OwnId.of(t.pool).code for index in own for t in stage_moves[index].transfers if t.tube_id == name}) > 1:
        raise PlannerError(f"Two runs here have a tube {name}, so a scan cannot tell which it is. Go by its rack.")
    for index in to_do:
        if stage_moves[index].transfers[0].plate == plate:
            return index
    other = stage_moves[to_do[0]].transfers[0].plate
    raise PlannerError(f"Wrong tube for this plate. {name} goes onto {other}. Put it back for now.")


def _why_not_needed(run: Run, name: str) -> str:
    guests = [
        tube for plate in run.plates for pool in run.guests(plate) for tube in pool.tubes or () if tube.id == name
    ]
    number = run.sample_numbers.get(name)
    if number in run.withdrawn or any(tube.withdrawn for tube in guests):
        return f"Wrong tube. {name} was withdrawn. Do not pipette it."
    if number is None:
        return f"Unknown tube. {name} is not a sample of this run. Put it aside."
    sample = run.samples[number]
    return f"Wrong tube. {name} is not needed now. Put it back{sample.place and ': '}{sample.place}."


def slipped_into(run: Run, transfer: Transfer, well_text: str) -> str:
    """The pool, of whichever run, in the well that the sample went into by mistake."""
    if run.has_tubes:
        return _slipped_into_tube(run, transfer, well_text)
    well, plate = parse_well(well_text), run.plates[transfer.plate]
    if well is None:
        raise PlannerError(f"{well_text!r} is not a well. Write it like B4.")
    _require_unread(run, plate.id)
    if any(control.well == well for control in plate.controls):
        raise PlannerError(f"{well} is a control. Make that control again in a clean vessel, then repeat the transfer.")
    pool = next((pool.id for pool in whole_stage(run, plate.stage).pools[plate.id] if well in pool.wells), None)
    if pool is None:
        raise PlannerError(f"{well} holds no pool, so no result is affected. Do not test it; repeat the transfer.")
    if pool == transfer.pool:
        raise PlannerError(f"{well} belongs to the pool that {transfer.sample_id} was meant for.")
    return pool


def _slipped_into_tube(run: Run, transfer: Transfer, name: str) -> str:
    """By its barcode, its whole ID, or as much of that as its label shows large."""
    stage, given = OwnId(run.code, run.pools[transfer.pool].stage), run.own_id(name)
    own = next(
        (x for x in (given, f"{run.code}-{given}", f"{stage}-{given}") if x in run.pools or x in run.controls), ""
    )
    if not own:
        raise PlannerError(f"{name!r} is no tube of this run. Scan its label, or type its ID, such as {transfer.pool}.")
    if own in run.controls:
        raise PlannerError(f"{own} is a control. Make that control again in a clean tube, then repeat the transfer.")
    if own == transfer.pool:
        raise PlannerError(f"{own} is the tube that {transfer.sample_id} was meant for.")
    _require_unread(run, run.pools[own].plate)
    return own


def _require_unread(run: Run, plate_id: str) -> None:
    if is_read(run, plate_id):
        raise PlannerError(f"Plate {plate_id} already has results. Correct those that the slip puts in doubt.")


def why_not_keep(run: Run, transfer: Transfer, pool: Pool) -> str | None:
    """Why a pool with a sample_id sample in it cannot be tested as it is."""
    if len(pool.wells) > 1:
        return "its replicates would no longer hold the same samples"
    both = [run.samples[number] for number in (transfer.sample, *pool.members[:1])]
    if (column := run.settings.pool_by) and len({patient_of(sample, column) for sample in both}) > 1:
        return f"it would mix samples that differ in {column}"
    if len({spelling_key(sample.details.get(run.settings.apart or "", "")) for sample in both}) > 1:
        return f"it would mix samples that differ in {run.settings.apart}"
    if transfer.sample in pool.members:
        return f"it would hold {transfer.sample_id} twice"
    if run.plates[pool.plate].confirming or any(
        run.samples[member].test_alone for member in (*pool.members, transfer.sample)
    ):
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
    """Either the pool is tested with its real members, or it is made again in a clean well.

    The change is to the run that has the pool in that well.
    """
    run = change.run
    pool = run.pools[slipped_into(run, transfer, well_text)]
    if transfer.pool not in run.pools:
        if keep:
            raise PlannerError(f"{pool.id} cannot be tested as it is: it belongs to another run. Make it again.")
        spoil(change, pool, f"{transfer.tube_id} of run {OwnId.of(transfer.pool).code}")
        return
    if keep and (reason := why_not_keep(run, transfer, pool)):
        raise PlannerError(f"{pool.id} cannot be tested as it is: {reason}. Make it again.")
    change.add(ev.Slipped(sample=transfer.sample, meant_for=transfer.pool, went_into=pool.id, kept=keep))
    if keep:
        advance(change)
    else:
        spoil(change, pool, transfer.tube_id)


def spoil(change: Change, pool: Pool, sample_id: str) -> None:
    """Makes a pool again in a clean well, because the sample `sample_id` went into it."""
    run = change.run
    why = (
        f"Sample {sample_id} went into {place_of(pool)} by mistake, so {pool.id if pool.well else 'it'} is made again."
    )
    change.add(ev.Cancelled(plates=(), pools=(pool.id,), why=why, spoiled=True, cause=ev.Cause.SLIP))
    if members := [member for member in pool.members if member not in run.withdrawn]:
        layout = StageLayout(change, pool.stage)
        layout.continue_on(run.plates[pool.plate])
        layout.fill([Wanted(members, pool.purpose, pool.id)])
        change.add(layout.event(why, ev.Cause.SLIP))
    advance(change)


def remake_plate(change: Change, plate_id: str, why: str) -> None:
    """Throws a plate away before it is tested, and lays its pools out again in the same wells under new IDs."""
    _require_unread(change.run, plate_id)
    change.add(ev.Discarded(plate=plate_id, why=why), on=plate_id)
    advance(change)
