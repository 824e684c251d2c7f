"""Corrections, withdrawals and decisions: each shows which samples change, and asks why, before it is saved."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.form_dialog import AskingDialog
from planner.gui.dialogs.messages import user_action
from planner.gui.tasks import Stream, wait_for
from planner.gui.widgets.basics import Banner, label
from planner.gui.widgets.form import Field, Form, choice_field, text_field
from planner.gui.widgets.table import Column, Table, state_column
from planner.gui.workspace import Workspace
from planner.lab.actions import commands
from planner.lab.errors import PlannerError
from planner.lab.model.events import Action
from planner.lab.model.pools import RECORDABLE
from planner.lab.rules.change import Change, StatusChange
from planner.lab.rules.holds import Hold
from planner.lab.wording.evidence import ACTIONS
from planner.lab.words import counted, for_analyte, listed
from planner.workflow.consequences import consequences, in_other_runs

_Command = Callable[[Change, dict[str, Any]], None]


class _ChangeDialog(AskingDialog[Change]):
    def __init__(
        self, parent: QWidget, workspace: Workspace, title: str, intro: str, fields: Sequence[Field], command: _Command
    ):
        super().__init__(parent, title, "Confirm", self._final)
        assert workspace.opened
        self._opened, self._run, self._operator, self._command = (
            workspace.opened,
            workspace.run,
            workspace.operator,
            command,
        )
        self._form = Form(fields, stacked=True)
        self._reason = Form([text_field("reason", "Reason", "Goes into the record")], stacked=True)
        self._heading, self._follows = label(look="heading"), Banner()
        self._changes = Table("Samples that change")
        self._preview = Stream(self, self._show, lambda refusal: self.problem.say(refusal, "error"))
        self._form.edited.connect(self._start_preview)
        self.lay_out(intro, self._form, self._reason, self._heading, self._follows, (self._changes, 99), None)
        self._fixed = not fields  # nothing that is typed can change the preview
        self.resize(600, 600 if fields else 500)
        self._reason.inputs["reason"].setFocus()
        self._start_preview()

    def _built(self, values: dict[str, Any]) -> Change:
        change = Change(self._run, self._operator)
        self._command(change, values)
        return change

    def _start_preview(self) -> None:
        values = {**self._form.values(), "reason": "preview"}

        def work() -> Iterator[tuple[list[StatusChange], list[str]]]:
            change = self._built(values)
            elsewhere = in_other_runs(self._opened, change, self._opened.foresee(change), done=False)
            yield change.status_changes(), [*consequences(change), *elsewhere]

        self.go_on.setEnabled(False)
        self._heading.setText("Working out what changes…")
        self._preview.start(work)

    def _show(self, preview: tuple[list[StatusChange], list[str]]) -> None:
        changes, follows = preview
        self._heading.setText(
            f"{counted(len({change.sample for change in changes}), 'sample')} will change"
            if changes
            else "No sample's status changes now"
        )
        columns = [
            Column("Sample", lambda change: change.sample),
            *([Column("For", lambda change: change.analyte)] if self._run.profile.analytes else []),
            state_column("Now", lambda change: change.old),
            state_column("Afterwards", lambda change: change.new),
        ]
        self._changes.show_rows(changes, columns)
        self._changes.setVisible(bool(changes))
        if self._fixed and not changes:
            self.resize(self.width(), 300)
        self._follows.say(" ".join(follows))
        self.problem.say("")
        self.go_on.setEnabled(True)

    def _final(self) -> Change:
        values = self._form.values() | self._reason.values()
        return wait_for(self, "Preparing the change…", lambda: self._built(values))


class Interventions(QObject):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self._window, self._workspace = parent, workspace

    def _ask(
        self, title: str, intro: str, command: _Command, fields: Sequence[Field] = (), done: str = "Saved."
    ) -> None:
        change = _ChangeDialog(self._window, self._workspace, title, intro, fields, command).ask()
        self._workspace.commit(change, " ".join([done, *consequences(change)]), move_on=True)

    @user_action
    def correct(self, test_id: str) -> None:
        if not (known := self._workspace.run.known(test_id)):
            raise PlannerError(f"{test_id} has no recorded result to correct.")
        recorded = {call.result for call in known.values()}
        results = {each: each.value for each in RECORDABLE if recorded != {each}}
        which = {(name,): name for name in known} | {tuple(known): "Every analyte"}
        fields = [choice_field("analytes", "Analyte", which)] if len(known) > 1 else []
        now = ", ".join(f"{call.result}{for_analyte(name)}" for name, call in known.items())

        def correct(change: Change, given: dict[str, Any]) -> None:
            commands.correct(change, test_id, given["result"], given["reason"], given.get("analytes", ()))

        self._ask(
            f"Correct {test_id}",
            f"It is recorded as {now}. The old result stays in the history.",
            correct,
            [*fields, choice_field("result", "Right result", results)],
            f"Corrected {test_id}.",
        )

    @user_action
    def reinstate(self, sample_id: str) -> None:
        self._ask(
            f"Reinstate sample {sample_id}",
            "Undoes its withdrawal. If a pool may have been made without it, it gets a test of its own.",
            lambda change, given: commands.reinstate(change, sample_id, given["reason"]),
        )

    @user_action
    def withdraw(self, sample_id: str) -> None:
        self._ask(
            f"Withdraw sample {sample_id}",
            "For a tube that is lost or rejected. It is not tested again. A positive result that it has stands.",
            lambda change, given: commands.withdraw(change, sample_id, given["reason"]),
        )

    @user_action
    def take_back(self, number: int) -> None:
        whose = {False: "This plate's own, to be imported again", True: "Another plate's: this plate has not been read"}
        self._ask(
            f"Take back import {number}",
            "Its pools wait for results again. The import stays in the history.",
            lambda change, given: commands.take_back(change, number, given["reason"], wrong_file=given["wrong_file"]),
            [choice_field("wrong_file", "The results were", whose)],
        )

    @user_action
    def decide(self, holds: Sequence[Hold], action: Action) -> None:
        def decide(change: Change, given: dict[str, Any]) -> None:
            commands.decide_holds(change, holds, action, given["reason"])

        held = listed([hold.pool.id + for_analyte(hold.analyte) for hold in holds])
        self._ask(ACTIONS[action], f"This decides the hold on {held}.", decide)

    @user_action
    def switch_to_individual(self) -> None:
        self._ask(
            "Test the rest alone",
            "Every sample without a final result gets a test of its own. Plates of pools with no result yet are "
            "cancelled, so record any results that you have first.",
            lambda change, given: commands.switch_to_individual(change, given["reason"]),
        )
