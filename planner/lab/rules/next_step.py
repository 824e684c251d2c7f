"""The one thing to do next. The window, the command line and the list of runs each word it in their own way."""

from collections.abc import Collection
from enum import Enum, auto
from typing import NamedTuple

from planner.lab.model.pools import Plate
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess, waiting_plates
from planner.lab.rules.plate_states import can_change
from planner.lab.rules.releases import due_results
from planner.lab.rules.reviews import is_reviewed, needs_review, why_withheld


class Task(Enum):
    """Most urgent first."""

    REVIEW_CORRECTIONS = auto()
    RELEASE_CORRECTIONS = auto()
    DECIDE = auto()
    FLOW = auto()
    PREPARE = auto()
    ENTER_RESULTS = auto()
    REVIEW = auto()
    RELEASE = auto()
    WITHHELD = auto()
    SIGN = auto()
    REPORT = auto()
    NOTHING = auto()


class NextStep(NamedTuple):
    """`number` counts corrections, held pools, tests or results. `stage` is set for work at the bench."""

    task: Task
    number: int = 0
    stage: int = 0


def next_step(
    run: Run, *, lab_releases: bool = False, lab_signs: Collection[str] = (), lab_reviews: bool = False
) -> NextStep:
    """`lab_releases` and `lab_signs` say what the lab has done with other runs of this profile, and in which roles."""
    assessment = assess(run)
    wanted = assessment.finished and (lab_releases or lab_reviews or is_for_the_lab_system(run))
    due = due_results(run) if run.releases or wanted else []
    passed = [each for each in due if not why_withheld(run, each)]
    unseen = [each for each in passed if needs_review(run, lab_reviews=lab_reviews) and not is_reviewed(run, each)]
    if corrections := sum(each.corrects for each in unseen):
        return NextStep(Task.REVIEW_CORRECTIONS, corrections)
    if corrections := sum(each.corrects for each in due):
        return NextStep(Task.RELEASE_CORRECTIONS, corrections)
    if assessment.holds:
        return NextStep(Task.DECIDE, len({hold.pool.id for hold in assessment.holds}))
    if run.settings.flow and not assessment.finished:
        return NextStep(Task.FLOW, len(assessment.waiting))
    if assessment.waiting:
        return bench_step(run)
    for task, results in ((Task.REVIEW, unseen), (Task.RELEASE, passed), (Task.WITHHELD, due)):
        if results:
            return NextStep(task, len(results))
    if missing := sum(role not in run.signatures for role in lab_signs):
        return NextStep(Task.SIGN, missing)
    return NextStep(Task.NOTHING if run.reports and not run.is_superseded(run.reports[-1]) else Task.REPORT)


def bench_step(run: Run) -> NextStep:
    """For a run that waits for results."""
    assessment = assess(run)
    stage, waiting = assessment.stage, assessment.waiting
    if run.went_ahead:  # its follow-up plates are made while the earlier ones are still in the instrument
        stage = next((each for each in assessment.open_stages if plates_to_prepare(run, each)), stage)
    if plates := plates_to_prepare(run, stage):
        pools = sum(pool.id in waiting for plate in plates for pool in run.pools_by_plate[plate.id])
        return NextStep(Task.PREPARE, pools, stage)
    return NextStep(Task.ENTER_RESULTS, len(waiting), stage)


def plates_to_prepare(run: Run, stage: int) -> list[Plate]:
    """Once a plate has results, those that were laid out with it are taken to be made too. A further one is not."""
    read = [plate for plate in run.plates_of(stage) if run.has_results(plate)]
    begun = min(
        (run.bench.laid_out_at[plate.id] for plate in read if plate.id not in assess(run).void_plates), default=0
    )
    return [p for p in waiting_plates(run, stage) if can_change(run, p.id) and run.bench.laid_out_at[p.id] > begun]


def is_for_the_lab_system(run: Run) -> bool:
    return bool(run.releases) or run.profile.lab_system.is_in_use
