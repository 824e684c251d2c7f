"""Commands that plan: `new`, `change`, `compare`, `simulate`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from msgspec.structs import replace

from planner.cli import options
from planner.cli.file_options import file_answers, file_options, trusts_guess
from planner.cli.options import say, warn
from planner.cli.plan_options import bench_options, draft_from, plan_options, profile_and_settings, require_prior
from planner.lab.model.file_answers import FileAnswers, Topic
from planner.lab.rules.flow import pool_size
from planner.lab.wording.methods import deviations, profile_title
from planner.lab.words import counted
from planner.workflow.open_run import OpenRun
from planner.workflow.reports import documents

if TYPE_CHECKING:
    from planner.lab.planning.comparison import ComparisonView
    from planner.workflow.plans.drafts import Draft

_design_option = click.option("--design", type=Path, metavar="FILE", help="The lab's own first stage.")
_count_option = click.option("--samples", required=True, type=int, metavar="N", help="Number of samples.")


@click.command()
@options.run_argument
@click.option(
    "--samples", multiple=True, type=Path, metavar="FILE", help="Repeat for several racks. A flow run needs none."
)
@options.together(
    plan_options,
    _design_option,
    bench_options,
    file_options,
    options.confirm_option,
    options.deviation_option,
    options.operator_option,
)
def new(path: Path, operator: str, **given: Any) -> None:
    """Start a run and lay out stage 1. Never overwrites."""
    from planner.workflow.plans.drafts import Draft, new_run

    draft = _draft(Draft(), given)
    _announce(new_run(path, draft, operator), draft)


@click.command()
@options.run_argument
@click.option("--samples", multiple=True, type=Path, metavar="FILE", help="A new sample list.")
@options.together(
    plan_options,
    _design_option,
    bench_options,
    file_options,
    options.confirm_option,
    options.deviation_option,
    options.operator_option,
)
def change(path: Path, operator: str, **given: Any) -> None:
    """Change samples or plan before any result. The run gets a new code."""
    from planner.workflow.plans.drafts import draft_of, plan_run

    opened = options.open_run(path)
    draft = _draft(draft_of(opened.run), given)
    opened.commit(plan_run(draft, operator, opened.run))
    say(f"Throw away any sheets of {opened.run.former_codes[-1]}: their IDs no longer count.")
    _announce(opened, draft)


def _draft(base: "Draft", given: dict[str, Any]) -> "Draft":
    from planner.importers import load, raise_problems
    from planner.workflow.plans.drafts import completed, with_design, with_sample_files

    choices = file_answers(given)
    draft = replace(draft_from(given, base), deviation=given["deviation"])
    if given["samples"]:
        draft = with_sample_files(
            draft, [load(path) for path in given["samples"]], choices, trust_guess=trusts_guess(given, draft.profile)
        )
        raise_problems(draft.problems)
    elif not draft.samples and not draft.settings.flow:
        raise click.UsageError("Missing option '--samples'. Only a flow run can start without them.")
    if given["design"]:
        if given["strategy"] not in (None, "design"):
            raise click.UsageError("Give --design or --strategy, not both.")
        draft = with_design(
            draft,
            load(given["design"]),
            FileAnswers(picks={t: p for t, p in choices.picks.items() if t is Topic.MATRIX_ROWS}),
        )
    if all(sample.probability is None for sample in draft.samples):
        require_prior(completed(draft).settings, draft.profile)
    return draft


def _marked(warnings: list[str]) -> list[str]:
    return [f"Warning: {warning[0].lower()}{warning[1:]}" for warning in warnings]


def _announce(opened: OpenRun, draft: "Draft") -> None:
    from planner.lab.planning.pool_limits import pool_warnings
    from planner.workflow.lab.own_noise import own_noise_sentence
    from planner.workflow.plans.drafts import plan_warnings

    run = opened.run
    where = "in tubes" if run.has_tubes else f"on {counted(len(run.plates), 'plate')}"
    first = f"A flow run, with pools of {pool_size(run)}" if run.settings.flow else "Stage 1"
    say(
        f"Run {run.code}: {counted(len(run.samples), 'sample')}, {options.kind_of(run)}.",
        f"{first}: {counted(len(run.pools), 'pool')} {where}.",
    )
    say(f"Assay: {profile_title(run.profile)}." if run.profile.name else "", *deviations(run))
    say(own_noise_sentence(run.profile, run.settings))
    sizes = [len(pool.members) for pool in run.pools.values()]
    about_pools = pool_warnings(run.profile, pool_size(run) if run.settings.flow else max(sizes, default=0))
    warn(*draft.notes, draft.unread_warning, *_marked(about_pools), *plan_warnings(run))
    say(options.next_step(opened))


@click.command()
@options.together(_count_option, plan_options, options.json_option)
@click.option("--out", type=Path, metavar="DIR", help="Also write the comparison as PDF and workbook.")
def compare(samples: int, as_json: bool, out: Path | None, **given: Any) -> None:
    """Show every strategy side by side."""
    from planner.workflow.plans import comparing

    profile, settings = profile_and_settings(given)
    workload = comparing.workload_for(samples, profile, settings)
    view = (comparing.comparison_to_file if out else comparing.comparison)(workload, profile)
    written = []
    if out:
        files = documents.comparison(view, comparing.curves(workload, view), profile.paper)
        written = documents.write_documents(files, out)
    if as_json:
        warn(*_marked(view.pool_warnings))
        options.say_json(_comparison_json(view))
        return
    found = view.comparison
    say(f"Recommended: {found.recommended}. {found.headline.rstrip('.')}. {found.reason}", *found.warnings)
    warn(*_marked(view.pool_warnings))
    rows = [["Strategy", *view.columns]]
    for row in view.rows:
        figures = [row.figures[column].text if column in row.figures else "" for column in view.columns]
        rows.append([row.estimate.name, *(figures if row.estimate.feasible else [row.estimate.reason or ""])])
    click.echo()
    options.say_table(rows)
    say(view.assumed)
    click.echo()
    say(*(f"{label}: {text}" for label, text in found.theory))
    options.say_written(written)
    kept = f" --max-pool {found.max_pool}" if profile.validations and found.max_pool else ""
    flags = f"--strategy {found.recommended}{kept}"
    say(f"Next: pool-planner new RUN --samples FILE {flags}, with the same expected positives and limits")


def _comparison_json(view: "ComparisonView") -> dict[str, object]:
    found = view.comparison
    fields = (
        *("name", "feasible", "reason", "pool_sizes", "stages", "expected_tests", "standard_error", "tests_95"),
        *("transfers", "sensitivity", "specificity", "ppv", "npv", "missed_positives", "ratio_to_bound", "notes"),
        *("misses_known", "shift"),
    )
    columns = {"plates": "Plates", "sample_volume_ul": "Sample µL", "cost": "Cost", "hours": "Hours"}
    return {
        "mean_positives": found.mean_positives,
        "entropy_bound": found.entropy_bound,
        "recommended": found.recommended,
        "reason": found.reason,
        "warnings": [*view.pool_warnings, *found.warnings],
        "assumed": view.assumed,
        "max_pool": found.max_pool,
        "strategies": [
            {field: getattr(row.estimate, field) for field in fields}
            | {key: row.figures[column].value if column in row.figures else None for key, column in columns.items()}
            for row in view.rows
        ],
    }


@click.command()
@options.together(_count_option, plan_options, options.json_option)
@click.option("--runs", required=True, type=int, metavar="R", help="Number of simulated runs.")
def simulate(samples: int, runs: int, as_json: bool, **given: Any) -> None:
    """Run one strategy on random truths."""
    from planner.lab.planning.comparison import assumed_accuracy
    from planner.lab.planning.pool_limits import pool_warnings
    from planner.workflow.plans import comparing

    profile, settings = profile_and_settings(given)
    name, found = comparing.simulation(samples, profile, settings, runs)
    warn(*_marked(pool_warnings(profile, found.largest_pool)))
    if as_json:
        options.say_json({"strategy": name, **asdict(found)})
        return
    say(
        f"{name}, {counted(found.runs, 'run')}: {found.mean_tests:,.1f} ± {found.standard_error:.1f} tests and "
        f"{found.mean_transfers:,.0f} transfers on average.",
        f"At most {counted(found.max_stages, 'stage')}; the largest pool held {found.largest_pool:,}.",
        f"In all runs, with {counted(found.positives, 'positive')}: {counted(found.false_negatives, 'false negative')}"
        f"{'' if found.misses_known else ' before dilution'}, {counted(found.false_positives, 'false positive')}.",
        assumed_accuracy(profile),
        "Next: pool-planner compare, with the same expected positives and limits, to see the other strategies",
    )
