"""The Start page's list: the open runs, all runs, or the samples that match what was typed or scanned."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from planner.gui import theme
from planner.gui.tasks import Stream
from planner.gui.widgets.basics import button, column, label, row
from planner.gui.widgets.table import Column, TableView

if TYPE_CHECKING:
    from planner.store.index import KnownRun
    from planner.workflow.lab.known_runs import Found

# The workflow is imported where it is used, by when the Start page has loaded it on another thread.


def _when(time: str) -> str:
    return time[:16].replace("T", " ")


def _matches(text: str) -> "list[tuple[str, list[Found]]]":
    from planner.workflow.lab.known_runs import find

    return [(text, find(text, or_starting=True))]


class RunList(QWidget):
    def __init__(self, open_run: "Callable[[KnownRun, str], None]", refused: Callable[[str], None]) -> None:
        super().__init__()
        self._open_run = open_run
        self._runs: Sequence[KnownRun] = ()
        self._finding = Stream(self, self._show_matches, refused)
        self.search = QLineEdit(
            placeholderText="Find a sample in any run: type or scan its ID, or the patient's", clearButtonEnabled=True
        )
        self.search.setAccessibleName("Find a sample in any run")
        self.search.textChanged.connect(lambda: self._list())
        self.search.returnPressed.connect(self.search.selectAll)  # ready for the next scan
        self._heading = label(look="heading")
        self._all = QCheckBox("Show all runs")
        self._all.toggled.connect(lambda: self._list())
        self.table = TableView("Runs")
        self.table.activated.connect(lambda: self._open_selected())
        self._open = button("Open the selected run", self._open_selected)
        self.setLayout(column(self.search, row((self._heading, 1), self._all, self._open), (self.table, 1)))

    def show_runs(self, runs: "Sequence[KnownRun]") -> None:
        self._runs = runs
        self.search.setHidden(bool(runs) and all(run.practice for run in runs))
        if runs:
            self._list()

    def clear_search(self) -> None:
        self._finding.stop()
        self.search.clear()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Down and self.search.hasFocus():
            self.table.setFocus()
        elif event.key() == Qt.Key.Key_Escape:
            self.search.clear()
            self.search.setFocus()
        else:
            super().keyPressEvent(event)

    def _list(self) -> None:
        from planner.workflow.lab import today

        if text := self.search.text().strip():
            self._finding.start(lambda: _matches(text))
            return
        self._finding.stop()
        still_open = [run for run in self._runs if today.is_open(run)]
        if still_open and not self._all.isChecked():
            self._show_runs("Open runs", still_open)
        else:
            self._show_runs("All runs" if still_open else "No run is open. These are done:", self._runs)
        self._all.setVisible(0 < len(still_open) < len(self._runs))

    def _show_runs(self, heading: str, runs: "Sequence[KnownRun]") -> None:
        from planner.workflow.lab import today

        columns = (
            Column("Run", today.title),
            Column(
                "Next",
                lambda run: today.need(run) or run.standing,
                lambda run: "" if not today.is_open(run) else "problem" if run.problem else "lit",
            ),
            Column("Samples", lambda run: f"{run.samples:,}"),
            Column("Started", lambda run: _when(run.started)),
            *([Column("Profile", lambda run: run.profile)] if any(run.profile for run in runs) else []),
            Column("File", today.file_name),
        )
        self._fill(heading, runs, columns)

    def _show_matches(self, answer: "tuple[str, list[Found]]") -> None:
        from planner.lab.model.samples import name_key
        from planner.store.index import seconds
        from planner.workflow.lab import today

        text, found = answer
        self._all.hide()
        of_patient = any(not name_key(each.sample).startswith(name_key(text)) for each in found)
        if not (of_patient or today.is_exact(text, found)) and (runs := today.runs_named(text, self._runs)):
            self._show_runs(f"The run of “{text}”", runs)
            return
        columns = (
            Column("Sample", lambda each: each.sample),
            Column("Status", lambda each: f"{theme.with_symbol(each.status)}  {each.detail}", lambda each: each.status),
            Column("Run", lambda each: today.title(each.run)),
            Column("Started", lambda each: _when(each.run.started)),
            Column("File", lambda each: today.file_name(each.run), lambda each: "problem" if each.run.problem else ""),
        )
        if of_patient:
            found = sorted(found, key=lambda each: -seconds(each.run.started))
            is_sample_too = any(name_key(each.sample) == name_key(text) for each in found)
            heading = f"Sample “{text}”, and the samples of patient “{text}”" if is_sample_too else f"Patient “{text}”"
        elif today.is_exact(text, found):
            heading = f"Sample “{text}”"
        else:
            heading = f"No run has a sample “{text}”." + " These start with it:" * bool(found)
        self._fill(heading, found, columns)

    def _fill(self, heading: str, rows: "Sequence[KnownRun | Found]", columns: Sequence[Column]) -> None:
        chosen = next(map(_identity, self.table.selected()), None)
        self._heading.setText(heading)
        self.table.show_rows(rows, columns)
        # The list may be reordered while someone is choosing from it.
        same = (at for at, each in enumerate(rows) if _identity(each) == chosen)
        self.table.select([next(same, 0)] if rows else [])
        self._open.setEnabled(bool(rows))
        self._open.setText("Show the selected sample" if rows and _identity(rows[0])[1] else "Open the selected run")

    def _open_selected(self) -> None:
        for line in self.table.selected():
            self._open_run(_run_of(line), getattr(line, "sample", ""))


def _identity(line: "KnownRun | Found") -> tuple[str, str]:
    return _run_of(line).origin, getattr(line, "sample", "")


def _run_of(line: "KnownRun | Found") -> "KnownRun":
    return line.run if isinstance(line, tuple) else line
