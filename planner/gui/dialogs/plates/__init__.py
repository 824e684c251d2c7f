"""Dialogs for plates and tubes, and the work at the bench."""
