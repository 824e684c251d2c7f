"""On a shared plate, a run takes another's calling rules only where it has none of its own."""

from typing import Any

from msgspec import UNSET
from msgspec.structs import replace

from planner.lab.model.call_rules import CallRules, RuleChanges
from planner.lab.model.run import Run
from planner.lab.rules.run_rules import RunRules, detected_targets

CUTOFFS = ("measure", "cutoff", "pool_cutoff", "grey_limit", "direction", "trust_amp_flag", "analyte_cutoffs")
_ABOUT_THE_FILE = ("blank_is_no_signal", "any_well")
_UNSET = CallRules()


def lent(run: Run, ours: RunRules, theirs: CallRules, *, confirming: bool, afresh: bool = False) -> RuleChanges:
    """`afresh`, as when the other run makes the import, a cut-off that was only lent before gives way to theirs."""
    now, said = ours.stated, ours.changes
    taken: dict[str, Any] = {n: True for n in _ABOUT_THE_FILE if getattr(said, n) is UNSET and getattr(theirs, n)}
    own = ours.own.applied_to(ours.profile.rules) if afresh and theirs.cutoff is not None else now
    if own.cutoff is None and own.direction in (None, theirs.direction) and own.measure in (None, theirs.measure):
        taken |= {name: getattr(theirs, name) for name in CUTOFFS if getattr(own, name) == getattr(_UNSET, name)}
    named = bool(run.profile.analytes)
    counting = now.targets or (() if named else tuple(sorted(detected_targets(run, confirming=confirming))))
    counted = {name.casefold() for name in (*counting, *now.reported_targets, now.control_target or "")}
    if not now.targets and theirs.targets and not named:
        new = [name for name in theirs.targets if name.casefold() not in counted]
        taken |= {"targets": (*counting, *new), "targets_needed": 1 if counting else theirs.targets_needed}
    has_control = now.control_target is not None or said.control_target is not UNSET
    if not has_control and (theirs.control_target or "").casefold() not in counted:
        taken |= {"control_target": theirs.control_target, "control_cutoff": theirs.control_cutoff}
    for kind in ("ignored_targets", "reported_targets"):
        new = [name for name in getattr(theirs, kind) if name.casefold() not in counted]
        taken[kind] = tuple(dict.fromkeys((*getattr(now, kind), *new)))
    return RuleChanges.between(now, replace(now, **taken))


def following(run: Run, ours: RunRules, theirs: CallRules, *, confirming: bool) -> RuleChanges:
    """What changes for a run that took rules from another, now that the other has changed them."""
    as_if_first = ours._replace(changes=ours.own, found=None)
    again = as_if_first.with_said(RuleChanges(), lent(run, as_if_first, theirs, confirming=confirming))
    return RuleChanges.between(ours.stated, again.stated) if ours.changes != ours.own else RuleChanges()
