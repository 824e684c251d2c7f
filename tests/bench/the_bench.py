"""The physical lab: printed sheets, plates with tubes in their wells, and an instrument that never errs about a well.

Only `sheets_of` looks at a run. Once printed, a sheet says what it says, whatever the program plans next.
"""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from planner.importers import Source
from planner.lab.actions.transfers import plates_to_make
from planner.lab.model.plates import version_title
from planner.lab.model.wells import SHAPES
from planner.lab.rules.plate_states import current_version, is_read
from planner.lab.rules.whole_stage import whole_stage

TARGET, INTERNAL_CONTROL = "N1", "IC"


class Assay(StrEnum):
    WORDS = "words"
    CTS = "Cts"
    CTS_WITH_CONTROL = "Cts with an internal control"


class Form(StrEnum):
    BY_ID = "by pool ID"
    USED_WELLS = "by used wells"
    EVERY_WELL = "by every well"
    WORKBOOK = "as our workbook"
    BY_HAND = "by hand"


class SheetPool(NamedTuple):
    well: str
    tubes: frozenset[str]


@dataclass(frozen=True)
class Sheet:
    """One plate's page. `controls` gives each one's well and what it should show, and `same_pools_as` a void plate."""

    plate: str
    version: int
    size: int
    pools: dict[str, SheetPool]
    controls: dict[str, tuple[str, str]]
    same_pools_as: str | None
    title: str = field(compare=False)

    def __str__(self):
        pools = ", ".join(f"{own} {pool.well}: {' '.join(sorted(pool.tubes))}" for own, pool in self.pools.items())
        controls = ", ".join(f"{expect} {well}" for well, expect in self.controls.values())
        return f"{self.plate} version {self.version} ({pools}; {controls})"

    @property
    def tubes(self):
        return {tube for pool in self.pools.values() for tube in pool.tubes}

    @property
    def pairs(self):
        return {(own, tube) for own, pool in self.pools.items() for tube in pool.tubes}


def sheets_of(run, stage):
    """What the papers of this stage would say now."""
    plates = [plate for plate in plates_to_make(run, stage) if not is_read(run, plate.id)]
    versions = {plate.id: current_version(run, plate.id).number for plate in plates}
    return [
        Sheet(
            plate.id,
            versions[plate.id],
            plate.size,
            pools_on(run, plate),
            {control.id: (control.well, control.expect) for control in plate.controls},
            plate.replaces if plate.same_pools else None,
            f"Run {run.code} · Stage {stage} · {version_title(versions)}",
        )
        for plate in plates
    ]


def pools_on(run, plate):
    pools = whole_stage(run, plate.stage).pools[plate.id]
    return {pool.id: SheetPool(pool.well, frozenset(tube.id for tube in pool.to_add)) for pool in pools}


class RealPlate:
    """`sheet` is the last that it was pipetted from. `labels` name the wells, and `shown` are their Cts once read."""

    def __init__(self, sheet):
        self.id, self.sheet = sheet.plate, sheet
        self.wells: dict[str, set[str]] = {}
        self.labels = {well: own for own, (well, _) in sheet.controls.items()}
        self.shown: dict[str, float | None] | None = None
        self.valid = False
        self.old_labels: dict[str, str] = {}  # pools that are tested again still bear these

    def pipette(self, sheet, missing_tubes=()):
        """Adds what the wells lack. Nothing ever comes out of a well."""
        self.sheet = sheet
        for own, pool in sheet.pools.items():
            self.wells.setdefault(pool.well, set()).update(pool.tubes.difference(missing_tubes))
            self.labels[pool.well] = own

    def take_pools_of(self, void):
        self.old_labels = void.labels
        for own, pool in self.sheet.pools.items():
            self.wells[pool.well] = set(void.wells.get(pool.well, ()))
            self.labels[pool.well] = own

    def can_become(self, sheet):
        """Whether that sheet only adds to the plate, as far as each well's pool goes."""
        same_wells = all(self.labels.get(pool.well, own) == own for own, pool in sheet.pools.items())
        return self.shown is None and not sheet.same_pools_as and sheet.version > self.sheet.version and same_wells

    def holds(self, pool_id, tube):
        return any(own == pool_id and tube in self.wells.get(well, ()) for well, own in self.labels.items())

    def read(self, dice, cts, failure=None):
        """`cts` are those of the positive tubes, each tested alone. `failure` is the control that goes wrong."""
        self.shown, self.valid = {}, failure is None
        for well, tubes in self.wells.items():
            strongest = min((cts[tube] for tube in tubes if tube in cts), default=None)
            self.shown[well] = strongest and strongest + math.log2(len(tubes)) + dice.gauss(0, 0.3)
        for well, expect in self.sheet.controls.values():
            self.shown[well] = dice.gauss(25, 0.5) if (expect == "positive") != (expect == failure) else None
        if failure == "positive" and dice.random() < 0.5:  # the whole reaction failed
            self.shown = dict.fromkeys(self.shown)

    def word(self, well):
        return "positive" if self.shown.get(well) else "negative"

    @property
    def cleared(self):
        """The tubes that were in a well that validly read negative."""
        return {tube for well, tubes in self.wells.items() if self.valid and not self.shown[well] for tube in tubes}

    def export(self, dice, assay, form, name):
        used = [well for well in SHAPES[self.sheet.size].wells() if well in self.labels]
        if form is Form.WORKBOOK:
            listed = {pool.well for pool in self.sheet.pools.values()} | {w for w, _ in self.sheet.controls.values()}
            rows = [f"{self.labels[well]},{self.id},{well},{self.word(well)}" for well in used if well in listed]
            return Source(name, "\n".join([f"{self.sheet.title},,,", ",,,", "Pool,Plate,Well,Result", *rows]).encode())
        named = form is Form.BY_ID
        labels = self.labels | self.old_labels if self.valid and dice.random() < 0.5 else self.labels
        lines = ["Well," + "Sample," * named + ("Result" if assay is Assay.WORDS else "Target,Ct")]
        for well in SHAPES[self.sheet.size].wells() if form is Form.EVERY_WELL else used:
            start = f"{well},{labels[well]}," if named else f"{well},"
            if assay is Assay.WORDS:
                lines.append(start + self.word(well))
                continue
            lines.append(f"{start}{TARGET},{_ct_text(self.shown.get(well))}")
            if assay is Assay.CTS_WITH_CONTROL:
                has_specimen = self.wells.get(well) or self.shown.get(well)
                lines.append(f"{start}{INTERNAL_CONTROL},{_ct_text(dice.gauss(27, 1) if has_specimen else None)}")
        return Source(name, "\n".join(lines).encode())


def _ct_text(ct):
    return "Undetermined" if ct is None else f"{ct:.2f}"
