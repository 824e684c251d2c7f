"""The flags that answer questions about an ambiguous file."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any, TypeVar

import click

from planner.cli.options import together
from planner.lab.intake.answers import EVERY_FILE
from planner.lab.model.file_answers import ColumnRole, FileAnswers, Meaning, Topic
from planner.lab.model.findings import Code
from planner.lab.model.profile import Profile

E = TypeVar("E", bound=StrEnum)

_HELP = {
    Topic.SHEET: "The sheet of a workbook to read, or 'All sheets'.",
    Topic.BLOCK: "The grid to read where a file has several.",
    Topic.ID_COLUMN: "The heading of the column that names the samples or pools.",
    Topic.RESULT_COLUMN: "The heading of the column that holds the results.",
    Topic.FIRST_ROW: "How a sample list starts: heading or sample, or the row that a question offers.",
    Topic.OTHER_IDS: "What to do with cells outside a sample list that look like IDs: include or ignore.",
    Topic.ORDERED_TEST: "Which test's HL7 orders to take: its code, several with commas, or 'All tests'.",
    Topic.WELL_ORDER: "How numbered wells count: rows (2 is A2), columns (2 is B1) or, in a sample list, none.",
    Topic.PLATE_SIZE: "How many places a plate, rack or box with numbered wells has, such as 81, 96 or 384.",
    Topic.MATRIX_ROWS: "What each row of a 0/1 design stands for: pools or samples.",
    Topic.ENCODING: "The encoding of a text file, such as windows-1252 or gb18030.",
    Topic.SEPARATOR: "What separates the columns of a text file: tab, semicolon, comma, bar, space or none.",
    Topic.DECIMAL: "The decimal mark: point or comma.",
}

file_options = together(
    *(click.option(f"--{topic}", multiple=True, metavar="CHOICE", help=text) for topic, text in _HELP.items()),
    click.option(
        "--column", multiple=True, metavar="HEADING=ROLE", help=f"What a column holds: {', '.join(ColumnRole)}."
    ),
    click.option("--word", multiple=True, metavar="TEXT=RESULT", help=f"What a word means: {', '.join(Meaning)}."),
)


def file_answers(given: Mapping[str, Any]) -> FileAnswers:
    """The answers that hold for every file. A `--block` for each of several files is left to the command."""
    names = [path.name for path in given.get("files", ())]
    picks = {}
    for topic in Topic:
        said = given.get(topic.replace("-", "_"), ())
        if topic is Topic.BLOCK and names and (len(said) > 1 or any(x.rpartition("=")[0] in names for x in said)):
            continue
        if len(said) > 1:
            raise click.UsageError(f"--{topic} is given {len(said)} times, and it is unclear which is for what.")
        if said:
            picks[topic] = said[0]
    return FileAnswers(
        picks=picks,
        columns=dict(_taught(text, "--column", "HEADING=ROLE", ColumnRole) for text in given.get("column", ())),
        words=dict(_taught(text, "--word", "TEXT=RESULT", Meaning) for text in given.get("word", ())),
    )


def trusts_guess(given: Mapping[str, Any], profile: Profile) -> bool:
    """About the columns of a sample list."""
    return not profile.rules.strict or Code.NEW_LAYOUT in given["confirm"]


def _taught(text: str, flag: str, form: str, kind: type[E]) -> tuple[str, E]:
    subject, _, answer = text.rpartition("=")
    answer = "-".join(answer.lower().split())
    if not subject.strip() or answer not in list(kind):
        raise click.UsageError(f"{flag} {text!r} is not {form}. After the =, write one of: {', '.join(kind)}.")
    return subject.strip(), kind(answer)


def per_file(given: Mapping[str, Any], flag: str) -> dict[str, str]:
    """A flag given once for all files, once for each in order, or as NAME=CHOICE for a file or a plate in one."""
    names, said = [path.name for path in given["files"]], given[flag.replace("-", "_")]
    answers = {}
    for number, text in enumerate(said):
        subject, _, choice = text.rpartition("=")
        if subject and (flag == "plate-id" or subject in names):
            answers[subject] = choice
        elif len(said) == 1:
            answers[EVERY_FILE] = text
        elif len(said) == len(names) == len(set(names)):
            answers[names[number]] = text
        else:
            raise click.UsageError(f"--{flag} is given {len(said)} times, and it is unclear which is for what.")
    return answers
