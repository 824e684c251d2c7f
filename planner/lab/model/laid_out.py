"""The part of a run that stands on the bench: its plates, pools and controls, and what was pipetted."""

from msgspec.structs import replace

from planner.lab.model import events as ev
from planner.lab.model.pools import Control, Neighbour, Plate, Pool


class LaidOutWork:
    """`laid_out_at` numbers the event that made each plate. `neighbours` are other runs' wells, by plate and well.

    `set_aside` are the plates that a take-back cancelled, with their stage's notes, by what they rested on.
    """

    def _clear_work(self) -> None:
        self.plates: dict[str, Plate] = {}
        self.pools: dict[str, Pool] = {}
        self.controls: dict[str, Control] = {}
        self.laid_out_at: dict[str, int] = {}
        self.stage_notes: dict[int, tuple[str, ...]] = {}
        self.cancelled_pools: dict[str, Pool] = {}
        self.cancelled_plates: dict[str, Plate] = {}
        self.set_aside: dict[str, tuple[ev.Cancelled, dict[int, tuple[str, ...]]]] = {}
        self.spoiled: set[str] = set()
        self.sealed: set[str] = set()
        self.lost_aliquots: list[tuple[int, float]] = []
        self.pipetted: set[tuple[str, str, int]] = set()
        self.barcodes: dict[str, str] = {}
        self.neighbours: dict[str, dict[str, Neighbour]] = {}
        self.partner_paths: dict[str, str] = {}

    @property
    def stages(self) -> list[int]:
        return sorted({plate.stage for plate in self.plates.values()})

    def plates_of(self, stage: int) -> list[Plate]:
        return [plate for plate in self.plates.values() if plate.stage == stage]

    def _put_plate(self, plate: Plate, number: int) -> None:
        self.plates[plate.id] = plate
        self.laid_out_at[plate.id] = number
        self.controls.update({control.id: control for control in plate.controls})

    def _remove_plate(self, plate_id: str) -> None:
        self.cancelled_plates[plate_id] = self.plates.pop(plate_id)
        for control in self.cancelled_plates[plate_id].controls:
            del self.controls[control.id]

    def _add_note(self, stage: int, note: str) -> None:
        self.stage_notes[stage] = (*self.stage_notes.get(stage, ()), note)

    def _lay_out(self, event: ev.LaidOut, number: int) -> None:
        for plate in event.plates:
            self._put_plate(plate, number)
        self.pools.update({pool.id: pool for pool in event.pools})
        if event.why or event.stage not in self.stage_notes:
            self._add_note(event.stage, event.why)

    def _cancel(self, event: ev.Cancelled) -> None:
        for pool in event.pools:
            self.cancelled_pools[pool] = self.pools.pop(pool)
        self.spoiled.update(event.pools if event.spoiled else ())
        for plate in event.plates:
            self._remove_plate(plate)
        stages = self.stages
        if event.rested_on:
            notes = {stage: notes for stage, notes in self.stage_notes.items() if stage not in stages}
            self.set_aside[event.rested_on] = (event, notes)
        self.stage_notes = {stage: notes for stage, notes in self.stage_notes.items() if stage in stages}

    def _restore(self, event: ev.Restored, number: int) -> None:
        cancelled, notes = self.set_aside.pop(event.rested_on)
        for plate in cancelled.plates:
            self._put_plate(self.cancelled_plates.pop(plate), number)
        self.pools.update({pool: self.cancelled_pools.pop(pool) for pool in cancelled.pools})
        self.stage_notes |= notes

    def _join(self, joins: dict[str, tuple[int, ...]]) -> None:
        for pool, members in joins.items():
            self.pools[pool] = replace(self.pools[pool], members=(*self.pools[pool].members, *members))

    def _share(self, event: ev.Shared, number: int) -> None:
        for plate in event.given_up:
            self._remove_plate(plate)
        self.cancelled_plates.pop(event.plate.id, None)
        self._put_plate(event.plate, self.laid_out_at.get(event.plate.id, number))
        for pool, wells in event.moved.items():
            self.pools[pool] = replace(self.pools[pool], plate=event.plate.id, wells=wells)
        self.neighbours[event.plate.id] = event.neighbours
        self.partner_paths |= event.paths

    def _slip(self, event: ev.Slipped) -> None:
        if not event.kept:
            self.spoiled.add(event.went_into)
            self.lost_aliquots.append((event.sample, self.pools[event.meant_for].aliquot_ul or 0))
            return
        meant, actual = self.pools[event.meant_for], self.pools[event.went_into]
        self.pools[meant.id] = replace(meant, members=tuple(m for m in meant.members if m != event.sample))
        if event.sample not in actual.members:
            self.pools[actual.id] = replace(actual, members=(*actual.members, event.sample))
            self.pipetted.add((actual.id, actual.well, event.sample))
