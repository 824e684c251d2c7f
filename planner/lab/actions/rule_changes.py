"""Changes a run's calling rules, and calls its recorded plates again."""

from collections.abc import Mapping

from msgspec.structs import replace

from planner.lab.actions.commands import unsure_members
from planner.lab.errors import PlannerError
from planner.lab.intake import cautions
from planner.lab.intake.answers import ImportAnswers, Unconfirmed
from planner.lab.intake.calling_again import (
    NewCalls,
    Older,
    Recall,
    doubts_about,
    guests_by_other_cutoff,
    left_alone,
    new_calls,
)
from planner.lab.intake.import_rules import rules_with
from planner.lab.model import events as ev
from planner.lab.model.call_rules import NO_CHANGES, RulesUsed
from planner.lab.model.findings import Code, Finding
from planner.lab.model.pools import Result
from planner.lab.model.run import Run
from planner.lab.planning.measured_shifts import measured_shifts
from planner.lab.planning.scheduling import advance
from planner.lab.rules.approval import note_deviation, rule_departures
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change, required
from planner.lab.rules.lent_rules import CUTOFFS, following
from planner.lab.rules.run_rules import RunRules, rules_of, run_rules
from planner.lab.wording.methods import method_text

# Where nobody is there to ask, every doubt gets its safe answer.
NOBODY_TO_ASK = ImportAnswers(strict=True, denied=frozenset(Code))


class NothingToChange(PlannerError):
    pass


def change_rules(
    change: Change, answers: ImportAnswers, reason: str, older: Mapping[int, Older] = {}, *, confirming: bool = False
) -> list[Finding]:
    """`answers.rules` are the changes. Returns the findings about the results that change."""
    run, reason = change.run, required(reason, "a reason")
    if confirming and run.profile.confirmation is None:
        raise PlannerError(f"Run {run.code} has no confirming assay.")
    before = run_rules(run, confirming=confirming)
    after = checked(before.after(answers.rules))
    note_deviation(change, rule_departures(run, before.rules, after.rules, confirming=confirming), answers.deviation)
    recall = Recall(after, answers.rules, _shifts(run, confirming), confirming, older=older)
    return set_rules(change, recall, answers, reason)


def set_rules(change: Change, recall: Recall, answers: ImportAnswers, reason: str) -> list[Finding]:
    run, rules, confirming = change.run, recall.after.rules, recall.confirming
    again = new_calls(run, recall)
    before = rules_of(run, confirming=confirming)
    theirs = tuple(then.cutoff for _, _, then in guests_by_other_cutoff(run, recall))
    if rules == before and not theirs and not any(each.calls for each in again):
        raise NothingToChange("The run already has these rules, and they change none of its results.")
    change.add(rules_changed(recall.after, reason, confirming=confirming, left_alone=left_alone(run, recall)))
    findings = _record(change, again, answers, confirming=confirming)
    lent = ev.RulesLent(
        run=run.code,
        old_cutoffs=(before.cutoff, *theirs),
        rules=recall.after.stated,
        reason=reason,
        confirming=confirming,
    )
    for plate in [
        plate for plate in run.plates.values() if plate.id in run.bench.shared and plate.confirming == confirming
    ]:
        change.add(lent, on=plate.id)
    advance(change)
    return findings


def rules_changed(
    after: RunRules, reason: str, *, confirming: bool, left_alone: tuple[int, ...] = ()
) -> ev.RulesChanged:
    return ev.RulesChanged(
        changes=after.changes,
        rules=after.rules,
        reason=reason,
        confirming=confirming,
        vouched=after.vouched,
        left_alone=left_alone,
    )


