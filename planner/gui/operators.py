"""Whose name goes into the record: any that is typed, or one of the lab's people once it has some."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from planner.gui.tasks import SCANNER_MS, wait_for
from planner.lab.errors import PlannerError
from planner.store import preferences


class NobodyChosen(PlannerError):
    def __init__(self) -> None:
        super().__init__("Choose your name under Operator first.")


def read_names() -> list[str]:
    from planner.workflow.lab import people

    return people.names()


class Operators(QObject):
    changed = Signal()

    def __init__(self, window: QWidget, ask_who: Callable[[list[str]], str]) -> None:
        super().__init__(window)
        self._window, self._ask_who = window, ask_who
        self.people: list[str] = []
        self.typed = ""
        self._chosen = preferences.recall("operator", str) or ""

    @property
    def name(self) -> str:
        """Empty until someone is chosen. A login name is never taken for one of the lab's people."""
        if self.people:
            return self._chosen if self._chosen in self.people else ""
        return self.typed

    def choose(self, name: str) -> None:
        self._chosen = name
        preferences.note("operator", name)
        self.changed.emit()

    def take(self, people: list[str]) -> None:
        if people != self.people:
            self.people = people
            self.changed.emit()

    def read(self) -> None:
        self.take(wait_for(self._window, "Reading…", read_names, cancellable=False, unseen_ms=SCANNER_MS))

    def known(self) -> str:
        """For work that no dialog may interrupt. The list is read again, since another PC may have changed it."""
        from planner.workflow.open_run import login_name

        self.read()
        if self.people and not self.name:
            raise NobodyChosen
        return self.name or login_name()

    def ask(self) -> str:
        """As `known`, but it asks if nobody is chosen."""
        try:
            return self.known()
        except NobodyChosen:
            self.choose(self._ask_who(self.people))
            return self.name
