"""The questions on the Plan page."""

import math
from collections.abc import Callable
from itertools import chain
from typing import Any

from msgspec.structs import asdict, replace
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from planner.gui import fields
from planner.gui.widgets.basics import boxed, button, column, label, row
from planner.gui.widgets.form import Form, choice_field, text_field, tick_field
from planner.lab.model.profile import Profile
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.assay import any_prevalence
from planner.lab.words import percent
from planner.workflow.plans.advice import StartingPrior
from planner.workflow.plans.drafts import Draft
from planner.workflow.typed_values import parse_number, parse_share

# (most pools a sample enters per stage, multichannel layout)
_PIPETTING = {
    (None, None): "No limit on pools per tube",
    (3, None): "Each tube into at most 3 pools",
    (2, None): "Each tube into at most 2 pools",
    (1, None): "Each tube into 1 pool a stage",
    (1, "columns"): "8-channel: whole columns",
    (1, "plates"): "96-channel: whole racks",
}
_STAGES = {count: str(count or "No limit") for count in (*range(1, 7), None)}
_PRIOR = text_field("prior", "Expected positives", "A count, 4, or a share, 1%")
_GROUPING = (
    choice_field("together", "Keep together", {}, "Samples with one value here, such as a herd, share a first pool"),
    choice_field("apart", "Keep apart", {}, "Samples with different values here, such as clients, never share a pool"),
)
_POOL_BY = choice_field(
    "pool_by", "One pool for each patient", {}, "Samples with one value here are one pool, with no other sample in it"
)


def _given_prior(draft: Draft) -> str:
    """What the plan goes by while nothing is typed."""
    if any(sample.probability is not None for sample in draft.samples):
        return "By each sample's probability"
    if draft.profile.plan.pool_sizes and draft.settings.pool_sizes:
        return "Not needed with a fixed pool size"
    share = any_prevalence(draft.profile)
    return "" if share is None else f"{percent(share)}, from the analytes' shares"


