"""Start: three ways in for a new user, and after that the day's open runs and a search for any sample."""

import os
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QPushButton

from planner.gui.actions import Actions
from planner.gui.dialogs.messages import user_action
from planner.gui.operator_field import OperatorField
from planner.gui.pages.page import Page
from planner.gui.pages.run_list import RunList
from planner.gui.pages.waiting_files import WaitingFiles
from planner.gui.tasks import Stream, is_mid_action, preload
from planner.gui.widgets.basics import Banner, LayoutPart, boxed, button, card, column, label, row, set_look
from planner.gui.workspace import Step, Workspace
from planner.store import lab_folder, preferences
from planner.store.files import RESOURCES

if TYPE_CHECKING:
    from planner.store.index import KnownRun
    from planner.workflow.plans.drafts import Draft

_BUTTONS_IN_A_ROW = 4
_LONGEST_PAUSE_SECONDS = 15


class _Outlook(NamedTuple):
    runs: "list[KnownRun]"
    warning: str = ""
    kept: "Draft | None" = None
    approved: tuple[str, ...] | None = None  # the names of the lab's approved profiles


def _choice(heading: str, text: str, action: LayoutPart) -> tuple[QFrame, int]:
    return card(label(heading, "heading"), label(text, "muted"), None, row(action, None), margin=18), 1


def _logo(size: int) -> QLabel:
    logo = label()
    logo.setPixmap(QIcon(str(RESOURCES / "icon.svg")).pixmap(size, size))
    return logo


def _outlook_now() -> _Outlook:
    from planner.store.profiles import saved_profiles
    from planner.workflow.lab import known_runs, today, upkeep

    if away := lab_folder.out_of_reach():  # a look at the files would call every run missing
        warning = f"The lab's folder {away} cannot be reached. Connect its drive. The list is as this PC saw it last."
        return _Outlook(today.first_look(), f"{warning}\n{upkeep.backup_warning()}".strip())
    approved = tuple(name for name, each in saved_profiles()[0].items() if each.approval)
    return _Outlook(today.open_first(known_runs.known_runs()), upkeep.backup_warning(), approved=approved)


def _look_around() -> Iterator[_Outlook]:
    """What the index has comes first. The rest of the workflow loads here, while the user reads the page."""
    from planner.workflow.lab import today

    if runs := today.first_look():
        yield _Outlook(runs)
    yield (outlook := _outlook_now())
    from planner.workflow.plans.drafts import kept_draft

    yield outlook._replace(kept=kept_draft())


