"""What the checks found: one list, one line each, worst first."""

from collections.abc import Sequence

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from planner.gui import theme
from planner.gui.widgets.basics import column, label, plain_tip
from planner.lab.intake.answers import ImportAnswers
from planner.lab.model.findings import Code, Finding
from planner.lab.rules.weights import Weight, weight_of
from planner.lab.wording.findings import line_of, text_of, words_of

_MOST_LINES = 4  # and every line that needs an answer, up to twice as many
_COLOURS = Qt.ItemDataRole.UserRole
_Index = QModelIndex | QPersistentModelIndex


class _FindingLine(QStyledItemDelegate):
    """A selected line gets an edge and keeps its colour: the worst one is selected first, and must not look mild."""

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        return QSize(1, option.fontMetrics.height() + 9)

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
        painter.drawText(box.adjusted(6, 0, -6, 0), Qt.AlignmentFlag.AlignVCenter, text)
        painter.restore()


class FindingsList(QFrame):
    """It takes no room while empty. What to do about the selected finding stands below the list."""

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
        self._advice = label(look="muted")
        self.setLayout(column(self.lines, self._advice, margin=6, spacing=2))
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
        if findings:
            weighty = sum(weight_of(each) is not Weight.NOTE for each in findings)
            shown = max(min(len(findings), _MOST_LINES), min(weighty, 2 * _MOST_LINES))
            self.lines.setFixedHeight(self.lines.sizeHintForRow(0) * shown + 4)
            self._explain(self.findings[max(row, 0)])

    def _pick(self, row: int) -> None:
        if row >= 0:
            self._explain(self.findings[row])
            self.picked.emit(self.findings[row])

    def _explain(self, finding: Finding) -> None:
        words = words_of(finding)
        cut_off = self.lines.fontMetrics().horizontalAdvance(words.line) > self.window().width() - 440
        self._advice.setText(text_of(finding) if cut_off else words.advice)
        self._advice.setVisible(bool(self._advice.text()))


def _lead(finding: Finding, answers: ImportAnswers) -> tuple[str, str, str]:
    """The words before its line, and the line's fill and ink."""
    if finding.code is Code.CONTROL_FAILED:
        return "✗  Failed:", "error", "error_ink"
    if weight_of(finding) is not Weight.CONFIRM:
        return "Note:", "window", "text"
    if answers.is_answered(finding):
        return "✓  Answered:", "window", "muted"
    return "?  To answer:", "warning", "warning_ink"
