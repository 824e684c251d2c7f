"""Says in words why a sample has its status and why a pool is held. Fronts and reports show these as they are."""

import math
from typing import NamedTuple

from planner.lab.model import events as ev
from planner.lab.model.pools import Pool, Purpose, Result
from planner.lab.model.run import Run
from planner.lab.rules.assessment import POSITIVES, Status, assess
from planner.lab.words import counted, listed

ACTIONS: dict[ev.Action, str] = {
    "retest": "Retest each member alone",
    "recollect": "Ask for new specimens",
    "accept": "Accept the negatives",
}


class Test(NamedTuple):
    """One link in a chain of evidence."""

    pool: Pool
    result: Result | None
    value: str
    note: str

    @property
    def size(self) -> str:
        return "alone" if self.pool.is_single else f"pool of {len(self.pool.members)}"

    @property
    def text(self) -> str:
        return f"{self.pool.id} ({self.size}): {self.result or 'waiting'}" + (f", {self.value}" if self.value else "")


def test_of(run: Run, pool: Pool) -> Test:
    assessment = assess(run)
    call, entry = run.calls.get(pool.id), run.call_entries.get(pool.id)
    result = assessment.results[pool.id]
    if call is None:
        note = ""
    elif result is None:
        note = f"Read as {call.result}; waits for the plate's controls"
    elif result is Result.VOID:
        note = f"Read as {call.result}, but a control failed"
    elif result is not call.result:
        note = "Negative, but it was positive on the void plate"
    elif entry and isinstance(entry.event, ev.Corrected):
        note = f"Corrected from {entry.event.old} by {entry.operator}: {entry.event.reason}"
    else:
        note = call.detail
    return Test(pool, result, call.value_text if call else "", note)


def chain(run: Run, sample: int) -> list[Test]:
    """Every test that held the sample, in order."""
    return [test_of(run, pool) for pool in run.pools_by_sample[sample]]


def basis(run: Run, sample: int) -> str:
    """One sentence on what the sample's status rests on."""
    assessment, pools = assess(run), run.pools_by_sample[sample]
    status = assessment.statuses[sample]
    decisions = [decision for _, decision in run.decisions.values() if sample in run.pools[decision.pool].members]
    withdrawn = f" Withdrawn since: {run.withdrawn[sample]}" if sample in run.withdrawn else ""
    match status:
        case Status.POSITIVE:
            return "Its own test is positive." + withdrawn
        case Status.PRESUMED_POSITIVE:
            return "The pattern of positive pools points to it. It had no test of its own."
        case Status.NEGATIVE:
            size = min(len(pool.members) for pool in pools if assessment.results[pool.id] is Result.NEGATIVE)
            cleared = "Its own test is negative." if size == 1 else f"Cleared in a pool of {size}."
            return cleared + "".join(f" Unexplained pool {d.pool} was decided: {d.action}." for d in decisions)
        case Status.INVALID | Status.INCONCLUSIVE:
            return "Its own test gave no usable result twice."
        case Status.WITHDRAWN:
            return f"Withdrawn: {run.withdrawn[sample]}"
        case Status.RECOLLECT:
            asked = [decision for decision in decisions if decision.action == "recollect"]
            return f"A new specimen was asked for: {asked[0].reason}" if asked else "Too little is left to test."
    if held := [pool.id for pool in pools if pool in assessment.holds]:
        return f"Waits for a decision on {listed(held)}."
    if waiting := [pool.id for pool in pools if assessment.results[pool.id] is None]:
        return f"Waits for the result of {listed(waiting)}."
    if sample in assessment.needs:
        return "Goes on to the next stage."
    return "Waits for the other tests that bear on its pools."


def hold_reason(run: Run, pool: Pool) -> str:
    statuses = [assess(run).statuses[member] for member in pool.members]
    others = {status: statuses.count(status) for status in Status if status in statuses and status != Status.PENDING}
    rest = "".join(f"; {count} {'is' if count == 1 else 'are'} {status}" for status, count in others.items())
    return (
        f"Pool {pool.id} tested positive, but none of its {counted(len(pool.members), 'sample')} did{rest}. "
        "A weak positive may have been missed, or the pool was contaminated."
    )


def tests_around(run: Run, pool: Pool) -> list[Test]:
    """The pool's own test, then every other test of its members."""
    others = {other.id: other for member in pool.members for other in run.pools_by_sample[member] if other != pool}
    return [test_of(run, each) for each in (pool, *sorted(others.values(), key=lambda other: other.stage))]


def dilution_hint(run: Run, pool: Pool) -> str:
    """A pool's Ct beside its members'. It is a hint for the reader, and never decides anything."""
    call = run.calls.get(pool.id)
    if call is None or call.value is None or not call.is_ct or len(pool.members) < 2:
        return ""
    shift = math.log2(len(pool.members))
    hint = (
        f"Hint: the pool's Ct is {call.value:.1f}. Dilution 1 in {len(pool.members)} adds about {shift:.1f} cycles, "
        f"so one positive member would show about Ct {call.value - shift:.1f} alone."
    )
    seen = [
        f"{run.samples[member].id} Ct {own.value:.1f}"
        for member in pool.members
        for test in run.pools_by_sample[member]
        if test.is_single and (own := run.calls.get(test.id)) and own.value is not None and own.is_ct
    ]
    return f"{hint} Seen alone: {listed(seen)}." if seen else hint


def why_tested(run: Run, pool: Pool) -> str:
    """Why a pool is there, where that is not simply the strategy."""
    if pool.replaces:
        return f"Makes {pool.replaces} again"
    if pool.purpose is Purpose.REPEAT:
        return "Repeat of an invalid or inconclusive test"
    if pool.purpose is Purpose.RETEST:
        return "Retest after a hold"
    if pool.purpose is Purpose.ALONE and pool.is_single:
        if run.samples[pool.members[0]].test_alone:
            return "Marked test alone"
        return "Reopened by a correction" if pool.members[0] in run.reopened else "Tested alone"
    return ""


def positives_found(run: Run) -> int:
    return sum(assess(run).counts[status] for status in POSITIVES)
