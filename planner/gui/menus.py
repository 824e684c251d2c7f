"""The table of menu actions."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenuBar

from planner.gui import theme
from planner.gui.actions import Actions


class _Window(Protocol):
    def close(self) -> bool: ...
    def press_primary(self) -> None: ...
    def focus_steps(self) -> None: ...
    def find_sample(self) -> None: ...
    def show_manual(self) -> None: ...
    def set_appearance(self, name: str) -> None: ...


class _Item(NamedTuple):
    text: str
    action: Callable[[], object]
    keys: str = ""
    needs_run: bool = False
    also_at_start: bool = False


def build_menus(bar: QMenuBar, window: _Window, do: Actions) -> list[tuple[QAction, bool]]:
    """Returns the actions that need a started run, each with whether the Start page will do instead."""
    table = {
        "&File": [
            _Item("&New run", do.new_run, "Ctrl+N"),
            _Item("New &flow run: tubes and cartridges…", do.new_flow_run),
            _Item("New &survey: infection rates, or freedom from disease", do.new_survey),
            _Item("&Open a run…", do.open_run, "Ctrl+O"),
            _Item("P&ractice run", do.practice_run),
            _Item("Practice &day with cartridges", do.practice_day),
            _Item("Practice sur&vey", do.practice_survey),
            _Item("&Paste cells", do.paste, "Ctrl+V"),
            _Item("&Close, and go to the start", do.close_run, "Ctrl+W"),
            _Item("&Quit", window.close, "Ctrl+Q"),
        ],
        "&Run": [
            _Item("&Next step", window.press_primary, "Ctrl+Return; Ctrl+Enter"),
            _Item("&Go to the list of steps", window.focus_steps, "F6"),
            _Item("&Find a sample", window.find_sample, "Ctrl+F", True, also_at_start=True),
            _Item("&Change samples or plan", do.change_plan, "", True),
            _Item("Add &late tubes…", do.add_late_tubes, "", True),
            _Item("&Withdraw a sample…", do.withdraw, "", True),
            _Item("Calling r&ules…", do.change_rules, "", True),
            _Item("&Test the rest alone…", do.switch_to_individual, "", True),
            _Item("Rev&iew results", do.review, "", True),
            _Item("&Release results…", do.release, "", True),
            _Item("&Verify the run file", do.verify, "", True),
        ],
        "&Lab": [
            _Item("Assay &profiles…", do.edit_profiles),
            _Item("&Validate the pool size…", lambda: do.show_dialog("validation")),
            _Item("&Trends: prevalence, controls, dilution…", lambda: do.show_dialog("trend")),
            _Item("T&otals…", lambda: do.show_dialog("totals")),
            _Item("Survey &rates…", lambda: do.show_dialog("rates")),
            _Item("Survey &size…", lambda: do.show_dialog("survey_size")),
            _Item("&Watch the instrument's folder…", do.watch_folder),
            _Item("&Name, address and logo…", lambda: do.show_dialog("letterhead")),
            _Item("&Backups…", lambda: do.show_dialog("backups")),
            _Item("The lab's &folder…", lambda: do.show_dialog("lab_folder")),
            _Item("P&eople…", lambda: do.show_dialog("people")),
        ],
        "&View": [],
        "&Help": [_Item("&Manual", window.show_manual, "F1"), _Item("&About Pool Planner", do.show_about)],
    }
    needing_run = []
    for title, items in table.items():
        menu = bar.addMenu(title)
        for item in items:
            action = menu.addAction(item.text)
            action.setShortcuts(QKeySequence.listFromString(item.keys) if item.keys else [])
            action.triggered.connect(partial(_call, item.action))
            if item.needs_run:
                needing_run.append((action, item.also_at_start))
        if title == "&View":
            group = QActionGroup(menu)
            for name, text in zip(theme.APPEARANCES, ("Follow the &system", "&Light", "&Dark"), strict=True):
                action = group.addAction(menu.addAction(text))
                action.setCheckable(True)
                action.setChecked(name == theme.appearance())
                action.triggered.connect(partial(_call, partial(window.set_appearance, name)))
    return needing_run


def _call(action: Callable[[], object], checked: bool = False) -> None:
    action()
