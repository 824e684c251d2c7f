"""The dialogs that a menu opens by name. Each is imported when it is first shown."""

from collections.abc import Callable
from typing import Literal, assert_never

from PySide6.QtWidgets import QDialog, QWidget

from planner.gui.workspace import Workspace

DialogName = Literal[
    "validation", "trend", "totals", "rates", "survey_size", "letterhead", "backups", "lab_folder", "people", "release"
]


def dialog_class(name: DialogName) -> Callable[[QWidget, Workspace], QDialog]:
    match name:
        case "validation":
            from planner.gui.dialogs.validation import ValidationDialog

            return ValidationDialog
        case "trend":
            from planner.gui.dialogs.trend import TrendDialog

            return TrendDialog
        case "totals":
            from planner.gui.dialogs.totals import TotalsDialog

            return TotalsDialog
        case "rates":
            from planner.gui.dialogs.rates import RatesDialog

            return RatesDialog
        case "survey_size":
            from planner.gui.dialogs.survey_size import SurveySizeDialog

            return SurveySizeDialog
        case "letterhead":
            from planner.gui.dialogs.letterhead import LetterheadDialog

            return LetterheadDialog
        case "backups":
            from planner.gui.dialogs.backups import BackupsDialog

            return BackupsDialog
        case "lab_folder":
            from planner.gui.dialogs.lab_folder import LabFolderDialog

            return LabFolderDialog
        case "people":
            from planner.gui.dialogs.people import PeopleDialog

            return PeopleDialog
        case "release":
            from planner.gui.dialogs.release import ReleaseDialog

            return ReleaseDialog
        case _:
            assert_never(name)
