"""Whose is this file? The one place that decides, by the rules in docs/lab-rules.md.

The evidence comes from `plate_names`, from the rows in `placing`, from `repeats` and from `old_plate_fit`.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.intake.answers import EVERY_FILE, ImportAnswers, WhichPlate
from planner.lab.intake.evidence import Export, Owned, PlateEvidence
from planner.lab.intake.names import Names
from planner.lab.intake.old_plate_fit import OldPlateFit
from planner.lab.intake.old_plate_names import ids_of_same_pools, old_plates_in_rows
from planner.lab.intake.open_plates import OpenPlates
from planner.lab.intake.placing import Placer
from planner.lab.intake.plate_names import PlateNames
from planner.lab.intake.repeats import Repeats
from planner.lab.intake.tube_rows import TubeRows
from planner.lab.model.call_rules import CallRules
from planner.lab.model.file_answers import FileQuestion, Topic
from planner.lab.model.findings import Code, finding
from planner.lab.model.lab_memory import NO_OTHER_RUNS, LabMemory
from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import Plate
from planner.lab.model.readings import Reading
from planner.lab.model.run import Run
from planner.lab.rules import old_plates
from planner.lab.rules.plate_records import plate_records, wells_in_use
from planner.lab.rules.plate_states import wells_of_pools
from planner.lab.wording.findings import Refused, text_of
from planner.lab.words import listed

_ONLY_PLATE = "that is the only plate waiting"


class Ownership:
    """For the files of one import. `partners` are the runs that share a plate with this one."""

    def __init__(
        self, run: Run, lab: LabMemory, rules: CallRules, answers: ImportAnswers, partners: Sequence[Run] = ()
    ) -> None:
        self._run, self._rules, self._answers, self._partners = run, rules, answers, partners
        self._lab = NO_OTHER_RUNS if run.practice else lab
        self._names = Names(run, self._lab.run_codes())
        self._open = OpenPlates(run, self._names)
        self.known_plates = cache(self._known_plates)
        self._repeats = Repeats(run, self._open, self.known_plates, rules.control_target)
        self._targets_taken: dict[str, set[str | None]] = defaultdict(set)

    def _known_plates(self) -> list[PlateRecord]:
        """This run's, then the lab's others, newest first. A cancelled plate may have been run all the same."""
        run = self._run
        others = [each for each in self._lab.recent_plates() if each.run != run.code and each.plate not in run.plates]
        cancelled = [_laid_out(self._run, plate) for plate in reversed(self._run.bench.cancelled_plates.values())]
        return [*plate_records(self._run)[::-1], *cancelled, *others]

    def require_one_grid(self, file: str, readings: Sequence[Reading]) -> None:
        grids = list(dict.fromkeys(reading.plate for reading in readings if reading.grid and reading.plate))
        if len(grids) > 1 and not all(map(self._names.our_id, grids)):
            raise FileQuestion(f"{file} holds several grids. Which one is this plate?", Topic.BLOCK, grids)

    def old_plates_of(self, export: Export) -> list[str]:
        """The cancelled or given-up plates that this file is for, by its rows or by the user's word."""
        run = self._run
        if not run.bench.cancelled_plates:
            return []
        self._follow_same_pools(export)
        words = (self._users_word(each.subject, alone=each.alone) for each in _by_label(export))
        said = [str(self._names.our_id(word)) for word in words if word]
        found = [*said, *old_plates_in_rows(run, self._names, export, any_well=self._rules.any_well)]
        found = [plate for plate in dict.fromkeys(found) if plate in run.bench.cancelled_plates]
        for plate in found:
            if not old_plates.can_stand_again(run, plate):
                elsewhere = old_plates.tested_elsewhere(run, plate) or None
                raise Refused(finding(Code.OLD_PLATE_CANNOT_COUNT, plate=plate, file=export.name, id=elsewhere))
        if not found and not said:
            self._ask_about_old_name(export)
        return found

    def _ask_about_old_name(self, export: Export) -> None:
        """The name alone may be left over from the plate before."""
        run, named = self._run, PlateNames(self._run, self._names, export, set()).plates_named()
        old = [plate for plate in sorted(named) if old_plates.can_stand_again(run, plate)]
        by_id = any(own and own.is_whole for own in (self._names.our_id(each.name) for each in export.readings))
        if old and not by_id and named.isdisjoint(run.plates):
            text = (
                f"{export.name} is named for {old[0]}, which was cancelled. If it is another plate's, rename the file."
            )
            raise WhichPlate(f"{text} Which plate is it?", export.name, [], old)

    def _follow_same_pools(self, export: Export) -> None:
        """Old IDs stand for the pools that are run again, unless this is the void plate's own file."""
        new_ids = ids_of_same_pools(self._run)
        is_void_plates = self._is_known(export) or self._users_word(export.name, alone=True) in new_ids
        self._names.rename({} if is_void_plates else new_ids)

    def _is_known(self, export: Export) -> bool:
        return any(export.sha256 in each.event.files for each in self._run.results.in_force)

    def weigh(self, export: Export) -> Owned:
        run = self._run
        owned = Owned(seen_before=self._is_known(export))
        self._follow_same_pools(export)
        if run.has_tubes:
            owned = TubeRows(run, self._names, export, self._rules, self._lab).weigh()
            plate_names = PlateNames(run, self._names, export, set(run.stages))
            for plate_id in () if run.settings.flow else owned.versions:
                owned.versions[plate_id] |= plate_names.versions_of(plate_id)
            return owned
        if owned.seen_before and run.bench.shared:
            export = self._without_partners_own_plates(export)
        in_name = next((str(each) for each in self._names.in_file_name(export.name) if str(each) in run.plates), None)
        current = self._open.stages_for(export.readings, self._users_word(export.name, alone=True) or in_name)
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
            self._repeats.compare_with_first_attempt(evidence)
            self._repeats.compare_with_taken_back(evidence)
            self._compare_with_old_plates(evidence)
            if evidence.alone:  # what refuses a file comes before any question about it
                evidence.against += plate_names.against(evidence.placed.plates, by_id=evidence.placed.named_by_id)
            self._take(evidence, self._verdict(evidence), owned)
            covered |= evidence.placed.plates
        if against := next(plate_names.against(covered, by_id=owned.by_id), None):
            raise Refused(against)
        for plate_id in covered:
            owned.versions[plate_id] |= plate_names.versions_of(plate_id)
        return owned

    def _without_partners_own_plates(self, export: Export) -> Export:
        """A partner has taken this file for a shared plate. Its rows for that run's other plates are no news here."""
        run = self._run
        ours = {
            *run.plates,
            *run.controls,
            *(pool for plate in run.bench.shared for pool in wells_of_pools(run, plate)),
        }

        def is_theirs(text: str | None) -> bool:
            own = self._names.our_id(text)
            return bool(own and own.is_whole and own.code in run.partners and str(own) not in ours)

        return export._replace(
            readings=[r for r in export.readings if not is_theirs(r.plate) and not is_theirs(r.name)]
        )

    def _fit(self, evidence: PlateEvidence) -> OldPlateFit:
        return OldPlateFit(self._run, self._partners, evidence.readings, self._rules)

    def _compare_with_old_plates(self, evidence: PlateEvidence) -> None:
        placed = evidence.placed
        if placed.named_by_id or placed.named_by_sample or len(placed.plates) != 1:
            return
        plate, fit, file = self._run.plates[min(placed.plates)], self._fit(evidence), evidence.export.name
        if better := fit.better_than(plate):
            void = fit.makes_void(plate)
            if not placed.against:
                self._ask_about_old_plate(evidence, better.id, [plate.id] * void)
            if void:
                why = f"the file fits {better.id}, which was cancelled or given up"
                doubt = finding(Code.VOID_PLATE, fault="fail", why=why, void=" Recording it makes the plate void.")
                evidence.doubts.append(doubt)
            else:
                evidence.against.append(finding(Code.OLD_PLATE_FITS_BETTER, plate=plate.id, file=file, id=better.id))
        elif not evidence.named and (rivals := fit.as_good_as(plate)):
            evidence.doubts.append(finding(Code.FITS_OLD_PLATE, file=file, id=rivals[0].id))

    def _ask_about_old_plate(self, evidence: PlateEvidence, old: str, waiting: Sequence[str] = ()) -> None:
        if not evidence.named and old_plates.can_stand_again(self._run, old):
            text = f"{evidence.export.name} fits {old}, which was cancelled or given up. Which plate is it?"
            raise WhichPlate(text, evidence.subject, waiting, [old])

    def _verdict(self, evidence: PlateEvidence) -> str:
        """The grounds on which it is taken. Anything against it refuses it, and wells alone may not be enough."""
        placed = evidence.placed
        if against := [*placed.against, *evidence.against]:
            if against[0].code is Code.ALREADY_USED and not placed.named_by_id:  # by a run that shared it
                self._ask_about_old_plate(evidence, against[0].facts["id"])
            raise Refused(against[0])
        if evidence.named:
            return evidence.named.grounds
        if placed.named_by_id:
            return "its rows name this run's pools"
        if placed.named_by_sample and not self._repeats_another(evidence):
            return "its rows name this run's samples"
        if not placed.by_well and not placed.tests and not placed.guests:
            return "no row belongs to this run"
        must_name = (
            self._rules.require_plate_id or self._answers.strict
        ) and Code.UNNAMED_PLATE not in self._answers.confirmed
        if must_name or self._repeats_another(evidence) or not placed.plates:
            raise self._which_plate(evidence)
        return _ONLY_PLATE

    def _repeats_another(self, evidence: PlateEvidence) -> bool:
        return Code.SAME_RESULTS in {doubt.code for doubt in evidence.doubts} - self._answers.confirmed

    def _take(self, evidence: PlateEvidence, grounds: str, owned: Owned) -> None:
        placed = evidence.placed
        for test, readings in placed.tests.items():
            owned.readings[test] += readings
        for guest, readings in placed.guests.items():
            owned.guests[guest] += readings
        owned.named |= placed.named
        owned.in_empty_wells += placed.in_empty_wells
        owned.unknown_rows += placed.unknown_rows
        owned.by_id &= placed.named_by_id
        owned.fingerprints |= self._repeats.remember(evidence)
        if placed.plates:
            owned.grounds.append(f"{evidence.export.name} is for {listed(sorted(placed.plates))}: {grounds}.")
        if len(placed.plates) == 1:
            owned.on_plates[min(placed.plates)] += evidence.readings
            owned.versions[min(placed.plates)] |= evidence.versions
        if not placed.named_by_id and not placed.named_by_sample:
            owned.by_well |= placed.plates
        doubts = evidence.doubts.copy()
        if grounds == _ONLY_PLATE:
            doubts.append(finding(Code.UNNAMED_PLATE, file=evidence.export.name))
        owned.findings += [replace(doubt, plate=plate) for doubt in doubts for plate in sorted(placed.plates)]
        targets = {reading.target for reading in evidence.readings}
        for plate in placed.plates:
            self._targets_taken[plate] |= targets

    def _users_word(self, subject: str, *, alone: bool) -> str | None:
        return self._answers.plates.get(subject) or (self._answers.plates.get(EVERY_FILE) if alone else None)

    def _users_plate(self, evidence: PlateEvidence) -> Plate | None:
        if not (said := self._users_word(evidence.subject, alone=evidence.alone)):
            return None
        own = self._names.our_id(said)
        if own and (plate := self._run.plates.get(str(own))):
            evidence.versions.update(filter(None, [own.version]))
            return plate
        plates = listed([plate.id for plate in self._open.plates]) or "none"
        raise Refused(finding(Code.NO_SUCH_PLATE, ours=self._run.code, name=said, open=plates))

    def _place_by_well(self, evidence: PlateEvidence, placer: Placer) -> None:
        placed = evidence.placed
        if not placed.by_well:
            return
        if plate := self._plate_for_wells(evidence):
            placer.by_well(placed, plate)
        elif placed.plates and not placed.against:  # rows without names, among those of several plates
            raise self._which_plate(evidence)

    def _plate_for_wells(self, evidence: PlateEvidence) -> Plate | None:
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

    def _which_plate(self, evidence: PlateEvidence) -> PlannerError:
        export, waiting, fit = evidence.export, self._open.candidates(evidence.readings), self._fit(evidence)
        rivals = [old for plate in waiting for old in fit.as_good_as(plate)] if waiting else fit.fitting()
        old = [plate.id for plate in dict.fromkeys(rivals) if old_plates.can_stand_again(self._run, plate.id)]
        if not waiting and not old:
            return Refused(finding(Code.NO_PLATE_WAITS, file=export.name))
        what = f"{evidence.label!r} in {export.name}" if evidence.label else export.name
        facts = [*[f"named {export.title!r}"] * bool(export.title), *[f"dated {export.date}"] * bool(export.date)]
        about = f" ({', '.join(facts)})" if facts else ""
        doubt = f" Take care: {text_of(evidence.doubts[0])}" if evidence.doubts else ""
        text = f"{what}{about} does not give the plate's ID.{doubt} Which plate is it?"
        doubts = [*evidence.doubts, finding(Code.UNNAMED_PLATE, file=export.name)]
        why = replace(doubts[0], plate=waiting[0].id) if len(waiting) == 1 and evidence.placed.plates else None
        return WhichPlate(text, evidence.subject, [plate.id for plate in waiting], old, why)


def _laid_out(run: Run, plate: Plate) -> PlateRecord:
    wells = {control.expect: control.well for control in plate.controls}
    return PlateRecord(
        run=run.code,
        plate=plate.id,
        time="",
        positive_well=wells.get("positive"),
        negative_well=wells.get("negative"),
        unread=tuple(sorted(wells_in_use(run, plate))),
    )


def _by_label(export: Export) -> list[PlateEvidence]:
    groups: dict[str | None, list[Reading]] = defaultdict(list)
    for reading in export.readings:
        groups[reading.plate].append(reading)
    return [PlateEvidence(export, label, readings, alone=len(groups) == 1) for label, readings in groups.items()]