def follow_lent_rules(change: Change, lent: ev.RulesLent) -> None:
    """A cut-off that was wrong in one run was wrong in those that took it from there.

    This happens while a run is being opened, so it must never refuse.
    """
    run, confirming = change.run, lent.confirming
    before, reason = run_rules(run, confirming=confirming), f"As in run {lent.run}: {lent.reason}"
    try:
        changes = NO_CHANGES if run.has_code(lent.run) else following(run, before, lent.rules, confirming=confirming)
        if before.rules.cutoff not in lent.old_cutoffs:  # the other run has gone on to another assay since
            changes = changes.only(changes.given().keys() - CUTOFFS)
        after = checked(before.with_said(NO_CHANGES, changes))
        recall = Recall(after, changes, _shifts(run, confirming), confirming, cautious=True)
    except PlannerError:  # they contradict the run's own rules, which then stand
        return
    if not changes:
        return
    again = new_calls(run, recall)
    if cutoffs := changes.only(CUTOFFS):  # a new target may be missing from a file that a new cut-off still fits
        called = {each.source.name for each in again}
        again += (each for each in new_calls(run, recall._replace(changes=cutoffs)) if each.source.name not in called)
    note_deviation(change, rule_departures(run, before.rules, after.rules, confirming=confirming), reason)
    change.add(ev.RulesChanged(changes=changes, rules=after.rules, reason=reason, confirming=confirming, lent=True))
    _record(change, again, NOBODY_TO_ASK, confirming=confirming)


def checked(rules: RunRules) -> RunRules:
    for each in (rules.rules, *(analyte.rules(rules.rules) for analyte in rules.analytes)):
        each.check_cutoffs()
    return rules


def for_an_import(run: Run, used: RulesUsed) -> Recall:
    """What the rules that an import gives would do to the plates before it."""
    changes, shifts = used.lent | used.said, _shifts(run, used.confirming)
    return Recall(rules_with(run, used), changes, shifts, used.confirming, cautious=True, of_an_import=True)


def _shifts(run: Run, confirming: bool) -> dict[str, dict[int, float]]:
    return {} if confirming else measured_shifts(run.profile)


def _record(change: Change, again: list[NewCalls], answers: ImportAnswers, *, confirming: bool) -> list[Finding]:
    run, found = change.run, []
    answers = replace(answers, strict=answers.strict or run.profile.rules.strict)
    doubts = [doubts_about(run, each, strict=answers.strict) for each in again]
    if unanswered := [doubt for own in doubts for doubt in own if answers.must_answer(doubt)]:
        raise Unconfirmed(unanswered)
    for new, own in zip(again, doubts, strict=True):
        denied = (doubt for doubt in own if doubt.code in answers.denied)
        new = new._replace(calls=new.calls | cautions.safe_calls(run, new.calls, denied, new.caller.rules))
        event = _called_again(run, new, tuple(doubt for doubt in own if not answers.is_answered(doubt)), confirming)
        change.add(event, on=stamp.plate if (stamp := new.source.event.stamp) else "")
        found += own
    return found


def _called_again(run: Run, new: NewCalls, doubts: tuple[Finding, ...], confirming: bool) -> ev.CalledAgain:
    """As with a correction: whom a pool had cleared is tested again, and it clears nobody who may not have gone in."""
    assessment, changed = assess(run), new.with_other_result()
    reopened: list[int] = []
    left_out: list[tuple[str, int]] = []
    for pool in filter(None, map(run.pools.get, changed)):
        for analyte, part in changed[pool.id].by_analyte.items():
            held, entry = run.results.analyte_calls[pool.id, analyte]
            if entry.number != new.source.entry.number or held.result is part.result:
                continue
            if part.result is Result.NEGATIVE:
                left_out += ((pool.id, member) for member in unsure_members(run, pool))
            elif (
                pool.stage not in assessment.open_stages and assessment.of[analyte].results[pool.id] is Result.NEGATIVE
            ):
                reopened += pool.members
    return ev.CalledAgain(
        recording=new.source.name,
        run=run.code,
        rules=new.caller.asked,
        method=method_text(run, new.caller.rules, confirming=confirming),
        calls=new.calls,
        was={test: new.source.event.calls[test].result for test in changed},
        confirming=confirming,
        reopened=tuple(dict.fromkeys(reopened)),
        left_out=tuple(dict.fromkeys(left_out)),
        doubts=doubts,
    )
