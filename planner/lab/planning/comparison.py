"""Strategies side by side in the lab's terms: plates, sample volume, cost and turnaround beside the tests."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from planner.algorithms import STRATEGIES, Comparison, Estimate
from planner.lab.model.profile import Profile
from planner.lab.planning.layout import pools_per_plate
from planner.lab.planning.problem import Problem
from planner.lab.rules.volumes import needed_ul
from planner.lab.words import percent


class Figure(NamedTuple):
    """`value` is for spreadsheets, `text` for reading."""

    value: float | None
    text: str


NO_FIGURE = Figure(None, "")
COLUMN_HELP = {
    "Tests": "The number of tests to expect on average, controls not counted",
    "Set aside": "Reagent to set aside: 95 runs in 100 need no more tests than this",
    "Stages": "Rounds of testing",
    "Pool sizes": "The largest pool of each stage",
    "Transfers": "Pipetting steps to expect",
    "Plates": "Plates to expect, at least one a stage",
    "Sample µL": "What each tube should hold, with one repeat and the dead volume",
    "Missed positives": "Positives that an average run reports as negative, at the assay's stated sensitivity",
    "× bound": "Tests divided by the entropy bound, the fewest that any error-free method can average",
    "Cost": "Expected tests and controls, at the profile's price",
    "Hours": "Turnaround, from the profile's time per stage and per test",
    "Sensitivity": "The share of positive samples reported positive",
    "Specificity": "The share of negative samples reported negative",
    "PPV": "The share of reported positives that are truly positive",
    "NPV": "The share of reported negatives that are truly negative",
}


@dataclass(frozen=True)
class StrategyRow:
    """An infeasible row has no figures, and `estimate.reason` says why."""

    estimate: Estimate
    title: str
    figures: dict[str, Figure]


@dataclass(frozen=True)
class ComparisonView:
    """`columns` are the keys of `COLUMN_HELP` that apply; `inputs` says what was asked, as labelled lines."""

    comparison: Comparison
    samples: int
    inputs: list[tuple[str, str]]
    columns: list[str]
    rows: list[StrategyRow]


def view_of(comparison: Comparison, problem: Problem, profile: Profile) -> ComparisonView:
    rows = [
        StrategyRow(row, STRATEGIES[row.name].title, _figures(row, profile) if row.feasible else {})
        for row in comparison.estimates
    ]
    columns = [column for column in COLUMN_HELP if any(column in row.figures for row in rows)]
    count, limits = problem.prior.samples, problem.limits
    inputs = [
        ("Samples", f"{count:,}"),
        ("Expected positives", f"{comparison.mean_positives:.4g} ({percent(comparison.mean_positives / count)})"),
        ("Assay profile", profile.name or "none"),
        ("Largest pool", str(limits.max_pool or "no limit")),
        ("Most stages", str(limits.max_stages or "no limit")),
        ("Most pools per sample and stage", str(limits.max_overlap or "no limit")),
        ("Assay sensitivity", percent(profile.sensitivity)),
        ("Assay specificity", percent(profile.specificity)),
    ]
    return ComparisonView(comparison, count, inputs, columns, rows)


def _figures(row: Estimate, profile: Profile) -> dict[str, Figure]:
    def figure(value: float | None, form: str) -> Figure:
        return NO_FIGURE if value is None else Figure(value, format(value, form))

    tests = row.expected_tests or 0
    error = f" ± {row.standard_error:.1f}" if row.standard_error and row.standard_error >= 0.05 else ""
    # Late stages that most runs never reach average under one test, and count as that share of a plate.
    plates = sum(min(mean, math.ceil(mean / pools_per_plate(profile.layout))) for mean in row.tests_by_stage or ())
    wells = tests * profile.layout.replicates + plates * 2 * profile.layout.controls
    figures = {
        "Tests": Figure(tests, f"{tests:,.1f}{error}"),
        "Set aside": figure(row.tests_95, ",.0f"),
        "Stages": figure(row.stages, ".0f"),
        "Pool sizes": Figure(None, ", ".join(map(str, row.pool_sizes or ()))),
        "Transfers": figure(row.transfers, ",.0f"),
        "Plates": figure(plates, ",.0f"),
        "Missed positives": figure(row.missed_positives, ",.2f"),
        "× bound": figure(row.ratio_to_bound, ".2f"),
    }
    if profile.volumes.aliquot_ul and row.max_draws:
        figures["Sample µL"] = figure(needed_ul(profile, row.max_draws), ",.0f")
    if profile.price_per_test is not None:
        figures["Cost"] = figure(wells * profile.price_per_test, ",.0f")
    if profile.hours_per_stage is not None or profile.minutes_per_test is not None:
        hours = (row.stages or 0) * (profile.hours_per_stage or 0) + wells * (profile.minutes_per_test or 0) / 60
        figures["Hours"] = figure(hours, ",.1f")
    if profile.sensitivity < 1 or profile.specificity < 1:
        shares = {"Sensitivity": row.sensitivity, "Specificity": row.specificity, "PPV": row.ppv, "NPV": row.npv}
        for column, share in shares.items():
            figures[column] = NO_FIGURE if share is None else Figure(share, f"{share:.2%}")
    return figures
