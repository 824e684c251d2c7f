"""The import view: a file's cells beside what was made of them, with any open question in place."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QLineEdit, QScrollArea, QWidget

from planner.gui.dialogs.import_questions import CHOOSE_CONTENT, Asked, pick_form, table_form
from planner.gui.dialogs.messages import run_dialog
from planner.gui.tasks import UserCancelled, wait_for
from planner.gui.widgets.basics import Banner, Chooser, boxed, button, card, column, label, row
from planner.gui.widgets.file_cells import FileCells
from planner.gui.widgets.form import Form
from planner.gui.widgets.word_meanings import WordMeanings
from planner.importers import Source
from planner.importers.cells.sheet import quoted
from planner.importers.preview import FilePreview, HeaderRow, PreviewPart
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import ColumnRole, FileAnswers, FileQuestion, Meaning, Topic, UnknownWord
from planner.store.profiles import saved_profiles
from planner.workflow.results.file_review import with_role

A = TypeVar("A")  # the answers
T = TypeVar("T")  # what they lead to

_SIDE_WIDTH = 400
_NARROW_SCREEN, _NARROW_SIDE_WIDTH = 1100, 330
_LONG_WORD = re.compile(r"\S{36}(?=\S)")


@dataclass(frozen=True)
class Progress:
    """What each step rested on, and the step at which reading stopped, counted from 0."""

    said: Sequence[str]
    stopped_at: int = 0
    file: str | None = None


class FileView(QDialog, Generic[A, T]):
    """Every change reads the files again. A subclass says how, and puts its own questions into forms."""

    steps: Sequence[str] = ("The file",)
    verb = "Use this file"

    def __init__(self, parent: QWidget, sources: Sequence[Source], answers: A, profile: str | None) -> None:
        """`profile` is the run's, empty if it has none; None where there is nothing to keep."""
        super().__init__(parent)
        self.setWindowTitle("Reading " + ", ".join(source.name for source in sources)[:120])
        self.sources, self.answers = sources, answers
        self.outcome: T | PlannerError = PlannerError()
        self.preview = FilePreview(())
        self.kept_in = ""
        self._history: list[tuple[A, HeaderRow | None]] = []
        self._header: HeaderRow | None = None
        self._asked: Asked[A] | None = None
        self._form = Form(())

        self._files = Chooser()
        self._files.setAccessibleName("File")
        self._files.addItems([source.name for source in sources])
        self._files.activated.connect(self._turn_to_file)
        self.cells = FileCells()
        self.cells.role_given.connect(self._give_role)
        self.cells.headings_found.connect(self._name_headings)
        self.cells.part_picked.connect(self._pick)
        self.cells.sheet_picked.connect(self._pick)
        self._words = WordMeanings()
        self._words.given.connect(self._give_meaning)
        self._word_card = card(label("Words among the results", "heading"), self._words, margin=10, spacing=6)
        self._titles = [label(look="heading") for _ in self.steps]
        self._said = [label(look="muted") for _ in self.steps]
        self._cards = [card(*pair, margin=10, spacing=4) for pair in zip(self._titles, self._said, strict=True)]
        self._question, self._hint, self._problem = Banner(), label(look="muted"), Banner()
        self._form_room = column()
        self._open = boxed(column(self._question, self._hint, self._form_room, self._problem, spacing=6))
        self._undo = button("Undo", self._take_back)
        self.go_on = button(self.verb, self._go_on, "primary")
        self._keep, self._profile = QCheckBox(), profile
        self._name = QLineEdit(placeholderText="Its name, such as the assay's")
        self._name.setAccessibleName("Name of the new profile")
        self._name.textEdited.connect(lambda text: self._keep.setChecked(bool(text.strip())))
        self._lay_out()

    def read(self, answers: A) -> T:
        """On a thread."""
        raise NotImplementedError

    def look_over(self, source: Source, answers: A, header: HeaderRow | None) -> FilePreview:
        """On a thread."""
        raise NotImplementedError

    def about_files(self) -> FileAnswers:
        raise NotImplementedError

    def with_file_answers(self, about_files: FileAnswers) -> A:
        raise NotImplementedError

    def progress(self) -> Progress:
        raise NotImplementedError

    def keep_in(self, profile: str) -> None:
        """On a thread."""
        raise NotImplementedError

    def worth_keeping(self) -> bool:
        return False

    def more_buttons(self) -> list[QWidget]:
        return []

    def form_for(self, stop: PlannerError) -> Asked[A] | None:
        """None for a refusal, which only another role, meaning or file can mend."""
        if isinstance(stop, FileQuestion):
            return pick_form(stop, partial(self.with_pick, stop))
        return table_form(stop, lambda said: self.with_file_answers(self.about_files() | said))

    def with_pick(self, question: FileQuestion, option: str) -> A:
        return self.with_file_answers(self.about_files() | FileAnswers(picks={question.topic: option}))

    def run(self, outcome: T | PlannerError | None = None) -> T:
        """`outcome` is that of the first answers, if known. A file without any cells to show is simply refused."""
        try:
            self._read_again(outcome, keep_place=False)
            if isinstance(self.outcome, PlannerError) and not self.preview.sheets and not self._asked:
                raise self.outcome
        except (PlannerError, UserCancelled):
            self.deleteLater()
            raise
        if not run_dialog(self) or isinstance(self.outcome, PlannerError):
            raise UserCancelled
        return self.outcome

    def change(self, answers: A, *, keep_place: bool = True) -> None:
        self._turn_to(answers, self._header, keep_place=keep_place)

    def _turn_to(self, answers: A, header: HeaderRow | None, *, keep_place: bool) -> bool:
        """False if the user cancelled the reading."""
        self._history.append((self.answers, self._header))
        self.answers, self._header = answers, header
        try:
            self._read_again(keep_place=keep_place)
        except UserCancelled:
            self.answers, self._header = self._history.pop()
            self._show(keep_place=True)
            return False
        return True

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.cells.show_results()

    def _lay_out(self) -> None:
        side = boxed(column(self._cards[0], self._word_card, *self._cards[1:], None, spacing=8))
        side.setObjectName("page")
        self._side = QScrollArea(widgetResizable=True)
        self._side.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._side.setFixedWidth(_SIDE_WIDTH if self.screen().size().width() > _NARROW_SCREEN else _NARROW_SIDE_WIDTH)
        self._side.setWidget(side)
        known = bool(self._profile) and self._profile in saved_profiles()[0]
        named = f"the profile “{self._profile}”".replace("&", "&&") if known else "a new profile:"
        self._is_approved = known and saved_profiles()[0][self._profile or ""].approval is not None
        self._keep.setText(f"Keep these answers in {'a draft of ' * self._is_approved}{named}")
        self._keep.clicked.connect(lambda: self._keep.setProperty("chosen", True))
        self._name.setText(self._profile or "")
        self._keeping = boxed(row(self._keep, self._name))
        self._name.setHidden(known)
        self._name.setMinimumWidth(150)
        footer = row(self._keeping, None, *self.more_buttons(), self._undo, button("Cancel", self.reject), self.go_on)
        self.setLayout(column((row((column(self._files, (self.cells, 1)), 1), self._side), 1), footer, margin=14))
        self._files.setVisible(len(self.sources) > 1)
        self.resize(1240, 660)

    def _read_again(self, known: T | PlannerError | None = None, *, keep_place: bool) -> None:
        answers = self.answers
        outcome = (
            known if known is not None else wait_for(self._waiter, "Reading…", lambda: outcome_of(self.read, answers))
        )
        before, self.outcome = self.outcome, outcome
        names = [source.name for source in self.sources]
        at = (
            names.index(file)
            if (file := self.progress().file) in names and not keep_place
            else self._files.currentIndex()
        )
        try:
            self._look_at(at)
        except UserCancelled:
            self.outcome = before
            raise
        self._show(keep_place=keep_place)

    @property
    def _waiter(self) -> QWidget:
        return self if self.isVisible() else self.parentWidget() or self

    def _look_at(self, at: int) -> None:
        source, answers, header = self.sources[at], self.answers, self._header
        self.preview = wait_for(self._waiter, "Reading…", lambda: self.look_over(source, answers, header))
        self._files.setCurrentIndex(at)

    def _turn_to_file(self, at: int) -> None:
        with suppress(UserCancelled):
            self._look_at(at)
            self._show(keep_place=False)

    def _show(self, *, keep_place: bool) -> None:
        stop = self.outcome if isinstance(self.outcome, PlannerError) else None
        progress = self.progress()
        self._asked = self.form_for(stop) if stop else None
        self.cells.show_preview(self.preview, keep_place=keep_place, sheet=getattr(stop, "sheet", None))
        self._words.show_words(self.preview.words)
        self._word_card.setVisible(bool(self.preview.words))
        for number, (step, title, said) in enumerate(zip(self.steps, self._titles, self._said, strict=True)):
            reached = stop is None or number <= progress.stopped_at
            here = stop is not None and number == progress.stopped_at
            title.setText(
                f"{('?' if self._asked or self._unknown_word() else '!') if here else '✓' if reached else '…'}  {step}"
            )
            said.setText(_breakable(progress.said[number]) if reached and number < len(progress.said) else "")
            said.setVisible(bool(said.text()))
        self._show_stop(stop, progress.stopped_at)
        self._undo.setEnabled(bool(self._history))
        self._keeping.setVisible(self._profile is not None and stop is None and self.worth_keeping())
        if self._name.isHidden() and not self._keep.property("chosen"):
            self._keep.setChecked(not self._is_approved)
        self.go_on.setText(self._asked.verb if self._asked else self.verb)
        self.go_on.setEnabled(stop is None or self._asked is not None)
        self.go_on.setDefault(self._asked is None or bool(self._asked.fields))
        if not keep_place:
            # A confirmation is not given by the Enter that answered the question before it.
            first = next(iter(self._form.inputs.values()), self.go_on if stop is None else self.cells.table)
            first.setFocus()
        if word := self._unknown_word():
            self._words.focus_on(word)

    def _show_stop(self, stop: PlannerError | None, step: int) -> None:
        self._form.hide()
        self._form.deleteLater()
        self._form = Form(self._asked.fields if self._asked else ())
        self._form.fill((self._asked and self._asked.presets) or {})
        self._form_room.addWidget(self._form)
        for widget in self._form.inputs.values():
            widget.setMinimumWidth(120)  # a long option must not widen the panel
        self._problem.say("")
        text, hint = (self._asked.text or str(stop), self._asked.hint) if self._asked else (str(stop or ""), "")
        if (word := self._unknown_word()) and isinstance(stop, UnknownWord):
            text = f"{stop.where}: what does {quoted(word)} mean?"
            hint = (
                "If it is this instrument's word, choose its meaning below. "
                "If it is a typing mistake, correct the file."
            )
        elif step == 0 and not (hint or _is_about_rows(stop)) and self.preview.parts and self.preview.roles:
            hint = f"{'Or' if self._asked else 'If the file is right,'} click a column. {CHOOSE_CONTENT}"
        self._question.say(_breakable(text), "warning" if self._asked or word else "error")
        self._hint.setText(hint if stop else "")
        self._hint.setVisible(bool(self._hint.text()))
        if layout := self._cards[step].layout():
            layout.addWidget(self._open)
        self._open.setVisible(stop is not None)
        previous: QWidget = self.cells.table
        for widget in (*self._form.inputs.values(), self.go_on):
            self.setTabOrder(previous, widget)
            previous = widget
        if stop is not None:
            QTimer.singleShot(0, self, lambda: self._side.ensureWidgetVisible(self._open, 0, 10))

    def _unknown_word(self) -> str | None:
        """The word at which reading stopped, if that is why."""
        stop = self.outcome
        return stop.word if isinstance(stop, UnknownWord) and stop.word in self.preview.words else None

    def _go_on(self) -> None:
        try:
            if self._asked:
                self.change(self._asked.answer(self._form.values()), keep_place=False)
            elif not isinstance(self.outcome, PlannerError):
                if self._keeping.isVisible() and self._keep.isChecked():
                    name = self._profile_to_keep()
                    wait_for(self, "Saving…", lambda: self.keep_in(name), cancellable=False)
                    self.kept_in = name
                self.accept()
        except PlannerError as error:
            self._problem.say(str(error), "error")
            self._open.show()
            QTimer.singleShot(0, self, lambda: self._side.ensureWidgetVisible(self._problem, 0, 10))

    def _profile_to_keep(self) -> str:
        name = self._name.text().strip()
        if not name:
            raise PlannerError("Give the new profile a name, or untick the box.")
        if self._name.isVisible() and name.casefold() in map(str.casefold, saved_profiles()[0]):
            raise PlannerError(f"There is already a profile “{name}”. Choose another name.")
        return name

    def _take_back(self) -> None:
        *older, earlier = self._history
        if self._turn_to(*earlier, keep_place=False):
            self._history = older
            self._undo.setEnabled(bool(older))

    def _pick(self, text: str) -> None:
        """Clicking a column or a sheet picks it, where that is one of the options."""
        answer, stop = self._form.inputs.get("answer"), self.outcome
        if isinstance(answer, QComboBox) and isinstance(stop, FileQuestion) and text in stop.options:
            answer.setCurrentIndex(1 + stop.options.index(text))

    def _give_role(self, part: PreviewPart, role: ColumnRole | None) -> None:
        self.change(self.with_file_answers(with_role(self.about_files(), self.preview, part, role)))

    def _give_meaning(self, word: str, meaning: Meaning) -> None:
        self.change(self.with_file_answers(self.about_files() | FileAnswers(words={word: meaning})))

    def _name_headings(self, sheet: str, number: int) -> None:
        self._turn_to(self.answers, (sheet, number), keep_place=True)


def _is_about_rows(stop: PlannerError | None) -> bool:
    return isinstance(stop, FileQuestion) and stop.topic in (Topic.FIRST_ROW, Topic.OTHER_IDS)


def _breakable(text: str) -> str:
    """A label cannot wrap a long file name or path unless it is given places to break."""
    return _LONG_WORD.sub("\\g<0>\u200b", text)


def outcome_of(read: Callable[[A], T], answers: A) -> T | PlannerError:
    try:
        return read(answers)
    except PlannerError as stop:
        return stop
