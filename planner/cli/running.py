"""Commands that carry a run forward: `demo`, `sheets`, `report`."""

from pathlib import Path

import click

from planner.cli import options
from planner.cli.options import say
from planner.lab.actions import commands
from planner.lab.rules.assessment import assess
from planner.lab.wording.summary import savings, standing
from planner.workflow.consequences import away_lines
from planner.workflow.reports import documents


@click.command()
@options.together(options.out_option, options.operator_option)
def demo(out: Path, operator: str) -> None:
    """Do a whole practice run without a window."""
    from planner.workflow.plans.practice import run_demo

    opened, written = run_demo(out, operator)
    options.say_written(written)
    say(f"Practice run {opened.run.code}. {standing(opened.run)}. {savings(opened.run)}")
    say(f"Next: look at the sheets and the report in {out.resolve()}")


def _one_of(value: str, known: list[str], flag: str) -> None:
    if value not in known:
        raise click.BadParameter(f"{value!r} is not one of {', '.join(known)}.", param_hint=flag)


@click.command()
@options.together(options.run_argument, options.out_option)
@click.option("--stage", type=int, metavar="N", help="Default: the stage to prepare.")
@click.option(
    "--worklist",
    multiple=True,
    metavar="FORMAT",
    help="csv, tecan, opentrons, echo, hamilton, biomek, quantstudio or cfx.",
)
@click.option("--worklist-option", multiple=True, metavar="KEY=VALUE", help="A setting of the worklist's device.")
@click.option("--labels", metavar="STOCK", help="Also write labels, for this kind of sheet or roll.")
@click.option("--first-label", type=int, default=1, metavar="N", help="Start on a part-used sheet.")
@click.option(
    "--since", type=int, default=0, metavar="VERSION", help="Only what changed since that version of the sheet."
)
@options.operator_option
def sheets(
    path: Path,
    out: Path,
    stage: int | None,
    worklist: tuple[str, ...],
    worklist_option: tuple[str, ...],
    labels: str | None,
    first_label: int,
    since: int,
    operator: str,
) -> None:
    """Write a stage's pool sheet and workbook. A flow run's list the closed tubes that wait."""
    opened = options.open_run(path)
    if opened.run.settings.flow and (stage is not None or since):
        raise click.UsageError("A flow run has one list, of every tube that waits. Leave out --stage and --since.")
    opened.catch_up(operator, only_reading=True)
    run, stage = opened.run, documents.stage_to_print(opened.run, stage)
    options.warn(*away_lines(opened, [plate.id for plate in run.plates_of(stage)]))
    files: documents.Documents = {}
    if worklist or worklist_option:
        from planner.exporters.plates.worklists import WORKLISTS

        for name in worklist:
            _one_of(name, list(WORKLISTS), "--worklist")
        settings = {key: value for key, _, value in (option.partition("=") for option in worklist_option)}
        files |= documents.worklists(run, stage, worklist, settings, since=since)
    if labels:
        from planner.exporters.plates.label_stocks import LABEL_STOCKS

        _one_of(labels, list(LABEL_STOCKS), "--labels")
        files |= documents.labels(run, stage, labels, first_label, since=since)
    files = documents.sheets(run, stage, since=since) | files
    options.warn(documents.note_sheets(opened, stage, operator))
    written, notes = documents.write_sheets(files, out, has_earlier=documents.has_earlier_papers(run, stage))
    options.say_written(written)
    say(documents.worklist_warning(run, stage, since=since) if worklist else "")
    say(*notes, f"Next: make and test the pools, then pool-planner import {path} FILE")


@click.command()
@options.together(options.run_argument, options.out_option, options.operator_option)
@click.option("--note", metavar="TEXT", help="Replace the report's note on pooling.")
@click.option("--by", metavar="COLUMN", help="One report for each value in this column of the sample list.")
def report(path: Path, out: Path, operator: str, note: str | None, by: str | None) -> None:
    """Write the report as PDF, workbook and CSV."""
    opened = options.open_run(path)
    if note is not None:
        with opened.changing(operator) as change:
            commands.change_note(change, note)
    written, warning = documents.write_report(opened, out, operator, by=by)
    options.say_written(written)
    options.warn(warning)
    say(f"{standing(opened.run)}. {savings(opened.run)}")
    say("Next: check and sign the report" if assess(opened.run).finished else options.next_step(opened))
