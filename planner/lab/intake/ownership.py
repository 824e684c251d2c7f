"""Whose is this file? The one place that weighs the evidence, by the table in docs/lab-rules.md."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from planner.lab.errors import PlannerError
from planner.lab.intake.answers import EVERY_FILE, ImportAnswers, WhichPlate
from planner.lab.intake.names import Mention, Names
from planner.lab.intake.placing import Placed, Placer
from planner.lab.intake.repeats import Numbers, chance_of_coincidence, fingerprints, numbers_of, repeats_calls
from planner.lab.model.call_rules import CallRules
from planner.lab.model.file_answers import FileQuestion, Topic
from planner.lab.model.lab_memory import NO_OTHER_RUNS, LabMemory
from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import Plate
from planner.lab.model.readings import Reading, State
from planner.lab.model.run import Run
from planner.lab.model.wells import SHAPES
from planner.lab.rules.assessment import assess
from planner.lab.rules.plate_records import plate_records
from planner.lab.words import listed

# Chances that equal numbers are a coincidence. Our own IDs in a file take more to outweigh.
_NO_COINCIDENCE, _NO_COINCIDENCE_WITH_IDS, _WORTH_ASKING = 1e-5, 1e-15, 0.025
_PLATE_NUMBER = re.compile(r"(?<![a-z0-9])(?:pl|plate|platte|plaque|placa)[-_ ]?0*(\d+)(?![a-z0-9])")


class Export(NamedTuple):
    """A file that was read whole, with what it says of itself."""

    name: str
    sha256: str
    readings: Sequence[Reading]
    title: str = ""
    date: str = ""
    texts: Sequence[str] = ()


@dataclass
class Owned:
    """A file's readings by test. `grounds` say what that rests on; `unproven` are plates taken by well alone."""

    readings: dict[str, list[Reading]] = field(default_factory=lambda: defaultdict(list))
    strays: list[Reading] = field(default_factory=list)
    strangers: list[Reading] = field(default_factory=list)
    on_plates: dict[str, list[Reading]] = field(default_factory=lambda: defaultdict(list))
    by_id: bool = True
    fingerprints: dict[str, tuple[str, ...]] = field(default_factory=dict)
    grounds: list[str] = field(default_factory=list)
    unproven: list[str] = field(default_factory=list)
    seen_before: bool = False


@dataclass
class _Evidence:
    """About the readings of one plate in one file. `named` is the plate that the user or the file names, and how."""

    export: Export
    label: str | None
    readings: list[Reading]
    subject: str
    placed: Placed = field(default_factory=Placed)
    named: tuple[Plate, str] | None = None
    against: list[str] = field(default_factory=list)
    doubt: str = ""


