"""Prevalence, the positive control and dilution over the lab's recent runs of one profile."""

from functools import partial

from PySide6.QtWidgets import QDialog, QTabWidget, QWidget

from planner.gui.tasks import wait_for
from planner.gui.widgets.basics import Banner, Chooser, button, column, label, row
from planner.gui.widgets.plot import Plot
from planner.gui.widgets.plot_axes import Axis
from planner.gui.widgets.plot_marks import Bars, Mark, PlotLine, Points, Rule, Whiskers
from planner.gui.widgets.table import Column, TableView
from planner.gui.workspace import Workspace
from planner.lab.wording.summary import prevalence_text
from planner.store.index import KnownRun
from planner.workflow.lab import dilution_trend
from planner.workflow.lab.control_charts import HEADINGS, ControlChart, ControlPoint, control_charts
from planner.workflow.lab.dilution_trend import DilutionTrend, Unexplained, dilution_trends
from planner.workflow.lab.known_runs import known_runs
from planner.workflow.lab.own_noise import planning_sentence
from planner.workflow.lab.trends import Trend, trends

_ANY = "Any analyte"


def _chooser(name: str) -> Chooser:
    chooser = Chooser()
    chooser.setAccessibleName(name)
    chooser.setSizeAdjustPolicy(Chooser.SizeAdjustPolicy.AdjustToContents)
    return chooser


def _refill(chooser: Chooser, names: list[str]) -> None:
    """It shows only where there is a choice."""
    chooser.blockSignals(True)
    chooser.clear()
    chooser.addItems(names)
    chooser.blockSignals(False)
    chooser.setVisible(len(names) > 1)


class TrendDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self._runs = wait_for(parent, "Reading recent runs…", known_runs)
        self.setWindowTitle("Trends")
        self.resize(940, 660)
        current = [workspace.draft.profile.name] if workspace.draft else []
        self._profiles = list(dict.fromkeys([*current, *(run.profile for run in self._runs if not run.practice)])) or [
            ""
        ]
        self._profile = _chooser("Profile")
        self._profile.addItems([name or "No profile" for name in self._profiles])
        self._profile.currentIndexChanged.connect(lambda _: self._refresh(self))
        self.prevalence, self.control, self.tabs = _PrevalenceView(), _ControlView(), QTabWidget()
        self.tabs.addTab(self.prevalence, "Prevalence")
        self.tabs.addTab(self.control, "Positive control")
        self.dilution = _DilutionView()
        self.tabs.addTab(self.dilution, "Dilution")
        close = row(None, button("Close", self.accept, "primary"))
        self.setLayout(column(row(label("Profile", wrap=False), self._profile, None), (self.tabs, 1), close, margin=18))
        self._refresh(parent)

    def _refresh(self, parent: QWidget) -> None:
        found = wait_for(
            parent,
            "Reading…",
            partial(_read, self._runs, self._profiles[self._profile.currentIndex()]),
            cancellable=False,
        )
        self.prevalence.show_trends(found[0])
        self.control.show_charts(found[1])
        self.dilution.show_trends(found[2], found[3])


def _read(runs: list[KnownRun], profile: str) -> tuple[dict[str, Trend], list[ControlChart], list[DilutionTrend], str]:
    dilution = dilution_trends(runs, profile)
    return trends(runs, profile), control_charts(runs, profile), dilution, planning_sentence(profile, dilution)


class _PrevalenceView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._trends: dict[str, Trend] = {}
        self.summary, self._warning, self._analyte = label(look="heading"), Banner(), _chooser("Analyte")
        self._analyte.currentIndexChanged.connect(lambda _: self._draw())
        self.plot, self.table = Plot("Prevalence by run", "Run", "Prevalence (%), 95% interval"), TableView("Runs")
        head = row((self.summary, 1), self._analyte)
        self.setLayout(column(head, self._warning, (self.plot, 2), (self.table, 1), margin=10))

    def show_trends(self, found: dict[str, Trend]) -> None:
        self._trends = found
        _refill(self._analyte, [name or _ANY for name in found])
        self._draw()

    def _draw(self) -> None:
        if not self._trends:
            self.summary.setText("No run with this profile has results for its first stage yet.")
            self._warning.say("")
            self.plot.wipe("Practice runs do not count.")
            self.table.show_rows([], [])
            return
        name, found = list(self._trends.items())[self._analyte.currentIndex()]
        lately = f"Lately {prevalence_text(found.next_prior)}"
        self.summary.setText(
            f"{lately} for {name}." if name else f"{lately}. The next plan with this profile starts from it."
        )
        self._warning.say(found.warning, "warning")
        places = {run.origin: at for at, (run, _) in enumerate(found.points)}
        estimates = [each for _, each in found.points]
        marks: list[Mark] = [
            Whiskers(range(len(places)), [100 * e.low for e in estimates], [100 * e.high for e in estimates])
        ]
        shown = {name: found} if name else self._trends
        for series, (title, trend) in enumerate(self._trends.items()):
            points = [(places[run.origin], 100 * each.estimate) for run, each in trend.points if run.origin in places]
            if title in shown and points:
                xs, ys = zip(*points, strict=True)
                marks.append(PlotLine(xs, ys, series=series, title=(title or _ANY) if len(shown) > 1 else ""))
        ticks: dict[float, str] = {places[run.origin]: f"{run.code} {run.started[5:10]}" for run, _ in found.points}
        self.plot.draw(marks, x=Axis(-0.5, len(places) - 0.5, ticks), y=Axis(low=0))
        columns = (
            Column("Run", lambda point: point[0].code),
            Column("Started", lambda point: point[0].started[:10]),
            Column("Samples", lambda point: f"{point[0].samples:,}"),
            Column("Prevalence", lambda point: prevalence_text(point[1])),
        )
        self.table.show_rows(found.points[::-1], columns)


