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
            from planner.gui.dialogs.profiles.validation import ValidationDialog

            return ValidationDialog
        case "trend":
            from planner.gui.dialogs.lab.trend import TrendDialog

            return TrendDialog
        case "totals":
            from planner.gui.dialogs.lab.totals import TotalsDialog

            return TotalsDialog
        case "rates":
            from planner.gui.dialogs.surveys.rates import RatesDialog

            return RatesDialog
        case "survey_size":
            from planner.gui.dialogs.surveys.survey_size import SurveySizeDialog

            return SurveySizeDialog
        case "letterhead":
            from planner.gui.dialogs.reports.letterhead import LetterheadDialog

            return LetterheadDialog
        case "backups":
            from planner.gui.dialogs.lab.backups import BackupsDialog

            return BackupsDialog
        case "lab_folder":
            from planner.gui.dialogs.lab.lab_folder import LabFolderDialog

            return LabFolderDialog
        case "people":
            from planner.gui.dialogs.lab.people import PeopleDialog

            return PeopleDialog
        case "release":
            from planner.gui.dialogs.releases.release import ReleaseDialog

            return ReleaseDialog
        case _:
            assert_never(name)
