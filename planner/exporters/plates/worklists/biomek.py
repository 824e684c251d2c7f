"""A CSV for a Biomek method's transfer from file: one transfer a row, in µL."""

from functools import partial

from planner.exporters.plates.worklists.job import WorklistFormat
from planner.exporters.plates.worklists.robots import ROBOT_OPTIONS, transfer_table

_HEADER = ("SourcePlateBarcode", "SourcePlateWell", "DestinationPlateBarcode", "DestinationPlateWell", "Volume")

FORMAT = WorklistFormat("Biomek CSV", partial(transfer_table, header=_HEADER), ROBOT_OPTIONS)
