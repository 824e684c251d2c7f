"""Pool Planner. `planner.algorithms` is the public Python interface; every other package is internal."""

__version__ = "1.2.0"
