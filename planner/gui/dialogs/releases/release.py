"""Shows what the lab system is owed, and writes it."""

from pathlib import Path

from msgspec import Struct
from PySide6.QtWidgets import QDialog, QWidget

from planner.gui.dialogs.files import folder_to_save
from planner.gui.dialogs.messages import user_action
from planner.gui.dialogs.results.finding_questions import ask_about
from planner.gui.tasks import UserCancelled, wait_for
from planner.gui.widgets.basics import Banner, Chooser, boxed, button, column, label, row
from planner.gui.widgets.table import Column, TableView, state_column
from planner.gui.workspace import Step, Workspace
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import ImportAnswers
from planner.lab.model.events import Released
from planner.lab.model.run import Run
from planner.lab.rules.assessment import Status
from planner.lab.rules.doubts import doubts_by_sample
from planner.lab.rules.releases import Due
from planner.lab.rules.reviews import needs_review, to_review
from planner.lab.wording.evidence import doubt_about
from planner.lab.wording.findings import text_of
from planner.lab.words import counted, listed
from planner.store import preferences
from planner.workflow.releases import releasing

_FORMATS = {"csv": "CSV", "hl7": "HL7 v2.5.1"}
_ORDER = list(Status)


class _Destination(Struct, frozen=True):
    folder: str = ""
    format: str = "csv"


def _analyte_column(name: str) -> Column:
    return state_column(name, lambda due: due.statuses[name])


def _earlier(run: Run) -> dict[int, str]:
    """The releases that can be asked for again, latest first."""
    return {
        event.number: f"Release {event.number} again: {counted(len(event.results), 'result')}, "
        f"sent {entry.when} as {event.format.upper()}"
        for entry in reversed(run.releases)
        if isinstance(event := entry.event, Released) and event.results
    }


def _to_send(run: Run, again: int | None) -> tuple[list[Due], str]:
    """Or why that release cannot be sent again."""
    try:
        return releasing.results_for(run, again), ""
    except PlannerError as error:
        return [], str(error)


class ReleaseDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        workspace.follower.require_newest()
        if workspace.to_withhold:
            samples = listed(list(workspace.to_withhold))
            raise PlannerError(f"Save the review first. Until then, the result of {samples} is not withheld.")
        super().__init__(parent)
        self._shown: list[Due] = []
        self._workspace = workspace
        self.setWindowTitle("Release results")
        self.resize(820, 560)
        # A practice run is never offered the folder that the lab system watches.
        self._memory = "release-practice" if workspace.run.practice else "release"
        last = preferences.recall(self._memory, _Destination) or _Destination()
        self._folder = last.folder
        self._format = Chooser()
        self._format.setAccessibleName("Format")
        self._format.addItems(list(_FORMATS.values()))
        self._format.setCurrentText(_FORMATS.get(releasing.codes_for(workspace.run).format or last.format, ""))
        self._format.currentIndexChanged.connect(lambda _: self._show_destination())
        self._what = Chooser()
        self._what.setAccessibleName("What to send")
        self._what.activated.connect(lambda _: self._choose_what())
        self._what_row = boxed(row(label("What to send", wrap=False), (self._what, 1)))
        self._waits = Banner()
        self._review = button("Go to the review", self._go_to_review)
        self.summary, self._rest, self._where = label(look="heading"), label(look="muted"), label()
        self._news, self._gaps, self.table = Banner(), Banner(), TableView("Results to release")
        self._choose = button("Choose a folder…", self._choose_folder)
        self._release, self._close = button("Release", self._write, "primary"), button("Close", self.reject)
        self.setLayout(
            column(
                self.summary,
                self._rest,
                self._what_row,
                row((self._waits, 1), self._review),
                self._news,
                (self.table, 1),
                row(self._format, (self._where, 1), self._choose),
                self._gaps,
                row(None, self._close, self._release),
                margin=18,
            )
        )
        self._refresh(parent)

    @property
    def _form(self) -> str:
        return list(_FORMATS)[self._format.currentIndex()]

    @property
    def _again(self) -> int | None:
        number: int | None = self._what.currentData()
        return number

    def _choose_what(self) -> None:
        self._news.say("")
        self._refresh(self)
        self._what.setFocus()

    def _go_to_review(self) -> None:
        self.reject()
        self._workspace.go(Step("review"))

    def _offer_earlier(self, run: Run) -> None:
        again = self._again
        self._what.clear()
        self._what.addItem("New and changed results")
        for number, text in _earlier(run).items():
            self._what.addItem(text, number)
        self._what.setCurrentIndex(max(0, self._what.findData(again)) if again else 0)
        self._what_row.setVisible(self._what.count() > 1)

    def _refresh(self, parent: QWidget) -> None:
        run = self._workspace.run
        self._offer_earlier(run)
        again = self._again
        (self._shown, refusal), rest, self._missing = wait_for(
            parent,
            "Reading…",
            lambda: (_to_send(run, again), releasing.still_to_come(run), releasing.missing_codes(run)),
            cancellable=False,
        )
        due = sorted(self._shown, key=lambda each: (not each.corrects, _ORDER.index(each.status)))
        if again:
            heading = f"To go out again: {releasing.tally(due)}" if due else f"Release {again} cannot be sent again"
            self._rest.setText("Send a release again only if its file was lost, or had the wrong format.")
        else:
            heading = f"To go out: {releasing.tally(due)}" if due else "Nothing new to release"
            self._rest.setText("Each result goes to the lab system once, and again only if it changes.")
        self.summary.setText("PRACTICE: " * run.practice + heading)
        is_held_up = not again and bool(needs_review(run) or run.withheld) and bool(to_review(run))
        self._waits.say(refusal if again else rest, "warning" if refusal or is_held_up else "info")
        self._review.setVisible(is_held_up)
        named = [name for name in run.analytes if name and all(name in each.statuses for each in due)]
        columns = [
            Column("Sample", lambda each: each.sample),
            state_column("Status", lambda each: each.status),
            *map(_analyte_column, named if len(named) > 1 else ()),
            Column("Release", lambda each: f"corrected; was {each.was}" if each.corrects else "final"),
        ]
        if doubts := doubts_by_sample(run):
            columns.append(Column("Note", lambda each: doubt_about(run, each.number) if each.number in doubts else ""))
        self.table.show_rows(due, columns)
        self._release.setEnabled(bool(due))
        (self._release if due else self._close).setFocus()
        self._show_destination()

    def _show_destination(self) -> None:
        self._where.setText(f"to {self._folder}" if self._folder else "to a folder that you choose")
        self._gaps.say(self._missing if self._form == "hl7" else "", "warning")

    @user_action
    def _choose_folder(self) -> None:
        self._ask_folder()

    def _ask_folder(self) -> None:
        self._folder = str(folder_to_save(self, "The folder that the lab system reads"))
        self._show_destination()

    def _look_again(self) -> None:
        try:
            self._workspace.follower.require_newest()
        except UserCancelled:  # the run has been closed, or restored
            self.reject()
            raise
        self._workspace.meet_partners()

    @user_action
    def _write(self) -> None:
        if not self._folder:
            self._ask_folder()
        opened, operator, again = self._workspace.opened, self._workspace.operators.ask(), self._again
        folder, form, shown = Path(self._folder), self._form, self._shown
        assert opened

        self._look_again()
        answers, doubts = ImportAnswers(strict=True), releasing.to_answer(opened, again)
        while unanswered := list(filter(answers.must_answer, doubts)):
            if (answered := ask_about(self, unanswered, answers)) is None:
                self._news.say(f"Nothing was released. {text_of(unanswered[0])}", "info")
                return
            answers = answered

        def write() -> releasing.ReleaseOutcome:
            if not folder.is_dir():  # made anew on this PC, it would be one that nothing reads
                raise PlannerError(f"{folder} cannot be reached. Connect its drive, or choose another folder.")
            if _to_send(opened.run, again)[0] != shown:
                raise PlannerError("The results have changed, so nothing was released. Check the new list.")
            return releasing.release(opened, folder, form, operator, answers, again)

        try:
            self._look_again()  # a question may have stood open
            done = self._workspace.write(write)
            self._what.setCurrentIndex(0)
        finally:
            if self._workspace.opened:
                self._refresh(self)
            else:
                self.reject()
        preferences.note(self._memory, _Destination(self._folder, form))
        if done.paths:
            if not self.table.rows:
                self.summary.setText("PRACTICE: " * opened.run.practice + "Released")
            names = listed([path.name for path in done.paths], 2)
            said = f"Released {releasing.tally(done.results)}{' again' * bool(again)} as {names}. {done.warning}"
            self._news.say(said.strip(), "warning" if done.warning else "success")
