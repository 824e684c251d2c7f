"""Starts Qt and the main window."""

import gc
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QMessageBox

from planner.gui import tasks, theme
from planner.gui.dialogs.messages import tell
from planner.gui.main_window import MainWindow
from planner.store.files import RESOURCES
from planner.workflow.faults import log_crashes, log_fault


def run_application(path: Path | None) -> int:
    log_crashes()
    app = QApplication(sys.argv[:1])
    prepare(app)
    window = MainWindow()
    sys.excepthook = _show_fault
    window.show_fitted()
    if path:
        QTimer.singleShot(0, lambda: window.user_actions.open_run(path))
    code = app.exec()
    tasks.stop_all(0.5)
    return code


def prepare(app: QApplication) -> None:
    app.setApplicationName("Pool Planner")
    app.setDesktopFileName("pool-planner")
    app.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))
    theme.install(app)
    # Python collects garbage on whichever thread happens to allocate, and a widget freed off the GUI thread crashes Qt.
    gc.disable()
    timer = QTimer(app)
    timer.timeout.connect(_collect_garbage)
    timer.start(2000)


def _collect_garbage() -> None:
    tasks.release_finished()
    young, middle, old = gc.get_count()
    if young > 2000:
        gc.collect(2 if old > 20 else 1 if middle > 5 else 0)


def _show_fault(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
    message = log_fault(error)
    if not isinstance(shown := QApplication.activeModalWidget(), QMessageBox) or shown.text() != message:
        tell(QApplication.activeWindow(), message, title="Unexpected error")
