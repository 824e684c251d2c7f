"""What the window offers when a run's file is gone, damaged, or behind what this PC has seen."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from planner.gui.dialogs import files
from planner.gui.dialogs.messages import confirm, run_dialog
from planner.gui.tasks import wait_for
from planner.gui.widgets.basics import Banner, button, column, label, row
from planner.gui.workspace import Workspace
from planner.store.index import KnownRun
from planner.workflow.lab import setbacks
from planner.workflow.open_run import SUFFIX, Lost, OpenRun

_Choices = dict[str, Callable[[], None]]


def rescue(parent: QWidget, workspace: Workspace, path: Path, trouble: Lost | OpenRun) -> None:
    if isinstance(trouble, Lost):
        _offer_backup(parent, workspace, path, trouble)
    else:
        _offer_newer_state(parent, workspace, trouble)


def _restore(parent: QWidget, workspace: Workspace, origin: str, path: Path, *, set_aside: bool) -> None:
    said = wait_for(
        parent, "Restoring…", lambda: setbacks.restore(origin, path, set_aside=set_aside), cancellable=False
    )
    workspace.open(path)
    workspace.told.emit(said, "success")


def restore_elsewhere(parent: QWidget, workspace: Workspace, run: KnownRun) -> None:
    def restore_it() -> None:
        _restore(parent, workspace, run.origin, ask_where(parent, run.code), set_aside=False)

    problem = f"{run.path} now holds another run." if run.path else "This PC does not know where its file is."
    choices: _Choices = {"Restore the backup…": restore_it}
    _ask(parent, f"Run {run.code} cannot be opened", problem, [], "Its backup can be saved under a new name.", choices)


def ask_where(parent: QWidget, code: str) -> Path:
    return files.file_to_save(parent, f"Restore run {code} as", f"{code}{SUFFIX}", files.RUNS, may_replace=False)


def _offer_backup(parent: QWidget, workspace: Workspace, path: Path, lost: Lost) -> None:
    def restore_it() -> None:
        in_place = path.name and os.path.isdir(path.parent)  # noqa: PTH112 - never raises
        _restore(parent, workspace, lost.origin, path if in_place else ask_where(parent, lost.code), set_aside=True)

    choices: _Choices = {"Restore the backup": restore_it}
    if os.path.lexists(path):
        advice = "This PC has a backup of the run. The damaged file will be kept under another name."
    else:
        advice = "This PC has a backup of the run. If the file was only moved, open it where it is now."
        choices["Find the file…"] = lambda: workspace.open(files.files_to_open(parent, "Open a run", files.RUNS)[0])
    _ask(parent, f"Run {lost.code} cannot be opened", lost.problem, [], advice, choices)


def _offer_newer_state(parent: QWidget, workspace: Workspace, opened: OpenRun) -> None:
    setback = opened.setback
    assert setback

    def go_on() -> None:
        text = (
            f"Run {setback.code} will go on without what this file lacks. If results were released or reported since, "
            "check them against the run. Backups of the newer state are set aside, not deleted."
        )
        if confirm(parent, "Go on with this file?", text, "Go on without it"):
            wait_for(parent, "Saving…", opened.go_on_from_here, cancellable=False)
            workspace.take_up(opened)

    choices: _Choices = {}
    if setback.newer_file:
        advice = f"The newer state is in {setback.newer_file}."
        choices["Open the newer file"] = partial(workspace.open, setback.newer_file)
    elif setback.restorable:
        advice = "This PC has a backup of the newer state. If you restore it, this file is kept under another name."
        choices["Restore the newer state"] = partial(
            _restore, parent, workspace, opened.origin, opened.path, set_aside=True
        )
    else:
        advice = "There is no backup of the newer state on this PC. Look for a newer copy of the file."
    if not choices or opened.can_go_on_from_here():
        choices["Go on with this file…"] = go_on
    _ask(parent, f"This is not the latest state of run {setback.code}", setback.headline, setback.lost, advice, choices)


def _ask(parent: QWidget, title: str, problem: str, lines: list[str], advice: str, choices: _Choices) -> None:
    """The first choice is the one to prefer."""
    dialog, banner, chosen = QDialog(parent), Banner(), list[Callable[[], None]]()

    def choose(action: Callable[[], None]) -> None:
        chosen.append(action)
        dialog.accept()

    dialog.setWindowTitle(title)
    dialog.setMinimumWidth(720)
    listing = QPlainTextEdit(readOnly=True, tabChangesFocus=True, plainText="\n".join(lines))
    listing.setMaximumHeight(170)
    listing.setAccessibleName("What the file lacks")
    first, *others = (
        button(text, partial(choose, action), "" if number else "primary")
        for number, (text, action) in enumerate(choices.items())
    )
    buttons = row(*others, None, button("Cancel", dialog.reject), first)
    dialog.setLayout(column(label(title, "heading"), banner, listing, label(advice), buttons, margin=18))
    banner.say(problem, "error")
    listing.setVisible(bool(lines))
    first.setFocus()
    if run_dialog(dialog):
        chosen[0]()
