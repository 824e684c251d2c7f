"""Rates with their choices: of a survey run on its Rates page, and of any runs and tables in a dialog."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QMenu, QPushButton, QWidget

from planner.gui.dialogs import files
from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.dialogs.messages import user_action
from planner.gui.dialogs.saved_bar import SavedBar
from planner.gui.dialogs.saving import folder_for, preview
from planner.gui.dialogs.surveys.rates_questions import ask_date_order, read_with_questions
from planner.gui.dialogs.surveys.survey_size import DESIGN_PREVALENCE
from planner.gui.tasks import UserCancelled, wait_for
from planner.gui.widgets.basics import Banner, Chooser, button, column, label, row
from planner.gui.widgets.form import share_field
from planner.gui.widgets.rates_display import RatesDisplay
from planner.gui.workspace import Workspace
from planner.importers import load
from planner.importers.surveys.effort import read_effort
from planner.lab.errors import PlannerError
from planner.lab.model.run import Run
from planner.lab.surveys import wording
from planner.lab.surveys.dates import Period, WhichDateOrder
from planner.lab.surveys.rates import Assumptions, Rates
from planner.lab.words import listed
from planner.workflow.reports.documents import Documents
from planner.workflow.surveys.choices import RatesChoices
from planner.workflow.surveys.sources import Season, rates_documents, read_source, seasons, write_rates

_PERIODS = {Period.WEEK: "Week", Period.CDC_WEEK: "CDC week", Period.MONTH: "Month"}
_SOURCES = "Runs and tables (*.poolrun *.xlsx *.xls *.ods *.csv *.tsv *.txt);;All files (*)"


class RatesView(QWidget):
    """`rates` is None while there are none to show."""

    shown = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.choices = RatesChoices()
        self.rates: Rates | None = None
        self._seasons: list[Season | None] = []
        self._times: list[tuple[Period | None, str]] = []
        self.source, self.time, self.by = Chooser(), Chooser(), QPushButton()
        for chooser, name in ((self.source, "Pools from"), (self.time, "Over time"), (self.by, "Group by")):
            chooser.setAccessibleName(name)
        self.source.setSizeAdjustPolicy(Chooser.SizeAdjustPolicy.AdjustToContents)
        self.time.setSizeAdjustPolicy(Chooser.SizeAdjustPolicy.AdjustToContents)
        self.source.activated.connect(self._choose_source)
        self.time.activated.connect(self._choose_time)
        self.by.setAutoDefault(False)
        self.by_menu = QMenu(self.by)
        self.by.setMenu(self.by_menu)
        self._added, self._remove = label(look="muted"), button("Remove added files", self._take_out, "small")
        self.headline, self.warning, self.display = label(look="heading"), Banner(), RatesDisplay()
        self.method = label(look="muted")
        sources = row(label("Pools from", wrap=False), self.source, button("Add runs or tables…", self._add))
        sources.addWidget(self._added, 1)
        sources.addWidget(self._remove)
        grouping = row(label("Group by", wrap=False), self.by, self.time, None)
        grouping.addWidget(button("Trap nights…", self._add_effort))
        grouping.addWidget(button("Freedom and assay…", self._assume))
        parts = (sources, grouping, self.warning, self.headline, (self.display, 1), self.method)
        self.setLayout(column(*parts, spacing=6))

    def start(self, run: Run | None) -> None:
        """With the open survey, or else with the lab's latest season."""
        found = [] if run and run.practice else wait_for(self, "Reading the runs…", seasons, cancellable=False)
        self._seasons = [None, *found] if run else [*found, None]
        self.source.clear()
        alone = f"This run, {run.code}" if run else "Only the files that you add"
        self.source.addItems([each.title if each else alone for each in self._seasons])
        self.choices = RatesChoices(
            self._workspace.opened if run else None, self._seasons[0], date_orders=self.choices.date_orders
        )
        self.choices.recall_files()
        self.refresh()

    def refresh(self) -> None:
        """Reads the runs again, since another PC may have changed one."""
        self._work_out(read=True)

    def _work_out(self, *, read: bool = False) -> None:
        self.rates, problem = None, ""
        try:
            if read:
                wait_for(self, "Reading the runs…", self.choices.read, cancellable=False)
            self.rates = self._rates_asking() if self.choices.sources else None
        except PlannerError as error:
            problem = str(error)
        if season := self.choices.season:  # it may have gained a run
            self.source.setItemText(self.source.currentIndex(), season.title)
        rates = self.rates
        self.warning.say(
            problem or "\n".join(wording.warnings(rates) if rates else ()), "error" if problem else "warning"
        )
        self.headline.setText("\n".join(wording.headlines(rates)) if rates else "")
        self.method.setText(" ".join([wording.left_out(rates), wording.short_method(rates)]).strip() if rates else "")
        self.display.show_rates(rates, "" if rates else "Add surveys, or a table with the columns Count and Result.")
        self._show_choices()
        self.shown.emit()

    def _rates_asking(self) -> Rates:
        try:
            return wait_for(self, "Working it out…", self.choices.rates, cancellable=False)
        except WhichDateOrder as question:
            try:
                order = ask_date_order(self, question)
            except UserCancelled:
                raise PlannerError(f"{question} To answer, choose the week or month again.") from None
            self.choices.answer(question, order)
            return self._rates_asking()

    def _show_choices(self) -> None:
        choices, grouping = self.choices, self.choices.grouping
        self.by.setText((", ".join(grouping.by) or "Nothing").replace("&", "&&"))
        for old in self.by_menu.actions():
            self.by_menu.removeAction(old)
            old.deleteLater()
        for name in choices.columns:
            action = self.by_menu.addAction(name.replace("&", "&&"))
            action.setCheckable(True)
            action.setChecked(name in grouping.by)
            action.triggered.connect(partial(self._toggle, name))
        self._times = [(None, ""), *((period, name) for name in choices.dates for period in _PERIODS)]
        self.time.clear()
        self.time.addItems([f"{_PERIODS[x]} of “{name}”" if x else "All dates together" for x, name in self._times])
        self.time.setCurrentIndex(self._times.index((grouping.period, grouping.date_column)))
        self.time.setVisible(bool(choices.dates))
        names = [*(path.name for path in choices.added), *([choices.nights[0].name] if choices.nights else [])]
        self._added.setText(f"With {listed(names, 2)}" if names else "")
        self._remove.setVisible(bool(names))

    def _toggle(self, name: str, checked: bool = False) -> None:
        by = self.choices.grouping.by
        self.choices.group(by=tuple(each for each in by if each != name) if name in by else (*by, name))
        self._work_out()

    def _choose_time(self, number: int) -> None:
        period, name = self._times[number]
        self.choices.group(period=period, date_column=name)
        self._work_out()

    def _choose_source(self, number: int) -> None:
        self.choices.season = self._seasons[number]
        self.choices.recall_files()
        self.refresh()

    @user_action
    def _add(self) -> None:
        self.add(files.files_to_open(self, "Choose runs, or tables with Count and Result", _SOURCES, several=True))

    @user_action
    def add(self, paths: list[Path]) -> None:
        self.choices.added |= {path: read_with_questions(self, partial(read_source, path))[1] for path in paths}
        self._files_changed()

    @user_action
    def _add_effort(self) -> None:
        (path,) = files.files_to_open(self, "Choose a table with the groups and their Trap nights", files.TABLES)
        self.choices.nights = path, read_with_questions(self, lambda answers: read_effort(load(path), answers))[1]
        self._files_changed()

    def _take_out(self) -> None:
        self.choices.added, self.choices.nights = {}, None
        self._files_changed()

    def _files_changed(self) -> None:
        self.refresh()
        self.choices.note_files()

    @user_action
    def _assume(self) -> None:
        def make(given: dict[str, Any]) -> Assumptions:
            return Assumptions(given["sensitivity"], given["specificity"], given["design"])

        now, sensitivity = (
            self.rates.assumptions if self.rates else self.choices.assumptions,
            share_field("sensitivity", "Sensitivity in a pool", "Empty: 100% for rates, the profile's for freedom", 1),
        )
        self.choices.assumptions = ask_form(
            self,
            "Freedom and assay",
            [DESIGN_PREVALENCE, sensitivity._replace(empty=None), share_field("specificity", "Specificity", "100%", 1)],
            make,
            values={"design": now.design_prevalence, "sensitivity": now.sensitivity, "specificity": now.specificity},
            intro="With a design prevalence, each group without a positive shows how sure you can be that it is free.",
        )
        self._work_out()

    def _documents(self) -> tuple[Documents, str]:
        """What goes out is what the runs say now, and what the window then shows."""
        self._workspace.follower.require_newest()
        self.refresh()
        if (rates := self.rates) is None:
            raise UserCancelled
        return wait_for(self, "Making the files…", partial(rates_documents, rates))

    @user_action
    def print_rates(self) -> None:
        documents, _ = self._documents()
        preview(self, {name: data for name, data in documents.items() if name.endswith(".pdf")})

    def save(self, run: Run | None) -> tuple[str, Path]:
        """Into the run's folder for papers, or else where the user says. Returns what to tell them."""
        folder = folder_for(self, run, "Save the rates")
        documents, warning = self._documents()
        paths, kept = wait_for(self, "Saving…", partial(write_rates, documents, folder), cancellable=False)
        return f"Saved {listed([path.name for path in paths])} in {folder}. {kept} {warning}".strip(), folder


class RatesDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self.setWindowTitle("Survey rates")
        self.resize(1150, 700)
        self.view, self._news, self._saved = RatesView(workspace), Banner(), SavedBar()
        outputs = [button("Print the rates…", self.view.print_rates), button("Save the rates…", self._save, "primary")]
        buttons = row(button("Close", self.accept), None, *outputs)
        self.setLayout(column((self.view, 1), row((self._news, 1), self._saved), buttons, margin=16))
        for output in outputs:
            self.view.shown.connect(lambda own=output: own.setEnabled(self.view.rates is not None))
        self.view.start(None)

    @user_action
    def _save(self) -> None:
        news, folder = self.view.save(None)
        self._news.say(news, "success")
        self._saved.offer(folder, self._save)
