"""A run before it starts: its samples and its plan."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from planner.importers import ListProblem, Source, raise_problems, read_design, read_samples
from planner.lab.actions import flow
from planner.lab.actions.transfers import overfull_warning
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import NewLayout
from planner.lab.model.counts import count_heading
from planner.lab.model.events import Deviated
from planner.lab.model.file_answers import ColumnUse, FileAnswers, TableLayout
from planner.lab.model.findings import Code, finding
from planner.lab.model.profile import Profile, new_profile
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample, headings_of, spelled_alike
from planner.lab.model.settings import PlanSettings
from planner.lab.planning import fixed_plan
from planner.lab.planning.assay import any_prevalence
from planner.lab.planning.starting import keep_withdrawn, start
from planner.lab.planning.survey import as_survey, count_column, count_warnings
from planner.lab.rules.approval import Departures, approved_profile, note_deviation, plan_departures
from planner.lab.rules.change import Change
from planner.lab.rules.patients import require_same_patients
from planner.lab.rules.run_rules import rules_of
from planner.lab.wording.summary import HIGH_PREVALENCE
from planner.lab.words import counted, listed
from planner.store import lab_folder, preferences
from planner.store.files import data_folder
from planner.store.profiles import find_profile, saved_profiles
from planner.store.run_file import refuse_existing
from planner.workflow.lab.known_runs import already_open
from planner.workflow.lab.own_noise import with_own_noise
from planner.workflow.open_run import SUFFIX, OpenRun, lab_memory
from planner.workflow.results.reading_whole import answered, sha256_of
from planner.workflow.surveys.counts import with_counts_checked


class Draft(Struct, frozen=True, kw_only=True):
    """`problems` are faults found in the files, by sample number; a draft with any cannot start.

    `unread` are rack positions where the scanner saw no barcode. `files` are the lists as imported, by name.
    `approved` is the profile as it was approved, and `deviation` says why the draft departs from that.
    """

    samples: tuple[Sample, ...] = ()
    rack_sizes: dict[str, int] = {}
    assigned_racks: tuple[str, ...] = ()  # of a started run: its samples have positions now, but we chose them
    problems: tuple[ListProblem, ...] = ()
    unread: tuple[tuple[str | None, str], ...] = ()
    notes: tuple[str, ...] = ()
    files: tuple[tuple[str, bytes], ...] = ()
    profile: Profile = Profile()
    settings: PlanSettings = PlanSettings()
    practice_positives: tuple[str, ...] | None = None
    approved: Profile | None = None
    deviation: str = ""
    began_as_survey: bool = False  # so it stays one, whatever profile it gets

    @property
    def unread_warning(self) -> str:
        places = [f"{rack} {position}" if rack else position for rack, position in self.unread]
        return (
            f"The scanner read no barcode at {counted(len(places), 'position')} ({listed(places)}). "
            "A tube standing there is not in this run: look, and add it if there is one."
            if places
            else ""
        )


def with_sample_files(
    draft: Draft, sources: Sequence[Source], answers: FileAnswers, *, trust_guess: bool = False
) -> Draft:
    """The draft with these files' samples in place of its own. Its profile notes any layout that was confirmed."""
    notes: list[str] = []
    profile = draft.profile
    remembered = FileAnswers.from_choices(profile.file_choices) | FileAnswers(columns=profile.list_columns)
    read = partial(read_samples, sources, rack_shape=profile.layout.rack_shape, tests=profile.lab_system.ordered_as)
    found = answered(read, answers, remembered, notes)
    known = FileAnswers(layouts=profile.list_layouts) | answers
    guessed = (TableLayout(tuple(ColumnUse(*column) for column in table)) for table in found.guessed)
    if (new := [layout for layout in guessed if not known.has_confirmed(layout)]) and not trust_guess:
        raise NewLayout(finding(Code.NEW_LAYOUT, where=sources[0].name, read=found.used), new)
    settings = without_design(draft.settings)
    if settings.survey:
        if settings.count_column == "" and count_heading(headings_of(found.samples)) not in headings_of(draft.samples):
            settings = replace(settings, count_column=None)  # nobody has said that this list's counts are none
        found, settings = with_counts_checked(found, settings, remembered | answers)
    return replace(
        draft,
        profile=replace(profile, list_layouts=known.layouts) if answers.layouts else profile,
        samples=tuple(found.samples),
        rack_sizes=dict(found.racks),
        assigned_racks=(),
        problems=found.problems,
        unread=tuple(found.unread),
        notes=(*found.warnings, *notes),
        files=tuple((source.name, source.data) for source in sources),
        settings=settings,
    )


