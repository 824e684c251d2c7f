"""A flow run's one page for the whole day. It is worked with a scanner and the function keys."""

from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import count

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QLineEdit, QPushButton

from planner.gui import theme
from planner.gui.actions import Actions
from planner.gui.dialogs import files
from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.dialogs.messages import confirm, user_action
from planner.gui.dialogs.plates.flow_labels import FlowLabels
from planner.gui.dialogs.results import flow_results
from planner.gui.dialogs.results.interventions import Interventions
from planner.gui.dialogs.samples.list_view import load_files
from planner.gui.pages.page import Page
from planner.gui.tasks import UserCancelled
from planner.gui.widgets.basics import Banner, boxed, button, card, label, row
from planner.gui.widgets.button_rows import ButtonRows
from planner.gui.widgets.flow_board import FlowBoard
from planner.gui.widgets.form import choice_field
from planner.gui.workspace import Workspace
from planner.importers import Source
from planner.lab.actions import flow
from planner.lab.errors import PlannerError
from planner.lab.model.findings import Code, Finding
from planner.lab.model.pools import Pool
from planner.lab.rules.assessment import POSITIVES, Status, assess
from planner.lab.rules.change import Change
from planner.lab.rules.flow import Board, board, has_waited_enough, laid_out_on, pool_size, tubes_in
from planner.lab.wording.findings import Refused, line_of
from planner.lab.words import counted
from planner.workflow.plans import practice_day
from planner.workflow.results.inbox import InboxFile
from planner.workflow.samples import flow_day
from planner.workflow.samples.flow_day import Reply, names_in, tube_name

_READY = Reply("Scan a tube", "A sample joins the open pool. A pool's label starts the check of its samples.")
_CLOCK_MS = 20_000
_MOST_FILES = 2


def now() -> datetime:
    return datetime.now().astimezone()


