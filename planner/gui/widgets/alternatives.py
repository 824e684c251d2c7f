"""The strategies side by side, with what they assume, and plots and the mathematics behind them."""

from PySide6.QtWidgets import QPlainTextEdit, QSizePolicy, QTabWidget, QWidget

from planner.gui.widgets import plan_plots
from planner.gui.widgets.basics import boxed, column, label
from planner.gui.widgets.plot import Plot
from planner.gui.widgets.strategy_table import StrategyTable, heading
from planner.gui.widgets.table import Column, TableView
from planner.lab.planning.comparison import COLUMN_HELP, ComparisonView, Curves, StrategyRow
from planner.lab.planning.pool_growth import PoolGrowth
from planner.workflow.plans.comparing import Trade

_TRADE_COLUMNS = (
    Column("Most pools per tube and stage", lambda pair: str(pair[0])),
    Column("Tests", lambda pair: f"{pair[1].expected_tests:,.1f}"),
    Column("Transfers", lambda pair: f"{pair[1].transfers:,.0f}"),
)


class Alternatives(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table, self.accuracy = StrategyTable(), label(look="muted")
        self.growth = Plot("What larger pools save and miss")
        self.curves = Plot("Tests against the true prevalence", "True prevalence (%)", "Tests")
        self.spread = Plot("Spread of the number of tests", "Tests in one run", "Share of runs (%)")
        self.trade, self.figures = TableView("Tests against transfers"), TableView("Every figure of the selected plan")
        self.mathematics = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.mathematics.setAccessibleName("The mathematics")
        about = label(
            "Replan can save tests by putting a tube into several pools. Set the limit under Pipetting.", "muted"
        )
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("More about the plans")
        self.tabs.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.tabs.setMinimumHeight(195)
        for title, tab in {
            "Pool size": self.growth,
            "If your guess is wrong": self.curves,
            "How tests vary": self.spread,
            "Pipetting": boxed(column(about, self.trade, margin=10)),
            "All figures": self.figures,
            "Mathematics": self.mathematics,
        }.items():
            self.tabs.addTab(tab, title)
        self.setLayout(column((self.table, 1), self.accuracy, (self.tabs, 1), spacing=4))

    def show_view(self, view: ComparisonView, recommended: str, chosen: StrategyRow | None) -> None:
        self.table.show_view(view, recommended, chosen)
        self.accuracy.setText(view.assumed)
        self.figures.show_rows(
            [(title, chosen.figures[title].text) for title in view.columns if title in chosen.figures]
            if chosen
            else [],
            [
                Column("Figure", lambda figure: heading(figure[0])),
                Column(chosen.title if chosen else "", lambda figure: figure[1]),
                Column("What it means", lambda figure: COLUMN_HELP[figure[0]]),
            ],
        )
        notes = [(chosen.title, note) for note in chosen.estimate.notes] if chosen else []
        text = "\n".join(f"{title}: {line}" for title, line in (*notes, *view.comparison.theory))
        if text != self.mathematics.toPlainText():
            self.mathematics.setPlainText(text)
        if chosen:
            plan_plots.draw_spread(self.spread, chosen.estimate)

    def wipe_details(self) -> None:
        """They take a moment to follow the table, and must not be read as belonging to the new one."""
        self.show_trade([])
        for plot in (self.growth, self.curves, self.spread):
            plot.wipe("Working it out…")

    def show_growth(self, growth: PoolGrowth) -> None:
        plan_plots.draw_growth(self.growth, growth)
        self.tabs.setTabText(0, "What pools miss" if growth.misses_known else "Pool size")
        self.growth.setToolTip(growth.hint)

    def show_curves(self, curves: Curves, expected: float) -> None:
        plan_plots.draw_curves(self.curves, curves, expected)

    def show_trade(self, trade: Trade) -> None:
        self.trade.show_rows(trade, _TRADE_COLUMNS)