def without_design(settings: PlanSettings) -> PlanSettings:
    """A lab's own design names samples by their place in the list, so it goes when the list changes."""
    return replace(settings, design=None, strategy=None if settings.strategy == "design" else settings.strategy)


def with_design(draft: Draft, source: Source, answers: FileAnswers) -> Draft:
    design = read_design(source, [sample.id for sample in draft.samples], answers)
    return replace(
        draft,
        settings=replace(draft.settings, design=design, strategy="design"),
        files=(*draft.files, (source.name, source.data)),
    )


def keep_draft(draft: Draft | None) -> None:
    """An unfinished set-up has no run file yet, so it is kept with the user's settings."""
    preferences.note("draft", draft if draft and draft.samples else None)


def kept_draft() -> Draft | None:
    return preferences.recall("draft", Draft)


def draft_of(run: Run) -> Draft:
    """A started run's samples and plan, to read or to change."""
    truth, profile = run.plan.practice_positives, run.profile
    if run.rule_changes:
        second = profile.confirmation and replace(profile.confirmation, rules=rules_of(run, confirming=True))
        with suppress(PlannerError):  # a cut-off whose direction no file has shown yet is for that run alone
            profile = replace(profile, rules=rules_of(run), confirmation=second)
    return Draft(
        samples=spelled_alike(run.samples),
        rack_sizes=run.plan.racks,
        assigned_racks=run.plan.assigned_racks,
        profile=profile,
        approved=approved_profile(run),
        settings=replace(run.settings, prevalence=None, prior_assumed=False)
        if run.settings.prior_assumed
        else run.settings,
        practice_positives=None if truth is None else tuple(run.samples[number].id for number in truth),
    )


def with_profile(draft: Draft, profile: Profile) -> Draft:
    """With its fixed plan. The racks on the bench do not change with the assay, so a shape chosen for them stays."""
    shape = draft.profile.layout.rack_shape or profile.layout.rack_shape
    settings = with_own_noise(profile, fixed_plan.with_plan(draft.settings, profile.plan, draft.profile.plan))
    return replace(
        draft,
        profile=replace(profile, layout=replace(profile.layout, rack_shape=shape)),
        approved=profile if profile.approval else None,
        settings=replace(settings, survey=True) if draft.began_as_survey else settings,
    )


def has_prior(draft: Draft) -> bool:
    given = draft.settings.expected is not None or draft.settings.prevalence is not None
    given = given or any_prevalence(draft.profile) is not None
    return given or any(sample.probability is not None for sample in draft.samples)


def completed(draft: Draft) -> Draft:
    """With what a fixed plan leaves unsaid."""
    if draft.settings.survey:
        return replace(draft, settings=as_survey(draft.samples, draft.settings))
    settings = fixed_plan.completed(draft.settings, draft.profile, has_prior=has_prior(draft))
    return replace(draft, settings=settings, profile=draft.profile.for_flow() if settings.flow else draft.profile)


def departures(draft: Draft) -> Departures:
    return (
        plan_departures(draft.approved, completed(draft).profile, completed(draft).settings) if draft.approved else {}
    )


def needs_no_plan(draft: Draft) -> bool:
    """Whether an approved profile has settled everything."""
    plan = draft.approved and draft.approved.plan
    has_counts = draft.settings.survey and bool(count_column(draft.samples, draft.settings))
    return bool(plan and (plan.pool_sizes or plan.pool_by or has_counts)) and not departures(draft)


def strict(draft: Draft) -> Draft:
    """As every run is that the window makes, whatever its profile."""
    return replace(draft, profile=replace(draft.profile, rules=replace(draft.profile.rules, strict=True)))


