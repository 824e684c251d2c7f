"""A stage's results: dropped as a file or marked by hand, previewed on the plate, and recorded when confirmed."""

from collections.abc import Sequence
from functools import partial

from msgspec.structs import replace
from PySide6.QtWidgets import QLineEdit

from planner.gui import theme
from planner.gui.actions import Actions
from planner.gui.dialogs import files
from planner.gui.dialogs.messages import confirm, user_action
from planner.gui.dialogs.profiles.approval import ask_deviation
from planner.gui.dialogs.results.analyte_marks import ask_marks, ask_reported
from planner.gui.dialogs.results.finding_questions import ask_all
from planner.gui.dialogs.results.interventions import Interventions
from planner.gui.dialogs.results.results_view import ResultsView
from planner.gui.dialogs.results.run_rules import change_run_rules
from planner.gui.dialogs.samples.list_view import load_files
from planner.gui.pages.page import Page
from planner.gui.pages.record_outlook import foresee, recorded_text
from planner.gui.tasks import Stream, UserCancelled, wait_for
from planner.gui.widgets.basics import Banner, boxed, button, card, column, label, row
from planner.gui.widgets.button_rows import ButtonRows
from planner.gui.widgets.findings_list import FindingsList
from planner.gui.widgets.result_keys import RESULT_KEYS, ResultKeys
from planner.gui.widgets.result_view import ResultView, ShownTest
from planner.gui.workspace import Workspace
from planner.importers import Source
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import ImportAnswers
from planner.lab.model.call_rules import RuleChanges
from planner.lab.model.file_answers import NO_ANSWERS
from planner.lab.model.pools import Control, Result
from planner.lab.planning.follow_ups import can_go_ahead, go_ahead
from planner.lab.rules.assessment import assess
from planner.lab.rules.run_rules import rules_of
from planner.lab.words import counted, listed
from planner.workflow.consequences import consequences, runs_away
from planner.workflow.plans.practice import simulated_results
from planner.workflow.profiles import profile_answers
from planner.workflow.results.importing import named_apart, read_import
from planner.workflow.results.result_import import ResultImport, with_old_plates
from planner.workflow.results.unrecorded import Unrecorded


