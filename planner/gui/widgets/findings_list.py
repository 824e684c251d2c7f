"""What the checks found: one list, one line each, worst first."""

from collections.abc import Sequence

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from planner.gui import theme
from planner.gui.widgets.basics import column, plain_tip
from planner.lab.intake.answers import ImportAnswers
from planner.lab.model.findings import Code, Finding
from planner.lab.rules.weights import Weight, weight_of
from planner.lab.wording.findings import line_of, text_of, words_of

_MOST_LINES = 4  # and every line that needs an answer, up to twice as many
_COLOURS = Qt.ItemDataRole.UserRole
_ADVICE = Qt.ItemDataRole.AccessibleDescriptionRole
_INDENT = 22
_Index = QModelIndex | QPersistentModelIndex


class _FindingLine(QStyledItemDelegate):
    """A selected line gets an edge and keeps its colour: the worst one is selected first, and must not look mild."""

    def __init__(self, lines: QListWidget) -> None:
        super().__init__(lines)
        self._viewport = lines.viewport()

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        height = option.fontMetrics.height() + 9
        if advice := index.data(_ADVICE):
            room = QRect(0, 0, self._viewport.width() - _INDENT - 10, 0)
            height += option.fontMetrics.boundingRect(room, Qt.TextFlag.TextWordWrap, advice).height() + 2
        return QSize(1, height)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        fill, ink = map(theme.colour, index.data(_COLOURS))
        box = QRectF(option.rect).adjusted(1, 1.5, -1, -1.5)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(ink if option.state & QStyle.StateFlag.State_Selected else fill, 1))
        painter.setBrush(fill)
        painter.drawRoundedRect(box, 4, 4)
        painter.setPen(ink)
        text = option.fontMetrics.elidedText(index.data(), Qt.TextElideMode.ElideRight, int(box.width()) - 12)
        painter.drawText(box.adjusted(6, 3, -6, 0), Qt.AlignmentFlag.AlignTop, text)
        painter.setPen(theme.colour("text"))
        below = box.adjusted(_INDENT, option.fontMetrics.height() + 5, -6, 0)
        painter.drawText(below, Qt.TextFlag.TextWordWrap, index.data(_ADVICE) or "")
        painter.restore()


class FindingsList(QFrame):
    """It takes no room while empty. What to do about the selected finding stands inside its line."""

    picked = Signal(object)  # a finding

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.findings: list[Finding] = []
        self.lines = QListWidget()
        self.lines.setObjectName("findings")
        self.lines.setAccessibleName("What the checks found")
        self.lines.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.lines.setItemDelegate(_FindingLine(self.lines))
        self.lines.currentRowChanged.connect(self._pick)
        self.lines.itemClicked.connect(lambda item: self._pick(self.lines.row(item)))
        self.setLayout(column(self.lines, margin=6))
        self.hide()

    def show_findings(self, findings: Sequence[Finding], answers: ImportAnswers) -> None:
        changed, self.findings = list(findings) != self.findings, list(findings)
        row = 0 if changed else self.lines.currentRow()
        self.lines.blockSignals(True)
        self.lines.clear()
        for each in findings:
            lead, *colours = _lead(each, answers)
            item = QListWidgetItem(f"{lead}  {line_of(each)}", self.lines)
            item.setData(_COLOURS, colours)
            item.setToolTip(plain_tip(text_of(each)))
        self.lines.setCurrentRow(row)
        self.lines.blockSignals(False)
        self.setVisible(bool(findings))
        self._explain()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._explain()

    def _pick(self, row: int) -> None:
        if row >= 0:
            self._explain()
            self.picked.emit(self.findings[row])

    def _explain(self) -> None:
        lines, selected = self.lines, max(self.lines.currentRow(), 0)
        if not self.findings:
            return
        finding = self.findings[selected]
        cut_off = lines.fontMetrics().horizontalAdvance(lines.item(selected).text()) > lines.viewport().width() - 14
        advice = text_of(finding) if cut_off else words_of(finding).advice
        for row in range(lines.count()):
            lines.item(row).setData(_ADVICE, advice if row == selected else "")
        lines.doItemsLayout()
        weighty = sum(weight_of(each) is not Weight.NOTE for each in self.findings)
        shown = max(min(lines.count(), _MOST_LINES), min(weighty, 2 * _MOST_LINES))
        plain = min(map(lines.sizeHintForRow, range(lines.count())))
        lines.setFixedHeight(plain * (shown - 1) + lines.sizeHintForRow(selected) + 4)


def _lead(finding: Finding, answers: ImportAnswers) -> tuple[str, str, str]:
    """The words before its line, and the line's fill and ink."""
    if finding.code is Code.CONTROL_FAILED:
        return "✗  Failed:", "error", "error_ink"
    if weight_of(finding) is not Weight.CONFIRM:
        return "Note:", "window", "text"
    if answers.is_answered(finding):
        return "✓  Answered:", "window", "muted"
    return "?  To answer:", "warning", "warning_ink"
