"""Asks the question of a finding. The safe answer comes first, and is the one that Enter gives."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from msgspec.structs import replace
from PySide6.QtWidgets import QCheckBox, QRadioButton, QWidget

from planner.gui.dialogs.form_dialog import AskingDialog
from planner.gui.widgets.basics import column, label
from planner.lab.intake.answers import ImportAnswers
from planner.lab.intake.sheet_used import versions_to_choose
from planner.lab.model.findings import Code, Finding
from planner.lab.model.run import Run
from planner.lab.rules.weights import WEIGHTS
from planner.lab.wording.findings import line_of, words_of
from planner.workflow.results.result_import import with_old_plates
from planner.workflow.results.unrecorded import Unrecorded

T = TypeVar("T")
_MOST_SHOWN = 6
_ONE_BY_ONE = (Code.MAY_BE_OLD_RESULT, Code.POSITIVE_ALONE)


def ask_all(parent: QWidget, run: Run, unrecorded: Unrecorded, show: Callable[[Finding], None]) -> Unrecorded | None:
    """Asks until nothing is left to answer. None if an answer says that the file is not this plate's."""
    while open_findings := list(filter(unrecorded.read.answers.must_answer, unrecorded.to_record(run).findings)):
        first, read = open_findings[0], unrecorded.read
        show(first)
        answers: ImportAnswers | None
        if first.code is Code.SHEET_VERSION:
            whose = next((each.run for each in read.others if each.run.code == first.run), None)
            answers = _ask_version(parent, whose or with_old_plates(run, read.revived), first, read.answers)
        elif (answers := ask_about(parent, open_findings, read.answers)) is None:
            return None
        unrecorded = unrecorded.answered(answers)
    return unrecorded


def ask_about(parent: QWidget, findings: Sequence[Finding], answers: ImportAnswers) -> ImportAnswers | None:
    """One answer serves all of the first finding's kind. None: the work must not go on."""
    code = findings[0].code
    alike, words = [each for each in findings if each.code is code], words_of(findings[0])
    if code in _ONE_BY_ONE and len(alike) > 1:
        return replace(answers, for_tests=answers.for_tests | _tick_each(parent, alike))
    if code in _ONE_BY_ONE:
        said = _choose(parent, words.question, [line_of(alike[0]), words.advice], {False: words.no, True: words.yes})
        return replace(answers, for_tests=answers.for_tests | {(code, alike[0].tests[0]): said})
    shown, more = alike[:_MOST_SHOWN], len(alike) - _MOST_SHOWN
    question = words.question if len({words_of(each).question for each in alike}) == 1 else "Is all of this correct?"
    advice = dict.fromkeys(words_of(each).advice for each in shown)  # it may name each one's own samples
    lines = [*map(line_of, shown), *([f"And {more:,} more."] if more > 0 else []), *advice]
    if _choose(parent, question, lines, {False: words.no, True: words.yes}):
        return replace(answers, confirmed=answers.confirmed | {code})
    return replace(answers, denied=answers.denied | {code}) if WEIGHTS[code].safe_answer else None


def _tick_each(parent: QWidget, findings: Sequence[Finding]) -> dict[tuple[Code, str], bool]:
    """Each starts with the answer that loses no positive."""
    words, ticks, rows = words_of(findings[0]), {}, []
    for each in findings:
        if (key := (each.code, each.tests[0])) not in ticks:
            ticks[key] = QCheckBox(f"{each.facts['name']}: {words.yes}".replace("&", "&&"))
            ticks[key].setChecked("alarming" in each.facts)
            rows += [ticks[key], label(line_of(each), "muted")]
    dialog = AskingDialog(parent, words.question, "Go on", lambda: {key: x.isChecked() for key, x in ticks.items()})
    advice = dict.fromkeys(words_of(each).advice for each in findings[:2])
    dialog.lay_out(" ".join([*advice, f"Without a tick, the answer is “{words.no}”."]), *rows, None)
    return dialog.ask()


def _ask_version(parent: QWidget, run: Run, finding: Finding, answers: ImportAnswers) -> ImportAnswers:
    """`run` is the one whose samples are in doubt."""
    words = words_of(finding)
    choices: dict[int | None, str] = {None: words.no}
    choices.update(versions_to_choose(run, finding.plate).items())
    hint = "If you used a sheet and then the sheet of its changes, choose the newer version."
    number = _choose(parent, words.question, [line_of(finding), hint], choices)
    if number is None:
        return replace(answers, denied=answers.denied | {Code.SHEET_VERSION})
    return replace(answers, versions=answers.versions | {finding.plate: number})


def _choose(parent: QWidget, question: str, lines: Sequence[str], choices: Mapping[T, str]) -> T:
    radios = {value: QRadioButton(text.replace("&", "&&")) for value, text in choices.items()}
    dialog = AskingDialog(
        parent, question, "Go on", lambda: next(v for v, radio in radios.items() if radio.isChecked())
    )
    dialog.lay_out("", *(label(line) for line in lines if line), column(*radios.values(), margin=6), None)
    first = next(iter(radios.values()))
    first.setChecked(True)
    first.setFocus()
    return dialog.ask()
