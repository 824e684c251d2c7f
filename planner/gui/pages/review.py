"""Review: a second person looks at the controls, the doubts and the results, before these leave the lab."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtWidgets import QLabel, QLineEdit, QScrollArea

from planner.gui import theme
from planner.gui.actions import Actions
from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.dialogs.lab.identity import ask_as_person
from planner.gui.dialogs.messages import user_action
from planner.gui.pages.page import Page
from planner.gui.tasks import wait_for
from planner.gui.widgets.basics import Banner, boxed, button, card, column, label, row
from planner.gui.widgets.form import text_field
from planner.gui.widgets.table import Column, TableView, state_column
from planner.gui.workspace import Step, Workspace
from planner.lab.actions import reviewing
from planner.lab.errors import PlannerError
from planner.lab.rules.change import required
from planner.lab.rules.next_step import Task
from planner.lab.rules.reviews import needs_review
from planner.lab.wording.history import history
from planner.lab.wording.review import ReviewContent, ReviewLine, ReviewRow, review_content
from planner.lab.words import counted, listed
from planner.workflow.lab import people
from planner.workflow.lab.people import AskPassword
from planner.workflow.lab.summaries import step_of
from planner.workflow.releases import releasing

_CHANGED = "The run has changed while this page was open. Look at it again before you pass the results."


class _Lines(QScrollArea):
    """Whole sentences, which a table would cut short."""

    def __init__(self, name: str) -> None:
        super().__init__(widgetResizable=True)
        self.setObjectName("tab")
        self.setAccessibleName(name)
        self.setMinimumHeight(60)

    def show_lines(self, lines: Sequence[ReviewLine], otherwise: str) -> None:
        shown: list[QLabel] = [
            label(f"!  {line.text}", "warning") if line.is_trouble else label(line.text) for line in lines
        ]
        for each in shown:
            each.setMargin(3)
        self.setWidget(boxed(column(*(shown or [label(otherwise, "muted")]), None, spacing=3)))


class ReviewPage(Page):
    manual_section = "lab.md#review-before-release"

    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace)
        self._actions = actions
        self._content = ReviewContent([], [], [])
        self._can_release = False
        self._include: set[str] = set()
        self._has_changed = False
        self._warning, self._heading = Banner(), label(look="heading")
        self.controls, self.to_look_at = _Lines("Controls"), _Lines("To look at")
        self.search = QLineEdit(placeholderText="Find a sample: type or scan", clearButtonEnabled=True)
        self.search.setAccessibleName("Find a sample")
        self.search.textChanged.connect(lambda: self._list())
        self.search.returnPressed.connect(self.search.selectAll)  # ready for the next scan
        self.results = TableView("Results to review", several=True)
        self.results.picked.connect(self._show_selected)
        self._remark = label()
        self._keep_back = button("Withhold…", self._withhold_selected)
        self._let_go = button("Include", self._include_selected)
        self._tests = button("Show its tests", self._show_tests)
        checks = row(
            (card(label("Controls", "heading"), (self.controls, 1), margin=10, spacing=4), 1),
            (card(label("To look at", "heading"), (self.to_look_at, 1), margin=10, spacing=4), 1),
            spacing=12,
        )
        results = column(row((self._heading, 2), (self.search, 1)), (self.results, 1), self._remark, spacing=6)
        self._body = boxed(column((checks, 1), (results, 3)))
        buttons = [self._keep_back, self._let_go, self._tests]
        self.lay_out(self._warning, (self._body, 100), None, beside_primary=buttons)

    def refresh(self) -> None:
        run, before = self.workspace.run, self._content
        content = self._content = wait_for(self, "Reading…", lambda: review_content(run), cancellable=False)
        # The button must not pass results that came up a moment before it was pressed.
        is_new = before.results and content.results and content != before
        self._has_changed = self.isVisible() and bool(self._has_changed or is_new) and bool(content.results)
        self._keep_decisions(before)
        self._can_release = (needs_review(run) or step_of(run).task is Task.RELEASE) and bool(
            releasing.results_for(run)
        )
        if content.results and not people.may(self.workspace.operator, "reviewer"):
            lead = "These results wait for a reviewer, who can pass them here or on another PC."
        elif content.results:
            lead = "Check the controls and the results. Withhold any result that must not go out, then pass the rest."
        else:
            lead = f"There is nothing new to review. {releasing.still_to_come(run)}"
        self.head("Review", lead)
        self._body.setVisible(bool(content.results))
        self.controls.show_lines(content.controls, "No controls since the last review.")
        self.to_look_at.show_lines(content.to_look_at, "No doubts, corrections or notes.")
        self._heading.setText(releasing.tally([each.due for each in content.results]))
        self._list()

    def _keep_decisions(self, before: ReviewContent) -> None:
        """A result that has changed is not included unseen."""
        workspace, results = self.workspace, self._content.results
        possible = {each.due.sample for each in results if each.can_be_withheld}
        if lost := [sample for sample in workspace.to_withhold if sample not in possible]:
            workspace.to_withhold = {name: why for name, why in workspace.to_withhold.items() if name in possible}
            workspace.notice = f"{workspace.notice}\nNot withheld, because the run changed: {listed(lost)}.".strip()
            workspace.follower.warned.emit()
        self._include = {row.due.sample for row in results if row.due.sample in self._include and row in before.results}

    def enter(self) -> None:
        (self.search if self._content.results else self.primary).setFocus()

    def leave(self) -> None:
        self._has_changed = False
        self._clear_search()

    def _clear_search(self) -> None:
        self.search.blockSignals(True)
        self.search.clear()
        self.search.blockSignals(False)
        for enabled in (False, True):  # the clear button missed the signal too
            self.search.setClearButtonEnabled(enabled)

    def unsaved(self) -> str:
        return "The review is not saved, so nothing would be withheld." if self.workspace.to_withhold else ""

    def forget(self) -> None:
        self._content, self.workspace.to_withhold, self._include = ReviewContent([], [], []), {}, set()

    def _is_withheld(self, each: ReviewRow) -> bool:
        return each.due.sample in self.workspace.to_withhold or (
            bool(each.withheld) and each.due.sample not in self._include
        )

    def _remark_on(self, each: ReviewRow) -> str:
        why = self.workspace.to_withhold.get(each.due.sample)
        return f"To withhold: {why} {each.remark}".strip() if why else each.remark

    def _list(self) -> None:
        wanted = self.search.text().strip().casefold()
        rows = [each for each in self._content.results if wanted in each.due.sample.casefold()]
        rows.sort(key=lambda each: each.due.sample.casefold() != wanted)
        named = list(dict.fromkeys(name for each in rows for name in each.due.statuses))
        columns = [
            Column("Sample", lambda each: each.due.sample),
            state_column("Result", lambda each: each.due.status),
            *map(_analyte_column, named if len(named) > 1 else ()),
            Column(
                "Decision",
                lambda each: "!  withhold" if self._is_withheld(each) else "pass",
                lambda each: "problem" * self._is_withheld(each),
            ),
            Column("Remark", self._remark_on),
        ]
        chosen = {each.due.sample for each in self.results.selected()}
        self.results.show_rows(rows, columns)
        again = [at for at, each in enumerate(rows) if each.due.sample in chosen]
        self.results.select([0] if wanted and rows else again)
        self._show_selected()
        self._offer()

    def _show_selected(self) -> None:
        chosen: list[ReviewRow] = self.results.selected()
        for each, is_possible in (
            (self._keep_back, not all(map(self._is_withheld, chosen))),
            (self._let_go, any(map(self._is_withheld, chosen))),
            (self._tests, len(chosen) == 1),
        ):
            each.setVisible(bool(self._content.results))
            each.setEnabled(is_possible)
        remark = self._remark_on(chosen[0]) if len(chosen) == 1 else ""
        self._remark.setText(f"{chosen[0].due.sample}: {remark}" if remark else "")
        self._remark.setVisible(bool(remark))

    def _to_pass(self) -> list[ReviewRow]:
        return [each for each in self._content.results if not self._is_withheld(each)]

    def _offer(self) -> None:
        self._warning.say(_CHANGED * self._has_changed, "warning")
        passing = self._to_pass()
        if self._has_changed:
            self.offer("I have looked again", self._acknowledge)
        elif passing or self.workspace.to_withhold:
            self.offer(f"Pass {counted(len(passing), 'result')}…" if passing else "Save the review…", self._pass)
        elif self._can_release:
            self.offer("Release results…", self._actions.release)
        elif self.workspace.next_step().page != "review":
            self.offer_next_step()
        else:
            self.offer("Go to the report", lambda: self.workspace.go(Step("report")))

    def _acknowledge(self) -> None:
        self._has_changed = False
        self._offer()

    def _show_tests(self) -> None:
        for each in self.results.selected():
            self.workspace.go(Step("report"), each.due.sample)

    @user_action
    def _withhold_selected(self) -> None:
        chosen: list[ReviewRow] = self.results.selected()
        if out := [each.due.sample for each in chosen if not each.can_be_withheld]:
            raise PlannerError(f"The lab system already has a result of {listed(out)}. To take it back, retest it.")
        samples = [each.due.sample for each in chosen]
        why = ask_form(
            self,
            f"Withhold {listed(samples, 3)}",
            [text_field("reason", "Reason", "Goes into the record")],
            lambda given: required(given["reason"], "a reason"),
            intro="A withheld result does not go to the lab system until a reviewer includes it.",
            verb="Withhold",
        )
        for each in chosen:
            self._include.discard(each.due.sample)
            if why != each.withheld:
                self.workspace.to_withhold[each.due.sample] = why
        self._list()
        self._await_scan()

    def _include_selected(self) -> None:
        for each in self.results.selected():
            self.workspace.to_withhold.pop(each.due.sample, None)
            if each.withheld:
                self._include.add(each.due.sample)
        self._list()
        self._await_scan()

    def _await_scan(self) -> None:
        self.search.setFocus()
        self.search.selectAll()

    def _require_as_shown(self, shown: ReviewContent) -> None:
        self.workspace.follower.require_newest()
        if review_content(self.workspace.run) != shown:
            self.refresh()
            raise PlannerError("The run has changed, so the review was not saved. Look at it again.")

    @user_action
    def _pass(self) -> None:
        def reviewer(name: str, ask: AskPassword, _: dict[str, Any]) -> str:
            return people.authorised(name, "reviewer", "review", ask)

        workspace, shown, passing = self.workspace, self._content, self._to_pass()
        self._require_as_shown(shown)
        withheld = [each.due.sample for each in shown.results if self._is_withheld(each)]
        lines = [f"You pass {releasing.tally([each.due for each in passing])}."] * bool(passing)
        lines += [f"You withhold {listed(withheld)}."] * bool(withheld)
        by = workspace.operator if people.may(workspace.operator, "reviewer") else ""
        name = ask_as_person(self, "Save the review", reviewer, by=by, intro="\n".join(lines), verb="Save the review")
        self._require_as_shown(shown)
        assert workspace.opened
        change = workspace.opened.change(name)
        reviewing.review(change, self.workspace.to_withhold, self._include)
        workspace.commit(change, quietly=True)
        self.forget()
        self._clear_search()
        workspace.changed.emit()
        workspace.told.emit(history(change.run)[-1].text, "success")
        self.primary.setFocus()


def _analyte_column(name: str) -> Column:
    def text(each: ReviewRow) -> str:
        return theme.with_symbol(each.due.statuses[name]) if name in each.due.statuses else ""

    return Column(name, text, lambda each: each.due.statuses.get(name, ""))
