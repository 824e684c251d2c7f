"""Rates: where a survey ends."""

from functools import partial

from planner.gui.actions import Actions
from planner.gui.dialogs.messages import user_action
from planner.gui.dialogs.surveys.rates import RatesView
from planner.gui.pages.page import Page
from planner.gui.widgets.basics import button
from planner.gui.workspace import Step, Workspace
from planner.lab.rules.assessment import assess
from planner.lab.wording.summary import standing


class RatesPage(Page):
    manual_section = "surveys.md#rates"

    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace)
        self._is_started = False
        self.view = RatesView(workspace)
        self.view.shown.connect(self._offer_saving)
        self._print, self._save_again = (
            button("Print the rates…", self.view.print_rates),
            button("Save again", self._save),
        )
        self.lay_out((self.view, 1), beside_primary=[self._print, self._save_again])

    def refresh(self) -> None:
        run = self.workspace.run
        self.head("Rates" if assess(run).finished else "Interim rates", f"{standing(run)}.")
        is_started, self._is_started = self._is_started, True
        if is_started:
            self.view.refresh()
        else:
            self.view.start(run)

    def forget(self) -> None:
        self._is_started = False

    def _offer_saving(self) -> None:
        self.offer("Save the rates", self._save, enabled=self.view.rates is not None)
        self._print.setEnabled(self.view.rates is not None)
        self._save_again.hide()

    @user_action
    def _save(self, *, elsewhere: bool = False) -> None:
        opened = self.workspace.opened
        assert opened
        news, folder = self.view.save(None if elsewhere or opened.is_mere_copy else opened.run)
        self.workspace.told.emit(news, "success")
        self.saved.offer(folder, partial(self._save, elsewhere=True))
        self._save_again.show()
        self.offer("Go to the report", lambda: self.workspace.go(Step("report")))
