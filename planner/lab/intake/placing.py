"""Evidence from the rows: the pool or control that each belongs to, and what their names say against that."""

import re
from collections.abc import Sequence

from msgspec.structs import replace

from planner.lab.intake.evidence import Placed
from planner.lab.intake.names import Names, is_generic, names_a_control
from planner.lab.intake.open_plates import why_not_current
from planner.lab.model.ids import OwnId
from planner.lab.model.lab_memory import LabMemory
from planner.lab.model.pools import Control, Plate, Pool
from planner.lab.model.readings import Reading, State
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess

_CHECK = "Check that this is the right plate and the right file."


class Placer:
    """`stages` are those that the file may speak of."""

    def __init__(self, run: Run, lab: LabMemory, names: Names, stages: set[int], *, any_well: bool) -> None:
        self._run, self._lab, self._names, self._stages, self._any_well = run, lab, names, stages, any_well
        self._neighbours = {each.pool: well for wells in run.neighbours.values() for well, each in wells.items()}

    def by_name(self, readings: Sequence[Reading], plate: Plate | None) -> Placed:
        """By our ID, then by a sample's own ID where it is tested alone."""
        placed, unnamed = Placed(), []
        cut_short: dict[OwnId, Reading] = {}
        for reading in readings:
            mention = self._names.our_id(reading.name)
            if mention and mention.is_whole:
                self._by_id(mention, reading, plate, placed)
                continue
            unnamed.append(reading)
            if mention:
                cut_short.setdefault(mention._replace(kind=None, number=0), reading)
        placed.against += [f"{r.where}: {why}" for each, r in cut_short.items() if (why := self._why_not(each))]
        if placed.named_by_id and all(reading.state is State.BLANK for reading in unnamed):
            return placed
        if plate is None and len(placed.plates) == 1:
            plate = self._run.plates[min(placed.plates)]
        meaningless = self._names.placeholders(unnamed)
        for reading in unnamed:
            sample = None if reading.name in meaningless else self._names.sample_in(reading.name, reading.well)
            if sample is not None and (test := self._own_test(sample, reading, plate, placed)):
                placed.named_by_sample = True
                self._put(test, reading, plate, placed)
            elif reading.well and not self._any_well:
                placed.by_well.append(reading)
            elif reading.state is not State.BLANK:
                (placed.strays if reading.well and not reading.name else placed.strangers).append(reading)
        return placed

    def by_well(self, placed: Placed, plate: Plate) -> None:
        run = self._run
        spoiled = (run.cancelled_pools[pool] for pool in run.spoiled)
        not_read = {*run.neighbours.get(plate.id, ()), *(w for p in spoiled if p.plate == plate.id for w in p.wells)}
        layout = {well: test for test in run.tests_on(plate) for well in test.wells}
        meaningless = self._names.placeholders(placed.by_well)
        wells = {r.name: r.well for r in placed.by_well if r.name and r.well in layout}
        # `M1`, `M2` may be a count of the wells, unless the lab knows them as another run's patients.
        telling = (name for name, well in wells.items() if name not in meaningless or not is_generic(name, well))
        unknown = {name for name in telling if self._names.sample(name) is None}
        foreign = self._lab.runs_with(unknown) if unknown else {}
        names = (wells.keys() - meaningless) | foreign.keys()
        for reading in placed.by_well:
            name, test = reading.name or "", layout.get(reading.well or "")
            if reading.well in not_read:
                continue
            if pool := self._by_short_id(name, plate):
                placed.against += self._misplaced(pool, reading, plate)
            elif test and name in names and (why := self._wrong_name(name, test, foreign.get(name, run.code))):
                placed.against.append(f"{reading.where}: the file has {why} {_CHECK}")
            (placed.tests[test.id] if test else placed.strays).append(reading)
        placed.plates.add(plate.id)

    def _by_short_id(self, name: str, plate: Plate) -> Pool | None:
        """`P001`, alone or after a part of its ID. On a shared plate, each run has a pool of that name."""
        if not name or name in self._run.sample_numbers or plate.id in self._run.neighbours:
            return None
        mention = self._names.our_id(name)
        short = (mention.short or re.split(r"[-_. ]", name)[-1]) if mention else name
        return self._run.pools.get(f"{OwnId(self._run.code, plate.stage)}-{short.upper()}")

    def _wrong_name(self, name: str, test: Pool | Control, owner: str) -> str:
        """Why this name cannot stand in this test's well. `owner` is the run that has such a sample, or else ours."""
        run, sample = self._run, self._names.sample_in(name, test.well)
        if isinstance(test, Control):
            patient = name in run.sample_numbers and not name.isdigit() and not names_a_control(name)
            return f"sample {name!r} in {test.well}, where {test.plate} has a control." if patient else ""
        if samples := self._names.samples_within(name) if sample is None else [sample]:
            fits = not set(samples).isdisjoint(test.members)
            return "" if fits else f"sample {name!r} in {test.well}, but {test.plate} does not."
        if run.profile.layout.controls_move and names_a_control(name):
            return f"the control {name!r} in {test.well}, where {test.plate} has {test.id}."
        if not test.is_single:
            # A pool's tube may carry the lab's own number, so only a known patient's counts against it.
            known = owner != run.code and len(name) > 3
            return f"{name!r}, a sample of run {owner}, in {test.well}." if known else ""
        if owner != run.code or self._names.looks_like_a_sample(name):
            whose = "which is no sample of this run" if owner == run.code else f"a sample of run {owner}"
            return f"{name!r}, {whose}, where {test.plate} has {run.samples[test.members[0]].id}."
        return ""

    def _why_not(self, mention: OwnId) -> str:
        return why_not_current(self._run, mention, self._stages)

    def _by_id(self, mention: OwnId, reading: Reading, plate: Plate | None, placed: Placed) -> None:
        own = str(mention)
        if own in self._run.spoiled:
            return
        if own in self._neighbours:
            if reading.well and not self._any_well and self._holds_our_test(reading.well, own):
                placed.against.append(f"{reading.where}: the file has {own} in our well {reading.well}. {_CHECK}")
        elif why := self._why_not(mention):
            placed.against.append(f"{reading.where}: {why}")
        elif test := self._run.pools.get(own) or self._run.controls.get(own):
            placed.named_by_id = True
            self._put(test, reading, plate, placed)
        else:
            placed.against.append(f"{reading.where}: {own} is a plate. Name each row by its pool, or by nothing.")

    def _holds_our_test(self, well: str, neighbour: str) -> bool:
        plates = (p for p, wells in self._run.neighbours.items() if any(n.pool == neighbour for n in wells.values()))
        return all(well not in self._run.neighbours[plate] for plate in plates)

    def _put(self, test: Pool | Control, reading: Reading, plate: Plate | None, placed: Placed) -> None:
        reading = replace(reading, well=None) if self._any_well else reading
        placed.against += self._misplaced(test, reading, plate)
        placed.tests[test.id].append(reading)
        placed.plates.add(test.plate)

    def _own_test(self, sample: int, reading: Reading, plate: Plate | None, placed: Placed) -> Pool | None:
        pools = [pool for pool in self._run.pools_by_sample[sample] if pool.stage in self._stages]
        alone = [pool for pool in pools if pool.is_single and (plate is None or pool.plate == plate.id)]
        alone = [pool for pool in alone if pool.plate not in assess(self._run).void_plates] or alone
        why = ""
        if reading.under_pool_heading and reading.well is None and (reading.name or "").isdigit():
            why = (
                f"{reading.name} could be a pool's number or a sample's ID. "
                "Use the whole pool IDs from the sheet, or head the column Sample."
            )
        elif len({pool.stage for pool in alone}) > 1:
            why = f"sample {reading.name!r} has tests in two stages. Name its pool instead."
        elif alone:
            return next((pool for pool in alone if reading.well in pool.wells), alone[-1])
        elif reading.well is None and reading.state is not State.BLANK:
            instead = f"Give the result for its pool, {pools[0].id}." if pools else "Is this an earlier stage's file?"
            why = f"sample {reading.name!r} is not being tested alone now. {instead}"
        placed.against += [f"{reading.where}: {why}"] if why else []
        return None

    @staticmethod
    def _misplaced(test: Pool | Control, reading: Reading, plate: Plate | None) -> list[str]:
        if reading.well and reading.well not in test.wells:
            said, laid_out = f"in well {reading.well}", f"in {test.well}"
        elif plate and plate.id != test.plate:
            said, laid_out = f"on plate {plate.id}", f"on {test.plate}"
        else:
            return []
        return [
            f"{reading.where}: the file has {reading.name} {said}, but the layout has it {laid_out}. "
            "Check the plate against its sheet before using these results."
        ]
