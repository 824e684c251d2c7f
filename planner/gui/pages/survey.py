"""A survey's plan: what each tube holds, and how the lab pools. There is no strategy to choose."""

from functools import partial

from msgspec.structs import asdict, replace

from planner.gui import fields
from planner.gui.actions import Actions
from planner.gui.dialogs.messages import user_action
from planner.gui.dialogs.surveys.survey_size import SurveySize
from planner.gui.pages.draft_page import DraftPage
from planner.gui.pages.run_start import start_run
from planner.gui.tasks import Stream, wait_for
from planner.gui.widgets.basics import Banner, card, column, label, row
from planner.gui.widgets.form import Form, choice_field, text_field, tick_field, whole_field
from planner.gui.workspace import Workspace
from planner.lab.errors import PlannerError
from planner.lab.model.counts import columns_of_counts
from planner.lab.model.profile import AnalyteRules, Profile
from planner.lab.model.samples import columns_of
from planner.lab.planning.survey import count_column
from planner.workflow.plans import drafts
from planner.workflow.plans.drafts import Draft
from planner.workflow.surveys.outlook import Outlook, outlook

_FIELDS = (
    choice_field("count", "Each tube holds", {}, "A tube of insects or seeds is a pool already"),
    whole_field("size", "Tubes in each pool", "Such as 5; 1 tests each tube by itself"),
    choice_field("apart", "Keep apart", {}, "Samples with different values here, such as flocks, never share a pool"),
    choice_field(
        "pool_by", "One pool for each value of", {}, "Samples with one value here, such as a person, are one pool"
    ),
    text_field("analytes", "Viruses, if one test looks for several", "As the result file names them: WNV, SLEV"),
    fields.PLATE,
    tick_field("controls", "A positive and a negative control"),
)


class SurveyPage(DraftPage):
    manual_section = "surveys.md#run-a-survey"
    start_text = "Start the survey"

    def __init__(self, workspace: Workspace, actions: Actions) -> None:
        super().__init__(workspace, actions, pause_ms=200)
        self.figures = Stream(self, self._show, self._refuse)
        self.form = Form(_FIELDS, stacked=True)
        self.form.edited.connect(self._form_edited)
        self._put_questions(self.form, width=330)
        self.headline, self._reason, self.warning = label(look="headline"), label(), Banner()
        self.aim = SurveySize()
        self.aim.form.edited.connect(self._form_edited)
        kept = label("With a design prevalence, the rates and each herd's report say whether it is free.", "muted")
        self._freedom = card(label("Optional: show freedom from a disease", "heading"), self.aim, kept)
        right = column(card(self.headline, self._reason, spacing=3), self.warning, self._freedom, None, spacing=8)
        self.lay_out((row(self._questions, (right, 1), spacing=12), 1), beside_primary=[self._change, self._keep])

    def refresh(self) -> None:
        draft = self._draft
        self.head("Plan", "A survey tests each pool once. It ends in rates, not in a list of positives.")
        self._show_draft(draft)
        self._show_what_applies(draft)
        self._offer(ready=False)
        if self.form.value("count") or draft.settings.pool_sizes or draft.settings.pool_by:
            self.figures.start(lambda: [outlook(draft)])
        else:
            self.figures.stop()
            hint = "Give the number of tubes in each pool. If the tubes are pools already, say what each one holds."
            self._say(Outlook("How are the samples pooled?", hint, []))

    def enter(self) -> None:
        is_open = self.workspace.editing and not self.form.value("count") and not self._draft.settings.pool_sizes
        (self.form.inputs["size"] if is_open else self).setFocus()

    def _fill(self, draft: Draft) -> None:
        settings, counts = draft.settings, count_column(draft.samples, draft.settings)
        chosen = filter(None, (counts, settings.apart, settings.pool_by))
        headings = dict.fromkeys([*columns_of(draft.samples), *chosen])
        numbers = filter(None, [counts, *columns_of_counts(draft.samples)])
        self.form.offer("count", {"": "One individual"} | {name: f"As many as in “{name}”" for name in numbers})
        self.aim.show_aim(settings.freedom)
        for key in ("apart", "pool_by"):
            self.form.offer(key, {None: "No"} | {name: name for name in headings})
        self.form.fill(
            asdict(draft.profile.layout)
            | asdict(settings)
            | {"count": counts, "size": settings.pool_sizes and settings.pool_sizes[0]}
            | {"analytes": ", ".join(analyte.name for analyte in draft.profile.analytes)}
        )

    def _show_what_applies(self, draft: Draft) -> None:
        """Tubes that are pools already are seldom pooled again."""
        settings = draft.settings
        is_pooled_here = not self.form.value("count") or bool(settings.pool_sizes or settings.pool_by)
        self.form.show_field("size", shown=is_pooled_here or self.form.inputs["size"].hasFocus())
        for key in ("apart", "pool_by"):
            self.form.show_field(key, shown=is_pooled_here and any(sample.details for sample in draft.samples))
        self.form.show_field("analytes", shown=not draft.profile.name)
        self._freedom.setVisible(settings.freedom is not None or (is_pooled_here and self.workspace.editing))
        self.aim.take_pool_size((settings.pool_sizes or (1,))[0])
        self._freedom.setEnabled(self.workspace.editing)

    def _read_form(self) -> None:
        draft = self._draft
        try:
            given, aim = self.form.values(), self.aim.aim()
            if given["size"] == 0:
                raise PlannerError("A pool holds at least 1 tube.")
            layout = replace(draft.profile.layout, plate=given["plate"], controls=given["controls"])
            profile = replace(draft.profile, layout=layout, analytes=_analytes(draft.profile, given["analytes"]))
        except PlannerError as error:
            self._refuse(str(error))
            return
        settings = replace(
            draft.settings,
            count_column=given["count"],
            pool_sizes=given["size"] and (given["size"],),
            apart=given["apart"],
            pool_by=given["pool_by"],
            freedom=aim,
        )
        self._filled = replace(draft, profile=profile, settings=settings)
        self.workspace.edit(self._filled)

    def _say(self, found: Outlook, look: str = "warning") -> None:
        self.headline.setText(found.headline)
        self._reason.setText(found.reason)
        self.warning.say(" ".join(found.warnings), look)

    def _show(self, found: Outlook) -> None:
        self._say(found)
        self._offer(ready=True)
        if self.hasFocus():  # parked here by `enter`, while the button was still disabled
            self.primary.setFocus()

    def _refuse(self, problem: str) -> None:
        self._say(Outlook("No plan yet", "", [problem]), "error")

    def _use_profile(self, profile: Profile) -> None:
        draft = wait_for(self, "Reading…", partial(drafts.with_profile, self._draft, profile), cancellable=False)
        self.workspace.edit(replace(draft, settings=replace(draft.settings, survey=True)))

    @user_action
    def _start(self) -> None:
        start_run(self, self.workspace, self._draft)


def _analytes(profile: Profile, typed: str) -> tuple[AnalyteRules, ...]:
    """One that is there already keeps its targets and cut-off."""
    if typed == ", ".join(analyte.name for analyte in profile.analytes):
        return profile.analytes
    known = {analyte.name: analyte for analyte in profile.analytes}
    names = filter(None, (name.strip() for name in typed.replace(";", ",").split(",")))
    return tuple(known.get(name) or AnalyteRules(name=name) for name in names)
