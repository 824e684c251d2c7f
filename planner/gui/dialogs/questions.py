"""Asks what an ambiguous file means, beside the file's own cells."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QComboBox, QTabWidget, QWidget

from planner.gui.dialogs.form_dialog import AskingDialog
from planner.gui.tasks import wait_for
from planner.gui.widgets.form import Field, Form, choice_field, text_field
from planner.gui.widgets.table import Column, Table
from planner.importers import Source, load, preview_cells
from planner.importers.cells.sheet import cell_at, column_letters
from planner.lab.errors import NeedsChoice, PlannerError
from planner.lab.model.file_answers import FileAnswers
from planner.workflow.typed_values import parse_number

T = TypeVar("T")
_WORDING = {
    "no-amplification": "No amplification, so negative",
    "not-measured": "Not measured, so keep waiting",
    "below": "Below the cut-off, as with a Ct",
    "above": "Above the cut-off, as with an OD",
}


def load_files(parent: QWidget, paths: Sequence[Path]) -> list[Source]:
    return wait_for(parent, "Reading…", lambda: [load(path) for path in paths])


def read_asking(
    parent: QWidget,
    sources: Sequence[Source],
    read: Callable[[FileAnswers], T],
    profile: str,
    choices: Mapping[str, str] = {},
) -> T:
    """Reads in the background, asking until nothing is in doubt. Answers are remembered once they have worked."""
    choices = dict(choices)
    to_remember: dict[str, str] = {}
    while True:
        try:
            found = wait_for(parent, "Reading…", partial(read, FileAnswers.from_choices(choices)))
        except NeedsChoice as question:
            answers, remember = _ask(parent, question, sources, choices, profile)
            choices |= answers
            to_remember |= answers if remember else {}
        else:
            return found


def _ask(
    parent: QWidget, question: NeedsChoice, sources: Sequence[Source], choices: Mapping[str, str], profile: str
) -> tuple[dict[str, str], bool]:
    fields = _fields(question)
    form = Form(fields)

    def make() -> tuple[dict[str, str], bool]:
        values = form.values()
        return _answers(question, values), bool(values.get("remember"))

    dialog = AskingDialog(parent, "A question about this file", "Continue", make)
    source = next((each for each in sources if each.name == question.file), sources[0])
    tabs = _cell_tabs(parent, source, choices, question, form)
    dialog.lay_out(str(question), (tabs, 1), form)
    dialog.resize(860, 560)
    next(iter(form.inputs.values())).setFocus()
    return dialog.ask()


def _fields(question: NeedsChoice) -> list[Field]:
    if question.key == "target":
        roles = {"": "Ignore", "counts": "Counts: detected means positive", "control": "Internal control"}
        return [choice_field(f"target:{name}", name, roles) for name in question.options]
    if question.options:
        wording = {option: _WORDING.get(option, option) for option in question.options}
        return [choice_field("answer", "Answer", {"": "Choose…", **wording})]
    return [text_field("answer", "Cut-off" if question.key == "cutoff" else "Answer")]


def _answers(question: NeedsChoice, values: Mapping[str, str]) -> dict[str, str]:
    if question.key == "target":
        counting = [name for name in question.options if values[f"target:{name}"] == "counts"]
        controls = [name for name in question.options if values[f"target:{name}"] == "control"]
        if not counting or len(controls) > 1:
            raise PlannerError("Choose at least one target that counts, and at most one internal control.")
        return {"target": "\n".join(counting)} | ({"control-target": controls[0]} if controls else {})
    if not values["answer"]:
        raise PlannerError("Give an answer to go on.")
    if question.key == "cutoff":
        parse_number(values["answer"], "cut-off")
    return {question.key: values["answer"]}


def _cell_tabs(
    parent: QWidget, source: Source, choices: Mapping[str, str], question: NeedsChoice, form: Form
) -> QTabWidget:
    """Clicking a sheet's tab or a column picks it, where that is one of the options."""
    sheets: dict[str, list[list[str]]] = {}
    with suppress(PlannerError):  # the question may be about how to read the cells at all
        sheets = wait_for(parent, "Reading…", lambda: preview_cells(source, choices, rows=1200))
    answer = form.inputs.get("answer")

    def pick(texts: Sequence[str]) -> None:
        if isinstance(answer, QComboBox) and (text := next((t for t in texts if t in question.options), None)):
            answer.setCurrentIndex(1 + question.options.index(text))

    def pick_column(rows: list[list[str]], index: QModelIndex) -> None:
        pick([cell_at(row, index.column()) for row in reversed(rows[: index.row() + 1])])

    tabs = QTabWidget()
    tabs.setAccessibleName("The file's sheets")
    for name, rows in sheets.items():
        table = Table(f"Cells of {name or source.name}", numbered=True)
        width = max(map(len, rows), default=0)
        table.show_rows(rows, [Column(column_letters(at), partial(cell_at, column=at)) for at in range(width)])
        table.setShowGrid(True)
        table.setSelectionBehavior(Table.SelectionBehavior.SelectItems)
        table.clicked.connect(partial(pick_column, rows))
        tabs.addTab(table, (name or source.name).replace("&", "&&"))
    names = list(sheets)
    tabs.setCurrentIndex(names.index(question.sheet) if question.sheet in names else 0)
    tabs.tabBarClicked.connect(lambda at: pick(names[at : at + 1]))
    return tabs
