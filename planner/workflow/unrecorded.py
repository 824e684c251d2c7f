"""Results that are on the screen but not yet recorded."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from planner.lab.errors import PlannerError
from planner.lab.model.pools import BY_HAND, Call, Result
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.words import listed
from planner.workflow.importing import ResultImport


@dataclass(frozen=True)
class Unrecorded:
    """What was read from files, and what was marked by hand beside it."""

    read: ResultImport = field(default_factory=ResultImport)
    marks: dict[str, Call] = field(default_factory=dict)

    @property
    def calls(self) -> dict[str, Call]:
        return self.read.calls | self.marks

    def marked(self, run: Run, test_ids: Sequence[str], result: Result | None) -> "Unrecorded":
        """None takes a mark off again. A file's result is changed only by a correction, which needs a reason."""
        free = [test_id for test_id in test_ids if test_id not in run.calls and test_id not in self.read.calls]
        if not test_ids:
            raise PlannerError("Select a well first.")
        if not free and test_ids[0] in run.calls:
            raise PlannerError("That result is recorded. To change it, correct it.")
        if not free:
            raise PlannerError("That result is the file's. To overrule it, record it and then correct it.")
        marks = {test_id: call for test_id, call in self.marks.items() if test_id not in free}
        return replace(self, marks=marks | (dict.fromkeys(free, Call(result, detail=BY_HAND)) if result else {}))

    def with_read(self, read: ResultImport) -> "Unrecorded":
        """Takes the place of what was read before. Marks made by hand stay, and must not contradict it."""
        if not read.calls and not read.waits:
            raise PlannerError("These results are already recorded.")
        both = [test_id for test_id in self.marks if test_id in read.calls]
        if clashes := [test_id for test_id in both if read.calls[test_id].result != self.marks[test_id].result]:
            raise PlannerError(
                f"The file differs from your marks for {listed(clashes)}. To use the file, discard the marks."
            )
        return Unrecorded(read, {test_id: call for test_id, call in self.marks.items() if test_id not in both})

    def still_open(self, run: Run) -> "Unrecorded":
        """Without what has been recorded, or cancelled, in the meantime."""

        def kept(calls: dict[str, Call]) -> dict[str, Call]:
            return {
                t: call for t, call in calls.items() if t not in run.calls and (t in run.pools or t in run.controls)
            }

        return Unrecorded(replace(self.read, calls=kept(self.read.calls)), kept(self.marks))

    def unmarked_pools(self, run: Run, plate: str) -> list[str]:
        waiting, calls = assess(run).waiting, self.calls
        return [pool.id for pool in run.pools_by_plate[plate] if pool.id in waiting and pool.id not in calls]

    def change(self, run: Run, operator: str) -> Change:
        change = Change(run, operator)
        self.read.add_to(change, self.marks)
        return change
