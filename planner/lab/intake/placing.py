"""Evidence from the rows: the pool or control that each belongs to, and what their names say against that."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from planner.lab.intake.evidence import Placed
from planner.lab.intake.names import Names, is_generic, names_a_control
from planner.lab.intake.open_plates import why_not_current
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.ids import OwnId
from planner.lab.model.lab_memory import LabMemory
from planner.lab.model.plates import BenchPool
from planner.lab.model.pools import Control, Plate, Pool
from planner.lab.model.readings import Reading, State
from planner.lab.model.run import Run
from planner.lab.model.samples import name_key
from planner.lab.rules.assessment import assess
from planner.lab.rules.plate_states import wells_of_pools


class _Guest(NamedTuple):
    """Another run's pool, and the plate that it stands or stood on."""

    pool: BenchPool
    plate: str


class Placer:
    """`stages` are those that the file may speak of."""

    def __init__(self, run: Run, lab: LabMemory, names: Names, stages: set[int], *, any_well: bool) -> None:
        self._run, self._lab, self._names, self._stages, self._any_well = run, lab, names, stages, any_well
        self._spoiled = set(run.bench.spoiled)
        self._guests: dict[str, _Guest] = {}
        self._guest_tubes: dict[str, list[_Guest]] = defaultdict(list)
        for plate in (plate for plate in run.bench.shared if plate in run.plates and run.plates[plate].stage in stages):
            for code, share in run.shares_of_others(plate).items():
                self._spoiled.update(pool.id for pool in share.spoiled)
                self._guests = {pool.id: _Guest(pool, plate) for pool in share.gone} | self._guests
                self._guests |= {pool.id: _Guest(pool, plate) for pool in share.pools}
                for pool, tube in ((each, own) for each in share.pools for own in each.tubes or ()):
                    for name in (tube.id, f"{tube.id} ({code})"):
                        self._guest_tubes[name_key(name)].append(_Guest(pool, plate))

    def by_name(self, readings: Sequence[Reading], plate: Plate | None) -> Placed:
        """By our ID, then by a sample's own ID where it is tested alone."""
        placed = Placed()
        unnamed = self._put_rows_with_ids(readings, plate, placed)
        if placed.named_by_id and all(reading.state is State.BLANK for reading in unnamed):
            return placed
        if plate is None and len(placed.plates) == 1:
            plate = self._run.plates[min(placed.plates)]
        meaningless = self._names.placeholders(unnamed)
        for reading in unnamed:
            name = None if reading.name in meaningless else reading.name
            if test := self._test_of_sample(name, reading, plate, placed):
                placed.named_by_sample = True
                self._put(test, reading, plate, placed)
            elif reading.well and not self._any_well:
                placed.by_well.append(reading)
            elif reading.state is not State.BLANK:
                (placed.in_empty_wells if reading.well and not reading.name else placed.unknown_rows).append(reading)
        return placed

    def by_well(self, placed: Placed, plate: Plate) -> None:
        in_wells = {well: pool for pool, wells in wells_of_pools(self._run, plate.id).items() for well in wells}
        layout = {well: test for test in self._run.tests_on(plate) for well in test.wells}
        owners = self._owners_of_names(placed.by_well, {*layout, *in_wells})
        for reading in placed.by_well:
            name, well = reading.name or "", reading.well or ""
            test, other = layout.get(well), in_wells.get(well, "")
            if not test and other in self._spoiled:
                continue
            if not test and other in self._guests:
                if name in owners and self._is_not_in(name, self._guests[other].pool):
                    placed.against.append(_at(Code.SAMPLE_IN_OTHER_WELL, reading, plate.id))
                placed.guests[other].append(reading)
                continue
            if pool := self._by_short_id(name, plate):
                placed.against += self._misplaced(pool.wells, pool.plate, reading, plate)
            elif test and name in owners and (why := self._wrong_name(reading, test, owners[name])):
                placed.against.append(why)
            (placed.tests[test.id] if test else placed.in_empty_wells).append(reading)
        placed.plates.add(plate.id)

    def _put_rows_with_ids(self, readings: Sequence[Reading], plate: Plate | None, placed: Placed) -> list[Reading]:
        """Gives back the other rows. An ID that is cut short places nothing, but may speak against the file."""
        unnamed = []
        cut_short: dict[OwnId, Reading] = {}
        for reading in readings:
            mention = self._names.our_id(reading.name)
            if mention and mention.is_whole:
                self._by_id(mention, reading, plate, placed)
                continue
            unnamed.append(reading)
            if mention:
                cut_short.setdefault(mention._replace(kind=None, number=0), reading)
        placed.against += [replace(why, where=r.where) for own, r in cut_short.items() if (why := self._why_not(own))]
        return unnamed

    def _test_of_sample(
        self, name: str | None, reading: Reading, plate: Plate | None, placed: Placed
    ) -> Pool | _Guest | None:
        sample, guests = self._names.sample(name), self._guests_with(name)
        if any(reading.well in guest.pool.wells for guest in guests) and not self._any_well:
            sample = None  # runs on a shared plate may use the same names, and the well tells whose is meant
        own = None if sample is None else self._own_test(sample, reading, plate, placed)
        return self._only_test(own, guests, reading, placed)

    def _owners_of_names(self, readings: Sequence[Reading], used_wells: set[str]) -> dict[str, str]:
        """The names in these wells that say something, each with the run that has such a sample, or else ours."""
        meaningless = self._names.placeholders(readings)
        wells = {r.name: r.well for r in readings if r.name and r.well in used_wells}
        # `M1`, `M2` may be a count of the wells, unless the lab knows them as another run's patients.
        telling = (name for name, well in wells.items() if name not in meaningless or not is_generic(name, well))
        unknown = {name for name in telling if self._names.sample(name) is None}
        foreign = self._lab.runs_with(unknown) if unknown else {}
        return {**dict.fromkeys(wells.keys() - meaningless, self._run.code), **foreign}

    def _guests_with(self, name: str | None) -> list[_Guest]:
        return self._guest_tubes.get(name_key(name), []) if name and self._guest_tubes else []

    def _is_not_in(self, name: str, pool: BenchPool) -> bool:
        """Whether it is a sample of some run on the plate, but not of this pool."""
        guests = self._guests_with(name)
        known = guests or self._names.sample(name) is not None
        return bool(known and pool.tubes) and all(guest.pool is not pool for guest in guests)

    def _only_test(
        self, own: Pool | None, guests: Sequence[_Guest], reading: Reading, placed: Placed
    ) -> Pool | _Guest | None:
        """The one test of a sample alone that a row's name can mean, in this run or another on its plates."""
        void = assess(self._run).void_plates
        alone = [guest for guest in guests if len(guest.pool.tubes or ()) == 1]
        alone = [guest for guest in alone if guest.plate not in void] or alone
        if reading.well and not self._any_well:
            ours = own or self._names.sample(reading.name) is not None
            here = [guest for guest in alone if reading.well in guest.pool.wells]
            return next(iter(here), own if ours else next(iter(alone), None))
        if len(alone) + bool(own) > 1:
            placed.against.append(_at(Code.SAMPLE_TESTED_TWICE, reading))
        return own or next(iter(alone), None)

    def _by_short_id(self, name: str, plate: Plate) -> Pool | None:
        """`P001`, alone or after a part of its ID. On a shared plate, each run has a pool of that name."""
        if not name or name in self._run.sample_numbers or plate.id in self._run.bench.shared:
            return None
        mention = self._names.our_id(name)
        short = (mention.short or re.split(r"[-_. ]", name)[-1]) if mention else name
        return self._run.pools.get(f"{OwnId(self._run.code, plate.stage)}-{short.upper()}")

    def _wrong_name(self, reading: Reading, test: Pool | Control, owner: str) -> Finding | None:
        """Why this name cannot stand in this test's well. `owner` is the run that has such a sample, or else ours."""
        run, name = self._run, reading.name or ""
        sample, guest = self._names.sample(name), bool(self._guests_with(name))
        if isinstance(test, Control):
            patient = (name in run.sample_numbers or guest) and not name.isdigit() and not names_a_control(name)
            return _at(Code.SAMPLE_IN_CONTROL_WELL, reading, test.plate) if patient else None
        if (samples := self._names.samples_within(name) if sample is None else [sample]) or guest:
            fits = not set(samples).isdisjoint(test.members)
            return None if fits else _at(Code.SAMPLE_IN_OTHER_WELL, reading, test.plate)
        if run.profile.layout.controls_move and names_a_control(name):
            return replace(_at(Code.CONTROL_IN_POOL_WELL, reading, test.plate), tests=(test.id,))
        # A pool's tube may carry the lab's own number, so only a known patient's counts against it.
        if owner != run.code and (test.is_single or len(name) > 3):
            return _at(Code.OTHER_RUNS_SAMPLE, reading, test.plate, owner=owner)
        if test.is_single and self._names.looks_like_a_sample(name):
            return replace(_at(Code.UNKNOWN_SAMPLE, reading, test.plate), samples=(run.samples[test.members[0]].id,))
        return None

    def _why_not(self, mention: OwnId) -> Finding | None:
        return why_not_current(self._run, mention, self._stages)

    def _by_id(self, mention: OwnId, reading: Reading, plate: Plate | None, placed: Placed) -> None:
        own = str(mention)
        if own in self._spoiled:
            return
        if own not in self._guests and (why := self._why_not(mention)):
            placed.against.append(replace(why, where=reading.where))
        elif test := self._run.pools.get(own) or self._run.controls.get(own) or self._guests.get(own):
            placed.named_by_id = True
            self._put(test, reading, plate, placed)
        else:
            placed.against.append(finding(Code.PLATE_AS_ROW, where=reading.where, id=own))

    def _put(self, test: Pool | Control | _Guest, reading: Reading, plate: Plate | None, placed: Placed) -> None:
        reading = replace(reading, well=None) if self._any_well else reading
        own, into = (test.pool, placed.guests) if isinstance(test, _Guest) else (test, placed.tests)
        placed.against += self._misplaced(own.wells, test.plate, reading, plate)
        into[own.id].append(reading)
        placed.named.add(own.id)
        placed.plates.add(test.plate)

    def _own_test(self, sample: int, reading: Reading, plate: Plate | None, placed: Placed) -> Pool | None:
        pools = [pool for pool in self._run.pools_by_sample[sample] if pool.stage in self._stages]
        alone = self._single_tests(pools, plate)
        if reading.under_pool_heading and reading.well is None and (reading.name or "").isdigit():
            placed.against.append(_at(Code.POOL_OR_SAMPLE, reading))
        elif len({pool.stage for pool in alone}) > 1:
            placed.against.append(_at(Code.SAMPLE_TESTED_TWICE, reading))
        elif alone:
            return next((pool for pool in alone if reading.well in pool.wells), alone[-1])
        elif reading.well is None and reading.state is not State.BLANK and not self._guests_with(reading.name):
            placed.against.append(replace(_at(Code.SAMPLE_NOT_ALONE, reading), tests=tuple(p.id for p in pools[:1])))
        return None

    def _single_tests(self, pools: Sequence[Pool], plate: Plate | None) -> list[Pool]:
        """On this plate, if one is given. Those on a void plate count only where there is no other."""
        alone = [pool for pool in pools if pool.is_single and (plate is None or pool.plate == plate.id)]
        return [pool for pool in alone if pool.plate not in assess(self._run).void_plates] or alone

    @staticmethod
    def _misplaced(wells: Sequence[str], its_plate: str, reading: Reading, plate: Plate | None) -> list[Finding]:
        if reading.well and reading.well not in wells:
            said, laid_out = f"in well {reading.well}", f"in {wells[0]}"
        elif plate and plate.id != its_plate:
            said, laid_out = f"on plate {plate.id}", f"on {its_plate}"
        else:
            return []
        return [_at(Code.MISPLACED, reading, its_plate, said=said, laid_out=laid_out)]


def _at(code: Code, reading: Reading, plate: str = "", **facts: str) -> Finding:
    wells = (reading.well,) if reading.well else ()
    return Finding(code, wells=wells, plate=plate, where=reading.where, facts={"name": reading.name or "", **facts})
