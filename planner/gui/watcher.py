"""Watches the instrument's folder while the window is open. It looks on a thread, and records between two actions."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from planner.gui import tasks
from planner.gui.tasks import SCANNER_MS, Stream, wait_for
from planner.gui.workspace import Step, Workspace
from planner.lab.errors import PlannerError
from planner.store import watching
from planner.store.watching import Watch

if TYPE_CHECKING:
    from planner.workflow.results.inbox import InboxFile, InboxLook
    from planner.workflow.results.inbox_judging import Ready

# The workflow is imported where it is used, so that the window opens without it.

_POLL_MS = 4000
_AT_REST_SECONDS = 3
_ON_THE_SCREEN = "It is recorded once what is on the screen has been recorded or discarded."


def _look(watch: Watch, seconds: float) -> "Iterator[InboxLook]":
    from planner.workflow.results import inbox

    yield inbox.look(Path(watch.folder), to_record=watch.records, pause=partial(time.sleep, seconds))


class Watcher(QObject):
    """`waiting` is what stands on Today, oldest first. `problem` says why the folder cannot be looked at."""

    looked = Signal(object)  # the files that this look recorded

    def __init__(self, window: QWidget, workspace: Workspace, has_unsaved: Callable[[], bool]) -> None:
        super().__init__(window)
        self._window, self._workspace, self._has_unsaved = window, workspace, has_unsaved
        self.watch = watching.watch()
        self.waiting: list[InboxFile] = []
        self.problem = ""
        self._dismissed: set[tuple[str, str]] = set()  # a look that is under way does not know of these
        self._looking = Stream(self, self._take, self._fail)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)
        self._timer.start()
        workspace.went_to.connect(self._poll_at_start)

    def waiting_for(self, code: str) -> "list[InboxFile]":
        return [file for file in self.waiting if code in file.runs]

    def choose(self, watch: Watch) -> None:
        watching.set_watch(watch)
        self._looking.stop()
        self.watch, self.waiting, self.problem = watch, [], ""
        self.looked.emit([])

    def dismiss(self, files: "Sequence[InboxFile]") -> None:
        from planner.workflow.results import inbox

        inbox.dismiss(Path(self.watch.folder), files)
        self._dismissed |= {(file.name, file.stamp) for file in files}
        self._show(self.waiting, [])

    def look_now(self) -> None:
        """Returns when a look is over. It gives a new file no time to come to rest."""
        self._looking.stop()
        if self.watch.folder:
            try:
                self._take(
                    wait_for(
                        self._window,
                        "Looking…",
                        partial(next, _look(self.watch, 0)),
                        cancellable=False,
                        unseen_ms=SCANNER_MS,
                    )
                )
            except PlannerError as error:
                self._fail(str(error))

    def _poll_at_start(self, step: Step) -> None:
        """So that Today does not go on listing a file that has just been imported."""
        if step.page == "start":
            self._poll()

    def _poll(self) -> None:
        if self.watch.folder and not self._looking.busy and self._is_idle() and not tasks.any_running():
            self._looking.start(partial(_look, self.watch, _AT_REST_SECONDS))

    def _is_idle(self) -> bool:
        return self._window.isVisible() and not tasks.is_mid_action()

    def _fail(self, problem: str) -> None:
        if problem != self.problem:
            self.problem = problem
            if self._workspace.draft and self._workspace.step.page != "flow":  # it and Today show it while it lasts
                self._workspace.told.emit(problem, "warning")
        self.looked.emit([])

    def _take(self, look: "InboxLook") -> None:
        # Recording waits in an event loop, in which the stream must not deliver again.
        self._looking.stop()
        if not self._is_idle():
            return
        self.problem, files = "", {file.name: file for file in look.files}
        for ready in look.ready:
            file = files[ready.file.name]
            if (file.name, file.stamp) not in self._dismissed:
                files[file.name] = self._record(ready, file)
        recorded = [file for file in files.values() if file.outcome == "recorded"]
        self._announce(recorded, list(files.values()))
        self._show(list(files.values()), recorded)

    def _record(self, ready: "Ready", file: "InboxFile") -> "InboxFile":
        from planner.workflow.results import inbox

        workspace, opened = self._workspace, self._workspace.opened
        held = opened if opened and opened.run.code in inbox.runs_touched(ready) else None
        if held and (workspace.editing or self._has_unsaved()):
            return file._replace(why=_ON_THE_SCREEN)
        try:
            operator, before = inbox.operator_for(workspace.operators.known()), held and held.run
        except PlannerError as error:
            return file._replace(why=str(error))

        def work() -> "InboxFile":
            done = inbox.record(Path(self.watch.folder), ready, file, operator, held)
            if held and held.is_stale():  # a run on its plate took the file
                held.reload()
            return done

        try:
            file = wait_for(self._window, f"Recording {file.name}…", work, cancellable=False, unseen_ms=SCANNER_MS)
        except PlannerError as error:
            file = file._replace(why=str(error))
        if held and held.setback:
            workspace.take_up(held)
        elif (held and held.run is not before) or (workspace.draft is None and file.outcome == "recorded"):
            workspace.changed.emit()
        return file

    def _announce(self, recorded: "Sequence[InboxFile]", files: "Sequence[InboxFile]") -> None:
        """On Today, and in the run that it concerns. Today lists what waits by itself."""
        workspace = self._workspace
        code = workspace.run.code if workspace.opened else ""
        own = [file for file in recorded if workspace.draft is None or code in file.runs]
        lines = [f"{file.name}: {file.why}" for file in own]
        told = {(file.name, file.stamp) for file in self.waiting}
        new = [file for file in self._to_list(files) if code in file.runs and (file.name, file.stamp) not in told]
        if workspace.step.page != "flow":  # that page lists them too
            lines += [f"{file.name} waits on Today. {file.why}" for file in new]
        if lines:
            more = [f"And {len(lines) - 3:,} more."] if len(lines) > 3 else []
            look = "warning" if new or any(file.needs_attention for file in own) else "success"
            workspace.told.emit("\n".join([*lines[:3], *more]), look)

    def _to_list(self, files: "Sequence[InboxFile]") -> "list[InboxFile]":
        waiting = (file for file in files if file.outcome == "waiting" and not file.quiet)
        return [file for file in waiting if (file.name, file.stamp) not in self._dismissed]

    def _show(self, files: "Sequence[InboxFile]", recorded: "list[InboxFile]") -> None:
        self.waiting = self._to_list(files)
        self.looked.emit(recorded)
