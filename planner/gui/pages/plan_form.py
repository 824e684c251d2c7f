"""The questions on the Plan page."""

from typing import Any

from msgspec.structs import asdict, replace
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from planner.gui import fields
from planner.gui.widgets.basics import column, label
from planner.gui.widgets.form import Form, choice_field, text_field
from planner.lab.model.profile import Profile
from planner.lab.model.settings import PlanSettings
from planner.workflow.drafts import Draft
from planner.workflow.typed_values import parse_number, parse_share

# (most pools a sample enters per stage, multichannel layout)
_PIPETTING = {
    (None, None): "Any: fewest tests",
    (3, None): "Each tube into at most 3 pools",
    (2, None): "Each tube into at most 2 pools",
    (1, None): "Each tube into 1 pool a stage",
    (1, "columns"): "8-channel: whole columns",
    (1, "plates"): "96-channel: whole racks",
}
_STAGES = {count: str(count or "No limit") for count in (*range(1, 7), None)}


class PlanForm(QWidget):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._prior = Form([text_field("prior", "Expected positives", "A count, 4, or a share, 1%")], stacked=True)
        self.hint = label(look="muted")
        self._rest = Form(
            [
                fields.MAX_POOL,
                choice_field("max_stages", "Most stages (rounds of testing)", _STAGES),
                choice_field("pipetting", "Pipetting", _PIPETTING),
                fields.ALIQUOT,
                fields.PLATE,
                fields.CONTROLS,
            ],
            stacked=True,
        )
        self.inputs = self._prior.inputs | self._rest.inputs
        for form in (self._prior, self._rest):
            form.edited.connect(self.edited)
        self._prior.edited.connect(self.hint.hide)
        self.setLayout(column(self._prior, self.hint, self._rest, spacing=3))

    def fill(self, draft: Draft) -> None:
        settings, profile = draft.settings, draft.profile
        if settings.prevalence is not None:
            self._prior.fill({"prior": f"{100 * settings.prevalence:g}%"})
        else:
            self._prior.fill({"prior": "" if settings.expected is None else f"{settings.expected:g}"})
        self._rest.fill(
            {
                **asdict(profile.layout),
                **asdict(profile.volumes),
                "max_pool": profile.max_pool,
                "max_stages": settings.max_stages,
                "pipetting": (1 if settings.multichannel else settings.max_overlap, settings.multichannel),
            }
        )

    def read(self, profile: Profile, settings: PlanSettings) -> tuple[Profile, PlanSettings]:
        given = self._rest.values()
        overlap, multichannel = given["pipetting"]
        return (
            replace(
                profile,
                max_pool=given["max_pool"],
                layout=replace(profile.layout, plate=given["plate"], controls=given["controls"]),
                volumes=replace(profile.volumes, aliquot_ul=given["aliquot_ul"]),
            ),
            replace(
                settings,
                max_stages=given["max_stages"],
                max_overlap=overlap,
                multichannel=multichannel,
                **self._read_prior(),
            ),
        )

    def _read_prior(self) -> dict[str, Any]:
        text = self._prior.values()["prior"]
        if text.endswith("%"):
            return {"expected": None, "prevalence": parse_share(text, "prevalence")}
        return {"expected": parse_number(text, "number of positives") if text else None, "prevalence": None}
