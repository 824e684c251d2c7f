"""Builds and drives runs for tests. Samples are S001, S002, ...; truths are sets of sample numbers."""

import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

from planner.lab.actions import recording
from planner.lab.model.pools import Call, Result, summarised
from planner.lab.model.profile import Profile
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings
from planner.lab.planning.starting import start
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change

REAL_FILES = Path(__file__).parents[2] / "shared" / "instrument-files"
needs_real_input = pytest.mark.skipif(
    not (REAL_FILES.is_dir() and shutil.which("soffice")), reason="needs real exports and LibreOffice"
)


def samples_of(count):
    return [Sample(f"S{number:03d}") for number in range(1, count + 1)]


def new_run(samples=12, profile=None, **settings):
    """`samples` is a list or a count; the keywords are PlanSettings."""
    samples = samples_of(samples) if isinstance(samples, int) else samples
    prior = {} if "prevalence" in settings else {"expected": 1}
    change = Change(Run(), "tester")
    start(
        change, samples, profile or Profile(), PlanSettings(**{"strategy": "dorfman", "seed": 1, **prior, **settings})
    )
    return change.run


def do(run, command, *arguments, **keywords):
    change = Change(run, "tester")
    command(change, *arguments, **keywords)
    return change.run


def true_results(run, positives=()):
    """What a perfect assay gives for everything that waits. With analytes, `positives` and results are by analyte."""
    results = {control.id: control.expect for control in run.controls.values()}
    for pool in run.pools.values():
        if isinstance(positives, dict):
            results[pool.id] = {analyte: _shown(pool, own) for analyte, own in positives.items()}
        else:
            results[pool.id] = _shown(pool, positives)
    return {test: result for test, result in results.items() if test in assess(run).waiting}


def _shown(pool, positives):
    return "positive" if set(positives) & set(pool.members) else "negative"


def calls_of(results):
    return {
        test: summarised({name: Call(Result(each)) for name, each in result.items()})
        if isinstance(result, dict)
        else Call(Result(result))
        for test, result in results.items()
    }


def enter(run, results):
    return do(run, recording.record, calls_of(results))


def finish(run, positives=()):
    """Tests until nothing waits."""
    for _ in range(30):
        if not assess(run).waiting:
            return run
        run = enter(run, true_results(run, positives))
    raise AssertionError("still testing after 30 stages")


def statuses(run, analyte=None):
    return [str(status) for status in (assess(run) if analyte is None else assess(run).of[analyte]).statuses]


def fill_workbook(path, results):
    book = openpyxl.load_workbook(path)
    for pool, _, _, result, *_ in book["Results"].iter_rows():
        if pool.value in results:
            result.value = results[pool.value]
    book.save(path)


def saved_by_libreoffice(path):
    folder = path.absolute().parent / "libreoffice"
    office = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    subprocess.run([*office, "--convert-to", "xlsx", "--outdir", folder, path], check=True, capture_output=True)
    return folder / path.name
