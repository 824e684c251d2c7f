"""Joins this PC to a lab's folder, and carries its own records over."""

from contextlib import suppress
from pathlib import Path

from planner.lab.errors import PlannerError
from planner.lab.words import counted, listed
from planner.store import lab_folder, profiles
from planner.store.files import data_folder, real_path, temporary_beside, write_atomically
from planner.workflow.lab import known_runs, upkeep

_UNLESS_THE_LAB_HAS_THEM = ("people", "letterhead", "habits.json")


def join(folder: Path) -> list[str]:
    """What to tell the user. Nothing is moved or deleted, and nothing that the lab has is replaced."""
    upkeep.wait_for_backups()
    folder, own = real_path(folder), data_folder()
    folder = lab_folder.around(folder) or folder
    with suppress(lab_folder.LabAway):
        own = lab_folder.records()
    is_new, theirs = lab_folder.around(folder) is None, folder / lab_folder.RECORDS
    with temporary_beside(theirs / "probe") as probe:
        probe.touch()
    kept = profiles.carry_over(own, theirs)
    _copy_missing(own / "releases", theirs / "releases")
    for name in (name for name in _UNLESS_THE_LAB_HAS_THEM if not (theirs / name).exists()):
        _copy_missing(own / name, theirs / name)
    has_moved = lab_folder.use(folder)
    runs = [run for run in known_runs.known_runs() if not run.practice]
    outside = sum(bool(run.path) and not lab_folder.relative(run.path) for run in runs)
    lines = [
        f"{'Set up' if is_new else 'Joined'} the lab's folder {folder}, with {counted(len(runs) - outside, 'run')}."
    ]
    if has_moved:
        lines.append("It is a copy of the folder that this PC used. That one is now closed: join this one on every PC.")
    if kept:
        lines.append(f"The lab's own profile counts in place of this PC's: {listed(kept)}. Yours stays in {own}.")
    if outside:
        lines.append(f"Only this PC knows {counted(outside, 'run')} outside it. To share a run, move its file there.")
    return lines


def _copy_missing(source: Path, target: Path) -> None:
    for path in [source] if source.is_file() else sorted(source.rglob("*")):
        copy = target / path.relative_to(source)
        if path.is_file() and path.name != "lock" and not copy.exists():
            try:
                write_atomically(copy, path.read_bytes())
            except OSError as error:
                raise PlannerError(f"{path} cannot be read: {error.strerror}. This PC has not joined.") from error
