"""Commands across the lab's runs: `runs`, `find`, `totals`, `restore`, `keep`, `forget`."""

from datetime import datetime
from pathlib import Path

import click

from planner.cli import options
from planner.cli.options import say
from planner.lab.words import counted
from planner.store import lab_folder
from planner.workflow.lab import known_runs, setbacks, today
from planner.workflow.lab.forgetting import where_ids_remain
from planner.workflow.open_run import OpenRun

_DATE = click.DateTime(["%Y-%m-%d"])


@click.command()
@options.json_option
def runs(as_json: bool) -> None:
    """List the runs that this PC knows, and what each needs next."""
    found = today.open_first(known_runs.known_runs())
    if away := lab_folder.out_of_reach():
        options.warn(str(lab_folder.LabAway(away)))
    if as_json:
        listing = [
            {
                "run": run.code,
                "path": run.path,
                "started": run.started,
                "profile": run.profile,
                "samples": run.samples,
                "practice": run.practice,
                "finished": run.finished,
                "standing": run.standing,
                "next": today.need(run) or None,
                "problem": run.problem or None,
            }
            for run in found
        ]
        options.say_json({"runs": listing})
    elif found:
        rows = [
            [today.title(run), run.started[:10], f"{run.samples:,}", today.need(run) or run.standing, run.path]
            for run in found
        ]
        options.say_table([["Run", "Started", "Samples", "Next", "File"], *rows])
        say("Next: pool-planner status FILE")
    else:
        say("This PC knows no run yet.", "Next: pool-planner new RUN --samples FILE --expected L")


@click.command()
@options.together(click.argument("sample"), options.json_option)
def find(sample: str, as_json: bool) -> None:
    """Find a sample in any run. Case and leading zeros do not count."""
    found = known_runs.find(sample)
    if as_json:
        listing: list[object] = [
            {
                "run": each.run.code,
                "path": each.run.path,
                "status": each.status,
                "sample": each.sample,
                "started": each.run.started,
                "practice": each.run.practice,
                "problem": each.run.problem or None,
            }
            for each in found
        ]
        options.say_json({"found": listing})
    elif found:
        rows = [
            [
                each.sample,
                today.status_text(each),
                today.title(each.run),
                each.run.started[:10],
                today.file_text(each.run),
            ]
            for each in found
        ]
        options.say_table([["Sample", "Status", "Run", "Started", "File"], *rows])
        say("Next: pool-planner history FILE --sample ID")
    else:
        say(f"No run that this PC knows has a sample {sample!r}.", "Next: pool-planner runs")


@click.command()
@click.option("--from", "first", type=_DATE, metavar="DATE", help="The first day, such as 2026-03-01.")
@click.option("--to", "last", type=_DATE, metavar="DATE", help="The last day.")
@click.option("--out", type=Path, metavar="DIR", help="Also write them there, as CSV and as a workbook.")
@options.json_option
def totals(first: datetime | None, last: datetime | None, out: Path | None, as_json: bool) -> None:
    """Show samples, tests, positives and savings by day and profile."""
    from planner.workflow.lab.totals import documents, totals_of
    from planner.workflow.reports.documents import write_documents

    found = totals_of(known_runs.known_runs(), first.date() if first else None, last.date() if last else None)
    written = write_documents(documents(found), out) if out else []
    if as_json:
        options.say_json({"days": found.days, "total": found.total})
        return
    if found.days:
        options.say_table(found.as_text())
    say(found.sentence)
    options.say_written(written)
    say("Next: pool-planner runs")


@click.command()
@click.argument("code")
@click.option("--to", required=True, type=Path, metavar="FILE", help="A name that no file has yet.")
def restore(code: str, to: Path) -> None:
    """Write a run's newest backup to a new file."""
    say(setbacks.restore(known_runs.run_with_code(code).origin, to))
    say(options.next_step(options.open_run(to)))


@click.command()
@options.run_argument
def keep(path: Path) -> None:
    """Go on with an older or forked copy, in place of the newer state."""
    opened = options.tell_news(OpenRun.open(path))
    setback = opened.setback
    opened.go_on_from_here()
    if setback:
        say(setback.text, "The run now goes on from this file. Backups of the other state are set aside, not deleted.")
        say("If results were released or reported from that state, check them against this run.")
    else:
        say(f"{path.name} is the newest state of run {opened.run.code}, with {counted(opened.head.number, 'event')}.")
    say(options.next_step(opened))


@click.command()
@click.argument("code")
def forget(code: str) -> None:
    """Remove a run from the index and the backups. Its own file stays."""
    run = known_runs.run_with_code(code)
    remains = where_ids_remain(run)
    known_runs.forget(run)
    say(f"Run {run.code} is gone from the index and the backups.", *remains)
    say("Next: pool-planner runs")
