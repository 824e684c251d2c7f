"""Hands results to the lab system as a file. See `lab.rules.releases` for why a release is two events."""

import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from planner.exporters.releases.release_content import PRACTICE, Release
from planner.exporters.releases.release_csv import release_csv
from planner.exporters.releases.release_hl7 import hl7_gaps, hl7_messages
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import ImportAnswers, Unconfirmed
from planner.lab.model.events import Released
from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.lab_system import LabSystem
from planner.lab.model.run import Run
from planner.lab.model.samples import detail
from planner.lab.rules.assessment import WITH_A_POSITIVE, Status
from planner.lab.rules.releases import Due, due_results, not_final, releases_of, to_send_again, unconfirmed
from planner.lab.rules.reviews import needs_review, to_release, why_withheld
from planner.lab.rules.weights import stops
from planner.lab.words import counted, listed
from planner.store import backups, lab_folder, release_record, run_file
from planner.store.files import real_path, sync_folder, temporary_beside, write_synced
from planner.store.profiles import saved_profiles
from planner.store.release_record import LastRelease
from planner.store.run_file import ChangedElsewhere
from planner.workflow.consequences import runs_away
from planner.workflow.lab import habits, known_runs, upkeep
from planner.workflow.lab.setbacks import Behind
from planner.workflow.open_run import OpenRun
from planner.workflow.results.inbox_alarms import files_that_wait

FORMATS = ("csv", "hl7")
_NO_ANSWERS = ImportAnswers()


class ReleaseOutcome(NamedTuple):
    """Without results there is no file."""

    results: list[Due]
    paths: list[Path]
    warning: str = ""


def _unchecked_partners(opened: OpenRun, negatives: Sequence[Due]) -> list[Finding]:
    """A run that cannot be reached may have voided a shared plate, or taken its results back."""
    if not opened.away:
        return []
    run = opened.run
    on_plates: dict[str, list[str]] = defaultdict(list)
    for number in (each.number for each in negatives if each.number is not None):
        for pool in run.pools_by_sample[number]:
            on_plates[pool.plate].append(run.samples[number].id)
    away = runs_away(opened, on_plates, Code.PARTNER_NOT_CHECKED)
    return [replace(each, samples=tuple(on_plates[each.plate])) for each in away]


def _positive_since(opened: OpenRun, again: int | None) -> list[Finding]:
    """The lab system keeps the last word, so an older run's negative must not follow a later run's positive."""
    others = [due.sample for due in results_for(opened.run, again) if due.status not in WITH_A_POSITIVE]
    found = known_runs.positive_in_later_runs(others, opened.run) if others and not opened.run.practice else {}
    return [finding(Code.POSITIVE_SINCE, samples=names, owner=code) for code, names in found.items()]


def to_answer(opened: OpenRun, again: int | None = None) -> list[Finding]:
    """What may yet show that a negative of this release is wrong."""
    results = due_results(opened.run) if again is None else to_send_again(opened.run, again)
    negatives = [each for each in results if each.status is Status.NEGATIVE]
    waiting = files_that_wait(opened.run) if negatives else ()
    return [*_positive_since(opened, again), *waiting, *_unchecked_partners(opened, negatives)]


def release(
    opened: OpenRun,
    folder: Path,
    form: str,
    operator: str,
    answers: ImportAnswers = _NO_ANSWERS,
    again: int | None = None,
) -> ReleaseOutcome:
    """A file appears whole, never in place of another, and only if the run has not changed meanwhile.

    `again` is the number of a release whose results are sent once more.
    """
    opened.require_newest()
    with release_record.locked(opened.origin):
        _require_every_release(opened)
        opened.catch_up(operator)
        doubts = [each for each in to_answer(opened, again) if not answers.is_answered(each)]
        # No script of an earlier version sends again or reviews, so those may always be asked.
        is_new_use = again is not None or bool(opened.run.reviews)
        if any(stops(each, strict=is_new_use or answers.strict or opened.run.profile.rules.strict) for each in doubts):
            raise Unconfirmed(doubts)
        with opened.changing(operator) as change:
            for begun in unconfirmed(opened.run):
                if all(map(os.path.isfile, begun.files)):
                    change.add(replace(begun, results={}))
        if not (results := results_for(opened.run, again)):
            return ReleaseOutcome([], [])
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        return _write(
            opened,
            Release(opened.run, opened.origin, results, codes_for(opened.run), now, doubts),
            folder,
            form,
            operator,
        )


def results_for(run: Run, again: int | None = None) -> list[Due]:
    return to_release(run, lab_reviews=habits.lab_reviews(run)) if again is None else to_send_again(run, again)


def _require_every_release(opened: OpenRun) -> None:
    last = release_record.last_release(opened.origin)
    if last and not run_file.holds(opened.path, last.head):
        every = [*release_record.copies(opened.origin), *backups.of(opened.origin, set_aside=True)]
        copy = next((each for each in every if upkeep.still_holds(each.path, last.head)), None)
        way_back = f"Go on from a copy of {copy.path}." if copy else "Restore the run on the PC that made it."
        raise Behind(
            f"Nothing was released. This file lacks release {last.number} of run {opened.run.code}, which "
            f"{last.operator} made on {last.time[:10]}, so its results may be out of date. {way_back}"
        )
    if last and last.head.number > opened.head.number:
        opened.reload()
        raise ChangedElsewhere(
            "Another PC has just released this run's results. Check what is left, then release that."
        )


