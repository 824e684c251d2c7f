"""An Echo picklist. Volumes are in nL, and whole droplets."""

import math
from collections.abc import Sequence

from planner.exporters.csv_text import delimited
from planner.exporters.plates.stage_content import volume_text
from planner.exporters.plates.worklists.job import Files, Option, WorklistFormat, WorklistJob
from planner.exporters.plates.worklists.robots import csv_name, volume_of
from planner.lab.actions.transfers import Transfer
from planner.lab.model.plates import BenchPool
from planner.lab.model.pools import Pool

_DROPLET = Option("droplet", "Droplet size (nL)", "2.5")
_PLATE_TYPE = Option("source-plate-type", "Source plate type", "384PP_AQ_BP")
_MOST = Option("max-volume", "What a source well can give (µL; empty: by plate type)")
# Between a full well and its dead volume, by how the plate type starts.
_USABLE_UL = {"384PP_AQ_CP": 30, "384PP": 45, "384LDV": 9}
_HEADER = (
    "Source Plate Name",
    "Source Plate Type",
    "Source Well",
    "Destination Plate Name",
    "Destination Well",
    "Transfer Volume",
)


def _write(job: WorklistJob) -> Files:
    droplet_nl, plate_type, work = job.number(_DROPLET), csv_name(job, job.text(_PLATE_TYPE)), job.transfers()
    job.refuse_carriers(work)
    _check_source_wells(job, work, plate_type)

    def nanolitres(transfer: Transfer) -> str:
        volume_ul = volume_of(job, transfer)
        droplets = 1000 * volume_ul / droplet_nl
        if not math.isclose(droplets, round(droplets), rel_tol=1e-9):
            raise job.refusal(
                f"{transfer.pool} takes {volume_ul:g} µL of each sample, which is not a whole number of "
                f"{droplet_nl:g} nL droplets. Change the volume from each sample or the option droplet."
            )
        return volume_text(1000 * volume_ul)

    rows = (
        (csv_name(job, t.rack), plate_type, t.position, csv_name(job, job.plate_name(t.plate)), t.well, nanolitres(t))
        for t in work
    )
    return {".csv": delimited([_HEADER, *rows]).encode("ascii")}


def _check_source_wells(job: WorklistJob, work: Sequence[Transfer], plate_type: str) -> None:
    """A well that runs dry leaves its sample out of a pool. Earlier stages and void plates drew from it too."""
    usual_ul = next((ul for start, ul in _USABLE_UL.items() if plate_type.upper().startswith(start)), math.inf)
    most_ul = job.number(_MOST) if job.text(_MOST) else usual_ul
    for transfer in work:
        pools: Sequence[Pool | BenchPool]
        if transfer.pool in job.run.pools:
            own = job.run.pools_by_sample[transfer.sample]
            pools = [pool for pool in own if pool.stage <= job.stage and not job.run.plates[pool.plate].same_pools]
        else:  # of another run's tube, only this plate is known
            place = (transfer.rack, transfer.position)
            pools = [pool for pool in job.pools if any((tube.rack, tube.position) == place for tube in pool.to_add)]
        drawn_ul = round(sum((pool.aliquot_ul or 0) * len(pool.wells) for pool in pools), 6)
        if drawn_ul > most_ul:
            raise job.refusal(
                f"by the end of this stage the run takes {drawn_ul:g} µL from {transfer.position} of {transfer.rack}, "
                f"which is over {most_ul:g} µL, all that a source well can give. Use less of each sample, "
                f"or raise the option {_MOST.key} if the wells give more or were filled again."
            )


FORMAT = WorklistFormat("Echo picklist", _write, (_DROPLET, _PLATE_TYPE, _MOST))
