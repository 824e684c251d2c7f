"""Gives pools their IDs, plates and wells."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain
from typing import Literal, NamedTuple

from planner.lab.model.events import LaidOut
from planner.lab.model.ids import IdKind, OwnId
from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import Control, Plate, Pool, Purpose
from planner.lab.model.profile import Layout
from planner.lab.planning.control_wells import ControlWells, fixed_control_wells, moving_control_wells
from planner.lab.rules.change import Change
from planner.lab.rules.plate_records import plate_records
from planner.lab.rules.plate_states import can_change
from planner.lab.rules.volumes import aliquot_for

_CONTROLS: dict[Literal["positive", "negative"], IdKind] = {
    "positive": IdKind.POSITIVE_CONTROL,
    "negative": IdKind.NEGATIVE_CONTROL,
}


class Wanted(NamedTuple):
    """A pool that has no place yet."""

    members: Sequence[int]
    purpose: Purpose = Purpose.STRATEGY
    replaces: str | None = None


def pool_wells(layout: Layout, controls: ControlWells | None = None) -> list[str]:
    """The wells open to pools, in filling order."""
    taken = {*(controls or fixed_control_wells(layout)).values(), *layout.blocked_wells}
    return [well for well in layout.shape.wells(by_row=layout.by_row) if well not in taken]


def pools_per_plate(layout: Layout) -> int:
    return len(pool_wells(layout)) // layout.replicates


class StageLayout:
    """Collects new plates and pools for one stage. Numbers go on from any it had before, cancelled ones too."""

    def __init__(self, change: Change, stage: int) -> None:
        run = self._run = change.run
        self._lab, self._stage = change.lab, stage
        self._layout = run.profile.layout
        self._plates_before = sum(p.stage == stage for p in chain(run.plates.values(), run.cancelled_plates.values()))
        self._pools_before = sum(p.stage == stage for p in chain(run.pools.values(), run.cancelled_pools.values()))
        self._recent: list[PlateRecord] | None = None
        self._plates: list[Plate] = []
        self._pools: list[Pool] = []
        self._plate_id = ""
        self._free: list[str] = []

    def _id(self, kind: IdKind, number: int) -> str:
        return str(OwnId(self._run.code, self._stage, kind, number))

    def continue_on(self, plate: Plate) -> None:
        """Use the wells still clean on an existing plate before starting another."""
        run = self._run
        # On a shared plate, another run could take the same well without knowing.
        if plate.id in run.shared or not can_change(run, plate.id):
            return
        made = chain(run.pools.values(), run.cancelled_pools.values(), run.moved_away.get(plate.id, ()))
        used = {well for pool in made if pool.plate == plate.id for well in pool.wells}
        controls: ControlWells = {control.expect: control.well for control in plate.controls}
        self._plate_id, self._free = plate.id, [well for well in pool_wells(self._layout, controls) if well not in used]

    def join(self, plate: Plate) -> None:
        """Start on another run's plate. It has no free wells."""
        self._plates.append(plate)
        self._plate_id, self._free = plate.id, []

    def place_as_on(self, earlier: Plate, pools: Iterable[tuple[Wanted, tuple[str, ...]]]) -> None:
        """On the plate just started, pools keep their wells, except where a control has moved in."""
        old, new = ({control.well for control in each.controls} for each in (earlier, self._plates[-1]))
        swapped = dict(zip(sorted(new - old), sorted(old - new), strict=False))
        for wanted, wells in pools:
            self.place(wanted, tuple(swapped.get(well, well) for well in wells))

    def add_plate(
        self, placed: Mapping[str, Wanted], *, replaces: str | None = None, same_as: Plate | None = None
    ) -> None:
        """Start a plate, with these pools in these wells. Its controls may stand the `same_as` on another."""
        number = self._plates_before + len(self._plates) + 1
        self._plate_id = self._id(IdKind.PLATE, number)
        wells: ControlWells = {c.expect: c.well for c in same_as.controls} if same_as else self._control_wells(placed)
        controls = tuple(
            Control(self._id(kind, number), self._stage, self._plate_id, wells[expect], expect)
            for expect, kind in _CONTROLS.items()
            if wells
        )
        self._plates.append(Plate(self._plate_id, self._stage, self._layout.plate, controls, replaces, bool(same_as)))
        self._free = [well for well in pool_wells(self._layout, wells) if well not in placed]
        for well, wanted in placed.items():
            self.place(wanted, (well,))

    def _control_wells(self, avoid: Collection[str]) -> ControlWells:
        if not self._layout.controls_move:
            return fixed_control_wells(self._layout)
        if self._recent is None:
            others = [record for record in self._lab.recent_plates() if record.run != self._run.code]
            self._recent = sorted([*plate_records(self._run)[::-1], *others], key=lambda r: r.time, reverse=True)
            # A plate that was cancelled may have been run all the same.
            cancelled = (each for plate in self._run.cancelled_plates.values() for each in plate.controls)
            self._recent[:0] = [_with_positive_in(each.well) for each in cancelled if each.expect == "positive"][:-5:-1]
        wells = moving_control_wells(self._layout, self._recent, avoid)
        self._recent.insert(0, _with_positive_in(wells["positive"]))
        return wells

    def fill(self, pools: Iterable[Wanted]) -> None:
        replicates = self._layout.replicates
        for wanted in pools:
            if len(self._free) < replicates:
                self.add_plate({})
            self.place(wanted, tuple(self._free[:replicates]))
            del self._free[:replicates]

    def place(self, wanted: Wanted, wells: tuple[str, ...]) -> None:
        number = self._pools_before + len(self._pools) + 1
        self._pools.append(
            Pool(
                self._id(IdKind.POOL, number),
                self._stage,
                self._plate_id,
                wells,
                tuple(wanted.members),
                wanted.purpose,
                aliquot_for(self._run.profile.volumes, len(wanted.members)),
                wanted.replaces,
            )
        )

    def event(self, why: str) -> LaidOut:
        return LaidOut(stage=self._stage, plates=tuple(self._plates), pools=tuple(self._pools), why=why, printed=False)


def _with_positive_in(well: str) -> PlateRecord:
    return PlateRecord(run="", plate="", time="", positive_well=well)
