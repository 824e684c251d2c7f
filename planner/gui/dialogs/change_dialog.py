"""Shows which samples a change affects, and asks why, before it is saved."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.form_dialog import AskingDialog
from planner.gui.tasks import Stream, wait_for
from planner.gui.widgets.basics import Banner, LayoutPart, label
from planner.gui.widgets.form import Form, text_field
from planner.gui.widgets.table import Column, TableView, state_column
from planner.gui.workspace import Workspace
from planner.lab.errors import PlannerError
from planner.lab.rules.change import Change, StatusChange
from planner.lab.words import counted
from planner.workflow.consequences import by_run, consequences, in_other_runs

Command = Callable[[Change, dict[str, Any]], None]


class _Row(NamedTuple):
    run: str
    change: StatusChange


_Preview = tuple[list[_Row], list[str]]  # and a paragraph for each run


class ChangeDialog(AskingDialog[Change]):
    def __init__(self, parent: QWidget, workspace: Workspace, title: str, intro: str, form: Form, command: Command):
        operator = workspace.operators.ask()
        super().__init__(parent, title, "Confirm", self._final)
        assert workspace.opened
        self._opened, self._run, self._operator, self._command = workspace.opened, workspace.run, operator, command
        self._form = form
        self._reason = Form([text_field("reason", "Reason", "Goes into the record")], stacked=True)
        self._heading, self._follows = label(look="heading"), Banner()
        self._changes = TableView("Samples that change")
        self._preview: Stream = Stream(self, self._show, lambda refusal: self.refuse(refusal, self._preview.error))
        self._form.edited.connect(self._start_preview)
        self.arrange(intro, [self._form, self._reason], [self._heading, self._follows, (self._changes, 99), None])
        self._fixed = not form.inputs  # nothing that is typed can change the preview
        self.resize(600, 600 if form.inputs else 500)
        self._reason.inputs["reason"].setFocus()
        self._start_preview()

    def arrange(self, intro: str, asked: Sequence[LayoutPart], preview: Sequence[LayoutPart]) -> None:
        self.lay_out(intro, *asked, *preview)

    def _built(self, values: dict[str, Any]) -> Change:
        change = Change(self._run, self._operator)
        self._command(change, values)
        return change

    def _start_preview(self) -> None:
        self.go_on.setEnabled(False)
        try:
            values = {**self._form.values(), "reason": "preview"}
        except PlannerError as error:
            self.wait(str(error))
            return

        def work() -> Iterator[_Preview]:
            change = self._built(values)
            followed = self._opened.foresee(change)
            rows = [_Row(own.run.code, each) for own in (change, *by_run(followed)) for each in own.status_changes()]
            yield rows, [" ".join(consequences(change)), *in_other_runs(self._opened, change, followed, done=False)]

        if lacking := self.lacking(values):
            self.wait(lacking)
            return
        self._heading.setText("Working out what changes…")
        self._preview.start(work)

    def lacking(self, values: dict[str, Any]) -> str:
        return "Choose an answer, to see what changes." if None in values.values() else ""

    def wait(self, why: str) -> None:
        self._preview.stop()
        self._heading.setText(why)
        self._follows.say("")
        self.problem.say("")
        self._changes.hide()

    def refuse(self, refusal: str, error: object) -> None:
        self.wait("This cannot be done")
        self.problem.say(refusal, "error")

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

    def values(self) -> dict[str, Any]:
        return self._form.values() | self._reason.values()

    def _final(self) -> Change:
        values = self.values()
        return wait_for(self, "Preparing the change…", lambda: self._built(values))
