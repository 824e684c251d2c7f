"""The main window: the rail, and one page beside it."""

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QStackedWidget

from planner.gui import theme
from planner.gui.actions import Actions
from planner.gui.dialogs.messages import confirm
from planner.gui.menus import build_menus
from planner.gui.operators import Operators
from planner.gui.pages.catalogue import page_class
from planner.gui.pages.page import Page
from planner.gui.rail import Rail
from planner.gui.tasks import let_repaint, preload
from planner.gui.watcher import Watcher
from planner.gui.widgets.basics import boxed, dropped_paths, row
from planner.gui.workspace import PageName, Step, Workspace


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.workspace = Workspace(self, Operators(self, self._ask_who), self._unsaved)
        self.watcher = Watcher(self, self.workspace, lambda: bool(self._unsaved()))
        self.user_actions = Actions(self, self.workspace, self.may_leave, self.watcher)
        self.step = Step("start")
        self.rail = Rail(self.workspace)
        self._pages: dict[str, Page] = {}
        self._shown_run = self.workspace.opened
        self._stack = QStackedWidget()
        self._run_actions = build_menus(self.menuBar(), self, self.user_actions)
        self.setCentralWidget(boxed(row(self.rail, (self._stack, 1), spacing=0)))
        self.setAcceptDrops(True)
        self.rail.operator.picked.connect(lambda: self.page.enter())
        self.workspace.went_to.connect(self._show_step)
        self.workspace.changed.connect(self._refresh)
        self.workspace.told.connect(self._tell)
        self.workspace.follower.warned.connect(self._show_notice)
        self.workspace.follower.followed.connect(lambda: self.page.follow(self._refresh))
        self.user_actions.handed_over.connect(lambda sources: self.page.take(sources))
        self._show_step(self.step)

    @property
    def page(self) -> Page:
        return self._pages[self.step.page]

    def show_fitted(self) -> None:
        room = self.screen().availableGeometry()
        self.resize(min(1366, room.width()), min(820, room.height()))
        if room.width() <= 1400 or room.height() <= 860:
            self.showMaximized()
        else:
            self.show()

    def _show_step(self, step: Step) -> None:
        if self.step.page in self._pages:
            self.page.leave()
        if self._shown_run is not self.workspace.opened:
            self._shown_run = self.workspace.opened
            for each in self._pages.values():
                each.forget()
        if step.page not in self._pages:
            self._add_page(step.page)
        from_rail = self.rail.steps.hasFocus() and QApplication.mouseButtons() == Qt.MouseButton.NoButton
        self.step, page = step, self._pages[step.page]
        page.stage = step.stage
        page.news.say("")
        page.saved.hide()
        self._refresh()
        self._stack.setCurrentWidget(page)
        page.scroll_to_top()
        page.enter()
        if from_rail and self.workspace.draft:
            self.rail.steps.setFocus()

    def _tell(self, text: str, look: str) -> None:
        self.page.tell(text, look)
        self.page.scroll_to_top()

    def _add_page(self, name: PageName) -> None:
        pause = let_repaint if self._pages else lambda: None  # the first page is made before the window shows
        if name != "start":
            preload(self)
        make = page_class(name)
        pause()
        self._pages[name] = page = make(self.workspace, self.user_actions)
        pause()
        self._stack.addWidget(page)

    def _show_notice(self) -> None:
        workspace = self.workspace
        warning = workspace.follower.warning if workspace.opened and self.step.page != "start" else ""
        self.page.notice.say(f"{warning}\n{workspace.notice}".strip(), "warning")

    def _ask_who(self, names: list[str]) -> str:
        preload(self)
        from planner.gui.dialogs.lab.identity import ask_operator

        return ask_operator(self, names)

    def _unsaved(self) -> str:
        pages = self._pages.values() if self.workspace.opened else ()
        return " ".join(filter(None, (page.unsaved() for page in pages)))

    def _refresh(self) -> None:
        workspace = self.workspace
        practice = workspace.draft is not None and workspace.draft.practice_positives is not None
        self.page.practice_badge.setVisible(practice)
        self._show_notice()
        self.page.refresh()
        self.rail.setVisible(workspace.draft is not None)
        if workspace.draft:
            self.rail.refresh(self.step)
        in_run, at_start = workspace.opened is not None and not workspace.editing, workspace.draft is None
        for action, also_at_start in self._run_actions:
            action.setEnabled(in_run or (at_start and also_at_start))
        self.setWindowTitle(f"{workspace.opened.path.name} – Pool Planner" if workspace.opened else "Pool Planner")

    def press_primary(self) -> None:
        self.page.primary.click()

    def focus_steps(self) -> None:
        (self.page.enter if self.rail.steps.hasFocus() else self.rail.steps.setFocus)()

    def find_sample(self) -> None:
        if self.workspace.opened:
            self.workspace.go(Step("report"))
        self.page.enter()

    def set_appearance(self, name: str) -> None:
        theme.choose(name)
        self._refresh()

    def show_manual(self) -> None:
        from planner.gui.dialogs.manual import show_manual

        show_manual(self, self.page.manual_section)

    def may_leave(self) -> bool:
        losses = [self._unsaved()]
        if self.workspace.opened and self.workspace.editing:
            losses.append("The changes to the samples or plan are not applied yet.")
        return not any(losses) or confirm(self, "Leave this run?", " ".join(filter(None, losses)), "Discard and leave")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dropped_paths(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := dropped_paths(event):
            event.acceptProposedAction()
            # Not from inside the drop: the file manager waits for that to return.
            QTimer.singleShot(0, self, lambda: self.user_actions.take_files(paths))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            QTimer.singleShot(0, self, self.workspace.follower.poll)
        super().changeEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.may_leave())
        if event.isAccepted():
            self.page.leave()
