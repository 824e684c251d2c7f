"""What a user can do to a run."""
