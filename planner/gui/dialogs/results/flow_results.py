"""Results in a flow run: from a file or by hand, each confirmed and recorded in one go."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.file_view import outcome_of
from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.dialogs.messages import confirm
from planner.gui.dialogs.profiles.approval import ask_deviation
from planner.gui.dialogs.results.analyte_marks import REPORTED
from planner.gui.dialogs.results.finding_questions import ask_all
from planner.gui.dialogs.results.results_view import ResultsView
from planner.gui.tasks import UserCancelled, wait_for
from planner.gui.widgets.form import choice_field
from planner.gui.workspace import Workspace
from planner.importers import Source
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import ImportAnswers
from planner.lab.model.findings import Code
from planner.lab.model.pools import RECORDABLE, Pool, Result
from planner.lab.rules.change import Change
from planner.lab.rules.run_rules import rules_of
from planner.lab.rules.weights import Weight, weight_of
from planner.lab.wording.findings import Refused, text_of
from planner.lab.wording.history import instrument_control_text
from planner.workflow.results.importing import named_apart, read_import
from planner.workflow.results.unrecorded import Unrecorded
from planner.workflow.samples.flow_day import names_in, tube_name

_MOST_LINES = 14
_WORDS = {Result.INVALID: "Invalid, or an error"}


def from_files(
    parent: QWidget, workspace: Workspace, sources: Sequence[Source], *, may_be_known: bool = False
) -> Change | None:
    assert workspace.opened
    run, sources, answers = workspace.run, named_apart(sources), ImportAnswers(strict=True, in_window=True)
    read = partial(read_import, run, sources, lab=workspace.opened.lab)
    found = wait_for(parent, "Reading…", lambda: outcome_of(read, answers))
    if isinstance(found, Refused) and found.finding.code is Code.DIFFERS_FROM_RECORD:
        raise found
    if isinstance(found, PlannerError):
        found = ResultsView(parent, run, read, sources, answers, run.profile.name).run(found)
    change, lines = _prepared(parent, workspace, Unrecorded(found))
    if not change.entries and may_be_known:
        return None
    if not change.entries:
        why = "".join(f" {test}: {waits.why}." for test, waits in list(found.waits.items())[:3])
        raise PlannerError(" ".join([f"There is no new result in this file.{why}", *lines]))
    more = [f"And {len(lines) - _MOST_LINES:,} more."] * (len(lines) > _MOST_LINES)
    if not confirm(parent, "Record these results?", "\n".join([*lines[:_MOST_LINES], *more]), "Record"):
        raise UserCancelled
    return change


def by_hand(parent: QWidget, workspace: Workspace, pool: Pool) -> Change:
    run = workspace.run
    results = {None: "Choose…"} | {result: _WORDS.get(result, result.capitalize()) for result in RECORDABLE}
    analytes = [name for name in run.analytes if name not in run.results.known(pool.id)]
    reported = rules_of(run, confirming=run.is_confirming(pool.id)).reported_targets if pool.is_single else ()
    fields = [choice_field(f"={name}", name or "Result", results) for name in analytes]
    fields += [choice_field(target, f"{target}, if positive", REPORTED) for target in reported]

    def marked(given: dict[str, Any]) -> Unrecorded:
        said = {name: given[f"={name}"] for name in analytes}
        if None in said.values():
            raise PlannerError("Choose the result.")
        shown = {target: given[target] for target in reported if given[target]}
        if shown and Result.POSITIVE not in said.values():
            raise PlannerError(f"{next(iter(shown))} is reported only with a positive. Check the result.")
        marks = Unrecorded().marked(run, [pool.id], said)
        if workspace.opened and not run.practice:
            marks.read.own.controls_elsewhere = workspace.opened.lab.instrument_controls(run.profile.name)
        return marks.with_reported(pool.id, shown) if shown else marks

    intro = f"It holds {names_in(run, list(pool.members))}."
    return _prepared(
        parent, workspace, ask_form(parent, f"Result of {tube_name(pool)}", fields, marked, intro=intro, verb="Record")
    )[0]


def _prepared(parent: QWidget, workspace: Workspace, unrecorded: Unrecorded) -> tuple[Change, list[str]]:
    """The change, and what it records in lines: the notes first, and negatives last."""
    run = workspace.run
    if (answered := ask_all(parent, run, unrecorded, lambda _: None)) is None:
        raise UserCancelled
    if question := answered.read.open_deviation(run):
        answered = answered.answered(replace(answered.read.answers, deviation=ask_deviation(parent, question)))
    change, read = workspace.change(), answered.read
    made = wait_for(parent, "Working out the next step…", lambda: answered.add_to(change, read.lot, read.instrument))
    lines = [text_of(each) for each in made.findings if weight_of(each) is Weight.NOTE]
    lines += [f"Control {instrument_control_text(each)}" for each in read.own.controls]
    for test, call in sorted(made.own.calls.items(), key=lambda each: each[1].result is Result.NEGATIVE):
        pool = change.run.pools[test]
        lines.append(
            f"{tube_name(pool)} ({names_in(run, list(pool.members))}): {call.result} {call.findings_text}".strip()
        )
    return change, lines
