"""Use cases for samples: lists, scans and late tubes."""
