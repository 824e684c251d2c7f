"""A CSV for a Hamilton method to read: one transfer a row, in µL."""

from functools import partial

from planner.exporters.plates.worklists.job import WorklistFormat
from planner.exporters.plates.worklists.robots import ROBOT_OPTIONS, transfer_table

_HEADER = ("Input Plate", "Input Well", "Output Plate", "Output Well", "Volume")

FORMAT = WorklistFormat("Hamilton CSV", partial(transfer_table, header=_HEADER), ROBOT_OPTIONS)
