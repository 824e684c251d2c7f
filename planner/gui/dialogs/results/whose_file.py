"""Sends a file that is dropped on the Start page to its run."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.tasks import wait_for
from planner.gui.widgets.form import choice_field
from planner.importers import Source
from planner.lab.errors import PlannerError
from planner.lab.words import listed
from planner.workflow.lab import today
from planner.workflow.results.routing import route

_NEW_RUN = ""


def run_for(parent: QWidget, sources: Sequence[Source]) -> Path | None:
    """The run's file, or None if these are the samples of a new run."""
    found = wait_for(parent, "Reading…", lambda: route(sources))
    if found.run:
        return Path(found.run.path)
    waiting = [run for run in found.waiting if today.is_open(run)]
    if not waiting:
        return None
    runs: dict[str | None, str] = {
        run.path: f"Results for run {today.title(run)}: {Path(run.path).name}, {run.standing.lower()}"
        for run in waiting
    }
    new: dict[str | None, str] = {_NEW_RUN: "The samples of a new run"}
    # No run is chosen beforehand: Enter must not send one run's plate to another.
    choices = {None: "Choose…", **runs, **new} if found.look_like_results else {**new, **runs}

    def chosen(path: str | None) -> Path | None:
        if path is None:
            raise PlannerError("Choose the run that these results belong to.")
        return Path(path) if path else None

    return ask_form(
        parent,
        "What is in this file?",
        [choice_field("run", "It holds", choices)],
        lambda given: chosen(given["run"]),
        intro=f"Nothing in {listed([source.name for source in sources], 3)} points to one open run.",
        verb="Go on",
    )
