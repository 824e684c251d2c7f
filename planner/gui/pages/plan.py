"""Plan: a few questions, one recommendation, and the alternatives under it."""

from functools import partial
from typing import Any

from msgspec.structs import replace

from planner.gui.actions import Actions
from planner.gui.dialogs import files
from planner.gui.dialogs.messages import user_action
from planner.gui.dialogs.samples.list_view import load_files, read_asking
from planner.gui.dialogs.saving import save_documents
from planner.gui.pages.draft_page import DraftPage
from planner.gui.pages.plan_form import PlanForm
from planner.gui.pages.run_start import start_run
from planner.gui.tasks import Stream, wait_for, wait_for_worker, warm_up_worker
from planner.gui.widgets.alternatives import Alternatives
from planner.gui.widgets.basics import Banner, button, card, column, label, row
from planner.gui.worker import WorkerFailed
from planner.gui.workspace import Step, Workspace
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.cohorts import TAKE_ANY_FIRST_STAGE
from planner.lab.planning.comparison import ComparisonView
from planner.lab.planning.pool_growth import PoolGrowth
from planner.lab.words import counted
from planner.workflow.plans import comparing, drafts
from planner.workflow.plans import jobs as plan_jobs
from planner.workflow.plans.advice import advice, missing_answer, patient_advice, starting_prior, with_validated_size
from planner.workflow.plans.drafts import Draft


