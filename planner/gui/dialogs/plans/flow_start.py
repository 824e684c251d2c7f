"""Starts a flow run. It needs no list: only the assay, the pool size and how long a pool may wait."""

from msgspec import Struct
from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from planner.gui import tasks
from planner.gui.dialogs.form_dialog import AskingDialog
from planner.gui.dialogs.messages import fit_to_screen
from planner.gui.dialogs.profiles.approval import ask_deviation
from planner.gui.widgets.basics import boxed, button, column, row
from planner.gui.widgets.flow_timing import FlowTiming
from planner.gui.widgets.form import Field, Form, choice_field, number_field, share_field
from planner.gui.workspace import Workspace
from planner.lab.errors import PlannerError, require_number
from planner.lab.model.profile import Profile, new_profile
from planner.lab.planning.flow_start import with_flow_sizes
from planner.lab.rules.approval import NeedsDeviation
from planner.store import preferences
from planner.store.profiles import saved_profiles
from planner.workflow.plans import drafts
from planner.workflow.plans.drafts import Draft
from planner.workflow.typed_values import parse_sizes

_INTRO = "Each sample joins a pool as it arrives, and each pool moves on as soon as its result is in."


class _LastTime(Struct):
    profile: str = ""
    sizes: tuple[int, ...] = (4,)
    wait: float | None = 60
    prevalence: float | None = None


def new_flow_run(parent: QWidget, workspace: Workspace, draft: Draft | None = None) -> None:
    """With a `draft` whose profile has settled everything, nothing is asked."""
    if draft is None or not (drafts.needs_no_plan(draft) or draft.practice_positives is not None):
        profiles = tasks.wait_for(parent, "Reading the profiles…", saved_profiles, cancellable=False)[0]
        draft = _FlowDialog(parent, profiles, draft.profile.name if draft else None).ask()
    if departures := drafts.departures(draft):
        draft = replace(draft, deviation=ask_deviation(parent, NeedsDeviation(draft.profile, departures)))
    settled, operator = drafts.strict(draft), workspace.operators.ask()
    change = tasks.wait_for(parent, "Starting…", lambda: drafts.plan_run(settled, operator))
    path = tasks.wait_for(parent, "Saving…", lambda: drafts.path_for(change.run), cancellable=False)
    workspace.take_up(tasks.wait_for(parent, "Saving…", lambda: drafts.start_draft(path, change), cancellable=False))
    if not change.run.practice:
        workspace.told.emit(f"The run has started. Every scan is saved in {path.parent}.", "success")


class _FlowDialog(AskingDialog[Draft]):
    def __init__(self, parent: QWidget, profiles: dict[str, Profile], chosen: str | None) -> None:
        super().__init__(parent, "New flow run", "Start", self._draft)
        self._profiles = profiles
        names = {"": "None"} | {name: f"{name} (example)" if each.example else name for name, each in profiles.items()}
        self._form = Form(
            [
                choice_field("profile", "Assay profile", names),
                Field("sizes", "Pool size", "Such as 4", parse_sizes, lambda sizes: ", ".join(map(str, sizes))),
                number_field("wait", "Close a pool after (minutes)", "Empty: only when it is full"),
            ]
        )
        self._share = Form([share_field("prevalence", "Share of positives", "Such as 5%")])
        self._timing = FlowTiming(tasks.Stream)
        self._timing.chosen.connect(lambda size, wait: self._form.fill({"sizes": (size,), "wait": wait}))
        self._figures = boxed(column(self._share, (self._timing, 1)))
        self._more = button("Show tests and hours for each pool size", self._show_figures)
        self.lay_out(_INTRO, self._form, row(self._more, None), (self._figures, 1))
        self._figures.hide()
        self.resize(620, 330)
        last = preferences.recall("flow", _LastTime) or _LastTime()
        self._profile = last.profile if last.profile in profiles else ""
        self._form.fill({"profile": chosen or self._profile, "sizes": last.sizes, "wait": last.wait})
        self._share.fill({"prevalence": last.prevalence})
        self._follow_profile()
        self._form.edited.connect(self._follow_profile)
        self._share.edited.connect(self._follow_profile)
        self._form.inputs["profile"].setFocus()

    def _chosen_profile(self) -> Profile:
        return self._profiles.get(self._form.value("profile")) or new_profile()

    def _follow_profile(self) -> None:
        profile = self._chosen_profile()
        if profile.name != self._profile:
            self._profile, plan = profile.name, profile.plan
            self._form.fill({"sizes": plan.pool_sizes, "wait": plan.max_wait_minutes} if plan.pool_sizes else {})
            self._share.fill({"prevalence": plan.prevalence} if plan.prevalence else {})
        try:
            self._timing.set_assay(self._share.value("prevalence"), profile.max_pool, None)
        except PlannerError:  # half typed
            self._timing.set_assay(None, profile.max_pool, None)

    def _show_figures(self) -> None:
        self._more.hide()
        self._figures.show()
        self.resize(700, 720)
        fit_to_screen(self)
        self._share.inputs["prevalence"].setFocus()

    def _draft(self) -> Draft:
        given, profile = self._form.values() | self._share.values(), self._chosen_profile()
        if not given["sizes"]:
            raise PlannerError("Give the pool size, such as 4.")
        require_number("longest wait", given["wait"], above=0)
        draft = drafts.with_profile(Draft(), profile)
        settings = replace(
            draft.settings, flow=True, strategy=None, pool_sizes=given["sizes"], max_wait_minutes=given["wait"]
        )
        settings = replace(
            settings, prevalence=given["prevalence"] or settings.prevalence, together=None, multichannel=None
        )
        if settings.apart:
            raise PlannerError(
                f"This profile keeps samples apart by {settings.apart}, which a scan does not tell. Choose another."
            )
        draft = replace(draft, settings=settings)
        complete = drafts.completed(draft)
        tasks.wait_for(self, "Checking…", lambda: with_flow_sizes((), complete.profile, complete.settings))
        preferences.note("flow", _LastTime(profile.name, given["sizes"], given["wait"], given["prevalence"]))
        return draft
