"""What Record will do, or has done, in words."""

from collections.abc import Iterator, Mapping

from planner.lab.model.findings import Code
from planner.lab.model.pools import Call, Result
from planner.lab.model.run import Run
from planner.lab.rules.change import Change
from planner.lab.wording.findings import text_of
from planner.lab.words import counted
from planner.workflow.consequences import consequences, in_other_runs, is_trouble, tally
from planner.workflow.open_run import OpenRun
from planner.workflow.result_import import ToRecord
from planner.workflow.unrecorded import Unrecorded


def foresee(opened: OpenRun, unrecorded: Unrecorded, change: Change) -> Iterator[tuple[str, str]]:
    """A message and its look. What follows is not said while it depends on an answer."""
    made = unrecorded.add_to(change, preview=True)
    lead = f"To record: {_tally(made, change.run)}."
    if questions := len({each.code for each in made.findings if unrecorded.read.answers.must_answer(each)}):
        yield f"{lead} You will be asked {counted(questions, 'question')} first.", "warning"
        return
    elsewhere = in_other_runs(opened, change, opened.foresee(change), done=False)
    text = " ".join([lead, *consequences(change), *elsewhere, "Ctrl+Enter records."])
    yield text, "warning" if is_trouble(change) or unrecorded.read.waits else "info"


def recorded_text(made: ToRecord, change: Change) -> str:
    left_out = [text_of(each) for each in made.findings if each.code is Code.LEFT_OUT]
    return " ".join([f"Recorded {_tally(made, change.run)}.", *left_out, *consequences(change)])


def _tally(made: ToRecord, run: Run) -> str:
    """Each run's by itself, so that nobody records another run's positive unseen."""
    void = {each.plate for each in made.findings if each.code is Code.CONTROL_FAILED}

    def counting(of: Run, calls: Mapping[str, Call]) -> str:
        """A pool on a void plate is not counted as a negative."""
        lost = {t for t in calls if t in of.pools and of.pools[t].plate in void and calls[t].result is Result.NEGATIVE}
        return tally({**calls, **dict.fromkeys(lost, Call(Result.VOID))})

    theirs = ((other, {t: call for t, call in event.calls.items() if t in other.pools}) for other, event in made.others)
    others = [f"for run {other.code}, {counting(other, calls)}" for other, calls in theirs if calls]
    return "; ".join([counting(run, made.own.calls) or "no result of this run", *others])