class Ownership:
    """For the files of one import."""

    def __init__(self, run: Run, lab: LabMemory, rules: CallRules, answers: ImportAnswers) -> None:
        self._run, self._rules, self._answers = run, rules, answers
        self._lab = NO_OTHER_RUNS if run.practice else lab
        self._assessment = assess(run)
        self._names = Names(run, self._lab.run_codes())
        self._used = {mark: plates for event in run.imports_in_force for mark, plates in event.fingerprints.items()}
        self._open_plates = [plate for plate in run.plates.values() if plate.stage in self._assessment.open_stages]
        self._targets_taken: dict[str, set[str | None]] = defaultdict(set)

    @cached_property
    def records(self) -> list[PlateRecord]:
        """The plates with results: this run's, then the lab's others, newest first."""
        others = [record for record in self._lab.recent_plates() if record.run != self._run.code]
        return [each for each in (*plate_records(self._run)[::-1], *others) if each.positives or each.negatives]

    def require_one_grid(self, file: str, readings: Sequence[Reading]) -> None:
        grids = list(dict.fromkeys(reading.plate for reading in readings if reading.grid and reading.plate))
        if len(grids) > 1 and not all(map(self._names.our_id, grids)):
            raise FileQuestion(f"{file} holds several grids. Which one is this plate?", Topic.BLOCK, grids)

    def weigh(self, export: Export) -> Owned:
        owned = Owned(seen_before=any(export.sha256 in event.files for event in self._run.imports_in_force))
        groups: dict[str | None, list[Reading]] = defaultdict(list)
        for reading in export.readings:
            groups[reading.plate].append(reading)
        current = {*self._assessment.open_stages, *self._late_stages(export)}
        stages = set(self._run.stages) if owned.seen_before else current
        placer = Placer(self._run, self._lab, self._names, stages, any_well=self._rules.any_well)
        covered: set[str] = set()
        for label, readings in groups.items():
            evidence = _Evidence(export, label, readings, export.name if len(groups) == 1 else label or export.name)
            self._find_named_plate(evidence, placer, current, alone=len(groups) == 1)
            evidence.placed = placer.by_name(readings, evidence.named and evidence.named[0])
            if not self._is_recorded_already(evidence, owned):
                self._gather(evidence, placer)
                self._verdict(evidence, owned)
                covered |= evidence.placed.plates
        self._refuse_other_names(export, covered, placer, by_id=owned.by_id)
        return owned

    def _verdict(self, evidence: _Evidence, owned: Owned) -> None:
        """Anything against it refuses it. Our IDs, or the user's word, prove it. Wells alone may not be enough."""
        placed, name = evidence.placed, evidence.export.name
        if against := [*placed.against, *evidence.against]:
            raise PlannerError(against[0])
        if evidence.named:
            grounds = evidence.named[1]
        elif placed.named_by_id:
            grounds = "its rows name our pools"
        elif placed.named_by_sample and not evidence.doubt:
            grounds = "its rows name our samples"
        elif not placed.by_well and not placed.tests:
            grounds = ""
        elif evidence.doubt or not placed.plates or self._rules.require_plate_id or self._answers.ask_more:
            raise self._which_plate(evidence)
        else:
            grounds = "that is the only plate waiting"
            owned.unproven += placed.plates
        for test, readings in placed.tests.items():
            owned.readings[test] += readings
        owned.strays += placed.strays
        if len(placed.plates) == 1:
            owned.on_plates[min(placed.plates)] += evidence.readings
        owned.strangers += placed.strangers
        if placed.plates:
            owned.grounds.append(f"{name} is for {listed(sorted(placed.plates))}: {grounds}.")
        for plate in placed.plates:
            self._targets_taken[plate].update(reading.target for reading in evidence.readings)
        owned.by_id &= placed.named_by_id
        for mark in self._marks(evidence) if placed.plates else ():
            self._used[mark] = owned.fingerprints[mark] = tuple(sorted(placed.plates))

    def _gather(self, evidence: _Evidence, placer: Placer) -> None:
        placed = evidence.placed
        if placed.by_well:
            if plate := self._plate_for_wells(evidence):
                placer.by_well(placed, plate)
            elif placed.plates and not placed.against:  # rows without names, among those of several plates
                raise self._which_plate(evidence)
        self._look_for_repeats(evidence)

    def _plate_for_wells(self, evidence: _Evidence) -> Plate | None:
        if evidence.named:
            return evidence.named[0]
        if plates := evidence.placed.plates:
            return self._run.plates[min(plates)] if len(plates) == 1 else None
        candidates, targets = self._candidates(evidence), {reading.target for reading in evidence.readings}
        # A second file is the same plate's only if it brings other channels.
        if len(candidates) == 1 and not (taken := self._targets_taken[candidates[0].id]) & targets:
            return None if taken and None in taken | targets else candidates[0]
        return None

    def _candidates(self, evidence: _Evidence) -> list[Plate]:
        plates = [plate for plate in self._open_plates if self._is_waiting(plate.id)]
        wells = {reading.well for reading in evidence.readings if reading.state is not State.BLANK}
        for plate in self._open_plates if plates else ():  # the rest of a void plate must not be taken for its repeat
            recorded = {well for test in self._run.tests_on(plate) if self._run.known(test.id) for well in test.wells}
            if plate.id in self._assessment.void_plates and recorded.isdisjoint(wells):
                plates.append(plate)
        return plates

    def _which_plate(self, evidence: _Evidence) -> PlannerError:
        export, options = evidence.export, [plate.id for plate in self._candidates(evidence)]
        if not options:
            return PlannerError(f"No plate is waiting for results, so {export.name} was not imported.")
        what = f"{evidence.label!r} in {export.name}" if evidence.label else export.name
        about = ", ".join(
            filter(None, [export.title and f"named {export.title!r}", export.date and f"dated {export.date}"])
        )
        doubt = f" Take care: {evidence.doubt}" if evidence.doubt else ""
        text = f"{what}{f' ({about})' if about else ''} does not give our plate's ID.{doubt} Which plate is it?"
        return WhichPlate(text, evidence.subject, options)

    # The plate's name: from the user, a cell, a header or the file's own name.

    def _given_plate(self, subject: str, *, alone: bool) -> str | None:
        return self._answers.plates.get(subject) or (self._answers.plates.get(EVERY_FILE) if alone else None)

    def _find_named_plate(self, evidence: _Evidence, placer: Placer, current: set[int], *, alone: bool) -> None:
        run, export, where = self._run, evidence.export, evidence.readings[0].where
        if said := self._given_plate(evidence.subject, alone=alone):
            if (given := str(self._names.our_id(said))) not in run.plates:
                waiting = listed([plate.id for plate in self._open_plates]) or "none"
                raise PlannerError(f"Run {run.code} has no plate {said!r}. Open plates: {waiting}.")
            evidence.named = run.plates[given], "you said so"
            evidence.against += filter(None, [placer.why_not_current(self._names.mentions(given)[0])])
        if in_cell := self._names.our_id(evidence.label):
            if why := placer.why_not_current(in_cell):
                evidence.against.append(f"{where}: {why}")
            elif evidence.named and in_cell.tail and not in_cell.fits(evidence.named[0].id):
                evidence.against.append(
                    f"{where}: this is plate {in_cell}, not {evidence.named[0].id}. Check the file."
                )
            elif str(in_cell) in run.plates:
                evidence.named = run.plates[str(in_cell)], "it gives that plate's ID"
        has_ids = any(self._names.our_id(reading.name) for reading in evidence.readings)
        for source, mentions in self._mentions(export) if alone and not evidence.named and not has_ids else ():
            plates = {run.plates[own] for own in map(str, mentions) if own in run.plates}
            if len(plates) == 1 and (plate := plates.pop()).stage in current:
                evidence.named = plate, f"{source} says so"
                return

    def _mentions(self, export: Export) -> Iterator[tuple[str, list[Mention]]]:
        for source, text in (("its name", export.name), ("its title", export.title)):
            yield source, [*self._names.mentions(text, bare_codes=True), *self._names.barcodes_in(text)]
        header = "\n".join(export.texts)
        yield "its header", [each for each in self._names.mentions(header) if each.code]

    def _refuse_other_names(self, export: Export, covered: set[str], placer: Placer, *, by_id: bool) -> None:
        """A name or header that gives IDs must give one of a plate that the readings are for."""
        run = self._run
        ours = [test.id for plate in covered for test in run.tests_on(run.plates[plate])]
        ours += [each.pool for plate in covered for each in run.neighbours.get(plate, {}).values()]
        ours += [*covered, *(repeated for plate in covered if by_id and (repeated := run.plates[plate].replaces))]
        for source, mentions in self._mentions(export) if covered else ():
            if mentions and not any(mention.fits(own) for mention in mentions for own in ours):
                why = placer.why_not_current(mentions[0]) or f"That is not {listed(sorted(covered))}."
                mend = " If only the name is wrong, rename the file." if source == "its name" else ""
                raise PlannerError(f"{export.name}: {source} gives {mentions[0]}. {why}{mend}")
        if not by_id and len(covered) == 1 and not any(mentions for _, mentions in self._mentions(export)):
            self._refuse_other_number(export, run.plates[min(covered)])

    def _refuse_other_number(self, export: Export, plate: Plate) -> None:
        numbers = _PLATE_NUMBER.findall(f"{export.name} {export.title}".casefold())
        named = {f"{self._run.code}-S{plate.stage}-PL{number}" for number in numbers}
        if plate.id not in named and (others := (named & self._run.plates.keys()) - self._assessment.void_plates):
            raise PlannerError(
                f"{export.name} is named for {min(others)}, not for {plate.id}. "
                "Check which plate it is; if only the name is wrong, rename the file."
            )

    # Readings that some plate already has.

    def _marks(self, evidence: _Evidence) -> list[str]:
        placed = evidence.placed
        return [] if placed.named_by_id else fingerprints(evidence.export.sha256, evidence.label, evidence.readings)

    def _is_recorded_already(self, evidence: _Evidence, owned: Owned) -> bool:
        """The same file may come again for its own plate, and never for another."""
        used_for = next((self._used[mark] for mark in self._marks(evidence) if mark in self._used), None)
        if used_for is None:
            return False
        if evidence.named:
            elsewhere = evidence.named[0].id not in used_for
        else:
            elsewhere = bool(self._assessment.waiting) and not any(map(self._is_waiting, used_for))
        if elsewhere:
            raise PlannerError(_already_used(evidence.export.name, listed(used_for)))
        if not all(map(self._is_waiting, used_for)):
            owned.seen_before = True
            return True
        if len(used_for) == 1:
            evidence.named = self._run.plates[used_for[0]], "it was taken for that plate before"
        return False

    def _look_for_repeats(self, evidence: _Evidence) -> None:
        run, placed, name = self._run, evidence.placed, evidence.export.name
        own = placed.plates or {plate.id for plate in self._candidates(evidence)}
        if placed.named_by_id:
            own = own | {repeated for plate in own if (repeated := run.plates[plate].replaces)}
        others = [record for record in self.records if record.plate not in own]
        numbers = self._numbers(evidence) if others else []
        limit = _NO_COINCIDENCE_WITH_IDS if placed.named_by_id else _NO_COINCIDENCE
        for rank, record in enumerate(others, 1):
            chance = rank * min((chance_of_coincidence(each, record) for each in numbers), default=1)
            same_calls = not placed.named_by_id and repeats_calls(evidence.readings, record)
            if chance < limit or (same_calls and self._fills_only_that_plate(evidence, record)):
                evidence.against.append(_already_used(name, record.plate, taken_back=record.run != run.code))
                return
            if (
                same_calls
                and not evidence.doubt
                and (chance < _WORTH_ASKING or self._may_be_that_plate(evidence, record))
            ):
                evidence.doubt = f"it has the same results as {record.plate}, and may be that plate's file."

    def _numbers(self, evidence: _Evidence) -> list[Numbers]:
        """For each plate in the group."""
        if len(evidence.placed.plates) <= 1 and all(reading.well for reading in evidence.readings):
            return [numbers_of((reading.well or "", reading) for reading in evidence.readings)]
        return list(numbers_by_plate(self._run, evidence.placed.tests).values())

    def _fills_only_that_plate(self, evidence: _Evidence, record: PlateRecord) -> bool:
        """Exactly its wells, some of which this plate leaves empty. An export of every well says nothing by that."""
        wells = {reading.well for reading in evidence.readings if reading.state is not State.BLANK}
        in_empty_wells = any(reading.state is not State.BLANK for reading in evidence.placed.strays)
        return in_empty_wells and wells <= {*record.positives, *record.negatives} and len(wells) not in SHAPES

    def _may_be_that_plate(self, evidence: _Evidence, record: PlateRecord) -> bool:
        """Within a run, words that repeat are worth a question, unless a further well shows a new plate."""
        tests = evidence.placed.tests.values()
        called = {r.well for readings in tests for r in readings if r.state in (State.POSITIVE, State.NEGATIVE)}
        return record.run == self._run.code and called <= {*record.positives, *record.negatives}

    def _is_waiting(self, plate_id: str) -> bool:
        plate = self._run.plates.get(plate_id)
        return plate is not None and any(test.id in self._assessment.waiting for test in self._run.tests_on(plate))

    def _late_stages(self, export: Export) -> set[int]:
        """The pool of a withdrawn tube or a void plate is not waited for, but its result is welcome however late."""
        run, stages = self._run, set()
        late = [p for p in run.pools.values() if p.id not in run.calls and p.stage not in self._assessment.open_stages]
        given = self._given_plate(export.name, alone=True)
        for reading in (reading for reading in export.readings if late and reading.state is not State.BLANK):
            own, plate = str(self._names.our_id(reading.name)), str(self._names.our_id(reading.plate or given))
            sample = self._names.sample(reading.name)
            for pool in late:
                by_sample = pool.members == (sample,) and sample in run.withdrawn
                if own == pool.id or by_sample or (plate == pool.plate and reading.well in pool.wells):
                    stages.add(pool.stage)
        return stages


def numbers_by_plate(run: Run, readings: dict[str, list[Reading]]) -> dict[str, Numbers]:
    pairs: dict[str, list[tuple[str, Reading]]] = defaultdict(list)
    for test_id, own in readings.items():
        test = run.pools.get(test_id) or run.controls[test_id]
        pairs[test.plate] += [(reading.well or test.well, reading) for reading in own if reading.value]
    return {plate: numbers_of(own) for plate, own in pairs.items() if own}


def _already_used(file: str, plates: str, *, taken_back: bool = False) -> str:
    mend = f"If they were wrongly recorded for {plates}, take that import back first."
    return (
        f"The results in {file} were already used for {plates}, so they are not taken for another plate. "
        f"Choose this plate's file. {mend if taken_back else 'If they really are the same, enter them by pool ID.'}"
    )
