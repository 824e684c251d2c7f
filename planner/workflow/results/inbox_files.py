"""The files in a watched folder, and reading one that another program may still be writing."""

import os
import stat
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from planner.importers import Source, load
from planner.importers.limits import MAX_FILE_BYTES
from planner.lab.errors import PlannerError

_PASSED_OVER_STARTS = (".", "~")
_PASSED_OVER_ENDS = (
    *(".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".lock", ".lck", "~"),
    *(".poolrun", ".poolrun-journal", "thumbs.db", "desktop.ini"),
)


class Unreachable(PlannerError):
    pass


class NotYet(PlannerError):
    """The file cannot be read now, and is tried again at the next look."""


class Listed(NamedTuple):
    """`stamp` changes when the file does. `written` is in seconds."""

    path: Path
    name: str
    stamp: str
    written: float
    may_be_an_export: bool = True  # by its size


def files_in(folder: Path) -> list[Listed]:
    """Oldest first."""
    found = []
    try:
        with os.scandir(folder) as entries:
            for entry in entries:
                with suppress(FileNotFoundError):
                    if not _is_passed_over(entry):
                        name, facts = entry.name.encode(errors="backslashreplace").decode(), entry.stat()
                        fits = 0 < facts.st_size <= MAX_FILE_BYTES
                        found.append(Listed(folder / entry.name, name, _stamp(facts), facts.st_mtime, fits))
    except OSError as error:
        raise Unreachable(
            f"The folder {folder} cannot be reached: {error.strerror}. Its files are looked at when it is back."
        ) from error
    return sorted(found, key=lambda file: (file.written, file.name))


def _is_passed_over(entry: os.DirEntry[str]) -> bool:
    name = entry.name.lower()
    if name.startswith(_PASSED_OVER_STARTS) or name.endswith(_PASSED_OVER_ENDS) or not entry.is_file():
        return True
    return bool(getattr(entry.stat(), "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN)


def _stamp(facts: os.stat_result) -> str:
    return f"{facts.st_size} {facts.st_mtime_ns}"


def require_unchanged(file: Listed) -> None:
    try:
        is_same = _stamp(file.path.stat()) == file.stamp
    except OSError as error:
        raise NotYet(f"It cannot be read now: {error.strerror}.") from error
    if not is_same:
        raise NotYet("It is still being written.")


def read_at_rest(file: Listed) -> Source:
    """Only if it is as it was listed, both before and after."""
    require_unchanged(file)
    # Someone who fills in a workbook may save it half-way, or before correcting a slip.
    locks = (f"~${file.path.name}", f".~lock.{file.path.name}#")
    if any(os.path.lexists(file.path.with_name(lock)) for lock in locks):
        raise NotYet("It is open in Excel or LibreOffice. Close it there.")
    try:
        data = load(file.path).data
    except PlannerError as error:  # such as a share lock on Windows
        raise NotYet(str(error).replace(str(file.path), "It")) from error
    require_unchanged(file)
    return Source(file.name, data, file.written)
