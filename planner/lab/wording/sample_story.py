"""All that someone who phones about one sample may ask: its result, its tests, and what the lab has told whom."""

from collections.abc import Iterator
from typing import NamedTuple

from planner.lab.model import events as ev
from planner.lab.model.run import Run
from planner.lab.rules.assessment import Status, assess
from planner.lab.rules.patients import patient_ids
from planner.lab.rules.releases import Due, due_results, told_results, unconfirmed
from planner.lab.rules.reviews import is_reviewed, needs_review
from planner.lab.wording import evidence
from planner.lab.wording.history import HistoryLine, interventions
from planner.lab.words import for_analyte, listed


class SampleStory(NamedTuple):
    """`alarms` must be read before the status is told to anyone. Lists are oldest first."""

    sample: str
    patient: str
    status: Status
    subject: str  # what it is positive for
    why: str
    alarms: list[str]
    tests: list[str]
    review: str
    releases: list[str]
    report: str
    changes: list[str]
    notes: list[str]


def story_of(run: Run, number: int) -> SampleStory:
    name, status = run.samples[number].id, assess(run).statuses[number]
    due = next((each for each in due_results(run) if each.sample == name), None)
    subject = evidence.subject_of(run, number) if status is Status.POSITIVE else ""
    return SampleStory(
        sample=name,
        patient=patient_ids(run)[number],
        status=status,
        subject=for_analyte(", ".join(evidence.positive_for(run, number)) or subject),
        why="\n".join([evidence.basis(run, number), *evidence.detail_texts(run, number)]),
        alarms=list(_alarms(run, number, due)),
        tests=[_test(run, test) for test in evidence.chain(run, number)] or ["Not tested."],
        review=_review(run, name, due),
        releases=[_dated(line) for line in _releases(run, name)] or ["Nothing has been released."],
        report=_report(run),
        changes=[_dated(line) for line in _changes(run, number)],
        notes=[_dated(line) for line in _notes(run, name)],
    )


def sample_history(run: Run, number: int) -> list[HistoryLine]:
    """Its notes, retests and other changes, reviews and releases, in the order in which they happened."""
    name = run.samples[number].id
    notes = (line._replace(text=f"Note: {line.text}") for line in _notes(run, name))
    lines = [*notes, *_changes(run, number), *_reviews(run, name), *_releases(run, name)]
    return sorted(lines, key=lambda line: line.entry.number)


def _dated(line: HistoryLine) -> str:
    return f"{line.entry.when}, {line.entry.operator}: {line.text}"


def _result_text(result: ev.ReleasedResult) -> str:
    parts = ", ".join(f"{name} {said}" for name, said in (*result.analytes.items(), *result.details.items()))
    return f"{result.status} ({parts})" if parts else result.status


def _why_withheld(run: Run, name: str) -> str:
    return "" if name not in run.withheld or name in run.released_samples else run.withheld[name].rstrip(".")


def _alarms(run: Run, number: int, due: Due | None) -> Iterator[str]:
    if run.practice:
        yield "PRACTICE: the assay was simulated. This is not a real result."
    # A release that was cut off is due again as it was, and is not outdated for that.
    told = next((each for each in told_results(run) if due and each.sample == due.sample), None)
    if due and told and due.version > told.version:
        yield (
            f"THE LAB SYSTEM HAS AN OUTDATED RESULT: {_result_text(told.record)}. "
            f"It is now {_result_text(due.record)}. Tell the caller, and release the correction."
        )
    if why := _why_withheld(run, run.samples[number].id):
        yield f"WITHHELD: {why}. Do not give out this result."
    for hold in assess(run).holds:
        if number in hold.pool.members:
            yield f"On hold: {evidence.hold_reason(run, hold)}"


def _is_just_a_mark(run: Run, test: evidence.EvidenceLink) -> bool:
    """Its text says already that it was typed by hand."""
    call = run.calls.get(test.pool.id)
    return call is not None and call.by_hand and test.result is call.result


def _test(run: Run, test: evidence.EvidenceLink) -> str:
    """The run knows when a result was recorded, not when the instrument read it."""
    times = [each.entry.when for each in run.results.in_force if test.pool.id in each.event.calls]
    entry = run.results.call_entries.get(test.pool.id)
    when = times[-1] if times else entry.when if entry else ""
    return " ".join(
        filter(None, [when and f"{when}:", f"{test.text}.", "" if _is_just_a_mark(run, test) else test.note])
    )


def _review(run: Run, name: str, due: Due | None) -> str:
    if _why_withheld(run, name):
        entry = next(line.entry for line in reversed(list(_reviews(run, name))))
        return f"Withheld by {entry.operator}, {entry.when}."
    now = due or next((each for each in told_results(run) if each.sample == name), None)
    if now and is_reviewed(run, now):
        entry = run.entries[run.reviewed[name][0] - 1]
        return f"Reviewed by {entry.operator}, {entry.when}."
    changed = " It has changed since its last review." * (name in run.reviewed)
    return f"Not reviewed.{changed}" + " It is released only after a review." * bool(due and needs_review(run))


def _reviews(run: Run, name: str) -> Iterator[HistoryLine]:
    for entry in run.reviews:
        assert isinstance(entry.event, ev.Reviewed)
        if name in entry.event.results:
            yield HistoryLine(entry, f"Reviewed and passed as {_result_text(entry.event.results[name])}.")
        elif name in entry.event.withheld:
            yield HistoryLine(entry, f"Withheld. Reason: {entry.event.withheld[name]}")


def _releases(run: Run, name: str) -> Iterator[HistoryLine]:
    cut_off, last = {release.number for release in unconfirmed(run)}, None
    for entry in run.releases:
        if isinstance(event := entry.event, ev.Released) and (result := event.results.get(name)):
            how = "Released" if last is None else "Sent again" if result == last else "Corrected"
            text = f"{how} as {_result_text(result)}, in release {event.number} ({event.format.upper()})."
            yield HistoryLine(entry, text + " It was cut off, and may not have arrived." * (event.number in cut_off))
            last = result


def _report(run: Run) -> str:
    if not run.reports:
        return ""
    entry = run.reports[-1]
    assert isinstance(entry.event, ev.ReportIssued)
    signers = [each.event.name for each in run.signatures.values() if isinstance(each.event, ev.Signed)]
    since = (
        " The run has changed since." if run.is_superseded(entry) else f" Signed by {listed(signers)}." * bool(signers)
    )
    return _dated(
        HistoryLine(entry, f"Issued {'final' if entry.event.final else 'interim'} report {entry.event.number}.{since}")
    )


def _changes(run: Run, number: int) -> Iterator[HistoryLine]:
    # An earlier plan numbered its samples differently.
    planned = max(entry.number for entry in run.entries if isinstance(entry.event, ev.Planned))
    pools = {pool.id for pool in run.pools_by_sample[number]}

    def concerns(event: ev.Event) -> bool:
        match event:
            case ev.Retested() | ev.ListCorrected() | ev.Withdrawn() | ev.Reinstated() | ev.Slipped():
                return event.sample == number
            case ev.Corrected() | ev.Lapsed():
                return event.pool in pools
            case ev.Decided():
                return not pools.isdisjoint((event.pool, *event.covers))
            case ev.CalledAgain():
                return not pools.isdisjoint(event.was)
        return False

    return (line for line in interventions(run) if line.entry.number > planned and concerns(line.entry.event))


def _notes(run: Run, name: str) -> Iterator[HistoryLine]:
    return (HistoryLine(e, e.event.text) for e in run.notes if isinstance(e.event, ev.Noted) and e.event.sample == name)
