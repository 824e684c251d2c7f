"""Prevalence over the lab's recent runs of one profile."""

from PySide6.QtWidgets import QDialog, QWidget

from planner.gui.widgets.basics import Banner, button, column, label, row
from planner.gui.widgets.form import Form, choice_field
from planner.gui.widgets.plot import Plot
from planner.gui.widgets.table import Column, Table
from planner.lab.wording.summary import prevalence_text
from planner.store.index import KnownRun
from planner.workflow.recent import trend

_COLUMNS = (
    Column("Run", lambda point: point[0].code),
    Column("Started", lambda point: point[0].started[:10]),
    Column("Samples", lambda point: f"{point[0].samples:,}"),
    Column("Prevalence", lambda point: prevalence_text(point[1])),
)


class TrendDialog(QDialog):
    def __init__(self, parent: QWidget, runs: list[KnownRun], profile: str | None) -> None:
        super().__init__(parent)
        self._runs = runs
        self.setWindowTitle("Prevalence trend")
        self.resize(820, 600)
        names = [*(run.profile for run in runs if not run.practice), *([] if profile is None else [profile])] or [""]
        self._profile = Form([choice_field("name", "Profile", {name: name or "No profile" for name in names})])
        self._profile.fill({"name": profile})
        self._profile.edited.connect(self._refresh)
        self.summary, self._warning = label(look="heading"), Banner()
        self._plot, self._table = Plot("Prevalence by run", "Run", "Prevalence (%), with 95% interval"), Table("Runs")
        close = row(None, button("Close", self.accept, "primary"))
        self.setLayout(
            column(self._profile, self.summary, self._warning, (self._plot, 2), (self._table, 1), close, margin=18)
        )
        self._refresh()

    def _refresh(self) -> None:
        found = trend(self._runs, self._profile.values()["name"])
        points = found.points if found else []
        self.summary.setText(
            f"Lately {prevalence_text(found.next_prior)}. The next plan with this profile starts from it."
            if found
            else "No run with this profile has results for its first stage yet. Practice runs do not count."
        )
        self._warning.say(found.warning if found else "", "warning")
        self._plot.show_estimates(
            [f"{run.code} {run.started[5:10]}" for run, _ in points],
            [(100 * each.estimate, 100 * each.low, 100 * each.high) for _, each in points],
        )
        self._table.show_rows(points[::-1], _COLUMNS)
