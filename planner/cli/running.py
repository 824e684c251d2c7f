"""Commands that carry a run forward: `demo`, `sheets`, `import`, `report`."""

from pathlib import Path
from typing import Any

import click

from planner.cli import options
from planner.cli.file_options import file_choices, file_options
from planner.cli.options import say
from planner.lab.actions import commands
from planner.lab.intake.calling import BLANK_MEANS, RULE_KEYS
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.wording.summary import prevalence_warning, savings, standing
from planner.lab.words import counted, listed
from planner.workflow import documents
from planner.workflow.open_run import OpenRun


@click.command()
@options.together(options.out_option, options.operator_option)
def demo(out: Path, operator: str) -> None:
    """Do a whole practice run without a window."""
    from planner.workflow.practice import run_demo

    opened, written = run_demo(out, operator)
    options.say_written(written)
    say(f"Practice run {opened.run.code}. {standing(opened.run)}. {savings(opened.run)}")
    say(f"Next: look at the sheets and the report in {out.resolve()}")


def _one_of(value: str, known: list[str], flag: str) -> None:
    if value not in known:
        raise click.BadParameter(f"{value!r} is not one of {', '.join(known)}.", param_hint=flag)


@click.command()
@options.together(options.run_argument, options.out_option)
@click.option("--stage", type=int, metavar="N", help="Default: the current stage.")
@click.option(
    "--worklist",
    multiple=True,
    metavar="FORMAT",
    help="csv, tecan, opentrons, echo, hamilton, biomek, quantstudio or cfx.",
)
@click.option("--worklist-option", multiple=True, metavar="KEY=VALUE", help="A setting of the worklist's device.")
@click.option("--labels", metavar="STOCK", help="Also write labels, for this kind of sheet or roll.")
@click.option("--first-label", type=int, default=1, metavar="N", help="Start on a part-used sheet.")
@click.option("--operator", hidden=True, expose_value=False)
def sheets(
    path: Path,
    out: Path,
    stage: int | None,
    worklist: tuple[str, ...],
    worklist_option: tuple[str, ...],
    labels: str | None,
    first_label: int,
) -> None:
    """Write a stage's pool sheet and workbook."""
    opened = OpenRun.open(path)
    stage = documents.stage_to_print(opened.run, stage)
    files: documents.Documents = {}
    if worklist or worklist_option:
        from planner.exporters.worklists import WORKLISTS

        for name in worklist:
            _one_of(name, list(WORKLISTS), "--worklist")
        settings = {key: value for key, _, value in (option.partition("=") for option in worklist_option)}
        files |= documents.worklists(opened.run, stage, worklist, settings)
    if labels:
        from planner.exporters.label_stocks import LABEL_STOCKS

        _one_of(labels, list(LABEL_STOCKS), "--labels")
        files |= documents.labels(opened.run, stage, labels, first_label)
    written, notes = documents.write_sheets(documents.sheets(opened.run, stage) | files, out)
    options.say_written(written)
    say(documents.worklist_warning(opened.run, stage) if worklist else "")
    say(*notes, f"Next: make and test the pools, then pool-planner import {path} FILE")


@click.command("import")
@options.run_argument
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=Path)
@click.option("--plate-id", multiple=True, metavar="ID", help="The plate of a file that gives only wells.")
@click.option("--target", multiple=True, metavar="NAME", help="A target that counts. Repeat for several.")
@click.option("--targets-needed", type=int, metavar="N", help="How many must be detected. Default: 1.")
@click.option("--control-target", metavar="NAME", help="The internal control.")
@click.option("--cutoff", type=float, metavar="X", help="Positive at or below this Ct, or at or above this signal.")
@click.option("--direction", type=click.Choice(["below", "above"]), help="The positive side of the cut-off.")
@click.option("--pool-cutoff", type=float, metavar="X", help="A laxer cut-off for pools.")
@click.option("--grey-limit", type=float, metavar="X", help="Inconclusive from the cut-off to here.")
@click.option("--control-cutoff", type=float, metavar="X", help="For the internal control. Default: the cut-off.")
@click.option("--blank", type=click.Choice(BLANK_MEANS), help="What an empty or zero Ct means.")
@click.option("--trust-amp-flag", flag_value="yes", help="A Ct flagged as not amplified is negative.")
@click.option("--ignore-other-wells", is_flag=True, help="Go on despite signals in wells that should be empty.")
@options.together(file_options, options.dry_run_option, options.operator_option)
def import_results(path: Path, operator: str, dry_run: bool, **given: Any) -> None:
    """Record results, from all the files or none."""
    from planner.importers import load
    from planner.workflow.consequences import consequences, tally
    from planner.workflow.importing import IGNORE_OTHERS, read_import

    opened = OpenRun.open(path)
    given["target"] = "\n".join(given["target"]) or None
    choices = file_choices(given, "plate-id")
    choices |= {key: str(value) for key in RULE_KEYS if (value := given[key.replace("-", "_")]) is not None}
    if given["ignore_other_wells"]:
        choices[IGNORE_OTHERS] = "yes"
    found = read_import(opened.run, [load(file) for file in given["files"]], choices)
    change = Change(opened.run, operator)
    found.add_to(change)
    if dry_run:
        say(*(f"{test}  {call.result}  {call.value_text}  {call.detail}".strip() for test, call in found.calls.items()))
    else:
        opened.commit(change)
    say(*found.notes)
    if found.calls:
        say(f"{'Would record' if dry_run else 'Recorded'} {tally(found.calls, change.run)}.", *consequences(change))
    elif not found.waits:
        say("These results are already recorded, so nothing was changed.")
    if found.waits:
        reasons = [f"{test} ({waits.why})" for test, waits in found.waits.items()]
        say(f"No result for {counted(len(reasons), 'well')}: {listed(reasons, 4)}.")
    if found.has_blank_cts:
        say(f"If this instrument leaves the Ct empty or 0 when nothing amplifies, add --blank {BLANK_MEANS[0]}.")
    if change.run.stages != change.before.stages == [1]:
        say(prevalence_warning(change.run))
    say("Next: run this again without --dry-run" if dry_run else options.next_step(opened))


@click.command()
@options.together(options.run_argument, options.out_option, options.operator_option)
@click.option("--note", metavar="TEXT", help="Replace the report's note on pooling.")
def report(path: Path, out: Path, operator: str, note: str | None) -> None:
    """Write the report as PDF, workbook and CSV."""
    opened = OpenRun.open(path)
    if note is not None:
        with opened.changing(operator) as change:
            commands.change_note(change, note)
    written, warning = documents.write_report(opened, out, operator)
    options.say_written(written)
    if warning:
        click.echo(warning, err=True)
    say(f"{standing(opened.run)}. {savings(opened.run)}")
    say("Next: check and sign the report" if assess(opened.run).finished else options.next_step(opened))
