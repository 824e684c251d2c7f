"""The lab's totals for a period."""

from datetime import date, datetime
from functools import partial
from typing import cast

from PySide6.QtCore import QDate
from PySide6.QtWidgets import QDateEdit, QDialog, QWidget

from planner.gui.dialogs.files import folder_to_save
from planner.gui.dialogs.messages import user_action
from planner.gui.tasks import wait_for
from planner.gui.widgets.basics import Banner, Chooser, button, column, label, row
from planner.gui.widgets.plot import Plot
from planner.gui.widgets.plot_axes import Axis
from planner.gui.widgets.plot_marks import Bars, PlotLine
from planner.gui.widgets.table import Column, TableView
from planner.gui.workspace import Workspace
from planner.lab.errors import PlannerError
from planner.lab.words import listed
from planner.workflow.lab.known_runs import known_runs
from planner.workflow.lab.totals import HEADINGS, Sums, documents, totals_of
from planner.workflow.reports.documents import write_documents

_FIRST_SHOWN_DAYS = 30


def _cell(number: int, sums: Sums) -> str:
    return sums.texts[number]


def _day_field(name: str, day: QDate) -> QDateEdit:
    field = QDateEdit(day)
    field.setDisplayFormat("yyyy-MM-dd")
    field.setCalendarPopup(True)
    field.setAccessibleName(name)
    return field


class TotalsDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self._runs = [run for run in wait_for(parent, "Reading the runs…", known_runs) if not run.practice]
        self.setWindowTitle("Totals")
        self.resize(1000, 660)
        now = datetime.now().astimezone()
        today = QDate(now.year, now.month, now.day)
        self._first, self._last = _day_field("From", today.addDays(1 - _FIRST_SHOWN_DAYS)), _day_field("To", today)
        self._profiles = [None, *sorted({run.profile for run in self._runs})]
        self._profile = Chooser()
        self._profile.setAccessibleName("Profile")
        self._profile.addItems(["All profiles" if name is None else name or "No profile" for name in self._profiles])
        self.summary, self._news, self.table = label(look="heading"), Banner(), TableView("Totals by day")
        self._work = Plot("Samples and tests by day", up="A day")
        self._share = Plot("Share of positives", up="Positive over 7 days (%)")
        self._export = button("Export…", self._save)
        period = row(label("From", wrap=False), self._first, label("to", wrap=False), self._last, self._profile, None)
        self.setLayout(
            column(
                period,
                self.summary,
                self._news,
                (row((self._work, 3), (self._share, 2)), 1),
                (self.table, 1),
                row(self._export, None, button("Close", self.accept, "primary")),
                margin=18,
            )
        )
        self._profile.setVisible(len(self._profiles) > 2)
        for signal in (self._first.dateChanged, self._last.dateChanged, self._profile.currentIndexChanged):
            signal.connect(lambda _: self._refresh())
        self._refresh()

    def _refresh(self) -> None:
        profile = self._profiles[self._profile.currentIndex()]
        first, last = (cast(date, field.date().toPython()) for field in (self._first, self._last))
        try:
            totals = totals_of((run for run in self._runs if profile in (None, run.profile)), first, last)
            self._news.say("")
        except PlannerError as error:
            totals = totals_of((), None, None)
            self._news.say(str(error), "error")
        self._totals = totals
        self.summary.setText(totals.sentence)
        self.table.show_rows(totals.days[::-1], [Column(h, partial(_cell, at)) for at, h in enumerate(HEADINGS)])
        self._export.setEnabled(bool(totals.days))
        self._draw({sums.day.toordinal(): sums for sums in totals.all_profiles if sums.day})

    def _draw(self, days: dict[int, Sums]) -> None:
        if not days:
            self._work.wipe()
            self._share.wipe()
            return
        ticks: dict[float, str] = {day: f"{date.fromordinal(day):%m-%d}" for day in days}
        across = Axis(min(days) - 0.7, max(days) + 0.7, ticks)
        samples = Bars(
            [day - 0.2 for day in days], [sums.samples for sums in days.values()], width=0.4, title="Samples"
        )
        tests = Bars(
            [d + 0.2 for d in days], [sums.tests for sums in days.values()], width=0.4, title="Tests", series=1
        )
        self._work.draw([samples, tests], x=across, y=Axis(low=0, whole=True))
        shares = {day: 100 * sums.share_positive for day, sums in days.items() if sums.share_positive is not None}
        marks = [PlotLine(list(shares), list(shares.values()), markers=len(shares) < 60)] if shares else []
        self._share.draw(marks, x=across, y=Axis(low=0), empty="No run of this period is finished yet.")

    @user_action
    def _save(self) -> None:
        folder, totals = folder_to_save(self, "Save the totals"), self._totals
        paths = wait_for(self, "Saving…", lambda: write_documents(documents(totals), folder), cancellable=False)
        self._news.say(f"Saved {listed([path.name for path in paths])} in {folder}.", "success")
