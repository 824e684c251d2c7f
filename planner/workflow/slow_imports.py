"""What most pages need and is slow to import. It has no Qt, so the window can import it on a thread."""

import planner.importers.preview
import planner.workflow.plans.drafts
import planner.workflow.reports.documents
import planner.workflow.results.importing  # noqa: F401
