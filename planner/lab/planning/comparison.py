"""Strategies side by side in the lab's terms: plates, sample volume, cost and turnaround beside the tests."""

from dataclasses import dataclass
from typing import NamedTuple

from planner.algorithms import STRATEGIES, Comparison, Estimate
from planner.algorithms.core.settings import Problem
from planner.algorithms.core.words import money
from planner.algorithms.evaluation.agreement import floor_pool
from planner.algorithms.evaluation.spending import spending
from planner.algorithms.evaluation.workload import Workload
from planner.lab.model.profile import ConfirmingAssay, Profile
from planner.lab.planning.assay import analyte_names, planned_analyte
from planner.lab.planning.pool_growth import PoolGrowth
from planner.lab.planning.pool_limits import pool_warnings
from planner.lab.rules.volumes import needed_ul
from planner.lab.words import counted, listed, percent


class Figure(NamedTuple):
    """`value` is for spreadsheets, `text` for reading."""

    value: float | None
    text: str


NO_FIGURE = Figure(None, "")
COLUMN_HELP = {
    "Tests": "The number of tests to expect on average, controls not counted",
    "Missed positives": "Positives that an average run reports as negative. "
    "Dilution adds to this, by an amount that is unknown without your Cts",
    "Ct shift": "Cycles by which one positive appears later in the largest pool than alone",
    "Set aside": "Reagent to set aside: 95 runs in 100 need no more tests than this",
    "Stages": "Rounds of testing",
    "Pool sizes": "The largest pool of each stage",
    "Transfers": "Pipetting steps to expect",
    "Plates": "Plates to expect, at least one a stage",
    "Sample µL": "What each tube should hold, with one repeat and the dead volume",
    "× bound": "Tests divided by the entropy bound. No error-free method can average under 1",
    "Cost": "Expected tests and controls, each at its assay's price",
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
    """`columns` are the keys of `COLUMN_HELP` that apply; `inputs` says what was asked, as labelled lines.

    `assumed` belongs beside the table. `pool_warnings` are about the recommended plan's pool size.
    `ranked_by` is the column that the plans are compared by.
    """

    comparison: Comparison
    samples: int
    inputs: list[tuple[str, str]]
    columns: list[str]
    rows: list[StrategyRow]
    assumed: str
    pool_warnings: list[str]
    ranked_by: str
    growth: PoolGrowth | None = None  # for the documents


def view_of(comparison: Comparison, workload: Workload, profile: Profile) -> ComparisonView:
    problem = workload.problem
    rows = [
        StrategyRow(row, STRATEGIES[row.name].title, _figures(row, profile, workload) if row.feasible else {})
        for row in comparison.estimates
    ]
    columns = [column for column in COLUMN_HELP if any(column in row.figures for row in rows)]
    ranked_by = "Cost" if problem.assay.counts_money else "Tests"
    columns.sort(key=lambda column: column != ranked_by)
    count, limits = problem.prior.samples, problem.limits
    inputs = [
        ("Samples", f"{count:,}"),
        ("Expected positives", f"{comparison.mean_positives:.4g} ({percent(comparison.mean_positives / count)})"),
        ("Assay profile", profile.name or "none"),
        ("Largest pool", _largest_pool(problem, profile)),
        ("Most stages", str(limits.max_stages or "no limit")),
        ("Most pools per sample and stage", str(limits.max_overlap or "no limit")),
        ("Assay sensitivity", percent(profile.sensitivity)),
        ("Assay specificity", percent(profile.specificity)),
    ]
    if profile.confirmation:
        inputs.append(("Samples alone", _confirming(profile.confirmation)))
    assumed = assumed_accuracy(profile)
    if groups := sum(len(each.members) for each in workload.groups):
        inputs.append(("Kept apart", counted(groups, "group")))
        assumed += f" Each of the {groups:,} groups kept apart is planned by itself."
    if profile.confirmation and not problem.assay.counts_money:
        assumed += " Give both assays' prices to compare the plans by cost."
    inputs += [(each or "Cts", text) for each in analyte_names(profile) if (text := _known_of(profile, each))]
    chosen = next(row for row in comparison.estimates if row.name == comparison.recommended)
    warnings = pool_warnings(profile, max(chosen.pool_sizes, default=1))
    return ComparisonView(comparison, count, inputs, columns, rows, assumed, warnings, ranked_by)


def assumed_accuracy(profile: Profile) -> str:
    own = f"Assumes sensitivity {percent(profile.sensitivity)} and specificity {percent(profile.specificity)}"
    own += f" for each {'pool' if profile.confirmation else 'test'}{' of each analyte' * (len(profile.analytes) > 1)}"
    if other := profile.confirmation:
        own += f", and {percent(other.sensitivity)} and {percent(other.specificity)} for a sample alone"
        own += f", by {other.name}" if other.name else ""
    own += "."
    analytes = [planned_analyte(profile, each) for each in analyte_names(profile)]
    lacking = [each.name for each in analytes if not each.dilutes]
    if not lacking:
        positives = counted(sum(len(each.positive_cts) for each in analytes), "earlier positive")
        return f"{own} Dilution is counted from the Cts of {positives}."
    which = f" of {listed(lacking)}" if len(lacking) < len(analytes) else ""
    return f"{own} What dilution misses is unknown without the Cts of earlier positives{which}."


def _confirming(assay: ConfirmingAssay) -> str:
    accuracy = f"sensitivity {percent(assay.sensitivity)}, specificity {percent(assay.specificity)}"
    return f"{assay.name or 'another assay'}: {accuracy}"


def _largest_pool(problem: Problem, profile: Profile) -> str:
    largest = problem.limits.max_pool
    if largest and largest == floor_pool(problem.assay):
        return f"{largest}, the largest that passes your validation"
    validated = f" (validated: {profile.validated_pool})" if profile.validated_pool else ""
    return f"{largest or 'no limit'}{validated}"


def _known_of(profile: Profile, analyte: str) -> str:
    planned = planned_analyte(profile, analyte)
    parts = [f"{percent(planned.prevalence)} expected"] if planned.prevalence else []
    if planned.dilutes:
        positives = counted(len(planned.positive_cts), "earlier positive")
        parts.append(f"{positives}, cut-off {planned.cutoff:g}, noise {planned.ct_noise:g} cycles")
    return "; ".join(parts) or (analyte and "no share given")


def missed_figure(row: Estimate) -> Figure:
    """Never a bare zero for pools: that would be a promise."""
    missed = row.missed_positives or 0
    if not row.misses_known:
        return Figure(None, f"at least {missed:,.2f}" if missed >= 0.005 else "unknown")
    if missed >= 0.005:
        return Figure(missed, f"{missed:,.2f}")
    return Figure(0, "none") if not missed and row.pool_sizes == (1,) else Figure(missed or None, "under 0.01")


def _figures(row: Estimate, profile: Profile, workload: Workload) -> dict[str, Figure]:
    def figure(value: float | None, form: str) -> Figure:
        return NO_FIGURE if value is None else Figure(value, format(value, form))

    tests, assay, used = row.expected_tests or 0, workload.problem.assay, spending(workload, row)
    error = f" ± {row.standard_error:.1f}" if row.standard_error and row.standard_error >= 0.05 else ""
    figures = {
        "Tests": Figure(tests, f"{tests:,.1f}{error}"),
        "Set aside": figure(row.tests_95, ",.0f"),
        "Stages": figure(row.stages, ".0f"),
        "Pool sizes": Figure(None, ", ".join(map(str, row.pool_sizes or ()))),
        "Transfers": figure(row.transfers, ",.0f"),
        "Plates": figure(used.plates, ",.0f"),
        "Missed positives": missed_figure(row),
        "× bound": figure(row.ratio_to_bound, ".2f"),
    }
    if profile.layout.has_tubes:
        del figures["Plates"]
    if not assay.knows_dilution and profile.rules.direction != "above":
        figures["Ct shift"] = figure(row.shift, "+.1f") if row.shift else NO_FIGURE
    if profile.volumes.aliquot_ul and row.max_draws:
        figures["Sample µL"] = figure(needed_ul(profile, row.max_draws), ",.0f")
    if used.cost is not None:
        figures["Cost"] = Figure(used.cost, money(used.cost)) if assay.counts_money else figure(used.cost, ",.0f")
    if profile.hours_per_stage is not None or profile.minutes_per_test is not None:
        minutes = used.wells * (profile.minutes_per_test or 0)
        hours = (row.stages or 0) * (profile.hours_per_stage or 0) + minutes / 60
        figures["Hours"] = figure(hours, ",.1f")
    shares = {"Sensitivity": row.sensitivity} if assay.dilutes else {}
    if any(each.sensitivity < 1 or each.specificity < 1 for each in (assay, assay.alone)):
        shares = {"Sensitivity": row.sensitivity, "Specificity": row.specificity, "PPV": row.ppv, "NPV": row.npv}
    for column, share in shares.items():
        at_most = "≤ " if column in ("Sensitivity", "NPV") and not row.misses_known else ""
        text = f"{share or 0:.1%}" if column == "Sensitivity" else f"{share or 0:.2%}"
        figures[column] = NO_FIGURE if share is None else Figure(share, at_most + text)
    return figures


Curves = tuple[list[float], dict[str, list[float]]]  # prevalences, and the tests at each by strategy
