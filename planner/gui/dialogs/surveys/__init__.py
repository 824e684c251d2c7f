"""Dialogs for surveys."""
