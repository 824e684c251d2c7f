"""The one thing to do next. The window, the command line and the list of runs each word it in their own way."""

from enum import Enum, auto
from typing import NamedTuple

from planner.lab.model.lab_system import LabSystem
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.rules.plate_states import can_change
from planner.lab.rules.releases import due_results


class Task(Enum):
    """Most urgent first."""

    RELEASE_CORRECTIONS = auto()
    DECIDE = auto()
    PREPARE = auto()
    ENTER_RESULTS = auto()
    RELEASE = auto()
    REPORT = auto()
    NOTHING = auto()


class NextStep(NamedTuple):
    """`number` counts corrections, held pools, tests or results. `stage` is set for work at the bench."""

    task: Task
    number: int = 0
    stage: int = 0


def next_step(run: Run, *, lab_releases: bool = False) -> NextStep:
    """`lab_releases`: the lab has released other runs of this profile, so it will want this one released too."""
    assessment = assess(run)
    wanted = assessment.finished and (lab_releases or is_for_the_lab_system(run))
    due = due_results(run) if run.releases or wanted else []
    if corrections := sum(each.corrects for each in due):
        return NextStep(Task.RELEASE_CORRECTIONS, corrections)
    if assessment.holds:
        return NextStep(Task.DECIDE, len({hold.pool.id for hold in assessment.holds}))
    if assessment.waiting:
        return bench_step(run)
    if due:
        return NextStep(Task.RELEASE, len(due))
    return NextStep(Task.NOTHING if run.reports and not run.is_superseded(run.reports[-1]) else Task.REPORT)


def bench_step(run: Run) -> NextStep:
    """For a run that waits for results."""
    assessment = assess(run)
    stage, waiting = assessment.stage, assessment.waiting
    plates = [plate for plate in run.plates_of(stage) if any(test.id in waiting for test in run.tests_on(plate))]
    begun = any(run.has_results(plate) for plate in run.plates_of(stage) if plate.id not in assessment.void_plates)
    if begun or not any(can_change(run, plate.id) for plate in plates):
        return NextStep(Task.ENTER_RESULTS, len(waiting), stage)
    return NextStep(Task.PREPARE, sum(pool.id in waiting for pool in run.pools_of(stage)), stage)


def is_for_the_lab_system(run: Run) -> bool:
    return bool(run.releases) or run.profile.lab_system != LabSystem()
