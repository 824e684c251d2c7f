"""Start: a new run, a practice run, or one of the recent runs."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QFrame, QPushButton

from planner.gui.actions import Actions
from planner.gui.pages.page import Page
from planner.gui.tasks import Stream
from planner.gui.widgets.basics import boxed, button, card, column, label, row
from planner.gui.widgets.table import Column, Table
from planner.gui.workspace import Workspace
from planner.store.files import RESOURCES

if TYPE_CHECKING:
    from planner.workflow.drafts import Draft
    from planner.workflow.recent import RecentRun

_COLUMNS = (
    Column("Run", lambda run: run.code + ("  (practice)" if run.practice else "")),
    Column("Started", lambda run: run.started[:16].replace("T", " ")),
    Column("Samples", lambda run: f"{run.samples:,}"),
    Column("Where it stands", lambda run: run.standing),
    Column("File", lambda run: run.path),
)


def _choice(heading: str, text: str, action: QPushButton) -> tuple[QFrame, int]:
    return card(label(heading, "heading"), label(text, "muted"), None, row(action, None), margin=18), 1


def _look_around() -> Iterator[tuple["list[RecentRun]", "Draft | None"]]:
    """Also loads the workflow, off the GUI thread, while the user reads the page."""
    from planner.workflow.drafts import kept_draft
    from planner.workflow.recent import noted_runs, recent_runs

    draft = kept_draft()
    yield noted_runs(), draft
    yield recent_runs(), draft


class StartPage(Page):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace)
        self._actions = actions
        self._kept: Draft | None = None
        self._looking = Stream(self, self._show, self.news.say)
        self.recent = Table("Recent runs")
        self.recent.activated.connect(lambda: self._open_selected())
        self._open = button("Open the selected run", self._open_selected)
        self._none_yet = label("The runs that you start or open will be listed here.", "muted")
        self._unfinished_text = label()
        self._unfinished = card(row((self._unfinished_text, 1), button("Continue the set-up", self._continue)))
        logo = label()
        logo.setPixmap(QIcon(str(RESOURCES / "icon.svg")).pixmap(64, 64))
        tagline = label("Test samples together in pools, and find every positive with far fewer tests.", "muted")
        self.offer("New run", actions.new_run)
        choices = row(
            _choice("Start a run", "Load a sample list, accept a plan, and print the first pool sheet.", self.primary),
            _choice(
                "Carry on",
                "Every step is saved as you go. Open a run where it was left.",
                button("Open a run…", actions.open_run),
            ),
            _choice(
                "New to pooling?",
                "Try a whole run in a few minutes, with invented samples and a simulated instrument.",
                button("Practice run", actions.practice_run),
            ),
            spacing=16,
        )
        middle = boxed(
            column(
                row(logo, (column(label("Pool Planner", "hero"), tagline, spacing=0), 1), spacing=16),
                self.news,
                choices,
                self._unfinished,
                row((label("Recent runs", "heading"), 1), self._open),
                self._none_yet,
                (self.recent, 100),
                None,
                spacing=16,
            )
        )
        middle.setMaximumWidth(1040)
        self.setLayout(row(None, (middle, 100), None, margin=28))
        for unused in (self.title, self.lead, self.practice_badge):
            unused.setParent(self)
            unused.hide()
        self._show(([], None))

    def refresh(self) -> None:
        QTimer.singleShot(50, self, lambda: self._looking.start(_look_around))  # after the first paint

    def leave(self) -> None:
        self._looking.stop()

    def _show(self, found: tuple["list[RecentRun]", "Draft | None"]) -> None:
        runs, self._kept = found
        self.recent.show_rows(runs, _COLUMNS)
        if runs and not self.recent.selected():
            self.recent.select([0])
        self.recent.setVisible(bool(runs))
        self._open.setVisible(bool(runs))
        self._none_yet.setVisible(not runs)
        self._unfinished.setVisible(self._kept is not None)
        if self._kept:
            self._unfinished_text.setText(f"A run with {len(self._kept.samples):,} samples was set up but not started.")

    def _open_selected(self) -> None:
        for run in self.recent.selected():
            self._actions.open_run(Path(run.path))

    def _continue(self) -> None:
        if self._kept:
            self.workspace.begin(self._kept)
