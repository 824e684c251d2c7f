"""Changes a run's calling rules, with a preview of what that does to its recorded plates."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from planner.gui import fields
from planner.gui.dialogs.change_dialog import ChangeDialog
from planner.gui.dialogs.form_dialog import AskingDialog, ask_form
from planner.gui.dialogs.profiles.rules_form import RulesForm
from planner.gui.dialogs.results.finding_questions import ask_about
from planner.gui.tasks import UserCancelled, wait_for
from planner.gui.widgets.basics import LayoutPart, column, row
from planner.gui.widgets.form import choice_field
from planner.gui.workspace import Workspace
from planner.lab.actions.rule_changes import NOBODY_TO_ASK, NothingToChange, change_rules, checked
from planner.lab.intake.answers import ImportAnswers, Unconfirmed
from planner.lab.intake.import_rules import is_confirming_next
from planner.lab.model.call_rules import NO_CHANGES, CallRules, RuleChanges
from planner.lab.model.run import Run
from planner.lab.rules.change import Change
from planner.lab.rules.run_rules import rules_of, run_rules
from planner.lab.rules.weights import WEIGHTS
from planner.workflow.consequences import consequences
from planner.workflow.results.older_imports import older_imports

# Each doubt is asked about after the preview, which shows its safe answer where it has one.
_PREVIEW = replace(NOBODY_TO_ASK, confirmed=frozenset(code for code, each in WEIGHTS.items() if not each.safe_answer))


class _RulesDialog(ChangeDialog):
    def arrange(self, intro: str, asked: Sequence[LayoutPart], preview: Sequence[LayoutPart]) -> None:
        self.lay_out(intro, (row((column(*asked, None), 1), (column(*preview), 1), spacing=20), 1))

    def lacking(self, values: dict[str, Any]) -> str:
        return ""

    def refuse(self, refusal: str, error: object) -> None:
        if isinstance(error, NothingToChange):
            self.wait("Change a rule, to see what it does.")
        else:
            super().refuse(refusal, error)


def _changes(rules: CallRules, given: dict[str, Any]) -> RuleChanges:
    """A target that is taken off the list is known not to count."""
    kept = {name.casefold() for name in (*given["targets"], *given["reported_targets"], given["control_target"] or "")}
    ignored = tuple(name for name in (*rules.ignored_targets, *rules.targets) if name.casefold() not in kept)
    new = replace(rules, ignored_targets=ignored, **given)
    changes = RuleChanges.between(rules, new)
    # Under another measure, whatever stands in the form is meant for that measure.
    shown = {name: getattr(new, name) for name in given}
    is_other = (new.measure, new.direction) != (rules.measure, rules.direction) and rules.direction
    return changes | RuleChanges(**shown) if is_other else changes


def ask_rules(parent: QWidget, run: Run, changes: RuleChanges) -> RuleChanges:
    """For the files in hand: `changes`, with what the user now sets."""
    in_force = run_rules(run, confirming=is_confirming_next(run))
    rules = in_force.after(changes).rules
    form = RulesForm(fields.IMPORT_RULES, rules, in_force.analytes)

    def make() -> RuleChanges:
        said = changes | _changes(rules, form.values())
        checked(in_force.after(said))
        return said

    dialog = AskingDialog(parent, "Calling rules", "OK", make)
    dialog.lay_out("How numbers become results, from here on in this run.", form)
    return dialog.ask()


def change_run_rules(
    parent: QWidget, workspace: Workspace, said: RuleChanges = NO_CHANGES, *, move_on: bool = True
) -> None:
    """`said` are the answers about a file that is not recorded yet."""
    workspace.meet_partners()
    run = workspace.run
    if run.results.in_force or run.profile.approval or run.profile.confirmation or run.bench.shared:
        _change_with_preview(parent, workspace, move_on=move_on)
        return
    # Nothing is called yet, so there is nothing to preview or to explain.
    answers, change = ImportAnswers(rules=ask_rules(parent, run, said)), workspace.change()
    with suppress(NothingToChange):
        change_rules(change, answers, "Set before the first result.")
        workspace.commit(change, "Changed the calling rules.")


def _change_with_preview(parent: QWidget, workspace: Workspace, *, move_on: bool) -> None:
    opened, run = workspace.opened, workspace.run
    assert opened
    confirming = _ask_assay(parent, run)
    older = wait_for(parent, "Reading the imports…", lambda: older_imports(opened))
    rules = rules_of(run, confirming=confirming)

    def command(change: Change, given: dict[str, Any], answers: ImportAnswers = _PREVIEW) -> None:
        reason, changes = given["reason"], _changes(rules, {k: v for k, v in given.items() if k != "reason"})
        change_rules(change, replace(answers, rules=changes, deviation=reason), reason, older, confirming=confirming)

    intro = "Recorded results are worked out again with the new rules. Your corrections are kept."
    if run.profile.approval:
        intro += " A change deviates from the approved profile, and the report will show your reason."
    form = RulesForm(fields.IMPORT_RULES, rules, run_rules(run, confirming=confirming).analytes)
    dialog = _RulesDialog(parent, workspace, "Calling rules", intro, form, command)
    dialog.resize(1120, 660)
    dialog.ask()
    typed = dialog.values()
    answers: ImportAnswers | None = ImportAnswers(strict=True)
    while answers:
        change = workspace.change()
        try:
            wait_for(parent, "Calling again…", partial(command, change, typed, answers))
        except Unconfirmed as doubts:  # the preview gave them their safe answers
            answers = ask_about(parent, doubts.findings, answers)
        else:
            workspace.commit(change, " ".join(["Changed the calling rules.", *consequences(change)]), move_on=move_on)
            return
    raise UserCancelled


def _ask_assay(parent: QWidget, run: Run) -> bool:
    if (second := run.profile.confirmation) is None:
        return False
    assays = {False: "The pools' assay", True: second.title[0].upper() + second.title[1:]}
    return ask_form(
        parent,
        "Whose calling rules?",
        [choice_field("confirming", "Assay", assays)],
        lambda given: bool(given["confirming"]),
        values={"confirming": is_confirming_next(run)},
    )
