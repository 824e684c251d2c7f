"""How a run's plates look on a map, wherever they are shown."""

from planner.gui.widgets.plate_map import Well
from planner.lab.model.ids import OwnId
from planner.lab.model.plates import BenchPool
from planner.lab.model.pools import Control, Plate
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.rules.plate_states import PlateState, current_version, state_of
from planner.lab.rules.whole_stage import wells_not_to_use, whole_stage
from planner.lab.wording.summary import versions_used
from planner.lab.words import counted, listed


def plate_names(run: Run, stage: int) -> dict[str, str]:
    """Void plates come last, so that the one to work on is shown first."""
    void = assess(run).void_plates
    plates = sorted(run.plates_of(stage), key=lambda plate: plate.id in void)
    return {plate.id: plate.id + (" (void)" if plate.id in void else "") for plate in plates}


def contents(test: BenchPool | Control) -> str:
    if isinstance(test, Control):
        return f"{test.expect.capitalize()} control"
    return (
        "" if test.tubes is None else test.tubes[0].id if len(test.tubes) == 1 else counted(len(test.tubes), "sample")
    )


def tip(test: BenchPool | Control) -> str:
    members = listed([tube.id for tube in test.tubes or ()], 12) if isinstance(test, BenchPool) else ""
    return f"{test.well}: {test.id}\n{members or contents(test)}"


def tests_on(run: Run, plate: Plate) -> list[BenchPool | Control]:
    """Every run's pools, and the controls."""
    return [*whole_stage(run, plate.stage).pools[plate.id], *plate.controls]


def caption(run: Run, plate: Plate) -> str:
    """What someone who fills the plate from habit would miss."""
    places = ", ".join(f"{control.expect[:3].upper()} in {control.well}" for control in plate.controls)
    lead = "Controls move on every plate" if run.profile.layout.moving_controls and not plate.same_pools else "Controls"
    parts = [_sheet_and_state(run, plate), f"{lead}: {places}." * bool(places), guests_note(run, plate.id)]
    return " ".join(filter(None, parts))


def guests_note(run: Run, plate_id: str) -> str:
    guests = sorted({pool.run for pool in run.guests(plate_id)})
    return f"Purple edge: run {listed(guests)}." if guests else ""


def _sheet_and_state(run: Run, plate: Plate) -> str:
    version, state = current_version(run, plate.id), state_of(run, plate.id)
    printed = version in run.bench.versions.get(plate.id, ())
    if state is PlateState.READ:
        used = " or ".join(map(str, versions_used(run, plate.id)))
        return f"Sheet version {used}. Plate tested." if used else "Plate tested."
    if state is PlateState.MADE:
        return f"Sheet version {version.number}. " * printed + (
            "Pools made." if plate.same_pools else "Plate pipetted."
        )
    return f"Version {version.number}, {'in use' if printed else 'not printed yet'}."


def empty_layout(run: Run, plate: Plate) -> dict[str, Well]:
    """Each pool by its number and each control by its kind, with no results."""
    wells = {well: Well("withdrawn", "×", tip=f"{well}: do not use") for well in wells_not_to_use(run, plate.id)}
    for test in tests_on(run, plate):
        if isinstance(test, Control):
            look = Well("control", test.expect[:3].upper(), tip=tip(test), square=True)
        else:
            look = Well("tube", str(OwnId.of(test.id).number), tip=tip(test), ringed=test.id not in run.pools)
        wells.update(dict.fromkeys(test.wells, look))
    return wells
