"""The watched folder's files that wait for a person, each with its reason."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from planner.gui.actions import Actions
from planner.gui.dialogs.messages import confirm, user_action
from planner.gui.widgets.basics import Banner, boxed, button, card, column, label, row
from planner.lab.words import counted

if TYPE_CHECKING:
    from planner.workflow.results.inbox import InboxFile

_MOST_SHOWN = 20
_MOST_PIXELS = 250


class WaitingFiles(QWidget):
    def __init__(self, actions: Actions) -> None:
        super().__init__()
        self._actions, self._watcher = actions, actions.watcher
        self._shown: list[InboxFile] = []
        self._cards: dict[InboxFile, QFrame] = {}
        self._heading, self._where, self._problem = label(look="heading", wrap=False), label(look="muted"), Banner()
        self._dismiss_all = button("Dismiss all…", lambda: self._dismiss(self._shown))
        self._list = column(spacing=6)
        self._content = boxed(column(self._list, None, spacing=0))
        self._content.setObjectName("page")
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._scroll.setWidget(self._content)
        top = row(self._heading, (self._where, 1), self._dismiss_all)
        self.setLayout(column(top, self._problem, self._scroll, spacing=6))
        self._watcher.looked.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        watch, files = self._watcher.watch, self._watcher.waiting
        self.setHidden(not watch.folder)
        self._problem.say(self._watcher.problem, "warning")
        self._heading.setText(f"{counted(len(files), 'file')} waiting")
        self._heading.setVisible(bool(files))
        how = "Results are recorded automatically." if watch.records else "Results wait for you to record them."
        self._where.setText("" if self._watcher.problem else f"Watching {watch.folder}. {how}")
        self._dismiss_all.setVisible(len(files) > 1)
        self._scroll.setVisible(bool(files))
        if files != self._shown:
            self._show(files)
        width = max(self._scroll.viewport().width(), 700)
        self._scroll.setFixedHeight(min(_MOST_PIXELS, self._content.heightForWidth(width) + 4) if files else 0)

    def _show(self, files: "list[InboxFile]") -> None:
        """A card that stays keeps the focus, and a new one comes below, so that none moves under the mouse."""
        self._shown = files
        wanted = sorted(files, key=lambda file: not file.run)[:_MOST_SHOWN]
        for file in self._cards.keys() - set(wanted):
            old = self._cards.pop(file)
            old.hide()
            old.deleteLater()
        for file in (file for file in wanted if file not in self._cards):
            self._cards[file] = self._card(file)
            self._list.addWidget(self._cards[file])
            self._cards[file].show()

    def _card(self, file: "InboxFile") -> QFrame:
        title = label(f"{file.name}, for run {file.run}" if file.run else file.name)
        title.setStyleSheet("font-weight: 600")
        buttons = [button("Open", partial(self._actions.open_waiting, file))] if file.can_be_opened else []
        buttons.append(button("Dismiss", partial(self._dismiss, [file])))
        for each in buttons:
            each.setAccessibleName(f"{each.text()} {file.name}")
        return card(row((column(title, label(file.why), spacing=0), 1), *buttons), margin=8)

    @user_action
    def _dismiss(self, files: "Sequence[InboxFile]") -> None:
        what = files[0].name if len(files) == 1 else counted(len(files), "file")
        text = f"{what} may hold results that are not recorded. A dismissed file stays in the folder, but leaves Today."
        is_harmless = len(files) == 1 and not (files[0].can_be_opened or files[0].cut_short)
        if is_harmless or confirm(self, "Dismiss without recording?", text, "Dismiss"):
            self._watcher.dismiss(files)
