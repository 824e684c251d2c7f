"""Asks for what labels, worklists and the lab's own barcodes need."""

from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QStackedWidget, QWidget

from planner.exporters.plates.label_stocks import LABEL_STOCKS
from planner.exporters.plates.worklists import WORKLISTS
from planner.gui.dialogs.form_dialog import AskingDialog, ask_form
from planner.gui.tasks import wait_for
from planner.gui.widgets.basics import boxed, column
from planner.gui.widgets.form import Field, Form, choice_field, text_field, whole_field
from planner.gui.widgets.table import Column, TableView
from planner.gui.workspace import Workspace
from planner.lab.actions import commands
from planner.lab.actions.transfers import plates_to_make
from planner.lab.model.ids import tube_name
from planner.lab.model.run import Run
from planner.lab.rules.change import Change
from planner.lab.rules.sheet_history import earlier_sheets
from planner.lab.words import listed
from planner.store import preferences
from planner.workflow.reports import documents
from planner.workflow.reports.documents import Documents, Labels


def _since_fields(run: Run, stage: int) -> list[Field]:
    """None until a sheet that went out no longer holds."""
    earlier = list(earlier_sheets(run, stage))[::-1]
    choices = {0: "Everything"} | {version: f"Only what changed since version {version}" for version in earlier}
    return [choice_field("since", "Include", choices)] if earlier else []


def ask_pool_sheet(parent: QWidget, run: Run, stage: int) -> Documents:
    def make(given: dict[str, Any]) -> Documents:
        return wait_for(parent, "Making the pool sheet…", lambda: documents.pool_sheet(run, stage, **given))

    if not (fields := _since_fields(run, stage)):
        return make({})
    intro = "An earlier sheet is out of date. Its version number is at the top of the page."
    return ask_form(parent, "Pool sheet", fields, make, intro=intro, verb="Preview")


def ask_report_split(parent: QWidget, run: Run) -> str | None:
    """The column to give a report for each value of, or None for the whole report."""
    columns = wait_for(parent, "Looking at the list…", lambda: documents.grouping_columns(run))
    if not columns:
        return None
    choices: dict[str | None, str] = {None: "One report of the whole run"}
    choices |= {name: f"One for each {name} ({count:,} reports)" for name, count in columns.items()}
    by: str | None = ask_form(
        parent,
        "Save the report",
        [choice_field("by", "Write", choices)],
        lambda given: given["by"],
        values={"by": run.settings.apart},
        intro="A client's own report names no sample of another.",
        verb="Save",
    )
    return by


def _stock_fields() -> list[Field]:
    return [
        choice_field("stock", "Sheet or roll", {key: stock.title for key, stock in LABEL_STOCKS.items()}),
        whole_field("first_label", "Start at label", "1, counting along the rows", 1),
    ]


def ask_tube_labels(parent: QWidget, run: Run, pool_ids: list[str]) -> Labels:
    def make(given: dict[str, Any]) -> Labels:
        preferences.note("labels", given["stock"])
        return wait_for(parent, "Making the labels…", lambda: documents.tube_labels(run, pool_ids, **given))

    values, intro = {"stock": preferences.recall("labels", str)}, f"For {listed(list(map(tube_name, pool_ids)))}."
    return ask_form(parent, "Labels", _stock_fields(), make, values=values, intro=intro, verb="Preview")


def ask_labels(parent: QWidget, run: Run, stage: int) -> Documents:
    def make(given: dict[str, Any]) -> Documents:
        preferences.note("labels", given["stock"])
        return wait_for(parent, "Making the labels…", lambda: documents.labels(run, stage, **given))

    fields = [*_stock_fields(), *_since_fields(run, stage)]
    values = {"stock": preferences.recall("labels", str)}
    intro = f"One barcoded label for each {'' if run.has_tubes else 'plate, '}pool tube and control."
    return ask_form(parent, "Labels", fields, make, values=values, intro=intro, verb="Preview")


def ask_worklist(parent: QWidget, run: Run, stage: int) -> Documents:
    """The device and its settings are offered again next time."""
    last = preferences.recall("worklists", dict[str, dict[str, str]]) or {}
    offered = {name: each for name, each in WORKLISTS.items() if not (run.has_tubes and each.needs_wells)}
    device = choice_field("name", "For", {name: each.title for name, each in offered.items()})
    chooser = Form([device, *_since_fields(run, stage)])
    chooser.fill({"name": next(iter(last), "")})
    stack, forms = QStackedWidget(), {}
    for name, each in offered.items():
        forms[name] = Form(
            [
                choice_field(option.key, option.label, {choice: choice for choice in option.choices})
                if option.choices
                else text_field(option.key, option.label)
                for option in each.options
            ]
        )
        forms[name].fill({option.key: option.default for option in each.options} | last.get(name, {}))
        stack.addWidget(boxed(column(forms[name], None)))

    def show_settings() -> None:
        stack.setCurrentIndex(list(forms).index(chooser.values()["name"]))

    def make() -> Documents:
        name = chooser.values()["name"]
        options, since = forms[name].values(), chooser.values().get("since", 0)
        made = wait_for(dialog, "Making the files…", lambda: documents.worklists(run, stage, [name], options, since))
        preferences.note("worklists", {name: options} | {other: kept for other, kept in last.items() if other != name})
        return made

    chooser.edited.connect(show_settings)
    show_settings()
    dialog: AskingDialog[Documents] = AskingDialog(parent, "Robot and instrument files", "Save…", make)
    dialog.lay_out("None of these formats has been tried on hardware. Do a dry run with water first.", chooser, stack)
    dialog.problem.say(documents.worklist_warning(run, stage), "warning")
    chooser.inputs["name"].setFocus()
    return dialog.ask()


def ask_barcodes(parent: QWidget, workspace: Workspace, stage: int) -> Change:
    run = workspace.run
    things = [
        thing
        for plate in plates_to_make(run, stage)
        for thing in [(plate.id, "Plate"), *((test.id, test.well) for test in run.tests_on(plate))]
        if not run.has_tubes or thing[0] != plate.id
    ]
    typed = {own: run.bench.barcodes.get(own, "") for own, _ in things}
    table = TableView("Barcodes")

    def edit_row(number: int) -> None:
        if number < len(things):
            table.setCurrentIndex(table.model().index(number, len(columns)))

    def take(thing: tuple[str, str], barcode: str) -> None:
        typed[thing[0]] = barcode
        QTimer.singleShot(0, table, lambda: edit_row(things.index(thing) + 1))

    def make() -> Change:
        change = workspace.change()
        commands.assign_barcodes(change, typed)
        return change

    columns = [Column("ID", lambda thing: thing[0]), Column("Well", lambda thing: thing[1])]
    columns = columns[:1] if run.has_tubes else columns
    table.show_rows(things, [*columns, Column("Your barcode", lambda thing: typed[thing[0]], edit=take)])
    dialog = AskingDialog(parent, "Your own barcodes", "Save", make)
    dialog.lay_out("Scan or type down the list. Result files may then name plates and pools by these.", (table, 1))
    dialog.go_on.setDefault(False)  # a scanner's Enter must not close the dialog
    dialog.resize(560, 520)
    edit_row(0)
    table.setFocus()
    return dialog.ask()
