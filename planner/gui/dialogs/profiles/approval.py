"""Approves a profile, and asks why a run departs from an approved one."""

from typing import Any

from msgspec.structs import replace
from PySide6.QtWidgets import QWidget

from planner.gui import fields
from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.dialogs.lab.identity import ask_as_person
from planner.gui.widgets.form import text_field
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.lab.planning.fixed_plan import with_sizes
from planner.lab.rules.approval import NeedsDeviation
from planner.lab.rules.change import required
from planner.lab.wording.methods import profile_summary
from planner.store import profiles
from planner.workflow.lab import people
from planner.workflow.lab.people import AskPassword
from planner.workflow.open_run import login_name
from planner.workflow.profiles import approving


def ask_approval(parent: QWidget, name: str, operator: str) -> Profile:
    """A profile without a pool size gets one here, so that its runs have nothing left to plan."""
    draft = profiles.working_copy(name)
    if draft.example:
        raise PlannerError("An example holds no lab's figures. Edit it, put in your own, and approve that.")

    def approve(by: str, ask: AskPassword, given: dict[str, Any]) -> Profile:
        sizes = given.get("pool_sizes", draft.plan.pool_sizes)
        if not sizes:
            raise PlannerError("Give the pool size that every run will use.")
        if profiles.working_copy(name) != draft:
            raise PlannerError("Another PC has just changed this profile. Cancel, and look at it again.")
        fixed = replace(draft, plan=with_sizes(replace(draft.plan, pool_sizes=sizes), draft.plan))
        return approving.approve(fixed, people.authorised(by, "supervisor", "approve a profile", ask))

    follows = "Every run will follow it. To deviate from it, a run needs a reason, which its report shows."
    return ask_as_person(
        parent,
        f"Approve “{draft.name}”",
        approve,
        by=operator or ("" if people.names() else login_name()),
        name_title="Approved by",
        fields=[] if draft.plan.pool_sizes else [fields.FIXED_SIZES],
        values={"pool_sizes": draft.max_pool and (draft.max_pool,)},
        intro="\n\n".join(
            filter(None, [profile_summary(draft), approving.changes_to_approve(name), approving.gaps(draft), follows])
        ),
        verb="Approve",
    )


def ask_deviation(parent: QWidget, question: NeedsDeviation) -> str:
    return ask_form(
        parent,
        "Deviate from the approved profile?",
        [text_field("reason", "Reason", "The sheets and the report show it")],
        lambda given: required(given["reason"], "a reason"),
        intro=str(question),
        verb="Record the deviation",
    )
