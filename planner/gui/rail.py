"""The steps of the run, down the left of the window."""

from collections.abc import Iterator
from functools import cache

from PySide6.QtCore import QPointF, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap
from PySide6.QtWidgets import QFrame, QListWidget, QListWidgetItem

from planner.gui.operator_field import OperatorField
from planner.gui.widgets.basics import column, label, plain_tip
from planner.gui.workspace import Step, Workspace

_STATE_WORDS = {"done": "done", "now": "to do now", "alert": "needs a decision", "open": "", "later": "not yet"}


class Rail(QFrame):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._steps: list[Step] = []
        self.setObjectName("rail")
        self.setFixedWidth(204)
        self._name, self._file = label(look="title"), label(look="muted", wrap=False)
        self.steps = QListWidget()
        self.steps.setAccessibleName("Steps of the run")
        self.steps.setIconSize(QSize(20, 20))
        self.steps.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.steps.currentRowChanged.connect(lambda number: workspace.go(self._steps[number]))
        self.operator = OperatorField(workspace.operators)
        top = column(self._name, self._file, spacing=0, margin=4)
        self.setLayout(column(top, (self.steps, 1), label("Operator", "muted"), self.operator, margin=10, spacing=6))

    def refresh(self, current: Step) -> None:
        from planner.workflow.open_run import login_name

        workspace = self._workspace
        workspace.operators.typed = workspace.operators.typed or login_name()
        self.operator.refresh()
        new = "New survey" if workspace.draft and workspace.draft.settings.survey else "New run"
        self._name.setText(f"Run {workspace.run.code}" if workspace.opened else new)
        name = workspace.opened.path.name if workspace.opened else "Not started yet"
        self._file.setText(self._file.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, 172))
        self._file.setToolTip(plain_tip(f"Saved at every step in {workspace.opened.path}" if workspace.opened else ""))
        entries = list(self._entries())
        self._steps = [step for step, _, _ in entries]
        self.steps.blockSignals(True)
        while self.steps.count() > len(entries):
            self.steps.takeItem(len(entries))
        for number, (_, text, state) in enumerate(entries):
            item = self.steps.item(number) or QListWidgetItem(self.steps)
            item.setText(text)
            item.setIcon(_icon(state))
            item.setData(Qt.ItemDataRole.AccessibleTextRole, f"{text} {_STATE_WORDS[state]}")
            usable = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
            item.setFlags(Qt.ItemFlag.NoItemFlags if state == "later" else usable)
        self.steps.setCurrentRow(self._steps.index(current) if current in self._steps else -1)
        self.steps.blockSignals(False)

    def _entries(self) -> Iterator[tuple[Step, str, str]]:
        from planner.lab.rules.assessment import assess
        from planner.lab.rules.next_step import plates_to_prepare
        from planner.lab.rules.reviews import needs_review, to_review
        from planner.workflow.plans.drafts import needs_no_plan
        from planner.workflow.samples.edits import faults

        workspace = self._workspace
        is_survey = bool(workspace.draft and workspace.draft.settings.survey)
        plan = Step("survey" if is_survey else "plan")
        if workspace.editing and workspace.draft:
            ready = bool(workspace.draft.samples) and not faults(workspace.draft)
            plans = workspace.step.page in ("plan", "survey") or not needs_no_plan(workspace.draft)
            yield Step("samples"), "Samples", "done" if ready and plans else "now"
            if plans:
                yield plan, "Plan", "now" if ready else "later"
            yield Step("prepare", 1), "Stage 1: prepare", "later"
            yield Step("results", 1), "Stage 1: results", "later"
            if is_survey:
                yield Step("rates"), "Rates", "later"
            yield Step("report"), "Report", "later"
            return
        assessment, now = assess(workspace.run), workspace.next_step()
        is_flow = workspace.run.settings.flow
        yield (
            (Step("flow"), "Tubes", "done" if assessment.finished else "now")
            if is_flow
            else (Step("samples"), "Samples", "done")
        )
        if workspace.draft and not is_flow and not needs_no_plan(workspace.draft):
            yield plan, "Plan", "done"
        for stage in () if is_flow else workspace.run.stages:
            for page in ("prepare", "results"):
                step = Step(page, stage)
                is_made = page == "prepare" and not plates_to_prepare(workspace.run, stage)
                done = stage not in assessment.open_stages or is_made
                yield step, f"Stage {stage}: {page}", "done" if done else "now" if step == now else "open"
        if assessment.holds or workspace.run.results.decisions:
            held = len(assessment.holds)
            yield Step("holds"), f"Holds ({held})" if held else "Holds", "alert" if held else "done"
        if needs_review(workspace.run) or workspace.run.reviews or workspace.step.page == "review":
            is_done = assessment.finished and not to_review(workspace.run)
            yield Step("review"), "Review", "now" if now.page == "review" else "done" if is_done else "open"
        if is_survey:
            yield Step("rates"), "Rates", "now" if now.page == "rates" else "open"
        yield Step("report"), "Report", "now" if assessment.finished and now.page == "report" else "open"
        yield Step("history"), "History", "open"


@cache
def _icon(state: str) -> QIcon:
    pixmap = QPixmap(60, 60)
    pixmap.fill(Qt.GlobalColor.transparent)
    ink = QColor({"done": "#7fd6a4", "now": "#ffffff", "alert": "#ffc857"}.get(state, "#7f9ba2"))
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(ink, 4.5, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
        painter.drawEllipse(QPointF(30, 30), 21, 21)
        if state == "done":
            painter.drawPolyline([QPointF(20, 31), QPointF(27, 38), QPointF(40, 23)])
        elif state == "alert":
            painter.drawLine(30, 19, 30, 32)
            painter.drawPoint(30, 41)
        elif state == "now":
            painter.setBrush(ink)
            painter.drawEllipse(QPointF(30, 30), 9, 9)
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon
