"""Which rules hold: the profile's, with what was said for this run's imports so far."""

from collections.abc import Mapping, Sequence
from typing import Any

from msgspec import UNSET
from msgspec.structs import replace

from planner.lab.model.call_rules import NO_CHANGES, CallRules, RuleChanges
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers
from planner.lab.model.run import Run

_CUTOFFS = ("cutoff", "pool_cutoff", "grey_limit", "direction", "trust_amp_flag")
_ABOUT_THE_FILE = ("blank_is_no_signal", "any_well")


def lasting_changes(run: Run, *, with_borrowed: bool = True) -> RuleChanges:
    changes = NO_CHANGES
    for event in (event for event in run.imports_in_force if with_borrowed or not event.borrowed):
        changes = followed_by(changes, event.rules | _from_format_1(event.choices))
    return changes


def followed_by(earlier: RuleChanges, later: RuleChanges) -> RuleChanges:
    """A rule that only made sense beside one that is now changed goes with it."""
    if later.targets is not UNSET and earlier.targets_needed is not UNSET:
        earlier = replace(earlier, targets_needed=min(earlier.targets_needed, max(1, len(later.targets))))
    return earlier | later


def rules_in_force(run: Run, changes: RuleChanges = NO_CHANGES) -> CallRules:
    return followed_by(lasting_changes(run), changes).applied_to(run.profile.rules)


def borrowed(run: Run, theirs: CallRules, changes: RuleChanges = NO_CHANGES) -> RuleChanges:
    """On a shared plate, a run takes another's rules only where it has none of its own, even with `changes`."""
    own, said, unset = rules_in_force(run, changes), lasting_changes(run) | changes, CallRules()
    taken: dict[str, Any] = {name: getattr(theirs, name) for name in _ABOUT_THE_FILE if getattr(said, name) is UNSET}
    taken = {name: value for name, value in taken.items() if value}
    if own.cutoff is None and own.direction in (None, theirs.direction):
        taken |= {name: getattr(theirs, name) for name in _CUTOFFS if getattr(own, name) == getattr(unset, name)}
    counting = own.targets or (() if run.profile.analytes else tuple(sorted(detected_targets(run))))
    counted = {name.casefold() for name in (*counting, own.control_target or "")}
    if not own.targets and theirs.targets and not run.profile.analytes:
        new = [name for name in theirs.targets if name.casefold() not in counted]
        taken |= {"targets": (*counting, *new), "targets_needed": 1 if counting else theirs.targets_needed}
    if (
        own.control_target is None
        and said.control_target is UNSET
        and (theirs.control_target or "").casefold() not in counted
    ):
        taken |= {"control_target": theirs.control_target, "control_cutoff": theirs.control_cutoff}
    ignored = [name for name in theirs.ignored_targets if name.casefold() not in counted]
    taken["ignored_targets"] = tuple(dict.fromkeys((*own.ignored_targets, *ignored)))
    return RuleChanges.between(own, replace(own, **taken))


def lent_again(run: Run, theirs: CallRules) -> RuleChanges:
    """For a partner's part of an import. A cut-off that it only borrowed before is not its own."""
    changes, own = borrowed(run, theirs), lasting_changes(run, with_borrowed=False)
    rules, now = own.applied_to(run.profile.rules), rules_in_force(run, changes)
    if rules.cutoff is not None or theirs.cutoff is None or rules.direction not in (None, theirs.direction):
        return changes
    unset = [name for name in _CUTOFFS if getattr(rules, name) == getattr(CallRules(), name)]
    return changes | RuleChanges.between(now, replace(now, **{name: getattr(theirs, name) for name in unset}))


def cutoffs_in(changes: RuleChanges) -> RuleChanges:
    return RuleChanges(**{name: getattr(changes, name) for name in _CUTOFFS})


def detected_targets(run: Run) -> set[str]:
    return {target for call in run.calls.values() for target in call.shown if target}


def keeping_targets(run: Run, named: Sequence[str], dropped: Sequence[str]) -> RuleChanges:
    """Naming only some of the targets that the run has used drops none of the others. Naming new ones replaces them."""
    if not named and not dropped:
        return NO_CHANGES
    rules = rules_in_force(run)
    used = rules.targets if dropped or any(event.method for event in run.imports_in_force) else ()
    kept = used if {name.casefold() for name in named} <= {name.casefold() for name in used} else named
    gone = {name.casefold() for name in dropped}
    targets = tuple(name for name in kept if name.casefold() not in gone)
    return RuleChanges(targets=targets, ignored_targets=(*rules.ignored_targets, *dropped) if dropped else UNSET)


def lasting_answers(run: Run) -> FileAnswers:
    """What the profile and the run's earlier imports say about files."""
    profile = run.profile
    answers = FileAnswers.from_choices(profile.file_choices) | replace(
        NO_ANSWERS, columns=profile.columns, words=profile.words
    )
    for event in run.imports_in_force:
        answers = answers | FileAnswers.from_choices(event.choices) | event.answers
    return answers


def _from_format_1(choices: Mapping[str, str]) -> RuleChanges:
    """It kept each rule as text, under the name of its flag."""
    given: dict[str, Any] = {}
    for key, text in choices.items():
        name = key.replace("-", "_")
        if key in ("cutoff", "pool-cutoff", "grey-limit", "control-cutoff"):
            given[name] = float(text.replace(",", ".")) if text else None
        elif key in ("control-target", "direction"):
            given[name] = text or None
        elif key == "target":
            given["targets"] = tuple(text.splitlines())
        elif key == "targets-needed":
            given[name] = int(text)
        elif key == "blank":
            given["blank_is_no_signal"] = text == "no-amplification"
        elif key == "trust-amp-flag":
            given[name] = bool(text)
    return RuleChanges(**given)
