"""Sends out a stage's papers. Each notes in the run, just before it goes out, which version it shows."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.messages import run_dialog, user_action
from planner.gui.dialogs.saving import folder_for, preview, save_documents
from planner.gui.pages.page import Page
from planner.lab.model.run import Run
from planner.workflow.reports import documents


class StagePapers(QObject):
    """For the stage that `page` shows. The dialogs are imported where they are used, so that the page opens quickly."""

    def __init__(self, page: Page) -> None:
        super().__init__(page)
        self._page, self._workspace = page, page.workspace

    def _newest_run(self) -> Run:
        """With the latest news of its shared plates."""
        stage = self._page.stage
        self._workspace.operators.ask()
        self._workspace.follower.require_newest()
        self._workspace.meet_partners()
        documents.stage_to_print(self._workspace.run, stage)
        return self._workspace.run

    def _preview(self, ask: Callable[[QWidget, Run, int], documents.Documents]) -> None:
        page, run, stage = self._page, self._newest_run(), self._page.stage
        going_out = partial(self._workspace.note_sheets, stage, run)
        check, has_earlier = partial(self._workspace.check_sheets, stage, run), documents.has_earlier_papers(run, stage)
        preview(page, ask(page, run, stage), going_out, run=run, check=check, has_earlier=has_earlier)
        self._workspace.changed.emit()

    def _save(self, title: str, run: Run, make: Callable[[], documents.Documents], folder: Path | None = None) -> None:
        page, stage, warnings = self._page, self._page.stage, []
        news = save_documents(
            page,
            title,
            make,
            folder=folder,
            going_out=lambda: warnings.append(self._workspace.note_sheets(stage, run)),
            has_earlier=documents.has_earlier_papers(run, stage),
        )
        self._workspace.changed.emit()
        self._workspace.told.emit(" ".join([news, *warnings]).strip(), "warning" if any(warnings) else "success")

    @user_action
    def print_sheet(self) -> None:
        from planner.gui.dialogs.plates.bench_files import ask_pool_sheet

        self._preview(ask_pool_sheet)

    @user_action
    def save_sheets(self, *, elsewhere: bool = False) -> None:
        run, title = self._newest_run(), "Save the pool sheet and workbook"
        folder = folder_for(self._page, None if elsewhere else run, title)
        self._save(title, run, partial(documents.sheets, run, self._page.stage), folder)
        self._page.saved.offer(folder, partial(self.save_sheets, elsewhere=True))

    @user_action
    def print_labels(self) -> None:
        from planner.gui.dialogs.plates.bench_files import ask_labels

        self._preview(ask_labels)

    @user_action
    def save_worklist(self) -> None:
        from planner.gui.dialogs.plates.bench_files import ask_worklist

        run = self._newest_run()
        made = ask_worklist(self._page, run, self._page.stage)
        self._save("Save the files", run, lambda: made)

    @user_action
    def open_bench(self) -> None:
        from planner.gui.bench import BenchMode

        self._workspace.note_sheets(self._page.stage, self._newest_run())
        run_dialog(BenchMode(self._page, self._workspace, self._page.stage))
        self._workspace.changed.emit()
