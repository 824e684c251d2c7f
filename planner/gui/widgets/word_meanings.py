"""The words among a file's results, each with what it is taken to mean."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from planner.gui.widgets.basics import Chooser, label, plain_tip
from planner.lab.model.file_answers import Meaning
from planner.lab.model.readings import State

_MEANINGS = {
    Meaning.POSITIVE: "Positive",
    Meaning.NEGATIVE: "Negative",
    Meaning.NO_AMPLIFICATION: "No amplification",
    Meaning.INVALID: "Invalid",
    Meaning.INCONCLUSIVE: "Inconclusive",
}
# What the program may take a word for, though nobody can choose it.
_OTHERS = {
    None: "! Not understood",
    State.BLANK: "The same as an empty cell",
    State.OVER_RANGE: "Over range",
    State.BELOW_RANGE: "An amount below this",
    State.OMITTED: "Omitted",
    State.VALUE: "A number",
}


class WordMeanings(QWidget):
    given = Signal(str, object)  # a word, and its meaning

    def __init__(self) -> None:
        super().__init__()
        self._choosers: dict[str, Chooser] = {}
        self._lines = QFormLayout(self)
        self._lines.setContentsMargins(0, 0, 0, 0)
        self._lines.setVerticalSpacing(4)
        self._lines.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def show_words(self, words: Mapping[str, State | None]) -> None:
        """The lines stay where they are while the words do, so that nothing moves from under the user's hand."""
        if words.keys() != self._choosers.keys():
            self._lay_out(list(words))
        for word, state in words.items():
            chooser = self._choosers[word]
            chooser.clear()
            if state in _OTHERS:
                chooser.addItem(_OTHERS[state])
            for meaning, title in _MEANINGS.items():
                chooser.addItem(title, meaning.value)
            if state is not None and state not in _OTHERS:
                own = Meaning.NO_AMPLIFICATION if state is State.NO_SIGNAL else state
                chooser.setCurrentIndex(chooser.findData(own.value))

    def focus_on(self, word: str) -> None:
        self._choosers[word].setFocus()

    def _lay_out(self, words: list[str]) -> None:
        while item := self._lines.count() and self._lines.takeAt(0):
            if widget := item.widget():
                widget.hide()
                widget.deleteLater()  # one of them may be sending the signal that led here
        self._choosers = {word: Chooser() for word in words}
        for word, chooser in self._choosers.items():
            chooser.setAccessibleName(f"Meaning of {word}")
            chooser.activated.connect(partial(self._give, word))
            title = label(self.fontMetrics().elidedText(word, Qt.TextElideMode.ElideRight, 130), wrap=False)
            title.setToolTip(plain_tip(word))
            self._lines.addRow(title, chooser)

    def _give(self, word: str, at: int) -> None:
        if meaning := self._choosers[word].itemData(at):
            self.given.emit(word, Meaning(meaning))
