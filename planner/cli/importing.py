"""`import`: its flags as answers to the gate's questions, and what it says afterwards."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from planner.cli import options
from planner.cli.file_options import file_answers, file_options, per_file
from planner.cli.options import say
from planner.cli.questions import how_to_answer, how_to_confirm
from planner.cli.rule_options import BLANK_MEANS, confirmed_and_denied, deny_option, rule_changes, rule_options
from planner.lab.errors import PlannerError, Question
from planner.lab.intake.answers import EVERY_FILE, ImportAnswers, Unconfirmed, WhichPlate, WhichTargets
from planner.lab.intake.import_rules import is_confirming_next
from planner.lab.model.events import Deviated, RulesChanged
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.run import Run
from planner.lab.rules.change import Change
from planner.lab.rules.weights import WEIGHTS, Weight, weight_of
from planner.lab.wording.findings import Refused, line_of, text_of
from planner.lab.wording.history import interventions
from planner.lab.wording.summary import prevalence_warning
from planner.lab.words import counted, listed

if TYPE_CHECKING:
    from planner.workflow.results.result_import import ResultImport, ToRecord

_CONFIRMED_BY = {"ignore_other_wells": (Code.OTHER_WELLS, Code.UNKNOWN_ROWS), "void_plate": (Code.VOID_PLATE,)}


@click.command("import")
@options.run_argument
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=Path)
@click.option("--plate-id", multiple=True, metavar="ID", help="The plate of a file that gives only wells.")
@rule_options
@click.option("--analyte", multiple=True, metavar="NAME", help="The analyte of a file that names no targets, or all.")
@click.option("--ignore-other-wells", is_flag=True, help="Go on despite signals in wells that should be empty.")
@click.option("--void-plate", is_flag=True, help="Record failed controls that a turned or swapped plate would explain.")
@click.option("--sheet-version", multiple=True, metavar="[PLATE=]N", help="The version that the plate was made from.")
@options.confirm_option
@click.option("--leave-out", multiple=True, metavar="TEST", help="Answer no to may-be-old-result, for this test only.")
@options.together(deny_option, options.deviation_option)
@click.option("--lot", default="", metavar="TEXT", help="The reagent lot. Default: the file's, or the last import's.")
@click.option("--instrument", default="", metavar="TEXT", help="Default: the file's, or the last import's.")
@options.together(file_options, options.dry_run_option, options.json_option, options.operator_option)
def import_results(path: Path, operator: str, dry_run: bool, as_json: bool, **given: Any) -> None:
    """Record results, from all the files or none. Rules given here last for the run."""
    from planner.importers import load
    from planner.workflow.consequences import runs_away
    from planner.workflow.results.importing import read_import

    opened = options.open_run(path)
    if not dry_run:
        opened.catch_up(operator)
    change, answers = opened.change(operator), _answers(opened.run, given)
    try:
        partners = [each.run for each in opened.partners.values()]
        found = read_import(opened.run, [load(file) for file in given["files"]], answers, opened.lab, partners)
        made = found.add_to(change, preview=dry_run and as_json)
    except PlannerError as stop:
        if not (dry_run and as_json):
            raise
        _say_findings(_as_findings(stop), answers, passes=False)
        return
    elsewhere = options.save(opened, change, dry_run=dry_run)
    if as_json:
        findings = [*made.findings, *runs_away(opened, found.clues)]
        _say_findings(findings, found.answers, passes=not any(map(found.answers.must_answer, findings)))
    else:
        _say_outcome(found, made, change, elsewhere, dry_run=dry_run)
        say("Next: run this again without --dry-run" if dry_run else options.next_step(opened))


def _say_outcome(
    found: "ResultImport", made: "ToRecord", change: Change, elsewhere: list[str], *, dry_run: bool
) -> None:
    from planner.workflow.consequences import consequences, tally

    if dry_run:
        say(*(f"{test}  {call.result}  {call.value_text}  {call.detail}".strip() for test, call in made.calls.items()))
    say(*found.read_as, *found.whose, found.method)
    for each in made.findings:
        if found.answers.is_answered(each):
            say(f"As {'confirmed' if each.code in found.answers.confirmed else 'denied'}: {line_of(each)}")
        elif weight_of(each) is Weight.CONFIRM:
            goes_out = " Unanswered, this doubt goes out with the results." * WEIGHTS[each.code].goes_out
            options.warn(f"{text_of(each)}{goes_out} {how_to_confirm(each)}")
        else:
            (say if each.code in (Code.HOW_READ, Code.CONTROL_FAILED) else options.warn)(text_of(each))
    verb = "Would record" if dry_run else "Recorded"
    if made.own.calls:
        say(f"{verb} {tally(made.own.calls)}.")
    for run, event in made.others:
        if theirs := {test: call for test, call in event.calls.items() if test in run.pools}:
            say(f"{verb} {tally(theirs)} for run {run.code}.")
    if change.entries:
        about_rules = any(isinstance(entry.event, Deviated | RulesChanged) for entry in change.entries)
        say(*(line.text for line in interventions(change.run) if line.entry in change.entries) if about_rules else ())
        say(*consequences(change), *elsewhere)
    elif not found.waits:
        say("These results are already recorded, so nothing was changed.")
    if found.waits:
        reasons = [f"{test} ({waits.why})" for test, waits in found.waits.items()]
        say(f"No result for {counted(len(reasons), 'tube' if change.run.has_tubes else 'well')}: {listed(reasons, 4)}.")
    if found.has_blank_cts:
        say(f"If this instrument leaves the Ct empty or 0 when nothing amplifies, add --blank {BLANK_MEANS[0]}.")
    if change.run.stages != change.before.stages == [1]:
        say(prevalence_warning(change.run))


def _as_findings(stop: PlannerError) -> list[Finding]:
    match stop:
        case Refused():
            return [stop.finding]
        case Unconfirmed():
            return list(stop.findings)
        case WhichTargets(finding=Finding() as found) | WhichPlate(finding=Finding() as found):
            return [found]
        case Question():
            return [finding(Code.NEEDS_ANSWER, text=f"{stop} {how_to_answer(stop)}")]
    return [finding(Code.UNREADABLE, text=f"{stop} {how_to_answer(stop)}".strip())]


def _say_findings(findings: list[Finding], answers: ImportAnswers, *, passes: bool) -> None:
    rows = [
        {
            "code": each.code,
            "weight": weight_of(each),
            "text": text_of(each),
            "tests": each.tests,
            "samples": each.samples,
            "plate": each.plate or None,
            "wells": each.wells,
            "answered": answers.is_answered(each),
        }
        for each in findings
    ]
    options.say_json({"findings": rows, "passes": passes})


def _version(run: Run, text: str) -> tuple[str, int]:
    plate, _, number = text.rpartition("=")
    if not number.strip().isdecimal():
        raise click.BadParameter(f"{text!r} is no version, such as 2 or K7Q2-S1-PL1=2.", param_hint="--sheet-version")
    return run.own_id(plate) if plate else EVERY_FILE, int(number)


def _answers(run: Run, given: dict[str, Any]) -> ImportAnswers:
    confirmed, denied = confirmed_and_denied(given)
    flagged = [code for flag, codes in _CONFIRMED_BY.items() if given[flag] for code in codes]
    return ImportAnswers(
        files=file_answers(given),
        rules=rule_changes(run, given, confirming=is_confirming_next(run)),
        blocks={name: block for name, block in per_file(given, "block").items() if name != EVERY_FILE},
        plates=per_file(given, "plate-id"),
        analytes=per_file(given, "analyte"),
        versions=dict(_version(run, text) for text in given["sheet_version"]),
        confirmed=confirmed.union(flagged),
        denied=denied,
        for_tests={(Code.MAY_BE_OLD_RESULT, run.find_test(name).id): False for name in given["leave_out"]},
        deviation=given["deviation"],
        lot=given["lot"],
        instrument=given["instrument"],
    )
