"""What the window is working on: a draft, a run, or a run whose plan is being changed."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeVar

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from planner.gui import theme
from planner.gui.follower import Follower, drive_is_off
from planner.gui.operators import Operators
from planner.gui.tasks import UNSEEN_MS, UserCancelled, wait_for
from planner.lab.errors import PlannerError

if TYPE_CHECKING:
    from planner.lab.model.run import Run
    from planner.lab.rules.change import Change
    from planner.workflow.open_run import OpenRun
    from planner.workflow.plans.drafts import Draft

T = TypeVar("T")
# The workflow is imported where it is used, so that the Start page appears without it.


PageName = Literal[
    "start", "samples", "plan", "survey", "prepare", "results", "holds", "flow", "review", "rates", "report", "history"
]


class Step(NamedTuple):
    page: PageName
    stage: int = 0


class Outdated(PlannerError):
    """The run has changed since some papers were made from it."""


class Workspace(QObject):
    """`draft` is always the samples and plan on show; only while `editing` can they be changed."""

    changed = Signal()
    went_to = Signal(object)  # a step
    told = Signal(str, str)  # a message, and its look
    sheet_wanted = Signal()  # for the Prepare page, which has just come up
    troubled = Signal(object, object)  # a file, and the `Lost` or the `OpenRun` with a setback that came of it

    def __init__(self, window: QWidget, operators: Operators, unsaved: Callable[[], str]) -> None:
        super().__init__(window)
        self._window, self.unsaved = window, unsaved
        self.opened: OpenRun | None = None
        self.draft: Draft | None = None
        self.editing = False
        self.operators = operators
        self.step = Step("start")
        self.sought = ""  # a sample for the report page to show
        self.to_withhold: dict[str, str] = {}  # the reasons by sample, of a review that is not saved yet
        self.notice = ""  # what catching up changed; it stays on every page until the next action
        self.follower = Follower(window, self)

    @property
    def operator(self) -> str:
        """It may be empty. Whatever is recorded takes its name from `operators.ask` or `operators.known`."""
        return self.operators.name

    @property
    def run(self) -> "Run":
        assert self.opened
        return self.opened.run

    def go(self, step: Step, sought: str = "") -> None:
        if opened := self.opened:
            self.follower.look_now(quietly=True)
            if self.opened is not opened:  # it was an older copy, and the user has dealt with that
                return
        if step.page == "plan" and self.draft and self.draft.settings.survey:
            step = Step("survey")
        self.step, self.sought = step if self.has_step(step) else self.next_step(), sought
        self.went_to.emit(self.step)

    def has_step(self, step: Step) -> bool:
        """Another PC may have taken a stage away."""
        return not (self.opened and step.page in ("prepare", "results")) or step.stage in self.run.stages

    def next_step(self) -> Step:
        from planner.lab.rules.next_step import Task
        from planner.workflow.lab.summaries import step_of

        step = step_of(self.run)
        pages: dict[Task, PageName] = {
            Task.DECIDE: "holds",
            Task.FLOW: "flow",
            Task.PREPARE: "prepare",
            Task.ENTER_RESULTS: "results",
        }
        pages |= dict.fromkeys((Task.REVIEW_CORRECTIONS, Task.REVIEW, Task.WITHHELD), "review")
        if step.task in (Task.REVIEW_CORRECTIONS, Task.RELEASE_CORRECTIONS) and self.run.is_flowing:
            return Step("flow")
        if self.run.settings.survey and not self.run.signatures:  # the rates are looked at before anyone signs
            pages |= dict.fromkeys((Task.RELEASE, Task.SIGN, Task.REPORT, Task.NOTHING), "rates")
        return Step(pages.get(step.task, "report"), step.stage)

    def put_away(self) -> None:
        self.opened, self.draft, self.editing, self.notice = None, None, False, ""
        self.go(Step("start"))

    def begin(self, draft: "Draft") -> None:
        self.opened, self.draft, self.editing, self.notice = None, draft, True, ""
        self.follower.look_now()
        self._cover_scripts()
        self.go(Step("samples"))

    def edit(self, draft: "Draft", *, quietly: bool = False) -> None:
        from planner.workflow.plans.drafts import keep_draft

        before, self.draft = self.draft, draft
        if before is None or before.samples is not draft.samples:
            self._cover_scripts()
        if self.opened is None and draft.practice_positives is None:
            wait_for(self._window, "Saving…", lambda: keep_draft(draft), cancellable=False)
        if not quietly:
            self.changed.emit()

    def open(self, path: Path) -> None:
        from planner.workflow.open_run import Lost, OpenRun

        try:
            opened = wait_for(self._window, f"Opening {path.name}…", lambda: OpenRun.open(path))
        except Lost as lost:
            if away := drive_is_off(path):
                raise away from lost
            self.troubled.emit(path, lost)
        else:
            self.take_up(opened)

    def take_up(self, opened: "OpenRun") -> None:
        """A file that is behind what this PC has seen is never put on the workspace."""
        if opened.setback:
            self.troubled.emit(opened.path, opened)
            if self.opened is opened and opened.setback:
                self.put_away()
            return
        opened.backs_up_in_background = True
        self.notice = self.notice if opened is self.opened else ""
        self.opened, self.editing = opened, False
        self.adopt()
        self.go(self.next_step())

    def adopt(self, notice: str = "") -> None:
        """Takes the open run as it has just been read."""
        from planner.workflow.plans.drafts import draft_of

        assert self.opened
        self.notice = f"{self.notice}\n{notice}".strip()
        self._take_news(self.opened)
        self.draft = draft_of(self.run)
        self._cover_scripts()

    def _take_news(self, opened: "OpenRun") -> bool:
        from planner.workflow.consequences import catch_up_news

        news = catch_up_news(opened)
        self.notice = "\n".join([self.notice, *news]).strip()
        return bool(news)

    def change(self) -> "Change":
        assert self.opened
        return self.opened.change(self.operators.ask())

    def commit(
        self, change: "Change", news: str = "", *, move_on: bool = False, quietly: bool = False, keep_keys: bool = False
    ) -> None:
        from planner.workflow.consequences import in_other_runs, is_trouble, plates_touched, runs_away

        opened = self.opened
        assert opened
        elsewhere = self.write(lambda: in_other_runs(opened, change, opened.commit(change)), keep_keys=keep_keys)
        news, missed = " ".join([news, *elsewhere]).strip(), bool(runs_away(opened, plates_touched(change)))
        if move_on:
            self.go(self.next_step())
            self.told.emit(news, "warning" if missed or is_trouble(change) else "success")
        elif not quietly:
            self.changed.emit()
            self.told.emit(news, "warning" if missed else "success")

    def meet_partners(self) -> None:
        """Before work on a shared plate, so that it shows what the other runs have on it now."""
        if (opened := self.opened) and opened.run.bench.shared:
            operator = self.operators.ask()
            wait_for(self._window, "Reading the other runs…", lambda: opened.catch_up(operator), cancellable=False)
            if self._take_news(opened):
                self.changed.emit()

    def check_sheets(self, stage: int, shown: "Run") -> None:
        """Refuses a stage's papers that were made from the run as `shown`, unless they still hold."""
        from planner.lab.model.events import Bookkeeping

        self.follower.require_newest()
        run, plates = self.run, [plate.id for plate in shown.plates_of(stage)]
        if any(plate not in run.plates or run.contents(plate) != shown.contents(plate) for plate in plates):
            raise Outdated("The plate has changed since these papers were made. Make them again.")
        if not all(isinstance(entry.event, Bookkeeping) for entry in run.entries[len(shown.entries) :]):
            raise Outdated("The run has changed since these papers were made. Make them again.")

    def note_sheets(self, stage: int, shown: "Run") -> str:
        """Before a stage's papers go out. They were made from the run as `shown`. Returns any warning that it gave."""
        from planner.workflow.reports.documents import note_sheets

        opened = self.opened
        assert opened
        operator = self.operators.ask()
        self.check_sheets(stage, shown)
        if warning := self.write(lambda: note_sheets(opened, stage, operator)):
            self.told.emit(warning, "warning")
        return warning

    def write(self, work: Callable[[], T], *, keep_keys: bool = False) -> T:
        """Waits for work that commits to the open run, and deals with a file that has changed under it."""
        from planner.workflow.open_run import Lost

        opened, before = self.opened, self.run
        assert opened
        try:
            done = wait_for(
                self._window, "Saving…", work, cancellable=False, unseen_ms=None if keep_keys else UNSEEN_MS
            )
        except PlannerError as error:
            lost = isinstance(error, Lost) and error.origin == opened.origin
            if lost and (away := drive_is_off(opened.path)):
                raise PlannerError(f"Nothing was saved. {away}") from error
            troubled = lost or opened.setback is not None
            if lost:
                self.troubled.emit(opened.path, error)
            elif troubled or opened.run is not before:
                self.take_up(opened)
            if troubled:
                raise PlannerError("Your last action was not saved. Check the run, then do it again.") from error
            raise
        self.notice = ""
        self._take_news(opened)
        return done

    def verify(self) -> str:
        """What to tell the user if the file is intact. Otherwise they are offered the way back."""
        from planner.workflow.lab.setbacks import Behind
        from planner.workflow.open_run import Lost

        opened = self.opened
        assert opened
        try:
            return wait_for(self._window, "Checking…", opened.verify)
        except Lost as lost:
            if away := drive_is_off(opened.path):
                raise away from lost
            self.troubled.emit(opened.path, lost)
        except Behind:
            wait_for(self._window, "Reading the run again…", opened.reload, cancellable=False)
            self.take_up(opened)
        raise UserCancelled

    def _cover_scripts(self) -> None:
        if self.draft:
            theme.cover_scripts(text for sample in self.draft.samples for text in (sample.id, *sample.details.values()))
