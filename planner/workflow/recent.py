"""Moved to `folder.trends`."""

from planner.workflow.folder.trends import trend

__all__ = ["trend"]
