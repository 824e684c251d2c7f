"""Keeps slow work off the GUI thread. Work given here must touch no widget and import nothing that imports Qt.

Reading and writing go to a thread. Planning and comparing go to the worker process, where Cancel really stops them.
"""

import sys
from collections.abc import Callable, Iterable
from functools import partial
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any, TypeVar

from PySide6.QtCore import QEventLoop, QObject, Qt, QThread, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QProgressBar, QWidget

from planner.gui.widgets.basics import button, column, label, row
from planner.lab.errors import PlannerError

T = TypeVar("T")
_UNNOTICED_SECONDS = 0.015
UNSEEN_MS = 300
SCANNER_MS = 5000  # a progress dialog would take the focus from a scanner; until it shows, keys wait their turn


class UserCancelled(Exception):
    """The user gave up on an action. Nothing was changed."""


class _Progress(QDialog):
    def __init__(self, parent: QWidget, text: str, cancellable: bool) -> None:
        super().__init__(parent)
        self._cancellable = cancellable
        self.setWindowTitle("Working")
        self.setMinimumWidth(340)
        bar = QProgressBar(minimum=0, maximum=0, textVisible=False)
        cancel = button("Cancel", self.reject)
        cancel.setEnabled(cancellable)
        self.setLayout(column(label(text), bar, row(None, cancel), margin=20))
        # Keys typed ahead must neither cancel the work nor be taken for this dialog's.
        cancel.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def reject(self) -> None:
        if self._cancellable:
            super().reject()


class _Task:
    """Work on a thread of its own.

    The work's closure, and the traceback of its error, may hold the last reference to a widget. So the task keeps
    them, and `_tasks` keeps the task, until the GUI thread has seen that the thread is over.
    """

    def __init__(self, work: Callable[[Event], Iterable[Any]], *, daemon: bool = True, routine: bool = False) -> None:
        self._work, self.routine = work, routine
        self.stop = Event()
        self.items: SimpleQueue[Any] = SimpleQueue()
        self.error: BaseException | None = None
        self.thread = Thread(target=self._perform, daemon=daemon)
        release_finished()
        _tasks.append(self)
        self.thread.start()

    def _perform(self) -> None:
        try:
            for item in self._work(self.stop):
                self.items.put(item)
                if self.stop.is_set():
                    break
        except BaseException as error:
            self.error = error


_tasks: list[_Task] = []
_waits: list[QEventLoop] = []


def release_finished() -> None:
    _tasks[:] = [task for task in _tasks if task.thread.is_alive()]


def any_running() -> bool:
    """Apart from routine looks, which come so often that they would keep others from ever starting."""
    return any(task.thread.is_alive() and not task.routine for task in _tasks)


def is_mid_action() -> bool:
    """A dialog, a menu or a wait runs an event loop of its own."""
    in_front = QApplication.activeModalWidget() or QApplication.activePopupWidget()
    return bool(in_front or _waits) or QThread.currentThread().loopLevel() > 1


def _spin(loop: QEventLoop) -> None:
    _waits.append(loop)
    try:
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    finally:
        _waits.pop()


def stop_all(seconds: float) -> None:
    """For the end of the program: gives each task `seconds` to end."""
    for task in _tasks:
        task.stop.set()
    for task in _tasks:
        task.thread.join(seconds)
    release_finished()


def _in_worker(job: Callable[[], Iterable[Any]], stop: Event) -> Iterable[Any]:
    from planner.gui.worker import WORKER

    return WORKER.results(job, stop)


def warm_up_worker() -> None:
    """Lets the worker process load while the user is still typing."""
    _Task(partial(_in_worker, tuple))


def wait_for(
    parent: QWidget, text: str, work: Callable[[], T], *, cancellable: bool = True, unseen_ms: int | None = UNSEEN_MS
) -> T:
    """Returns the work's result, showing progress if it takes noticeably long.

    Cancelled work runs on unseen and its result is dropped, so work that writes must not be cancellable.
    With `unseen_ms=None` no progress is shown, since its dialog would swallow the start of the next scan.
    """
    result: T = _result_of(_Task(lambda stop: [work()], daemon=cancellable), parent, text, cancellable, unseen_ms)
    return result


