"""Which flag answers a question."""

from collections.abc import Sequence

from planner.lab.errors import Question
from planner.lab.intake import answers
from planner.lab.model.file_answers import FileQuestion


def how_to_answer(question: Question) -> str:
    match question:
        case FileQuestion():
            return _one_of(f"--{question.topic}", question.options)
        case answers.UnusedResults():
            return f'Answer with --column "{question.headings[0]}=ROLE" and one of: ct, signal, result, ignore.'
        case answers.WhichPlate():
            flag = "--plate-id" if question.subject == question.file else f'--plate-id "{question.subject}=CHOICE"'
            return _one_of(flag, question.options)
        case answers.WhichAnalyte():
            return _one_of("--analyte", question.options)
        case answers.WhichTargets():
            more = "Repeat it for several; name an internal control with --control-target, "
            more += "and one that no longer counts with --drop-target."
            return f"{_one_of('--target', question.options)} {more}"
        case answers.WhichDirection():
            return _one_of("--direction", ("below", "above"))
        case answers.WhatBlankMeans():
            return _one_of("--blank", ("no-amplification", "not-measured"))
        case answers.WhichCutoff():
            return "Answer with --cutoff VALUE."
        case answers.Unconfirmed():
            return f"To go on, add --{question.doubt}."
    return ""


def _one_of(flag: str, options: Sequence[str]) -> str:
    return (
        f"Answer with {flag} and one of: {', '.join(map(repr, options))}." if options else f"Answer with {flag} VALUE."
    )
