"""What most pages need and is slow to import. It has no Qt, so the window can import it on a thread."""

import planner.importers.survey
import planner.workflow.documents
import planner.workflow.drafts
import planner.workflow.importing  # noqa: F401
