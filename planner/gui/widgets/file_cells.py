"""A file's cells, tinted and headed by the role that each column or block was given, with the means to change it."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTabBar,
    QWidget,
)

from planner.gui import theme
from planner.gui.widgets.basics import Chooser, boxed, button, column, label, plain_tip, row
from planner.gui.widgets.table import WholeRowsView
from planner.importers.cells.sheet import Row, cell_at, column_letters
from planner.importers.preview import RESULT_COLUMNS, FilePreview, PreviewPart
from planner.lab.model.file_answers import ColumnRole

_Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_Role = Qt.ItemDataRole
_WIDEST = 200
_FIT_IN_VIEW = 10
_ROWS_TO_MEASURE = 40

_TITLES = {
    ColumnRole.WELL: "Well",
    ColumnRole.NAME: "Pool or sample",
    ColumnRole.TARGET: "Target",
    ColumnRole.RESULT: "Result",
    ColumnRole.CT: "Ct",
    ColumnRole.SIGNAL: "Signal",
    ColumnRole.NUMBER: "Number",
    ColumnRole.RACK: "Rack",
    ColumnRole.VOLUME: "Volume",
    ColumnRole.PROBABILITY: "Probability",
    ColumnRole.TEST_ALONE: "Test alone",
    ColumnRole.COUNT: "Count",
    ColumnRole.IGNORE: "Ignored",
}
_TITLES_IN_LISTS = _TITLES | {ColumnRole.WELL: "Position", ColumnRole.NAME: "Sample ID"}


def _colours(part: PreviewPart) -> tuple[str, str] | None:
    """Fill and ink."""
    if part.looks_like_results:
        return "warning", "warning_ink"
    if part.role is ColumnRole.IGNORE:
        return "window", "muted"
    if part.role in RESULT_COLUMNS:
        return "success", "success_ink"
    return ("negative", "negative_ink") if part.role else None


class _CellsModel(QAbstractTableModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.rows: dict[int, Row] = {}
        self.titles = _TITLES
        self._parts: dict[int, list[PreviewPart]] = {}
        self._size = (0, 0)

    def show(self, rows: dict[int, Row], parts: list[PreviewPart]) -> None:
        self.beginResetModel()
        self.rows, self._parts = rows, {}
        self._size = (max(rows, default=-1) + 1, min(max(map(len, rows.values()), default=0), _WIDEST))
        for part in sorted(parts, key=lambda part: not part.looks_like_results):
            for number in part.columns:
                self._parts.setdefault(number, []).append(part)
        self.endResetModel()

    def part_at(self, number: int, across: int) -> PreviewPart | None:
        return next((x for x in self._parts.get(across, ()) if number in x.rows or number == x.header_row), None)

    def rowCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else self._size[0]

    def columnCount(self, parent: _Index = _ROOT) -> int:
        return 0 if parent.isValid() else self._size[1]

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> Any:
        if role in (_Role.DisplayRole, _Role.ToolTipRole):
            text = str(cell_at(self.rows.get(index.row(), ()), index.column()))
            return text if role == _Role.DisplayRole else plain_tip(text[:500])
        if role in (_Role.BackgroundRole, _Role.ForegroundRole):
            part = self.part_at(index.row(), index.column())
            if colours := part and _colours(part):
                return theme.colour(colours[role == _Role.ForegroundRole])
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if role != _Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Vertical:
            return str(section + 1)
        part = next((x for x in self._parts.get(section, ()) if x.role or (x.looks_like_results and x.heading)), None)
        said = (
            "" if part is None else "! Not used" if part.looks_like_results or not part.role else self.titles[part.role]
        )
        return f"{column_letters(section)}\n{said}"


class _Tinted(QStyledItemDelegate):
    """The style sheet's rule for items would leave a cell's own background out."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        if fill := index.data(_Role.BackgroundRole):
            painter.fillRect(option.rect, fill)
        super().paint(painter, option, index)


