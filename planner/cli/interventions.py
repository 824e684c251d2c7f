"""Commands by which a person steps in: holds, corrections, withdrawals, barcodes and signatures."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from planner.cli import options
from planner.cli.options import say
from planner.cli.passwords import ask_password
from planner.lab.actions import commands, reviewing
from planner.lab.errors import PlannerError
from planner.lab.model.events import Action, SignerRole
from planner.lab.model.pools import RECORDABLE, Result
from planner.lab.rules.change import Change
from planner.lab.wording.evidence import ACTIONS
from planner.lab.wording.history import history
from planner.workflow.consequences import consequences, status_summary
from planner.workflow.lab import people

_recorded = options.together(options.dry_run_option, options.operator_option)
_with_reason = options.together(
    click.option("--reason", required=True, metavar="TEXT", help="Goes into the record."), _recorded
)
_analyte_option = click.option("--analyte", multiple=True, metavar="NAME", help="Needed where several could be meant.")


@contextmanager
def _intervening(path: Path, operator: str, dry_run: bool) -> Iterator[Change]:
    opened = options.open_run(path)
    change = opened.change(operator)
    yield change
    elsewhere = options.save(opened, change, dry_run=dry_run)
    say(*(line.text for line in history(change.run) if line.entry in change.entries[:1]))
    say(*status_summary(change), *consequences(change), *elsewhere)
    say("Next: run this again without --dry-run; nothing was changed" if dry_run else options.next_step(opened))


@click.command()
@options.run_argument
@click.argument("pools", metavar="POOL...", nargs=-1, required=True)
@click.option("--action", required=True, type=click.Choice(list(ACTIONS)))
@options.together(_analyte_option, _with_reason)
def resolve(pools: tuple[str, ...], action: Action, analyte: tuple[str, ...], reason: str, **given: Any) -> None:
    """Decide a hold: a positive pool that nothing explains. In a survey, `retest` resolves any positive pool."""
    with _intervening(**given) as change:
        if action == "retest" and any(reviewing.unresolved_members(change.run, name) for name in pools):
            reviewing.resolve_pools(change, pools, reason)
        else:
            commands.decide(change, pools, action, reason, analyte)


@click.command()
@options.together(options.run_argument, click.argument("pool"), click.argument("result"), _analyte_option, _with_reason)
def correct(pool: str, result: str, analyte: tuple[str, ...], reason: str, **given: Any) -> None:
    """Change the recorded result of a pool or control."""
    from planner.importers.words import parse_result_word

    word = parse_result_word(result)
    if word is None or word.value not in RECORDABLE:
        raise PlannerError(f"{result!r} is not a result. Give positive, negative, invalid or inconclusive.")
    with _intervening(**given) as change:
        commands.correct(change, pool, Result(word.value), reason, analyte)


@click.command()
@options.together(options.run_argument, click.argument("sample"), _with_reason)
def withdraw(sample: str, reason: str, **given: Any) -> None:
    """Withdraw a tube that is lost or rejected."""
    with _intervening(**given) as change:
        commands.withdraw(change, sample, reason)


@click.command()
@options.together(options.run_argument, click.argument("sample"), _with_reason)
def reinstate(sample: str, reason: str, **given: Any) -> None:
    """Undo a withdrawal."""
    with _intervening(**given) as change:
        commands.reinstate(change, sample, reason)


@click.command("take-back")
@options.together(options.run_argument, click.argument("number", type=int), _with_reason)
@click.option("--wrong-file", is_flag=True, help="The file was another plate's, so this plate has not been read.")
def take_back(number: int, reason: str, wrong_file: bool, **given: Any) -> None:
    """Take back a whole import, by its number in the history."""
    with _intervening(**given) as change:
        commands.take_back(change, number, reason, wrong_file=wrong_file)


@click.command()
@options.together(options.run_argument, click.argument("plates", metavar="[PLATE]...", nargs=-1), _recorded)
def rerun(plates: tuple[str, ...], **given: Any) -> None:
    """After a failed control, test the same pools again without pooling anew."""
    with _intervening(**given) as change:
        commands.run_same_pools_again(change, plates)


@click.command()
@options.together(options.run_argument, _with_reason)
def individual(reason: str, **given: Any) -> None:
    """Switch to testing every remaining sample alone."""
    with _intervening(**given) as change:
        commands.switch_to_individual(change, reason)


@click.command()
@options.together(options.run_argument, click.argument("pairs", metavar="ID=BARCODE...", nargs=-1, required=True))
@_recorded
def barcode(pairs: tuple[str, ...], **given: Any) -> None:
    """Give plates and pool tubes the lab's own barcodes."""
    if not all("=" in pair for pair in pairs):
        raise click.UsageError("Write each pair as ID=BARCODE, such as K7Q2-S1-P001=400005915.")
    with _intervening(**given) as change:
        commands.assign_barcodes(change, {own: code for own, _, code in (pair.partition("=") for pair in pairs)})


@click.command()
@options.run_argument
@click.option("--as", "role", required=True, type=click.Choice(["operator", "reviewer"]))
@_recorded
def sign(role: SignerRole, **given: Any) -> None:
    """Sign a finished run, under the name in --operator."""
    with _intervening(**given) as change:
        commands.sign(change, role, people.signer(change.operator, role, ask_password))


@click.command()
@options.together(options.run_argument, click.argument("sample"), _with_reason)
def retest(sample: str, reason: str, **given: Any) -> None:
    """Test one sample alone. It is pending until then."""
    with _intervening(**given) as change:
        reviewing.retest(change, sample, reason)


@click.command()
@options.together(options.run_argument, click.argument("sample"), click.argument("text"), _recorded)
def note(sample: str, text: str, **given: Any) -> None:
    """Keep a note on a sample, such as of a phone call."""
    with _intervening(**given) as change:
        reviewing.add_note(change, sample, text)


@click.command("correct-list")
@options.together(options.run_argument, *map(click.argument, ("sample", "column", "text")), _with_reason)
def correct_list(sample: str, column: str, text: str, reason: str, **given: Any) -> None:
    """Correct a count, a place or a date in a survey's list."""
    from planner.lab.actions import survey_list

    with _intervening(**given) as change:
        survey_list.correct_list(change, sample, column, text, reason)
