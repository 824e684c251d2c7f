"""Dialogs for planning a run."""
