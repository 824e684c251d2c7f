"""Documents for planning a run."""
