"""A flow run's labels. With a label printer they print as tubes come up, and nothing is asked."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from msgspec import Struct
from PySide6.QtCore import QTimer
from PySide6.QtPrintSupport import QPrinterInfo
from PySide6.QtWidgets import QWidget

from planner.exporters.plates.label_stocks import LABEL_STOCKS
from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.dialogs.messages import user_action
from planner.gui.dialogs.plates import label_printer
from planner.gui.dialogs.plates.bench_files import ask_tube_labels
from planner.gui.dialogs.saving import preview
from planner.gui.widgets.basics import Banner, button
from planner.gui.widgets.form import choice_field
from planner.gui.workspace import Outdated, Workspace
from planner.lab.errors import PlannerError
from planner.lab.model.ids import tube_name
from planner.lab.model.pools import Pool
from planner.lab.model.run import Run
from planner.lab.words import listed
from planner.store import preferences
from planner.workflow.reports import documents

# A sheet would be used up for each pool.
_ROLLS = {key: stock.title for key, stock in LABEL_STOCKS.items() if stock.per_page == 1}


class _Printer(Struct, frozen=True):
    """It keeps its own roll, since other runs may print their labels on sheets."""

    name: str = ""
    stock: str = ""


class FlowLabels(Banner):
    """Says which labels did not print, for as long as their tubes wait. `chooser` sets the printer."""

    def __init__(self, page: QWidget, workspace: Workspace) -> None:
        super().__init__()
        self._page, self._workspace = page, workspace
        self._printer = preferences.recall("label-printer", _Printer) or _Printer()
        self._seen: set[str] | None = None
        self._unprinted: list[str] = []
        self._why = ""
        self.chooser = button("", self._choose, "small")
        self._name_chooser()

    def forget(self) -> None:
        self._seen, self._unprinted = None, []

    def follow(self, run: Run, to_load: Sequence[Pool]) -> None:
        """Tubes that waited when the run was opened may have their label, so only later ones get one."""
        waiting = dict.fromkeys(pool.id for pool in to_load)
        new = [] if self._seen is None else [each for each in waiting if each not in self._seen]
        self._seen = waiting.keys() | (self._seen or ())
        self._unprinted = [each for each in self._unprinted if each in waiting]
        self._show_unprinted()
        if new and self._printer.name:
            QTimer.singleShot(0, self, lambda: self._print(run, new))  # the scan's answer shows first

    def on_demand(self, run: Run, chosen: Pool | None, to_load: Sequence[Pool]) -> None:
        """The labels that failed, else the chosen tube's, else those of all that are to be loaded."""
        pool_ids = self._unprinted or ([chosen.id] if chosen else [pool.id for pool in to_load])
        if not pool_ids:
            raise PlannerError("No tube needs a label. A pool gets one when it is closed.")
        if self._printer.name:
            self._print(run, pool_ids)
            return
        preview(
            self._page, ask_tube_labels(self._page, run, pool_ids), run=run, check=partial(self._check, run, pool_ids)
        )
        self._unprinted = []
        self._show_unprinted()

    def _check(self, shown: Run, pool_ids: list[str]) -> None:
        """Only these tubes count: another PC may be scanning all the time."""
        self._workspace.follower.require_newest()
        if any(self._workspace.run.pools.get(each) != shown.pools.get(each) for each in pool_ids):
            raise Outdated("The tubes have changed since these labels were made. Make them again.")

    def _print(self, run: Run, pool_ids: list[str]) -> None:
        self._unprinted = [each for each in self._unprinted if each not in pool_ids]
        try:
            printer = label_printer.printer_named(self._printer.name)
            label_printer.print_at_once(documents.tube_labels(run, pool_ids, self._printer.stock), printer)
        except PlannerError as error:
            self._unprinted, self._why = [*self._unprinted, *pool_ids], str(error)
        self._show_unprinted()

    def _show_unprinted(self) -> None:
        names = listed(list(map(tube_name, self._unprinted)))
        self.say(f"No label for {names}. {self._why} Then press F7." if self._unprinted else "", "warning")

    @user_action
    def _choose(self) -> None:
        def keep(given: dict[str, Any]) -> _Printer:
            preferences.keep("label-printer", chosen := _Printer(**given))
            return chosen

        names = {"": "None"} | {name: name for name in QPrinterInfo.availablePrinterNames()}
        self._printer = ask_form(
            self._page,
            "Label printer",
            [choice_field("name", "Printer", names), choice_field("stock", "Roll", _ROLLS)],
            keep,
            values={"name": self._printer.name, "stock": self._printer.stock or preferences.recall("labels", str)},
            intro="With a printer, each pool's label prints as the pool closes. So do those of the tests that follow.",
            verb="Save",
        )
        self._name_chooser()

    def _name_chooser(self) -> None:
        self.chooser.setText(f"Label printer: {'on' if self._printer.name else 'none'}…")
