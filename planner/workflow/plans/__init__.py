"""Use cases for planning a run."""
