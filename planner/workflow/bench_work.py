"""Where a technician is in a stage's pipetting."""

from planner.lab.actions import bench
from planner.lab.actions.transfers import Move
from planner.lab.errors import PlannerError
from planner.lab.model.run import Run
from planner.lab.rules.change import Change


class BenchWork:
    """`move` is the one to do now. Methods return changes; after saving one, call `follow` with the new run."""

    def __init__(self, run: Run, stage: int) -> None:
        self._stage = stage
        self._laid_out: object = None
        self._scanned: int | None = None  # the tube in hand
        self._steps_taken: list[Move] = []
        self.move: Move | None = None
        self.follow(run)

    def follow(self, run: Run) -> None:
        self._run = run
        if self._laid_out != (laid_out := (run.last_change, list(run.pools.values()))):
            self._laid_out, self.moves = laid_out, bench.bench_moves(run, self._stage)
        to_do = [move for move in self.moves if not bench.is_done(run, move)]
        self.count_done = len(self.moves) - len(to_do)
        plate = self.move.transfers[0].plate if self.move else None
        on_plate = [move for move in to_do if move.transfers[0].plate == plate]
        in_hand = [move for move in on_plate if any(t.sample == self._scanned for t in move.transfers)]
        if not in_hand:
            self._scanned = None
        if self.move not in to_do:
            self.move = next(iter(in_hand or on_plate or to_do), None)
        self.note = self._note(plate)

    def _note(self, plate_before: str | None) -> str:
        controls = self._run.plates[plate_before].controls if plate_before in self._run.plates else ()
        adding = " and ".join(f"the {control.expect} control to {control.well}" for control in controls)
        if self.move is None:
            return (f"Add {adding}. " if adding else "") + "Every sample is pipetted. Press Space to leave."
        if plate_before and self.move.transfers[0].plate != plate_before:
            return (f"Add {adding}. " if adding else "") + f"NEW PLATE: take {self.move.transfers[0].plate}."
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
        if text not in run.sample_numbers and (own in run.plates or own in run.pools or own in run.controls):
            if self.move is None or own not in (plate, *(t.pool for t in self.move.transfers)):
                raise PlannerError(f"Wrong {'plate' if own in run.plates else 'pool tube'}. This one is {own}.")
            self.note = f"Right {'plate' if own == plate else 'pool tube'}."
            return
        if self._scanned is not None and run.sample_numbers.get(text) not in (None, self._scanned):
            held, self._scanned = run.samples[self._scanned].id, None
            raise PlannerError(f"{held} is not ticked off. Press Esc, then Space if it is pipetted. Then scan again.")
        due, self.move = self.move, self.moves[bench.move_for_scan(run, self.moves, text, plate)]
        self._scanned = run.sample_numbers[text]
        self.note = (
            self._note(plate) if self.move == due else f"OUT OF ORDER: this tube goes into {self.move.destination}."
        )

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
        self.move, self._scanned = last, None
        return change

    def tubes_in(self, rack: str) -> dict[str, bool]:
        """Whether each needed position is finished with."""
        tubes: dict[str, bool] = {}
        for t in (t for move in self.moves if move.transfers[0].rack == rack for t in move.transfers):
            tubes[t.position] = tubes.get(t.position, True) and t.key in self._run.pipetted
        return tubes

    def full_wells(self, plate: str) -> list[str]:
        pools = self._run.pools_by_plate[plate]
        return [well for pool in pools if bench.is_made(self._run, pool) for well in pool.wells]


def slip_outcome(change: Change) -> str:
    if thrown := set(change.before.plates) - set(change.run.plates):
        return f"Throw {thrown.pop()} away, take a new plate, and print the sheet again."
    again = [pool for pool in change.run.pools.values() if pool.replaces in change.run.spoiled - change.before.spoiled]
    if not again:
        return "The slip is recorded. Go on with the transfer shown."
    where = again[0].well if again[0].plate in change.before.plates else f"{again[0].well} of a new plate"
    return f"That pool is made again in {where}, so its tubes come up once more. Go on with the transfer shown."