class StartPage(Page):
    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace)
        self._actions = actions
        self._kept: Draft | None = None
        self._looking = Stream(self, self._show, self.news.say)
        self._shown, self._rest_until = _Outlook([]), 0.0
        self._following = Stream(self, self._follow, self.news.say, routine=True)
        workspace.follower.ticked.connect(self._look_again)
        self.runs = RunList(self._open, self.news.say)
        self._warning = Banner()
        self._none_yet = label("The runs that you start or open will be listed here.", "muted")
        self._unfinished_text = label()
        self._unfinished = card(row((self._unfinished_text, 1), button("Continue the set-up", self._continue)))
        self.offer("New run", actions.new_run)
        self._primary_places = row(), row()
        tagline = label("Test samples together in pools, with far fewer tests than one for each.", "muted")
        choices = row(
            _choice(
                "Start a run",
                "Load a sample list, accept a plan, and print the first pool sheet.",
                self._primary_places[0],
            ),
            _choice(
                "Carry on",
                "Every step is saved as you go. Open a run where it was left.",
                button("Open a run…", actions.open_run),
            ),
            _choice(
                "New to pooling?",
                "Try a whole run in a few minutes, with invented samples and a simulated instrument.",
                button("Practice run", actions.practice_run),
            ),
            spacing=16,
        )
        name = row(_logo(64), (column(label("Pool Planner", "hero"), tagline, spacing=0), 1), spacing=16)
        flow = row(
            (label("Do your samples come one by one, for cartridges or a random-access instrument?", "muted"), 1),
            button("New flow run…", actions.new_flow_run),
            button("Practice day", actions.practice_day),
        )
        survey = row(
            (label("Do you want an infection rate, as for mosquitoes, or to show that a flock is free?", "muted"), 1),
            button("New survey", actions.new_survey),
            button("Practice survey", actions.practice_survey),
        )
        self._welcome = boxed(column(name, choices, card(flow, survey, margin=18), spacing=16))
        self._survey = button("New survey", actions.new_survey)
        hint = label("Drop a result file here, and it goes to its run.", "muted")
        self._today = boxed(
            row(
                _logo(48),
                (column(label("Today", "title"), hint, spacing=0), 1),
                button("Totals…", lambda: actions.show_dialog("totals")),
                button("Open a run…", actions.open_run),
                button("New flow run…", actions.new_flow_run),
                self._survey,
                self._primary_places[1],
            )
        )
        operator = OperatorField(workspace.operators)
        operator.picked.connect(self.enter)
        self._operator = boxed(row(label("Operator", "muted"), operator))
        self._operator.hide()
        workspace.operators.changed.connect(lambda: self._operator.setVisible(bool(workspace.operators.people)))
        self._approved: tuple[str, ...] = ()
        self._assays = QGridLayout()
        self._routine = boxed(row(self._assays, None))
        self._routine.hide()
        routine = row((self._routine, 100), self._operator)
        routine.setAlignment(self._operator, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop)
        parts = (self._welcome, self._today, routine, self.news, self._warning, self._unfinished, self._none_yet)
        self.waiting_files = WaitingFiles(actions)
        middle = boxed(column(*parts, self.waiting_files, (self.runs, 100), None, spacing=16))
        middle.setMaximumWidth(1100)
        self.setLayout(row(None, (middle, 100), None, margin=28))
        for unused in (self.title, self.lead, self.practice_badge):
            unused.setParent(self)
            unused.hide()
        self._show(_Outlook([]))
        if _has_started_a_run():  # so that the welcome does not flash up each morning
            self._greet(is_new=False)
            self._none_yet.hide()

    def refresh(self) -> None:
        self._following.stop()
        QTimer.singleShot(0, self, lambda: self._looking.start(_look_around))

    def enter(self) -> None:
        (self.runs.search if self._welcome.isHidden() else self.primary).setFocus()

    def leave(self) -> None:
        self._looking.stop()
        self._following.stop()
        self.runs.clear_search()

    def _look_again(self) -> None:
        is_free = not (self._looking.busy or self._following.busy) and time.monotonic() >= self._rest_until
        if is_free and self.isVisible():
            began = time.monotonic()
            self._following.start(lambda: [(_outlook_now(), began)])

    def _follow(self, look: tuple[_Outlook, float]) -> None:
        """A large lab's drive gets a rest between two looks. The list stays as it is unless there is news."""
        outlook, now = look[0]._replace(kept=self._kept), time.monotonic()
        self._rest_until = now + min(3 * (now - look[1]), _LONGEST_PAUSE_SECONDS)
        if outlook != self._shown and not is_mid_action():
            self._show(outlook)

    def _greet(self, *, is_new: bool) -> None:
        if self.primary.parent() and self._today.isHidden() == is_new:
            return
        self._primary_places[not is_new].addWidget(self.primary)
        self._welcome.setVisible(is_new)
        self._today.setHidden(is_new)
        self.runs.setVisible(not is_new)
        if self.isVisible():
            self.enter()

    def _show(self, outlook: _Outlook) -> None:
        self._shown, self._kept = outlook, outlook.kept
        if outlook.approved is not None:
            self._offer_approved(outlook.approved)
        self._greet(is_new=not self._approved and all(run.practice for run in outlook.runs))
        self._survey.setVisible(any(run.survey for run in outlook.runs))
        self.runs.show_runs(outlook.runs)
        self.runs.setVisible(bool(outlook.runs))
        self._none_yet.setVisible(not outlook.runs)
        self._warning.say(outlook.warning, "warning")
        self._unfinished.setVisible(self._kept is not None)
        if self._kept:
            self._unfinished_text.setText(f"A run with {len(self._kept.samples):,} samples was set up but not started.")

    def _offer_approved(self, names: tuple[str, ...]) -> None:
        """A button for each, so that no run gets one of them unseen."""
        if names == self._approved:
            return
        self._approved = names
        for old in self._routine.findChildren(QPushButton):
            old.hide()
            old.deleteLater()
        for number, name in enumerate(names):
            start = button(f"New {name} run".replace("&", "&&"), partial(self._actions.new_run, name), "primary")
            self._assays.addWidget(start, *divmod(number, _BUTTONS_IN_A_ROW))
        self._routine.setVisible(bool(names))
        set_look(self.primary, "" if names else "primary")

    @user_action
    def _open(self, run: "KnownRun", sample: str) -> None:
        """At the sample's evidence, or at what the list says the run needs."""
        preload(self)
        from planner.gui.dialogs.lab.rescue import restore_elsewhere
        from planner.gui.dialogs.samples.sample_card import from_today
        from planner.lab.rules.next_step import Task
        from planner.workflow.lab.summaries import step_of

        if not run.path or (run.problem == "missing" and os.path.lexists(run.path)):  # another run has its name now
            restore_elsewhere(self, self.workspace, run)
            return
        if sample and not run.problem and not from_today(self, self.workspace, Path(run.path), sample):
            self.refresh()
            return
        self._actions.open_run(Path(run.path))
        if self.workspace.opened and not run.problem:
            if sample:
                self.workspace.go(Step("report"), sample)
            elif step_of(self.workspace.run).task in (Task.RELEASE, Task.RELEASE_CORRECTIONS):
                self._actions.show_dialog("release")

    def _continue(self) -> None:
        if self._kept:
            self.workspace.begin(self._kept)


def _has_started_a_run() -> bool:
    return preferences.recall("profile", str) is not None