class FileCells(QWidget):
    role_given = Signal(object, object)  # the part, and its role; None leaves it to the program
    headings_found = Signal(str, int)  # a sheet and a row
    sheet_picked = Signal(str)
    part_picked = Signal(str)  # its heading

    def __init__(self) -> None:
        super().__init__()
        self._preview = FilePreview(())
        self._part: PreviewPart | None = None
        self._model = _CellsModel(self)
        self.table = WholeRowsView(wordWrap=False)
        self.table.setTabKeyNavigation(False)
        self.table.setModel(self._model)
        self.table.setItemDelegate(_Tinted(self.table))
        self.table.setAccessibleName("The file's cells")
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.table.horizontalHeader().setHighlightSections(False)
        self.table.horizontalHeader().sectionClicked.connect(self._pick_column)
        self.table.selectionModel().currentChanged.connect(self._follow_cell)
        self.table.clicked.connect(lambda: self._part and self.part_picked.emit(self._part.heading))
        self._tabs = QTabBar(expanding=False, drawBase=False)
        self._tabs.setAccessibleName("The file's sheets")
        self._tabs.currentChanged.connect(self._turn)
        self._tabs.tabBarClicked.connect(lambda at: self.sheet_picked.emit(list(self._preview.sheets)[at]))
        self._about = label(wrap=False)
        self._role = Chooser()
        self._role.setAccessibleName("What it holds")
        self._role.setMinimumWidth(190)
        self._role.activated.connect(lambda at: self.role_given.emit(self._part, (None, *self._preview.roles)[at]))
        self._headings = button("The headings are in this row", self._name_headings)
        bar = row(self._about, self._role, None, self._headings)
        self._bar = boxed(bar)
        self.setLayout(column(self._bar, (self.table, 1), self._tabs, spacing=6))

    @property
    def sheet(self) -> str:
        return next(iter(list(self._preview.sheets)[max(self._tabs.currentIndex(), 0) :]), "")

    def show_preview(self, preview: FilePreview, *, keep_place: bool, sheet: str | None = None) -> None:
        """Unless `keep_place`, it opens on what most needs looking at: unused results, else the results."""
        before, at = self.sheet, self.table.currentIndex()
        scrolled = self.table.verticalScrollBar().value(), self.table.horizontalScrollBar().value()
        place = at.row(), at.column()
        self._preview = preview
        self._model.titles = _TITLES if ColumnRole.RESULT in preview.roles else _TITLES_IN_LISTS
        self._bar.setVisible(bool(preview.roles))
        self._role.clear()
        unset = "No role given" if ColumnRole.RESULT in preview.roles else "Carried to the report"
        self._role.addItems([unset, *(self._model.titles[role] for role in preview.roles)])
        keep_place = keep_place and before in preview.sheets
        first = _most_telling([part for part in preview.parts if sheet not in preview.sheets or part.sheet == sheet])
        opening = before if keep_place else first.sheet if first else sheet
        self._tabs.blockSignals(True)
        while self._tabs.count():
            self._tabs.removeTab(0)
        for number, name in enumerate(preview.sheets):
            suspect = any(part.looks_like_results and part.sheet == name for part in preview.parts)
            self._tabs.addTab("! " * suspect + name.replace("&", "&&"))
            if name == opening:
                self._tabs.setCurrentIndex(number)
        self._tabs.blockSignals(False)
        self._tabs.setVisible(len(preview.sheets) > 1)
        self._turn()
        if keep_place:
            self.table.setCurrentIndex(self._model.index(*place))
            self.table.verticalScrollBar().setValue(scrolled[0])
            self.table.horizontalScrollBar().setValue(scrolled[1])

    def show_results(self) -> None:
        """Scrolls the sheet's most telling part into view, with its headings at the top."""
        if part := _most_telling([x for x in self._preview.parts if x.sheet == self.sheet and x.rows]):
            top = min(x for x in part.rows if x >= 0) if part.header_row is None else max(part.header_row, 0)
            first = min((x for x in part.rows if x > top), default=top)
            self.table.setCurrentIndex(self._model.index(first, min(part.columns)))
            self.table.doItemsLayout()
            self.table.horizontalScrollBar().setValue(0)
            self.table.scrollTo(self.table.currentIndex())
            self.table.verticalScrollBar().setValue(max(top - 1, 0) if top > 8 else 0)

    def _turn(self) -> None:
        parts = [part for part in self._preview.parts if part.sheet == self.sheet]
        rows = self._preview.sheets.get(self.sheet, {})
        self._model.show(rows, parts)
        top = min((min(x.rows, default=0) if x.header_row is None else x.header_row for x in parts), default=0)
        sample = [rows[number] for number in range(top, top + _ROWS_TO_MEASURE) if number in rows]
        theme.cover_scripts(cell for cells in sample for cell in cells)
        width = self.fontMetrics().horizontalAdvance
        for number in range(self._model.columnCount()):
            title = self._model.headerData(number, Qt.Orientation.Horizontal).rpartition("\n")[2]
            longest = max((width(cell_at(cells, number)[:40]) for cells in sample), default=0)
            self.table.setColumnWidth(number, max(min(longest + 22, 190), width(title) + 26, 44))
        self._order_columns(parts)
        self.show_results()
        self._follow_cell()

    def _order_columns(self, parts: list[PreviewPart]) -> None:
        """In a wide export, the columns that are read come first, so that they can be seen together."""
        header, count = self.table.horizontalHeader(), self._model.columnCount()
        read = (x for x in parts if x.looks_like_results or x.role not in (None, ColumnRole.IGNORE))
        first = sorted({at for x in read if x.header_row is not None for at in x.columns if at < count})
        for place, number in enumerate(dict.fromkeys([*(first if count > _FIT_IN_VIEW else ()), *range(count)])):
            header.moveSection(header.visualIndex(number), place)

    def _pick_column(self, across: int) -> None:
        parts = (x for x in self._preview.parts if x.sheet == self.sheet and across in x.columns and x.rows)
        if part := next(parts, None):
            self.table.setCurrentIndex(self._model.index(min(x for x in part.rows if x >= 0), across))
            self.part_picked.emit(part.heading)

    def _follow_cell(self) -> None:
        at = self.table.currentIndex()
        part = self._part = self._model.part_at(at.row(), at.column())
        if part and part.heading:
            named = part.header_row is None or part.heading.startswith("Column ")
            self._about.setText(f"{part.heading} holds" if named else f"The column “{part.heading[:40]}” holds")
            self._role.setCurrentIndex(self._preview.roles.index(part.role) + 1 if part.role else 0)
        else:
            self._about.setText("Select a column to say what it holds.")
        self._role.setEnabled(bool(part and part.heading))
        self._headings.setEnabled(at.row() in self._model.rows and not (part and part.header_row == at.row()))

    def _name_headings(self) -> None:
        self.headings_found.emit(self.sheet, self.table.currentIndex().row())
        self.table.setFocus()


def _most_telling(parts: list[PreviewPart]) -> PreviewPart | None:
    def rank(part: PreviewPart) -> tuple[bool, ...]:
        return part.looks_like_results, part.role in RESULT_COLUMNS, part.role is ColumnRole.NAME, bool(part.role)

    return max(parts, key=rank, default=None)
