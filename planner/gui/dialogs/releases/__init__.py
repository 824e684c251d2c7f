"""Dialogs for what goes to the lab system."""
