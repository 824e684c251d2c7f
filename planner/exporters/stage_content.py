"""What the documents of a stage say alike: which plates, what is in each well, and the notes."""

from typing import Literal, NamedTuple

from planner.lab.actions.transfers import plates_to_make
from planner.lab.errors import PlannerError
from planner.lab.model.pools import Plate, Pool, short_id
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.words import counted, listed

WITHDRAWN = "Withdrawn: do not add"
VOID = "VOID: a control failed on this plate. Do not pipette it again; none of its results counts."


class WellContent(NamedTuple):
    kind: Literal["pool", "positive", "negative", "unusable"]
    name: str
    detail: str = ""


def practice_marks(run: Run) -> list[str]:
    return ["PRACTICE"] if run.practice else []


def plates_to_show(run: Run, stage: int) -> list[Plate]:
    """The plates to make, or the void ones where the stage has no others."""
    if stage not in run.stages:
        stages = listed([str(number) for number in run.stages], most=20) or "none"
        raise PlannerError(f"Run {run.code} has no stage {stage}. Its stages so far: {stages}.")
    return plates_to_make(run, stage) or run.plates_of(stage)


def plates_still_to_make(run: Run, stage: int) -> list[Plate]:
    """A plate with results has been made. Once all have, all are given, so that a copy can be made for the files."""
    plates = plates_to_make(run, stage)
    return [plate for plate in plates if not run.has_results(plate)] or plates


def plates_to_pipette(run: Run, stage: int) -> list[Plate]:
    """For labels and worklists, which must never lead to a void plate being made."""
    if is_void(run, plates_to_show(run, stage)[0]):
        raise PlannerError(f"Every plate of stage {stage} is void, so there is nothing to pipette.")
    return plates_still_to_make(run, stage)


def is_void(run: Run, plate: Plate) -> bool:
    return plate.id in assess(run).void_plates


def members_to_add(run: Run, pool: Pool) -> list[int]:
    return [member for member in pool.members if member not in run.withdrawn]


def well_contents(run: Run, plate: Plate) -> dict[str, WellContent]:
    """Wells that are simply empty are left out."""
    contents = dict.fromkeys(run.profile.layout.blocked_wells, WellContent("unusable", "blocked"))
    for pool in run.cancelled_pools.values():
        if pool.plate == plate.id:
            contents.update(dict.fromkeys(pool.wells, WellContent("unusable", "spoiled")))
    for pool in run.pools_by_plate[plate.id]:
        count = len(members_to_add(run, pool))
        detail = counted(count, "sample") if count else "empty"
        contents.update(dict.fromkeys(pool.wells, WellContent("pool", short_id(pool.id), detail)))
    for control in plate.controls:
        contents[control.well] = WellContent(control.expect, short_id(control.id), "control")
    return contents


def plate_warnings(run: Run, plate: Plate) -> list[str]:
    if is_void(run, plate):
        return [VOID]
    warnings = []
    if plate.replaces:
        warnings.append(f"This plate replaces {plate.replaces}, which is void. Use a clean plate.")
    if run.has_results(plate):
        warnings.append("This plate already has results. Do not pipette it again.")
    return warnings


def stage_notes(run: Run, stage: int) -> str:
    return " ".join(dict.fromkeys(note for note in run.stage_notes.get(stage, ()) if note))


def assigned_positions_note(run: Run, stage: int) -> str:
    if not run.plan.assigned_racks:
        return ""
    racks = listed(run.plan.assigned_racks, most=3)
    advice = "Stand the tubes that way first, and keep them there." if stage == 1 else "Check the ID on each tube."
    return (
        f"The sample list did not give every position, so Pool Planner assigned them in {racks}: "
        f"in list order, down the columns from A1. {advice}"
    )


def volume_text(volume_ul: float | None) -> str:
    return "" if volume_ul is None else f"{volume_ul:.4f}".rstrip("0").removesuffix(".")
