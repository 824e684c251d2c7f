"""A stage's results: dropped as a file or marked by hand, previewed on the plate, and recorded when confirmed."""

from collections.abc import Iterator, Sequence
from functools import partial

from msgspec.structs import asdict, replace

from planner.gui import fields, theme
from planner.gui.actions import Actions
from planner.gui.dialogs import files
from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.dialogs.interventions import Interventions
from planner.gui.dialogs.messages import confirm, user_action
from planner.gui.dialogs.questions import load_files, read_asking
from planner.gui.pages.page import Page
from planner.gui.tasks import Stream, wait_for
from planner.gui.widgets.basics import Banner, boxed, button, card, column, label, row
from planner.gui.widgets.result_keys import RESULT_KEYS, ResultKeys
from planner.gui.widgets.result_view import ResultView
from planner.gui.workspace import Workspace
from planner.importers import Source
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import ImportAnswers
from planner.lab.intake.rules_in_force import rules_in_force
from planner.lab.model.call_rules import RuleChanges
from planner.lab.model.pools import Control, Pool, Result
from planner.lab.rules.assessment import assess
from planner.lab.words import counted, some_of
from planner.workflow.consequences import consequences, is_trouble, tally, unpipetted_warning
from planner.workflow.importing import ResultImport, read_import
from planner.workflow.practice import simulated_results
from planner.workflow.unrecorded import Unrecorded


