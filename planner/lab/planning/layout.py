"""Gives pools their IDs, plates and wells."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Literal, NamedTuple

from planner.lab.model.counts import further_individuals
from planner.lab.model.events import Cause, LaidOut
from planner.lab.model.ids import IdKind, OwnId
from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import NO_WELL, Control, Plate, Pool, Purpose
from planner.lab.model.profile import Layout
from planner.lab.model.samples import MAX_SAMPLES
from planner.lab.planning.control_wells import ControlWells, fixed_control_wells, moving_control_wells
from planner.lab.rules.change import Change
from planner.lab.rules.plate_records import plate_records
from planner.lab.rules.plate_states import can_change
from planner.lab.rules.run_rules import assays_of
from planner.lab.rules.volumes import aliquot_for, own_aliquot

_CONTROLS: dict[Literal["positive", "negative"], IdKind] = {
    "positive": IdKind.POSITIVE_CONTROL,
    "negative": IdKind.NEGATIVE_CONTROL,
}


class Wanted(NamedTuple):
    """A pool that has no place yet."""

    members: Sequence[int]
    purpose: Purpose = Purpose.STRATEGY
    replaces: str | None = None
    may_grow: bool = False  # further late tubes may join it


def pool_wells(layout: Layout, controls: ControlWells | None = None) -> list[str]:
    """The wells open to pools, in filling order."""
    if layout.has_tubes:
        return []
    taken = {*(controls or fixed_control_wells(layout)).values(), *layout.blocked_wells}
    return [well for well in layout.shape.wells(by_row=layout.by_row) if well not in taken]


def pools_per_plate(layout: Layout) -> int:
    return MAX_SAMPLES if layout.has_tubes else len(pool_wells(layout)) // layout.replicates


@dataclass
class _Filling:
    """The plate that one assay's next pool goes on."""

    layout: Layout
    plate: str = ""
    free: list[str] = field(default_factory=list)


