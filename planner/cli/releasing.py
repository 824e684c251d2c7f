"""`review` and `release`: a second person's look at results, and handing them to the lab system."""

from pathlib import Path

import click

from planner.cli import options
from planner.cli.options import say
from planner.cli.passwords import ask_password
from planner.lab.actions import reviewing
from planner.lab.intake.answers import ImportAnswers
from planner.lab.model.findings import Code
from planner.lab.wording.findings import text_of
from planner.lab.wording.history import history
from planner.lab.wording.review import review_content
from planner.lab.words import counted
from planner.store.run_file import ChangedElsewhere
from planner.workflow.lab import people
from planner.workflow.open_run import OpenRun
from planner.workflow.releases import releasing


@click.command()
@options.run_argument
@click.option("--withhold", multiple=True, metavar="SAMPLE", help="Keep its result back. Repeat it for several.")
@click.option("--reason", default="", metavar="TEXT", help="Why they are withheld.")
@click.option("--include", multiple=True, metavar="SAMPLE", help="Pass a result that was withheld before.")
@options.together(options.dry_run_option, options.operator_option)
def review(
    path: Path, withhold: tuple[str, ...], reason: str, include: tuple[str, ...], dry_run: bool, operator: str
) -> None:
    """Pass the results since the last review. With --dry-run, only show them."""
    opened = options.open_run(path)
    opened.require_newest()
    content, change = review_content(opened.run), opened.change(operator)
    for heading, lines in (("Controls", content.controls), ("To look at", content.to_look_at)):
        say(*[f"{heading}:"] * bool(lines), *(f"  {line.text}" for line in lines))
    if rows := [[row.due.sample, row.due.status, row.remark] for row in content.results if row.stands_out]:
        options.say_table([["Sample", "Result", "Remark"], *rows])
    if plain := len(content.results) - len(rows):
        say(f"{counted(plain, 'negative')} with no remark.")
    reviewing.review(change, dict.fromkeys(withhold, reason), include)
    if dry_run:
        say("Next: run this again without --dry-run; nothing was changed")
        return
    people.authorised(operator, "reviewer", "review", ask_password)
    opened.commit(change)
    say(history(opened.run)[-1].text if change.entries else "There is nothing new to review.")
    say(releasing.still_to_come(opened.run), options.next_step(opened))


@click.command()
@options.together(options.run_argument, options.out_option)
@click.option("--format", "form", type=click.Choice(releasing.FORMATS), help="Default: the profile's, or csv.")
@click.option("--again", type=int, metavar="NUMBER", help="Send the results of that release once more.")
@options.together(options.confirm_option, options.dry_run_option, options.operator_option)
def release(
    path: Path, out: Path, form: str | None, again: int | None, confirm: tuple[str, ...], dry_run: bool, operator: str
) -> None:
    """Write new and changed results for the lab system."""
    opened = options.tell_news(OpenRun.open(path))
    opened.require_newest()
    answers = ImportAnswers(confirmed=frozenset(map(Code, confirm)))
    form = form or releasing.codes_for(opened.run).format or "csv"
    away = list(map(text_of, releasing.to_answer(opened, again)))
    if dry_run:
        done = releasing.ReleaseOutcome(releasing.results_for(opened.run, again), [])
    else:
        try:
            done = releasing.release(opened, out, form, operator, answers, again)
        except ChangedElsewhere:  # as when another PC was quicker
            done = releasing.release(opened, out, form, operator, answers, again)
    options.say_written(done.paths)
    if done.results:
        say(f"{'Would release' if dry_run else 'Released'} {releasing.tally(done.results)}.")
    else:
        say("There is nothing new to release.")
    gaps = releasing.missing_codes(opened.run) if done.results and form == "hl7" else ""
    options.warn(options.run_warning(opened), *away, done.warning, gaps)
    say(releasing.still_to_come(opened.run))
    say("Next: run this again without --dry-run" if dry_run else options.next_step(opened))
