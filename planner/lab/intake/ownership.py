"""Whose is this file? The one place that decides, by the table in docs/lab-rules.md.

The evidence comes from `plate_names`, from the rows in `placing`, and from `repeats`.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from planner.lab.errors import PlannerError
from planner.lab.intake.answers import EVERY_FILE, ImportAnswers, WhichPlate
from planner.lab.intake.evidence import Evidence, Export, Owned
from planner.lab.intake.names import Names
from planner.lab.intake.open_plates import OpenPlates
from planner.lab.intake.placing import Placer
from planner.lab.intake.plate_names import PlateNames
from planner.lab.intake.repeats import Repeats
from planner.lab.model.call_rules import CallRules
from planner.lab.model.file_answers import FileQuestion, Topic
from planner.lab.model.lab_memory import NO_OTHER_RUNS, LabMemory
from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import Plate
from planner.lab.model.readings import Reading
from planner.lab.model.run import Run
from planner.lab.rules.plate_records import plate_records
from planner.lab.words import listed

_ONLY_PLATE = "that is the only plate waiting"


class Ownership:
    """For the files of one import."""

    def __init__(self, run: Run, lab: LabMemory, rules: CallRules, answers: ImportAnswers) -> None:
        self._run, self._rules, self._answers = run, rules, answers
        self._lab = NO_OTHER_RUNS if run.practice else lab
        self._names = Names(run, self._lab.run_codes())
        self._open = OpenPlates(run, self._names)
        self.known_plates = cache(self._known_plates)
        self._repeats = Repeats(run, self._open, self.known_plates)
        self._targets_taken: dict[str, set[str | None]] = defaultdict(set)

    def _known_plates(self) -> list[PlateRecord]:
        """This run's, then the lab's others, newest first. A cancelled plate may have been run all the same."""
        others = [record for record in self._lab.recent_plates() if record.run != self._run.code]
        cancelled = [_laid_out(self._run, plate) for plate in reversed(self._run.cancelled_plates.values())]
        return [*plate_records(self._run)[::-1], *cancelled, *others]

    def require_one_grid(self, file: str, readings: Sequence[Reading]) -> None:
        grids = list(dict.fromkeys(reading.plate for reading in readings if reading.grid and reading.plate))
        if len(grids) > 1 and not all(map(self._names.our_id, grids)):
            raise FileQuestion(f"{file} holds several grids. Which one is this plate?", Topic.BLOCK, grids)

    def weigh(self, export: Export) -> Owned:
        run = self._run
        owned = Owned(seen_before=any(export.sha256 in event.files for event in run.imports_in_force))
        current = self._open.stages_for(export.readings, self._users_word(export.name, alone=True))
        stages = set(run.stages) if owned.seen_before else current
        plate_names = PlateNames(run, self._names, export, stages)
        placer = Placer(run, self._lab, self._names, stages, any_well=self._rules.any_well)
        covered: set[str] = set()
        for evidence in _by_label(export):
            if plate := self._users_plate(evidence):
                plate_names.take_users_word(evidence, plate)
            plate_names.read_cell(evidence)
            plate_names.read_file_name(evidence, current)
            evidence.placed = placer.by_name(evidence.readings, evidence.named.plate if evidence.named else None)
            if self._repeats.is_recorded_already(evidence):
                owned.seen_before = True
                continue
            self._place_by_well(evidence, placer)
            self._repeats.compare_with_other_plates(evidence)
            if evidence.alone:  # what refuses a file comes before any question about it
                evidence.against += plate_names.against(evidence.placed.plates, by_id=evidence.placed.named_by_id)
            self._take(evidence, self._verdict(evidence), owned)
            covered |= evidence.placed.plates
        if against := next(plate_names.against(covered, by_id=owned.by_id), None):
            raise PlannerError(against)
        return owned

    def _verdict(self, evidence: Evidence) -> str:
        """The grounds on which it is taken. Anything against it refuses it, and wells alone may not be enough."""
        placed = evidence.placed
        if against := [*placed.against, *evidence.against]:
            raise PlannerError(against[0])
        if evidence.named:
            return evidence.named.grounds
        if placed.named_by_id:
            return "its rows name our pools"
        if placed.named_by_sample and not evidence.doubt:
            return "its rows name our samples"
        if not placed.by_well and not placed.tests:
            return "no row is ours"
        if evidence.doubt or not placed.plates or self._rules.require_plate_id or self._answers.ask_more:
            raise self._which_plate(evidence)
        return _ONLY_PLATE

    def _take(self, evidence: Evidence, grounds: str, owned: Owned) -> None:
        placed = evidence.placed
        for test, readings in placed.tests.items():
            owned.readings[test] += readings
        owned.strays += placed.strays
        owned.strangers += placed.strangers
        owned.by_id &= placed.named_by_id
        owned.fingerprints |= self._repeats.remember(evidence)
        if placed.plates:
            owned.grounds.append(f"{evidence.export.name} is for {listed(sorted(placed.plates))}: {grounds}.")
        if len(placed.plates) == 1:
            owned.on_plates[min(placed.plates)] += evidence.readings
        if not placed.named_by_id and not placed.named_by_sample:
            owned.by_well |= placed.plates
        if evidence.doubt:
            owned.warnings.append(f"{evidence.export.name} was taken as named, but {evidence.doubt}")
        if grounds == _ONLY_PLATE:
            owned.warnings.append(
                f"{evidence.export.name} does not give our plate's ID, so nothing proves that it is "
                f"{min(placed.plates)}. Name the wells by their pool IDs, or the file by its plate; "
                "a profile can insist on that with require_plate_id."
            )
        targets = {reading.target for reading in evidence.readings}
        for plate in placed.plates:
            self._targets_taken[plate] |= targets

    def _users_word(self, subject: str, *, alone: bool) -> str | None:
        return self._answers.plates.get(subject) or (self._answers.plates.get(EVERY_FILE) if alone else None)

    def _users_plate(self, evidence: Evidence) -> Plate | None:
        if not (said := self._users_word(evidence.subject, alone=evidence.alone)):
            return None
        if plate := self._run.plates.get(str(self._names.our_id(said))):
            return plate
        plates = listed([plate.id for plate in self._open.plates]) or "none"
        raise PlannerError(f"Run {self._run.code} has no plate {said!r}. Open plates: {plates}.")

    def _place_by_well(self, evidence: Evidence, placer: Placer) -> None:
        placed = evidence.placed
        if not placed.by_well:
            return
        if plate := self._plate_for_wells(evidence):
            placer.by_well(placed, plate)
        elif placed.plates and not placed.against:  # rows without names, among those of several plates
            raise self._which_plate(evidence)

    def _plate_for_wells(self, evidence: Evidence) -> Plate | None:
        if evidence.named:
            return evidence.named.plate
        if plates := evidence.placed.plates:
            return self._run.plates[min(plates)] if len(plates) == 1 else None
        candidates = self._open.candidates(evidence.readings)
        if len(candidates) != 1:
            return None
        # A second file is the same plate's only if it brings other channels.
        taken, targets = self._targets_taken[candidates[0].id], {reading.target for reading in evidence.readings}
        other_channels = taken.isdisjoint(targets) and None not in taken | targets
        return candidates[0] if other_channels or not taken else None

    def _which_plate(self, evidence: Evidence) -> PlannerError:
        export, options = evidence.export, [plate.id for plate in self._open.candidates(evidence.readings)]
        if not options:
            return PlannerError(f"No plate is waiting for results, so {export.name} was not imported.")
        what = f"{evidence.label!r} in {export.name}" if evidence.label else export.name
        facts = [*[f"named {export.title!r}"] * bool(export.title), *[f"dated {export.date}"] * bool(export.date)]
        about = f" ({', '.join(facts)})" if facts else ""
        doubt = f" Take care: {evidence.doubt}" if evidence.doubt else ""
        text = f"{what}{about} does not give our plate's ID.{doubt} Which plate is it?"
        return WhichPlate(text, evidence.subject, options)


def _laid_out(run: Run, plate: Plate) -> PlateRecord:
    wells = {control.expect: control.well for control in plate.controls}
    return PlateRecord(
        run=run.code, plate=plate.id, time="", positive_well=wells.get("positive"), negative_well=wells.get("negative")
    )


def _by_label(export: Export) -> list[Evidence]:
    groups: dict[str | None, list[Reading]] = defaultdict(list)
    for reading in export.readings:
        groups[reading.plate].append(reading)
    return [Evidence(export, label, readings, alone=len(groups) == 1) for label, readings in groups.items()]