class PlanPage(DraftPage):
    manual_section = "plates.md#2-choose-a-plan"
    start_text = "Start the run"

    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace, actions, pause_ms=120)
        self._view: ComparisonView | None = None
        self.figures = Stream(self, self._show, self._fail)
        self.form = PlanForm(lambda: actions.show_dialog("validation"))
        self.form.edited.connect(self._form_edited)
        self._put_questions(self.form, width=310)
        self.headline, self._reason = label(look="headline"), label()
        self.warning = Banner()
        self.alternatives = Alternatives()
        self.alternatives.hide()
        self.alternatives.table.picked.connect(self._choose)
        self._steps = label(wrap=False)
        to_come = self._where_plans_come = label(
            "The plans to choose from appear here, with the tests that each needs.", "muted", wrap=False
        )
        self._to_come = card(None, row(None, column(self._steps, to_come, spacing=14), None), None, name="empty")
        verdict = card(self.headline, self._reason, spacing=3, margin=12)
        right = column(verdict, self.warning, (self.alternatives, 1), (self._to_come, 1), spacing=8)
        self._export = button("Save the comparison…", self._export_comparison)
        self._design = button("Use my own design…", self._load_design)
        others = [self._export, self._design, self._change, self._keep]
        self.lay_out((row(self._questions, (right, 1), spacing=12), 1), beside_primary=others)
        warm_up_worker()

    def refresh(self) -> None:
        workspace, draft = self.workspace, self._draft
        if not workspace.editing:
            lead = "The plan that this run follows."
        elif draft.practice_positives is not None:
            lead = "Samples are mixed into pools. A negative pool clears all its samples; the rest are tested again."
        elif draft.approved:
            lead = "The profile is approved. To use other pools, plates or rules, you must give a reason."
        elif draft.settings.pool_by:
            lead = "The sample list makes the pools."
        else:
            lead = "A rough guess of the positives is enough: a wrong one costs extra tests."
        self.head("Plan", lead)
        self._design.setVisible(workspace.editing and not draft.settings.pool_by)
        self._show_draft(draft)
        self._compare()

    def enter(self) -> None:
        if self.workspace.editing and missing_answer(self._draft):
            self._offer_trend(self._draft)
        question = missing_answer(self._draft) if self.workspace.editing else None
        (self.form.inputs[question.key] if question else self.primary if self.primary.isEnabled() else self).setFocus()

    def _compare(self) -> None:
        draft = self._draft
        self._view = None
        self.alternatives.wipe_details()
        if self.workspace.editing and (question := missing_answer(draft)):
            self._wait(question.question, question.why)
        elif draft.settings.pool_by:
            self._show_patient_pools()
        else:
            if self.alternatives.isHidden():
                self._wait("Working it out…")
            self._offer(ready=False)
            self.figures.start_in_worker(partial(comparing.plan_figures, drafts.completed(draft)))

    def _show_patient_pools(self) -> None:
        make = partial(patient_advice, drafts.completed(self._draft))
        try:
            given = wait_for(self, "Working it out…", make, cancellable=False)
        except PlannerError as error:
            self._refuse(str(error))
            return
        self._wait(given.headline, given.reason)
        self._steps.setText("There is nothing more to choose.")
        self._where_plans_come.hide()
        self.warning.say(" ".join(given.warnings), "warning")
        self._offer(ready=True)

    def _wait(self, headline: str, reason: str = "") -> None:
        self.figures.stop()
        self.headline.setText(headline)
        self._reason.setText(reason)
        self.warning.say("")
        self.alternatives.hide()
        self._steps.setText("\n".join(self._progress()))
        self._where_plans_come.show()
        self._to_come.show()
        self._offer(ready=False)

    def _progress(self) -> list[str]:
        """The three things that a plan needs, ticked off."""
        question = missing_answer(self._draft)
        lacks_prior = question is not None and question.key == "prior"
        lacks_pool = missing_answer(replace(self._draft, settings=PlanSettings(expected=1))) is not None
        needs = {
            counted(len(self._draft.samples), "sample"): False,
            "Expected positives": lacks_prior,
            "Largest pool": lacks_pool,
        }
        return [f"{'○' if lacking else '✓'}  {need}" for need, lacking in needs.items()]

    def _refuse(self, problem: str) -> None:
        self._view = None
        self._wait("No plan yet")
        self.warning.say(problem, "error")

    def _fail(self, problem: str) -> None:
        self._refuse(problem)
        if isinstance(self.figures.error, WorkerFailed):
            self.offer("Try again", self._compare)

    def _offer(self, *, ready: bool) -> None:
        self._export.setEnabled(self._view is not None)
        super()._offer(ready=ready)

    def _fill(self, draft: Draft) -> None:
        self.form.fill(draft)

    def _form_edited(self) -> None:
        self._view = None
        super()._form_edited()

    def _read_form(self) -> None:
        try:
            profile, settings = self.form.read(self._draft.profile, self._draft.settings)
        except PlannerError as error:
            self._refuse(str(error))
            return
        self._filled = replace(self._draft, profile=profile, settings=settings)
        self.workspace.edit(self._filled)

    def _show(self, figures: Any) -> None:
        if isinstance(figures, ComparisonView):
            self._view = figures
            self._show_advice()
        elif isinstance(figures, PoolGrowth):
            self.alternatives.show_growth(figures)
        elif isinstance(figures, list):
            self.alternatives.show_trade(figures)
        elif self._view:
            self.alternatives.show_curves(figures, self._view.comparison.mean_positives / self._view.samples)

    def _show_advice(self) -> None:
        if self._view is None:
            return
        given = advice(drafts.completed(self._draft), self._view)
        self.headline.setText(given.headline)
        self._reason.setText(given.reason)
        self.warning.say(" ".join(given.warnings), "warning")
        self._to_come.hide()
        self.alternatives.show()
        self.alternatives.show_view(self._view, given.recommended, given.chosen)
        self._offer(ready=given.ready)
        if given.ready and self.hasFocus():  # parked here by `enter`, while the button was still disabled
            self.primary.setFocus()

    def _choose(self) -> None:
        chosen = self.alternatives.table.selected()
        if chosen and self._view and self.workspace.editing:
            name = chosen[0].estimate.name
            name = None if name == self._view.comparison.recommended else name
            self._filled = replace(self._draft, settings=replace(self._draft.settings, strategy=name))
            self.workspace.edit(self._filled, quietly=True)
        self._show_advice()

    def _use_profile(self, profile: Profile) -> None:
        draft = self._draft
        if self.form.suggested:  # it was the other profile's trend
            draft = replace(draft, settings=replace(draft.settings, prevalence=None))
        chosen = wait_for(self, "Reading…", lambda: drafts.with_profile(draft, profile), cancellable=False)
        self.workspace.edit(chosen, quietly=chosen.settings.survey)
        if chosen.settings.survey:
            self.workspace.go(Step("survey"))
        else:
            self._offer_trend(self._draft)

    def _offer_trend(self, draft: Draft) -> None:
        if prior := wait_for(self, "Reading recent runs…", lambda: starting_prior(draft), cancellable=False):
            self.workspace.edit(replace(draft, settings=replace(draft.settings, prevalence=prior.prevalence)))
            self.form.suggest(prior)

    def _recommended_sizes(self) -> tuple[int, ...]:
        chosen = advice(drafts.completed(self._draft), self._view).chosen if self._view else None
        can_fix = chosen and chosen.estimate.feasible and chosen.estimate.name in TAKE_ANY_FIRST_STAGE
        return tuple(size for size in chosen.estimate.pool_sizes if size > 1) if chosen and can_fix else ()

    @user_action
    def _load_design(self) -> None:
        (path,) = files.files_to_open(self, "Choose a table of pools and samples, or a 0/1 matrix", files.TABLES)
        draft, source = self._draft, load_files(self, [path])[0]
        self.workspace.edit(read_asking(self, [source], lambda choices: drafts.with_design(draft, source, choices)))

    @user_action
    def _export_comparison(self) -> None:
        make = partial(plan_jobs.comparison_documents, with_validated_size(drafts.completed(self._draft)))
        self.workspace.told.emit(save_documents(self, "Save the comparison", make, wait=wait_for_worker), "success")

    @user_action
    def _start(self) -> None:
        """Figures that are still coming make way, since the worker does one thing at a time."""
        unfinished = self.figures.busy
        self.figures.stop()
        try:
            start_run(self, self.workspace, self._draft, self._view)
        finally:
            if unfinished and self.workspace.editing:
                self.figures.start_in_worker(partial(comparing.plan_figures, drafts.completed(self._draft)))
