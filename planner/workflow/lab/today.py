"""The open runs, and how lists word a run. This loads none of the lab's rules, so that the Start page is quick."""

import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from planner.lab.model.ids import OwnId, ids_in
from planner.lab.model.samples import name_key
from planner.store.index import Index, KnownRun, consult, latest_first, seconds

if TYPE_CHECKING:
    from planner.workflow.lab.known_runs import Found

# Not every lab issues a report for every run, and nobody finishes every practice run.
_REMINDER_SECONDS = 7 * 24 * 3600
_PROBLEMS = {
    "missing": ("the file is missing", "Find or restore its file"),
    "damaged": ("the file is damaged", "Restore its damaged file"),
    "older": ("the file is an older copy", "Its file is an older copy: restore it"),
}


def is_open(run: KnownRun) -> bool:
    """A finished run whose file is gone has probably been archived."""
    if run.problem in ("damaged", "older") and not run.practice:
        return True
    if run.problem and (run.finished or run.practice):
        return False
    if run.need_lapses:
        return bool(run.needs) and time.time() - seconds(run.changed) < _REMINDER_SECONDS
    return bool(run.needs)


def need(run: KnownRun) -> str:
    if not is_open(run):
        return ""
    return _PROBLEMS[run.problem][1] if run.problem else run.needs


def open_first(runs: Iterable[KnownRun]) -> list[KnownRun]:
    """Work at the bench before paperwork; otherwise in the order given."""
    return sorted(runs, key=lambda run: (not is_open(run), run.finished and not run.problem))


def first_look() -> list[KnownRun]:
    """As the index has them, without a look at their files."""
    return open_first(latest_first(consult(Index.runs)))


def title(run: KnownRun) -> str:
    return run.code + (" (practice)" if run.practice else "")


def file_text(run: KnownRun) -> str:
    if not run.path:
        return "Only a backup is known"
    return f"{run.path} ({_PROBLEMS[run.problem][0]})" if run.problem else run.path


def status_text(found: "Found") -> str:
    return f"{found.status} ({found.detail})" if found.detail else found.status


def file_name(run: KnownRun) -> str:
    return file_text(run).replace(run.path, Path(run.path).name, 1)


def is_exact(name: str, found: Sequence["Found"]) -> bool:
    return bool(found) and name_key(found[0].sample) == name_key(name)


def runs_named(text: str, runs: Iterable[KnownRun]) -> list[KnownRun]:
    """Those that a run's code, or the ID or barcode of a plate or pool, stands for."""
    runs = list(runs)
    named = ids_in(text, {code for run in runs for code in (run.code, *run.former_codes)}, bare_codes=True)
    own = named[0] if named and text.upper().startswith(named[0].code) else OwnId()
    return [
        run
        for run in runs
        if own.code in (run.code, *run.former_codes) or str(own) in run.waiting_plates or text in run.barcodes
    ]
