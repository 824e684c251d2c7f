"""Documents for profiles and their validation."""
