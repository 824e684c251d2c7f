"""How many pools it takes to show freedom from a disease."""

from msgspec.structs import astuple
from PySide6.QtWidgets import QDialog, QWidget

from planner.algorithms import pools_for_freedom
from planner.gui.widgets.basics import Banner, button, column, label, row
from planner.gui.widgets.form import Form, share_field, whole_field
from planner.gui.workspace import Workspace
from planner.lab.errors import PlannerError
from planner.lab.model.settings import FreedomAim
from planner.lab.planning.problem import plan_errors
from planner.lab.surveys.wording import survey_size_text
from planner.workflow.typed_values import parse_share


def _parse_design_prevalence(text: str) -> float:
    """Someone who types 0.5 may mean 0.5%, and 50% would show any herd to be free."""
    if not text.endswith("%"):
        raise PlannerError("Write the design prevalence with its sign, such as 1% or 0.5%.")
    return parse_share(text, "design prevalence")


DESIGN_PREVALENCE = share_field("design", "Design prevalence", "The lowest prevalence to find, such as 1%")._replace(
    parse=_parse_design_prevalence
)


class SurveySize(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.form = Form(
            [
                DESIGN_PREVALENCE,
                whole_field("size", "Pool size", "Such as 5"),
                share_field("confidence", "Confidence", "95%", empty=0.95),
                share_field("sensitivity", "Sensitivity in a pool", "100%", empty=1),
            ]
        )
        self.answer = Banner()
        self.form.edited.connect(self._work_out)
        about = label("Works out how many pools you need from a large herd or lot.", "muted")
        self.setLayout(column(about, self.form, self.answer))

    def show_aim(self, aim: FreedomAim | None) -> None:
        self.form.fill(
            dict(zip(("design", "confidence", "sensitivity"), astuple(aim) if aim else (None,) * 3, strict=True))
        )
        self._work_out()

    def take_pool_size(self, size: int) -> None:
        """From a plan, which has its own field for that."""
        self.form.show_field("size", shown=False)
        self.form.fill({"size": size})
        self._work_out()

    def aim(self) -> FreedomAim | None:
        design, _, confidence, sensitivity = self.form.values().values()
        return FreedomAim(design, confidence, sensitivity) if design else None

    def _work_out(self) -> None:
        try:
            design, size, confidence, sensitivity = self.form.values().values()
            if design is None or size is None:
                self.answer.say("")
                return
            with plan_errors():
                pools = pools_for_freedom(size, design, confidence=confidence, sensitivity=sensitivity)
            self.answer.say(survey_size_text(pools, size, design, confidence))
        except PlannerError as error:
            self.answer.say(str(error), "warning")


class SurveySizeDialog(QDialog):
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        super().__init__(parent)
        self.setWindowTitle("Survey size")
        self.resize(560, 380)
        self.calculator = SurveySize()
        heading, close = label("To show freedom from a disease", "heading"), button("Close", self.accept, "primary")
        self.setLayout(column(heading, self.calculator, None, row(None, close), margin=18))