class FlowPage(Page):
    manual_section = "flow.md#the-day"

    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace)
        self._actions, self._interventions = actions, Interventions(self, workspace)
        self._reply, self._refusal, self._tubes = _READY, "", Board([], [], [], [])
        self._last_result = _READY
        self.field = QLineEdit(placeholderText="Scan here, or type an ID and press Enter")
        self.field.setAccessibleName("Scan")
        self.field.setProperty("look", "large")
        self.field.returnPressed.connect(self._entered)
        self._headline, self._detail, self._filling, self._stop = (
            label(look="hero"),
            label(look="large"),
            Banner(),
            label(look="refusal"),
        )
        self._filling.setObjectName("filling")
        self.board, self._labels, self._files = FlowBoard(), FlowLabels(self, workspace), Banner()
        self._open = self._key_button("Open the file", "F11", self._open_waiting)
        self._waiting = boxed(row((self._files, 1), self._open))
        self._opened_files: list[InboxFile] = []  # recorded since the watcher last looked
        self._undo = self._key_button("Undo the last arrival", "F9", self._undo_scan)
        self._close = self._key_button("Close the pool", "F2", self._close_pool)
        tools = ButtonRows(
            self._key_button("Loaded", "F3", self._load),
            self._key_button("Enter a result…", "F4", self._enter_result),
            self._key_button("Result file…", "F5", self._browse),
            self._key_button("Labels…", "F7", self._print_labels),
            self._key_button("Lost tube…", "F8", actions.withdraw),
            self._labels.chooser,
            spacing=6,
        )
        self._practice = (
            button("A tube arrives", self._simulate_tube, repeats=True),
            button("Simulate the instrument", self._simulate_results),
        )
        self._end = button("End the day…", self._end_day)
        scanning = card(row((self.field, 1), self._undo), self._headline, self._detail, self._stop, spacing=6)
        self.lay_out(
            scanning,
            self._labels,
            self._waiting,
            row((self._filling, 1), self._close),
            (self.board, 1),
            tools,
            beside_primary=[self._end, *self._practice],
        )
        for widget in (self.field, *self.board.tables, *self.findChildren(QPushButton)):
            widget.installEventFilter(self)
        QShortcut(QKeySequence("Esc"), self, self._start_afresh, context=Qt.ShortcutContext.WidgetWithChildrenShortcut)
        self._clock = QTimer(self, interval=_CLOCK_MS)
        self._clock.timeout.connect(self.refresh)
        self._labels.chooser.clicked.connect(self.field.setFocus)
        actions.watcher.looked.connect(self._looked)

    def _key_button(self, text: str, key: str, action: Callable[[], object]) -> QPushButton:
        made = button(f"{text}  {key}", action, "small")
        # A button's own shortcut clicks only after a moment, by when the next scan may have come.
        shortcut = QShortcut(QKeySequence(key), self, lambda: made.click() if made.isVisible() else None)
        shortcut.setAutoRepeat(False)
        made.clicked.connect(self.field.setFocus)
        return made

    def refresh(self) -> None:
        run = self.workspace.run
        assessment, self._tubes = assess(run), board(run)
        counts, positive = assessment.counts, sum(assessment.counts[status] for status in POSITIVES)
        so_far = f"{positive:,} positive, {counts[Status.NEGATIVE]:,} negative, {counts[Status.PENDING]:,} waiting"
        self.head(
            "Tubes and cartridges",
            f"{counted(len(run.samples), 'sample')}: {so_far}. {counted(assessment.tests_used, 'test')} used.",
        )
        if self._reply.in_hand and self._reply.in_hand not in (pool.id for pool in self._tubes.to_load):
            self._reply = _READY
        self._show_reply()
        self._show_filling()
        self.board.show_board(run, self._tubes, now())
        self._labels.follow(run, self._tubes.to_load)
        self._show_files()
        arrival, instrument = self._practice
        arrival.setVisible(run.practice and run.is_flowing)
        instrument.setVisible(run.practice and not assessment.finished)
        self._end.setVisible(run.is_flowing)
        self._undo.setEnabled(run.is_flowing and bool(run.samples))
        if assessment.holds or assessment.finished:
            self.offer_next_step()
        else:
            self.offer("Choose a result file…", self._browse, enabled=bool(self._tubes.to_load or self._tubes.running))

    def _show_reply(self) -> None:
        reply = self._reply
        if reply is _READY and not self.workspace.run.is_flowing:
            reply = Reply(
                "The day is closed", "No more samples join. A pool's label still starts the check of its samples."
            )
        elif reply is _READY and self.workspace.run.practice:
            reply = Reply("Click “A tube arrives”", "It stands for the scan of a sample. Four samples fill a pool.")
        self._headline.setText(reply.headline)
        self._detail.setText(f"{reply.detail} {'Esc goes back to arrivals.' * bool(reply.in_hand)}".strip())
        self._stop.setText(f"✕ {self._refusal}\nPress Esc to go on. No scan counts until then.")
        for widget in (self._headline, self._detail):
            widget.setHidden(bool(self._refusal))
        self._stop.setVisible(bool(self._refusal))

    def _show_filling(self) -> None:
        run, moment = self.workspace.run, now()
        pools, lines = [pool for pool in self._tubes.filling if tubes_in(run, pool)], []
        for pool in pools:
            members, waited = tubes_in(run, pool), (moment - laid_out_on(run, pool)).total_seconds() // 60
            advice = " That is long enough: close it now." * has_waited_enough(run, pool, moment)
            filled = f"{tube_name(pool)} has {len(members)} of {pool_size(run)}: {names_in(run, members)}."
            lines.append(f"{filled} The first has waited {waited:.0f} min.{advice}")
        is_due = any(has_waited_enough(run, pool, moment) for pool in pools)
        self._filling.say("\n".join(lines) or "No pool is filling.", "warning" if is_due else "info")
        self._close.setEnabled(bool(pools))

    def _waiting_files(self) -> list[InboxFile]:
        waiting = self._actions.watcher.waiting_for(self.workspace.run.code)
        return [file for file in waiting if file not in self._opened_files]

    def _show_files(self) -> None:
        waiting, problem = self._waiting_files(), self._actions.watcher.problem
        lines = [
            file.why if file.why.startswith(file.name) else f"{file.name}: {file.why}" for file in waiting[:_MOST_FILES]
        ]
        lines = [f"Waiting for you: {line}" for line in lines]
        lines += [f"And {len(waiting) - _MOST_FILES:,} more."] * (len(waiting) > _MOST_FILES)
        self._files.say("\n".join(filter(None, [problem, *lines])), "warning")
        self._open.setVisible(any(file.can_be_opened for file in waiting))
        self._waiting.setVisible(bool(problem or lines))

    def _looked(self, recorded: Sequence[InboxFile]) -> None:
        self._opened_files = []
        if self.workspace.opened and self.workspace.step.page == "flow":
            self._show_files()

    @user_action
    def _open_waiting(self) -> None:
        waiting, before = [file for file in self._waiting_files() if file.can_be_opened], self.workspace.run
        file = waiting[0]
        if len(waiting) > 1:
            which = choice_field("at", "File", {at: each.name for at, each in enumerate(waiting)})
            file = waiting[ask_form(self, "Open a waiting file", [which], lambda given: int(given["at"]), verb="Open")]
        self._actions.open_waiting(file._replace(run=before.code))  # a day's export may be for other runs too
        if self.workspace.opened and self.workspace.run is not before:
            self._opened_files.append(file)
            self._show_files()

    def follow(self, refresh: Callable[[], None]) -> None:
        if self._reply is self._last_result:  # the other PC may have corrected it
            self._reply = _READY
        refresh()

    def enter(self) -> None:
        self.field.setFocus()
        self._clock.start()

    def leave(self) -> None:
        self._clock.stop()

    def forget(self) -> None:
        self._reply, self._refusal = _READY, ""
        self.field.clear()
        self._labels.forget()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A scanner types wherever the focus is, and may end with Tab."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if watched is self.field and event.key() == Qt.Key.Key_Tab and self.field.text():
                self._entered()
                return True
            is_typed = (
                event.text().strip()
                and event.text().isprintable()
                and not event.modifiers() & Qt.KeyboardModifier.ControlModifier
            )
            if watched is not self.field and is_typed:
                self.field.setFocus()
                self.field.setText(event.text())
                return True
        return super().eventFilter(watched, event)

    def _entered(self) -> None:
        text = self.field.text().strip()
        self.field.clear()
        if text and self._refusal:
            QApplication.beep()
        elif text:
            theme.cover_scripts([text])
            self._do(lambda change: flow_day.scan(change, text, self._reply.in_hand))

    def _do(self, command: Callable[[Change], Reply]) -> None:
        """The reply shows only once it is saved. A refusal stays until Esc, since the next scan would hide it."""
        workspace = self.workspace
        try:
            assert workspace.opened
            change = workspace.opened.change(workspace.operators.known())
            reply = command(change)
            workspace.commit(change, quietly=True, keep_keys=True)
            self._reply, self._refusal = reply, ""
            self.board.choose(reply.about)
        except PlannerError as refusal:
            self._refusal = str(refusal)
            QApplication.beep()
        if workspace.opened:
            self.news.say("")
            self.refresh()

    def _start_afresh(self) -> None:
        self._reply, self._refusal = self._reply if self._refusal else _READY, ""
        self.field.clear()
        self.field.setFocus()
        self._show_reply()

    def _undo_scan(self) -> None:
        """After a refusal, or while a pool is checked, the last scan was no arrival. So no sample leaves then."""

        def undo(change: Change) -> Reply:
            if self._reply.in_hand:
                raise PlannerError("A pool is being checked. Go back to arrivals before you undo one.")
            flow.undo_scan(change)
            return Reply(f"{change.before.samples[-1].id} is taken out", "Keep it out of the pool.")

        if self._refusal:
            self._start_afresh()
        else:
            self._do(undo)

    def _close_pool(self) -> None:
        def close(change: Change) -> Reply:
            chosen = [pool for pool in self._tubes.filling if tubes_in(change.run, pool)][:1]
            flow.close_pools(change, [pool.id for pool in chosen])
            return flow_day.closed(change.run, chosen)

        self._do(close)

    def _meant(self, usual: Sequence[Pool]) -> Pool:
        """The tube in hand, else the selected one, else the only one that can be meant."""
        in_hand = self.workspace.run.pools.get(self._reply.in_hand)
        if pool := in_hand or self.board.selected or (usual[0] if len(usual) == 1 else None):
            return pool
        raise PlannerError("Scan the tube's label or select it in a list. Then press the key again.")

    def _load(self) -> None:
        self._do(lambda change: flow_day.loaded(change, self._meant(self._tubes.to_load)))

    @user_action
    def _enter_result(self) -> None:
        pool = self._meant([*self._tubes.running, *self._tubes.to_load])
        if pool.id in self.workspace.run.calls:
            self._correct(pool.id)
        else:
            self._record(flow_results.by_hand(self, self.workspace, pool))

    @user_action
    def _browse(self) -> None:
        self.take(load_files(self, files.files_to_open(self, "Choose the result file", files.TABLES, several=True)))

    @user_action
    def take(self, sources: Sequence[Source]) -> None:
        for corrections in count():
            try:
                if change := flow_results.from_files(self, self.workspace, sources, may_be_known=corrections > 0):
                    self._record(change)
                return
            except Refused as refusal:
                if refusal.finding.code is not Code.DIFFERS_FROM_RECORD or not self._offer_correction(refusal.finding):
                    raise

    def _offer_correction(self, differs: Finding) -> bool:
        """Whether the record was corrected."""
        before, text = self.workspace.run, f"{line_of(differs)} The file cannot be used until the two agree."
        if not confirm(self, "Correct the recorded result?", text, "Correct it…"):
            raise UserCancelled
        self._correct(differs.tests[0])
        return self.workspace.run is not before

    def _correct(self, test_id: str) -> None:
        self._reply = _READY  # it may name the old result
        self._interventions.correct(test_id)

    def _record(self, change: Change) -> None:
        self.workspace.commit(change)
        self._reply = self._last_result = flow_day.recorded(change)
        self.board.choose("")
        self._show_reply()
        self.field.setFocus()

    @user_action
    def _print_labels(self) -> None:
        self.workspace.follower.require_newest()
        run = self.workspace.run
        self._labels.on_demand(run, run.pools.get(self._reply.in_hand) or self.board.selected, self._tubes.to_load)

    @user_action
    def _end_day(self) -> None:
        text = "This closes the last pool, and no more samples can join. You can still record results."
        if confirm(self, "End the day?", text, "End the day"):
            change, self._reply = self.workspace.change(), _READY
            flow.close_run(change)
            self.workspace.commit(change)
            if assess(change.run).finished:
                self.workspace.go(self.workspace.next_step())

    def _simulate_tube(self) -> None:
        self._do(lambda change: flow_day.scan(change, practice_day.next_arrival(change.run)))

    @user_action
    def _simulate_results(self) -> None:
        self.take([practice_day.simulated_cartridges(self.workspace.run)])
