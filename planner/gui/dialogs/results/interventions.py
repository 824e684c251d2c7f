"""Corrections, withdrawals and decisions, each with its preview and its reason."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.change_dialog import ChangeDialog, Command
from planner.gui.dialogs.messages import user_action
from planner.gui.dialogs.results.analyte_marks import REPORTED
from planner.gui.widgets.form import Field, Form, choice_field, text_field
from planner.gui.workspace import Workspace
from planner.lab.actions import commands, reviewing, survey_list
from planner.lab.errors import PlannerError
from planner.lab.model.events import Action
from planner.lab.model.pools import RECORDABLE, Result
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.change import Change
from planner.lab.rules.holds import Hold
from planner.lab.rules.run_rules import rules_of
from planner.lab.wording.evidence import ACTIONS, chain
from planner.lab.words import for_analyte, listed
from planner.workflow.consequences import consequences


class Interventions(QObject):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self._window, self._workspace = parent, workspace

    def _ask(
        self,
        title: str,
        intro: str,
        command: Command,
        fields: Sequence[Field] = (),
        done: str = "Saved.",
        values: Mapping[str, Any] = {},
    ) -> None:
        form = Form(fields, stacked=True)
        form.fill(values)
        change = ChangeDialog(self._window, self._workspace, title, intro, form, command).ask()
        self._workspace.commit(change, " ".join([done, *consequences(change)]), move_on=True)

    @user_action
    def correct(self, test_id: str) -> None:
        run = self._workspace.run
        if not (known := run.results.known(test_id)):
            raise PlannerError(f"{test_id} has no recorded result to correct.")
        is_single = test_id in run.pools and run.pools[test_id].is_single
        targets = rules_of(run, confirming=run.is_confirming(test_id)).reported_targets if is_single else ()
        shown = {name: result for call in known.values() for name, result in call.reported.items()}
        same = set() if targets else {call.result for call in known.values()}
        results = {None: "Choose…"} | {each: each.value for each in RECORDABLE if same != {each}}
        which = {(name,): name for name in known} | {tuple(known): "Every analyte"}
        fields = [choice_field("analytes", "Analyte", which)] if len(known) > 1 else []
        fields += [choice_field("result", "Right result", results)]
        fields += [choice_field(f"={name}", f"{name}, if positive", REPORTED) for name in targets]
        now = ", ".join(f"{call.result}{for_analyte(name)}" for name, call in known.items())

        def correct(change: Change, given: dict[str, Any]) -> None:
            reported = {name: given[f"={name}"] for name in targets if given[f"={name}"]} if targets else None
            commands.correct(change, test_id, given["result"], given["reason"], given.get("analytes", ()), reported)

        intro = f"It is recorded as {now}. The old result stays in the history."
        values = {f"={name}": result for name, result in shown.items()}
        self._ask(f"Correct {test_id}", intro, correct, fields, f"Corrected {test_id}.", values)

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
        tests = chain(run, sample) if assess(run).statuses[sample] in (Status.PENDING, Status.IN_POSITIVE_POOL) else []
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
    def resolve_pools(self, pools: Sequence[str]) -> None:
        self._ask(
            f"Resolve {listed(pools)}",
            "Each of its samples gets a test of its own. In the rates, it still counts as one positive pool.",
            lambda change, given: reviewing.resolve_pools(change, pools, given["reason"]),
        )

    @user_action
    def correct_list(self, sample_id: str) -> None:
        run = self._workspace.run
        details = run.samples[run.find_sample(sample_id)].details
        columns = {name: f"{name}, now “{details.get(name, '')}”" for name in survey_list.columns_to_correct(run)}
        self._ask(
            f"Correct the list for {sample_id}",
            "The rates change with it. The old text stays in the history.",
            lambda change, given: survey_list.correct_list(
                change, sample_id, given["column"], given["text"], given["reason"]
            ),
            [choice_field("column", "Column", columns), text_field("text", "Right text")],
        )

    @user_action
    def switch_to_individual(self) -> None:
        self._ask(
            "Test the rest alone",
            "Every sample without a final result gets a test of its own. Plates of pools with no result yet are "
            "cancelled, so record any results that you have first.",
            lambda change, given: commands.switch_to_individual(change, given["reason"]),
        )
