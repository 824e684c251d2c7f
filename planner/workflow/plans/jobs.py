"""The slow parts of planning, as functions that the window's worker process can run. They write nothing."""

from planner.workflow.plans import comparing
from planner.workflow.plans.drafts import Draft
from planner.workflow.reports import documents


def comparison_documents(draft: Draft) -> documents.Documents:
    workload = comparing.draft_workload(draft)
    view = comparing.comparison_to_file(workload, draft.profile)
    return documents.comparison(view, comparing.curves(workload, view), draft.profile.paper)
