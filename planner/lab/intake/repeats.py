"""Evidence from repeats: a file, numbers or calls that another plate already has."""

from collections.abc import Callable, Iterator, Sequence

from planner.lab.intake.evidence import NamedPlate, PlateEvidence
from planner.lab.intake.likeness import (
    NumbersByWell,
    WellCalls,
    chance_of_coincidence,
    fingerprints,
    measured_targets,
    numbers_by_plate,
    numbers_of,
)
from planner.lab.intake.open_plates import OpenPlates
from planner.lab.model.findings import Code, finding
from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.readings import Reading, State
from planner.lab.model.run import Run
from planner.lab.model.wells import SHAPES
from planner.lab.wording.findings import Refused
from planner.lab.words import listed

# Chances that equal numbers are a coincidence. Our own IDs in a file take more to outweigh.
_NO_COINCIDENCE, _NO_COINCIDENCE_WITH_IDS, _WORTH_ASKING = 1e-5, 1e-15, 0.025


class Repeats:
    """For the files of one import. `known_plates` gives this run's and the lab's, newest first."""

    def __init__(
        self,
        run: Run,
        plates: OpenPlates,
        known_plates: Callable[[], Sequence[PlateRecord]],
        control_target: str | None,
    ) -> None:
        self._run, self._plates, self._known_plates = run, plates, known_plates
        self._control_target = control_target
        self._used = {mark: plates for each in run.results.in_force for mark, plates in each.event.fingerprints.items()}

    def is_recorded_already(self, evidence: PlateEvidence) -> bool:
        """The same file may come again for its own plate, and never for another."""
        used_for = next((self._used[mark] for mark in _marks(evidence) if mark in self._used), None)
        if used_for is None:
            return False
        waiting = self._plates.waiting
        if evidence.named:
            elsewhere = evidence.named.plate.id not in used_for
        else:
            elsewhere = bool(waiting) and waiting.isdisjoint(used_for)
        if elsewhere:
            raise Refused(finding(Code.ALREADY_USED, file=evidence.export.name, id=listed(used_for)))
        if not waiting.issuperset(used_for):
            return True
        if len(used_for) == 1:
            evidence.named = NamedPlate(self._run.plates[used_for[0]], "it was taken for that plate before")
        return False

    def remember(self, evidence: PlateEvidence) -> dict[str, tuple[str, ...]]:
        """The fingerprints of readings that were taken, with their plates."""
        plates = tuple(sorted(evidence.placed.plates))
        marks = dict.fromkeys(_marks(evidence) if plates else (), plates)
        self._used |= marks
        return marks

    def compare_with_other_plates(self, evidence: PlateEvidence) -> None:
        by_id, others = evidence.placed.named_by_id, self._other_plates(evidence)
        if not others:
            return
        file = evidence.export.name
        numbers, calls = self._numbers(evidence), WellCalls(() if by_id else evidence.readings, self._control_target)
        for rank, record in enumerate(others, 1):
            compared = (*numbers, *self._numbers_by_sample(evidence, record))
            # The further back we look, the more plates could agree by chance.
            chance = rank * min((chance_of_coincidence(each, record) for each in compared), default=1)
            same_calls = not by_id and calls.repeat(record)
            if chance < (_NO_COINCIDENCE_WITH_IDS if by_id else _NO_COINCIDENCE) or (
                same_calls and (_fills_only(evidence, record) or self._passes_only_by_a_pool(evidence, record))
            ):
                owner = None if record.run == self._run.code else record.run
                evidence.against.append(finding(Code.ALREADY_USED, file=file, id=record.plate, owner=owner))
                return
            if same_calls and not evidence.doubts and (chance < _WORTH_ASKING or self._adds_nothing(evidence, record)):
                evidence.doubts.append(finding(Code.SAME_RESULTS, file=file, id=record.plate))

    def compare_with_first_attempt(self, evidence: PlateEvidence) -> None:
        """Pools that are run again as they are may keep their old IDs, so the void plate's own file fits them too."""
        run, names = self._run, {reading.name for reading in evidence.readings}
        for plate in (run.plates[each] for each in sorted(evidence.placed.plates) if run.plates[each].same_pools):
            if evidence.placed.named_by_id and names.isdisjoint(test.id for test in run.tests_on(plate)):
                calls = WellCalls(evidence.readings, self._control_target)
                if any(each.plate == plate.replaces and calls.repeat(each) for each in self._known_plates()):
                    evidence.doubts.append(finding(Code.SAME_RESULTS, file=evidence.export.name, id=plate.replaces))

    def compare_with_taken_back(self, evidence: PlateEvidence) -> None:
        """A file that was taken back to mend a rule is still the file of the plate that it was read for."""
        run, marks = self._run, _marks(evidence) if self._run.results.undone else []
        for each in map(run.results.recordings.__getitem__, run.results.undone):
            used = {plate for mark in marks for plate in each.event.fingerprints.get(mark, ())}
            if (read := {p for p in used & each.plates if not run.results.was_misread(each, p)}) and used.isdisjoint(
                evidence.placed.plates
            ):
                evidence.doubts.append(finding(Code.READ_FOR_OTHER_PLATE, file=evidence.export.name, id=min(read)))

    def _other_plates(self, evidence: PlateEvidence) -> list[PlateRecord]:
        placed = evidence.placed
        own = placed.plates or {plate.id for plate in self._plates.candidates(evidence.readings)}
        if placed.named_by_id:
            own = own | {repeated for plate in own if (repeated := self._run.plates[plate].replaces)}
        return [each for each in self._known_plates() if each.plate not in own and (each.positives or each.negatives)]

    def _numbers(self, evidence: PlateEvidence) -> list[NumbersByWell]:
        """For each plate among the readings."""
        if len(evidence.placed.plates) <= 1 and all(reading.well for reading in evidence.readings):
            found = [numbers_of((reading.well or "", reading) for reading in evidence.readings)]
        else:
            found = list(numbers_by_plate(self._run, evidence.placed.tests).values())
        return list(filter(None, map(measured_targets, found)))

    def _numbers_by_sample(self, evidence: PlateEvidence, record: PlateRecord) -> Iterator[NumbersByWell]:
        """Rows that go by a sample's name, in the wells where those samples stood on an earlier plate of this run."""
        run, tests = self._run, evidence.placed.tests
        if not evidence.placed.named_by_sample or record.plate not in run.plates:
            return
        pairs: list[tuple[str, Reading]] = []
        for earlier in (pool for pool in run.pools_by_plate[record.plate] if pool.is_single):
            now = (pool for pool in run.pools_by_sample[earlier.members[0]] if pool.is_single and pool.id in tests)
            pairs += [(earlier.well, reading) for pool in now if pool is not earlier for reading in tests[pool.id]]
        yield from filter(None, [measured_targets(numbers_of(pairs))])

    def _passes_only_by_a_pool(self, evidence: PlateEvidence, record: PlateRecord) -> bool:
        """That plate had a positive pool where our moving control stands, so the controls cannot catch its file."""
        run, placed = self._run, evidence.placed
        ours = {c.well for plate in placed.plates for c in run.plates[plate].controls if c.expect == "positive"}
        moved = run.profile.layout.controls_move and record.positive_well not in (None, *ours)
        called = {reading.well for reading in evidence.readings if reading.state is State.POSITIVE}
        return moved and not placed.named_by_sample and bool(ours) and ours | called <= set(record.positives)

    def _adds_nothing(self, evidence: PlateEvidence, record: PlateRecord) -> bool:
        """Within a run, words that repeat are worth a question, unless a further well shows a new plate."""
        tests = evidence.placed.tests.values()
        called = {
            r.well for readings in tests for r in readings if r.value or r.state in (State.POSITIVE, State.NEGATIVE)
        }
        return record.run == self._run.code and called <= {*record.positives, *record.negatives}


def _marks(evidence: PlateEvidence) -> list[str]:
    if evidence.placed.named_by_id:
        return []
    return fingerprints(evidence.export.sha256, evidence.label, evidence.readings)


def _fills_only(evidence: PlateEvidence, record: PlateRecord) -> bool:
    """Exactly that plate's wells, some of which ours leaves empty. An export of every well says nothing by that."""
    wells = {reading.well for reading in evidence.readings if reading.state is not State.BLANK}
    in_empty_wells = any(reading.state is not State.BLANK for reading in evidence.placed.in_empty_wells)
    return in_empty_wells and wells <= {*record.positives, *record.negatives} and len(wells) not in SHAPES
