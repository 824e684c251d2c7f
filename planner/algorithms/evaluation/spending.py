"""What a plan uses up: plates, wells and money, controls included."""

from collections.abc import Sequence
from typing import NamedTuple

from planner.algorithms.evaluation.estimates import Estimate
from planner.algorithms.evaluation.workload import Workload


class Spending(NamedTuple):
    """`cost` is None unless the price of every assay is known."""

    plates: float
    wells: float
    confirming_wells: float  # those among `wells` that the confirming assay tests
    cost: float | None


def spending(workload: Workload, row: Estimate) -> Spending:
    assay = workload.problem.assay
    alone: Sequence[float] = row.alone_by_stage if assay.confirmation else [0.0] * len(row.tests_by_stage)
    others = [max(0.0, tests - own) for tests, own in zip(row.tests_by_stage, alone, strict=True)]
    wells, confirming = workload.plate.wells(others), workload.confirming_plate.wells(alone)
    cost = None
    if assay.price is not None and assay.alone.price is not None:
        cost = wells * assay.price + confirming * assay.alone.price
    return Spending(
        workload.plate.plates(others) + workload.confirming_plate.plates(alone), wells + confirming, confirming, cost
    )


def in_tests(workload: Workload, row: Estimate) -> float:
    """Tests and controls. Where money counts, a test of the cheaper assay is only part of one."""
    used, prices = spending(workload, row), workload.problem.assay.prices
    wells = prices.pool * (used.wells - used.confirming_wells) + prices.alone * used.confirming_wells
    return wells / workload.plate.replicates


def shown(workload: Workload, row: Estimate) -> float:
    """The figure that a reader compares the rows by: the cost where money counts, and else the tests."""
    return (spending(workload, row).cost if workload.problem.assay.counts_money else row.expected_tests) or 0.0
