"""The results that a shared plate got while one of its runs was out of reach."""

from collections.abc import Sequence
from contextlib import suppress

from planner.importers import Source
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import EVERY_FILE, ImportAnswers
from planner.lab.model import events as ev
from planner.lab.model.run import Run
from planner.lab.rules.change import Change
from planner.lab.rules.weights import WEIGHTS
from planner.workflow.results.importing import read_import


def call_missed_results(change: Change, theirs: ev.Recorded, partners: Sequence[Run]) -> None:
    """Nobody is there to answer, so anything in doubt leaves the pools waiting for an import of their own."""
    assert theirs.stamp
    run, plate = change.run, theirs.stamp.plate
    importer = next((each for each in partners if each.code == theirs.run), None)
    sources = [Source(name, change.files[sha256]) for sha256, name in theirs.files.items() if sha256 in change.files]
    if importer is None or not sources or plate not in run.plates:
        return
    with suppress(PlannerError):
        answers = ImportAnswers(
            files=theirs.answers,
            plates={EVERY_FILE: plate},
            # What was confirmed about the other run's pools says nothing about these.
            confirmed=frozenset(code for code in theirs.confirmed if not WEIGHTS[code].safe_answer),
            lot=theirs.lot,
            instrument=theirs.instrument,
            strict=True,
            imported_by=importer.code,
        )
        found = read_import(run, sources, answers, change.lab, partners)
        found.others = []
        found.add_to(change)
