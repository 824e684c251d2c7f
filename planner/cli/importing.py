"""`import`: its flags as answers to the gate's questions, and what it says afterwards."""

from pathlib import Path
from typing import Any

import click

from planner.cli import options
from planner.cli.file_options import file_answers, file_options, per_file
from planner.cli.options import say
from planner.lab.intake.answers import EVERY_FILE, Doubt, ImportAnswers
from planner.lab.intake.rules_in_force import keeping_targets
from planner.lab.model.call_rules import PoolCutoff, RuleChanges
from planner.lab.model.run import Run
from planner.lab.wording.summary import prevalence_warning
from planner.lab.words import counted, listed

_BLANK_MEANS = ("no-amplification", "not-measured")
_AS_GIVEN = ("cutoff", "pool_cutoff", "grey_limit", "direction", "targets_needed", "control_cutoff")


def _pool_cutoff(context: click.Context, parameter: click.Parameter, text: str | None) -> PoolCutoff | None:
    try:
        return None if text is None else "auto" if text.lower() == "auto" else float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is neither a number nor auto.") from None


@click.command("import")
@options.run_argument
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=Path)
@click.option("--plate-id", multiple=True, metavar="ID", help="The plate of a file that gives only wells.")
@click.option("--any-well/--no-any-well", default=None, help="Match by ID alone, wherever the pools were loaded.")
@click.option("--target", multiple=True, metavar="NAME", help="A target that counts. Repeat for several.")
@click.option("--drop-target", multiple=True, metavar="NAME", help="A target that does not count, or no longer.")
@click.option("--targets-needed", type=int, metavar="N", help="How many must be detected. Default: 1.")
@click.option("--analyte", multiple=True, metavar="NAME", help="The analyte of a file that names no targets, or all.")
@click.option("--control-target", metavar="NAME", help='The internal control. "" for none.')
@click.option("--cutoff", type=float, metavar="X", help="Positive at or below this Ct, or at or above this signal.")
@click.option("--direction", type=click.Choice(["below", "above"]), help="The positive side of the cut-off.")
@click.option("--pool-cutoff", callback=_pool_cutoff, metavar="X|auto", help="A laxer cut-off for pools.")
@click.option("--grey-limit", type=float, metavar="X", help="Inconclusive from the cut-off to here.")
@click.option("--control-cutoff", type=float, metavar="X", help="For the internal control. Default: the cut-off.")
@click.option("--blank", type=click.Choice(_BLANK_MEANS), help="What an empty or zero Ct means.")
@click.option("--trust-amp-flag/--no-trust-amp-flag", default=None, help="A Ct flagged as not amplified is negative.")
@click.option("--ignore-other-wells", is_flag=True, help="Go on despite signals in wells that should be empty.")
@click.option("--void-plate", is_flag=True, help="Record failed controls that a turned or swapped plate would explain.")
@click.option("--lot", default="", metavar="TEXT", help="The reagent lot. Default: the file's, or the last import's.")
@click.option("--instrument", default="", metavar="TEXT", help="Default: the file's, or the last import's.")
@options.together(file_options, options.dry_run_option, options.operator_option)
def import_results(path: Path, operator: str, dry_run: bool, **given: Any) -> None:
    """Record results, from all the files or none. Rules given here last for the run."""
    from planner.importers import load
    from planner.workflow.consequences import consequences, tally
    from planner.workflow.importing import read_import
    from planner.workflow.open_run import commit_together
    from planner.workflow.shared_plates import for_partners

    opened = options.open_run(path)
    found = read_import(opened.run, [load(file) for file in given["files"]], _answers(opened.run, given), opened.lab)
    change = opened.change(operator)
    found.add_to(change)
    others, elsewhere = for_partners(change)
    if dry_run:
        say(*(f"{test}  {call.result}  {call.value_text}  {call.detail}".strip() for test, call in found.calls.items()))
    else:
        commit_together([(opened, change), *others])
    say(*found.read_as, *found.whose, found.method, *found.notes)
    options.warn(*found.warnings)
    if found.calls:
        say(f"{'Would record' if dry_run else 'Recorded'} {tally(found.calls, change.run)}.", *consequences(change))
    elif not found.waits and not others:
        say("These results are already recorded, so nothing was changed.")
    say(*elsewhere)
    if found.waits:
        reasons = [f"{test} ({waits.why})" for test, waits in found.waits.items()]
        say(f"No result for {counted(len(reasons), 'well')}: {listed(reasons, 4)}.")
    if found.has_blank_cts:
        say(f"If this instrument leaves the Ct empty or 0 when nothing amplifies, add --blank {_BLANK_MEANS[0]}.")
    if change.run.stages != change.before.stages == [1]:
        say(prevalence_warning(change.run))
    say("Next: run this again without --dry-run" if dry_run else options.next_step(opened))


def _answers(run: Run, given: dict[str, Any]) -> ImportAnswers:
    rules = {name: given[name] for name in (*_AS_GIVEN, "trust_amp_flag", "any_well") if given[name] is not None}
    if given["control_target"] is not None:
        rules["control_target"] = given["control_target"] or None
    if given["blank"]:
        rules["blank_is_no_signal"] = given["blank"] == _BLANK_MEANS[0]
    return ImportAnswers(
        files=file_answers(given),
        rules=keeping_targets(run, given["target"], given["drop_target"]) | RuleChanges(**rules),
        blocks={name: block for name, block in per_file(given, "block").items() if name != EVERY_FILE},
        plates=per_file(given, "plate-id"),
        analytes=per_file(given, "analyte"),
        confirmed=frozenset(doubt for doubt in Doubt if given.get(doubt.replace("-", "_"))),
        lot=given["lot"],
        instrument=given["instrument"],
    )
