"""What the checks found: one list, one line each, worst first."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem

from planner.gui import theme
from planner.gui.widgets.basics import column, label, plain_tip
from planner.lab.intake.answers import ImportAnswers
from planner.lab.model.findings import Code, Finding
from planner.lab.rules.weights import Weight, weight_of
from planner.lab.wording.findings import line_of, text_of, words_of

_MOST_LINES = 4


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
            lead, ink = _lead(each, answers)
            item = QListWidgetItem(f"{lead}  {line_of(each)}", self.lines)
            item.setForeground(theme.colour(ink))
            item.setToolTip(plain_tip(text_of(each)))
        self.lines.setCurrentRow(row)
        self.lines.blockSignals(False)
        self.setVisible(bool(findings))
        if findings:
            self.lines.setFixedHeight(self.lines.sizeHintForRow(0) * min(len(findings), _MOST_LINES) + 4)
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


def _lead(finding: Finding, answers: ImportAnswers) -> tuple[str, str]:
    """The words before its line, and their colour."""
    if weight_of(finding) is not Weight.CONFIRM:
        return ("!  Failed:", "error_ink") if finding.code is Code.CONTROL_FAILED else ("i  Note:", "text")
    return ("✓  Answered:", "muted") if answers.is_answered(finding) else ("?  To answer:", "warning_ink")
