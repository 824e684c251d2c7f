"""Late tubes: each scan is saved at once, and the window says where the tube goes."""

from collections.abc import Sequence
from functools import partial

from msgspec.structs import replace
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit, QWidget

from planner.gui.dialogs import files
from planner.gui.dialogs.messages import confirm, run_dialog, user_action
from planner.gui.dialogs.samples.list_view import load_files, read_asking
from planner.gui.tasks import wait_for
from planner.gui.widgets.basics import Banner, button, column, label, row
from planner.gui.widgets.form import Form, text_field
from planner.gui.widgets.table import Column, TableView
from planner.gui.workspace import Workspace
from planner.importers import Source
from planner.lab.actions import late_samples
from planner.lab.errors import PlannerError
from planner.lab.model.samples import Sample
from planner.lab.rules.plate_states import can_change
from planner.lab.words import counted, listed
from planner.workflow.lab.known_runs import already_open
from planner.workflow.plans.drafts import Draft, with_sample_files
from planner.workflow.results.file_review import preview_list
from planner.workflow.samples import late_tubes

_COLUMNS = (
    Column("Sample", lambda place: place.sample),
    Column("Goes into", lambda place: place.goes),
    Column("Then stands in", lambda place: place.rack),
)
_OPEN = (
    "It joins a pool that has room, or starts a new one. If {} is capped or already in the instrument, seal it first: "
    "late tubes then go onto a new plate."
)
_MADE = "The plate is already made, so late tubes go onto a new plate."
_OPEN_TUBES = (
    "It joins a pool that has room, or starts a new one. If the pool tubes are capped or already in the instrument, "
    "seal them first: late samples then go into new tubes."
)
_MADE_TUBES = "The pool tubes are already made, so late samples go into new ones."


def add_late_tubes(parent: QWidget, workspace: Workspace, dropped: Sequence[Source] = ()) -> None:
    run = workspace.run
    if late_samples.takes_late_samples(run):
        workspace.meet_partners()
        late = _read(parent, workspace, dropped) if dropped else None
        if late and not confirm(parent, "Add late tubes?", _about(late, run.code), "Add them"):
            return
        dialog = LateTubesDialog(parent, workspace)
        if late:
            dialog.add(late)
        run_dialog(dialog)
        workspace.changed.emit()
        if workspace.opened and workspace.run is not run:  # earlier news, such as of saved sheets, is out of date
            workspace.told.emit("", "info")
        return
    text = f"Run {run.code} has results, so it takes no more tubes. A follow-up run has the same profile and plan."
    if confirm(parent, "Start a follow-up run?", text, "Start a follow-up run"):
        workspace.begin(late_tubes.follow_up(run))


def _read(parent: QWidget, workspace: Workspace, sources: Sequence[Source]) -> Draft:
    base = replace(Draft(), profile=workspace.run.profile, settings=workspace.run.settings)
    read, look = partial(with_sample_files, base, sources), partial(preview_list, base.profile)
    return read_asking(parent, sources, read, look=look)


def _about(late: Draft, code: str) -> str:
    """A drop may have been meant for a new run, and a tube that is added can only be withdrawn."""
    ids = [sample.id for sample in late.samples]
    return f"This adds {counted(len(ids), 'tube')} to run {code}: {listed(ids)}."


class LateTubesDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self.setWindowTitle("Late tubes")
        self.resize(760, 560)
        settings = workspace.run.settings
        self._groups = Form(
            [
                text_field(name, name)
                for name in dict.fromkeys([settings.pool_by, settings.apart, settings.together])
                if name
            ]
        )
        self.scan = QLineEdit(placeholderText="Scan or type an ID, then Enter")
        self.scan.setAccessibleName("Scan or type a sample ID")
        self.scan.returnPressed.connect(self._take_scan)
        self.where, self._detail, self.problem = label(look="headline"), label(), Banner()
        for text in (self.where, self._detail):
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.table = TableView("Late tubes")
        self._seal = button("Seal: the plate is already made", self._seal_pools)
        self._intro = label(look="muted")
        buttons = row(
            button("Add from a file…", self._add_file), self._seal, None, button("Done", self.accept, "primary")
        )
        parts = (self._intro, self._groups, self.scan, self.problem, self.where, self._detail, (self.table, 1))
        self.setLayout(column(*parts, buttons, margin=18))
        self._show()

    def _show(self, added: int = 0, *, new_plate: bool = False) -> None:
        run = self._workspace.run
        places = late_tubes.places(run, run.planned_count)[::-1]
        self.table.show_rows(places, _COLUMNS if not run.has_tubes or any(p.rack for p in places) else _COLUMNS[:-1])
        if added == 1:
            self.where.setText(f"{places[0].sample} goes into {places[0].goes}")
            whose = f" (run {run.code}'s rack)" if any(map(run.guests, run.bench.shared)) else ""
            back = f"Then put the tube in {places[0].rack}{whose}." if places[0].rack else ""
            self._detail.setText("That is a NEW plate. " * (new_plate and not run.has_tubes) + back)
        else:
            self.where.setText(f"{counted(added, 'tube')} added" if added else "")
            self._detail.setText("Print what changed from the stage's page, or use bench mode." if added else "")
        plates = [plate.id for plate in run.plates_of(1) if can_change(run, plate.id)]
        which = listed(plates, 2) if len(plates) < len(run.plates_of(1)) else "the plate"
        self._seal.setText("Seal: the tubes are already made" if run.has_tubes else f"Seal: {which} is already made")
        self._seal.setVisible(bool(plates))
        texts = (_OPEN_TUBES, _MADE_TUBES) if run.has_tubes else (_OPEN.format(which), _MADE)
        self._intro.setText(f"Each tube is saved as you scan it. {texts[not plates]}")
        self.scan.setFocus()

    def add(self, listed: Draft) -> None:
        """A refusal is shown in place: the next scan would close a dialog unseen."""
        opened, code = self._workspace.opened, self._workspace.run.code
        assert opened
        try:
            change = opened.change(self._workspace.operators.known())
            wait_for(self, "Finding places…", partial(late_tubes.add_list, change, listed), cancellable=False)
            self._workspace.commit(change, quietly=True)
        except PlannerError as error:
            QApplication.beep()
            self.problem.say(str(error), "error")
            self._show()
            return
        ids = [sample.id for sample in listed.samples]
        twice = wait_for(self, "Looking at the other runs…", partial(already_open, ids, code), cancellable=False)
        self.problem.say(" ".join(filter(None, [twice, listed.unread_warning, *listed.notes])), "warning")
        self._show(len(ids), new_plate=bool(change.run.plates.keys() - change.before.plates.keys()))

    def _take_scan(self) -> None:
        scanned = self.scan.text().strip()
        self.scan.clear()
        if scanned:
            details = {name: text for name, text in self._groups.values().items() if text}
            self.add(Draft(samples=(Sample(scanned, details=details),)))
            if patient := self._workspace.run.settings.pool_by:  # or the next tube would join this patient's pool
                self._groups.fill({patient: ""})

    @user_action
    def _add_file(self) -> None:
        paths = files.files_to_open(self, "Choose a list of late samples", files.LISTS, several=True)
        self.add(_read(self, self._workspace, load_files(self, paths)))

    @user_action
    def _seal_pools(self) -> None:
        change = self._workspace.change()
        late_samples.seal(change, ())
        self._workspace.commit(change, quietly=True)
        self._show()
