"""What a lab settles once for an assay. A run keeps its own copy."""

from datetime import date
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from planner.lab.errors import PlannerError, require_number
from planner.lab.model.call_rules import AnalyteRules, CallRules
from planner.lab.model.file_answers import ColumnRole, Meaning, TableLayout
from planner.lab.model.lab_system import LabSystem
from planner.lab.model.pools import TUBES
from planner.lab.model.validation import Validation
from planner.lab.model.wells import SHAPES, PlateShape, parse_rack_shape, parse_well

__all__ = ["POOLING_NOTE", "AnalyteRules", "CallRules", "Layout", "Profile", "Volumes", "new_profile"]

POOLING_NOTE = "Pooling dilutes each sample, so a weak positive can be missed in a pool."


class Layout(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How pools stand on a plate. Controls without a chosen well take the last free ones, or move."""

    plate: int | Literal["tubes"] = 96
    by_row: bool = False
    controls: bool = True
    positive_well: str | None = None
    negative_well: str | None = None
    blocked_wells: tuple[str, ...] = ()
    replicates: int = 1
    moving_controls: bool = False
    rack_shape: str | None = None  # of the sample racks, such as "4x6"

    def __post_init__(self) -> None:
        if not self.has_tubes and self.plate not in SHAPES:
            raise PlannerError(f"There is no plate of {self.plate} wells. Choose 24, 48, 96, 384 or tubes.")
        if self.rack_shape:
            parse_rack_shape(self.rack_shape)
        require_number("number of replicates", self.replicates, least=1)
        if not self.has_tubes:
            self._check_wells()
        elif self.replicates > 1:
            raise PlannerError("A tube is tested once. For replicates, choose a plate.")

    def _check_wells(self) -> None:
        chosen = [well for well in (self.positive_well, self.negative_well) if well]
        for well in (*chosen, *self.blocked_wells):
            if parse_well(well) != well or not self.shape.holds(well):
                last = self.shape.wells()[-1]
                raise PlannerError(f"{well!r} is not a well of this plate. Write wells like B7, from A1 to {last}.")
        if len(set(chosen)) < len(chosen) or set(chosen) & set(self.blocked_wells):
            raise PlannerError("Each control needs a well of its own that is not blocked.")
        if self.size - len(set(self.blocked_wells)) - 2 * self.controls < self.replicates:
            raise PlannerError("The blocked wells and the controls leave no room for a pool. Block fewer wells.")

    @property
    def has_tubes(self) -> bool:
        """Labelled tubes, in place of a plate. The settings about wells then mean nothing."""
        return self.plate == "tubes"

    @property
    def size(self) -> int:
        return self.plate if isinstance(self.plate, int) else TUBES

    @property
    def shape(self) -> PlateShape:
        return SHAPES[self.size]

    @property
    def controls_move(self) -> bool:
        """A well that the lab has chosen keeps them in place."""
        is_chosen = self.positive_well or self.negative_well
        return self.controls and self.moving_controls and not is_chosen and not self.has_tubes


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


class ConfirmingAssay(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Another assay, for every test of a sample alone. Without `controls` or `aliquot_ul`, the pools' hold."""

    name: str = ""
    price_per_test: float | None = None
    sensitivity: float = 1.0
    specificity: float = 1.0
    controls: bool | None = None
    aliquot_ul: float | None = None
    rules: CallRules = CallRules()

    def __post_init__(self) -> None:
        require_number("confirming assay's price per test", self.price_per_test, least=0)
        require_number("confirming assay's volume", self.aliquot_ul, above=0)
        _check_accuracy(self.sensitivity, self.specificity)
        _check_rules(self.rules)

    @property
    def title(self) -> str:
        return self.name or "the confirming assay"


class FixedPlan(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The plan that a profile's runs start from. Each field means what it does in `PlanSettings`."""

    strategy: str | None = None
    pool_sizes: tuple[int, ...] | None = None
    max_stages: int | None = None
    max_overlap: int | None = None
    multichannel: Literal["columns", "plates"] | None = None
    together: str | None = None
    apart: str | None = None
    pool_by: str | None = None
    prevalence: float | None = None
    flow: bool | None = None
    max_wait_minutes: float | None = None
    survey: bool | None = None

    def __post_init__(self) -> None:
        require_number("longest wait", self.max_wait_minutes, above=0)
        require_number("number of stages", self.max_stages, least=1)
        require_number("number of pools that a sample enters", self.max_overlap, least=1)
        sizes = self.pool_sizes
        if sizes is not None and (not sizes or sizes[-1] < 1 or list(sizes) != sorted(set(sizes), reverse=True)):
            raise PlannerError(f"Pool sizes must get smaller from stage to stage, such as 16, 4; not {list(sizes)}.")
        if self.prevalence is not None and not 0 < self.prevalence < 1:
            raise PlannerError(f"The prevalence must lie between 0 and 1, such as 0.01, not {self.prevalence:g}.")


class Approval(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """`checksum` is of the settings that were approved, so a file that was edited since is a draft."""

    by: str
    on: date
    checksum: str


class Profile(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """`file_choices` remembers answers to questions about files, such as which column holds the result.

    `columns` and `words` are what the lab has taught the program about its instrument's tables, and
    `list_columns` about its sample lists. `layouts` and `list_layouts` are the tables that a person has confirmed.
    """

    name: str = ""
    version: int = 0  # counts approvals; a draft has the number of the version that it will be
    approval: Approval | None = None
    example: bool = False  # it ships with the program, and no lab has validated it
    tests_for: str = ""  # what a sample is positive for, where no analyte is named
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
    analytes: tuple[AnalyteRules, ...] = ()
    confirmation: ConfirmingAssay | None = None
    plan: FixedPlan = FixedPlan()
    validations: tuple[Validation, ...] = ()
    lab_system: LabSystem = LabSystem()
    layout: Layout = Layout()
    volumes: Volumes = Volumes()
    file_choices: dict[str, str] = {}
    columns: dict[str, ColumnRole] = {}
    words: dict[str, Meaning] = {}
    list_columns: dict[str, ColumnRole] = {}
    layouts: tuple[TableLayout, ...] = ()
    list_layouts: tuple[TableLayout, ...] = ()

    def __post_init__(self) -> None:
        require_number("largest pool", self.max_pool, least=1)
        self._check_analytes()
        for rules in (self.rules, *(analyte.rules(self.rules) for analyte in self.analytes)):
            _check_rules(rules)
        require_number("price per test", self.price_per_test, least=0)
        require_number("time per stage", self.hours_per_stage, least=0)
        require_number("time per test", self.minutes_per_test, least=0)
        _check_accuracy(self.sensitivity, self.specificity)
        if self.confirmation:
            self.of_assay(confirming=True)

    def for_flow(self) -> "Profile":
        """Each tube is tested by itself, so it has no controls of ours. The instrument's own are recorded."""
        second = self.confirmation and replace(self.confirmation, controls=None)
        return replace(
            self, layout=replace(self.layout, plate="tubes", controls=False, replicates=1), confirmation=second
        )

    def of_assay(self, *, confirming: bool) -> "Profile":
        """The profile as it holds for the plates of one assay. An analyte's own cut-offs are for the pools' assay."""
        if not (confirming and (second := self.confirmation)):
            return self
        rules, only = second.rules, len(self.analytes) == 1
        named = {target.casefold() for target in rules.targets}
        return replace(
            self,
            confirmation=None,
            validations=(),
            rules=replace(
                rules,
                strict=rules.strict or self.rules.strict,
                require_plate_id=rules.require_plate_id or self.rules.require_plate_id,
            ),
            analytes=tuple(
                AnalyteRules(
                    name=each.name,
                    targets=rules.targets if only else tuple(t for t in each.targets if t.casefold() in named),
                )
                for each in self.analytes
            ),
            layout=self.layout if second.controls is None else replace(self.layout, controls=second.controls),
        )

    def _check_analytes(self) -> None:
        owners: dict[str, int] = {}
        for number, analyte in enumerate(self.analytes):
            for name in (analyte.name, *analyte.targets):
                if owners.setdefault(name.casefold(), number) != number:
                    raise PlannerError(f"{name!r} stands for two analytes. Give each its own name and targets.")
        if self.analytes and (unowned := [target for target in self.rules.targets if target.casefold() not in owners]):
            raise PlannerError(f"The target {unowned[0]!r} belongs to no analyte. Give it to one, or take it out.")


def _check_rules(rules: CallRules) -> None:
    if rules.cutoff is not None and rules.direction is None:
        raise PlannerError('A cut-off needs a measure ("ct", "signal" or "amount") or a direction ("below", "above").')
    rules.check_cutoffs()


def _check_accuracy(sensitivity: float, specificity: float) -> None:
    for label, value in (("sensitivity", sensitivity), ("specificity", specificity)):
        if not 0 < value <= 1:
            raise PlannerError(f"The {label} must be above 0 and at most 1, such as 0.95 for 95%, not {value:g}.")


def new_profile() -> Profile:
    """With the safer defaults that a profile file, and a command without one, leave off."""
    return Profile(
        rules=CallRules(require_plate_id=True, strict=True),
        layout=Layout(moving_controls=True),
        lab_system=LabSystem(id_namespace="", file_per_message=True),
    )
