"""Where backups go, and restoring or forgetting a run."""

from pathlib import Path

from PySide6.QtWidgets import QDialog, QWidget

from planner.gui.dialogs import files
from planner.gui.dialogs.lab import rescue
from planner.gui.dialogs.messages import confirm, user_action
from planner.gui.tasks import wait_for
from planner.gui.widgets.basics import Banner, button, column, label, row
from planner.gui.widgets.table import Column, TableView
from planner.gui.workspace import Workspace
from planner.lab.errors import PlannerError
from planner.store import backups
from planner.store.index import KnownRun
from planner.workflow.lab import known_runs, setbacks, today, upkeep
from planner.workflow.lab.forgetting import where_ids_remain

_COLUMNS = (
    Column("Run", today.title),
    Column("Last changed", lambda run: run.changed[:16].replace("T", " ")),
    Column("Where it stands", lambda run: run.standing),
    Column("File", today.file_text, lambda run: "problem" if run.problem else ""),
)


class BackupsDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self.setWindowTitle("Backups")
        self.resize(940, 560)
        self._where, self._news, self.runs = label(), Banner(), TableView("Runs")
        self._default = button("Use this PC's data folder", self._use_default)
        self._for_a_run = [button("Restore…", self._restore), button("Forget…", self._forget)]
        advice = (
            "Each run is backed up whenever its plan or results change. Another drive is safest. "
            "Backups hold sample IDs and results, so protect them as patient data."
        )
        self.setLayout(
            column(
                label("Backups", "heading"),
                label(advice, "muted"),
                row((self._where, 1), self._default, button("Choose a folder…", self._choose)),
                self._news,
                (self.runs, 1),
                row(*self._for_a_run, None, button("Close", self.accept, "primary")),
                margin=18,
            )
        )
        self._refresh(parent)

    def _refresh(self, parent: QWidget, news: str = "") -> None:
        runs, warning = wait_for(parent, "Reading…", lambda: (known_runs.known_runs(), upkeep.backup_warning()))
        folder = backups.folders()[0]
        self._where.setText(f"They go to {folder}")
        self._default.setVisible(folder != backups.default_folder())
        self._news.say(f"{news} {warning}".strip(), "warning" if warning else "success")
        self.runs.show_rows(runs, _COLUMNS)
        self.runs.select([0] if runs else [])
        for each in self._for_a_run:
            each.setEnabled(bool(runs))

    def _selected(self) -> KnownRun:
        if not self.runs.selected():
            raise PlannerError("Select a run first.")
        run: KnownRun = self.runs.selected()[0]
        return run

    @user_action
    def _choose(self) -> None:
        self._move_to(files.folder_to_save(self, "Keep backups in"))

    @user_action
    def _use_default(self) -> None:
        self._move_to(None)

    def _move_to(self, place: Path | None) -> None:
        wait_for(self, "Copying the backups…", lambda: upkeep.move_backups(place), cancellable=False)
        self._refresh(self, "The newest backup of each run was copied there.")

    @user_action
    def _restore(self) -> None:
        run = self._selected()
        path = rescue.ask_where(self, run.code)
        self._refresh(self, wait_for(self, "Restoring…", lambda: setbacks.restore(run.origin, path), cancellable=False))

    @user_action
    def _forget(self) -> None:
        run, opened = self._selected(), self._workspace.opened
        if opened and opened.origin == run.origin:
            raise PlannerError(f"Run {run.code} is open. Close it first.")
        rest = "Its file cannot be used, so the run is lost for good." if run.problem else "Its file stays."
        text = f"This deletes every backup of run {run.code}, and takes it out of the lists and totals. {rest}"
        heading, *places = wait_for(self, "Reading…", lambda: where_ids_remain(run))
        remains = "\n".join([heading, *(f"•  {place.strip()}" for place in places)])
        if confirm(self, f"Forget run {run.code}?", f"{text}\n\n{remains}", "Forget it"):
            wait_for(self, "Deleting…", lambda: known_runs.forget(run), cancellable=False)
            self._refresh(self, f"Run {run.code} is forgotten. {remains}\n")
