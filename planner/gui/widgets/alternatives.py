"""The strategies side by side, with plots and the mathematics behind them."""

from PySide6.QtWidgets import QPlainTextEdit, QSizePolicy, QTabWidget, QWidget

from planner.gui.widgets.basics import boxed, column, label
from planner.gui.widgets.plot import Plot
from planner.gui.widgets.plot_axes import Axis
from planner.gui.widgets.plot_marks import Bars, Line, Mark, Rule
from planner.gui.widgets.table import Column, Table
from planner.lab.planning.comparison import COLUMN_HELP, ComparisonView, StrategyRow
from planner.workflow.comparing import Curves, Trade

_PLOTS = (
    ("Tests against the true prevalence", "True prevalence (%)", "Tests"),
    ("Spread of the number of tests", "Tests in one run", "Share of runs (%)"),
)


def _instead_of_figures(row: StrategyRow) -> str:
    if not row.figures:
        return f"Does not fit. {row.estimate.reason}"
    pools_nothing = row.estimate.name != "individual" and row.estimate.pool_sizes == (1,)
    return "Here this is the same as individual testing." if pools_nothing else ""


class Alternatives(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table = Table("Strategies; select one to use it")
        self.table.setMinimumHeight(140)
        self.mathematics = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.mathematics.setAccessibleName("The mathematics")
        self._plots = [Plot(*titles) for titles in _PLOTS]
        self._curves: tuple[Curves, float] | None = None
        self._chosen: StrategyRow | None = None
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("More about the plans")
        self.tabs.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.tabs.setMinimumHeight(215)
        self.tabs.addTab(self._plots[0], "If your guess is wrong")
        self.tabs.addTab(self._plots[1], "How much the tests vary")
        self.trade = Table("Tests against transfers")
        about = "Replan saves tests by putting a tube into several pools. Set the limit under Pipetting."
        self.tabs.addTab(boxed(column(label(about, "muted"), self.trade, margin=10)), "Tests or pipetting")
        self.tabs.addTab(self.mathematics, "The mathematics")
        self.setLayout(column((self.table, 1), (self.tabs, 1), spacing=6))

    def show_view(self, view: ComparisonView, recommended: str, chosen: StrategyRow | None) -> None:
        def name(row: StrategyRow) -> str:
            return row.title + ("  (recommended)" if row.estimate.name == recommended else "")

        def tone(row: StrategyRow) -> str:
            return "lit" if row.estimate.name == recommended else "" if row.estimate.feasible else "pending"

        def figure(title: str) -> Column:
            def text(row: StrategyRow) -> str:
                return row.figures[title].text if title in row.figures else ""

            return Column(title, text, help=COLUMN_HELP[title])

        rows = sorted(view.rows, key=lambda row: row.estimate.expected_tests or float("inf"))
        self.table.show_rows(rows, [Column("Strategy", name, tone), *map(figure, view.columns)])
        self.table.explain_rows({at: text for at, row in enumerate(rows) if (text := _instead_of_figures(row))})
        self.table.select([rows.index(chosen)] if chosen else [])
        lines = [
            *((row.title, note) for row in rows for note in row.estimate.notes if row is chosen),
            *view.comparison.theory,
            *((title, f"{COLUMN_HELP[title]}.") for title in view.columns),
        ]
        text = "\n".join(f"{title}: {line}" for title, line in lines)
        if text != self.mathematics.toPlainText():
            self.mathematics.setPlainText(text)
        self._chosen = chosen
        self._draw()

    def wipe_details(self) -> None:
        """They take a moment to follow the table, and must not be read as belonging to the new one."""
        self.show_trade([])
        self._curves = self._chosen = None
        for plot in self._plots:
            plot.wipe()

    def show_trade(self, trade: Trade) -> None:
        columns = [
            Column("Most pools per tube and stage", lambda pair: str(pair[0])),
            Column("Tests", lambda pair: f"{pair[1].expected_tests:,.1f}"),
            Column("Transfers", lambda pair: f"{pair[1].transfers:,.0f}"),
        ]
        self.trade.show_rows(trade, columns)

    def show_curves(self, curves: Curves, expected: float) -> None:
        self._curves = (curves, expected)
        self._draw()

    def _draw(self) -> None:
        if self._chosen:
            estimate = self._chosen.estimate
            bars = Bars([tests for tests, _ in estimate.spread], [100 * share for _, share in estimate.spread])
            enough = Rule(x=estimate.tests_95, text="95 runs in 100 need no more")
            self._plots[1].draw([bars, enough] if estimate.spread else [], x=Axis(whole=True))
        if self._curves:
            (prevalences, lines), expected = self._curves
            xs = [100 * share for share in prevalences]
            (bound, least), *others = lines.items()
            ends = [ys[-1] for _, ys in others]
            top = 1.03 * min(max(ends), 1.8 * min(ends))
            marks: list[Mark] = [
                Line(xs, ys, title=title + (" (off the top)" if min(ys) > top else ""), series=number)
                for number, (title, ys) in enumerate(others)
            ]
            marks.append(Line(xs, least, title=bound, colour="text", markers=False, dashed=True))
            self._plots[0].draw([*marks, Rule(x=100 * expected, text="expected")], x=Axis(low=0), y=Axis(0, top))
