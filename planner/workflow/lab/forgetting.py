"""Where a run's sample IDs still stand once this PC has forgotten the run."""

import os
from contextlib import suppress
from pathlib import Path

from planner.lab.errors import PlannerError
from planner.lab.model.run import Run
from planner.lab.rules.releases import releases_of
from planner.lab.words import listed
from planner.store import lab_folder, release_record, run_file
from planner.store.index import KnownRun
from planner.workflow.lab.setbacks import newest_backup


def where_ids_remain(known: KnownRun) -> list[str]:
    """Call it before forgetting, while the backups can still say."""
    places = []
    if known.problem != "missing":
        places.append(f"its own file, and opening that makes it known again: {known.path}")
    if run := _last_state(known):
        if run.partners:
            places.append(f"the files and backups of run {listed(sorted(run.partners))}, which shared a plate with it")
        if folders := list(dict.fromkeys(str(Path(each.files[0]).parent) for each in releases_of(run))):
            places.append(f"the lab system, and the files that were released to {listed(folders)}")
        with suppress(PlannerError):
            if os.path.isdir(papers := lab_folder.papers_folder(run.entries[0].time, run.code)):  # noqa: PTH112
                places.append(f"its sheets and reports in {papers}")
    if lab_folder.joined():
        places += [f"the copy of its last release, {copy.path}" for copy in release_record.copies(known.origin)]
        places.append("the index and backups of the lab's other PCs")
    places.append("the files that were imported, and any sheet or report that was saved elsewhere")
    return ["Its samples' IDs remain in:", *(f"  {place}" for place in places)]


def _last_state(known: KnownRun) -> Run | None:
    with suppress(PlannerError):
        if not known.problem:
            return Run(run_file.read(Path(known.path))[0])
    found = newest_backup(known.origin)
    return found[1] if found else None
