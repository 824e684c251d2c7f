"""A run's plates as the lab remembers them."""

from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import Plate, Result, place_of
from planner.lab.model.results import Import
from planner.lab.model.run import Run
from planner.lab.rules.plate_states import wells_of_pools


def plate_records(run: Run) -> list[PlateRecord]:
    """Oldest first."""
    return run.derived(_records)


def _records(run: Run) -> list[PlateRecord]:
    imports: dict[str, list[Import]] = {plate: [] for plate in run.plates}
    for each in run.results.in_force:
        for plate in each.plates & imports.keys():
            imports[plate].append(each)
    plates = (plate for plate in run.plates.values() if plate.controls or not plate.has_tubes)
    return sorted((_record(run, plate, imports[plate.id]) for plate in plates), key=lambda each: each.time)


def wells_in_use(run: Run, plate: Plate) -> set[str]:
    """By any version of its sheet."""
    pools = {well for wells in wells_of_pools(run, plate.id).values() for well in wells}
    return pools | {control.well for control in plate.controls}


def _record(run: Run, plate: Plate, recordings: list[Import]) -> PlateRecord:
    imports = [each.event for each in recordings]
    calls = [(test, run.calls[test.id]) for test in run.tests_on(plate) if test.id in run.calls and test.well]
    numbers: dict[str, dict[str, float]] = {}
    for event in imports:
        for target, by_well in event.numbers.get(plate.id, {}).items():
            numbers.setdefault(target, {}).update(by_well)
    if not numbers and (own := {test.well: call.value for test, call in calls if call.value is not None}):
        numbers = {"": own}  # format 1 kept one number a test
    wells = {control.expect: place_of(control) for control in plate.controls}
    positive_well = wells.get("positive", "")
    # The chart of the positive control is the pools' assay's.
    charted = {} if plate.confirming else numbers
    entry = recordings[0].entry if recordings else run.entries[run.bench.laid_out_at[plate.id] - 1]
    return PlateRecord(
        run=run.code,
        plate=plate.id,
        time=entry.time,
        positive_well=None if plate.has_tubes else wells.get("positive"),
        negative_well=None if plate.has_tubes else wells.get("negative"),
        numbers=numbers,
        are_cts=any(run.calls[test.id].is_ct for test in run.tests_on(plate) if test.id in run.calls),
        positives=tuple(well for test, call in calls if call.result is Result.POSITIVE for well in test.wells),
        negatives=tuple(well for test, call in calls if call.result is not Result.POSITIVE for well in test.wells),
        unread=tuple(sorted(wells_in_use(run, plate) - {well for test, _ in calls for well in test.wells})),
        control_values={target: own[positive_well] for target, own in charted.items() if positive_well in own},
        lot=", ".join(dict.fromkeys(event.lot for event in imports if event.lot)),
        instrument=", ".join(dict.fromkeys(event.instrument for event in imports if event.instrument)),
    )