def _cell(number: int, point: ControlPoint | Unexplained) -> str:
    return point.texts[number]


class _ControlView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._charts: list[ControlChart] = []
        self.summary, self._target = label(look="heading"), _chooser("Target")
        self._target.currentIndexChanged.connect(lambda _: self._draw())
        self.plot, self.table = (
            Plot("Levey-Jennings chart of the positive control", "Plates, by date"),
            TableView("Plates"),
        )
        self.setLayout(column(row((self.summary, 1), self._target), (self.plot, 2), (self.table, 1), margin=10))

    def show_charts(self, charts: list[ControlChart]) -> None:
        self._charts = charts
        _refill(self._target, [chart.target or "Unnamed target" for chart in charts])
        self._draw()

    def _draw(self) -> None:
        if not self._charts:
            self.summary.setText("No plate with this profile has a number for its positive control yet.")
            self.plot.wipe("The chart needs files with Cts or signals.")
            self.table.show_rows([], [])
            return
        chart = self._charts[self._target.currentIndex()]
        self.summary.setText(chart.sentence)
        self.plot.up = chart.measure
        ticks: dict[float, str] = {at: point.plate.time[5:10] for at, point in enumerate(chart.points)}
        # Room on the right for the limits' labels.
        self.plot.draw(_levey_jennings(chart), x=Axis(-0.5, 1.1 * len(chart.points), ticks))
        columns = [
            Column(heading, partial(_cell, at), lambda point: "problem" if point.alarm else "")
            for at, heading in enumerate(HEADINGS)
        ]
        self.table.show_rows(chart.points[::-1], columns)


def _levey_jennings(chart: ControlChart) -> list[Mark]:
    points = list(enumerate(chart.points))
    marks: list[Mark] = [Rule(y=chart.mean, text="mean", solid=True)]
    if chart.sd:
        marks += [Rule(y=chart.mean + sds * chart.sd, text=f"{sds:+} SD") for sds in (-3, -2, 2, 3)]
    marks += [Rule(y=end, text="range", solid=True, colour="positive") for end in chart.allowed or ()]
    marks += [Rule(x=at - 0.5, text=f"Lot {point.plate.lot}") for at, point in points if point.new_lot]
    marks.append(PlotLine(range(len(points)), [point.value for point in chart.points]))
    if alarms := {at: point.value for at, point in points if point.alarm}:
        marks.append(Points(list(alarms), list(alarms.values()), series=1, colour="positive", title="Beyond a limit"))
    return marks


class _DilutionView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._trends: list[DilutionTrend] = []
        self._planning = ""
        self.summary, self.figures, self._analyte = label(look="heading"), label(), _chooser("Analyte")
        self._analyte.currentIndexChanged.connect(lambda _: self._draw())
        self.plot = Plot("Offsets of the pools' Cts", "Cycles later than dilution predicts", "Pools")
        self.table, self._listed = TableView("Pools that their samples did not explain"), label()
        head, note = row((self.summary, 1), self._analyte), label(dilution_trend.ONLY_FOUND_POOLS, "muted")
        self.setLayout(column(head, self.figures, note, (self.plot, 1), self._listed, (self.table, 1), margin=10))

    def show_trends(self, found: list[DilutionTrend], planning: str) -> None:
        self._trends, self._planning = found, planning
        _refill(self._analyte, [each.analyte or "Unnamed analyte" for each in found])
        self._draw()

    def _draw(self) -> None:
        found = self._trends[self._analyte.currentIndex()] if self._trends else DilutionTrend("", [])
        self.summary.setText(
            found.pools_sentence if found.runs else "No run with this profile has had a positive pool."
        )
        self.figures.setText(
            f"{found.pairs_sentence}\n{self._planning}".strip() if found.runs else "Practice runs do not count."
        )
        if found.offset is None:
            self.plot.wipe("The chart needs Cts of pools and of their samples alone.")
        else:
            counts = found.histogram()
            bars = Bars(list(counts), list(counts.values()), width=0.9 * dilution_trend.BAR_CYCLES)
            self.plot.draw([bars, Rule(x=found.offset, text="offset")], y=Axis(low=0, whole=True))
        pools = found.unexplained
        self._listed.setText(f"Pools that their samples did not explain: {len(pools) or 'none'}")
        self.table.show_rows(
            pools, [Column(each, partial(_cell, at)) for at, each in enumerate(dilution_trend.HEADINGS)]
        )
