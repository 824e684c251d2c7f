"""Gives pools their IDs, plates and wells."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from planner.lab.model.events import LaidOut
from planner.lab.model.pools import Control, Plate, Pool, Purpose
from planner.lab.model.profile import Layout
from planner.lab.model.run import Run
from planner.lab.rules.volumes import aliquot_for


class Wanted(NamedTuple):
    """A pool that has no place yet."""

    members: Sequence[int]
    purpose: Purpose = Purpose.STRATEGY
    replaces: str | None = None


def control_wells(layout: Layout) -> dict[str, str]:
    """The well of the `positive` and of the `negative` control."""
    if not layout.controls:
        return {}
    taken = {layout.positive_well, layout.negative_well, *layout.blocked_wells}
    free = [well for well in layout.shape.wells(by_row=layout.by_row) if well not in taken]
    return {"positive": layout.positive_well or free.pop(), "negative": layout.negative_well or free.pop()}


def pool_wells(layout: Layout) -> list[str]:
    """The wells open to pools, in filling order."""
    taken = {*control_wells(layout).values(), *layout.blocked_wells}
    return [well for well in layout.shape.wells(by_row=layout.by_row) if well not in taken]


def pools_per_plate(layout: Layout) -> int:
    return len(pool_wells(layout)) // layout.replicates


class StageLayout:
    """Collects new plates and pools for one stage. Numbers go on from any it had before, cancelled ones too."""

    def __init__(self, run: Run, stage: int) -> None:
        self._run, self._stage = run, stage
        self._layout = run.profile.layout
        self._prefix = f"{run.code}-S{stage}"
        self._plates_before = sum(p.stage == stage for p in chain(run.plates.values(), run.cancelled_plates.values()))
        self._pools_before = sum(p.stage == stage for p in chain(run.pools.values(), run.cancelled_pools.values()))
        self._pool_wells = pool_wells(self._layout)
        self._plates: list[Plate] = []
        self._pools: list[Pool] = []
        self._plate_id = ""
        self._free: list[str] = []

    def continue_on(self, plate: Plate) -> None:
        """Use the wells still clean on an existing plate before starting another."""
        made = chain(self._run.pools.values(), self._run.cancelled_pools.values())
        used = {well for pool in made if pool.plate == plate.id for well in pool.wells}
        self._plate_id, self._free = plate.id, [well for well in self._pool_wells if well not in used]

    def add_plate(self, placed: Mapping[str, Wanted], *, replaces: str | None = None) -> None:
        """Start a plate, with these pools in these wells."""
        number = self._plates_before + len(self._plates) + 1
        self._plate_id = f"{self._prefix}-PL{number}"
        wells = control_wells(self._layout)
        controls = (
            (
                Control(f"{self._prefix}-POS{number}", self._stage, self._plate_id, wells["positive"], "positive"),
                Control(f"{self._prefix}-NEG{number}", self._stage, self._plate_id, wells["negative"], "negative"),
            )
            if wells
            else ()
        )
        self._plates.append(Plate(self._plate_id, self._stage, self._layout.plate, controls, replaces))
        self._free = [well for well in self._pool_wells if well not in placed]
        for well, wanted in placed.items():
            self.place(wanted, (well,))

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
                f"{self._prefix}-P{number:03d}",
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
        return LaidOut(stage=self._stage, plates=tuple(self._plates), pools=tuple(self._pools), why=why)