def _write(opened: OpenRun, content: Release, folder: Path, form: str, operator: str) -> ReleaseOutcome:
    run = content.run
    number = max([release_record.next_number(opened.origin), *(each.number + 1 for each in releases_of(run))])
    stem = f"{f'{PRACTICE}-' * run.practice}{run.code}-release-{number:03d}"
    files = {_free_name(real_path(folder), stem + ending, form): data for ending, data in _files(content, form).items()}
    event = Released(
        number=number,
        format=form,
        files=tuple(str(path).encode(errors="replace").decode() for path in files),
        results={due.sample: due.record for due in content.results},
    )
    with ExitStack() as stack:
        temporaries = {path: stack.enter_context(temporary_beside(path)) for path in files}
        for path, temporary in temporaries.items():
            write_synced(temporary, files[path])
        with opened.changing(operator) as change:
            change.add(event)
        release_record.add(
            opened.origin, run.code, opened.path, LastRelease(number, opened.head, content.time, operator)
        )
        for path, temporary in temporaries.items():
            temporary.rename(path)
    sync_folder(real_path(folder))
    habits.note(run, "released")
    warning = _confirm(opened, replace(event, results={}), operator)
    with suppress(PlannerError):
        if lab_folder.joined():  # or a restore from the lab's copy would send this release again
            release_record.keep_copy(opened.origin, run.code, opened.path, opened.head)
    return ReleaseOutcome(list(content.results), list(files), warning)


def _files(content: Release, form: str) -> dict[str, bytes]:
    """By the ending of their names."""
    if form == "csv":
        return {"": release_csv(content)}
    messages = hl7_messages(content)
    if not content.codes.file_per_message:
        return {"": b"".join(messages)}
    return {f"-{number:0{max(3, len(str(len(messages))))}d}": each for number, each in enumerate(messages, 1)}


def codes_for(run: Run) -> LabSystem:
    """A run that was started before its profile had codes takes them from the profile as it is now."""
    own = replace(run.profile.lab_system, review_before_release=False)
    if not own.is_in_use and (saved := saved_profiles()[0].get(run.profile.name)):
        return saved.lab_system if saved.lab_system.is_in_use else run.profile.lab_system
    return run.profile.lab_system


def missing_codes(run: Run) -> str:
    """What an HL7 file will lack."""
    codes, gaps = codes_for(run), []
    uncoded = [name for name in run.analytes if name and not codes.code_of(name, only_one=len(run.analytes) == 1)]
    if uncoded := ["the test"] * (not codes.test_code) + uncoded:
        gaps.append(f"The profile gives no lab system code for {listed(uncoded)}, so the name is sent in its place.")
    if codes.patient_column and not any(detail(sample, codes.patient_column) for sample in run.samples):
        gaps.append(f"The sample list has no column {codes.patient_column!r}, so no patient ID is sent.")
    return " ".join([*gaps, *hl7_gaps(run, codes)])


def tally(results: Sequence[Due]) -> str:
    def by_status(some: list[Due], noun: str, word: str) -> str:
        counts = Counter(due.status for due in some)
        parts = (f"{counts[status]:,} {word}{status}" for status in Status if counts[status])
        return f"{counted(len(some), noun)} ({', '.join(parts)})" if some else ""

    new, corrected = ([due for due in results if due.corrects is flag] for flag in (False, True))
    return " and ".join(filter(None, [by_status(new, "result", ""), by_status(corrected, "correction", "now ")]))


def still_to_come(run: Run) -> str:
    waiting, due = (
        not_final(run),
        due_results(run) if needs_review(run, lab_reviews=habits.lab_reviews(run)) or run.withheld else [],
    )
    withheld = [each.sample for each in due if why_withheld(run, each)]
    unseen = len(due) - len(withheld) - len(results_for(run)) if due else 0
    lines = [
        f"{counted(waiting, 'sample')} {'has' if waiting == 1 else 'have'} no final result yet." * bool(waiting),
        f"Waiting for a review: {counted(unseen, 'result')}." * bool(unseen),
        f"Withheld: {listed(withheld)}." * bool(withheld),
    ]
    return " ".join(filter(None, lines))


def _confirm(opened: OpenRun, event: Released, operator: str) -> str:
    while True:
        try:
            with opened.changing(operator) as change:
                change.add(event)
        except PlannerError as error:
            if isinstance(error, ChangedElsewhere) and opened.run is not change.before:
                continue
            return f"The file is written, but the run could not note that, and may send these results again: {error}"
        return ""


def _free_name(folder: Path, stem: str, suffix: str) -> Path:
    names = (folder / f"{stem}{f'-{number}' * (number > 1)}.{suffix}" for number in count(1))
    return next(path for path in names if not os.path.lexists(path))
