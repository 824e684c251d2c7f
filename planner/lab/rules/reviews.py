"""Which results a reviewer has seen, and so which may go out."""

from collections.abc import Container

from planner.lab.model.run import Run
from planner.lab.rules.releases import Due, due_results, told_results


def needs_review(run: Run, *, lab_reviews: bool = False) -> bool:
    """`lab_reviews`: the lab's profile of that name asks for it now, though the run's own copy may not."""
    return lab_reviews or run.profile.lab_system.review_before_release


def is_reviewed(run: Run, due: Due) -> bool:
    """A review is of the result and its tests as they were. It says nothing of a later test with the same result."""
    if (seen := run.reviewed.get(due.sample)) is None or seen[1] != due.record:
        return False
    pools = () if due.number is None else run.pools_by_sample[due.number]
    return all(
        run.results.call_entries[pool.id].number < seen[0] for pool in pools if pool.id in run.results.call_entries
    )


def why_withheld(run: Run, due: Due) -> str:
    """Empty if it is not. A correction never is, since the lab system would keep the wrong result."""
    return "" if due.corrects else run.withheld.get(due.sample, "")


def to_release(run: Run, *, lab_reviews: bool = False) -> list[Due]:
    passed = [due for due in due_results(run) if not why_withheld(run, due)]
    return [due for due in passed if is_reviewed(run, due)] if needs_review(run, lab_reviews=lab_reviews) else passed


def to_review(run: Run) -> list[Due]:
    """What is new or changed since the last review, released or not, and what is withheld."""
    due = {each.sample: each for each in due_results(run)}
    every = [*due.values(), *(each for each in told_results(run) if each.sample not in due)]
    return [each for each in every if why_withheld(run, each) or not is_reviewed(run, each)]


def can_be_withheld(due: Due, released: Container[str]) -> bool:
    return not due.corrects and due.sample not in released
