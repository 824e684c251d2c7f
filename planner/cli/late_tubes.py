"""Commands for tubes that arrive late: `add` and `seal`."""

from pathlib import Path
from typing import Any

import click

from planner.cli import options
from planner.cli.file_options import file_answers, file_options, trusts_guess
from planner.cli.options import say
from planner.lab.errors import PlannerError
from planner.lab.rules.sheet_history import earlier_sheets
from planner.lab.words import counted


@click.command()
@options.run_argument
@click.option("--samples", required=True, multiple=True, type=Path, metavar="FILE", help="The late samples.")
@click.option("--follow-up", type=Path, metavar="RUN", help="If the run has results, start this one with its plan.")
@options.together(file_options, options.confirm_option, options.dry_run_option, options.operator_option)
def add(
    path: Path, samples: tuple[Path, ...], follow_up: Path | None, operator: str, dry_run: bool, **given: Any
) -> None:
    """Add late samples to stage 1, until it has a result. A flow run takes samples until it is closed."""
    from planner.importers import load
    from planner.lab.actions.late_samples import takes_late_samples
    from planner.workflow.lab.known_runs import already_open
    from planner.workflow.plans.drafts import new_run, plan_run, plan_warnings, with_sample_files
    from planner.workflow.samples import late_tubes

    opened = options.open_run(path)
    run = opened.run
    listed = with_sample_files(
        late_tubes.follow_up(run),
        [load(file) for file in samples],
        file_answers(given),
        trust_guess=trusts_guess(given, run.profile),
    )
    options.warn(*listed.notes, listed.unread_warning)
    if not takes_late_samples(run):
        if follow_up is None:
            raise PlannerError(
                f"Run {run.code} {'is closed' if run.settings.flow else 'has results'}, so it takes no more samples. "
                "To start a run with the same plan for them, add --follow-up NEW.poolrun."
            )
        started = plan_run(listed, operator).run if dry_run else new_run(follow_up, listed, operator).run
        say(f"Follow-up run {started.code}: {counted(len(started.samples), 'sample')}.")
        options.warn(*plan_warnings(started))
        say("Next: run this again without --dry-run" if dry_run else f"Next: pool-planner sheets {follow_up} --out DIR")
        return
    change = opened.change(operator)
    late_tubes.add_list(change, listed)
    options.warn(already_open([sample.id for sample in listed.samples], run.code))
    options.warn(*options.save(opened, change, dry_run=dry_run))
    options.say_table(
        [["Sample", "Stands in", "Goes into"], *map(list, late_tubes.places(change.run, len(run.samples)))]
    )
    if run.settings.flow:
        say(*(f"{pool} is full. Make and test it." for pool in sorted(change.run.bench.sealed - run.bench.sealed)))
        say("Next: run this again without --dry-run" if dry_run else options.next_step(opened))
        return
    earlier = list(earlier_sheets(change.run, 1))
    since = f" --since {earlier[-1]}, to print what changed" if earlier else ""
    sheets = f"Next: pool-planner sheets {path} --out DIR{since}"
    say("Next: run this again without --dry-run" if dry_run else sheets)


@click.command()
@options.together(options.run_argument, click.argument("pools", metavar="[POOL]...", nargs=-1), options.operator_option)
def seal(path: Path, pools: tuple[str, ...], operator: str) -> None:
    """Say that the plates are made, so that nothing more goes onto them. Or close only some pools.

    In a flow run, this closes the pool that is filling.
    """
    from planner.lab.actions import late_samples

    opened = options.open_run(path)
    with opened.changing(operator) as change:
        late_samples.seal(change, pools)
    say(
        f"Sealed {counted(len(change.run.bench.sealed - change.before.bench.sealed), 'pool')}.",
        options.next_step(opened),
    )
