"""Corrections, withdrawals and decisions: each shows which samples change, and asks why, before it is saved."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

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
from planner.lab.model.pools import RECORDABLE, Result
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.change import Change, StatusChange
from planner.lab.rules.holds import Hold
from planner.lab.wording.evidence import ACTIONS, chain
from planner.lab.words import counted, for_analyte, listed
from planner.workflow.consequences import by_run, consequences, in_other_runs

_Command = Callable[[Change, dict[str, Any]], None]


class _Row(NamedTuple):
    run: str
    change: StatusChange


_Preview = tuple[list[_Row], list[str]]  # and a paragraph for each run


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

        def work() -> Iterator[_Preview]:
            change = self._built(values)
            followed = self._opened.foresee(change)
            rows = [_Row(own.run.code, each) for own in (change, *by_run(followed)) for each in own.status_changes()]
            yield rows, [" ".join(consequences(change)), *in_other_runs(self._opened, change, followed, done=False)]

        self.go_on.setEnabled(False)
        if None in values.values():
            self._preview.stop()
            self._heading.setText("Choose an answer, to see what changes.")
            self._follows.say("")
            self._changes.hide()
            return
        self._heading.setText("Working out what changes…")
        self._preview.start(work)

    def _show(self, preview: _Preview) -> None:
        changes, follows = preview
        by_code = Counter(code for code, _ in {(row.run, row.change.sample) for row in changes})
        others = [f"{by_code[code]:,} of them in run {code}" for code in sorted(by_code) if code != self._run.code]
        heading = ", ".join([f"{counted(by_code.total(), 'sample')} will change", *others])
        self._heading.setText(heading if changes else "No sample's status changes now")
        columns = [
            *([Column("Run", lambda row: row.run)] if others else []),
            Column("Sample", lambda row: row.change.sample),
            *([Column("For", lambda row: row.change.analyte)] if self._run.profile.analytes else []),
            state_column("Now", lambda row: row.change.old),
            state_column("Afterwards", lambda row: row.change.new),
        ]
        self._changes.show_rows(changes, columns)
        self._changes.setVisible(bool(changes))
        if self._fixed and not changes:
            self.resize(self.width(), 300)
        self._follows.say("\n\n".join(filter(None, follows)))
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
        run = self._workspace.run
        sample = run.find_sample(sample_id)
        tests = chain(run, sample) if assess(run).statuses[sample] is Status.PENDING else []
        positive = [test.pool.id for test in tests if test.result is Result.POSITIVE]
        self._ask(
            f"Withdraw sample {sample_id}",
            "For a tube that is lost or rejected. It is not tested again. A positive result that it has stands."
            + f" It was in a positive pool, {listed(positive)}, and may itself be positive." * bool(positive),
            lambda change, given: commands.withdraw(change, sample_id, given["reason"]),
        )

    @user_action
    def take_back(self, number: int) -> None:
        whose = {
            None: "Choose…",
            False: "Right file, wrong settings: it will be imported again",
            True: "Wrong file: these are another plate's results",
        }
        self._ask(
            f"Take back import {number}",
            "Its pools wait for results again. The import stays in the history.",
            lambda change, given: commands.take_back(change, number, given["reason"], wrong_file=given["wrong_file"]),
            [choice_field("wrong_file", "What was wrong?", whose)],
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
