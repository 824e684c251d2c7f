"""How an assay's numbers become results, and the changes that a user makes to that during a run."""

from collections.abc import Iterable
from typing import Literal, Self

from msgspec import UNSET, Struct, UnsetType
from msgspec.structs import asdict, force_setattr, replace

from planner.lab.errors import PlannerError, require_number

Direction = Literal["below", "above"]
PoolCutoff = float | Literal["auto"]
RuleMeasure = Literal["ct", "signal", "amount"]

MEASURE_NAMES: dict[RuleMeasure, str] = {"ct": "Cts", "signal": "signals", "amount": "amounts"}
LOWEST_CT_CUTOFF, HIGHEST_CT = 10, 100
LAST_CYCLE = 50  # of a usual PCR
_USUAL_CT_CUTOFFS = (15, 45)
_MOST_CYCLES = 60
_NOT_AMPLIFIED = (99, 99.9, 99.99, 100, 999)  # what some exports write in place of a Ct


class CallRules(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """`grey_limit` is where the grey zone ends, on the negative side of the cut-off.

    Without a `measure`, the first file of numbers decides it. A signal may be positive on either side.
    `ignored_targets` are known to count for nothing. `reported_targets` make no call, but go out with a positive.
    `positive_control_range` is by target. A `blank_negative_control` fails if it shows the internal control.
    `explain_within` is the cycles by which a pool may be stronger than its strongest member.
    With `strict`, the command line stops wherever the window asks, and a pool that amplifies late is followed up.
    """

    measure: RuleMeasure | None = None
    cutoff: float | None = None
    pool_cutoff: PoolCutoff | None = None
    grey_limit: float | None = None
    direction: Direction | None = None
    targets: tuple[str, ...] = ()
    targets_needed: int = 1
    ignored_targets: tuple[str, ...] = ()
    reported_targets: tuple[str, ...] = ()
    control_target: str | None = None
    control_cutoff: float | None = None
    control_in_negative_control: bool = False
    blank_negative_control: bool = False
    blank_is_no_signal: bool = False
    trust_amp_flag: bool = False
    positive_control_range: dict[str, tuple[float, float]] = {}
    explain_within: float = 3
    require_plate_id: bool = False
    any_well: bool = False
    strict: bool = False
    analyte_cutoffs: dict[str, float] = {}  # set in a run, in place of an analyte's own
    measured_shifts: dict[int, float] = {}  # in cycles, by pool size; a validation's pairs fill it in

    def __post_init__(self) -> None:
        if self.measure and self.direction is None:
            force_setattr(self, "direction", "below" if self.measure == "ct" else "above")
        if not is_possible(self.measure, self.direction):
            raise PlannerError(
                f"A Ct is positive below its cut-off, and an amount above it, not {self.direction}. Check the measure."
            )
        for label, value in self._limits().items():
            require_number(label, value)
        require_number("number of targets needed", self.targets_needed, least=1)
        require_number("number of cycles that a pool may be stronger", self.explain_within, above=0)
        for target, (low, high) in self.positive_control_range.items():
            require_number(f"start of the positive control's range for {target}", low)
            require_number(f"end of the positive control's range for {target}", high, above=low)
        for size, shift in self.measured_shifts.items():
            require_number("pool size of a measured shift", size, least=2)
            require_number("measured shift", shift)
        names = {target.casefold() for target in self.targets}
        if self.targets_needed > max(1, len(names)):
            raise PlannerError(
                f"{self.targets_needed} targets must be detected, but only {len(names)} are named. Name each target."
            )
        if self._control in names:
            raise PlannerError(f"{self.control_target!r} cannot be both a target and the internal control.")
        if both := [name for name in self.reported_targets if name.casefold() in {*names, self._control}]:
            raise PlannerError(f"{both[0]!r} cannot be only reported, and also count or be the internal control.")
        if self.control_in_negative_control and self.blank_negative_control:
            raise PlannerError(
                "The negative control either holds the internal control or must not show it. Choose one."
            )
        if self.pool_cutoff == "auto" and self.direction == "above" and self.measure != "amount":
            raise PlannerError("An automatic cut-off for pools counts in cycles, so it needs Cts. Give a number.")
        for label, value in (("cut-off for pools", self.fixed_pool_cutoff), ("end of the grey zone", self.grey_limit)):
            if self.is_on_positive_side(value):
                side = "above" if self.direction == "below" else "below"
                raise PlannerError(f"The {label} ({value:g}) must be at or {side} the cut-off ({self.cutoff:g}).")

    def _limits(self) -> dict[str, float | None]:
        return {
            "cut-off": self.cutoff,
            "cut-off for pools": self.fixed_pool_cutoff,
            "end of the grey zone": self.grey_limit,
            "internal control's cut-off": self.control_cutoff,
        }

    @property
    def _control(self) -> str | None:
        return self.control_target.casefold() if self.control_target else None

    def check_cutoffs(self) -> None:
        """Refuses a cut-off that the measure cannot have. A released run may hold one, and must still open."""
        for label, value in self._limits().items():
            if value is None:
                continue
            if self.measure == "ct" and not LOWEST_CT_CUTOFF <= value <= HIGHEST_CT:
                raise PlannerError(f"The {label} ({value:g}) cannot be a Ct. Give one such as 38, or another measure.")
            if self.measure and (value < 0 or (value == 0 and (self.measure, self.direction) != ("signal", "above"))):
                raise PlannerError(f"The {label} for {MEASURE_NAMES[self.measure]} must be above 0, not {value:g}.")

    @property
    def fixed_pool_cutoff(self) -> float | None:
        return None if isinstance(self.pool_cutoff, str) else self.pool_cutoff

    def is_on_positive_side(self, value: float | None) -> bool:
        if value is None or self.cutoff is None or self.direction is None:
            return False
        return value < self.cutoff if self.direction == "below" else value > self.cutoff


def is_possible(measure: RuleMeasure | None, direction: Direction | None) -> bool:
    return (measure, direction) not in (("ct", "above"), ("amount", "below"))


def is_usual_ct(cutoff: float | None) -> bool:
    """A competitive ELISA is also positive below its cut-off, but that is an OD or a ratio near 1."""
    return cutoff is not None and _USUAL_CT_CUTOFFS[0] <= cutoff <= _USUAL_CT_CUTOFFS[1]


def is_beyond_cts(value: float) -> bool:
    return value > _MOST_CYCLES and value not in _NOT_AMPLIFIED


class AnalyteRules(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """What a sample can be positive for. Without targets, its one target has its name. Other gaps take `CallRules`."""

    name: str
    targets: tuple[str, ...] = ()
    targets_needed: int | None = None
    cutoff: float | None = None
    pool_cutoff: PoolCutoff | None = None
    grey_limit: float | None = None
    prevalence: float | None = None

    def __post_init__(self) -> None:
        if not self.name.strip() or not all(target.strip() for target in self.targets):
            raise PlannerError("Give each analyte, and each of its targets, a name.")
        if self.prevalence is not None and not 0 < self.prevalence < 1:
            raise PlannerError(
                f"The expected share of {self.name} must lie between 0 and 1, such as 0.03, not {self.prevalence:g}."
            )

    @property
    def own_targets(self) -> tuple[str, ...]:
        return self.targets or (self.name,)

    def rules(self, shared: CallRules) -> CallRules:
        """A shared limit that lies inside this analyte's own cut-off does not apply to it."""
        cutoff = shared.analyte_cutoffs.get(self.name, self.cutoff)
        own = replace(
            shared,
            targets=self.own_targets,
            targets_needed=self.targets_needed or min(shared.targets_needed, len(self.own_targets)),
            cutoff=shared.cutoff if cutoff is None else cutoff,
            analyte_cutoffs={},
            pool_cutoff=None,
            grey_limit=None,
        )
        pool_cutoff = None if own.is_on_positive_side(shared.fixed_pool_cutoff) else shared.pool_cutoff
        grey_limit = None if own.is_on_positive_side(shared.grey_limit) else shared.grey_limit
        return replace(
            own,
            pool_cutoff=pool_cutoff if self.pool_cutoff is None else self.pool_cutoff,
            grey_limit=grey_limit if self.grey_limit is None else self.grey_limit,
        )


class RuleChanges(Struct, frozen=True, kw_only=True):
    """What a user has set over the profile's rules. None takes a rule away; what is unset stays as it was."""

    measure: RuleMeasure | UnsetType | None = UNSET
    cutoff: float | UnsetType | None = UNSET
    pool_cutoff: PoolCutoff | UnsetType | None = UNSET
    grey_limit: float | UnsetType | None = UNSET
    direction: Direction | UnsetType | None = UNSET
    targets: tuple[str, ...] | UnsetType = UNSET
    targets_needed: int | UnsetType = UNSET
    ignored_targets: tuple[str, ...] | UnsetType = UNSET
    control_target: str | UnsetType | None = UNSET
    control_cutoff: float | UnsetType | None = UNSET
    blank_is_no_signal: bool | UnsetType = UNSET
    trust_amp_flag: bool | UnsetType = UNSET
    any_well: bool | UnsetType = UNSET
    reported_targets: tuple[str, ...] | UnsetType = UNSET
    control_in_negative_control: bool | UnsetType = UNSET
    blank_negative_control: bool | UnsetType = UNSET
    positive_control_range: dict[str, tuple[float, float]] | UnsetType = UNSET
    explain_within: float | UnsetType = UNSET
    analyte_cutoffs: dict[str, float] | UnsetType = UNSET

    @classmethod
    def between(cls, old: CallRules, new: CallRules) -> Self:
        return cls(
            **{name: value for name in cls.__struct_fields__ if (value := getattr(new, name)) != getattr(old, name)}
        )

    def given(self) -> dict[str, object]:
        return {name: value for name, value in asdict(self).items() if value is not UNSET}

    def __bool__(self) -> bool:
        return bool(self.given())

    def __or__(self, later: "RuleChanges") -> "RuleChanges":
        """A rule that only made sense beside one that is now changed goes with it."""
        earlier = self
        if later.targets is not UNSET and self.targets_needed is not UNSET:
            earlier = replace(self, targets_needed=min(self.targets_needed, max(1, len(later.targets))))
        return replace(earlier, **later.given())

    def only(self, names: Iterable[str]) -> "RuleChanges":
        return RuleChanges(**{name: getattr(self, name) for name in names})

    def over(self, rules: CallRules) -> "RuleChanges":
        """With what they take away from `rules`: a cut-off is never applied to another measure."""
        if self.measure is UNSET and self.direction is not UNSET and not is_possible(rules.measure, self.direction):
            return _NO_CUTOFFS | RuleChanges(measure=None) | self
        if rules.measure is None and rules.direction:
            may_be_cts = rules.direction == "below" and (rules.cutoff or HIGHEST_CT) >= LOWEST_CT_CUTOFF
            if may_be_cts and self.measure == "signal" and self.direction is UNSET:
                raise PlannerError(
                    "The rules say positive below the cut-off, which may have been meant for Cts. "
                    "Give the direction for this signal too: above or below."
                )
            other_side = self.measure and not is_possible(self.measure, rules.direction)
            if other_side or (may_be_cts and self.direction == "above"):
                return _NO_CUTOFFS | self
        if rules.measure == "ct" and self.measure is UNSET and (self.cutoff or HIGHEST_CT) < LOWEST_CT_CUTOFF:
            return replace(_NO_CUTOFFS, direction=UNSET) | self
        return _NO_CUTOFFS | self if self.measure and rules.measure not in (None, self.measure) else self

    def applied_to(self, rules: CallRules) -> CallRules:
        changes = self.given()
        if self.targets is not UNSET and self.targets_needed is UNSET:
            changes["targets_needed"] = min(rules.targets_needed, max(1, len(self.targets)))
        return replace(rules, **changes)


NO_CHANGES = RuleChanges()
_NO_CUTOFFS = RuleChanges(
    cutoff=None,
    pool_cutoff=None,
    grey_limit=None,
    direction=None,
    control_cutoff=None,
    positive_control_range={},
    analyte_cutoffs={},
)


class RulesUsed(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """How an import called one assay's plates. `rules` are complete, but formats 1 and 2 did not keep them.

    What the user `said`, and what another run on the plate `lent`, last for the run.
    `measure` is that of the numbers, where they showed it.
    """

    confirming: bool = False
    rules: CallRules | None = None
    said: RuleChanges = NO_CHANGES
    lent: RuleChanges = NO_CHANGES
    measure: RuleMeasure | None = None
