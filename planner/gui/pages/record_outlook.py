"""What Record will do, or has done, in words."""

from collections.abc import Iterator, Mapping

from planner.lab.model.findings import Code
from planner.lab.model.pools import Call, Result, place_of
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.wording.findings import text_of
from planner.lab.words import counted, listed
from planner.workflow.consequences import away_lines, consequences, in_other_runs, is_trouble, tally
from planner.workflow.open_run import OpenRun
from planner.workflow.results.result_import import ToRecord
from planner.workflow.results.unrecorded import Unrecorded


def foresee(opened: OpenRun, unrecorded: Unrecorded, change: Change) -> Iterator[tuple[str, str]]:
    """A message and its look. What follows is not said while it depends on an answer."""
    made = unrecorded.add_to(change, preview=True)
    missing = _without_a_row(made, unrecorded, change.run)
    lead = f"To record: {_tally(made, change.run)}."
    if missing:
        lead += f" The file has no row for {listed(missing)}, which will keep waiting."
    if questions := len({each.code for each in made.findings if unrecorded.read.answers.must_answer(each)}):
        yield f"{lead} You will be asked {counted(questions, 'question')} first.", "warning"
        return
    elsewhere = in_other_runs(opened, change, opened.foresee(change), done=False)
    away = away_lines(opened, unrecorded.read.clues)  # these are among the findings
    text = " ".join(
        [lead, *consequences(change), *(line for line in elsewhere if line not in away), "Ctrl+Enter records."]
    )
    yield text, "warning" if is_trouble(change) or missing or unrecorded.read.waits else "info"


def _without_a_row(made: ToRecord, unrecorded: Unrecorded, run: Run) -> list[str]:
    """The wells that still wait on the plates that the files are for. `run` has the files' results."""
    read, waiting = unrecorded.read, assess(run).waiting
    plates = {test.plate for name in read.calls if (test := run.pools.get(name) or run.controls.get(name))}
    return [
        place_of(test) if len(plates) == 1 or run.has_tubes else f"{test.well} of {plate}"
        for plate in sorted(plates & run.plates.keys())
        for test in run.tests_on(run.plates[plate])
        if test.id in waiting and test.id not in made.calls and test.id not in read.waits
    ]


def recorded_text(made: ToRecord, change: Change) -> str:
    left_out = [text_of(each) for each in made.findings if each.code is Code.LEFT_OUT]
    return " ".join([f"Recorded {_tally(made, change.run)}.", *left_out, *consequences(change)])


def _tally(made: ToRecord, run: Run) -> str:
    """Each run's by itself, so that nobody records another run's positive unseen."""
    void = {each.plate for each in made.findings if each.code is Code.CONTROL_FAILED}

    def counting(of: Run, calls: Mapping[str, Call]) -> str:
        """As on the map, every pool of a void plate is void."""
        lost = [test for test in calls if test in of.pools and of.pools[test].plate in void]
        positives = sum(calls[test].result is Result.POSITIVE for test in lost)
        aside = f" ({positives:,} of the void pools read as positive)" if positives else ""
        return tally({**calls, **dict.fromkeys(lost, Call(Result.VOID))}) + aside

    theirs = ((other, {t: call for t, call in event.calls.items() if t in other.pools}) for other, event in made.others)
    others = [f"for run {other.code}, {counting(other, calls)}" for other, calls in theirs if calls]
    return "; ".join([counting(run, made.own.calls) or "no result of this run", *others])
