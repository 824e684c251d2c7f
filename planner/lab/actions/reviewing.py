"""A reviewer's word on results, and what the lab does about one sample after a phone call."""

from collections.abc import Collection, Mapping, Sequence

from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.pools import Pool, Result
from planner.lab.model.run import Run
from planner.lab.planning.scheduling import advance
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.change import Change, required
from planner.lab.rules.releases import due_results
from planner.lab.rules.reviews import can_be_withheld, to_review, why_withheld


def review(change: Change, withhold: Mapping[str, str] = {}, include: Collection[str] = ()) -> None:
    """Passes every result that is to review. `withhold` gives reasons. What is withheld stays so until included."""
    run = change.run
    results, released = {due.sample: due for due in to_review(run)}, run.released_samples
    every = {due.sample: due for due in due_results(run)} | results  # until it is out, a result can still be withheld
    withhold = {run.samples[run.find_sample(name)].id: required(why, "a reason") for name, why in withhold.items()}
    include = [run.samples[run.find_sample(name)].id for name in include]
    if odd := next((name for name in (*withhold, *include) if name not in every), None):
        raise PlannerError(f"{odd} has no result to review: it is not final yet, or has gone out.")
    if out := next((name for name in withhold if not can_be_withheld(every[name], released)), None):
        raise PlannerError(f"The lab system already has a result of {out}. To take that back, retest the sample.")
    passed = {
        name: due.record
        for name, due in results.items()
        if name not in withhold and (name in include or not why_withheld(run, due))
    }
    withheld = {name: why for name, why in withhold.items() if run.withheld.get(name) != why}
    if passed or withheld:
        change.add(ev.Reviewed(results=passed, withheld=withheld))


def retest(change: Change, sample_id: str, reason: str) -> None:
    """The sample is pending until it has a new test of its own."""
    run = change.run
    number, reason, assessment = run.find_sample(sample_id), required(reason, "a reason"), assess(run)
    name = run.samples[number].id
    if number in run.withdrawn:
        raise PlannerError(f"{name} is withdrawn. Reinstate it first.")
    if all(own.statuses[number] is Status.POSITIVE for own in assessment.of.values()):
        raise PlannerError(f"{name} is positive, and no later test undoes that. If its result is wrong, correct it.")
    if any(pool.is_single and pool.id in assessment.waiting for pool in run.pools_by_sample[number]):
        raise PlannerError(f"{name} is already waiting for a test of its own.")
    change.add(ev.Retested(sample=number, reason=reason))
    advance(change)
    after = assess(run)
    if number not in after.needs and after.waiting.isdisjoint(pool.id for pool in run.pools_by_sample[number]):
        raise PlannerError(f"{name} cannot be tested again, since a new sample is needed. Take that into a new run.")


def unresolved_members(run: Run, name: str) -> list[int]:
    """Of a survey's positive pool."""
    if not isinstance(pool := run.find_test(name), Pool):
        return []
    found = [own for own in assess(run).of.values() if own.results[pool.id] is Result.POSITIVE]
    return [m for m in pool.members if any(own.statuses[m] is Status.IN_POSITIVE_POOL for own in found)]


def resolve_pools(change: Change, names: Sequence[str], reason: str) -> None:
    """Finds out which members of a survey's positive pools are positive. The pools' part in a rate stays the same."""
    run, reason = change.run, required(reason, "a reason")
    members: list[int] = []
    for name in names:
        if not (own := unresolved_members(run, name)):
            raise PlannerError(f"{name} is no positive pool whose samples are still to be tested alone.")
        members += own
    for member in dict.fromkeys(members):
        change.add(ev.Retested(sample=member, reason=reason))
    advance(change)


def add_note(change: Change, sample_id: str, text: str) -> None:
    name = change.run.samples[change.run.find_sample(sample_id)].id
    change.add(ev.Noted(sample=name, text=required(text, "the note's text")))
