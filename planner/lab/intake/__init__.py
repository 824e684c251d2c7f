"""The gate between a file's readings and a run's results."""
