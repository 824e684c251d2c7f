"""Every setting of a profile, a subject a tab."""

from typing import NamedTuple

from msgspec.structs import asdict, replace
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QLineEdit, QScrollArea, QTabWidget, QWidget

from planner.gui import fields
from planner.gui.dialogs.profiles.confirmation_tab import ConfirmationTab
from planner.gui.dialogs.profiles.rules_form import RulesForm
from planner.gui.dialogs.profiles.targets_tab import TargetsTab
from planner.gui.widgets.basics import LayoutPart, boxed, button, column, dropped_paths, label, row
from planner.gui.widgets.form import Form, FormRow, row_titles
from planner.gui.widgets.table import Column, TableView
from planner.lab.model.file_answers import TableLayout
from planner.lab.model.lab_system import LabSystem
from planner.lab.model.profile import Profile
from planner.lab.words import counted
from planner.workflow.profiles.profile_targets import rules_and_analytes

_LAYOUTS = {"layouts": "Results table", "list_layouts": "Sample list"}


class _Lesson(NamedTuple):
    """`field` is the profile's attribute that holds it, under `key`."""

    field: str
    key: str
    subject: str
    meaning: str


def _lessons(profile: Profile) -> list[_Lesson]:
    return [
        *(_Lesson("columns", key, f"Column “{key}”", _spelled(role)) for key, role in profile.columns.items()),
        *(
            _Lesson("list_columns", key, f"Column “{key}” of a sample list", _spelled(role))
            for key, role in profile.list_columns.items()
        ),
        *(
            _Lesson(field, _headings(each), f"{title}: {_headings(each)}", _roles(each))
            for field, title in _LAYOUTS.items()
            for each in getattr(profile, field)
        ),
        *(_Lesson("words", key, f"Word “{key}”", _spelled(meaning)) for key, meaning in profile.words.items()),
        *(_Lesson("file_choices", key, _spelled(key), answer) for key, answer in profile.file_choices.items()),
        *(
            _Lesson("validations", each.analyte, f"Validation {each.analyte}", counted(len(each.cts), "earlier Ct"))
            for each in profile.validations
        ),
    ]


def _headings(layout: TableLayout) -> str:
    return ", ".join(each.heading for each in layout.columns)


def _roles(layout: TableLayout) -> str:
    return "; ".join(f"{each.heading}: {each.role}" for each in layout.columns if each.role)


def _spelled(key: str) -> str:
    return key.replace("-", " ").capitalize()


class _LessonsTab(QWidget):
    def __init__(self, profile: Profile) -> None:
        super().__init__()
        self._left = _lessons(profile)
        self._table = TableView("What the profile remembers", several=True)
        self._forget = button("Forget the selected", self._forget_selected)
        intro = "What you have taught the program about this assay. Once forgotten, it is asked for again."
        self.setLayout(column(label(intro, "muted"), (self._table, 1), row(self._forget, None)))
        self._refresh()

    def _refresh(self) -> None:
        columns = [Column("About", lambda each: each.subject), Column("Remembered", lambda each: each.meaning)]
        self._table.show_rows(self._left, columns)
        self._table.select([0] if self._left else [])
        self._forget.setEnabled(bool(self._left))

    def _forget_selected(self) -> None:
        self._left = [lesson for lesson in self._left if lesson not in self._table.selected()]
        self._refresh()

    def keeps(self, field: str, key: str) -> bool:
        return any(lesson[:2] == (field, key) for lesson in self._left)


