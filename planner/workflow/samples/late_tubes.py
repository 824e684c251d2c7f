"""Late tubes: into the run while it takes them, and into a follow-up run afterwards."""

from typing import NamedTuple

from msgspec.structs import replace

from planner.importers import Source, raise_problems
from planner.lab.actions.late_samples import add_samples
from planner.lab.model.ids import short_id
from planner.lab.model.run import Run
from planner.lab.rules.change import Change
from planner.lab.rules.statuses import is_empty_trap
from planner.workflow.plans.drafts import Draft, draft_of, without_design
from planner.workflow.results.reading_whole import sha256_of


class LateTubePlace(NamedTuple):
    """Where a late tube stands, and where it goes."""

    sample: str
    rack: str
    goes: str


def add_list(change: Change, listed: Draft) -> None:
    raise_problems(listed.problems)
    sources = [Source(name, data) for name, data in listed.files]
    change.files.update({sha256_of(source): source.data for source in sources})
    add_samples(change, listed.samples, listed.rack_sizes, {sha256_of(source): source.name for source in sources})


def places(run: Run, first: int) -> list[LateTubePlace]:
    """Of the samples from number `first` on."""
    found = []
    for number, sample in enumerate(run.samples[first:], first):
        goes = "nowhere: " + ("the trap was empty" if is_empty_trap(run, number) else "there is too little to test")
        for pool in run.pools_by_sample[number][:1]:
            volume = f", {pool.aliquot_ul:g} µL" if pool.aliquot_ul else ""
            in_wells = f"{' and '.join(pool.wells)} of {pool.plate} (pool {short_id(pool.id)})"
            goes = f"{f'tube {pool.id}' if run.has_tubes else in_wells}{volume}"
        found.append(LateTubePlace(sample.id, sample.place, goes))
    return found


def follow_up(run: Run) -> Draft:
    """The same profile and plan, for samples still to come. A count of positives becomes their share."""
    settings = replace(without_design(run.settings), seed=None, stored_plan=None)
    if settings.expected is not None:
        settings = replace(settings, expected=None, prevalence=min(settings.expected / run.planned_count, 0.99))
    if settings.prior_assumed:
        settings = replace(settings, prevalence=None, prior_assumed=False)
    return replace(
        draft_of(run), samples=(), rack_sizes={}, assigned_racks=(), practice_positives=None, settings=settings
    )
