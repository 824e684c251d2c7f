"""Offers one plate for this run and another that waits too."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.tasks import wait_for
from planner.gui.widgets.form import choice_field
from planner.gui.workspace import Workspace
from planner.lab.actions.sharing import Guest, untested_plates
from planner.lab.errors import PlannerError
from planner.lab.rules.assessment import assess
from planner.lab.words import counted
from planner.workflow.open_run import OpenRun
from planner.workflow.plates import shared_plates


def waiting_text(opened: OpenRun) -> str:
    run = opened.run
    pools = sum(len(run.pools_by_plate[plate.id]) for plate in untested_plates(run))
    return f"{run.code} (stage {assess(run).stage}, {counted(pools, 'test')})"


def share_a_plate(parent: QWidget, workspace: Workspace, others: Sequence[OpenRun]) -> None:
    opened, operator = workspace.opened, workspace.operators.ask()
    assert opened

    def plan(runs: Sequence[OpenRun]) -> list[Guest]:
        for other in (each for each in runs if each is not opened):
            other.catch_up(operator)
            opened.caught_up, other.caught_up = [*opened.caught_up, *other.caught_up], []
        return shared_plates.plan(runs)

    def make(given: dict[str, Any]) -> tuple[list[OpenRun], list[Guest]]:
        if given["begun"] == "both":
            raise PlannerError("Pools that are pipetted never move, so these two plates stay apart.")
        runs = [others[given["other"]], opened] if given["begun"] == "other" else [opened, others[given["other"]]]
        guests = wait_for(parent, "Laying out the plate…", lambda: plan(runs))
        if given["begun"] != "neither" and any(guest.run == runs[0].run.code for guest in guests):
            raise PlannerError(f"The pools of run {runs[0].run.code} would have to move, so the plates stay apart.")
        return runs, guests

    begun = {"neither": "Neither run", "this": f"This run, {opened.run.code}", "other": "The other run", "both": "Both"}
    fields = [
        choice_field("other", "Share with run", {at: waiting_text(other) for at, other in enumerate(others)}),
        choice_field("begun", "Already pipetted", begun),
    ]
    intro = "One plate, one pair of controls and one result file then serve both runs. Print the sheet afterwards."
    runs, guests = ask_form(parent, "Share a plate", fields, make, intro=intro, verb="Share the plate")
    workspace.write(lambda: shared_plates.share(runs, guests, operator))
    workspace.changed.emit()
    workspace.told.emit(" ".join(shared_plates.sharing_outcome(runs, guests)), "success")
