"""The readings of an import of format 1 or 2, which kept its files but not what was read from them."""

from collections.abc import Iterator
from contextlib import suppress

from msgspec.structs import replace

from planner.importers import Source
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import EVERY_ANALYTE, EVERY_FILE, ImportAnswers
from planner.lab.intake.calling_again import Older
from planner.lab.model.events import Recorded
from planner.lab.model.file_answers import FileAnswers
from planner.lab.model.findings import Code
from planner.lab.model.recorded import Import
from planner.lab.model.run import Run
from planner.store import run_file
from planner.workflow.importing import read_import
from planner.workflow.open_run import OpenRun


def older_imports(opened: OpenRun) -> dict[int, Older]:
    """By entry. Each is read again by the run as it then was, and must give the results that it gave then."""
    older = (each for each in opened.run.in_force if each.own and each.event.files and not _kept_readings(each))
    return {each.entry.number: _read_again(opened, each) for each in older}


def _kept_readings(source: Import) -> bool:
    as_written = source.entry.event
    return not source.event.calls or (isinstance(as_written, Recorded) and bool(as_written.origins))


def _read_again(opened: OpenRun, source: Import) -> Older:
    then, event = Run(opened.run.entries[: source.entry.number - 1]), source.event
    as_written = source.entry.event
    assert isinstance(as_written, Recorded)
    files = [Source(name, run_file.kept_file(opened.path, sha256, name)) for sha256, name in event.files.items()]
    for answers in _ways_to_read(source):
        with suppress(PlannerError):
            found = read_import(then, files, answers).own
            from_files = {test: call for test, call in as_written.calls.items() if test in found.readings}
            same = all(test in found.calls and found.calls[test].result is c.result for test, c in from_files.items())
            if from_files and same and (rules := found.used[0].rules):
                return Older(found.readings, rules)
    raise PlannerError(
        f"Import {source.number} was made by an earlier version, and its files no longer give the same results. "
        "Take it back, change the rules, and import the files again."
    )


def _ways_to_read(source: Import) -> Iterator[ImportAnswers]:
    """Which plate and analyte a file was for was not kept either, but the calls show it."""
    event = source.event
    analytes = {name for call in event.calls.values() for name in call.analytes}
    answers = ImportAnswers(
        files=FileAnswers.from_choices(event.choices) | event.answers,
        rules=event.used[0].said,
        analytes={EVERY_FILE: analytes.pop() if len(analytes) == 1 else EVERY_ANALYTE},
        confirmed=frozenset(Code),
    )
    yield answers
    yield replace(answers, plates={EVERY_FILE: min(source.plates)})
    yield replace(answers, plates=dict(zip(event.files.values(), sorted(source.plates), strict=False)))
