"""A table of rates, under the chart of the row that is selected."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget

from planner.gui.widgets.basics import Chooser, column, label, row
from planner.gui.widgets.plot import Plot
from planner.gui.widgets.plot_axes import Axis
from planner.gui.widgets.plot_marks import Mark, PlotLine, Points, Whiskers
from planner.gui.widgets.table import Column, TableView
from planner.lab.surveys import wording
from planner.lab.surveys.charts import RateChart, charts
from planner.lab.surveys.rates import Group, Rates

_LONGEST_TICK = 22


def _in_two_lines(title: str) -> str:
    """So that the notes in the last column have room."""
    return title.replace(" ", "\n", 1)


def _tone(group: Group) -> str:
    return "positive" if group.has_a_positive else ""


class RatesDisplay(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._charts: list[RateChart] = []
        self.table, self.plot, self.chart = TableView("Rates"), Plot("Infection rate", up=wording.PER_1000), Chooser()
        self.chart.setAccessibleName("Chart")
        self.chart.setMinimumWidth(300)
        self.chart.currentIndexChanged.connect(lambda _: self._draw())
        self.table.picked.connect(self._follow_table)
        hint = label("Each bar is a 95% interval. One that reaches the top may go higher.", "muted")
        choice = row(label("Chart", wrap=False), self.chart, (hint, 1))
        both = QSplitter(Qt.Orientation.Vertical)  # the chart can be dragged shut, to see more rows
        both.addWidget(self.plot)
        both.addWidget(self.table)
        both.setCollapsible(1, False)
        both.setSizes([400, 500])
        self.setLayout(column(choice, (both, 1), spacing=6))

    def show_rates(self, rates: Rates | None, instead: str = "") -> None:
        shown, self._charts = self.chart.currentText(), charts(rates) if rates else []
        titles = [chart.title for chart in self._charts]
        self.chart.blockSignals(True)
        self.chart.clear()
        self.chart.addItems(titles)
        self.chart.setCurrentIndex(titles.index(shown) if shown in titles else 0)
        self.chart.blockSignals(False)
        columns = (
            [Column(_in_two_lines(each.title), each.text, _tone) for each in wording.columns(rates)] if rates else []
        )
        self.table.show_rows(wording.rows(rates) if rates else [], columns)
        self._draw(instead or "No pool has a result yet.")

    def _follow_table(self) -> None:
        for group in self.table.selected():
            for number, chart in enumerate(self._charts):
                if any(point.group is group for point in chart.points):
                    self.chart.setCurrentIndex(number)

    def _draw(self, instead: str = "") -> None:
        if not self._charts:
            self.plot.wipe(instead)
            return
        chart = self._charts[self.chart.currentIndex()]
        points, top = chart.points, chart.top
        marks: list[Mark] = [Whiskers([p.x for p in points], [p.low for p in points], [p.high for p in points])]
        marks += [PlotLine([p.x for p in own], [p.rate or 0 for p in own]) for own in chart.stretches]
        if beyond := [point.x for point in points if point.rate is None]:
            marks.append(Points(beyond, [top] * len(beyond), title="Every pool positive", series=2, colour="positive"))
        ticks = {x: f"{text[:_LONGEST_TICK]}…" if text[_LONGEST_TICK:] else text for x, text in chart.ticks.items()}
        self.plot.across = chart.across
        self.plot.draw(marks, x=Axis(min(ticks) - 0.5, max(ticks) + 0.5, ticks), y=Axis(0, 1.04 * top))
