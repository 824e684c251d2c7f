"""A run in words, as every front and report gives it."""
