"""An Echo picklist. Volumes are in nL, and whole droplets."""

import math

from planner.exporters.csv_text import delimited
from planner.exporters.stage_content import volume_text
from planner.exporters.worklists.job import Files, Job, Option, WorklistFormat
from planner.exporters.worklists.robots import csv_name, volume_of
from planner.lab.actions.transfers import Transfer

_DROPLET = Option("droplet", "Droplet size (nL)", "2.5")
_PLATE_TYPE = Option("source-plate-type", "Source plate type", "384PP_AQ_BP")
_MOST = Option("max-volume", "Largest volume (µL; empty: no limit)")
_HEADER = (
    "Source Plate Name",
    "Source Plate Type",
    "Source Well",
    "Destination Plate Name",
    "Destination Well",
    "Transfer Volume",
)


def _write(job: Job) -> Files:
    droplet_nl, most_ul, plate_type = job.number(_DROPLET), job.number(_MOST), csv_name(job, job.text(_PLATE_TYPE))

    def nanolitres(transfer: Transfer) -> str:
        volume_ul = volume_of(job, transfer)
        droplets = 1000 * volume_ul / droplet_nl
        takes = f"{transfer.pool} takes {volume_ul:g} µL of each sample, which is"
        if not math.isclose(droplets, round(droplets), rel_tol=1e-9):
            raise job.refusal(
                f"{takes} not a whole number of {droplet_nl:g} nL droplets. Change the aliquot or the option droplet."
            )
        if volume_ul > most_ul:
            raise job.refusal(f"{takes} over {most_ul:g} µL. Change the aliquot or the option {_MOST.key}.")
        return volume_text(1000 * volume_ul)

    rows = (
        (csv_name(job, t.rack), plate_type, t.position, csv_name(job, job.plate_name(t.plate)), t.well, nanolitres(t))
        for t in job.transfers()
    )
    return {".csv": delimited([_HEADER, *rows]).encode("ascii")}


FORMAT = WorklistFormat("Echo picklist", _write, (_DROPLET, _PLATE_TYPE, _MOST))
