"""The one home of a run's calling rules: the profile's, with every change that still stands."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from msgspec import UNSET
from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model.call_rules import (
    HIGHEST_CT,
    LOWEST_CT_CUTOFF,
    NO_CHANGES,
    AnalyteRules,
    CallRules,
    RuleChanges,
    RuleMeasure,
    is_possible,
    is_usual_ct,
)
from planner.lab.model.events import RulesChanged
from planner.lab.model.profile import Profile
from planner.lab.model.run import Run


class RunRules(NamedTuple):
    """For one assay. `changes` are over the `profile`'s rules, and `own` are those that no other run lent.

    `found` is the measure that the first file of numbers showed, with the cut-off that it was read by.
    `vouched` is the last cut-off that was given together with its measure or its direction.
    `direction_is_old` once an import has used it, for files that may have been another assay's.
    """

    profile: Profile
    changes: RuleChanges = NO_CHANGES
    own: RuleChanges = NO_CHANGES
    found: tuple[RuleMeasure, float | None] | None = None
    vouched: float | None = None
    direction_is_old: bool = False

    @property
    def analytes(self) -> tuple[AnalyteRules, ...]:
        """Their own limits are for the profile's measure, and are never applied to another."""
        said, then = self.changes, self.profile.rules
        are_cts = then.direction == "below" and any(is_usual_ct(each.cutoff) for each in self.profile.analytes)
        measure = then.measure or ("ct" if are_cts else said.measure)
        if said.measure in (UNSET, None, measure) and (
            then.direction is None or self.rules.direction == then.direction
        ):
            return self.profile.analytes
        return tuple(replace(each, cutoff=None, pool_cutoff=None, grey_limit=None) for each in self.profile.analytes)

    def is_vouched_for(self, cutoff: float | None) -> bool:
        """Whether someone who knew what the numbers are gave this cut-off."""
        given_in_run = cutoff in (self.changes.cutoff, *(self.changes.analyte_cutoffs or {}).values())
        return not given_in_run or cutoff == self.vouched or self.found == ("signal", cutoff)

    def is_new(self, cutoff: float | None) -> bool:
        """Whether this cut-off came after the measure or direction was settled, and so may be another assay's."""
        return not self.is_vouched_for(cutoff) and not (self.found and self.found[1] == cutoff)

    @property
    def direction_was_for_cts(self) -> bool:
        """Whether "below" was said of a cut-off that could be a Ct, which the present one cannot."""
        then = self.vouched or self.profile.rules.cutoff
        now = self.rules
        may_be_ct = LOWEST_CT_CUTOFF <= (now.cutoff or then or 0) <= HIGHEST_CT
        return now.direction == "below" and is_usual_ct(then) and not may_be_ct

    @property
    def stated(self) -> CallRules:
        """Without a measure that files only showed, which must not outlast the cut-off that it came with."""
        return self.changes.applied_to(self.profile.rules)

    @property
    def rules(self) -> CallRules:
        rules = self.stated
        if rules.measure or not self.found:
            return rules
        # A new cut-off may be for another assay, unless it could be a Ct too and nobody says otherwise.
        measure, cutoff = self.found
        same = rules.cutoff == cutoff or (
            measure == "ct" and is_usual_ct(rules.cutoff) and rules.cutoff != self.vouched
        )
        return replace(rules, measure=measure) if same and is_possible(measure, rules.direction) else rules

    def with_said(self, said: RuleChanges, lent: RuleChanges = NO_CHANGES) -> "RunRules":
        new, after = lent | said, self._replace(changes=self.changes | lent | said, own=self.own | said)
        if new.measure or new.direction:
            return after._replace(vouched=after.changes.cutoff or None, direction_is_old=False)
        return after

    def after(self, said: RuleChanges) -> "RunRules":
        """With what a user now says, and without what that makes void."""
        return self.with_said(said.over(self.rules))


def run_rules(run: Run, *, confirming: bool = False) -> RunRules:
    """What was said for an import lasts until that import is taken back."""
    state = RunRules(run.profile.of_assay(confirming=confirming))
    used = {each.entry.number: own for each in run.results.in_force if each.own for own in each.used_for(confirming)}
    changed = {at: event for at, event in run.rule_changes.items() if event.confirming == confirming}
    for _, step in sorted((used | changed).items()):
        if not isinstance(step, RulesChanged):
            state = _as_far_as_it_fits(state, step.said, step.lent, step.measure)
            state = state._replace(direction_is_old=step.rules is not None)
        elif step.lent:
            state = _as_far_as_it_fits(state, NO_CHANGES, step.changes, None)
        else:
            state = state._replace(changes=step.changes, own=step.changes, vouched=step.vouched, direction_is_old=False)
        if isinstance(step, RulesChanged) and step.rules.measure:
            state = state._replace(found=(step.rules.measure, step.rules.cutoff))
    return state


def _as_far_as_it_fits(state: RunRules, said: RuleChanges, lent: RuleChanges, measure: RuleMeasure | None) -> RunRules:
    """A rule may have rested on one that was taken back since. The run must open all the same."""
    for given in (said, said | RuleChanges(pool_cutoff=None, grey_limit=None, targets_needed=1)):
        with suppress(PlannerError):
            after = state.with_said(given, lent)
            after = after._replace(found=(measure, after.stated.cutoff)) if measure else after
            _ = after.rules  # raises if they contradict one another
            return after
    return state


def rules_of(run: Run, *, confirming: bool = False) -> CallRules:
    return run_rules(run, confirming=confirming).rules


def assays_of(run: Run) -> list[bool]:
    """Whether each is the confirming one."""
    return [False, True] if run.profile.confirmation else [False]


def detected_targets(run: Run, *, confirming: bool) -> set[str]:
    calls = (call for test, call in run.calls.items() if call.shown and run.is_confirming(test) == confirming)
    return {target for call in calls for target in call.shown if target}


def keeping_targets(run: Run, named: Sequence[str], dropped: Sequence[str], *, confirming: bool = False) -> RuleChanges:
    """Naming only some of the targets that the run has used drops none of the others. Naming new ones replaces them."""
    if not named and not dropped:
        return NO_CHANGES
    rules = rules_of(run, confirming=confirming)
    used = rules.targets if dropped or any(event.method for event in run.results.imports_in_force) else ()
    kept = used if {name.casefold() for name in named} <= {name.casefold() for name in used} else named
    gone = {name.casefold() for name in dropped}
    targets = tuple(name for name in kept if name.casefold() not in gone)
    ignored = tuple(dict.fromkeys((*rules.ignored_targets, *dropped)))
    return RuleChanges(targets=targets, ignored_targets=ignored if dropped else UNSET)
