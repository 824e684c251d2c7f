"""The slow parts of planning, as functions that the window's worker process can run. They write nothing."""

from planner.lab.model.settings import PlanSettings
from planner.lab.planning.starting import settle
from planner.workflow import comparing, documents
from planner.workflow.drafts import Draft


def settled_settings(draft: Draft) -> PlanSettings:
    """The draft's settings with the strategy, seed and plan that a run would start with, which ends the search."""
    return settle(draft.samples, draft.profile, draft.settings)


def comparison_documents(draft: Draft) -> documents.Documents:
    workload = comparing.draft_workload(draft)
    view = comparing.comparison_to_file(workload, draft.profile)
    return documents.comparison(view, comparing.curves(workload, view), draft.profile.paper)
