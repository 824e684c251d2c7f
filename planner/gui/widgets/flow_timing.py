"""Tests and hours to a result for each pool size and waiting time, for the technician to choose from."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, Protocol

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from planner.algorithms import Timing, Workday
from planner.gui.widgets.basics import Banner, column, label
from planner.gui.widgets.form import FormRow, number_field, row_titles, whole_field
from planner.gui.widgets.table import Column, TableView
from planner.lab.errors import PlannerError
from planner.lab.planning.problem import plan_errors
from planner.store import preferences
from planner.workflow.plans.timing import ASSUMED, COLUMNS, growing_table, overload_warning

_MEMORY = "flow-timing"
_TYPING_PAUSE_MS = 250
_FIELDS = (
    whole_field("samples", "Samples a day", "For example 40"),
    whole_field("modules", "Modules (tests at one time)", "For example 4"),
    number_field("minutes_per_test", "Minutes a test", "For example 80"),
)


class _Stream(Protocol):
    @property
    def busy(self) -> bool: ...
    def start_in_worker(self, work: Callable[[], Iterable[Any]]) -> None: ...
    def stop(self) -> None: ...


_MakeStream = Callable[[QObject, Callable[[Any], None], Callable[[str], None]], _Stream]


def _tone(row: Timing) -> str:
    return "" if row.keeps_up else "problem"


# Headings take two lines, so that all the columns fit a small dialog.
_COLUMNS = [
    Column(title.replace(" ", "\n", 1), text, _tone, help=meaning) for title, (text, meaning) in COLUMNS.items()
]


class _TimingTable(TableView):
    def width_for(self, column: Column, rows: Sequence[Any]) -> int:
        """By the longer line of the heading."""
        width_for = super().width_for
        return max(width_for(column._replace(title=line), rows) for line in column.title.splitlines())


class FlowTiming(QWidget):
    """Make it as `FlowTiming(tasks.Stream)`, since widgets lie below `tasks` and cannot import it.

    `chosen` gives the pool size and the minutes to wait, or None, when the user selects a row. Size 1 is testing alone.
    """

    chosen = Signal(int, object)

    def __init__(self, make_stream: _MakeStream) -> None:
        super().__init__()
        self._prevalence: float | None = None
        self._max_pool: int | None = None
        self._choice: tuple[int, float | None] | None = None
        self._stream = make_stream(self, self._show, self._refuse)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._work_out)

        self.form = FormRow(_FIELDS)
        self.form.fill(preferences.recall(_MEMORY, dict[str, int | float]) or {})
        self.form.edited.connect(self._start_over)
        self.table = _TimingTable("Pool sizes and waiting times; select one to use it")
        self.table.picked.connect(self._picked)
        self.message = Banner()
        fields = column(row_titles(_FIELDS), self.form, spacing=3)
        self._note = label(f"Select a row to use it. {ASSUMED}", "muted")
        self.setLayout(column(fields, (self.table, 1), self.message, self._note, spacing=6))
        self._start_over()

    @property
    def busy(self) -> bool:
        return self._pause.isActive() or self._stream.busy

    def set_assay(self, prevalence: float | None, max_pool: int | None, minutes: float | None) -> None:
        """`minutes` is how long one test occupies a module. Without it, the field keeps its number."""
        self._prevalence, self._max_pool = prevalence, max_pool
        if minutes:
            self.form.fill({"minutes_per_test": minutes})
        self._start_over()

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self._start_over()

    def hideEvent(self, event: QHideEvent) -> None:
        """The worker does one job at a time, and whatever follows this dialog needs it."""
        if not event.spontaneous():
            self._pause.stop()
            self._stream.stop()
            self._remember()

    def _start_over(self) -> None:
        """The old rows go at once, so that nobody chooses by figures for other numbers."""
        self._stream.stop()
        self.table.show_rows([], _COLUMNS)
        self._say("Working out the times…")
        if self.isVisible():
            self._pause.start()

    def _work_out(self) -> None:
        self._remember()
        try:
            numbers = self.form.values()
            if None in numbers.values():
                self._say("Fill in the numbers above to see how long results take.")
            elif self._prevalence is None:
                self._say("Give the share of positives, such as 5%, to see how long results take.")
            else:
                with plan_errors():
                    day = Workday(prevalence=self._prevalence, **numbers)
                self._stream.start_in_worker(partial(growing_table, day, self._max_pool))
        except PlannerError as error:
            self._refuse(str(error))

    def _remember(self) -> None:
        try:
            numbers = self.form.values()
        except PlannerError:
            return
        if all(number and 0 < number < float("inf") for number in numbers.values()):
            preferences.note(_MEMORY, numbers)

    def _show(self, table: list[Timing]) -> None:
        self.table.show_rows(table, _COLUMNS)
        self.table.select([at for at, row in enumerate(table) if (row.pool_size, row.wait_minutes) == self._choice])
        self._say(overload_warning(table), "warning")

    def _refuse(self, reason: str) -> None:
        self._say(reason, "error")

    def _say(self, text: str, look: str = "info") -> None:
        self.message.say(text, look)
        self._note.setVisible(not text)  # there is room for one of them

    def _picked(self) -> None:
        for row in self.table.selected():
            self._choice = (row.pool_size, row.wait_minutes)
            self.chosen.emit(*self._choice)
