"""History: who did what, when and why, and the files that were imported."""

from planner.gui.actions import Actions
from planner.gui.dialogs.messages import user_action
from planner.gui.dialogs.results.interventions import Interventions
from planner.gui.dialogs.saving import save_documents
from planner.gui.pages.page import Page
from planner.gui.widgets.basics import Banner, button, label
from planner.gui.widgets.table import Column, TableView
from planner.gui.workspace import Workspace
from planner.lab.errors import PlannerError
from planner.lab.model.events import Recorded
from planner.lab.wording.history import history, kept_files
from planner.workflow.reports import documents

_EVENTS = (
    Column("When", lambda line: line.entry.when),
    Column("Who", lambda line: line.entry.operator),
    Column("What", lambda line: line.text),
)
_FILES = (
    Column("File", lambda file: file.name),
    Column("Used for", lambda file: file.use),
    Column("SHA-256", lambda file: file.sha256),
)


class HistoryPage(Page):
    manual_section = "plates.md#when-something-goes-wrong"

    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace)
        self._interventions = Interventions(self, workspace)
        self.events, self._files = TableView("Events"), TableView("Kept files", several=True)
        self._whole = Banner()
        self.events.picked.connect(self._show_selected)
        self._save = button("Save the kept files…", self._save_files)
        others = [
            button("Take back the selected import…", self._take_back),
            self._save,
            button("Verify", actions.verify),
        ]
        body = ((self.events, 3), self._whole, label("Files kept in the run", "heading"), (self._files, 1))
        self.lay_out(*body, beside_primary=others)

    def refresh(self) -> None:
        run = self.workspace.run
        self.head("History", "Everything that happened in this run, latest first. Nothing is ever erased.")
        lines, files = history(run)[::-1], kept_files(run)
        self.events.show_rows(lines, _EVENTS)
        self.events.select([0])
        self._show_selected()
        self._files.show_rows(files, _FILES)
        self._save.setEnabled(bool(files))
        self.offer_next_step()

    def enter(self) -> None:
        self.events.setFocus()

    def _show_selected(self) -> None:
        self._whole.say("".join(line.text for line in self.events.selected()))

    @user_action
    def _take_back(self) -> None:
        event = next((line.entry.event for line in self.events.selected()), None)
        if not isinstance(event, Recorded):
            raise PlannerError("Select the line of the import to take back. It starts with “Import”.")
        self._interventions.take_back(event.number)

    @user_action
    def _save_files(self) -> None:
        opened, chosen = self.workspace.opened, self._files.selected() or self._files.rows
        assert opened
        self.workspace.told.emit(
            save_documents(self, "Save the kept files", lambda: documents.kept(opened, chosen)), "success"
        )