class ResultsPage(Page):
    manual_section = "Enter results"

    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace)
        self._unrecorded = Unrecorded()
        self._rules = RuleChanges()  # as the user set them here, for this run
        self._interventions = Interventions(self, workspace)
        self.forecast = Stream(self, lambda shown: self.outlook.say(*shown), lambda why: self.outlook.say(why, "error"))
        self._source = label()
        self._choose = button("Choose files…", self._browse)
        self._simulate = button("Simulate the instrument", self._simulate_instrument)
        bar = row((self._source, 1), self._simulate, self._choose, button("Calling rules…", self._edit_rules))
        self._drop = card(bar, name="drop", margin=8)
        marks = [
            button(f"{theme.TONES[result].symbol} {result.capitalize()} ({key})", partial(self._mark, result))
            for key, result in RESULT_KEYS.items()
        ]
        self._marking = boxed(row(*marks, None, spacing=6))
        self.view = ResultView()
        self.view.picked.connect(self._enable_correcting)  # turning to another plate picks too
        self._before_keys: tuple[Unrecorded, list[Pool | Control]] = (self._unrecorded, [])
        keys = ResultKeys(self, self.view.plate.map, self.view.table)
        keys.began.connect(self._note_state)
        keys.marked.connect(lambda result: self._mark(result, move_on=True))
        keys.scanned.connect(self._undo_scan)
        self._notes, self.outlook = Banner(), Banner()
        self._rest = button("Mark the other pools negative", self._mark_rest)
        self._discard = button("Discard", self._start_over)
        self._correct = button("Correct a result…", self._correct_selected)
        self.lay_out(
            self._drop,
            self._notes,
            (self.view, 1),
            above_footer=column(self._marking, self.outlook, spacing=6),
            beside_primary=[self._rest, self._discard, self._correct],
        )

    def refresh(self) -> None:
        run, stage = self.workspace.run, self.stage
        unrecorded = self._unrecorded = self._unrecorded.still_open(run)
        is_open = stage in assess(run).open_stages
        calls = unrecorded.calls if is_open else {}
        if not calls and not unrecorded.read.waits and is_open:
            unrecorded = self._unrecorded = Unrecorded()
        lead = "Drop the result file here, or select wells and mark them. Nothing is recorded until you confirm."
        self.head(f"Stage {stage}: results", lead if is_open else "These results are recorded.")
        for part in (self._drop, self._marking, self._rest):
            part.setVisible(is_open)
        self._simulate.setVisible(run.practice)
        self._discard.setVisible(bool(calls))
        self._source.setText(self._source_text(unrecorded.read))
        self._notes.say(some_of(unrecorded.read.notes) if is_open else "", "warning")
        self.view.show_stage(run, stage, unrecorded)
        self._enable_correcting()
        self.forecast.stop()
        if calls:
            self.forecast.start(partial(self._foresee, unrecorded))
            self.offer(f"Record {counted(len(calls), 'result')}", self._record)
            return
        self.outlook.say("Nothing to record yet." if is_open else "")
        if not is_open:
            self.offer_next_step()
        elif run.practice:
            self.offer("Simulate the instrument", self._simulate_instrument)
            self._simulate.hide()
        else:
            self.offer("Choose the result file…", self._browse)

    def enter(self) -> None:
        by_hand = self._marking.isVisibleTo(self) and not self.workspace.run.practice
        (self.view.plate.map if by_hand else self.primary).setFocus()

    def unsaved(self) -> str:
        count = len(self._unrecorded.still_open(self.workspace.run).calls)
        return f"{counted(count, 'result')} on the screen would be lost: they are not recorded yet." if count else ""

    def forget(self) -> None:
        self._unrecorded = Unrecorded()
        self._rules = RuleChanges()

    def _source_text(self, read: ResultImport) -> str:
        if not read.sources:
            return "Drop the instrument's export or the filled-in workbook here, or paste cells."
        return " ".join([f"Read {', '.join(source.name for source in read.sources)}.", read.method])

    def _foresee(self, unrecorded: Unrecorded) -> Iterator[tuple[str, str]]:
        run = self.workspace.run
        change = unrecorded.change(run, self.workspace.operator)
        text = " ".join([f"To record: {tally(unrecorded.calls, run)}.", *consequences(change)])
        yield text, "warning" if is_trouble(change) or unrecorded.read.waits else "info"

    def _show(self, unrecorded: Unrecorded) -> None:
        self._unrecorded = unrecorded
        self.refresh()

    def _mark(self, result: Result | None, *, move_on: bool = False) -> None:
        selected = [test.id for test in self.view.selected()]
        try:
            marked = self._unrecorded.marked(self.workspace.run, selected, result)
        except PlannerError as refusal:
            self._interject(str(refusal))
            return
        if self._marking.isVisible():
            if move_on and result and len(selected) == 1:
                self.view.select_next()
            self._show(marked)

    def _note_state(self) -> None:
        self._before_keys = (self._unrecorded, self.view.selected())

    def _undo_scan(self) -> None:
        unrecorded, selected = self._before_keys
        self._show(unrecorded)
        self.view.select(selected)
        self._interject("Only P, N, I and Q mark a well, so those keys were ignored. Check the marks, and go on.")

    def _interject(self, text: str) -> None:
        self.forecast.stop()
        self.outlook.say(text, "warning")

    def _mark_rest(self) -> None:
        rest = self._unrecorded.unmarked_pools(self.workspace.run, self.view.plate.shown)
        text = (
            f"{counted(len(rest), 'pool')} on {self.view.plate.shown} will be marked negative. Did each test negative?"
        )
        if rest and confirm(self, "Mark the other pools negative?", text, "Yes, each is negative"):
            self._show(self._unrecorded.marked(self.workspace.run, rest, Result.NEGATIVE))

    def _start_over(self) -> None:
        self._show(Unrecorded())

    def _enable_correcting(self) -> None:
        self._correct.setVisible(any(test.id in self.workspace.run.calls for test in self.view.table.rows))

    @user_action
    def _correct_selected(self) -> None:
        if len(selected := self.view.selected()) != 1:
            raise PlannerError("Select the one pool or control whose result is wrong.")
        self._interventions.correct(selected[0].id)

    @user_action
    def _browse(self) -> None:
        self.take(load_files(self, files.files_to_open(self, "Choose result files", files.TABLES, several=True)))

    @user_action
    def _simulate_instrument(self) -> None:
        self.take([simulated_results(self.workspace.run)])

    @user_action
    def take(self, sources: Sequence[Source], answers: ImportAnswers | None = None) -> None:
        """New files take the place of those read before; marks made by hand stay."""
        run, before = self.workspace.run, self._unrecorded
        text = "The file that was read before is not recorded yet. Record it first, or drop several files together."
        if answers is None and before.read.calls and not confirm(self, "Use this file instead?", text, "Use this one"):
            return
        said = (answers or ImportAnswers()).with_rules(self._rules)
        found = read_asking(self, sources, lambda files: read_import(run, sources, said.with_files(files)), "")
        self._show(before.with_read(found))
        self.news.say("")
        self.view.turn_to(next(iter(found.calls or found.waits)))
        self.primary.setFocus()

    @user_action
    def _edit_rules(self) -> None:
        run, read = self.workspace.run, self._unrecorded.read
        rules = rules_in_force(run, self._rules)
        self._rules = ask_form(
            self,
            "Calling rules",
            fields.IMPORT_RULES,
            lambda given: RuleChanges.between(rules_in_force(run), replace(rules, **given)),
            values=asdict(rules),
            intro="How numbers become results, from here on in this run. The record keeps the rules of each import.",
        )
        if read.sources:
            self.take(read.sources, read.answers)

    @user_action
    def _record(self) -> None:
        run, unrecorded = self.workspace.run, self._unrecorded
        change = wait_for(self, "Working out the next step…", lambda: unrecorded.change(run, self.workspace.operator))
        doubt = unpipetted_warning(change)
        if doubt and not confirm(self, "Were these pools made?", doubt, "Every sample went in"):
            return
        news = " ".join([f"Recorded {tally(unrecorded.calls, run)}.", *consequences(change)])
        self.workspace.commit(change, news, move_on=True)
        self._unrecorded = Unrecorded()
