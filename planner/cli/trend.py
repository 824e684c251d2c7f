"""`trend`: what a profile's recent runs show."""

import click

from planner.cli import options
from planner.cli.options import say
from planner.lab.errors import PlannerError
from planner.lab.wording.summary import prevalence_text
from planner.lab.words import percent
from planner.store import profiles
from planner.workflow.folder.control_charts import HEADINGS, control_charts
from planner.workflow.folder.known_runs import known_runs
from planner.workflow.folder.trends import trends


@click.command()
@click.option("--profile", "name", default="", metavar="NAME", help="Default: the runs that used no profile.")
@click.option("--controls", is_flag=True, help="Also list the positive control of each plate.")
def trend(name: str, controls: bool) -> None:
    """Show the prevalence and the positive control over recent runs."""
    runs, name = known_runs(), name and profiles.find_profile(name).name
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
