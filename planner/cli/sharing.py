"""`share`: one plate for several runs."""

from pathlib import Path

import click

from planner.cli import options
from planner.cli.options import say
from planner.workflow.plates import shared_plates


@click.command()
@click.argument("paths", metavar="RUN RUN...", nargs=-1, required=True, type=Path)
@options.together(options.dry_run_option, options.operator_option)
def share(paths: tuple[Path, ...], operator: str, dry_run: bool) -> None:
    """Put the runs' waiting pools on shared plates. Name first the run whose wells should stay."""
    if len(paths) < 2:
        raise click.UsageError("Name two or more runs.")
    runs = [options.open_run(path) for path in paths]
    guests = shared_plates.plan(runs)
    if not dry_run:
        shared_plates.share(runs, guests, operator)
    say(*shared_plates.sharing_outcome(runs, guests))
    sheets = f"Next: pool-planner sheets {paths[0]} --out DIR; its sheet, and one import, serve every run on the plate"
    say("Next: run this again without --dry-run" if dry_run else sheets)
