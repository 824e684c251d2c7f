"""Finds the file of a run that shares a plate. It goes by identity, since files move and codes can collide."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from planner.lab.errors import PlannerError
from planner.lab.model.plates import Partner
from planner.store import lab_folder, last_seen, run_file
from planner.store.files import real_path
from planner.workflow.lab import known_runs


def places_of(partner: Partner, own: Path) -> Iterator[Path]:
    """The files that may hold it, likeliest first. `own` is the file of the run that looks for it."""
    tried = {real_path(own)}
    for path in _candidates(partner, own.absolute().parent):
        if real_path(path) not in tried:
            tried.add(real_path(path))
            with suppress(PlannerError):
                if run_file.origin_of(path).startswith(partner.origin):
                    yield path


def _candidates(partner: Partner, folder: Path) -> Iterator[Path]:
    # Its old name beside this run comes first: a folder that was moved or copied keeps its runs together.
    yield folder / PureWindowsPath(partner.path).name
    if partner.origin and (seen := last_seen.read(partner.origin)) and seen.path:
        yield Path(seen.path)
    if not partner.origin:  # format 2 noted only its code
        known = (run for run in known_runs.noted_runs() if partner.code in (run.code, *run.former_codes))
        yield from (Path(run.path) for run in known if run.path)
    yield Path(partner.path)
    beside: list[Path] = []
    with suppress(OSError):
        beside = sorted(folder.glob("*.poolrun"), key=lambda path: -path.stat().st_mtime)
    yield from beside
    if partner.origin and lab_folder.joined():  # it may have been moved within the lab's folder
        yield from (Path(run.path) for run in known_runs.known_runs() if run.origin == partner.origin and run.path)