def plan_run(draft: Draft, operator: str, run: Run | None = None) -> Change:
    """The change that starts the run, or that plans `run` afresh."""
    raise_problems(draft.problems)
    if run:
        require_same_patients(run, draft.samples)
    draft, change = completed(draft), Change(run or Run(), operator, lab_memory())
    sources = [Source(name, data) for name, data in draft.files]
    change.files.update({sha256_of(source): source.data for source in sources})
    truth = draft.practice_positives
    start(
        change,
        draft.samples,
        draft.profile,
        draft.settings,
        rack_sizes=draft.rack_sizes,
        assigned_racks=draft.assigned_racks,
        files={sha256_of(source): source.name for source in sources} or (run.plan.files if run else {}),
        practice_positives=None if truth is None else [n for n, s in enumerate(draft.samples) if s.id in truth],
        approved=draft.approved,
    )
    if draft.settings.flow and draft.samples:
        flow.take(change, draft.samples)
        keep_withdrawn(change)
    note_deviation(change, departures(draft), draft.deviation or earlier_reason(departures(draft), run))
    return change


def earlier_reason(found: Departures, run: Run | None) -> str:
    """A run that is planned afresh is not asked again about the same departures."""
    earlier = [entry.event for entry in run.deviations if isinstance(entry.event, Deviated)] if run else []
    known = {each for event in earlier for each in event.departures.items()}
    return " ".join(dict.fromkeys(event.reason for event in earlier)) if known.issuperset(found.items()) else ""


def new_run(path: Path, draft: Draft, operator: str) -> OpenRun:
    refuse_existing(path)
    return OpenRun.create(path, plan_run(draft, operator))


def start_draft(path: Path, change: Change) -> OpenRun:
    """Saves the run that the window set up, which then needs keeping no longer."""
    opened = OpenRun.create(path, change)
    if not opened.run.practice:
        if opened.run.samples:  # a flow run that starts empty had no set-up, and its profile is for no list
            keep_draft(None)
        last = preferences.recall("profile", str) or ""
        is_special = opened.run.settings.flow or opened.run.settings.survey
        preferences.note("profile", last if is_special else opened.run.profile.name)
        if opened.run.settings.survey:
            preferences.note("survey-profile", opened.run.profile.name)
    return opened


def path_for(run: Run) -> Path:
    """Where the window keeps a new run."""
    day = run.entries[0].time[:10]
    folder = data_folder() / "practice" if run.practice else lab_folder.runs_folder(day[:4])
    return folder / f"{day}-{run.code}{SUFFIX}"


def plan_warnings(run: Run) -> list[str]:
    warnings = [*run.plan.notes, overfull_warning(run), already_open([sample.id for sample in run.samples], run.code)]
    largest = max((len(pool.members) for pool in run.pools.values()), default=0)
    one_prior = run.settings.expected is not None or run.settings.prevalence is not None
    if one_prior and not run.settings.survey and any(sample.probability is not None for sample in run.samples):
        warnings.append("The list's probabilities are not used. To plan by them, give no expected positives.")
    if run.settings.survey:
        warnings += count_warnings(run.samples, run.settings)
    if run.settings.count_column:
        warnings.append(f"The individuals in each tube are taken from the column {run.settings.count_column!r}.")
    if run.plan.assigned_racks:
        warnings.append("Samples without a position were placed in list order, down the columns of each rack.")
    if (
        largest > 1
        and not run.settings.prior_assumed
        and run.plan.expected_positives >= HIGH_PREVALENCE * len(run.samples)
    ):
        warnings.append("Warning: this many positives leave little to save; pooling stops paying near 25 to 30%.")
    return list(filter(None, warnings))


def fresh_draft(profile: str | None = None) -> Draft:
    """Without a name, it starts from the last run's profile. An approved one is only ever chosen: it shows no plan."""
    last = saved_profiles()[0].get(preferences.recall("profile", str) or "")
    chosen = (
        find_profile(profile)
        if profile
        else last
        if last and not last.approval and not last.plan.flow and not last.plan.survey
        else new_profile()
    )
    return with_profile(Draft(settings=PlanSettings(max_stages=3)), chosen)


def fresh_survey() -> Draft:
    """With the last survey's profile."""
    last = saved_profiles()[0].get(preferences.recall("survey-profile", str) or "")
    return with_profile(Draft(began_as_survey=True), last or new_profile())
