"""How a run's plates look on a map, wherever they are shown."""

from planner.gui.widgets.plate_map import Well
from planner.lab.model.ids import OwnId
from planner.lab.model.pools import Control, Plate, Pool, Purpose
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.words import counted, listed


def plate_names(run: Run, stage: int) -> dict[str, str]:
    """Void plates come last, so that the one to work on is shown first."""
    void = assess(run).void_plates
    plates = sorted(run.plates_of(stage), key=lambda plate: plate.id in void)
    return {plate.id: plate.id + (" (void)" if plate.id in void else "") for plate in plates}


def contents(run: Run, test: Pool | Control) -> str:
    if isinstance(test, Control):
        return f"{test.expect.capitalize()} control"
    return run.samples[test.members[0]].id if test.is_single else counted(len(test.members), "sample")


def tip(run: Run, test: Pool | Control) -> str:
    members = listed([run.samples[member].id for member in test.members], 12) if isinstance(test, Pool) else ""
    return f"{test.well}: {test.id}\n{members or contents(run, test)}"


def caption(run: Run, plate: Plate) -> str:
    """What someone who fills the plate from habit would miss."""
    pools = run.pools_by_plate[plate.id]
    guests = list(dict.fromkeys(pool.id.partition("-")[0] for pool in pools if pool.purpose is Purpose.GUEST))
    places = ", ".join(f"{control.expect[:3].upper()} in {control.well}" for control in plate.controls)
    lead = "Controls move on every plate" if run.profile.layout.moving_controls else "Controls"
    return " ".join([f"{lead}: {places}."] * bool(places) + [f"Ringed: run {listed(guests)}."] * bool(guests))


def empty_layout(run: Run, plate: Plate) -> dict[str, Well]:
    """Each pool by its number and each control by its kind, with no results."""
    wells = {
        well: Well("faded", other.run, tip=f"{well}: {other.pool}\nOf run {other.run}, which shares this plate")
        for well, other in run.neighbours.get(plate.id, {}).items()
    }
    for test in run.tests_on(plate):
        if isinstance(test, Control):
            look = Well("control", test.expect[:3].upper(), tip=tip(run, test), square=True)
        else:
            number = str(OwnId.of(test.id).number)
            look = Well("tube", number, tip=tip(run, test), ringed=test.purpose is Purpose.GUEST)
        wells.update(dict.fromkeys(test.wells, look))
    return wells
