"""The strategies side by side. It shows as many columns as fit, so that it never scrolls sideways."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent

from planner.gui.widgets.table import Column, TableView
from planner.lab.planning.comparison import COLUMN_HELP, NO_FIGURE, ComparisonView, StrategyRow

# Cost, hours and volume are there only if the lab gave what they need, so it cares about them.
_MOST_NEEDED = (
    "Tests",
    "Missed positives",
    "Stages",
    "Pool sizes",
    "Ct shift",
    "Transfers",
    "Cost",
    "Hours",
    "Sample µL",
    "Set aside",
)


def heading(title: str) -> str:
    """In the window, "set aside" is also what one does to samples and columns."""
    return "Tests to stock" if title == "Set aside" else title


def _instead_of_figures(row: StrategyRow) -> str:
    if not row.figures:
        return f"Does not fit. {row.estimate.reason}"
    pools_nothing = row.estimate.name != "individual" and row.estimate.pool_sizes == (1,)
    return "Here this is the same as individual testing." if pools_nothing else ""


def _figure_column(title: str) -> Column:
    return Column(
        heading(title), lambda row: row.figures[title].text if title in row.figures else "", help=COLUMN_HELP[title]
    )


class StrategyTable(TableView):
    def __init__(self) -> None:
        super().__init__("Strategies; select one to use it")
        self.setMinimumHeight(130)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._shown: tuple[ComparisonView, str] | None = None
        self._fitted_to = 0

    def show_view(self, view: ComparisonView, recommended: str, chosen: StrategyRow | None) -> None:
        def name(row: StrategyRow) -> str:
            return row.title + ("  (recommended)" if row.estimate.name == recommended else "")

        def tone(row: StrategyRow) -> str:
            return "lit" if row.estimate.name == recommended else "" if row.estimate.feasible else "pending"

        self._shown, self._fitted_to = (view, recommended), self.width()
        rows = sorted(
            view.rows, key=lambda row: (not row.figures, row.figures.get(view.ranked_by, NO_FIGURE).value or 0)
        )
        first = Column("Strategy", name, tone)
        room = self.width() - self.verticalScrollBar().sizeHint().width() - 4 - self.width_for(first, rows)
        fitting: list[str] = []
        for title in dict.fromkeys([view.ranked_by, *_MOST_NEEDED, *view.columns]):
            if title in view.columns and (width := self.width_for(_figure_column(title), rows)) <= room:
                fitting.append(title)
                room -= width
        self.show_rows(rows, [first, *(_figure_column(title) for title in view.columns if title in fitting)])
        self.explain_rows({at: text for at, row in enumerate(rows) if (text := _instead_of_figures(row))})
        self.select([at for at, row in enumerate(rows) if row is chosen])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._shown and self.width() != self._fitted_to:  # not when only a scroll bar comes or goes
            self.show_view(*self._shown, next(iter(self.selected()), None))
