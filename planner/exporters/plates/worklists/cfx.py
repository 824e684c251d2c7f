"""Bio-Rad CFX plate files. The format has no column for the dye, so each plate gets one file for each dye."""

import re

from planner.exporters.csv_text import delimited
from planner.exporters.plates.worklists.job import Files, Option, WorklistFormat, WorklistJob
from planner.exporters.plates.worklists.qpcr import TARGETS, dyes_by_target, wells_in_use
from planner.lab.model.ids import short_id

_DYES = Option("dyes", "Dyes, in the order of the targets", "FAM, HEX, Texas Red, Cy5, Quasar 705")
_HEADER = ("Row", "Column", "*Target Name", "*Sample Name")


def _write(job: WorklistJob) -> Files:
    files = {}
    for plate in job.plates:
        wells = wells_in_use(job, plate)
        for target, dye in dyes_by_target(job, plate, _DYES).items():
            if not re.fullmatch(r"[\w .-]{1,40}", dye):
                raise job.refusal(
                    f"the dye {dye!r} goes into a file's name. Use only letters, digits, spaces, . and -."
                )
            rows = [(well[0], well[1:], target, test.id) for well, test in wells]
            files[f"-{short_id(plate.id)}-{dye}.csv"] = delimited([_HEADER, *rows]).encode("ascii")
    return files


FORMAT = WorklistFormat("Bio-Rad CFX plate", _write, (TARGETS, _DYES), pipettes=False)
