"""Where a technician is in a stage's pipetting."""

from planner.lab.actions import bench
from planner.lab.actions.transfers import Move
from planner.lab.errors import PlannerError
from planner.lab.model.ids import OwnId, ids_in, tube_name
from planner.lab.model.pools import place_of
from planner.lab.model.run import Run
from planner.lab.rules.change import Change
from planner.lab.rules.plate_states import current_version, is_ticked
from planner.lab.rules.whole_stage import whole_stage
from planner.lab.words import counted
from planner.workflow.open_run import OpenRun


class BenchWork:
    """`move` is the one to do now. Methods return changes; after saving one, call `follow` with the new run."""

    def __init__(self, run: Run, stage: int) -> None:
        self._stage = stage
        self._laid_out: object = None
        self._scanned: str | None = None  # the tube in hand
        self._pool_tube: str | None = None  # the one whose label was scanned, while it lacks samples
        self._steps_taken: list[Move] = []
        self.move: Move | None = None
        self.follow(run)

    def follow(self, run: Run) -> None:
        self._run = run
        if self._laid_out != (laid_out := (run.last_change, list(run.pools.values()), run.bench.shared)):
            self._laid_out, self.moves = laid_out, bench.bench_moves(run, self._stage)
        to_do = [move for move in self.moves if not bench.is_done(run, move)]
        self.count_done = len(self.moves) - len(to_do)
        plate = self.move.transfers[0].plate if self.move else None
        on_plate = [move for move in to_do if move.transfers[0].plate == plate]
        pool = self.move.transfers[0].pool if self.move else None
        if run.has_tubes:  # one is filled before the next is opened
            on_plate = [move for move in on_plate if move.transfers[0].pool == pool] or on_plate
        in_hand = [move for move in on_plate if any(t.tube_id == self._scanned for t in move.transfers)]
        if not in_hand:
            self._scanned = None
        if self.move not in to_do:
            self.move = next(iter(in_hand or on_plate or to_do), None)
        self.note = self._note(plate)
        now = self.move.transfers[0] if self.move else None
        if now is None or now.pool != self._pool_tube:
            self._pool_tube = None
        if run.has_tubes and now and now.plate == plate and now.pool != pool:
            self.note = f"NEXT TUBE: take {now.pool}."

    def _note(self, plate_before: str | None) -> str:
        controls = self._run.plates[plate_before].controls if plate_before in self._run.plates else ()
        adding = " and ".join(f"the {control.expect} control to {place_of(control)}" for control in controls)
        if self.move is None:
            return (f"Add {adding}. " if adding else "") + "Every sample is pipetted. Press Space to leave."
        if plate_before and self.move.transfers[0].plate != plate_before:
            first = self.move.transfers[0]
            take = f"NEW PLATE: take {first.plate}." if first.well else f"NEXT TUBE: take {first.pool}."
            return (f"Add {adding}. " if adding else "") + take
        if self._scanned is not None:
            return "Right tube. Pipette it, then press Space."
        return "Pipette, then press Space. To check a tube, scan it first."

    def scan(self, text: str) -> None:
        """A tube moves the display to its transfer; a plate or a pool tube is checked against the one on show."""
        if self.move is None:
            plate = self.moves[-1].transfers[0].plate if self.moves else ""
        else:
            plate = self.move.transfers[0].plate
        run, own = self._run, self._run.own_id(text)
        guests = {guest.id: guest.barcode for each in run.bench.shared for guest in run.guests(each)}
        own = next((guest for guest, barcode in guests.items() if barcode == text), own)
        is_tube = text in run.sample_numbers or any(t.tube_id == text for move in self.moves for t in move.transfers)
        if not is_tube and run.has_tubes and (own in run.pools or own in run.bench.cancelled_pools):
            self._take_pool_tube(own)
            return
        if not is_tube and (own in run.plates or own in run.pools or own in run.controls or own in guests):
            if self.move is None or own not in (plate, *(t.pool for t in self.move.transfers)):
                raise PlannerError(f"Wrong {'plate' if own in run.plates else 'pool tube'}. This one is {own}.")
            sheet = next((each.version for each in ids_in(text) if str(each) == plate), None)
            if sheet and sheet != (now := current_version(run, plate).number):
                raise PlannerError(f"Old sheet. This is version {sheet}, but the plate is at version {now}.")
            self.note = f"Right {'plate' if own == plate else 'pool tube'}."
            return
        if self._scanned is not None and is_tube and text != self._scanned:
            held, self._scanned = self._scanned, None
            raise PlannerError(f"{held} is not ticked off. Press Esc, then Space if it is pipetted. Then scan again.")
        found = self.moves[bench.move_for_scan(run, self.moves, text, plate)]
        if self._pool_tube:
            found = self._into_pool_tube(self._pool_tube, text, found)
        due, self.move = self.move, found
        self._scanned = text
        same_tube = run.has_tubes and due is not None and due.destination == found.destination
        in_order = found == due or same_tube
        self.note = self._note(plate) if in_order else f"OUT OF ORDER: this tube goes into {found.destination}."

    def _still_to_add(self, pool: str) -> list[Move]:
        return [move for move in self.moves if move.transfers[0].pool == pool and not bench.is_done(self._run, move)]

    def _take_pool_tube(self, pool: str) -> None:
        """Its label selects it, unless a sample for another is already in hand."""
        if not (to_add := self._still_to_add(pool)):
            is_full = any(move.transfers[0].pool == pool for move in self.moves)
            raise PlannerError(f"Wrong pool tube. {pool} {'is full' if is_full else 'is not to be made now'}.")
        if self.move not in to_add:
            if self._scanned is not None and self.move:
                raise PlannerError(f"Wrong pool tube. {self._scanned} goes into {self.move.destination}, not {pool}.")
            self.move = to_add[0]
        self._pool_tube = pool
        self.note = f"This is {pool}. It still needs {counted(len(to_add), 'sample')}."

    def _into_pool_tube(self, pool: str, sample: str, otherwise: Move) -> Move:
        if own := [move for move in self._still_to_add(pool) if move.transfers[0].tube_id == sample]:
            return own[0]
        raise PlannerError(f"Wrong tube. {sample} goes into {otherwise.destination}, not into {tube_name(pool)}.")

    def done(self, operator: str) -> Change | None:
        if self.move is None:
            return None
        change = Change(self._run, operator)
        bench.tick(change, self.move, done=True, scanned=self._scanned is not None)
        self._steps_taken.append(self.move)
        return change

    def undone(self, operator: str) -> Change | None:
        """Back over the step taken last, or after a restart over the last one in order."""
        done = [move for move in self.moves if bench.is_done(self._run, move)]
        last = next((move for move in reversed([*done, *self._steps_taken]) if move in done), None)
        if last is None:
            return None
        change = Change(self._run, operator)
        bench.tick(change, last, done=False)
        self.move, self._scanned, self._pool_tube = last, None, None
        return change

    def tubes_in(self, rack: str) -> dict[str, bool]:
        """Whether each needed position is finished with."""
        tubes: dict[str, bool] = {}
        for t in (t for move in self.moves if move.transfers[0].rack == rack for t in move.transfers):
            tubes[t.position] = tubes.get(t.position, True) and t.key in self._run.bench.pipetted
        return tubes

    def full_wells(self, plate: str) -> list[str]:
        run, pools = self._run, whole_stage(self._run, self._stage).pools[plate]
        return [w for p in pools if all(is_ticked(run, p.id, p.wells, t.number) for t in p.to_add) for w in p.wells]


def run_with_pool(opened: OpenRun, pool_id: str) -> OpenRun:
    """A slip is recorded in the run whose pool it spoils."""
    if pool_id in opened.run.pools:
        return opened
    if partner := opened.partners.get(OwnId.of(pool_id).code):
        return partner
    raise PlannerError(f"That well holds {pool_id}, of a run that cannot be opened. Do not use its result.")


def slip_outcome(change: Change) -> str:
    if thrown := set(change.before.plates) - set(change.run.plates):
        return f"Throw {thrown.pop()} away, take a new plate, and print the sheet again."
    again = [
        pool
        for pool in change.run.pools.values()
        if pool.replaces in change.run.bench.spoiled - change.before.bench.spoiled
    ]
    if not again:
        return "The slip is recorded. Go on with the transfer shown."
    if change.run.has_tubes:
        return f"Throw {again[0].replaces} away. It is made again as {again[0].id}. Go on with the transfer shown."
    where = again[0].well if again[0].plate in change.before.plates else f"{again[0].well} of a new plate"
    return f"That pool is made again in {where}, so its tubes come up once more. Go on with the transfer shown."
