"""One analyte's validation: the histogram with what a pool size loses, agreement, and the table of sizes."""

from functools import partial

from PySide6.QtWidgets import QTabWidget, QWidget

from planner.gui.widgets.basics import column, label, row
from planner.gui.widgets.plot import Plot
from planner.gui.widgets.plot_axes import Axis
from planner.gui.widgets.plot_marks import Bars, Mark, PlotLine, Points, Rule, Whiskers
from planner.gui.widgets.table import Column, TableView
from planner.lab.planning import validation_words as words
from planner.lab.planning.validating import AnalyteValidation
from planner.lab.words import counted, percent


class ValidationView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._result: AnalyteValidation | None = None
        self.histogram = Plot("Cts of earlier positives", "Ct alone", "Positives")
        self.agreement = Plot("Agreement against pool size", "Pool size", "Agreement (%)")
        self.sizes, self.pairs = TableView("Pool sizes; select one to see what it loses"), TableView("Measured pairs")
        self._basis = TableView("What it rests on")
        self.sizes.picked.connect(self._draw)
        self._tabs = QTabWidget()
        self._tabs.setAccessibleName("The figures")
        for table, title in ((self.sizes, "Pool sizes"), (self.pairs, "Measured pairs"), (self._basis, "Basis")):
            self._tabs.addTab(table, title)
        self.lost, self._floor = label(), label()
        left = column(self.lost, (self.histogram, 1), spacing=2)
        right = column(self._floor, (self.agreement, 1), spacing=2)
        self.setLayout(column((row((left, 1), (right, 1)), 3), (self._tabs, 2), spacing=6))

    def show_result(self, result: AnalyteValidation) -> None:
        self._result = result
        columns = [Column(title, partial(text, result)) for title, text in words.SIZE_COLUMNS.items()]
        columns[-1] = columns[-1]._replace(tone=lambda each: "" if each.size <= result.largest_pool else "problem")
        self.sizes.show_rows(result.rows, columns)
        self.sizes.select([result.rows.index(result.row(result.largest_pool) or result.rows[0])])
        self.pairs.show_rows(result.measured, [Column(title, text) for title, text in words.PAIR_COLUMNS.items()])
        self._tabs.setTabVisible(1, bool(result.measured))
        self._basis.show_rows(words.basis(result), [Column("", lambda line: line[0]), Column("", lambda line: line[1])])
        self._basis.horizontalHeader().hide()
        self._draw()

    def _draw(self) -> None:
        result, chosen = self._result, self.sizes.selected()
        if result is None or not chosen:
            return
        size, rows = chosen[0], result.rows
        counts, lost = result.histogram(), list(result.histogram(size.weakest_ct).values())
        middles, kept = [end - 0.5 for end in counts], [a - b for a, b in zip(counts.values(), lost, strict=True)]
        bars: list[Mark] = [
            Bars(middles, kept, width=0.9),
            Bars(middles, lost, bases=kept, width=0.9, series=1),
            Rule(x=result.analyte.cutoff, text="cut-off"),
        ]
        hatched = f"Hatched: the {counted(sum(lost), 'positive')} that pools of {size.size} would lose"
        self.lost.setText(hatched if any(lost) else f"Pools of {size.size} would lose none of these positives")
        self.histogram.draw(bars, y=Axis(low=0, whole=True))
        missed = [each for each in rows if each.misses_pairs]  # these fail even above the floor
        self._floor.setText(
            f"Positives still found, with the 95% interval. Level line: the floor, {percent(result.floor)}"
            + ". Triangle: fails, since too few pairs were detected" * bool(missed)
        )
        sizes = [each.size for each in rows]
        marks: list[Mark] = [
            Whiskers(sizes, [100 * each.low for each in rows], [100 * each.high for each in rows]),
            Rule(y=100 * result.floor, solid=True),
            PlotLine(sizes, [100 * each.agreement for each in rows], markers=len(rows) < 10),
            Points([size.size], [100 * size.agreement], series=1, labels=[f"{size.agreement:.1%}"]),
        ]
        if missed:
            places = [each.size for each in missed], [100 * each.agreement for each in missed]
            marks.append(Points(*places, series=2, colour="positive"))
        self.agreement.draw(marks, x=Axis(low=0, whole=True), y=Axis(high=100))
