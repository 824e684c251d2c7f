"""What one import sets over a run's rules: what the user said, and what the other runs on its plates lend."""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model.call_rules import CallRules, RuleChanges, RulesUsed
from planner.lab.model.run import Run
from planner.lab.rules.assessment import waiting_plates
from planner.lab.rules.lent_rules import lent
from planner.lab.rules.run_rules import RunRules, assays_of, rules_of, run_rules


def is_confirming_next(run: Run) -> bool:
    """Whether every plate that waits is for the confirming assay."""
    plates = waiting_plates(run) if run.profile.confirmation else []
    return bool(plates) and all(plate.confirming for plate in plates)


def rules_with(run: Run, used: RulesUsed) -> RunRules:
    rules = run_rules(run, confirming=used.confirming).with_said(used.said, used.lent)
    return rules._replace(found=(used.measure, rules.rules.cutoff)) if used.measure else rules


def for_importer(run: Run, said: RuleChanges, partners: Sequence[Run], assays: Iterable[bool]) -> list[RulesUsed]:
    """What the user says is about the assay whose plates the files hold."""
    if len(assays := sorted(set(assays))) > 1 and said:
        raise PlannerError("These files are of two assays, so a rule could mean either. Import them one at a time.")
    found = []
    for confirming in assays:
        own = run_rules(run, confirming=confirming)
        if confirming and own.rules.cutoff not in (None, said.cutoff) and said.cutoff == rules_of(run).cutoff:
            raise PlannerError(
                f"{said.cutoff:g} is the cut-off of the pools' assay, but these samples were tested with the "
                f"confirming one, whose cut-off is {own.rules.cutoff:g}. Give no cut-off."
            )
        used = RulesUsed(confirming=confirming, said=said.over(own.rules))
        for partner in (each for each in partners if confirming in assays_of(each)):
            theirs = run_rules(partner, confirming=confirming).stated
            used = replace(used, lent=used.lent | lent(run, rules_with(run, used), theirs, confirming=confirming))
        found.append(used)
    return found


def for_partner(partner: Run, importer: Run, used: Sequence[RulesUsed] = ()) -> list[RulesUsed]:
    """`used` is what the import sets over the importer's rules."""
    found = []
    for confirming in assays_of(partner):
        theirs = rules_with(
            importer, next((u for u in used if u.confirming == confirming), RulesUsed(confirming=confirming))
        )
        own = run_rules(partner, confirming=confirming)
        found.append(
            RulesUsed(confirming=confirming, lent=lent(partner, own, theirs.stated, confirming=confirming, afresh=True))
        )
    return found


def as_cts(run: Run, used: RulesUsed) -> RulesUsed:
    """For a shared plate on which only another run's rows may show that the numbers are Cts."""
    rules = rules_with(run, used).rules
    return replace(used, measure="ct") if rules.direction is None and rules.cutoff is not None else used


def for_placing(run: Run, said: RuleChanges, partners: Sequence[Run]) -> CallRules:
    """Before it is known whose the files are. They must pass the checks of the strictest run."""
    confirming = is_confirming_next(run)
    mixed = run.profile.confirmation is not None and not confirming
    about_wells = said.only(["any_well"]) if mixed and any(plate.confirming for plate in waiting_plates(run)) else said
    used = for_importer(run, about_wells, partners, [confirming])
    own = rules_with(run, used[0]).rules
    every = [
        own,
        *(rules_with(p, u).rules for p in partners for u in for_partner(p, run, used) if u.confirming == confirming),
    ]
    return replace(
        own,
        require_plate_id=any(each.require_plate_id for each in every),
        any_well=all(each.any_well for each in every),
    )
