"""What larger pools save in tests, beside what they cost in positives."""

from dataclasses import dataclass, replace
from functools import partial

from planner.algorithms import Options
from planner.algorithms.core.settings import Problem
from planner.algorithms.evaluation.agreement import floor_pool
from planner.algorithms.evaluation.estimates import Measurement
from planner.algorithms.evaluation.spending import shown
from planner.algorithms.evaluation.workload import Workload
from planner.lab.model.profile import Profile

_SIZES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)


@dataclass(frozen=True)
class GrowthPoint:
    """`missed` is the share of positives, or None where that is unknown. `allowed`: within the limits and the floor.

    Where the plans go by cost, `tests` holds what they cost.
    """

    size: int
    tests: float
    missed: float | None
    shift: float
    allowed: bool


@dataclass(frozen=True)
class PoolGrowth:
    """The best nested plan for each largest pool. Without Cts, the shift stands in for the misses."""

    points: tuple[GrowthPoint, ...]
    misses_known: bool
    floor: float | None  # the share of positives that may be missed, where the misses are known
    measure: str  # "Tests" or "Cost"

    @property
    def title(self) -> str:
        return f"{self.measure} against positives missed"

    @property
    def hint(self) -> str:
        if self.misses_known:
            return (
                "Nested pools, with the largest pool beside each point. Hollow points are beyond your limit or floor."
            )
        return (
            "Nested pools, with the largest pool beside each point. What the shift misses is unknown without your Cts."
        )

    @property
    def axes(self) -> tuple[str, str]:
        return ("Positives missed (%)" if self.misses_known else "Ct shift (cycles)", self.measure)

    def across(self, point: GrowthPoint) -> float:
        """The point's place on the first axis."""
        return 100 * (point.missed or 0) if self.misses_known else point.shift


def growth_of(workload: Workload, profile: Profile) -> PoolGrowth:
    problem = workload.problem
    assay, limit = problem.assay, problem.limits.max_pool
    allowed = min(filter(None, [limit, floor_pool(assay), profile.validated_pool]), default=problem.prior.samples)
    points: dict[int, GrowthPoint] = {}
    for size in sorted({*_SIZES, limit or 1, allowed}):
        row = Measurement("nested", workload.changed(partial(_with_pools_up_to, size)), effort=0.3).estimate
        largest, missed = row.pool_sizes[0], 1 - (row.sensitivity or 0) if row.misses_known else None
        if points and largest < 1.1 * max(points) and largest != allowed:
            continue  # larger pools have stopped paying, and the labels would overlap
        points[largest] = GrowthPoint(largest, shown(workload, row), missed, row.shift or 0, largest <= allowed)
    floor = 1 - assay.min_agreement if assay.knows_dilution and assay.min_agreement else None
    measure = "Cost" if assay.counts_money else "Tests"
    return PoolGrowth(tuple(points[size] for size in sorted(points)), assay.knows_dilution, floor, measure)


def _with_pools_up_to(size: int, problem: Problem) -> Problem:
    return replace(problem, limits=replace(problem.limits, max_pool=size), options=Options())
