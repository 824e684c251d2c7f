"""Samples: the list beside the rack map, with problems marked in place."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QLineEdit

from planner.gui.actions import Actions
from planner.gui.dialogs import files
from planner.gui.dialogs.form_dialog import ask_form
from planner.gui.dialogs.messages import confirm, user_action
from planner.gui.dialogs.samples.list_view import SampleLists, load_files
from planner.gui.dialogs.samples.rack_shape import ask_other_shape, ask_rack_shapes
from planner.gui.pages.page import Page
from planner.gui.pages.profile_chooser import ProfileChooser
from planner.gui.tasks import wait_for
from planner.gui.widgets.basics import Banner, Chooser, boxed, button, card, label, row
from planner.gui.widgets.form import text_field, whole_field
from planner.gui.widgets.map_card import MapCard
from planner.gui.widgets.plate_map import Well
from planner.gui.widgets.table import Column, TableView
from planner.gui.workspace import Step, Workspace
from planner.importers import Source
from planner.lab.errors import PlannerError
from planner.lab.model.profile import Profile
from planner.lab.model.racks import USUAL_RACK, Racked
from planner.lab.model.samples import Sample
from planner.lab.model.wells import CARRIERS, SHAPES, parse_rack_shape
from planner.lab.planning.survey import count_column
from planner.lab.wording.methods import profile_summary
from planner.lab.words import counted, some_of
from planner.workflow.plans import drafts
from planner.workflow.plans.drafts import Draft
from planner.workflow.samples import edits as edits
from planner.workflow.typed_values import parse_position, parse_share, parse_volume

_OTHER_SHAPE = "other"
_TYPED: dict[str, Callable[[str], object]] = {
    "position": parse_position,
    "volume_ul": parse_volume,
    "probability": lambda text: parse_share(text, "probability"),
}


def _lapsed(profile: Profile) -> str:
    from planner.lab.planning.pool_limits import lapsed_validation  # NumPy is slow to load

    return lapsed_validation(profile)


class SamplesPage(Page):
    manual_section = "plates.md#1-start-the-run"

    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace)
        self._shown: Draft | None = None
        self._racked = Racked((), {}, ())
        self._faults: dict[int | None, str] = {}
        self._elsewhere = ""
        self._on_map: dict[str, int] = {}
        self._lists = SampleLists(self)
        self._columns_button = button("Columns…", self._review)
        self._add = button("Add from a file…", self._browse)
        self.scan = QLineEdit(placeholderText="Scan or type an ID, then Enter")
        self.scan.setAccessibleName("Scan or type a sample ID")
        self.scan.returnPressed.connect(self._add_scanned)
        paste = button("Paste from Excel", actions.paste)
        self._tools = boxed(
            row(self._add, self._columns_button, paste, button("Number samples…", self._number), (self.scan, 1))
        )
        texts = (
            label("Drop a sample list or rack scan here", "headline"),
            label(
                "Excel, CSV, text or HL7 orders. One column of IDs is enough; rack, position and volume are read too.",
                "muted",
            ),
        )
        for text in texts:
            text.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._drop = card(None, *texts, row(None, button("Rack shape…", self._type_shape), None), None, name="drop")
        self.problems, self._notes = Banner(), Banner()
        self.table = TableView("Samples", several=True, numbered=True)
        self.table.picked.connect(self._follow_table)
        self._assigned = label(look="muted")
        self.shape = Chooser()
        self.shape.setAccessibleName("Rack shape")
        self.shape.activated.connect(self._choose_shape)
        self._rack = MapCard("Rack", row(label("Shape", wrap=False), (self.shape, 1)), self._assigned, of="rack")
        self._rack.turned.connect(self._draw_rack)
        self._rack.map.picked.connect(self._follow_map)
        self._list = boxed(row((self.table, 6), (self._rack, 5), spacing=12))
        self._editors = [
            button("Remove selected", self._remove),
            button("Test alone: on or off", self._toggle_alone),
            button("Clear the list", self._clear),
        ]
        self._change = button("Change samples or plan", actions.change_plan)
        self._correct = button("Correct the selected row…", self._correct_row)
        self.profile, self._method = ProfileChooser(), label(look="muted")
        self.profile.chosen.connect(self._use_profile)
        self.profile.setMinimumWidth(260)
        self._assay = card(row(label("Assay profile", wrap=False), self.profile, (self._method, 1)), margin=8)
        self._depart = button("Deviate from the profile…", self._continue)
        self._lapsed = Banner()
        body = (self._assay, self._lapsed, self._tools, self.problems, self._notes, (self._drop, 1), (self._list, 1))
        self.lay_out(*body, beside_primary=[*self._editors, self._change, self._correct, self._depart])

    @property
    def _draft(self) -> Draft:
        assert self.workspace.draft
        return self.workspace.draft

    def refresh(self) -> None:
        if not self.workspace.editing and self._draft.settings.survey:
            self.workspace.draft = drafts.draft_of(self.workspace.run)  # its list may have been corrected
        draft, editing = self._draft, self.workspace.editing
        if draft is not self._shown:
            own_code = self.workspace.run.code if self.workspace.opened else ""
            (self._racked, misfit), self._faults, self._elsewhere = wait_for(
                self,
                "Checking the list…",
                lambda: (edits.racked(draft), edits.faults(draft), edits.in_other_runs(draft, own_code)),
                cancellable=False,
            )
            if misfit:
                self._faults.setdefault(None, misfit)
            self._shown = draft
        if not editing:
            lead = "The samples of this run."
        elif draft.practice_positives is not None and draft.settings.survey:
            lead = "Invented tubes of mosquitoes, from two zones over eight weeks. Count says how many each tube holds."
        elif draft.settings.survey and not draft.samples:
            lead = "Start with the list of tubes. If a tube is already a pool, give its number in a column Count."
        elif draft.practice_positives is not None:
            lead = "These samples are invented, and two are positive. In a real run you load your own list here."
        else:
            lead = (
                "Double-click a cell to change it." if draft.samples else "Start with the tubes that you have to test."
            )
        self.head(counted(len(draft.samples), "sample") if draft.samples else "Samples", lead)
        self._tools.setVisible(editing)
        self._columns_button.setVisible(self._lists.can_review(draft))
        self._drop.setVisible(not draft.samples)
        self._list.setVisible(bool(draft.samples))
        for editor in self._editors:
            editor.setVisible(editing and bool(draft.samples))
        self._change.setVisible(not editing and not self.workspace.run.results.analyte_calls)
        self._correct.setVisible(not editing and draft.settings.survey)
        self._show_problem()
        self._notes.say(
            some_of([note for note in (draft.unread_warning, self._elsewhere, *draft.notes) if note]), "warning"
        )
        self.table.show_rows(range(len(draft.samples)), self._columns(draft, editing))
        self._rack.offer({rack: rack for rack in self._racked.racks})
        self._rack.setVisible(bool(self._racked.racks))
        self._draw_rack()
        self._show_profile()
        ready, is_routine = bool(draft.samples) and not self._faults, editing and drafts.needs_no_plan(draft)
        self._depart.setVisible(is_routine and ready)
        if is_routine and not draft.samples:
            self.offer("Choose the sample list…", self._browse)
        elif is_routine:
            verb = "Apply the changes" if self.workspace.opened else "Start"
            self.offer(f"{verb}, and print the pool sheet…", self._start, enabled=ready)
        elif editing:
            self.offer("Continue to the plan", self._continue, enabled=ready)
        else:
            self.offer_next_step()

    def _show_profile(self) -> None:
        """Out of sight until the lab has a profile."""
        profile = self._draft.profile
        self.profile.show_current(profile)
        self.profile.setEnabled(self.workspace.editing)
        is_real = self._draft.practice_positives is None
        self._assay.setVisible(is_real and (bool(profile.name) or (self.workspace.editing and self.profile.has_own)))
        lapsed = wait_for(self, "Reading…", lambda: _lapsed(profile), cancellable=False) if profile.validations else ""
        self._lapsed.say(lapsed, "warning")
        self._method.setText(profile_summary(profile) if profile.name else "Without one, you plan this run yourself.")

    def _use_profile(self, profile: Profile) -> None:
        draft = self._draft
        self.workspace.edit(wait_for(self, "Reading…", lambda: drafts.with_profile(draft, profile), cancellable=False))
        self.scan.setFocus()

    def _take_what_is_typed(self) -> None:
        """An ID that stands in the box without its Enter is a tube like any other."""
        if typed := self.scan.text().strip():
            self.workspace.edit(edits.add_samples(self._draft, [Sample(typed)]))
            self.scan.clear()

    @user_action
    def _start(self) -> None:
        from planner.gui.pages.run_start import start_run

        self._take_what_is_typed()
        start_run(self, self.workspace, self._draft)
        self.workspace.sheet_wanted.emit()

    @user_action
    def _continue(self) -> None:
        self._take_what_is_typed()
        if self._racked.doubtful:
            self.workspace.edit(ask_rack_shapes(self, self._draft))
        self.workspace.go(Step("plan"))

    def _show_shape(self, rack: str) -> None:
        chosen, shown = self._draft.profile.layout.rack_shape, self._racked.shapes.get(rack, USUAL_RACK)
        how = "assumed" if rack in (*self._racked.doubtful, *self._racked.assigned) else "as the list shows"
        self.shape.clear()
        self.shape.addItem("As the list shows" if chosen else f"{shown.title.capitalize()}, {how}")
        setting = [parse_rack_shape(chosen)] if chosen else []
        shapes = list(dict.fromkeys([*SHAPES.values(), *CARRIERS, *setting]))
        for shape in shapes:
            self.shape.addItem(shape.title.capitalize(), str(shape))
        self.shape.addItem("Another…", _OTHER_SHAPE)
        self.shape.setCurrentIndex(shapes.index(setting[0]) + 1 if setting else 0)
        self.shape.setEnabled(self.workspace.editing)

    @user_action
    def _choose_shape(self, number: int) -> None:
        shape = self.shape.itemData(number)
        try:
            typed = shape == _OTHER_SHAPE
            self.workspace.edit(
                ask_other_shape(self, self._draft) if typed else edits.with_rack_shape(self._draft, shape)
            )
        finally:
            self._draw_rack()

    @user_action
    def _type_shape(self) -> None:
        """Numbered positions are read by the shape, so it can be set before there is a list."""
        self.workspace.edit(ask_other_shape(self, self._draft))

    def leave(self) -> None:
        """Leaving by the rail keeps a typed ID too."""
        if self.workspace.editing and self.workspace.draft is self._shown:
            self._add_scanned()
        self.scan.clear()

    def enter(self) -> None:
        if self.workspace.editing and drafts.needs_no_plan(self._draft):
            self.scan.setFocus()  # a scanner's Enter must not press a button
        else:
            (self.primary if self.primary.isEnabled() else self._add).setFocus()

    def _columns(self, draft: Draft, editing: bool) -> list[Column]:
        samples, placed, faults = draft.samples, self._racked.samples, self._faults
        counts = count_column(samples, draft.settings) if editing and draft.settings.survey else ""

        def column(title: str, field: str, show: Callable[[Any], str] = str) -> Column:
            def text(number: int) -> str:
                value = getattr(placed[number], field)
                return "" if value is None else show(value)

            def tone(number: int) -> str:
                return "problem" if number in faults else "pending" if getattr(samples[number], field) is None else ""

            def edit(number: int, typed: str) -> None:
                QTimer.singleShot(0, self, lambda: self._edit(number, field, typed.strip()))  # once the editor is shut

            return Column(title, text, tone, edit if editing else None)

        def detail(heading: str) -> Column:
            def edit(number: int, typed: str) -> None:
                details = samples[number].details | {heading: typed.strip()}
                changed = edits.edit_samples(draft, [number], "details", details)
                QTimer.singleShot(0, self, lambda: self.workspace.edit(changed))

            return Column(
                heading, lambda n: samples[n].details.get(heading, ""), edit=edit if heading == counts else None
            )

        columns = [column("Sample", "id")]
        if editing or any(sample.place for sample in placed):
            columns += [column("Rack", "rack"), column("Position", "position")]
        if editing or any(sample.volume_ul is not None for sample in samples):
            columns.append(column("Volume (µL)", "volume_ul", "{:g}".format))
        if any(sample.probability is not None for sample in samples):
            columns.append(column("Probability", "probability", lambda share: f"{100 * share:g}%"))
        if any(sample.test_alone for sample in samples):
            columns.append(Column("Test alone", lambda number: "yes" if samples[number].test_alone else ""))
        if faults:
            columns.insert(
                1,
                Column(
                    "Problem",
                    lambda n: f"!  {faults[n].split(': ', 1)[-1]}" if n in faults else "",
                    lambda _: "problem",
                ),
            )
        if counts:  # beside the ID, where a faulty one is seen
            columns.insert(1, detail(counts))
        headings = {heading: 0 for each in samples for heading in each.details}
        return columns + [detail(heading) for heading in headings if heading != counts]

    def _draw_rack(self) -> None:
        rack, placed = self._rack.shown, self._racked.samples
        self._on_map = {
            each.position or "": number for number, each in enumerate(placed) if each.rack == rack and each.position
        }
        wells = {
            position: Well("inconclusive", "?", tip=f"{position}: no barcode was read")
            for unread_rack, position in self._draft.unread
            if unread_rack in (rack, None)
        }
        for position, number in self._on_map.items():
            tip = f"{position}: {placed[number].id}"
            wells[position] = Well("problem", "!", tip=tip) if number in self._faults else Well("tube", tip=tip)
        self._rack.map.show_wells(self._racked.shapes.get(rack, USUAL_RACK), wells)
        self._show_shape(rack)
        assigned = rack in self._racked.assigned
        self._assigned.setText("Grey positions were not given: rack those tubes as shown." * assigned)

    def _show_problem(self) -> None:
        """The selected row's problem, or else the first."""
        problem = next((self._faults[at] for at in (*self.table.selected(), *self._faults) if at in self._faults), "")
        self.problems.say(problem and f"{counted(len(self._faults), 'problem')} to correct. {problem}", "error")

    def _follow_table(self) -> None:
        self._show_problem()
        if chosen := [self._racked.samples[number] for number in self.table.selected()]:
            self._rack.turn_to(chosen[0].rack or "")
            self._draw_rack()
            self._rack.map.select([each.position or "" for each in chosen if each.rack == chosen[0].rack])

    def _follow_map(self) -> None:
        self.table.select([self._on_map[well] for well in self._rack.map.selection if well in self._on_map])

    @user_action
    def _browse(self) -> None:
        self.take(
            load_files(self, files.files_to_open(self, "Choose sample lists or rack scans", files.LISTS, several=True))
        )

    @user_action
    def take(self, sources: Sequence[Source]) -> None:
        self._take_up(self._lists.added(self._draft, sources))

    @user_action
    def _review(self) -> None:
        self._take_up(self._lists.reviewed(self._draft))

    def _take_up(self, draft: Draft) -> None:
        self.workspace.edit(draft)
        self.news.say("")
        self.table.select([number for number in self._faults if number is not None][:1])
        self._follow_table()
        self.enter()

    def _add_scanned(self) -> None:
        scanned = self.scan.text().strip()
        self.scan.clear()
        if not scanned:
            return
        try:
            self.workspace.edit(edits.add_samples(self._draft, [Sample(scanned)]))
        except PlannerError as error:  # a lasting note: the next scan would close a dialog unseen
            QApplication.beep()
            self.workspace.edit(edits.with_note(self._draft, f"{error} If two tubes share that ID, relabel one."))
            return
        self.table.select([len(self._draft.samples) - 1])
        self._follow_table()

    @user_action
    def _number(self) -> None:
        fields = [
            whole_field("count", "Number of samples", empty=0),
            text_field("prefix", "Prefix", "Such as S"),
            whole_field("first", "First number", "1", empty=1),
        ]
        draft = self._draft
        self.workspace.edit(
            ask_form(
                self,
                "Number samples",
                fields,
                lambda given: edits.add_samples(draft, edits.numbered(**given)),
                intro="For tubes that have no IDs of their own.",
                verb="Add",
            )
        )
        self.enter()

    @user_action
    def _edit(self, number: int, field: str, typed: str) -> None:
        value = _TYPED.get(field, str)(typed) if typed else ("" if field == "id" else None)
        self.workspace.edit(edits.edit_samples(self._draft, [number], field, value))

    def _selected(self) -> set[int]:
        if not (numbers := set(self.table.selected())):
            raise PlannerError("Select one or more samples in the table first.")
        return numbers

    @user_action
    def _correct_row(self) -> None:
        from planner.gui.dialogs.results.interventions import Interventions

        sample = self._draft.samples[min(self._selected())]
        Interventions(self, self.workspace).correct_list(sample.id)

    @user_action
    def _remove(self) -> None:
        self.workspace.edit(edits.remove_samples(self._draft, self._selected()))

    @user_action
    def _toggle_alone(self) -> None:
        self.workspace.edit(edits.toggle_alone(self._draft, self._selected()))

    def _clear(self) -> None:
        if confirm(self, "Clear the list?", f"This removes all {len(self._draft.samples):,} samples.", "Clear it"):
            self.workspace.edit(edits.cleared(self._draft))
