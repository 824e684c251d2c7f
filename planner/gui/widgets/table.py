"""A table over any sequence. Cells are worked out only as they come into view."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QItemSelection, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QApplication, QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from planner.gui import theme
from planner.gui.widgets.basics import plain_tip

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_PADDING = 4  # below a row's text
_Role = Qt.ItemDataRole


class Column(NamedTuple):
    """Each function takes a row. `tone` gives a key of `theme.TONES`, or nothing."""

    title: str
    text: Callable[[Any], str]
    tone: Callable[[Any], str] | None = None
    edit: Callable[[Any, str], None] | None = None
    help: str = ""


def state_column(title: str, state: Callable[[Any], str]) -> Column:
    return Column(title, lambda row: theme.with_symbol(state(row)), state)


class _RowsModel(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.columns: Sequence[Column] = ()
        self.rows: Sequence[Any] = ()
        self.explanations: Mapping[int, str] = {}

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        if role not in _ANSWERED:
            return None
        column, row = self.columns[index.column()], self.rows[index.row()]
        if role == _Role.ForegroundRole:
            tone = column.tone(row) if column.tone else ""
            return theme.colour(theme.TONES[tone].text) if tone else None
        text = (index.column() == 1 and self.explanations.get(index.row())) or column.text(row)
        return plain_tip(text) if role == _Role.ToolTipRole else text

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.DisplayRole:
            return self.columns[section].title if orientation == Qt.Orientation.Horizontal else str(section + 1)
        if role == _Role.ToolTipRole and orientation == Qt.Orientation.Horizontal:
            return plain_tip(self.columns[section].help)
        return None

    def flags(self, index: _Index) -> Qt.ItemFlag:
        return _EDITABLE if index.isValid() and self.columns[index.column()].edit else _READ_ONLY

    def setData(self, index: _Index, value: Any, role: int = _Role.EditRole) -> bool:
        column, row = self.columns[index.column()], self.rows[index.row()]
        if column.edit and value != column.text(row):
            column.edit(row, value)
        return True


class _KeepingTone(QStyledItemDelegate):
    """A positive stays in its colour while its row is selected."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: _Index) -> None:
        super().initStyleOption(option, index)
        option.palette.setColor(QPalette.ColorRole.HighlightedText, option.palette.text().color())


_ANSWERED = frozenset(map(int, (_Role.DisplayRole, _Role.EditRole, _Role.ToolTipRole, _Role.ForegroundRole)))
_READ_ONLY = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE = _READ_ONLY | Qt.ItemFlag.ItemIsEditable


class WholeRowsView(QTableView):
    def paintEvent(self, event: QPaintEvent) -> None:
        """A last row that does not fit is left blank, since half of an ID is easily misread."""
        super().paintEvent(event)
        room = self.viewport().rect()
        if (last := self.rowAt(room.bottom())) > max(self.rowAt(0), 0):
            top = self.rowViewportPosition(last)
            if top + self.rowHeight(last) > room.height() + _PADDING:
                with QPainter(self.viewport()) as painter:
                    painter.fillRect(room.adjusted(0, top, 0, 0), self.palette().base())

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        super().scrollContentsBy(dx, dy)
        self.viewport().update()  # or the blank strip would scroll too


class TableView(WholeRowsView):
    """`picked` is emitted when the user changes the selection, and not when the program does."""

    picked = Signal()

    def __init__(self, name: str, *, several: bool = False, numbered: bool = False) -> None:
        super().__init__()
        self._model = _RowsModel(self)
        self._quiet = False
        self.setModel(self._model)
        self._keeping_tone = _KeepingTone(self)
        self.setAccessibleName(name)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        modes = QTableView.SelectionMode
        self.setSelectionMode(modes.ExtendedSelection if several else modes.SingleSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().setVisible(numbered)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.horizontalHeader()
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)

    @property
    def rows(self) -> Sequence[Any]:
        return self._model.rows

    def sizeHint(self) -> QSize:
        """Small, so that a page scrolls only where the window is really too small for it."""
        return QSize(240, 90)

    def show_rows(self, rows: Sequence[Any], columns: Sequence[Column]) -> None:
        """With the same number of rows and the same headings, the selection and the scroll position stay."""
        model = self._model
        same = len(rows) == len(model.rows) and [c.title for c in columns] == [c.title for c in model.columns]
        with self._quietly():
            if not same:
                model.beginResetModel()
            model.rows, model.columns = rows, columns
            if not same:
                model.endResetModel()
        for number, column in enumerate(columns):
            if column.tone:  # only there, since a delegate in Python slows scrolling
                self.setItemDelegateForColumn(number, self._keeping_tone)
            self.setColumnWidth(number, min(self.width_for(column, rows), 70 if number == len(columns) - 1 else 340))
        self.viewport().update()

    def width_for(self, column: Column, rows: Sequence[Any]) -> int:
        """Judged by the first and last rows."""
        texts = {*column.title.splitlines(), *(column.text(row)[:100] for row in (*rows[:30], *rows[-10:]))}
        return max(map(self.fontMetrics().horizontalAdvance, texts)) + 22

    def explain_rows(self, explanations: Mapping[int, str]) -> None:
        """Shows a sentence across these rows, after their first cell."""
        self._model.explanations = explanations
        self.clearSpans()
        for number in explanations if self._model.columnCount() > 2 else ():
            self.setSpan(number, 1, 1, self._model.columnCount() - 1)

    def selected(self) -> list[Any]:
        spans = self.selectionModel().selection()
        numbers = {n for at in range(spans.count()) for n in range(spans.at(at).top(), spans.at(at).bottom() + 1)}
        return [self.rows[number] for number in sorted(numbers)]

    def select(self, numbers: Sequence[int]) -> None:
        selection, flags = QItemSelection(), self.selectionModel().SelectionFlag
        for number in numbers:
            selection.select(self._model.index(number, 0), self._model.index(number, self._model.columnCount() - 1))
        with self._quietly():
            if numbers:
                self.selectionModel().setCurrentIndex(self._model.index(numbers[0], 0), flags.NoUpdate)
            self.selectionModel().select(selection, flags.ClearAndSelect)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """It can nest: moving the current row may resize the table, whose owner then selects again."""
        before, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = before

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        super().selectionChanged(selected, deselected)
        if not self._quiet:
            self.picked.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            lines = ("\t".join(column.text(row) for column in self._model.columns) for row in self.selected())
            QApplication.clipboard().setText("\n".join(lines))
        else:
            super().keyPressEvent(event)
