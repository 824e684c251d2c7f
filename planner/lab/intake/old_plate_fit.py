"""Evidence from the layout: whether rows that give only wells fit a cancelled or given-up plate as well or better."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from planner.lab.intake.reading_calls import shows_signal
from planner.lab.model.call_rules import CallRules
from planner.lab.model.pools import Plate, Pool
from planner.lab.model.readings import Reading, State
from planner.lab.model.run import Run
from planner.lab.rules.old_plates import pools_that_were_on
from planner.lab.rules.plate_states import is_read, possible_versions, wells_of_pools


class OldPlate(NamedTuple):
    """`samples` are by well. `went_out`: a sheet of it went out, or it was read. `free` wells prove nothing."""

    plate: Plate
    samples: dict[str, frozenset[str]]
    went_out: bool
    free: set[str]


class OldPlateFit:
    """For the readings of one plate. `partners` are the runs that share a plate with this one."""

    def __init__(self, run: Run, partners: Sequence[Run], readings: Sequence[Reading], rules: CallRules) -> None:
        self._run, self._old = run, [old for each in (run, *partners) for old in _old_plates(each, run)]
        readings = [r for r in readings if r.well and r.state is not State.OMITTED] if self._old else []
        control = (rules.control_target or "").casefold()
        showing = [
            (r.well, bool(control) and (r.target or "").casefold() == control)
            for r in readings
            if shows_signal(r, rules)
        ]
        self._rows = {reading.well for reading in readings}
        self._targets = {well for well, is_control in showing if not is_control}
        self._specimens = {well for well, is_control in showing if is_control}

    def better_than(self, plate: Plate) -> Plate | None:
        """One that the rows fit without a fault, while they do not fit this plate."""
        if self._old and self._misfit_now(plate):
            return next(
                (old.plate for old in self._old if not self._misfit(old.plate, set(old.samples), old.free)), None
            )
        return None

    def as_good_as(self, plate: Plate) -> list[Plate]:
        """Those that may have been made, and would give these results to other samples."""
        if not self._old:
            return []
        ours, misfit = _by_well(self._run, self._run.pools_by_plate[plate.id]), self._misfit_now(plate)
        return [
            old.plate
            for old in self._old
            if old.went_out and self._misfit(old.plate, set(old.samples), old.free) <= misfit
            if any(
                not samples <= old.samples.get(well, frozenset())
                for well, samples in ours.items()
                if well in self._rows
            )
        ]

    def makes_void(self, plate: Plate) -> bool:
        """Then the rows clear nobody, whichever plate they came from."""
        return bool(self._failed_controls(plate))

    def _failed_controls(self, plate: Plate) -> set[str | None]:
        read = (control for control in plate.controls if control.well in self._rows)
        return {control.well for control in read if (control.well in self._targets) != (control.expect == "positive")}

    def fitting(self) -> list[Plate]:
        return [old.plate for old in self._old if not self._misfit(old.plate, set(old.samples), old.free)]

    def _misfit_now(self, plate: Plate) -> int:
        wells = wells_of_pools(self._run, plate.id)
        free = _free_wells(self._run, plate.id)
        return min(
            self._misfit(plate, {well for pool in version.pools for well in wells.get(pool, ())}, free)
            for version in possible_versions(self._run, plate.id)
        )

    def _misfit(self, plate: Plate, pools: set[str], free: set[str]) -> int:
        """How many wells speak against this layout."""
        controls, faults = {control.well for control in plate.controls}, self._failed_controls(plate)
        faults |= (self._targets | self._specimens) - pools - controls
        faults |= pools - self._rows
        if self._specimens:
            faults |= pools - self._specimens - self._targets
        if len(self._rows) < plate.size:
            faults |= self._rows - pools - controls
        return len(faults - free)


def _old_plates(run: Run, importing: Run) -> Iterator[OldPlate]:
    for plate in run.bench.cancelled_plates.values():
        if plate.id not in importing.plates and (pools := pools_that_were_on(run, plate.id)):
            guests = {w: frozenset(t.id for t in pool.to_add) for pool in run.guests(plate.id) for w in pool.wells}
            yield OldPlate(
                plate,
                _by_well(run, pools) | guests,
                plate.id in run.bench.versions or is_read(run, plate.id),
                _free_wells(run, plate.id),
            )
    for former in run.former_plates if run is importing else ():
        yield OldPlate(former.plate, former.samples, former.issued, set())


def _free_wells(run: Run, plate_id: str) -> set[str]:
    """They may show anything or nothing: the pool is spoiled, or has no tube left."""
    own = (
        *run.pools_by_plate.get(plate_id, ()),
        *run.bench.cancelled_pools.values(),
        *run.bench.moved_away.get(plate_id, ()),
    )
    free = {
        well
        for pool in own
        if pool.plate == plate_id
        and (
            pool.id in run.bench.spoiled
            or all(m in run.withdrawn or (pool.id, m) in run.results.left_out for m in pool.members)
        )
        for well in pool.wells
    }
    for share in run.shares_of_others(plate_id).values():
        empty = (pool for pool in share.pools if pool.tubes is not None and not pool.to_add)
        free.update(well for pool in (*share.spoiled, *empty) for well in pool.wells)
    return free


def _by_well(run: Run, pools: Sequence[Pool]) -> dict[str, frozenset[str]]:
    return {well: frozenset(run.samples[m].id for m in pool.members) for pool in pools for well in pool.wells}
