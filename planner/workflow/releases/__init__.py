"""Use cases for what goes to the lab system."""
