"""Where each run was last seen, and how far it had come: one small file a run, named by the run's origin.

They are apart from the index, so that the index can be rebuilt from them and its loss loses nothing.
"""

import os
from contextlib import suppress
from pathlib import Path

import msgspec

from planner.store.files import data_folder, remove, write_atomically
from planner.store.run_file import Head


class LastSeen(msgspec.Struct, frozen=True):
    """`path` is empty where only a backup is known."""

    code: str
    path: str
    head: Head
    backed_up: bool = True


def _file(origin: str) -> Path:
    return data_folder() / "known" / f"{origin}.json"


def read(origin: str) -> LastSeen | None:
    try:
        return msgspec.json.decode(_file(origin).read_bytes(), type=LastSeen)
    except (OSError, ValueError, msgspec.DecodeError):
        return None


def write(origin: str, seen: LastSeen) -> None:
    write_atomically(_file(origin), msgspec.json.encode(seen))


def forget(origin: str) -> None:
    remove(_file(origin))


def written_at(origin: str) -> int:
    try:
        return _file(origin).stat().st_mtime_ns
    except OSError:
        return 0


def all_written_at() -> dict[str, int]:
    """By origin."""
    times = {}
    with suppress(OSError), os.scandir(_file("").parent) as files:
        for file in files:
            if file.name.endswith(".json"):
                with suppress(OSError):
                    times[file.name.removesuffix(".json")] = file.stat().st_mtime_ns
    return times