def wait_for_worker(parent: QWidget, text: str, work: Callable[[], T]) -> T:
    """As `wait_for`, in the worker process. `work` is a `partial` of a function outside `gui` that writes nothing."""
    from planner.gui.worker import once

    result: T = _result_of(_Task(partial(_in_worker, partial(once, work))), parent, text, cancellable=True)
    return result


def _result_of(task: _Task, parent: QWidget, text: str, cancellable: bool, unseen_ms: int | None = UNSEEN_MS) -> Any:
    task.thread.join(_UNNOTICED_SECONDS)
    if task.thread.is_alive():
        _wait_visibly(_Progress(parent.window(), text, cancellable), task.thread, unseen_ms)
    if task.thread.is_alive() and not cancellable:  # the program is closing, which ends every event loop
        task.thread.join()
    if task.thread.is_alive():
        task.stop.set()
        raise UserCancelled
    if task.error:
        raise task.error
    return task.items.get_nowait()


def _wait_visibly(progress: _Progress, thread: Thread, unseen_ms: int | None) -> None:
    # At first the window only repaints and input waits its turn, so that no dialog flashes up for a moment.
    loop, poll = QEventLoop(progress), QTimer(progress)

    def end_if_done() -> None:
        if not thread.is_alive():
            loop.quit()
            progress.accept()

    poll.timeout.connect(end_if_done)
    poll.start(10)
    if unseen_ms is not None:
        QTimer.singleShot(unseen_ms, loop, loop.quit)
    _spin(loop)
    if thread.is_alive():
        progress.exec()
    poll.stop()
    progress.deleteLater()


def preload(parent: QWidget) -> None:
    """Call this before the first import of a page or a dialog, which would otherwise freeze the window."""

    def import_slow_modules() -> None:
        import planner.workflow.slow_imports  # noqa: F401

    if "planner.workflow.slow_imports" not in sys.modules:
        wait_for(parent, "Loading…", import_slow_modules, cancellable=False)
        let_repaint()


def let_repaint() -> None:
    """Breaks up work that only the GUI thread can do. Input waits its turn."""
    loop = QEventLoop()
    QTimer.singleShot(0, loop, loop.quit)
    _spin(loop)


class Stream(QObject):
    """Shows what a generator yields, as it comes. Starting another drops the one before."""

    def __init__(
        self, parent: QObject, show: Callable[[Any], None], refused: Callable[[str], None], *, routine: bool = False
    ) -> None:
        super().__init__(parent)
        self._show, self._refused, self._routine = show, refused, routine
        self._task: _Task | None = None
        self.error: BaseException | None = None
        self._poll = QTimer(self, interval=20)
        self._poll.timeout.connect(self._deliver)

    @property
    def busy(self) -> bool:
        return self._task is not None

    def stop(self) -> None:
        if self._task:
            self._task.stop.set()
        self._task = None
        self._poll.stop()

    def start(self, work: Callable[[], Iterable[Any]]) -> None:
        """On a thread, which stops at its next yield."""
        self._begin(lambda stop: work())

    def start_in_worker(self, work: Callable[[], Iterable[Any]]) -> None:
        """In the worker process, with `work` as for `wait_for_worker`."""
        self._begin(partial(_in_worker, work))

    def _begin(self, work: Callable[[Event], Iterable[Any]]) -> None:
        self.stop()
        self._task = _Task(work, routine=self._routine)
        self._poll.start()

    def _deliver(self) -> None:
        if (task := self._task) is None:
            return
        over = not task.thread.is_alive()
        if not task.items.empty():
            self._show(task.items.get())
        elif over:
            self.stop()
            self.error = task.error
            if isinstance(task.error, PlannerError):
                self._refused(str(task.error))
            elif task.error:
                raise task.error
