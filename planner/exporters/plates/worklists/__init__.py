"""Files for robots and instruments. A new format is one module here, and one line in `WORKLISTS`."""

from collections.abc import Mapping

from planner.exporters.plates.stage_content import plates_to_pipette
from planner.exporters.plates.worklists import biomek, cfx, echo, hamilton, opentrons, plain, quantstudio, tecan
from planner.exporters.plates.worklists.job import Option, WorklistFormat, WorklistJob
from planner.lab.errors import PlannerError
from planner.lab.model.ids import OwnId
from planner.lab.model.run import Run

__all__ = ["WORKLISTS", "Option", "WorklistFormat", "worklist"]

WORKLISTS: dict[str, WorklistFormat] = {
    "csv": plain.FORMAT,
    "tecan": tecan.FORMAT,
    "opentrons": opentrons.FORMAT,
    "echo": echo.FORMAT,
    "hamilton": hamilton.FORMAT,
    "biomek": biomek.FORMAT,
    "quantstudio": quantstudio.FORMAT,
    "cfx": cfx.FORMAT,
}


def worklist(run: Run, stage: int, format: str, options: Mapping[str, str] = {}, since: int = 0) -> dict[str, bytes]:
    """The files by name, in the order to run them. An option that is missing or empty takes its default.

    With `since`, a robot gets only what that version of the sheet lacks. A set-up file is always whole.
    """
    if format not in WORKLISTS:
        raise PlannerError(f"There is no worklist format {format!r}. Choose one of: {', '.join(WORKLISTS)}.")
    chosen = WORKLISTS[format]
    if run.settings.flow:
        raise PlannerError(
            "A flow run's tubes are made one at a time, so it has no worklist. Print its sheet or labels."
        )
    if run.has_tubes and chosen.needs_wells:
        raise PlannerError(
            f"{chosen.title}: this needs wells, and run {run.code} has tubes. Use the plain CSV worklist."
        )
    job = WorklistJob(run, stage, plates_to_pipette(run, stage), chosen, options, since)
    prefix = "PRACTICE-" * run.practice + f"{OwnId(run.code, stage)}-{'worklist' if format == 'csv' else format}"
    prefix += f"-since-version-{since}" if since and chosen.pipettes else ""
    return {prefix + ending: data for ending, data in chosen.write(job).items()}
