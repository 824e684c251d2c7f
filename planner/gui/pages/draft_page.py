"""What the plan of a run and the plan of a survey share: the profile, a form, and the way to start."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from planner.gui.actions import Actions
from planner.gui.dialogs.messages import user_action
from planner.gui.pages.page import Page
from planner.gui.pages.profile_chooser import ProfileChooser
from planner.gui.tasks import Stream
from planner.gui.widgets.basics import button, card, label, row
from planner.gui.workspace import Workspace
from planner.lab.model.profile import Profile
from planner.store.profiles import find_profile, waiting_draft
from planner.workflow.plans import drafts
from planner.workflow.plans.drafts import Draft
from planner.workflow.profiles.approving import saved_text


class DraftPage(Page):
    """`_filled` is the draft that the form shows, so that what is being typed is not filled in again."""

    start_text: str
    figures: Stream

    def __init__(self, workspace: Workspace, actions: Actions, pause_ms: int) -> None:
        super().__init__(workspace)
        self._filled: Draft | None = None
        self._pause = QTimer(self, singleShot=True, interval=pause_ms)  # lets a number be typed whole
        self._pause.timeout.connect(self._read_form)
        self.profile = ProfileChooser()
        self.profile.chosen.connect(self._use_profile)
        self._change = button("Change samples or plan", actions.change_plan)
        self._keep = button("Leave the run as it was", self._keep_run)

    def _put_questions(self, form: QWidget, width: int) -> None:
        more = row(button("More settings…", self._more), button("Save as profile…", self._save_profile), spacing=6)
        self._questions = card(label("Assay profile"), self.profile, form, None, more, spacing=3)
        self._questions.setFixedWidth(width)

    @property
    def _draft(self) -> Draft:
        assert self.workspace.draft
        return self.workspace.draft

    def _show_draft(self, draft: Draft) -> None:
        workspace = self.workspace
        self._questions.setEnabled(workspace.editing)
        self._keep.setVisible(workspace.editing and workspace.opened is not None)
        self._change.setVisible(not workspace.editing and not workspace.run.results.analyte_calls)
        self.profile.show_current(draft.profile)
        if draft is not self._filled:
            self._fill(draft)
        self._filled = draft

    def leave(self) -> None:
        self.figures.stop()
        self._pause.stop()

    def _form_edited(self) -> None:
        self.figures.stop()
        self._offer(ready=False)
        self._pause.start()

    def _offer(self, *, ready: bool) -> None:
        if self.workspace.editing:
            self.offer("Apply the changes" if self.workspace.opened else self.start_text, self._start, enabled=ready)
        else:
            self.offer_next_step()

    @user_action
    def _more(self) -> None:
        from planner.gui.dialogs.profiles.profile_editor import more_settings

        self.workspace.edit(more_settings(self, self._draft))

    @user_action
    def _save_profile(self) -> None:
        from planner.gui.dialogs.profiles.profile_editor import save_as_profile

        draft, sizes = self._draft, self._recommended_sizes()
        saved = save_as_profile(self, draft, draft.settings.pool_sizes or sizes)
        if not waiting_draft(saved.name):
            self.workspace.edit(drafts.with_profile(draft, find_profile(saved.name)))
        self.workspace.told.emit(saved_text(saved.name), "success")

    def _keep_run(self) -> None:
        assert self.workspace.opened
        self.workspace.take_up(self.workspace.opened)

    def _recommended_sizes(self) -> tuple[int, ...]:
        """Those that a profile could fix, where the user has given none."""
        return ()

    def _fill(self, draft: Draft) -> None:
        raise NotImplementedError

    def _read_form(self) -> None:
        raise NotImplementedError

    def _use_profile(self, profile: Profile) -> None:
        raise NotImplementedError

    def _start(self) -> None:
        raise NotImplementedError
