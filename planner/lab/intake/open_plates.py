"""Which of a run's plates and stages a file may be for."""

from collections.abc import Sequence

from planner.lab.intake.names import Names
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.ids import OwnId
from planner.lab.model.pools import Control, Plate, Pool
from planner.lab.model.readings import Reading, State
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess, waiting_plates


class OpenPlates:
    """`plates` are those of the open stages, and `waiting` the IDs of those that lack a result."""

    def __init__(self, run: Run, names: Names) -> None:
        self._run, self._names, self._assessment = run, names, assess(run)
        stages = self._assessment.open_stages
        self.plates = [plate for plate in run.plates.values() if plate.stage in stages]
        self.waiting = {plate.id for plate in waiting_plates(run)}
        self._late = [pool for pool in run.pools.values() if pool.stage not in stages and pool.id not in run.calls]

    def candidates(self, readings: Sequence[Reading]) -> list[Plate]:
        """The waiting plates, and a void one that still lacks these wells: its rest must not pass for its repeat."""
        run, waiting = self._run, [plate for plate in self.plates if plate.id in self.waiting]
        wells = {reading.well for reading in readings if reading.state is not State.BLANK}
        void = [
            plate
            for plate in self.plates
            if plate.id in self._assessment.void_plates
            and all(wells.isdisjoint(test.wells) for test in run.tests_on(plate) if run.results.known(test.id))
        ]
        return waiting and [*waiting, *void]

    def stages_for(self, readings: Sequence[Reading], given_plate: str | None) -> set[int]:
        """The pool of a withdrawn tube or a void plate is not waited for, but its result is welcome however late."""
        stages = set(self._assessment.open_stages)
        if self._late:
            names, filled = self._names, [reading for reading in readings if reading.state is not State.BLANK]
            ids = {str(names.our_id(reading.name)) for reading in filled}
            wells = {(str(names.our_id(reading.plate or given_plate)), reading.well) for reading in filled}
            withdrawn = {(n,) for reading in filled if (n := names.sample(reading.name)) in self._run.withdrawn}
            for pool in self._late:
                if pool.id in ids or pool.members in withdrawn or any((pool.plate, w) in wells for w in pool.wells):
                    stages.add(pool.stage)
        return stages


def why_not_current(run: Run, mention: OwnId, stages: set[int]) -> Finding | None:
    """Why an ID, whole or not, is none that a file for these stages may hold."""
    own = str(mention)
    found = _find(run, own)
    if found is None and not mention.is_whole:
        if any(mention.fits(guest.id) for plate in run.bench.shared for guest in run.guests(plate)):
            return None
        # A plate has its tests' stage, but on a shared one the pools may bear another code.
        ids = (*run.plates, *run.pools, *run.controls) if mention.kind or run.bench.shared else run.plates
        fitting = (thing for each in ids if mention.fits(each) and (thing := _find(run, each)))
        found = max(fitting, key=lambda thing: thing.stage in stages, default=None)
    if found is None:
        if mention.code in run.former_codes:
            return finding(Code.EARLIER_PLAN, id=own, ours=run.code)
        if mention.code not in ("", run.code):
            return finding(Code.OTHER_RUN, id=own, owner=mention.code, ours=run.code)
        return finding(Code.NOT_LAID_OUT, id=own)
    if found.stage in stages:
        return None
    open_stages = assess(run).open_stages
    now = f"the run is at stage {open_stages[0]}" if open_stages else "nothing is waiting for a result"
    return finding(Code.OTHER_STAGE, id=own, stage=found.stage, now=now)


def _find(run: Run, own_id: str) -> Pool | Control | Plate | None:
    return run.pools.get(own_id) or run.controls.get(own_id) or run.plates.get(own_id)
