"""Every transfer as plain CSV, for any robot's own import or for people."""

from planner.exporters.csv_text import defused, delimited
from planner.exporters.plates.stage_content import volume_text
from planner.exporters.plates.worklists.job import Files, WorklistFormat, WorklistJob

_HEADER = ("Source plate", "Source well", "Sample", "Destination plate", "Destination well", "Pool", "Volume (uL)")


def _write(job: WorklistJob) -> Files:
    rows = (
        (defused(t.rack), t.position, defused(t.sample_id), t.plate, t.well, t.pool, volume_text(t.volume_ul))
        for t in job.transfers()
    )
    table = [_HEADER, *rows]
    kept = [at for at, heading in enumerate(_HEADER) if not (job.run.has_tubes and heading.startswith("Destination"))]
    text = delimited([row[at] for at in kept] for row in table)
    # Excel needs the byte-order mark to read other scripts, but it trips simple readers, so ASCII goes without.
    return {".csv": text.encode("ascii" if text.isascii() else "utf-8-sig")}


FORMAT = WorklistFormat("Plain CSV", _write, needs_wells=False)
