"""Dialogs for reports."""
