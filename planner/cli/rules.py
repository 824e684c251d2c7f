"""`rules`: changes a run's calling rules, and calls its recorded plates again."""

from pathlib import Path
from typing import Any

import click

from planner.cli import options
from planner.cli.options import say
from planner.cli.questions import how_to_confirm
from planner.cli.rule_options import confirmed_and_denied, deny_option, rule_changes, rule_options
from planner.lab.actions.rule_changes import change_rules
from planner.lab.intake.answers import ImportAnswers
from planner.lab.rules.run_rules import rules_of, run_rules
from planner.lab.wording.findings import text_of
from planner.lab.wording.methods import own_cutoffs_note, rules_text
from planner.workflow.consequences import consequences, status_summary
from planner.workflow.results.older_imports import older_imports


@click.command()
@options.together(options.run_argument, rule_options)
@click.option("--confirming", is_flag=True, help="The rules of the confirming assay.")
@click.option("--reason", required=True, metavar="TEXT", help="Goes into the record.")
@options.together(options.deviation_option, options.confirm_option, deny_option)
@options.together(options.dry_run_option, options.operator_option)
def rules(path: Path, confirming: bool, reason: str, dry_run: bool, operator: str, **given: Any) -> None:
    """Change the calling rules, and call the recorded plates again. Your corrections are kept."""
    opened = options.open_run(path)
    if not dry_run:
        opened.catch_up(operator)
    change, (confirmed, denied) = opened.change(operator), confirmed_and_denied(given)
    changes = rule_changes(opened.run, given, confirming=confirming)
    answers = ImportAnswers(rules=changes, confirmed=confirmed, denied=denied, deviation=given["deviation"])
    findings = change_rules(change, answers, reason, older_imports(opened), confirming=confirming)
    elsewhere = options.save(opened, change, dry_run=dry_run)
    say(f"Rules: {rules_text(rules_of(change.run, confirming=confirming)) or 'none.'}")
    if changes.cutoff and (note := own_cutoffs_note(run_rules(change.run, confirming=confirming))):
        options.warn(f"{note} To change one, give --analyte-cutoff NAME=X.")
    for each in (each for each in findings if not answers.is_answered(each)):
        options.warn(f"{text_of(each)} Unanswered, this doubt goes out with the results. {how_to_confirm(each)}")
    say(*status_summary(change), *consequences(change), *elsewhere)
    say("Next: run this again without --dry-run; nothing was changed" if dry_run else options.next_step(opened))
