"""`timing`: tests and hours to a result, when samples arrive through the day."""

from dataclasses import asdict

import click

from planner.algorithms import Workday, timing_table
from planner.cli import options
from planner.lab.model.profile import Profile
from planner.lab.planning.pool_limits import pool_warnings
from planner.lab.planning.problem import plan_errors
from planner.store.profiles import find_profile
from planner.workflow.plans.timing import (
    ASSUMED,
    COLUMNS,
    largest_pool,
    overload_warning,
    profile_prevalence,
    with_max_pool,
)
from planner.workflow.typed_values import parse_share


@click.command()
@click.option("--samples-a-day", "samples", required=True, type=int, metavar="N", help="Samples that arrive in a day.")
@click.option("--prevalence", metavar="P", help="Chance that a sample is positive: 0.05 or 5%. Default: the profile's.")
@click.option("--modules", required=True, type=int, metavar="M", help="Tests that the instrument can run at once.")
# A profile's `minutes_per_test` is no default: it is what one more well adds to a batch, not how long a test runs.
@click.option("--minutes", required=True, type=float, metavar="T", help="How long one test occupies a module.")
@click.option("--hours", default=8.0, metavar="H", help="Hours over which the samples arrive. Default: 8.")
@click.option("--max-pool", type=int, metavar="K", help="Largest pool to show. Default: the profile's, or 10.")
@click.option("--profile", "name", metavar="NAME", help="A saved assay profile, or a .toml file.")
@options.json_option
def timing(
    samples: int,
    prevalence: str | None,
    modules: int,
    minutes: float,
    hours: float,
    max_pool: int | None,
    name: str | None,
    as_json: bool,
) -> None:
    """Show tests and hours to a result for each pool size and waiting time."""
    profile = with_max_pool(find_profile(name) if name else Profile(), max_pool)
    share = profile_prevalence(profile) if prevalence is None else parse_share(prevalence, "prevalence")
    if share is None:
        raise click.UsageError("Say how many samples are positive, such as --prevalence 5%.")
    with plan_errors():
        day = Workday(samples=samples, prevalence=share, modules=modules, minutes_per_test=minutes, hours=hours)
        table = timing_table(day, largest_pool(day, profile))
    largest = table[-1].pool_size
    warnings = list(filter(None, [*pool_warnings(profile, largest), overload_warning(table)]))
    if as_json:
        rows = [asdict(row) | {"keeps_up": row.keeps_up} for row in table]
        options.say_json({"prevalence": share, "max_pool": largest, "warnings": warnings, "rows": rows})
    else:
        options.say_table([list(COLUMNS), *([text(row) for text, _ in COLUMNS.values()] for row in table)])
        options.say(ASSUMED)
    options.warn(*warnings)
