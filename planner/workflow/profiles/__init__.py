"""Use cases for profiles and their validation."""