class PlanForm(QWidget):
    edited = Signal()

    def __init__(self, validate: Callable[[], object]) -> None:
        super().__init__()
        find_out = button("Find out…", validate, "small")
        find_out.setToolTip("Work out the largest pool from the Cts of your earlier positives")
        self._prior = Form([_PRIOR], stacked=True)
        self.hint = label(look="muted")
        self._controls = Form([tick_field("controls", "Controls", "A positive and a negative control on each plate")])
        self._controls.setContentsMargins(4, 4, 0, 0)
        self._rest = Form(
            [
                fields.MAX_POOL,
                choice_field("max_stages", "Most stages (rounds of testing)", _STAGES),
                choice_field("pipetting", "Pipetting", _PIPETTING),
                fields.ALIQUOT,
                fields.PLATE,
            ],
            stacked=True,
            beside={"max_pool": find_out, "plate": self._controls},
        )
        self._sizes = Form([fields.FIXED_SIZES], stacked=True)
        self._grouping = [Form([field], stacked=True) for field in _GROUPING]
        self._groups = boxed(row(*((form, 1) for form in self._grouping), spacing=6))
        self._pool_by = Form([_POOL_BY], stacked=True)
        self._has_headings = self._has_sizes = False
        self._largest_hint = ""
        self._pipetting_choices = len(_PIPETTING)
        self._rest.edited.connect(self._show_what_applies)
        self._pool_by.edited.connect(self._show_what_applies)
        self.inputs: dict[str, QWidget] = {}
        for form in (self._pool_by, self._prior, self._sizes, self._rest, self._controls, *self._grouping):
            self.inputs |= form.inputs
            form.edited.connect(self.edited)
        self.setTabOrder(self.inputs["max_pool"], find_out)
        self.setTabOrder(self.inputs["plate"], self.inputs["controls"])
        self.suggested: StartingPrior | None = None
        self._prior.edited.connect(lambda: self.suggest(None))
        self.setLayout(column(self._prior, self.hint, self._sizes, self._rest, self._groups, self._pool_by, spacing=3))

    def _show_what_applies(self) -> None:
        """One pool for each patient settles most questions, and a multichannel pipette needs wells."""
        is_open = self._pool_by.value("pool_by") is None
        largest = self.inputs["max_pool"]
        assert isinstance(largest, QLineEdit)
        largest.setPlaceholderText(self._largest_hint or (fields.MAX_POOL.hint if is_open else "Optional"))
        self._pool_by.setVisible(self._has_headings)
        self._prior.setVisible(is_open)
        self.hint.setVisible(is_open and self.suggested is not None)
        self._sizes.setVisible(self._has_sizes)
        self._groups.setVisible(self._has_headings and (is_open or self._grouping[1].value("apart") is not None))
        for key in ("max_stages", "pipetting"):
            self._rest.show_field(key, shown=is_open)
        chosen, has_wells = self._rest.value("pipetting"), self._rest.value("plate") != "tubes"
        choices = {key: text for key, text in _PIPETTING.items() if has_wells or key[1] is None}
        if len(choices) != self._pipetting_choices:
            self._pipetting_choices = len(choices)
            self._rest.offer("pipetting", choices)
            self._rest.fill({"pipetting": chosen if chosen in choices else (1, None)})

    def suggest(self, prior: StartingPrior | None) -> None:
        """Says where the expected positives came from, until the user types their own."""
        self.suggested = prior
        self.hint.setText(prior.source if prior else "")
        self.hint.setVisible(prior is not None)

    def fill(self, draft: Draft) -> None:
        settings, profile = draft.settings, draft.profile
        if self.suggested is None or not math.isclose(self.suggested.prevalence, settings.prevalence or 0):
            self.suggest(None)
        if settings.prevalence is not None:
            self._prior.fill({"prior": f"{100 * settings.prevalence:g}%"})
        else:
            self._prior.fill({"prior": "" if settings.expected is None else f"{settings.expected:g}"})
        prior = self.inputs["prior"]
        assert isinstance(prior, QLineEdit)
        self._largest_hint = "By the profile's Cts" if profile.validations else ""
        prior.setPlaceholderText(_given_prior(draft) or _PRIOR.hint)
        # A column that an earlier list had stays on offer while it is chosen, so that it can be seen and taken back.
        headings = dict.fromkeys(chain.from_iterable(sample.details for sample in draft.samples))
        headings |= dict.fromkeys(filter(None, (settings.together, settings.apart, settings.pool_by)))
        self._has_headings, self._has_sizes = bool(headings), bool(settings.pool_sizes or profile.plan.pool_sizes)
        self._pool_by.offer("pool_by", {None: "No"} | {heading: f"By {heading}" for heading in headings})
        self._pool_by.fill(asdict(settings))
        for form, field in zip(self._grouping, _GROUPING, strict=True):
            form.offer(field.key, {None: "No"} | {heading: f"By {heading}" for heading in headings})
            form.fill(asdict(settings))
        self._sizes.fill(asdict(settings))
        self._pipetting_choices = len(_PIPETTING)
        self._rest.offer("pipetting", _PIPETTING)
        self._controls.fill(asdict(profile.layout))
        self._rest.fill(
            {
                **asdict(profile.layout),
                **asdict(profile.volumes),
                "max_pool": profile.max_pool,
                "max_stages": settings.max_stages,
                "pipetting": (1 if settings.multichannel else settings.max_overlap, settings.multichannel),
            }
        )
        self._show_what_applies()

    def read(self, profile: Profile, settings: PlanSettings) -> tuple[Profile, PlanSettings]:
        given = self._rest.values() | self._controls.values()
        together, apart = (form.values() for form in self._grouping)
        overlap, multichannel = given["pipetting"]
        if pool_by := self._pool_by.value("pool_by"):  # what is hidden must not stand in its way
            multichannel, together = None, {"together": None}
            given["max_stages"] = 2 if given["max_stages"] == 1 else given["max_stages"]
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
                pool_by=pool_by,
                **self._sizes.values(),
                **together,
                **apart,
                **({} if pool_by else self._read_prior()),
            ),
        )

    def _read_prior(self) -> dict[str, Any]:
        text = self._prior.values()["prior"]
        if text.endswith("%"):
            return {"expected": None, "prevalence": parse_share(text, "prevalence")}
        return {"expected": parse_number(text, "number of positives") if text else None, "prevalence": None}
