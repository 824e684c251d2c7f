"""The part of a run that stands on the bench: its plates, pools and controls, and what was pipetted."""

from collections.abc import Iterable, Mapping, Sequence

from msgspec.structs import replace

from planner.lab.model import events as ev
from planner.lab.model.plates import Partner, Share, SharedPlate, Version
from planner.lab.model.pools import Control, Plate, Pool, Purpose


class Bench:
    """`laid_out_at` numbers the event that made each plate. `expected` is what each control ever laid out should show.

    versions     the sheets that went out, by plate; `issued_at` numbers their events, by plate and version
    moved_away   the pools that left a plate for another, as they stood on it
    set_aside    the plates that a take-back cancelled, with their stage's notes, by what they rested on
    discarded    the plates that were thrown away, with why
    run_again    the void plates whose pools are tested again as they are
    """

    def __init__(self) -> None:
        # These two outlive a new plan: the other runs must still learn that this one has left.
        self.shared: dict[str, SharedPlate] = {}
        self.plate_entries: dict[str, ev.Entry] = {}  # by the ID in their stamp
        self.clear()

    def clear(self) -> None:
        self.plates: dict[str, Plate] = {}
        self.pools: dict[str, Pool] = {}
        self.controls: dict[str, Control] = {}
        self.expected: dict[str, str] = {}
        self.laid_out_at: dict[str, int] = {}
        self.stage_notes: dict[int, tuple[ev.LaidOut, ...]] = {}
        self.cancelled_pools: dict[str, Pool] = {}
        self.cancelled_plates: dict[str, Plate] = {}
        self.moved_away: dict[str, tuple[Pool, ...]] = {}
        self.set_aside: dict[str, tuple[ev.Cancelled, dict[int, tuple[ev.LaidOut, ...]]]] = {}
        self.versions: dict[str, tuple[Version, ...]] = {}
        self.issued_at: dict[tuple[str, int], int] = {}
        self.discarded: dict[str, str] = {}
        self.run_again: set[str] = set()
        self.spoiled: set[str] = set()
        self.sealed: set[str] = set()
        self.lost_aliquots: list[tuple[int, float]] = []
        self.pipetted: set[tuple[str, str, int]] = set()
        self.barcodes: dict[str, str] = {}

    @property
    def stages(self) -> list[int]:
        return sorted({plate.stage for plate in self.plates.values()})

    def plates_of(self, stage: int) -> list[Plate]:
        return [plate for plate in self.plates.values() if plate.stage == stage]

    def history_of(self, plate_id: str) -> list[ev.Entry]:
        """A shared plate's events, in the order in which they can be taken."""
        entries = sorted(self.plate_entries.items())
        return [entry for _, entry in entries if (stamp := ev.stamp_of(entry.event)) and stamp.plate == plate_id]

    def _put_plate(self, plate: Plate, number: int) -> None:
        self.cancelled_plates.pop(plate.id, None)
        self.plates[plate.id] = plate
        self.laid_out_at[plate.id] = number
        self.controls.update({control.id: control for control in plate.controls})
        self.expected.update({control.id: control.expect for control in plate.controls})

    def _remove_plate(self, plate_id: str) -> None:
        self.cancelled_plates[plate_id] = self.plates.pop(plate_id)
        for control in self.cancelled_plates[plate_id].controls:
            del self.controls[control.id]

    def lay_out(self, event: ev.LaidOut, number: int) -> None:
        for plate in event.plates:
            self._put_plate(plate, number)
        self.pools.update({pool.id: pool for pool in event.pools})
        if event.why or event.stage not in self.stage_notes:
            self.stage_notes[event.stage] = (*self.stage_notes.get(event.stage, ()), event)

    def cancel(self, event: ev.Cancelled) -> None:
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

    def restore(self, event: ev.Restored, number: int) -> None:
        cancelled, notes = self.set_aside.pop(event.rested_on)
        for plate in cancelled.plates:
            self._put_plate(self.cancelled_plates[plate], number)
        self.pools.update({pool: self.cancelled_pools.pop(pool) for pool in cancelled.pools})
        self.stage_notes |= notes

    def revive(self, event: ev.Revived) -> None:
        plate = self.cancelled_plates[event.plate]
        self._put_plate(plate, self.laid_out_at[plate.id])
        for pool_id in [pool_id for pool_id in event.wells if pool_id in self.cancelled_pools]:
            self.pools[pool_id] = self.cancelled_pools.pop(pool_id)
        self._move_pools(plate.id, event.wells)
        self.pools.update({pool: replace(self.pools[pool], purpose=Purpose.EXTRA) for pool in event.extra})
        for plate_id in event.given_up:
            self._remove_plate(plate_id)
        self.set_aside = {
            key: aside
            for key, aside in self.set_aside.items()
            if plate.id not in aside[0].plates and event.wells.keys().isdisjoint(aside[0].pools)
        }

    def move(self, event: ev.Moved, number: int) -> None:
        for plate in event.given_up:
            self._remove_plate(plate)
        self._put_plate(event.plate, self.laid_out_at.get(event.plate.id, number))
        self._move_pools(event.plate.id, event.wells)

    def _move_pools(self, plate_id: str, wells: Mapping[str, tuple[str, ...]]) -> None:
        for pool in (self.pools[pool_id] for pool_id in wells):
            if pool.plate != plate_id:
                self.moved_away[pool.plate] = (*self.moved_away.get(pool.plate, ()), pool)
                self.pools[pool.id] = replace(pool, plate=plate_id, wells=wells[pool.id])
        self.moved_away[plate_id] = tuple(pool for pool in self.moved_away.get(plate_id, ()) if pool.id not in wells)

    def join(self, joins: dict[str, tuple[int, ...]]) -> None:
        for pool, members in joins.items():
            self.pools[pool] = replace(self.pools[pool], members=(*self.pools[pool].members, *members))

    def meet(self, layout: Plate, partners: Iterable[Partner], follows: str = "") -> None:
        shared = self.shared.get(layout.id, SharedPlate(layout, follows))
        self.shared[layout.id] = replace(shared, partners=shared.partners | {each.code: each for each in partners})

    def place(self, plate_id: str, code: str, share: Share, stamp: str = "") -> None:
        shared = self.shared[plate_id]
        if stamp >= shared.share_stamps.get(code, ""):
            shares, stamps = shared.shares | {code: share}, shared.share_stamps | {code: stamp}
            self.shared[plate_id] = replace(shared, shares=shares, share_stamps=stamps)

    def issue(self, plate_id: str, versions: Sequence[Version], number: int) -> None:
        if not versions:
            return
        known = self.versions.get(plate_id, ())
        for version in versions:
            self.issued_at.setdefault((plate_id, version.number), number)
        every = (*known, *(version for version in versions if version not in known))
        self.versions[plate_id] = tuple(sorted(every, key=lambda version: version.number))

    def give_barcodes(self, barcodes: dict[str, str]) -> None:
        self.barcodes = {own: code for own, code in (self.barcodes | barcodes).items() if code}

    def slip(self, event: ev.Slipped) -> None:
        if not event.kept:
            self.spoiled.add(event.went_into)
            self.lost_aliquots.append((event.sample, self.pools[event.meant_for].aliquot_ul or 0))
            return
        meant, actual = self.pools[event.meant_for], self.pools[event.went_into]
        self.pools[meant.id] = replace(meant, members=tuple(m for m in meant.members if m != event.sample))
        if event.sample not in actual.members:
            self.pools[actual.id] = replace(actual, members=(*actual.members, event.sample))
            self.pipetted.add((actual.id, actual.well, event.sample))
