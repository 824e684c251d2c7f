"""Follows what other PCs do to the open run. It looks on a thread, and reads the run again between two actions."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from planner.gui.operators import read_names
from planner.gui.tasks import SCANNER_MS, Stream, UserCancelled, is_mid_action, wait_for
from planner.lab.errors import PlannerError
from planner.store import lab_folder
from planner.store.files import real_path

if TYPE_CHECKING:
    from planner.gui.workspace import Workspace
    from planner.lab.model.run import Run
    from planner.workflow.open_run import OpenRun

# The workflow is imported where it is used, so that the window opens without it.

_POLL_MS = 2000
_OUT_OF_DATE = "This page may be out of date, and nothing can be saved."
_WHILE_EDITING = "This run was changed in another window, so your changes cannot be applied."
_DROPPED = "Some results on your screen were not recorded, and no longer fit the run. Check what is recorded now."


class _Look(NamedTuple):
    opened: "OpenRun | None"
    people: list[str] | None
    is_stale: bool = False
    problem: PlannerError | None = None  # why the run's file could not be read
    warning: str = ""


def drive_is_off(path: Path) -> PlannerError | None:
    """Such a run is not lost. A backup that took its place would split it in two."""
    away = lab_folder.out_of_reach()
    return lab_folder.LabAway(away) if away and lab_folder.relative(real_path(path)) else None


def _look(opened: "OpenRun | None") -> _Look:
    people = None
    with suppress(PlannerError):  # an action that needs a name says why
        people = read_names()
    if opened is None:
        return _Look(None, people)
    from planner.store import run_file
    from planner.store.run_database import Unreadable
    from planner.workflow.lab import upkeep

    away = lab_folder.out_of_reach()
    try:
        is_stale = run_file.read_head(opened.path) != opened.head or opened.is_overtaken()
    except Unreadable as error:
        if drive_is_off(opened.path) or not os.path.isdir(opened.path.parent):  # noqa: PTH112 - never raises
            warning = f"The run's folder cannot be reached. {_OUT_OF_DATE} Connect its drive."
        else:
            warning = f"The run's file cannot be read. {_OUT_OF_DATE} Choose Run > Verify the run file."
        return _Look(opened, people, problem=error, warning=warning)
    except PlannerError as error:  # it is busy
        return _Look(opened, people, problem=error, warning=f"{error} This page may be out of date.")
    warnings = [str(lab_folder.LabAway(away)) if away else "", upkeep.backup_warning()]
    warnings += ["This file is only a copy of the run. To work on the run, open it from Today."] * opened.is_mere_copy
    return _Look(opened, people, is_stale, warning="\n".join(filter(None, warnings)))


class Follower(QObject):
    """`warning` stands on every page of the run for as long as it is true."""

    ticked = Signal()  # a moment at which nobody is in the middle of an action
    warned = Signal()
    followed = Signal()  # the run was read again

    def __init__(self, window: QWidget, workspace: "Workspace") -> None:
        super().__init__(window)
        self._window, self._workspace = window, workspace
        self.warning = ""
        self._looking = Stream(self, self._take, lambda refusal: None, routine=True)
        self.timer = QTimer(self, interval=_POLL_MS)
        self.timer.timeout.connect(self.poll)
        self.timer.start()

    def poll(self) -> None:
        """Looks without holding up the window."""
        if self._window.isVisible() and not is_mid_action():
            if not self._looking.busy:
                opened = self._workspace.opened
                self._looking.start(lambda: [_look(opened)])
            self.ticked.emit()

    def _take(self, look: _Look) -> None:
        self._looking.stop()  # reading again waits in an event loop, in which the stream must not deliver
        if look.opened is not self._workspace.opened or is_mid_action():
            return
        if look.is_stale:
            self.look_now()  # the change may have been this window's own
        else:
            self._show(look)

    def look_now(self, *, quietly: bool = False) -> PlannerError | None:
        """Returns why the run could not be read. `quietly` is for just before another page is shown."""
        opened, workspace = self._workspace.opened, self._workspace
        self._looking.stop()
        look = wait_for(self._window, "Reading…", lambda: _look(opened), cancellable=False, unseen_ms=SCANNER_MS)
        if look.is_stale and workspace.editing:  # a plan made from the older list would undo what was added
            look = look._replace(warning=_WHILE_EDITING, is_stale=False)
        self._show(look)
        if opened and look.is_stale:
            try:
                self._read_again(opened, quietly=quietly)
            except PlannerError as error:
                self._show(look._replace(warning=f"The run cannot be read again. {_OUT_OF_DATE} {error}"))
                return error
        return look.problem

    def require_newest(self) -> None:
        """Before anything is printed, saved, reviewed, signed or released."""
        workspace, opened = self._workspace, self._workspace.opened
        if opened and (problem := self.look_now()):
            raise drive_is_off(opened.path) or self._after_verifying(problem)
        if workspace.opened is not opened:  # it was an older copy, and the user has dealt with that
            raise UserCancelled

    def _after_verifying(self, problem: PlannerError) -> PlannerError:
        self._workspace.verify()  # offers the backup
        return problem

    def _show(self, look: _Look) -> None:
        if look.people is not None:
            self._workspace.operators.take(look.people)
        if look.warning != self.warning:
            self.warning = look.warning
            self.warned.emit()

    def _read_again(self, opened: "OpenRun", *, quietly: bool) -> None:
        workspace, before, unsaved = self._workspace, opened.run, self._workspace.unsaved()
        wait_for(self._window, "Reading the run again…", opened.reload, cancellable=False, unseen_ms=SCANNER_MS)
        if opened.setback:
            workspace.take_up(opened)
            return
        workspace.adopt(_DROPPED if workspace.unsaved() != unsaved else "")
        if quietly:
            return
        if workspace.has_step(workspace.step):
            self.followed.emit()
        else:
            workspace.go(workspace.next_step())
        self._announce(before, opened.run)

    def _announce(self, before: "Run", run: "Run") -> None:
        from planner.workflow.lab.upkeep import is_news

        if is_news(run, len(before.entries)):
            text = f"{run.entries[-1].operator} changed this run in another window, so it was read again."
            self._workspace.told.emit(text, "info" if run.last_change == before.last_change else "warning")
