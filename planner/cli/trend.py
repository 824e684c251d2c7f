"""`trend`: what a profile's recent runs show."""

import click
from msgspec.structs import asdict

from planner.cli import options
from planner.cli.options import say
from planner.lab.errors import PlannerError
from planner.lab.wording.summary import prevalence_text
from planner.lab.words import percent
from planner.store import profiles
from planner.store.index import KnownRun
from planner.workflow.lab import dilution_trend
from planner.workflow.lab.control_charts import HEADINGS, control_charts
from planner.workflow.lab.dilution_trend import DilutionTrend, dilution_trends, noisiest
from planner.workflow.lab.known_runs import known_runs
from planner.workflow.lab.own_noise import planning_sentence
from planner.workflow.lab.trends import trends

_POOLS_SHOWN = 40


@click.command()
@click.option("--profile", "name", default="", metavar="NAME", help="Default: the runs that used no profile.")
@click.option("--controls", is_flag=True, help="Also list the positive control of each plate.")
@click.option("--dilution", is_flag=True, help="Instead: the pools that no sample explained, and the Cts' real noise.")
@options.json_option
def trend(name: str, controls: bool, dilution: bool, as_json: bool) -> None:
    """Show the prevalence and the positive control over recent runs, or what pools really do to Cts."""
    if as_json and not dilution:
        raise click.UsageError("--json needs --dilution.")
    if controls and dilution:
        raise click.UsageError("Give --controls or --dilution, not both.")
    runs, name = known_runs(), name and profiles.find_profile(name).name
    if as_json:
        options.say_json(_dilution_json(dilution_trends(runs, name)))
    elif dilution:
        _say_dilution(dilution_trends(runs, name), name)
    else:
        _say_trends(runs, name, controls=controls)


def _say_trends(runs: list[KnownRun], name: str, *, controls: bool) -> None:
    by_analyte, charts = trends(runs, name), control_charts(runs, name)
    if not (by_analyte or charts):
        raise PlannerError("No recent run with this profile has results for its first stage.")
    if found := by_analyte.pop("", None):
        shares = [{run.origin: percent(each.estimate) for run, each in own.points} for own in by_analyte.values()]
        rows = [
            [run.started[:10], run.code, prevalence_text(estimate), *(own.get(run.origin, "") for own in shares)]
            for run, estimate in found.points
        ]
        options.say_table([["Date", "Run", "Prevalence", *by_analyte], *rows])
        say(f"Weighted towards the latest: {prevalence_text(found.next_prior)}.", found.warning)
        say(*(f"  {analyte}: {prevalence_text(own.next_prior)}." for analyte, own in by_analyte.items()))
    for chart in charts:
        say(chart.sentence)
        if points := [point.texts for point in chart.points if controls or point.alarm or point.new_lot]:
            options.say_table([list(HEADINGS), *points])
    say(f"Next: plan the next run with --prevalence {found.planning_prevalence:.4g}" if found else "")


def _say_dilution(found: list[DilutionTrend], name: str) -> None:
    if not found:
        say("No run with this profile has had a positive pool yet. Practice runs do not count.")
        return
    for each in found:
        say(each.analyte, each.pools_sentence, each.pairs_sentence)
        if rows := [pool.texts for pool in each.unexplained]:
            options.say_table([list(dilution_trend.HEADINGS), *rows[:_POOLS_SHOWN]])
        if len(rows) > _POOLS_SHOWN:
            say(f"And {len(rows) - _POOLS_SHOWN:,} more, which --json lists.")
        click.echo()
    say(planning_sentence(name, found), dilution_trend.ONLY_FOUND_POOLS)


def _dilution_json(found: list[DilutionTrend]) -> dict[str, object]:
    """The top level is that of the analyte whose noise plans use, or else of the one with the most pairs."""
    deciding = noisiest(found) or max(found, key=lambda each: len(each.offsets), default=DilutionTrend("", []))
    return {**_analyte_json(deciding), "analytes": list(map(_analyte_json, found))}


def _analyte_json(found: DilutionTrend) -> dict[str, object]:
    return {
        "analyte": found.analyte or None,
        "runs": len(found.runs),
        "positive_pools": found.positive_pools,
        "open_pools": found.open_pools,
        "without_positive_member": found.without_positive_member,
        "pairs": len(found.offsets),
        "offset": found.offset,
        "noise": found.noise,
        "unexplained": [
            {"run": run.code, **asdict(pool), "gap": pool.gap.lower(), "decision": pool.decision or None}
            for run, pool in found.unexplained
        ],
    }