class ResultsPage(Page):
    manual_section = "plates.md#4-enter-results"

    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace)
        self._unrecorded = Unrecorded()
        self._kept_in = ""  # the profile that was made for a run without one
        self._kept = NO_ANSWERS  # in the saved profile, but not yet in the run, which has its own copy of that
        self._facts_from = ""  # the run whose lot and instrument are on show
        self._filled: dict[QLineEdit, tuple[str, str]] = {}  # a field's own text, and what a file put in its place
        self._interventions = Interventions(self, workspace)
        self.forecast = Stream(self, lambda shown: self.outlook.say(*shown), lambda why: self.outlook.say(why, "error"))
        self._source = label()
        self._choose = button("Choose files…", self._browse)
        self._simulate = button("Simulate the instrument", self._simulate_instrument)
        self._review = button("How it was read…", self._review_files)
        rules = button("Calling rules…", self._edit_rules)
        self._drop = card(
            row((self._source, 1), self._simulate, self._review, self._choose, rules), name="drop", margin=8
        )
        self._lot, self._instrument = QLineEdit(), QLineEdit()
        facts = []
        for field, name in ((self._lot, "Reagent lot"), (self._instrument, "Instrument")):
            field.setAccessibleName(name)
            field.setPlaceholderText("For the report")
            field.setMinimumWidth(60)
            facts.append(row(label(name, wrap=False), (field, 1), spacing=6))
        marks = [
            button(f"{theme.TONES[result].symbol} {result.capitalize()} ({key})", partial(self._mark, result))
            for key, result in RESULT_KEYS.items()
        ]
        self._marking = boxed(row(ButtonRows(*marks, spacing=6), (facts[0], 2), (facts[1], 3), spacing=14))
        self.view = ResultView()
        self.view.picked.connect(self._enable_buttons)  # turning to another plate picks too
        self._before_keys: tuple[Unrecorded, list[ShownTest]] = (self._unrecorded, [])
        keys = ResultKeys(self, self.view.plate.map, self.view.table)
        keys.began.connect(self._note_state)
        keys.marked.connect(lambda result: self._mark(result, move_on=True))
        keys.scanned.connect(self._undo_scan)
        keys.scan_ended.connect(self._select_scanned)
        self.findings, self.outlook = FindingsList(), Banner()
        self.findings.picked.connect(self.view.light)
        self._rest = button("Mark the other pools negative", self._mark_rest)
        self._discard = button("Discard", self._start_over)
        self._correct = button("Correct a result…", self._correct_selected)
        self._ahead_text = label()
        self._ahead = card(row((self._ahead_text, 1), button("Go on with what is in", self._go_ahead)), margin=8)
        self.lay_out(
            self._drop,
            self._ahead,
            self.findings,
            (self.view, 1),
            above_footer=column(self._marking, self.outlook, spacing=6),
            beside_primary=[self._rest, self._discard, self._correct],
        )

    def refresh(self) -> None:
        opened, run, stage = self.workspace.opened, self.workspace.run, self.stage
        assert opened
        if self._unrecorded.read.is_outdated(run):
            self._unrecorded = self._unrecorded.without_files()
            self.news.say("The calling rules have changed. Give the result file again.", "warning")
        unrecorded = self._unrecorded = self._unrecorded.still_open(run)
        is_open = stage in assess(run).open_stages or bool(unrecorded.read.revived and unrecorded.calls)
        if not unrecorded.calls and not unrecorded.read.waits and is_open:
            unrecorded = self._unrecorded = Unrecorded()
        made = unrecorded.to_record(run) if is_open and (unrecorded.calls or unrecorded.read.waits) else None
        calls, findings = (made.calls, made.findings) if made else ({}, [])
        if made:
            findings = [*findings, *runs_away(opened, unrecorded.read.clues)]
        lead = f"Give the result file, or select {self._noun}s and mark them. Nothing is recorded until you confirm."
        if others := [str(each) for each in assess(run).open_stages if each != stage]:
            lead += f" Stage {listed(others)} is open too, and its file is taken here as well."
        self._ahead.setVisible(is_open and not calls and not run.settings.flow and can_go_ahead(run))
        self._ahead_text.setText(
            f"The results so far call for further tests of {counted(len(assess(run).needs), 'sample')}. "
            "Those need not wait for the rest."
        )
        self.head(f"Stage {stage}: results", lead if is_open else "These results are recorded.")
        for part in (self._drop, self._marking, self._rest):
            part.setVisible(is_open)
        self._simulate.setVisible(run.practice)
        self._discard.setVisible(made is not None)
        read = unrecorded.read
        self._review.setVisible(bool(read.sources))
        self._source.setText(self._source_text(read))
        self.findings.show_findings(findings, read.answers)
        if self._facts_from != run.code:
            self._facts_from = run.code
            self._fill_facts(*profile_answers.last_lot_and_instrument(run))
        if not read.sources:
            self._show_facts_of(read)
        self.view.show_stage(with_old_plates(run, read.revived if made else ()), stage, unrecorded, calls, findings)
        self._enable_buttons()
        self.forecast.stop()
        if made and (calls or made.own.absent):
            self.forecast.start(
                partial(foresee, opened, unrecorded, opened.change(self.workspace.operator or "preview"))
            )
            asks = any(map(read.answers.must_answer, findings))
            self.offer(f"Record {counted(len(calls), 'result')}{'…' * asks}", self._record)
            return
        self.outlook.say("Nothing to record yet." if is_open else "")
        if not is_open:
            self.offer_next_step()
        elif run.practice:
            self.offer("Simulate the instrument", self._simulate_instrument)
            self._simulate.hide()
        else:
            self.offer("Choose the result file…", self._browse)

    @property
    def _noun(self) -> str:
        return "tube" if self.workspace.run.has_tubes else "well"

    def enter(self) -> None:
        by_hand = self._marking.isVisibleTo(self) and not self.workspace.run.practice
        keyed = self.view.table if self.workspace.run.has_tubes else self.view.plate.map
        (keyed if by_hand else self.primary).setFocus()

    def unsaved(self) -> str:
        count = len(self._unrecorded.still_open(self.workspace.run).calls)
        return f"{counted(count, 'result')} on the screen would be lost: they are not recorded yet." if count else ""

    def forget(self) -> None:
        self._unrecorded = Unrecorded()
        self._kept_in = self._facts_from = ""
        self._kept = NO_ANSWERS

    def _fill_facts(self, lot: str, instrument: str) -> None:
        self._filled = {}
        for field, text in ((self._lot, lot), (self._instrument, instrument)):
            field.setText(text)
            field.setCursorPosition(0)

    def _show_facts_of(self, read: ResultImport) -> None:
        """What a file filled in goes with that file. What was typed stays, or comes back."""
        for field, text in ((self._lot, read.lot), (self._instrument, read.instrument)):
            own, filled = self._filled.pop(field, ("", None))
            own = own if field.text() == filled else field.text()
            if (text or own) != field.text():
                field.setText(text or own)
                field.setCursorPosition(0)
            if text:
                self._filled[field] = (own, field.text())

    def _source_text(self, read: ResultImport) -> str:
        if not read.sources:
            return "Drop the result file or the filled-in workbook here, or paste cells."
        whose = read.whose or [f"Read {', '.join(source.name for source in read.sources)}."]
        return " ".join([*whose, read.method] if len(read.rules) == 1 else whose)

    def _show(self, unrecorded: Unrecorded) -> None:
        self._unrecorded = unrecorded
        self.refresh()

    def _mark(self, result: Result | None, *, move_on: bool = False) -> None:
        tests = self.view.selected()
        selected = [test.id for test in tests]
        try:
            marked = self._unrecorded.marked(self.workspace.run, selected, self._by_analyte(tests, result))
            marked = self._with_reported(marked, tests) if result is Result.POSITIVE else marked
        except PlannerError as refusal:
            self._interject(str(refusal))
            return
        except UserCancelled:
            return
        if self._marking.isVisible():
            if move_on and result and len(selected) == 1:
                self.view.select_next()
            self._show(marked)

    def _by_analyte(self, tests: list[ShownTest], result: Result | None) -> Result | dict[str, Result] | None:
        """One key serves all analytes where it marks a negative, or a control as expected."""
        run = self.workspace.run
        free = self._unrecorded.markable(run, [test.id for test in tests])
        analytes = [name for name in run.analytes if any(name in own for own in free.values())]
        expected = all(isinstance(test, Control) and test.expect == result for test in tests)
        if result in (None, Result.NEGATIVE) or len(analytes) == 1 or expected or not self._marking.isVisible():
            return result
        assert result
        return ask_marks(self, [test.well or test.id for test in tests], analytes, result)

    def _with_reported(self, marked: Unrecorded, tests: list[ShownTest]) -> Unrecorded:
        """Only a sample's own test has anything to report."""
        run = self.workspace.run
        for pool in filter(None, (run.pools.get(test.id) for test in tests if test.id in marked.marks)):
            targets = rules_of(run, confirming=run.is_confirming(pool.id)).reported_targets
            if targets and pool.is_single and self._marking.isVisible():
                marked = marked.with_reported(pool.id, ask_reported(self, run.samples[pool.members[0]].id, targets))
        return marked

    def _note_state(self) -> None:
        self._before_keys = (self._unrecorded, self.view.selected())

    def _undo_scan(self) -> None:
        unrecorded, selected = self._before_keys
        self._show(unrecorded)
        self.view.select(selected)
        self._interject(
            f"Only P, N, I and Q mark a {self._noun}, so those keys were ignored. Check the marks, and go on."
        )

    def _select_scanned(self, text: str) -> None:
        """With tubes, the next key is for the one in hand. If that is unknown, it must mark no other."""
        run = self.workspace.run
        if not run.has_tubes:
            return
        sample = run.sample_numbers.get(text)
        own = [pool.id for pool in run.pools_by_sample[sample] if pool.is_single] if sample is not None else []
        test_id = own[-1] if own else run.own_id(text)
        self.view.turn_to(test_id)
        self.view.select(found := [test for test in self.view.table.rows if test.id == test_id])
        if found:
            self.forecast.stop()
            self.outlook.say(f"{test_id} is selected. Mark it with P, N, I or Q.")
        else:
            self._interject(f"{text} is no tube of this stage. Nothing is selected.")

    def _interject(self, text: str) -> None:
        self.forecast.stop()
        self.outlook.say(text, "warning")

    def _mark_rest(self) -> None:
        rest = self._unrecorded.unmarked_pools(self.workspace.run, self.view.plate.shown)
        where = "in this list" if self.workspace.run.has_tubes else f"on {self.view.plate.shown}"
        text = f"{counted(len(rest), 'pool')} {where} will be marked negative. Did each test negative?"
        if rest and confirm(self, "Mark the other pools negative?", text, "Yes, each is negative"):
            self._show(self._unrecorded.marked(self.workspace.run, rest, Result.NEGATIVE))

    def _start_over(self) -> None:
        self._show(Unrecorded())

    def _enable_buttons(self) -> None:
        self._rest.setEnabled(bool(self._unrecorded.unmarked_pools(self.workspace.run, self.view.plate.shown)))
        self._correct.setVisible(any(test.id in self.workspace.run.calls for test in self.view.table.rows))

    @user_action
    def _go_ahead(self) -> None:
        change = self.workspace.change()
        wait_for(self, "Working out the next step…", partial(go_ahead, change))
        self.workspace.commit(change, " ".join(consequences(change)), move_on=True)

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
    def take(self, sources: Sequence[Source]) -> None:
        """New files take the place of those read before; marks made by hand stay."""
        text = "The file that was read before is not recorded yet. Record it first, or drop several files together."
        if not Unrecorded(self._unrecorded.read).calls or confirm(self, "Use this file instead?", text, "Use this one"):
            self._read(sources, ImportAnswers(strict=True))

    @user_action
    def _review_files(self) -> None:
        read = self._unrecorded.read
        self._read(read.sources, read.answers, review=True)

    @user_action
    def _edit_rules(self) -> None:
        read = self._unrecorded.read
        waits = bool(self._unrecorded.calls or read.sources)
        change_run_rules(self, self.workspace, read.answers.rules, move_on=not waits)
        if read.sources:
            # What the old rules gave must not stay on the screen if the new ones refuse the file.
            self._show(self._unrecorded.without_files())
            self.news.say("")
            self._read(read.sources, replace(read.answers, rules=RuleChanges()))

    def _read(self, sources: Sequence[Source], answers: ImportAnswers, *, review: bool = False) -> None:
        """The view opens only where a file raises a question or is refused, or where the user asks for it."""
        assert self.workspace.opened
        self.workspace.meet_partners()
        opened, sources = self.workspace.opened, named_apart(sources)
        run, partners = opened.run, [each.run for each in opened.partners.values()]
        read = partial(read_import, run, sources, lab=opened.lab, partners=partners)
        answers, found = wait_for(self, "Reading…", partial(profile_answers.read_as_kept, read, answers, self._kept))
        news = ""
        if review or isinstance(found, PlannerError):
            view = ResultsView(self, run, read, sources, answers, self._kept_in or run.profile.name)
            found = view.run(found)
            self._kept_in = view.kept_in or self._kept_in
            if view.kept_in and not run.profile.approval:  # else only a draft has them
                self._kept |= profile_answers.said_about_files(found)
            news = view.kept_in and f"Kept the answers in the profile “{view.kept_in}”."
        self._show(self._unrecorded.with_read(found))
        self._show_facts_of(self._unrecorded.read)
        self.news.say(news, "success")
        self.view.turn_to(next(iter(found.calls or found.waits), ""))
        first = next(iter(self.findings.findings), None)
        if first and (first.wells or (run.has_tubes and first.tests)):
            self.view.light(first)
        else:
            self.view.select_first_without_result()
        self.primary.setFocus()

    @user_action
    def _record(self) -> None:
        run = self.workspace.run
        if (unrecorded := ask_all(self, run, self._unrecorded, self.view.light)) is None:
            self._show(self._unrecorded.without_files())
            self.news.say("The file was not used.", "info")
            return
        if question := unrecorded.read.open_deviation(run):
            reason = ask_deviation(self, question)
            unrecorded = unrecorded.answered(replace(unrecorded.read.answers, deviation=reason))
        facts, change = (self._lot.text().strip(), self._instrument.text().strip()), self.workspace.change()
        made = wait_for(self, "Working out the next step…", lambda: unrecorded.add_to(change, *facts))
        self.workspace.commit(change, recorded_text(made, change), move_on=True)
        if unrecorded.read.sources:
            self._kept = NO_ANSWERS
        self._fill_facts(*facts)
        profile_answers.note_lot_and_instrument(run, *facts)
        self._unrecorded = Unrecorded()
