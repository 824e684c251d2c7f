"""Dialogs for results, from a file or by hand."""
