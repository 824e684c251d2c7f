"""Questions across the lab's runs. Each first brings the index up to date with the files."""

import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypeVar

from msgspec import Struct

from planner.lab.errors import PlannerError
from planner.lab.model.events import Added, Planned
from planner.lab.model.lab_memory import LabMemory
from planner.lab.model.own_dilution import ConfirmingResults, OwnDilution
from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import ControlsAt
from planner.lab.model.run import Run
from planner.lab.model.samples import name_key
from planner.lab.rules.statuses import WITH_A_POSITIVE
from planner.lab.words import counted, listed
from planner.store import backups, index, lab_folder, last_seen, preferences, release_record, run_file
from planner.store.files import data_folder, real_path, remove
from planner.store.index import Index, KnownRun
from planner.workflow.lab import upkeep
from planner.workflow.lab.index_refresh import refreshed

T = TypeVar("T")
_RECENT_PLATES = 500
_SUGGESTIONS = 50
_CONTROLS_LAST_SECONDS = 7 * 24 * 3600


class Found(NamedTuple):
    run: KnownRun
    sample: str
    status: str
    detail: str


def noted_runs() -> list[KnownRun]:
    """As they stood when last seen, without a look at their files. Last changed first."""
    return index.latest_first(index.consult(Index.runs))


def known_runs() -> list[KnownRun]:
    """As they stand now. Last changed first."""
    return index.latest_first(_ask(lambda _, runs: runs.values()))


def find(name: str, *, or_starting: bool = False) -> list[Found]:
    """The samples of this name or patient, the latest run's first. Else, on request, those that start with it."""

    def search(it: Index, runs: Mapping[str, KnownRun]) -> list[Found]:
        rows = it.samples_with([key := name_key(name.encode(errors="replace").decode())])
        rows += [row for row in it.samples_of_patient(key) if row not in rows]
        rows = rows or (it.samples_starting(key, _SUGGESTIONS) if or_starting and key else [])
        return [Found(runs[origin], *sample[1:]) for origin, sample in rows if origin in runs]

    return sorted(_ask(search), key=lambda found: (name_key(found.sample), -index.seconds(found.run.started)))


def already_open(names: Iterable[str], own_code: str = "") -> str:
    """Points out the samples that are in another open run too; nothing if there are none."""
    by_key = {name_key(name): name for name in names}

    def search(it: Index, runs: Mapping[str, KnownRun]) -> dict[str, list[str]]:
        others = {o: run for o, run in runs.items() if not (run.finished or run.practice or run.code == own_code)}
        by_run: dict[str, list[str]] = {}
        for origin, sample in it.samples_with(by_key) if others else ():
            if origin in others:
                by_run.setdefault(others[origin].code, []).append(by_key[sample.key])
        return by_run

    found = [
        f"{counted(len(ids), 'sample')} {'is' if len(ids) == 1 else 'are'} already in the open run {code}: "
        f"{listed(sorted(ids), 4)}."
        for code, ids in _ask(search).items()
    ]
    more = f" Other open runs have some too ({len(found) - 3:,})." if len(found) > 3 else ""
    return f"{' '.join(found[:3])}{more} Check that no tube is tested twice by mistake." if found else ""


def positive_in_later_runs(names: Iterable[str], run: Run) -> dict[str, list[str]]:
    """By the code of each run that was started after this one, or that got such a tube since."""
    by_key, started = {name_key(name): name for name in names}, index.seconds(run.entries[0].time)

    def search(it: Index, runs: Mapping[str, KnownRun]) -> list[tuple[KnownRun, list[str]]]:
        others = {o: x for o, x in runs.items() if index.seconds(x.changed) >= started and x.code != run.code}
        keys: dict[str, list[str]] = {}
        for origin, sample in it.samples_with(by_key) if others else ():
            if origin in others and not others[origin].practice and sample.status in WITH_A_POSITIVE:
                keys.setdefault(origin, []).append(sample.key)
        return [(others[origin], own) for origin, own in keys.items()]

    later = ((other, _came_since(other, keys, started)) for other, keys in _ask(search))
    return {other.code: [by_key[key] for key in keys] for other, keys in later if keys}


def _came_since(run: KnownRun, keys: list[str], since: float) -> list[str]:
    """All of them, if the run's file cannot tell."""
    if index.seconds(run.started) < since and run.path:
        with suppress(PlannerError):
            events = (each.event for each in run_file.read(Path(run.path))[0] if index.seconds(each.time) >= since)
            late = {name_key(x.id) for event in events if isinstance(event, Added | Planned) for x in event.samples}
            return [key for key in keys if key in late]
    return keys


