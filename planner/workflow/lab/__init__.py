"""Use cases for the lab: its folder, its people, and what spans its runs."""
