"""Documents for reports."""
