"""Arguments and output that several commands share."""

import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import click
import msgspec

from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.rules.next_step import Task
from planner.lab.rules.weights import WEIGHTS, Weight
from planner.lab.wording.evidence import actions_for
from planner.workflow.lab import people, upkeep
from planner.workflow.lab.summaries import step_of
from planner.workflow.open_run import OpenRun, login_name

F = TypeVar("F", bound=Callable[..., Any])


def together(*decorators: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


run_argument = click.argument("path", metavar="RUN", type=Path)
out_option = click.option("--out", required=True, type=Path, metavar="DIR", help="Folder for the files.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
operator_option = click.option(
    "--operator",
    default=login_name,
    metavar="NAME",
    callback=lambda _context, _option, name: people.known(name),
    help="Default: the login name.",
)
confirm_option = click.option(
    "--confirm",
    multiple=True,
    metavar="CODE",
    type=click.Choice([str(code) for code, each in WEIGHTS.items() if each.weight is Weight.CONFIRM]),
    help="Answer yes to the finding with this code. Repeat it for several.",
)
deviation_option = click.option(
    "--deviation", default="", metavar="REASON", help="Why this deviates from the approved profile."
)
dry_run_option = click.option("--dry-run", is_flag=True, help="Show what would happen, and change nothing.")


def say(*lines: str) -> None:
    for line in filter(None, lines):
        click.echo(line)


def warn(*lines: str) -> None:
    for line in filter(None, lines):
        click.echo(line, err=True)


def say_json(value: object) -> None:
    """Pure ASCII, because Windows' shells read a pipe in the console's own code page."""
    text = msgspec.json.encode(value).decode()
    click.echo(text if text.isascii() else re.sub(r"[^\x00-\x7f]+", lambda found: json.dumps(found[0])[1:-1], text))


def say_written(paths: Iterable[Path]) -> None:
    say(*(f"Wrote {path}" for path in paths))


def say_table(rows: list[list[str]]) -> None:
    """A row shorter than the first may end in a long remark, which sets no column's width."""
    widths = [max(len(row[at]) for row in rows if at < len(row) - 1) for at in range(len(rows[0]) - 1)]
    for row in rows:
        say("  ".join([*(cell.ljust(width) for cell, width in zip(row[:-1], widths, strict=False)), row[-1]]).rstrip())


def open_run(path: Path) -> OpenRun:
    opened = OpenRun.open(path)
    warn(run_warning(opened))
    return tell_news(opened)


def run_warning(opened: OpenRun) -> str:
    """One about backups follows every command."""
    return opened.warning if opened.warning != upkeep.backup_warning() else ""


def tell_news(opened: OpenRun) -> OpenRun:
    """What catching up with a shared plate changed goes to standard error, so that JSON stays clean."""
    if opened.caught_up:
        from planner.workflow.consequences import catch_up_news

        warn(*catch_up_news(opened))
    return opened


def save(opened: OpenRun, change: Change, *, dry_run: bool) -> list[str]:
    """Returns what that means for the runs that share its plates."""
    from planner.workflow.consequences import in_other_runs

    return in_other_runs(opened, change, opened.foresee(change) if dry_run else opened.commit(change), done=not dry_run)


def kind_of(run: Run) -> str:
    return "a survey" if run.settings.survey else f"strategy {run.settings.strategy}"


def next_step(opened: OpenRun) -> str:
    run = f'"{opened.path}"' if " " in str(opened.path) else opened.path
    match step_of(opened.run).task:
        case Task.DECIDE:
            hold = assess(opened.run).holds[0]
            which = hold.pool.id + (f' --analyte "{hold.analyte}"' if hold.analyte else "")
            actions = "|".join(actions_for(opened.run, hold))
            return f"Next: pool-planner resolve {run} {which} --action {actions} --reason TEXT"
        case Task.FLOW if assess(opened.run).waiting:
            return (
                f"Next: pool-planner sheets {run} --out DIR for the closed pools, then pool-planner import {run} FILE"
            )
        case Task.FLOW:
            return f"Next: pool-planner add {run} --samples FILE, or pool-planner close {run}"
        case Task.PREPARE:
            return f"Next: pool-planner sheets {run} --out DIR, test the pools, then pool-planner import {run} FILE"
        case Task.ENTER_RESULTS:
            return f"Next: test what still waits, then pool-planner import {run} FILE"
        case Task.RELEASE | Task.RELEASE_CORRECTIONS:
            return f"Next: pool-planner release {run} --out DIR"
        case Task.REVIEW | Task.REVIEW_CORRECTIONS:
            return f"Next: pool-planner review {run} --operator NAME"
        case Task.WITHHELD:
            return f"Next: pool-planner review {run} --include SAMPLE --operator NAME"
        case Task.SIGN:
            role = "reviewer" if "operator" in opened.run.signatures else "operator"
            return f"Next: pool-planner sign {run} --as {role} --operator NAME"
        case Task.REPORT | Task.NOTHING if opened.run.settings.survey:
            return f"Next: pool-planner rates {run} --by COLUMN --out DIR, and pool-planner report {run} --out DIR"
        case Task.REPORT | Task.NOTHING:
            return f"Next: pool-planner report {run} --out DIR"
