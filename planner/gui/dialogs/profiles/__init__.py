"""Dialogs for profiles and their validation."""
