"""What every page has: a title, a lead sentence, a body, and a footer with one primary button."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QPushButton, QScrollArea, QWidget

from planner.gui.dialogs.saved_bar import SavedBar
from planner.gui.widgets.basics import Banner, LayoutPart, button, column, label, row
from planner.gui.widgets.button_rows import ButtonRows
from planner.gui.widgets.table import TableView
from planner.gui.workspace import Workspace

if TYPE_CHECKING:
    from planner.importers import Source


class Page(QWidget):
    """`stage` is set before `refresh` on the pages that belong to one."""

    manual_section = "index.md"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.stage = 0
        self._scroll: QScrollArea | None = None
        self.title, self.lead = label(look="title"), label(look="muted")
        self.practice_badge = label("PRACTICE", "badge", wrap=False)
        self.notice, self.news, self.saved = Banner(), Banner(), SavedBar()
        self._go_on: Callable[[], object] = lambda: None
        self.primary = button("", lambda: self._go_on(), "primary")
        self.primary.setToolTip("Ctrl+Enter")

    def lay_out(
        self, *body: LayoutPart, beside_primary: Sequence[QPushButton] = (), above_footer: LayoutPart = None
    ) -> None:
        """`above_footer` stays in sight with the primary button, however small the window."""
        content = QWidget()
        content.setObjectName("page")
        head = column(row((self.title, 1), self.practice_badge), self.lead, spacing=2)
        layout = column(head, self.notice, row((self.news, 1), self.saved), *body)
        layout.setContentsMargins(20, 12, 20, 12)
        scroll = self._scroll = QScrollArea(widgetResizable=True)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setWidget(content)
        footer = QFrame()
        footer.setObjectName("footer")
        buttons = column(
            *([] if above_footer is None else [above_footer]),
            row((ButtonRows(*beside_primary), 1), self.primary, spacing=8),
            spacing=8,
        )
        buttons.setContentsMargins(20, 9, 20, 9)
        footer.setLayout(buttons)
        # From the outside in, because each new parent makes Qt style all that is inside again. Tab follows this order.
        self.setLayout(whole := column((scroll, 1), spacing=0))
        content.setLayout(layout)
        whole.addWidget(footer)

    def scroll_to_top(self) -> None:
        if self._scroll:
            self._scroll.verticalScrollBar().setValue(0)

    def tell(self, text: str, look: str) -> None:
        self.news.say(text, look)
        self.saved.hide()

    def head(self, title: str, lead: str) -> None:
        self.title.setText(title)
        self.lead.setText(lead)

    def offer(self, text: str, action: Callable[[], object], *, enabled: bool = True) -> None:
        self.primary.setText(text)
        self.primary.setEnabled(enabled)
        self._go_on = action

    def offer_next_step(self) -> None:
        step = self.workspace.next_step()
        names = {
            "holds": "Decide the holds",
            "report": "Go to the report",
            "flow": "Back to the tubes",
            "review": "Go to the review",
            "rates": "Go to the rates",
        }
        self.offer(names.get(step.page, f"Go to stage {step.stage}"), lambda: self.workspace.go(step))

    def refresh(self) -> None:
        raise NotImplementedError

    def follow(self, refresh: Callable[[], None]) -> None:
        """Shows another PC's change. What was selected stays so, or the next button would act on something else."""
        chosen = [(table, table.selected()) for table in self.findChildren(TableView)]
        refresh()
        for table, rows in chosen:
            if table.selected() != rows and (again := [at for at, each in enumerate(table.rows) if each in rows]):
                table.select(again)
                table.picked.emit()

    def enter(self) -> None:
        """Called after `refresh` when the user arrives: puts the focus where work starts."""
        self.primary.setFocus()

    def leave(self) -> None:
        """Called when another page takes this one's place."""

    def unsaved(self) -> str:
        """What closing the run would lose, in a sentence."""
        return ""

    def forget(self) -> None:
        """Called when another run, or none, is put on the workspace."""

    def take(self, sources: "Sequence[Source]") -> None:
        """Called with dropped files or pasted cells, on the pages that read them."""
        raise NotImplementedError
