"""Dialogs for samples: lists, scans and late tubes."""
