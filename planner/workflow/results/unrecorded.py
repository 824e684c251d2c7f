"""Results that are on the screen but not yet recorded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from msgspec import structs

from planner.lab.errors import PlannerError
from planner.lab.intake.answers import ImportAnswers
from planner.lab.intake.run_results import RunResults
from planner.lab.model.ids import OwnId
from planner.lab.model.pools import BY_HAND, Call, Result, summarised
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.words import listed
from planner.workflow.results.result_import import ResultImport, ToRecord, with_old_plates

_IN_WINDOW = ImportAnswers(strict=True, in_window=True)


@dataclass(frozen=True)
class Unrecorded:
    """What was read from files, and what was marked by hand beside it."""

    read: ResultImport = field(default_factory=lambda: ResultImport(RunResults(Run())))
    marks: dict[str, Call] = field(default_factory=dict)

    @property
    def calls(self) -> dict[str, Call]:
        both = self.marks.keys() & self.read.calls.keys()
        joined = {test: summarised(self.marks[test].by_analyte | self.read.calls[test].by_analyte) for test in both}
        return (
            {test: call for each in self.read.others for test, call in each.calls.items()}
            | self.read.calls
            | self.marks
            | joined
        )

    def parts(self, run: Run, test_id: str) -> dict[str, Call]:
        """A test's results so far, recorded or not, by analyte."""
        every = (self.marks, *(each.calls for each in self.read.others), self.read.calls)
        new = (calls[test_id].by_analyte for calls in every if test_id in calls)
        return {analyte: call for parts in (run.results.known(test_id), *new) for analyte, call in parts.items()}

    def markable(self, run: Run, test_ids: Sequence[str]) -> dict[str, list[str]]:
        """Each test's analytes that may be marked. A file's result is changed only by a correction, with a reason."""
        if not test_ids:
            raise PlannerError(f"Select a {'tube' if run.has_tubes else 'well'} first.")
        if theirs := [test for test in test_ids if test not in run.pools and test not in run.controls]:
            raise PlannerError(f"{theirs[0]} belongs to run {OwnId.of(theirs[0]).code}. Open that run to mark it.")
        unmarked = replace(self, marks={})
        free = {test: [x for x in run.analytes if x not in unmarked.parts(run, test)] for test in test_ids}
        if not any(free.values()):
            if test_ids[0] in run.calls:
                raise PlannerError("That result is recorded. To change it, correct it.")
            raise PlannerError("That result is the file's. To overrule it, record it and then correct it.")
        return {test: analytes for test, analytes in free.items() if analytes}

    def marked(self, run: Run, test_ids: Sequence[str], result: Result | Mapping[str, Result] | None) -> "Unrecorded":
        """One result for every analyte, or one for each. None takes a mark off again."""
        free = self.markable(run, test_ids)
        results = dict.fromkeys(run.analytes, result) if isinstance(result, Result) else result or {}
        marks = {test: call for test, call in self.marks.items() if test not in free}
        for test, analytes in free.items():
            if parts := {
                name: Call(results[name], detail=BY_HAND, by_hand=True) for name in analytes if name in results
            }:
                marks[test] = summarised(parts, run.controls[test].expect if test in run.controls else None)
        if self.read.sources or self.marks:
            return replace(self, marks=marks)
        return Unrecorded(ResultImport(RunResults(run), answers=_IN_WINDOW), marks)

    def with_reported(self, test_id: str, reported: Mapping[str, Result]) -> "Unrecorded":
        parts = self.marks[test_id].by_analyte
        mark = summarised({name: structs.replace(part, reported=dict(reported)) for name, part in parts.items()})
        return replace(self, marks=self.marks | {test_id: mark})

    def with_read(self, read: ResultImport) -> "Unrecorded":
        """Takes the place of what was read before. Marks made by hand stay, and must not contradict it."""
        if not Unrecorded(read).calls and not read.waits:
            raise PlannerError("These results are already recorded.")
        marks, clashes = {}, []
        for test, mark in self.marks.items():
            in_file = read.calls[test].by_analyte if test in read.calls else {}
            if any(in_file.get(name, part).result is not part.result for name, part in mark.by_analyte.items()):
                clashes.append(test)
            if rest := {name: part for name, part in mark.by_analyte.items() if name not in in_file}:
                marks[test] = summarised(rest) if in_file else mark
        if clashes:
            raise PlannerError(
                f"The file differs from your marks for {listed(clashes)}. To use the file, discard the marks."
            )
        return Unrecorded(read, marks).answered(structs.replace(read.answers, in_window=True))

    def still_open(self, run: Run) -> "Unrecorded":
        """Without what has been recorded, cancelled or moved in the meantime."""
        then, now = self.read.own.run, with_old_plates(run, self.read.revived)

        def plate_of(of: Run, test: str) -> str | None:
            return found.plate if (found := of.pools.get(test) or of.controls.get(test)) else None

        def kept(calls: dict[str, Call]) -> dict[str, Call]:
            in_place = (
                test for test in calls if plate_of(now, test) and plate_of(then, test) in (None, plate_of(now, test))
            )
            return {test: calls[test] for test in in_place if test not in now.calls or test in then.calls}

        others = self.read.others if self.read.clues.keys() <= now.plates.keys() else []
        own = replace(self.read.own, calls=kept(self.read.calls))
        return Unrecorded(replace(self.read, own=own, others=others), kept(self.marks))

    def without_files(self) -> "Unrecorded":
        return Unrecorded(ResultImport(RunResults(self.read.own.run), answers=_IN_WINDOW), self.marks)

    def answered(self, answers: ImportAnswers) -> "Unrecorded":
        return replace(self, read=replace(self.read, answers=answers))

    def to_record(self, run: Run) -> ToRecord:
        return self.read.to_record(run, self.marks)

    def unmarked_pools(self, run: Run, plate: str) -> list[str]:
        waiting, calls = assess(run).waiting, self.calls
        return [pool.id for pool in run.pools_by_plate.get(plate, ()) if pool.id in waiting and pool.id not in calls]

    def add_to(self, change: Change, lot: str = "", instrument: str = "", *, preview: bool = False) -> ToRecord:
        return replace(self.read, lot=lot, instrument=instrument).add_to(change, self.marks, preview=preview)
