"""Holds: positive pools that no positive sample explains, and the decision that each needs."""

from PySide6.QtWidgets import QRadioButton

from planner.gui.actions import Actions
from planner.gui.dialogs.messages import user_action
from planner.gui.dialogs.results.interventions import Interventions
from planner.gui.pages.page import Page
from planner.gui.widgets.basics import Banner, boxed, button, card, column, label, row
from planner.gui.widgets.evidence_table import show_tests
from planner.gui.widgets.table import Column, TableView
from planner.gui.workspace import Workspace
from planner.lab.errors import PlannerError
from planner.lab.model.events import Action
from planner.lab.rules.assessment import assess
from planner.lab.rules.holds import Gap, Hold
from planner.lab.wording import evidence
from planner.lab.words import counted, for_analyte

_MEANING: dict[Action, str] = {
    "retest": "The safest: each sample gets a new test of its own.",
    "recollect": "The samples are reported as needing a new sample.",
    "accept": "The pool is taken for a false positive, and its cleared samples are reported negative.",
    "recollect-lost": "The tube that was never tested is reported as urgently needing a new sample.",
}
_ACCEPT_BESIDE_A_POSITIVE = "Its positive samples are taken to explain the pool, and the others are reported negative."
_MEANING_ORDER: tuple[Action, ...] = ("recollect-lost", "retest", "recollect", "accept")
_SETTLED = (
    Column("Pool", lambda decision: decision.pool + for_analyte(decision.analyte)),
    Column("Decision", lambda decision: evidence.ACTIONS[decision.action]),
    Column("Reason", lambda decision: decision.reason),
)


class HoldsPage(Page):
    manual_section = "lab-rules.md#holds"

    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace)
        self._interventions = Interventions(self, workspace)
        self.pools = TableView("Pools on hold", several=True)
        self.pools.picked.connect(self._show_selected)
        self._reason, self._lapsed, self._hint = label(), Banner(), Banner()
        self.tests = TableView("The tests involved")
        self.choices = {action: QRadioButton(text) for action, text in evidence.ACTIONS.items()}
        self.choices["retest"].setChecked(True)
        self._meanings = {action: label(_MEANING[action], "muted") for action in self.choices}
        options = [row(self.choices[action], (self._meanings[action], 1)) for action in _MEANING_ORDER]
        self._preset_for: object = None
        self._several = label("Select one, or several to decide together", "muted")
        left = column(self._several, (self.pools, 1), spacing=4)
        right = card(self._lapsed, self._reason, self._hint, (self.tests, 1))
        self._again = button("Decide again…", self._decide)
        self._correction = button("Correct the selected test…", self._correct)
        body = row((left, 1), (right, 2), spacing=12)
        self._work = boxed(column((body, 1), card(label("What should happen?", "heading"), *options, spacing=4)))
        self.settled = TableView("Decisions on holds")
        self.lay_out((self._work, 1), (self.settled, 1), beside_primary=[self._correction, self._again])

    def refresh(self) -> None:
        run = self.workspace.run
        holds = assess(run).holds
        decided = {
            (pool, each.analyte): each.action
            for _, each in run.results.decisions.values()
            for pool in (*each.covers, each.pool)
        }
        self.head(
            f"{counted(len(holds), 'pool')} on hold" if holds else "Holds",
            "A pool was positive, and its samples do not explain that. They are not reported until someone decides."
            if holds
            else "Every hold has been decided.",
        )
        rows = [*holds, *(hold for hold in assess(run).unexplained if hold.key in decided and hold not in holds)]
        columns = [
            Column("Pool", lambda hold: hold.pool.id),
            *([Column("For", lambda hold: hold.analyte)] if run.profile.analytes else []),
            Column("Size", lambda hold: str(len(hold.pool.members))),
            Column(
                "Decision",
                lambda hold: "!  needed" if hold in holds else decided[hold.key],
                lambda hold: "problem" * (hold in holds),
            ),
        ]
        self._work.setVisible(bool(rows))
        self._correction.setVisible(bool(rows))
        self.settled.setVisible(not rows)
        self.settled.show_rows([decision for _, decision in run.results.decisions.values()], _SETTLED)
        self._several.setVisible(len(rows) > 1)
        self.pools.show_rows(rows, columns)
        self.pools.select([0] if rows else [])
        self._show_selected()
        self._again.setVisible(bool(rows) and not holds)
        if holds:
            self.offer("Check the decision…", self._decide)
        else:
            self.offer_next_step()

    def _show_selected(self) -> None:
        run = self.workspace.run
        hold: Hold | None = next(iter(self.pools.selected()), None)
        possible: list[Action] = evidence.actions_for(run, hold) if hold else ["retest"]
        for widget in (self.choices["recollect-lost"], self._meanings["recollect-lost"]):
            widget.setVisible("recollect-lost" in possible)
        widest = max(radio.sizeHint().width() for radio in self.choices.values() if not radio.isHidden())
        for radio in self.choices.values():
            radio.setMinimumWidth(widest + 10)
        if self._preset_for != (now := (run.code, run.last_change, possible)):  # no answer outlives its evidence
            self._preset_for = now
            self.choices[possible[0]].setChecked(True)
        has_positive = hold is not None and hold.gap is not Gap.NO_POSITIVE_MEMBER
        self._meanings["accept"].setText(_ACCEPT_BESIDE_A_POSITIVE if has_positive else _MEANING["accept"])
        self._lapsed.say(evidence.lapse_note(run, hold) if hold else "", "warning")
        self._reason.setText(evidence.hold_reason(run, hold) if hold else "")
        self._hint.say(evidence.dilution_hint(run, hold) if hold else "")
        tests = evidence.tests_around(run, hold) if hold else []
        show_tests(self.tests, run, tests, name_samples=True, analyte=hold.analyte if hold else "")

    @user_action
    def _decide(self) -> None:
        if not (holds := self.pools.selected()):
            raise PlannerError("Select the pools to decide.")
        self._interventions.decide(holds, next(action for action, radio in self.choices.items() if radio.isChecked()))

    @user_action
    def _correct(self) -> None:
        if not (tests := self.tests.selected()):
            raise PlannerError("Select the test whose result was recorded wrongly, in the table on the right.")
        self._interventions.correct(tests[0].pool.id)
