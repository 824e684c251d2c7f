"""Takes an installed Pool Planner through a practice run in its window, renders a PDF, and opens the manual."""

import os
import sys
import tempfile
import time


def smoke_test() -> None:
    from PySide6.QtCore import QEventLoop, QTimer
    from PySide6.QtWidgets import QApplication, QLabel, QTextBrowser

    from planner.gui import theme
    from planner.gui.application import prepare
    from planner.gui.dialogs.preview import Preview
    from planner.gui.main_window import MainWindow
    from planner.gui.worker import WORKER
    from planner.gui.workspace import Step
    from planner.workflow.reports import documents

    faults: list[BaseException] = []
    sys.excepthook = lambda kind, error, traceback: faults.append(error) or sys.__excepthook__(kind, error, traceback)
    app = QApplication([])
    prepare(app)
    window = MainWindow()
    window.show()
    window.user_actions.practice_run()
    deadline = time.monotonic() + 300
    while window.step.page != "report":
        assert not faults and time.monotonic() < deadline, f"stuck at {window.step}: {faults}"
        loop = QEventLoop()
        QTimer.singleShot(50, loop.quit)
        loop.exec()
        if not (window.step.page == "plan" and window.page.figures.busy):  # wait for the plots too
            window.press_primary()
    assert window.page.lead.text().startswith("Finished: 2 positives"), window.page.lead.text()
    assert WORKER.pid not in (None, os.getpid()), "no worker process made the plan"

    ((name, pdf),) = documents.pool_sheet(window.workspace.run, 1).items()
    preview = Preview(window, name, pdf)
    page = next(label.pixmap() for label in preview.findChildren(QLabel) if not label.pixmap().isNull()).toImage()
    assert any(page.pixelColor(x, y).black() > 200 for x in range(page.width()) for y in range(40, 120)), "blank page"
    preview.reject()

    theme.cover_scripts(["样本"])
    for page_name in ("holds", "history"):
        window.workspace.go(Step(page_name))
    window.show_manual()
    assert "Enter results" in window.findChild(QTextBrowser).toPlainText(), "the manual is missing"
    assert not window.windowIcon().pixmap(32).isNull() and not faults
    print(f"The window ({app.platformName()}) finished a run planned by its worker, and showed a sheet and the manual.")


def try_hl7() -> None:
    """Its library is loaded on first use, so nothing else would show that a bundle lacks it."""
    from planner.exporters.releases.hl7_segments import message, segment
    from planner.importers import Source, read_samples

    order = message([segment("MSH", {9: ("ORM", "O01")}), segment("OBR", {3: "Tube&1"})])
    assert read_samples([Source("order.hl7", order)]).samples[0].id == "Tube&1"


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ["POOL_PLANNER_HOME"] = home
        smoke_test()
        try_hl7()


if __name__ == "__main__":
    main()
