"""Tests and hours to a result for each way of pooling a day's samples, for the window and `timing`."""

from collections.abc import Callable, Iterator, Sequence

from msgspec.structs import replace

from planner.algorithms import Timing, Workday
from planner.algorithms.evaluation.timing import HOURS_A_DAY, timings_by_size
from planner.lab.model.profile import Profile
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.assay import any_prevalence
from planner.lab.planning.pool_limits import with_validated_pool
from planner.lab.planning.problem import plan_errors, pose

ASSUMED = "The numbers are averages. They are true only if someone loads each free module at once, day or night."


def _closing(row: Timing) -> str:
    if row.pool_size == 1:
        return "–"
    return "Until full" if row.wait_minutes is None else f"{row.wait_minutes:g} min"


def _work(row: Timing) -> str:
    return f"{row.busy_hours:,.1f}" + ("" if row.keeps_up else " (too many)")


# By heading: the cell's text, and what it means.
COLUMNS: dict[str, tuple[Callable[[Timing], str], str]] = {
    "Pool size": (
        lambda row: "Each alone" if row.pool_size == 1 else str(row.pool_size),
        "The most samples in one pool.",
    ),
    "Wait to fill": (_closing, "Close a pool when its first sample has waited this long, even if it is not full."),
    "Tests a day": (lambda row: f"{row.tests:,.1f}", "Pools, and the samples that are tested alone."),
    "Hours to a result": (
        lambda row: f"{row.hours_to_result:,.1f}",
        "From when a sample arrives until it has its result.",
    ),
    "Hours for a positive": (
        lambda row: f"{row.hours_for_positive:,.1f}",
        "The same for a positive sample. After its pool, it needs a test of its own.",
    ),
    "Hours of work": (_work, f"How long each module runs for one day's tests. More than {HOURS_A_DAY} is too many."),
}


def profile_prevalence(profile: Profile) -> float | None:
    return profile.plan.prevalence or any_prevalence(profile)


def with_max_pool(profile: Profile, max_pool: int | None) -> Profile:
    return profile if max_pool is None else with_validated_pool(replace(profile, max_pool=max_pool), profile)


def largest_pool(day: Workday, profile: Profile) -> int | None:
    """What the profile's limit, vessel and Cts allow. If they set no limit, its fixed pool size."""
    allowed = pose(day.samples, profile, PlanSettings(prevalence=day.prevalence)).limits.max_pool
    return allowed or max(profile.plan.pool_sizes or (), default=None)


def growing_table(day: Workday, max_pool: int | None) -> Iterator[list[Timing]]:
    """Yields the whole table so far, after each pool size."""
    table: list[Timing] = []
    with plan_errors():
        for rows in timings_by_size(day, max_pool):
            table = [*table, *rows]
            yield table


def overload_warning(table: Sequence[Timing]) -> str:
    if all(row.keeps_up for row in table):
        return ""
    which = "Rows with “too many” need" if any(row.keeps_up for row in table) else "Every row needs"
    return f"{which} more than {HOURS_A_DAY} hours a day. The modules cannot keep up, so results come later each day."
