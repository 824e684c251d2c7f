"""The readings of an import of format 1 or 2, which kept its files but not what was read from them."""

from collections.abc import Iterator
from contextlib import suppress

from msgspec.structs import replace

from planner.importers import Source
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import EVERY_ANALYTE, EVERY_FILE, ImportAnswers
from planner.lab.intake.calling_again import Older
from planner.lab.intake.likeness import fingerprints
from planner.lab.intake.stand_in_cts import LAST_CYCLES
from planner.lab.model.events import Recorded
from planner.lab.model.file_answers import FileAnswers
from planner.lab.model.findings import Code
from planner.lab.model.pools import Call, Origin
from planner.lab.model.results import Import
from planner.lab.model.run import Run
from planner.store import run_file
from planner.workflow.open_run import OpenRun
from planner.workflow.results.importing import read_import


def older_imports(opened: OpenRun) -> dict[int, Older]:
    """By entry. Each is read again by the run as it then was, and must give the results that it gave then."""
    older = (each for each in opened.run.results.in_force if each.own and each.event.files and not _kept_readings(each))
    return {each.entry.number: _read_again(opened, each) for each in older}


def _kept_readings(source: Import) -> bool:
    as_written = source.entry.event
    return not source.event.calls or (isinstance(as_written, Recorded) and bool(as_written.origins))


def _read_again(opened: OpenRun, source: Import) -> Older:
    then, event = Run(opened.run.entries[: source.entry.number - 1]), source.entry.event
    assert isinstance(event, Recorded)
    files = [Source(name, run_file.kept_file(opened.path, sha256, name)) for sha256, name in event.files.items()]
    by_hand = source.event.origins.get(Origin.HAND, ())
    for answers in _ways_to_read(source):
        with suppress(PlannerError):
            found = read_import(then, files, answers).own
            same = (_is_same(found.calls.get(test), call) for test, call in event.calls.items() if test not in by_hand)
            if all(same) and found.used and (rules := found.used[0].rules):
                return Older(found.readings, rules)
    raise PlannerError(
        f"Import {source.number} was made by an earlier version, and its files no longer give the same results. "
        "Take it back, change the rules, and import the files again."
    )


def _is_same(now: Call | None, then: Call) -> bool:
    """A stand-in for no amplification, such as 40, was then kept as a number."""
    values = (None, now.value, *(LAST_CYCLES if now.value is None else ())) if now else ()
    return now is not None and now.result is then.result and then.value in values


def _ways_to_read(source: Import) -> Iterator[ImportAnswers]:
    """Which plate and analyte a file was for was not kept either, but its fingerprint and the calls show it."""
    event = source.event
    analytes = {name for call in event.calls.values() for name in call.analytes}
    answers = ImportAnswers(
        files=FileAnswers.from_choices(event.choices) | event.answers,
        rules=event.used[0].said,
        analytes={EVERY_FILE: analytes.pop() if len(analytes) == 1 else EVERY_ANALYTE},
        confirmed=frozenset(Code),
    )
    marked = {
        name: event.fingerprints.get(fingerprints(sha256, None, ())[0], ()) for sha256, name in event.files.items()
    }
    yield replace(answers, plates={name: plates[0] for name, plates in marked.items() if len(plates) == 1})
    if len(source.plates) == 1:
        yield replace(answers, plates={EVERY_FILE: min(source.plates)})
