"""Corrects a survey's list once it has results. A count, a zone or a date changes the rates, and no result."""

from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.counts import count_fault, count_of, parse_count
from planner.lab.model.pools import Result
from planner.lab.model.run import Run
from planner.lab.model.samples import columns_of, detail
from planner.lab.planning.cohorts import find_column
from planner.lab.rules.change import Change, required
from planner.lab.surveys.grouping import heading_in


def columns_to_correct(run: Run) -> list[str]:
    """Not those that made the pools, nor the one that says whose a sample is."""
    settings = run.settings
    fixed = [
        name
        for name in (settings.apart, settings.together, settings.pool_by, run.profile.lab_system.patient_column)
        if name
    ]
    headings = columns_of(run.samples) if settings.survey else ()
    return [name for name in headings if not heading_in(fixed, name)]


def correct_list(change: Change, sample_id: str, column: str, text: str, reason: str) -> None:
    run, text = change.run, text.strip()
    if not run.settings.survey:
        raise PlannerError(f"Run {run.code} is no survey, so its list cannot be corrected. Add a note to the sample.")
    sample, heading = run.find_sample(sample_id), find_column(run.samples, column) or column
    if heading not in columns_to_correct(run):
        raise PlannerError(f"The column {heading!r} made the pools or names the patient, so it cannot be corrected.")
    if text == (old := detail(run.samples[sample], heading)):
        raise PlannerError(f"{sample_id} already has {text!r} under {heading!r}.")
    if heading == run.settings.count_column:
        _check_count(run, sample, text)
    change.add(ev.ListCorrected(sample=sample, column=heading, old=old, new=text, reason=required(reason, "a reason")))


def _check_count(run: Run, sample: int, text: str) -> None:
    if fault := count_fault(text):
        raise PlannerError(fault)
    old, new = count_of(run.samples[sample], run.settings.count_column), parse_count(text) or 0
    if not (old and new):
        raise PlannerError("An empty trap has no tube. Withdraw a tube that was empty, or test a new one in a new run.")
    calls = (call for pool in run.pools_by_sample[sample] for call in run.results.known(pool.id).values())
    if new > old and any(call.result is Result.NEGATIVE and call.value for call in calls):
        raise PlannerError(
            "Its test is negative, but has a number that may count as positive in a larger pool. "
            "Take that import back, correct the count, and import it again."
        )