def run_with_code(code: str) -> KnownRun:
    """Two runs can draw the same code. The start of the origin, as in `K7Q2-3fa9`, then tells them apart."""
    code, _, start = code.strip().partition("-")
    runs = [run for run in known_runs() if code.upper() in (run.code, *run.former_codes)]
    runs = [run for run in runs if run.origin.startswith(start.lower())]
    if not runs:
        raise PlannerError(f"This PC knows no run {code!r}. To see those that it knows: pool-planner runs")
    if len(runs) > 1:
        choices = "; ".join(f"{run.code}-{run.origin[:6]} ({run.started[:10]}, {run.path})" for run in runs)
        raise PlannerError(f"Several runs have the code {code.upper()}. Name one of: {choices}.")
    return runs[0]


def run_at(path: Path) -> KnownRun | None:
    """The run that was last seen in this file."""
    where = str(real_path(path))
    return next((run for run in known_runs() if run.path == where), None)


def forget(run: KnownRun) -> None:
    """Removes the run from the backups and the index. Its own file stays."""
    upkeep.wait_for_backups()
    if folder := backups.out_of_reach():
        raise PlannerError(f"The backup folder {folder} cannot be reached. Connect its drive, or choose another.")
    backups.forget(run.origin)
    for copy in () if lab_folder.joined() else release_record.copies(run.origin):
        remove(copy.path)
    last_seen.forget(run.origin)
    upkeep.note_backup_problem(run.origin, "")
    known_runs()
    if any(each.origin == run.origin for each in noted_runs()):
        raise PlannerError(
            f"The backups of run {run.code} are gone, but the index is busy. It drops the run when free."
        )


class IndexMemory(LabMemory):
    """What the run with this origin knows of the others. It reads the index only when it is first asked."""

    def __init__(self, origin: str = "") -> None:
        self._origin = origin

    @cached_property
    def _plates(self) -> list[PlateRecord]:
        return _ask(lambda it, runs: it.plates(_RECENT_PLATES, (o for o, run in runs.items() if not run.practice)))

    def recent_plates(self) -> Sequence[PlateRecord]:
        return self._plates

    @cached_property
    def _codes(self) -> set[str]:
        return {code for run in known_runs() for code in (run.code, *run.former_codes)}

    def run_codes(self) -> Collection[str]:
        return self._codes

    def claim_code(self, code: str) -> bool:
        with suppress(PlannerError):  # the run must start all the same
            return not lab_folder.joined() or lab_folder.claim(f"codes/{code}")
        return True

    def runs_with(self, names: Collection[str]) -> Mapping[str, str]:
        keys = {name: name_key(name) for name in names}

        def search(it: Index, runs: Mapping[str, KnownRun]) -> dict[str, str]:
            others = {o: run for o, run in runs.items() if o != self._origin and not run.practice}
            rows = [
                (others[origin], sample.key) for origin, sample in it.samples_with(keys.values()) if origin in others
            ]
            return {key: run.code for run, key in sorted(rows, key=lambda row: row[0].started)}

        codes = _ask(search) if keys else {}
        return {name: codes[key] for name, key in keys.items() if key in codes}

    def instrument_controls(self, profile: str) -> Sequence[ControlsAt]:
        runs = (run for run in known_runs() if run.profile == profile and run.origin != self._origin)
        every = (each for run in runs if not run.practice for each in run.instrument_controls)
        return [each for each in every if time.time() - index.seconds(each.time) < _CONTROLS_LAST_SECONDS]


def recent_plates_of(runs: Iterable[KnownRun], most: int) -> list[PlateRecord]:
    """Newest first."""
    origins = [run.origin for run in runs]
    return _ask(lambda it, _: it.plates(most, origins))


def dilution_of(runs: Iterable[KnownRun]) -> dict[str, dict[str, OwnDilution]]:
    """By origin, then by analyte."""
    origins = [run.origin for run in runs]
    return _ask(lambda it, _: it.dilution(origins)) if origins else {}


def known_confirming_results() -> list[ConfirmingResults]:
    return [each for each in _ask(lambda it, runs: it.confirming(runs)) if each.ids]


def _ask(question: Callable[[Index, Mapping[str, KnownRun]], T]) -> T:
    upkeep.wait_for_backups()
    _take_over_recent_runs()
    return index.consult(lambda it: question(it, refreshed(it)))


class _Recent(Struct):
    path: str


def _take_over_recent_runs() -> None:
    """The first release kept a list. A run whose drive is off stays on it until it can be read."""
    recent = preferences.recall("recent", list[_Recent])
    if recent is None:
        return
    left = []
    for each in recent:
        try:
            entries, head = run_file.read(path := Path(each.path))
            origin = run_file.origin_of(path)
            if last_seen.read(origin) is None:
                upkeep.back_up(path, origin, Run(entries).code, head)
            if last_seen.read(origin) is None:
                left.append(each)
        except PlannerError:
            left.append(each)
    if not left:
        with suppress(PlannerError):
            remove(data_folder() / "recent.json")
    elif left != recent:
        preferences.note("recent", left)
