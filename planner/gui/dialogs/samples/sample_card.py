"""One sample, for the person who has a ward on the phone: what to say, a note of the call, and a retest."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QGridLayout, QLabel, QLineEdit, QScrollArea, QWidget

from planner.gui import theme
from planner.gui.dialogs.change_dialog import ChangeDialog
from planner.gui.dialogs.messages import confirm, run_dialog, user_action
from planner.gui.tasks import Stream, UserCancelled, wait_for
from planner.gui.widgets.basics import Banner, boxed, button, card, column, label, row
from planner.gui.widgets.form import Form
from planner.gui.workspace import Step, Workspace
from planner.lab.actions import reviewing
from planner.lab.errors import PlannerError
from planner.lab.rules.change import Change
from planner.lab.wording.sample_story import SampleStory
from planner.workflow.consequences import consequences, in_other_runs
from planner.workflow.open_run import Lost, OpenRun
from planner.workflow.samples.phone_call import look_up

_LOOK_EVERY_MS = 2000
_FACTS = ("Why", "Tested", "Review", "Released", "Report", "Changes", "Notes")


def from_today(parent: QWidget, workspace: Workspace, path: Path, sample: str) -> bool:
    """Whether to open the run: the user asked for that, or its file must be restored first."""
    try:
        opened = _read(parent, path)
    except Lost:
        return True
    return bool(opened.setback) or run_dialog(SampleCard(parent, workspace, opened, sample, offer_run=True))


def from_open_run(parent: QWidget, workspace: Workspace, sample: str) -> None:
    shown = workspace.opened
    assert shown
    opened = _read(parent, shown.path)
    if not opened.setback:
        run_dialog(SampleCard(parent, workspace, opened, sample, offer_run=False))
    if opened.head != shown.head or opened.setback:
        retests = shown.run.retests
        workspace.write(shown.reload)
        workspace.take_up(shown)
        if workspace.opened and shown.run.retests == retests:  # a retest goes on to the bench
            workspace.go(Step("report"), sample)


def _read(parent: QWidget, path: Path) -> OpenRun:
    return wait_for(parent, f"Reading {path.name}…", lambda: OpenRun.open(path), cancellable=False)


def _selectable(look: str = "") -> QLabel:
    made = label(look=look)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return made


class SampleCard(QDialog):
    """It is accepted to open the run. It holds and saves the run by itself, so the window stays where it is."""

    def __init__(self, parent: QWidget, workspace: Workspace, opened: OpenRun, sample: str, *, offer_run: bool) -> None:
        story = wait_for(parent, "Looking it up…", lambda: look_up(opened, sample), cancellable=False)
        super().__init__(parent)
        self._workspace, self._opened, self._sample = workspace, opened, sample
        self.setWindowTitle(f"Sample {sample}")
        self._title, self._patient = _selectable("title"), _selectable("heading")
        self.alarm, self.news = Banner(), Banner()
        bold = self.alarm.font()
        bold.setBold(True)
        self.alarm.setFont(bold)
        self.facts = {name: (label(name, "muted", wrap=False), _selectable()) for name in _FACTS}
        self.note = QLineEdit(placeholderText="Who phoned, and what you told them")
        self.note.setAccessibleName("Note")
        self.note.returnPressed.connect(lambda: self._add_note())
        add, close = button("Add the note", self._add_note), button("Close", self.reject, "primary")
        retest, open_run = button("Retest this sample…", self._retest), button("Open the run", self.accept)
        self._writing = (self.note, add, retest)
        self._operator = label(look="muted")
        self.setLayout(
            column(
                column(self._title, self._patient, spacing=2),
                self.alarm,
                (self._scrolling_facts(), 1),
                row((self.note, 1), add),
                self.news,
                row(retest, open_run, (self._operator, 1), close),
                margin=16,
            )
        )
        open_run.setVisible(offer_run)
        close.setFocus()  # not the note, which would take the next scan and keep it for ever
        self.resize(820, 600)
        self._show(story)
        self._looking = Stream(self, self._follow, self._show_trouble)
        self._clock = QTimer(self, interval=_LOOK_EVERY_MS)
        self._clock.timeout.connect(self._look)
        self._clock.start()

    def _scrolling_facts(self) -> QScrollArea:
        grid = QGridLayout()
        grid.setSpacing(10)
        grid.setColumnStretch(1, 1)
        for at, (name, text) in enumerate(self.facts.values()):
            grid.addWidget(name, at, 0, Qt.AlignmentFlag.AlignTop)
            grid.addWidget(text, at, 1)
        content = boxed(column((card(grid, None), 1)))
        content.setObjectName("page")
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setAccessibleName("What is known of the sample")
        self._scroll.setWidget(content)
        return self._scroll

    def _show(self, story: SampleStory) -> None:
        theme.cover_scripts([story.sample, story.patient, story.why, *story.notes, *story.changes])
        self._title.setText(f"{story.sample}    {theme.with_symbol(story.status)}{story.subject}")
        self._title.setStyleSheet(f"color: {theme.colour(theme.TONES[story.status].text).name()}")
        patient = f"Patient {story.patient}" if story.patient else "No patient ID"
        self._patient.setText(f"{patient} · run {self._opened.run.code}")
        self.alarm.say("\n".join(story.alarms), "error")
        notes = story.notes or ["None yet."]
        said = ([story.why], story.tests, [story.review], story.releases, [story.report], story.changes, notes)
        for (name, text), lines in zip(self.facts.values(), said, strict=True):
            text.setText("\n".join(lines))
            name.setVisible(any(lines))
            text.setVisible(any(lines))
        self._operator.setText(self._workspace.operator and f"Operator: {self._workspace.operator}")
        self._allow_writing(allowed=not self._opened.setback)
        self._in_trouble = False

    def _show_trouble(self, problem: str) -> None:
        self.alarm.say(f"The run cannot be read again, so all of this may be out of date. {problem}", "error")
        self._allow_writing(allowed=False)
        self._in_trouble = True

    def _allow_writing(self, *, allowed: bool) -> None:
        for widget in self._writing:
            widget.setEnabled(allowed)

    def _look(self) -> None:
        """A call can be long, and another PC may record the sample's result meanwhile."""
        opened, in_trouble = self._opened, self._in_trouble

        def look() -> Iterator[OpenRun]:
            if opened.is_stale() or in_trouble:
                yield opened

        if not self._looking.busy and QApplication.activeModalWidget() is self:
            self._looking.start(look)

    def _follow(self, _: OpenRun) -> None:
        before = self._opened.head
        if self._read_again() and self._opened.head != before:
            self.news.say("Another PC or window has just changed this run. The card is up to date.", "warning")

    def _read_again(self) -> bool:
        """It stops the clock, so that nothing else reads the run in the meantime."""
        opened = self._opened

        def read() -> SampleStory:
            if opened.is_stale():
                opened.reload()
            return look_up(opened, self._sample)

        self._stop_looking()
        try:
            self._show(wait_for(self, "Reading the run again…", read, cancellable=False))
        except PlannerError as error:
            self._show_trouble(str(error))
        self._clock.start()
        return not (self._in_trouble or opened.setback)

    def _stop_looking(self) -> None:
        self._clock.stop()
        self._looking.stop()

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """The run is read before and after, and stays as it is in between."""
        if not self._read_again():
            raise UserCancelled
        self._stop_looking()
        self.news.say("")
        try:
            yield
        finally:
            self._read_again()

    @contextmanager
    def _on_the_workspace(self) -> Iterator[Workspace]:
        """The workspace knows who the operator is, but begins changes only to the run that it holds."""
        before, self._workspace.opened = self._workspace.opened, self._opened
        try:
            yield self._workspace
        finally:
            self._workspace.opened = before

    def _save(self, change: Change, *news: str) -> None:
        opened = self._opened
        elsewhere = wait_for(
            self, "Saving…", lambda: in_other_runs(opened, change, opened.commit(change)), cancellable=False
        )
        self.news.say(" ".join([*news, *elsewhere]), "success")

    @user_action
    def _add_note(self) -> None:
        with self._changing():
            with self._on_the_workspace() as workspace:
                change = workspace.change()
            reviewing.add_note(change, self._sample, self.note.text())
            self._save(change, "Saved the note.")
            self.note.clear()
        bar = self._scroll.verticalScrollBar()
        QTimer.singleShot(50, bar, lambda: bar.setValue(bar.maximum()))  # once the new line has its room

    @user_action
    def _retest(self) -> None:
        sample, intro = self._sample, "It gets a test of its own, and is pending until that has a result."

        def retest(change: Change, given: dict[str, Any]) -> None:
            reviewing.retest(change, sample, given["reason"])

        with self._changing():
            with self._on_the_workspace() as workspace:
                dialog = ChangeDialog(self, workspace, f"Retest sample {sample}", intro, Form([]), retest)
            change = dialog.ask()
            self._save(change, "Saved.", *consequences(change))

    def done(self, result: int) -> None:
        if self.note.text().strip() and not confirm(self, "The note is not saved", "Leave without it?", "Discard it"):
            return
        self._stop_looking()
        super().done(result)
