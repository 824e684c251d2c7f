"""What the documents of a stage say alike: which plates, what is in each well, and the notes."""

from typing import Literal, NamedTuple

from planner.exporters.plates.follow_ups import follow_up_mark
from planner.exporters.plates.sheet_versions import Changes
from planner.lab.actions.transfers import plates_to_make
from planner.lab.errors import PlannerError
from planner.lab.model.ids import short_id
from planner.lab.model.plates import BenchPool
from planner.lab.model.pools import Plate
from planner.lab.model.racks import USUAL_RACK, shape_of
from planner.lab.model.run import Run
from planner.lab.model.wells import PlateShape
from planner.lab.rules.assessment import assess
from planner.lab.rules.flow import board
from planner.lab.rules.plate_states import is_read
from planner.lab.rules.whole_stage import wells_not_to_use, whole_stage
from planner.lab.wording.methods import confirming_note
from planner.lab.words import counted, listed

WITHDRAWN = "Withdrawn: do not add"
VOID = "VOID: a control failed on this plate. Do not pipette it again; none of its results counts."
_VOID_TUBES = "VOID: a control of these tubes failed. Do not make them again; none of their results counts."
_MOST_OTHER_COLUMNS = 3  # more would not fit across the page


class WellContent(NamedTuple):
    kind: Literal["pool", "guest", "positive", "negative", "unusable", "made"]
    name: str
    detail: str = ""


def practice_marks(run: Run) -> list[str]:
    return ["PRACTICE"] if run.practice else []


def plates_to_show(run: Run, stage: int) -> list[Plate]:
    """The plates to make, or the void ones where the stage has no others. A flow run's are of whatever stage."""
    if run.settings.flow:
        return _waiting_tubes(run)
    if stage not in run.stages:
        stages = listed([str(number) for number in run.stages], most=20) or "none"
        raise PlannerError(f"Run {run.code} has no stage {stage}. Its stages so far: {stages}.")
    return plates_to_make(run, stage) or run.plates_of(stage)


def _waiting_tubes(run: Run) -> list[Plate]:
    """Never one that is still filling: a paper would show it without the samples to come."""
    tubes = board(run)
    if not (tubes.to_load or tubes.running):
        advice = f" Close {tubes.filling[0].id} first, which is still filling." if tubes.filling else ""
        raise PlannerError(f"No closed tube of run {run.code} waits for a result.{advice}")
    return [run.plates[pool.plate] for pool in (*tubes.to_load, *tubes.running)]


def member_columns(run: Run) -> list[str]:
    """With one pool for each patient: that column, then the list's others, first those that tell the swabs apart."""
    settings = run.settings
    if not (patient := settings.pool_by or (settings.together if settings.together == settings.apart else None)):
        return []

    def different(heading: str) -> int:
        return len({(sample.details.get(patient), sample.details.get(heading)) for sample in run.samples})

    others = dict.fromkeys(heading for sample in run.samples for heading in sample.details if heading != patient)
    return [patient, *sorted(others, key=different, reverse=True)[:_MOST_OTHER_COLUMNS]]


def plates_still_to_make(run: Run, stage: int) -> list[Plate]:
    """A plate with results has been made. Once all have, all are given, so that a copy can be made for the files."""
    plates = plates_to_make(run, stage)
    return [plate for plate in plates if not is_read(run, plate.id)] or plates


def plates_to_pipette(run: Run, stage: int) -> list[Plate]:
    """For labels and worklists, which must never lead to a void plate being made."""
    if run.settings.flow:
        return _waiting_tubes(run)
    if is_void(run, plates_to_show(run, stage)[0]):
        raise PlannerError(f"Every plate of stage {stage} is void, so there is nothing to pipette.")
    return plates_still_to_make(run, stage)


def is_void(run: Run, plate: Plate) -> bool:
    return plate.id in assess(run).void_plates


def pools_on(run: Run, plate: Plate) -> list[BenchPool]:
    """Every run's, this one's first."""
    return whole_stage(run, plate.stage).pools[plate.id]


def guests_by_run(run: Run, plate: Plate) -> dict[str, list[BenchPool]]:
    """The pools of the other runs on a shared plate."""
    guests: dict[str, list[BenchPool]] = {}
    for pool in pools_on(run, plate):
        if pool.id not in run.pools:
            guests.setdefault(pool.run, []).append(pool)
    return guests


def well_contents(run: Run, plate: Plate, changes: Changes | None = None) -> dict[str, WellContent]:
    """Wells that are simply empty are left out. Those that `changes` do not touch are marked as made."""
    contents = dict.fromkeys(run.profile.layout.blocked_wells, WellContent("unusable", "blocked"))
    contents |= dict.fromkeys(wells_not_to_use(run, plate.id), WellContent("unusable", "spoiled"))
    for pool in pools_on(run, plate):
        contents.update(dict.fromkeys(pool.wells, _pool_content(run, pool, changes)))
    for control in plate.controls:
        contents[control.well] = WellContent(control.expect, short_id(control.id), "control")
    return contents


def _pool_content(run: Run, pool: BenchPool, changes: Changes | None) -> WellContent:
    name, count, own = short_id(pool.id), len(pool.to_add), run.pools.get(pool.id)
    more = sum(not tube.withdrawn for tube in changes.tubes(pool)) if changes else count
    is_old = changes is not None and not changes.is_new_pool(pool)
    if own is None:  # every run has a P001, so the run's code comes first
        made = pool.tubes is None or (is_old and not more)
        return WellContent("made" if made else "guest", pool.run, name if count or pool.tubes is None else "empty")
    if is_old:
        return WellContent("pool", name, f"add {more}") if more else WellContent("made", name)
    if not count:
        return WellContent("pool", name, "empty")
    mark = follow_up_mark(run, own)
    return WellContent("pool", name, f"for {mark}" if mark else counted(count, "sample"))


def controls_note(run: Run, plate: Plate) -> str:
    places = " ".join(f"{control.expect.capitalize()} control in {control.well}." for control in plate.controls)
    return (
        f"{places} Their wells change from plate to plate, so check them each time."
        if places and controls_move(run) and not plate.same_pools
        else places
    )


def controls_move(run: Run) -> bool:
    return run.profile.layout.moving_controls


def plate_warnings(run: Run, plate: Plate) -> list[str]:
    if is_void(run, plate):
        return [void_note(run)]
    warnings = list(filter(None, [confirming_note(run, plate)]))
    if plate.same_pools:
        warnings.append(f"Do not pool again. Test the pools of {plate.replaces} as they are, with fresh controls.")
    elif plate.replaces:
        on_plate = f"This plate replaces {plate.replaces}, which is void. Use a clean plate."
        in_tubes = f"These tubes replace those of {plate.replaces}, which are void. Use clean tubes."
        warnings.append(in_tubes if plate.has_tubes else on_plate)
    if is_read(run, plate.id):
        on_plate = "This plate already has results. Do not pipette it again."
        warnings.append("Testing of these tubes has begun. Do not make them again." if plate.has_tubes else on_plate)
    return warnings


def void_note(run: Run) -> str:
    return _VOID_TUBES if run.has_tubes else VOID


def assigned_positions_note(run: Run, stage: int) -> str:
    if not run.plan.assigned_racks:
        return ""
    racks = listed([whole_stage(run, stage).rack_names[run.code, rack] for rack in run.plan.assigned_racks], most=3)
    advice = "Stand the tubes that way first, and keep them there." if stage == 1 else "Check the ID on each tube."
    order = "from place 1" if shape_of(run.plan, run.plan.assigned_racks[0]).is_carrier else "down the columns from A1"
    return (
        f"The sample list did not give every position, so Pool Planner assigned them in {racks}: "
        f"in list order, {order}. {advice}"
    )


def racks_note(run: Run, stage: int) -> str:
    """Only where a rack is not the usual one of 96."""
    racks: dict[PlateShape, list[str]] = {}
    for rack, shape in whole_stage(run, stage).racks.items():
        racks.setdefault(shape, []).append(rack)
    if list(racks) == [USUAL_RACK]:
        return ""
    return " ".join(f"{listed(names, 3)}: {shape.title}." for shape, names in racks.items())


def volume_text(volume_ul: float | None) -> str:
    return "" if volume_ul is None else f"{volume_ul:.4f}".rstrip("0").removesuffix(".")