class ProfileTabs(QTabWidget):
    """An export that is dropped anywhere on it fills in the targets."""

    DIALOG_SIZE = (960, 640)

    def __init__(self, profile: Profile) -> None:
        super().__init__()
        self._profile = profile
        self.setAccessibleName("Settings")
        self.setAcceptDrops(True)
        self.assay, self.checks = Form(fields.ASSAY), Form(fields.CHECKS)
        self.rules, self.confirmation = RulesForm(fields.RULES, profile.rules), ConfirmationTab(profile.confirmation)
        self.plate, self.volumes = Form(fields.LAYOUT), Form(fields.VOLUMES)
        self.lab_system, self._result_codes = Form(fields.LAB_SYSTEM), FormRow(fields.RESULT_CODES)
        self._result_codes.fill(profile.lab_system.result_codes)
        self.targets, self._lessons = TargetsTab(profile), _LessonsTab(profile)
        for form, values in (
            (self.assay, profile),
            (self.checks, profile.rules),
            (self.plate, profile.layout),
            (self.volumes, profile.volumes),
            (self.lab_system, profile.lab_system),
        ):
            form.fill(asdict(values))
        self.plate.edited.connect(self._hide_wells)
        self._hide_wells()
        self.targets.measure_found.connect(self.rules.suggest)
        self.add("Assay", self.assay)
        self._targets_page = self.widget(self.add("Targets", self.targets))
        self.add("Calling rules", self.rules)
        self.add("Checks", self.checks)
        self.add("Confirming assay", self.confirmation)
        self.add("Plate", self.plate)
        self.add("Volumes", self.volumes)
        about = label("Only for releasing results to a lab system. Leave empty what it does not ask for.", "muted")
        result_codes = column(row_titles(fields.RESULT_CODES), self._result_codes, spacing=4)
        self.add("Lab system", about, self.lab_system, result_codes, self.targets.codes)
        self.targets.codes.setVisible(bool(profile.analytes))
        self.setTabVisible(self.add("Remembered", (self._lessons, 100)), bool(_lessons(profile)))

    def _hide_wells(self) -> None:
        has_wells, replicates = self.plate.value("plate") != "tubes", self.plate.inputs["replicates"]
        for key in fields.ABOUT_WELLS:
            self.plate.show_field(key, shown=has_wells)
        # Tubes refuse replicates, so a number that is there must stay in reach.
        assert isinstance(replicates, QLineEdit)
        self.plate.show_field("replicates", shown=has_wells or replicates.text().strip() not in ("", "1"))

    def add(self, title: str, *parts: LayoutPart) -> int:
        """Each tab scrolls by itself, so that a long one gives the others no scroll bar."""
        scroll = QScrollArea(widgetResizable=True)
        scroll.setObjectName("tab")
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setWidget(boxed(column(*parts, None, margin=14)))
        return self.addTab(scroll, title)

    def profile(self) -> Profile:
        old, keeps, renamed = self._profile, self._lessons.keeps, self.targets.renamed()
        changes = self.rules.values() | self.checks.values()
        rules, analytes = rules_and_analytes(self.targets.targets(), self.targets.analytes(), old.rules, changes)
        return replace(
            old,
            rules=rules,
            analytes=analytes,
            confirmation=self.confirmation.confirmation(),
            validations=tuple(
                replace(each, analyte=renamed.get(each.analyte, each.analyte))
                for each in old.validations
                if keeps("validations", each.analyte)
            ),
            lab_system=self._lab_system(),
            layout=replace(old.layout, **self.plate.values()),
            volumes=replace(old.volumes, **self.volumes.values()),
            **{
                field: {key: value for key, value in getattr(old, field).items() if keeps(field, key)}
                for field in ("columns", "list_columns", "words", "file_choices")
            },
            **{field: tuple(x for x in getattr(old, field) if keeps(field, _headings(x))) for field in _LAYOUTS},
            **self.assay.values(),
        )

    def _lab_system(self) -> LabSystem:
        result_codes = self._profile.lab_system.result_codes | self._result_codes.values()
        return LabSystem(
            analyte_codes=self.targets.analyte_codes(),
            result_codes={status: code for status, code in result_codes.items() if code},
            **self.lab_system.values(),
        )

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dropped_paths(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := dropped_paths(event):
            event.acceptProposedAction()
            assert self._targets_page
            self.setCurrentWidget(self._targets_page)
            # Not from inside the drop: the file manager waits for that to return.
            QTimer.singleShot(0, self, lambda: self.targets.read_exports(paths))
