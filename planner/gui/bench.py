"""Bench mode: one transfer at a time, readable at arm's length, driven by one key or a scanner."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QDialog, QLabel, QProgressBar, QStackedWidget, QWidget

from planner.exporters.plates.stage_content import member_columns
from planner.gui.dialogs.plates.slip import ask_slip, slip_elsewhere
from planner.gui.tasks import UserCancelled
from planner.gui.widgets import wells
from planner.gui.widgets.basics import boxed, button, card, column, label, row
from planner.gui.widgets.plate_map import PlateMap, Well
from planner.gui.workspace import Workspace
from planner.lab.actions.bench import is_done
from planner.lab.actions.transfers import Move
from planner.lab.errors import PlannerError
from planner.lab.rules.change import Change
from planner.lab.rules.whole_stage import whole_stage
from planner.lab.words import counted
from planner.workflow.plates.bench_work import BenchWork, slip_outcome

_Key = Qt.Key
_ADVANCE = (_Key.Key_Space, _Key.Key_Right, _Key.Key_PageDown)
_BACK = (_Key.Key_Backspace, _Key.Key_Left, _Key.Key_PageUp)
_END_OF_SCAN = (_Key.Key_Return, _Key.Key_Enter, _Key.Key_Tab)


class BenchMode(QDialog):
    """No child takes the focus, so that every key, whether from hand, pedal or scanner, arrives here."""

    def __init__(self, parent: QWidget, workspace: Workspace, stage: int) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self._stage = stage
        self.work = BenchWork(workspace.run, stage)
        self._headings = member_columns(workspace.run)
        self._typed = ""
        self._rack_in_use = ""
        self._forget_typed = QTimer(self, singleShot=True, interval=1500)  # a brushed key must not block the pedal
        self._forget_typed.timeout.connect(self._clear_typed)
        self.setWindowTitle("Bench mode")
        self.resize(self.screen().availableSize())  # where full screen is not granted, a stop must still fit
        self.setWindowState(Qt.WindowState.WindowFullScreen)
        self._count, self.note = label(look="large", wrap=False), label(look="large")
        self._progress = QProgressBar(textVisible=False)
        self.source, self.destination, self.volume = (
            label(look="huge"),
            label(look="huge"),
            label(look="huge", wrap=False),
        )
        self._from, self._into = label(look="large"), label(look="large")
        self._rack, self._plate = PlateMap("Source rack"), PlateMap("Pool plate")
        self.stop = label(look="stop")
        for text in (self.source, self.destination, self.volume, self._from, self._into, self.stop, self.note):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.members = label(look="large")
        self.members.setAlignment(Qt.AlignmentFlag.AlignCenter)
        if workspace.run.has_tubes:
            left = card(None, self.source, self._from, None, spacing=2)
            right = card(None, self.destination, self._into, self.members, None, spacing=14)
        else:
            left = card(self.source, self._from, (self._rack, 1), spacing=2)
            right = card(self.destination, self._into, (self._plate, 1), spacing=2)
        sides = row((left, 1), self.volume, (right, 1), spacing=14)
        self._screens = QStackedWidget()
        self._screens.addWidget(boxed(column((sides, 1), self.note)))
        self._screens.addWidget(boxed(column((self.stop, 1), button("I have put it right (Esc)", self._draw))))
        self._buttons = boxed(
            row(
                button("Leave (Esc)", self.accept),
                button("Back (Backspace)", self._back),
                button(f"It went into the wrong {'tube' if workspace.run.has_tubes else 'well'}… (F2)", self._slip),
                None,
                button("Done, next (Space)", self._advance, "primary"),
            )
        )
        title = label(f"Stage {stage}" + ("  ·  PRACTICE" if workspace.run.practice else ""), "large", wrap=False)
        self.setLayout(
            column(row(title, None, self._count), self._progress, (self._screens, 1), self._buttons, margin=18)
        )
        for child in self.findChildren(QWidget):
            child.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._draw()

    @property
    def stopped(self) -> bool:
        return self._screens.currentIndex() == 1

    def focusNextPrevChild(self, forwards: bool) -> bool:
        return False  # some scanners end with Tab

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if event.isAutoRepeat():  # a foot left on the pedal must not tick off transfers
            return
        if key == _Key.Key_Escape:
            (self._draw if self.stopped else self.accept)()
        elif self.stopped:
            if key in (*_ADVANCE, *_END_OF_SCAN):
                QApplication.beep()
        elif key in _END_OF_SCAN:
            scanned = self._typed.strip()
            self._clear_typed()
            if scanned:
                self._attempt(partial(self.work.scan, scanned))
        elif key in _ADVANCE and not (self._typed and key == _Key.Key_Space):
            self._advance()
        elif key == _Key.Key_Backspace and self._typed:
            self._typed = self._typed[:-1]
        elif key in _BACK:
            self._back()
        elif key == _Key.Key_F2:
            self._slip()
        elif event.text().isprintable() and event.text():
            self._typed += event.text()
            self._forget_typed.start()

    def _clear_typed(self) -> None:
        self._typed = ""

    def _attempt(self, step: Callable[[], object]) -> None:
        """Whatever goes wrong here is a full-screen stop: a dialog could be closed unseen by the next scan."""
        try:
            step()
        except UserCancelled:
            return
        except PlannerError as error:
            self._follow()
            self.stop.setText("STOP\n\n" + str(error).replace(". ", ".\n"))
            self._screens.setCurrentIndex(1)
            self._buttons.setEnabled(False)
            for delay in (0, 250, 500):
                QTimer.singleShot(delay, self, QApplication.beep)
            return
        self._draw()

    def _follow(self) -> None:
        if self._workspace.opened:
            self.work.follow(self._workspace.run)

    def _tick(self, change: Change | None) -> None:
        if change:
            self._workspace.commit(change, quietly=True)
            self._follow()

    def _advance(self) -> None:
        if self.work.move is None:
            self.accept()
        else:
            self._attempt(lambda: self._tick(self.work.done(self._workspace.operators.known())))

    def _back(self) -> None:
        self._attempt(lambda: self._tick(self.work.undone(self._workspace.operators.known())))

    def _slip(self) -> None:
        def record() -> None:
            workspace = self._workspace
            assert workspace.opened
            owner, change = ask_slip(self, workspace.opened, workspace.operators.known(), self.work.move)
            workspace.write(partial(owner.commit, change))
            workspace.meet_partners()
            workspace.note_sheets(self._stage, workspace.run)
            self._follow()
            self.work.note = slip_outcome(change) if owner is workspace.opened else slip_elsewhere(change)

        self._attempt(record)

    def _draw_tube(self, move: Move | None) -> None:
        """The barcode is shown as text: bars on the screen could be scanned in place of the tube."""
        if move is None:
            for text in (self._from, self._into, self.members):
                text.clear()
            return
        run, transfer = self._workspace.run, move.transfers[0]
        sample, own = run.samples[transfer.sample], run.bench.barcodes.get(transfer.pool)
        details = [f"{each}: {sample.details[each]}" for each in self._headings if sample.details.get(each)]
        self._from.setText("\n".join(filter(None, [sample.place, *details])))
        self._into.setText(transfer.pool + (f"\nBarcode {own}" if own else ""))
        moves = [each for each in self.work.moves if each.transfers[0].pool == transfer.pool]
        self.members.setText(f"{sum(is_done(run, each) for each in moves)} of {counted(len(moves), 'sample')} added")
        self._fit(self.source)

    def _fit(self, text: QLabel) -> None:
        """A long sample ID has no space to break at, and must not push the pool tube off the screen."""
        text.setStyleSheet("")
        text.ensurePolished()
        if (share := 0.36 * self.width() / max(1, text.fontMetrics().horizontalAdvance(text.text()))) < 1:
            text.setStyleSheet(f"font-size: {max(10, int(text.fontInfo().pixelSize() * share))}px")

    def _draw(self) -> None:
        work, run = self.work, self._workspace.run
        self._screens.setCurrentIndex(0)
        self._buttons.setEnabled(True)
        self._progress.setRange(0, max(1, len(work.moves)))
        self._progress.setValue(work.count_done)
        self._count.setText(f"{work.count_done:,} of {len(work.moves):,} done")
        self.note.setText(work.note)
        move = work.move
        last = move or next(reversed(work.moves), None)
        if last is None:
            return
        first = last.transfers[0]
        if move and first.rack and self._rack_in_use not in ("", first.rack):
            self.note.setText(f"OTHER RACK: {first.rack}. {work.note}")
        self._rack_in_use = first.rack
        lit = move.transfers if move else ()
        self.source.setText(move.source if move else "All done")
        self.destination.setText(move.destination if move else "Controls" if run.profile.layout.controls else "Ready")
        self.volume.setText("→" + (f"\n{first.volume_ul:g}\nµL" if move and first.volume_ul else ""))
        if run.has_tubes:
            self._draw_tube(move)
            return
        tubes = first.sample_id if last.kind == "tube" else f"{len(last.transfers)} tubes"
        self._from.setText(f"{tubes}  ·  {first.rack}" if move else "")
        self._into.setText(run.bench.barcodes.get(first.plate, first.plate))
        rack = {
            position: Well("done", "✓") if done else Well("tube")
            for position, done in work.tubes_in(first.rack).items()
        }
        self._rack.show_wells(
            whole_stage(run, self._stage).racks[first.rack], rack | {t.position: Well("lit", t.position) for t in lit}
        )
        plate = run.plates[first.plate]
        layout = wells.empty_layout(run, plate)
        looks = {well: look if look.square else look._replace(text="") for well, look in layout.items()}
        looks |= {well: Well("done", "✓") for well in work.full_wells(plate.id)}
        self._plate.show_wells(plate.size, looks | {t.well: Well("lit", t.well) for t in lit})
