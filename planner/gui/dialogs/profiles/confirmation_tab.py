"""The profile editor's tab for a second assay, which tests the samples alone."""

from msgspec.structs import asdict, replace
from PySide6.QtWidgets import QCheckBox, QWidget

from planner.gui import fields
from planner.gui.dialogs.profiles.rules_form import RulesForm
from planner.gui.widgets.basics import boxed, column, label
from planner.gui.widgets.form import Form
from planner.lab.errors import PlannerError
from planner.lab.model.profile import ConfirmingAssay


class ConfirmationTab(QWidget):
    def __init__(self, confirmation: ConfirmingAssay | None) -> None:
        super().__init__()
        self._old = confirmation or ConfirmingAssay()
        self._used = QCheckBox("Samples that are tested alone get another assay")
        self._used.setChecked(confirmation is not None)
        self._used.setAccessibleName("Confirming assay")
        self._assay = Form(fields.CONFIRMATION)
        self._assay.fill(asdict(self._old))
        asked = [field for field in fields.IMPORT_RULES if field.key != "pool_cutoff"]
        self._rules = RulesForm(asked, self._old.rules)
        settings = boxed(column(self._assay, label("Its calling rules", "heading"), self._rules))
        hint = label("For example, pools by PCR and their samples by ELISA. Each assay has plates of its own.", "muted")
        self.setLayout(column(self._used, hint, settings))
        settings.setVisible(self._used.isChecked())
        self._used.toggled.connect(settings.setVisible)

    def confirmation(self) -> ConfirmingAssay | None:
        if not self._used.isChecked():
            return None
        try:
            return replace(self._old, rules=replace(self._old.rules, **self._rules.values()), **self._assay.values())
        except PlannerError as error:
            raise PlannerError(f"Confirming assay: {error}") from error
