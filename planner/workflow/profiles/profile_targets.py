"""A profile's targets as one list, the way a lab reads them off an export, and back."""

import re
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model.call_rules import AnalyteRules, CallRules, RuleMeasure
from planner.lab.model.profile import Profile
from planner.lab.model.readings import Measure, Reading

# Only names that no pathogen has: a target wrongly taken for the control would hide its positives.
_CONTROL_NAME = re.compile(r"ic|ipc|iac|rp|rnase[ _-]?p|ms2|xeno|(internal|extraction|process)[ _-]?(control|ctrl)")


class TargetRole(StrEnum):
    COUNTS = "counts"
    CONTROL = "control"
    REPORTED = "reported"
    IGNORED = "ignored"


class Target(Struct, frozen=True, kw_only=True):
    """`analyte` is empty where the assay names none. `low` and `high` are the positive control's range."""

    name: str = ""
    role: TargetRole = TargetRole.COUNTS
    analyte: str = ""
    low: float | None = None
    high: float | None = None


def targets_of(profile: Profile) -> list[Target]:
    rules = profile.rules
    counting = [Target(name=name, analyte=each.name) for each in profile.analytes for name in each.own_targets]
    targets = [
        *(counting or [Target(name=name) for name in rules.targets]),
        *([Target(name=rules.control_target, role=TargetRole.CONTROL)] if rules.control_target else []),
        *(Target(name=name, role=TargetRole.REPORTED) for name in rules.reported_targets),
        *(Target(name=name, role=TargetRole.IGNORED) for name in rules.ignored_targets),
    ]
    by_name = {target.name.casefold(): target for target in targets}
    for name, (low, high) in rules.positive_control_range.items():
        by_name[name.casefold()] = replace(by_name.get(name.casefold(), Target(name=name)), low=low, high=high)
    return list(by_name.values())


def with_targets_in(readings: Sequence[Reading], known: Sequence[Target]) -> list[Target]:
    """`known`, then the export's other targets. Each is an analyte of its own until the lab joins them."""
    kept = [target for target in known if target.name or target.analyte]
    taken = {(target.name or target.analyte).casefold() for target in kept}
    names = {reading.target.casefold(): reading.target for reading in readings if reading.target}
    has_control = any(target.role is TargetRole.CONTROL for target in kept)
    controls = [] if has_control or len(names) < 2 else [key for key in names if _CONTROL_NAME.fullmatch(key)]
    # Resistance is given only for a positive, so as a target that counts it would keep every negative waiting.
    roles = {key: TargetRole.REPORTED for key in names if "resistance" in key and len(names) > 1}
    roles |= {key: TargetRole.CONTROL for key in controls if len(controls) == 1}
    new = [Target(name=name, role=roles.get(key, TargetRole.COUNTS)) for key, name in names.items() if key not in taken]
    counting = [target for target in (*kept, *new) if target.role is TargetRole.COUNTS]
    if len(counting) > 1 or any(target.analyte for target in counting):
        new = [replace(target, analyte=target.name) if target.role is TargetRole.COUNTS else target for target in new]
    return [*kept, *new]


def measure_in(readings: Sequence[Reading]) -> RuleMeasure | None:
    measures = {reading.measure for reading in readings}
    return "ct" if Measure.CT in measures else "signal" if Measure.SIGNAL in measures else None


def rules_and_analytes(
    targets: Sequence[Target], analytes: Sequence[AnalyteRules], old: CallRules, changes: Mapping[str, Any]
) -> tuple[CallRules, tuple[AnalyteRules, ...]]:
    """`analytes` get their targets. `changes` are the other rules' new values, since all are checked together."""
    targets = [replace(target, name=target.name or target.analyte) for target in targets if target != Target()]
    _check(targets)
    named = {role: tuple(each.name for each in targets if each.role is role and each.name) for role in TargetRole}
    made = []
    for analyte in analytes:
        own = tuple(each.name for each in targets if each.analyte.casefold() == analyte.name.casefold())
        made.append(replace(analyte, targets=() if own == (analyte.name,) else own))
    listed_too = not made or old.targets or changes.get("targets_needed", old.targets_needed) > 1
    rules = replace(
        old,
        targets=named[TargetRole.COUNTS] if listed_too else (),
        control_target=next(iter(named[TargetRole.CONTROL]), None),
        reported_targets=named[TargetRole.REPORTED],
        ignored_targets=named[TargetRole.IGNORED],
        positive_control_range={each.name: (each.low, each.high) for each in targets if each.low is not None},
        **changes,
    )
    return rules, tuple(made)


def _check(targets: Sequence[Target]) -> None:
    seen = set()
    for target in targets:
        if not target.name and (len(targets) > 1 or target.role is not TargetRole.COUNTS):
            raise PlannerError("Give each target its name, as the result file has it.")
        if target.name.casefold() in seen:
            raise PlannerError(f"The target “{target.name}” is listed twice. Remove one.")
        seen.add(target.name.casefold())
        if (target.low is None) != (target.high is None):
            raise PlannerError(f"Give both ends of the positive control's range for “{target.name}”, or neither.")
    if len(controls := [target.name for target in targets if target.role is TargetRole.CONTROL]) > 1:
        raise PlannerError(f"Only one target can be the internal control, not “{controls[0]}” and “{controls[1]}”.")
    counting = [target for target in targets if target.role is TargetRole.COUNTS]
    if any(each.analyte for each in counting) and (unowned := [each.name for each in counting if not each.analyte]):
        raise PlannerError(f"Say which analyte the target “{unowned[0]}” shows.")
