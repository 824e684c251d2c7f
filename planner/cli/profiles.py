"""Commands about assay profiles: `profile` and `trend`."""

from pathlib import Path

import click

from planner.cli import options
from planner.cli.options import say
from planner.lab.errors import PlannerError
from planner.lab.wording.summary import prevalence_text, rules_text
from planner.lab.words import percent
from planner.store import profiles
from planner.workflow.folder.control_charts import HEADINGS, control_charts
from planner.workflow.folder.known_runs import known_runs
from planner.workflow.folder.trends import trends


@click.group()
def profile() -> None:
    """List, export, import and delete assay profiles."""


@profile.command("list")
def list_profiles() -> None:
    """List the lab's profiles and the examples."""
    found, problems = profiles.saved_profiles()
    rows = [[name, str(each.max_pool or ""), rules_text(each.rules)] for name, each in found.items()]
    options.say_table([["Name", "Largest pool", "Rules"], *rows])
    say(*problems, "Next: pool-planner new RUN --samples FILE --expected L --profile NAME")


@profile.command("export")
@options.together(click.argument("name"), click.argument("file", type=Path))
def export_profile(name: str, file: Path) -> None:
    """Write a profile to a readable file."""
    options.say_written([profiles.write_profile(profiles.find_profile(name), file)])
    say(f"Next: edit it or take it to another PC, then pool-planner profile import {file}")


@profile.command("import")
@click.argument("file", type=Path)
def import_profile(file: Path) -> None:
    """Save a profile file under its name, in place of any with that name."""
    found = profiles.read_profile(file)
    profiles.save_profile(found)
    say(f"Saved the profile {found.name!r}.", f'Next: use it with --profile "{found.name}"')


@profile.command("delete")
@click.argument("name")
def delete_profile(name: str) -> None:
    """Delete one of the lab's profiles. Runs keep their own copy."""
    profiles.delete_profile(name)
    say(f"Deleted the profile {name!r}.", "Next: pool-planner profile list")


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
