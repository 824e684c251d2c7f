"""Starts the run that is set up, from the Plan page or straight from its samples."""

from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from planner.gui.dialogs.messages import confirm
from planner.gui.dialogs.profiles.approval import ask_deviation
from planner.gui.dialogs.samples.rack_shape import ask_rack_shapes
from planner.gui.tasks import UserCancelled, wait_for
from planner.gui.workspace import Workspace
from planner.lab.actions.transfers import overfull_warning
from planner.lab.planning.comparison import ComparisonView
from planner.lab.rules.approval import NeedsDeviation
from planner.workflow.plans import drafts
from planner.workflow.plans.advice import plan_on_screen, with_validated_size
from planner.workflow.plans.drafts import Draft


def start_run(parent: QWidget, workspace: Workspace, draft: Draft, shown: ComparisonView | None = None) -> None:
    """`shown` is the comparison on screen. Without one, the profile has fixed the plan."""
    opened, operator = workspace.opened, workspace.operators.ask()
    draft = with_validated_size(ask_rack_shapes(parent, draft))
    text = "The run gets a new code, and the sheets printed so far no longer count."
    if opened and not confirm(parent, "Apply the changes?", text, "Apply them"):
        raise UserCancelled
    if (departures := drafts.departures(draft)) and not drafts.earlier_reason(
        departures, opened.run if opened else None
    ):
        draft = replace(draft, deviation=ask_deviation(parent, NeedsDeviation(draft.profile, departures)))
    draft = drafts.completed(draft)
    if shown:
        draft = replace(draft, settings=wait_for(parent, "Laying out stage 1…", partial(plan_on_screen, draft, shown)))
    change = wait_for(
        parent,
        "Laying out stage 1…",
        lambda: drafts.plan_run(drafts.strict(draft), operator, opened.run if opened else None),
    )
    saved = "Every step is saved as you go."
    if opened:
        workspace.commit(change)
    else:
        path = wait_for(parent, "Saving…", partial(drafts.path_for, change.run), cancellable=False)
        saved = saved if change.run.practice else f"Every step is saved in {path.parent}."
        opened = wait_for(parent, "Saving…", lambda: drafts.start_draft(path, change), cancellable=False)
    workspace.take_up(opened)
    warning = overfull_warning(opened.run)
    workspace.told.emit(f"The run has started. {warning or saved}", "warning" if warning else "success")
