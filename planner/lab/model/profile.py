"""What a lab settles once for an assay. A run keeps its own copy."""

import math
from typing import Literal

from msgspec import Struct

from planner.lab.errors import PlannerError
from planner.lab.model.lab_system import LabSystem
from planner.lab.model.validation import Validation
from planner.lab.model.wells import SHAPES, PlateShape, parse_well

POOLING_NOTE = "Pooling dilutes each sample, so a weak positive can be missed in a pool."


def require_number(label: str, value: float | None, *, above: float | None = None, least: float | None = None) -> None:
    if value is None:
        return
    if not math.isfinite(value):
        raise PlannerError(f"The {label} must be a number, not {value}.")
    if above is not None and value <= above:
        raise PlannerError(f"The {label} must be above {above:g}, not {value:g}.")
    if least is not None and value < least:
        raise PlannerError(f"The {label} must be at least {least:g}, not {value:g}.")


class CallRules(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How numbers become results. `grey_limit` is where the grey zone ends, on the negative side of the cut-off."""

    cutoff: float | None = None
    pool_cutoff: float | None = None
    grey_limit: float | None = None
    direction: Literal["below", "above"] | None = None
    targets: tuple[str, ...] = ()
    targets_needed: int = 1
    control_target: str | None = None
    control_cutoff: float | None = None
    control_in_negative_control: bool = False
    blank_is_no_signal: bool = False
    trust_amp_flag: bool = False

    def __post_init__(self) -> None:
        for label, value in (
            ("cut-off", self.cutoff),
            ("cut-off for pools", self.pool_cutoff),
            ("end of the grey zone", self.grey_limit),
            ("internal control's cut-off", self.control_cutoff),
        ):
            require_number(label, value)
        require_number("number of targets needed", self.targets_needed, least=1)
        names = {target.casefold() for target in self.targets}
        if self.targets_needed > max(1, len(names)):
            raise PlannerError(
                f"{self.targets_needed} targets must be detected, but only {len(names)} are named. Name each target."
            )
        if self.control_target and self.control_target.casefold() in names:
            raise PlannerError(f"{self.control_target!r} cannot be both a target and the internal control.")
        if self.direction:
            self.check_order(self.direction)

    def check_order(self, direction: str) -> None:
        """A pool's cut-off and the grey zone both lie on the negative side of the cut-off."""
        side, sign = ("above", 1) if direction == "below" else ("below", -1)
        for label, value in (("cut-off for pools", self.pool_cutoff), ("end of the grey zone", self.grey_limit)):
            if value is not None and self.cutoff is not None and sign * (value - self.cutoff) < 0:
                raise PlannerError(f"The {label} ({value:g}) must be at or {side} the cut-off ({self.cutoff:g}).")


class Analyte(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """What a sample can be positive for. Without targets, its one target has its name. Other gaps take `CallRules`."""

    name: str
    targets: tuple[str, ...] = ()
    targets_needed: int | None = None
    cutoff: float | None = None
    pool_cutoff: float | Literal["auto"] | None = None
    grey_limit: float | None = None
    prevalence: float | None = None

    @property
    def own_targets(self) -> tuple[str, ...]:
        return self.targets or (self.name,)


class Layout(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How pools stand on a plate. Controls without a chosen well take the last free ones."""

    plate: int = 96
    by_row: bool = False
    controls: bool = True
    positive_well: str | None = None
    negative_well: str | None = None
    blocked_wells: tuple[str, ...] = ()
    replicates: int = 1
    moving_controls: bool = False
    rack_shape: str | None = None  # of the sample racks, such as "4x6"

    def __post_init__(self) -> None:
        if self.plate not in SHAPES:
            raise PlannerError(f"There is no plate of {self.plate} wells. Choose 24, 48, 96 or 384.")
        require_number("number of replicates", self.replicates, least=1)
        chosen = [well for well in (self.positive_well, self.negative_well) if well]
        for well in (*chosen, *self.blocked_wells):
            if parse_well(well) != well or not self.shape.holds(well):
                last = self.shape.wells()[-1]
                raise PlannerError(f"{well!r} is not a well of this plate. Write wells like B7, from A1 to {last}.")
        if len(set(chosen)) < len(chosen) or set(chosen) & set(self.blocked_wells):
            raise PlannerError("Each control needs a well of its own that is not blocked.")
        if self.plate - len(set(self.blocked_wells)) - 2 * self.controls < self.replicates:
            raise PlannerError("The blocked wells and the controls leave no room for a pool. Block fewer wells.")

    @property
    def shape(self) -> PlateShape:
        return SHAPES[self.plate]


class Volumes(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Without an aliquot, volumes are neither printed nor checked."""

    aliquot_ul: float | None = None
    assay_input_ul: float = 0
    dead_volume_ul: float = 0
    vessel_ul: float = 2000

    def __post_init__(self) -> None:
        require_number("aliquot", self.aliquot_ul, above=0)
        require_number("assay's input volume", self.assay_input_ul, least=0)
        require_number("dead volume", self.dead_volume_ul, least=0)
        require_number("vessel's working volume", self.vessel_ul, above=0)
        if self.aliquot_ul and (needed := max(self.aliquot_ul, self.assay_input_ul)) > self.vessel_ul:
            raise PlannerError(
                f"One test takes {needed:g} µL, but the vessel holds {self.vessel_ul:g} µL. "
                "Use a smaller volume or a larger vessel."
            )


class Profile(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """`file_choices` remembers answers to questions about files, such as which column holds the result."""

    name: str = ""
    max_pool: int | None = None
    validated_pool: int | None = None  # the saved profile's `max_pool`, in a run that was given another
    sensitivity: float = 1.0
    specificity: float = 1.0
    price_per_test: float | None = None
    hours_per_stage: float | None = None
    minutes_per_test: float | None = None
    paper: Literal["A4", "Letter"] = "A4"
    report_note: str = POOLING_NOTE
    rules: CallRules = CallRules()
    analytes: tuple[Analyte, ...] = ()
    validations: tuple[Validation, ...] = ()
    lab_system: LabSystem = LabSystem()
    layout: Layout = Layout()
    volumes: Volumes = Volumes()
    file_choices: dict[str, str] = {}

    def __post_init__(self) -> None:
        require_number("largest pool", self.max_pool, least=1)
        if self.rules.cutoff is not None and self.rules.direction is None:
            raise PlannerError('A cut-off needs a direction: "below" for a Ct, "above" for a signal.')
        require_number("price per test", self.price_per_test, least=0)
        require_number("time per stage", self.hours_per_stage, least=0)
        require_number("time per test", self.minutes_per_test, least=0)
        for label, value in (("sensitivity", self.sensitivity), ("specificity", self.specificity)):
            if not 0 < value <= 1:
                raise PlannerError(f"The {label} must be above 0 and at most 1, such as 0.95 for 95%, not {value:g}.")
