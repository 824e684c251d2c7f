"""Puts what was said about a file into a saved profile, so that its later runs need not ask.

Of an approved profile, that changes only the draft of the next version.
"""

import re
from collections.abc import Callable

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.intake.answers import ImportAnswers
from planner.lab.intake.lasting_answers import lasting_answers
from planner.lab.model.call_rules import CallRules, RuleChanges
from planner.lab.model.file_answers import FileAnswers, Topic
from planner.lab.model.findings import Code, finding
from planner.lab.model.profile import Profile
from planner.lab.model.run import Run
from planner.lab.rules.run_rules import run_rules
from planner.store import preferences
from planner.store.profiles import save_profile, saved_profiles, working_copy
from planner.workflow.results.reading_whole import answered
from planner.workflow.results.result_import import ResultImport

_WAVELENGTH = re.compile(r"(?<![\d.])[2-9]\d\d(?![\d.])")
_A_PLATE = re.compile(r"plate|platte|plaque|placa", re.IGNORECASE)


def lasting(answers: FileAnswers) -> FileAnswers:
    """Without what holds for one file only: which grid is this plate, which loose cells or orders to take."""
    block = answers.picks.get(Topic.BLOCK, "")
    is_a_wavelength = _WAVELENGTH.search(block) and not _A_PLATE.search(block)
    passing = {Topic.OTHER_IDS, Topic.ORDERED_TEST, *([] if is_a_wavelength else [Topic.BLOCK])}
    return replace(
        answers,
        picks={topic: pick for topic, pick in answers.picks.items() if topic not in passing},
        columns={heading: role for heading, role in answers.columns.items() if not heading.startswith("Cells at ")},
    )


def said_about_files(found: ResultImport) -> FileAnswers:
    blocks = set(found.answers.blocks.values())
    return lasting(found.answers.files | FileAnswers(picks={Topic.BLOCK: blocks.pop()} if len(blocks) == 1 else {}))


def filling_gaps(changes: RuleChanges, rules: CallRules) -> RuleChanges:
    """A rule that a profile has is changed in its editor, and never by an import."""
    unset = CallRules()
    return changes.only(name for name in changes.given() if getattr(rules, name) == getattr(unset, name))


def keep_import_answers(name: str, run: Run, found: ResultImport) -> None:
    """A new profile starts as the run's, with all that its imports were told."""
    files, is_new = said_about_files(found), name not in saved_profiles()[0]
    profile = replace(run.profile, name=name, validated_pool=None) if is_new else working_copy(name)
    if is_new:
        files = lasting(lasting_answers(run)) | files
    for used in found.own.used:
        second = profile.confirmation if used.confirming else None
        old, said = (second or profile).rules, run_rules(run, confirming=used.confirming).own | used.said
        rules = (said if is_new else filling_gaps(used.said, old)).applied_to(old)
        if rules.cutoff is not None and rules.direction is None and used.rules:
            rules = replace(rules, measure=used.rules.measure, direction=used.rules.direction)
        rules = rules if rules.direction else replace(rules, cutoff=None)
        if second:
            profile = replace(profile, confirmation=replace(second, rules=rules))
        elif not used.confirming:
            profile = replace(profile, rules=rules)
    kept = FileAnswers(columns=profile.columns, words=profile.words, layouts=profile.layouts) | files
    _save(replace(_with_picks(profile, files), columns=kept.columns, words=kept.words, layouts=kept.layouts))


def read_as_kept(
    read: Callable[[ImportAnswers], ResultImport], answers: ImportAnswers, kept: FileAnswers
) -> tuple[ImportAnswers, ResultImport | PlannerError]:
    """Uses `kept` as if the run's copy of its profile had them. Returns the answers used, and what they led to."""
    notes: list[str] = []
    tried: list[ImportAnswers] = []

    def attempt(files: FileAnswers) -> ResultImport:
        tried.append(replace(answers, files=files))
        return read(tried[-1])

    try:
        found = answered(attempt, answers.files, kept, notes)
    except PlannerError as stop:
        return tried[-1], stop
    found.findings += [finding(Code.HOW_READ, text=note) for note in notes]
    return tried[-1], found


def keep_list_answers(name: str, own: Profile, answers: FileAnswers) -> Profile:
    """Returns `own`, the draft's profile, with the answers."""
    answers = lasting(answers)

    def taught(profile: Profile) -> Profile:
        kept = FileAnswers(columns=profile.list_columns, layouts=profile.list_layouts) | answers
        return replace(_with_picks(profile, answers), name=name, list_columns=kept.columns, list_layouts=kept.layouts)

    _save(taught(working_copy(name) if name in saved_profiles()[0] else own))
    return taught(own)


def _with_picks(profile: Profile, answers: FileAnswers) -> Profile:
    return replace(profile, file_choices=profile.file_choices | {str(t): pick for t, pick in answers.picks.items()})


def _save(profile: Profile) -> None:
    is_new = profile.name not in saved_profiles()[0]
    save_profile(profile)
    if is_new:
        preferences.note("profile", profile.name)  # the next run starts with it


def last_lot_and_instrument(run: Run) -> tuple[str, str]:
    """This run's, else those last used with its profile."""
    known = preferences.recall("lots", dict[str, tuple[str, str]]) or {}
    lot, instrument = ("", "") if run.practice else known.get(run.profile.name, ("", ""))
    for event in run.results.imports_in_force:
        lot, instrument = event.lot or lot, event.instrument or instrument
    return lot, instrument


def note_lot_and_instrument(run: Run, lot: str, instrument: str) -> None:
    if not run.practice:
        known = preferences.recall("lots", dict[str, tuple[str, str]]) or {}
        preferences.note("lots", known | {run.profile.name: (lot, instrument)})