class StageLayout:
    """Collects new plates and pools for one stage. Numbers go on from any it had before, cancelled ones too.

    A plate is one assay, so where another confirms, the samples that are tested alone get plates of their own.
    """

    def __init__(self, change: Change, stage: int) -> None:
        run = self._run = change.run
        self._lab, self._stage = change.lab, stage
        self._filling = {each: _Filling(run.profile.of_assay(confirming=each).layout) for each in assays_of(run)}
        self._confirming = False
        self._plates_before = sum(
            p.stage == stage for p in chain(run.plates.values(), run.bench.cancelled_plates.values())
        )
        self._pools_before = sum(
            p.stage == stage for p in chain(run.pools.values(), run.bench.cancelled_pools.values())
        )
        self._recent: list[PlateRecord] | None = None
        self._plates: list[Plate] = []
        self._pools: list[Pool] = []

    @property
    def _now(self) -> _Filling:
        return self._filling[self._confirming]

    def _id(self, kind: IdKind, number: int) -> str:
        return str(OwnId(self._run.code, self._stage, kind, number))

    def continue_on(self, plate: Plate) -> None:
        """Use the wells still clean on an existing plate before starting another."""
        run = self._run
        # On a shared plate, another run could take the same well without knowing.
        if plate.id in run.bench.shared or run.settings.flow or not can_change(run, plate.id):
            return
        made = chain(run.pools.values(), run.bench.cancelled_pools.values(), run.bench.moved_away.get(plate.id, ()))
        used = {well for pool in made if pool.plate == plate.id for well in pool.wells}
        controls: ControlWells = {control.expect: control.well for control in plate.controls}
        self._start(
            plate, [well for well in pool_wells(self._filling[plate.confirming].layout, controls) if well not in used]
        )

    def _start(self, plate: Plate, free: list[str]) -> None:
        self._confirming = plate.confirming
        self._now.plate, self._now.free = plate.id, free

    def join(self, plate: Plate) -> None:
        """Start on another run's plate. It has no free wells."""
        self._plates.append(plate)
        self._start(plate, [])

    def place_as_on(self, earlier: Plate, pools: Iterable[tuple[Wanted, tuple[str, ...]]]) -> None:
        """On the plate just started, pools keep their wells, except where a control has moved in."""
        old, new = ({control.well for control in each.controls} for each in (earlier, self._plates[-1]))
        swapped = dict(zip(sorted(new - old), sorted(old - new), strict=False))
        for wanted, wells in pools:
            self.place(wanted, tuple(swapped.get(well, well) for well in wells))

    def add_plate(
        self,
        placed: Mapping[str, Wanted],
        *,
        replaces: str | None = None,
        same_as: Plate | None = None,
        confirming: bool = False,
    ) -> None:
        """Start a plate, with these pools in these wells. Its controls may stand the `same_as` on another."""
        number = self._plates_before + len(self._plates) + 1
        plate_id, self._confirming = self._id(IdKind.PLATE, number), confirming
        wells: ControlWells = {c.expect: c.well for c in same_as.controls} if same_as else self._control_wells(placed)
        controls = tuple(
            Control(self._id(kind, number), self._stage, plate_id, wells[expect], expect)
            for expect, kind in _CONTROLS.items()
            if wells
        )
        layout = self._now.layout
        self._plates.append(Plate(plate_id, self._stage, layout.size, controls, replaces, bool(same_as), confirming))
        self._start(self._plates[-1], [well for well in pool_wells(layout, wells) if well not in placed])
        for well, wanted in placed.items():
            self.place(wanted, (well,))

    def _control_wells(self, avoid: Collection[str]) -> ControlWells:
        if not self._now.layout.controls_move:
            return fixed_control_wells(self._now.layout)
        if self._recent is None:
            others = [record for record in self._lab.recent_plates() if record.run != self._run.code]
            self._recent = sorted([*plate_records(self._run)[::-1], *others], key=lambda r: r.time, reverse=True)
            # A plate that was cancelled may have been run all the same.
            cancelled = (each for plate in self._run.bench.cancelled_plates.values() for each in plate.controls)
            self._recent[:0] = [_with_positive_in(each.well) for each in cancelled if each.expect == "positive"][:-5:-1]
        wells = moving_control_wells(self._now.layout, self._recent, avoid)
        self._recent.insert(0, _with_positive_in(wells["positive"]))
        return wells

    def fill(self, pools: Iterable[Wanted]) -> None:
        def confirms(wanted: Wanted) -> bool:
            return True in self._filling and len(wanted.members) == 1 and not wanted.may_grow

        replicates = self._now.layout.replicates
        for wanted in sorted(pools, key=confirms):
            self._confirming = confirms(wanted)
            if self._now.layout.has_tubes:
                self._place_in_a_tube(wanted)
                continue
            if len(self._now.free) < replicates:
                self.add_plate({}, confirming=self._confirming)
            self.place(wanted, tuple(self._now.free[:replicates]))
            del self._now.free[:replicates]

    def _place_in_a_tube(self, wanted: Wanted) -> None:
        """In a flow run, each tube is made and tested by itself, so it is a plate of its own."""
        if self._run.settings.flow or not self._now.plate:
            self.add_plate({}, confirming=self._confirming)
        self.place(wanted, (NO_WELL,))

    def place(self, wanted: Wanted, wells: tuple[str, ...]) -> None:
        number, run, profile = self._pools_before + len(self._pools) + 1, self._run, self._run.profile
        self._pools.append(
            Pool(
                self._id(IdKind.POOL, number),
                self._stage,
                self._now.plate,
                wells,
                tuple(wanted.members),
                wanted.purpose,
                own_aliquot(profile) if self._confirming else aliquot_for(profile.volumes, len(wanted.members)),
                wanted.replaces,
                only_screened=profile.confirmation is not None and not self._confirming,
                further=further_individuals((run.samples[m] for m in wanted.members), run.settings.count_column),
            )
        )

    def event(self, why: str, cause: Cause = Cause.NONE) -> LaidOut:
        return LaidOut(
            stage=self._stage, plates=tuple(self._plates), pools=tuple(self._pools), why=why, printed=False, cause=cause
        )


def _with_positive_in(well: str) -> PlateRecord:
    return PlateRecord(run="", plate="", time="", positive_well=well)
