"""The run file: one SQLite database holding a hash chain of events and the imported files. See docs/run-file.md.

No connection outlives a call, so the file can be copied or moved whenever the program is idle.
"""

import hashlib
import os
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import msgspec

from planner.lab.errors import PlannerError
from planner.lab.model.events import Entry, Event
from planner.store.files import sync_folder, temporary_beside

APPLICATION_ID = int.from_bytes(b"POOL")
FORMAT_VERSION = 1
_SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE events (
    number INTEGER PRIMARY KEY, time TEXT NOT NULL, operator TEXT NOT NULL, event TEXT NOT NULL,
    previous_hash TEXT NOT NULL, hash TEXT NOT NULL
);
CREATE TABLE files (sha256 TEXT PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE head (number INTEGER NOT NULL, hash TEXT NOT NULL);
INSERT INTO head VALUES (0, '');
"""
_RESTORE = "Restore it from a backup; the printed sheets and the instrument's files show what was done since."
_decoder: msgspec.json.Decoder[Event] = msgspec.json.Decoder(Event)


class Head(NamedTuple):
    """The last event that a reader saw."""

    number: int
    hash: str


class ChangedElsewhere(PlannerError):
    """Another window or command has written to the run since it was read."""


def create(path: Path, entries: Sequence[Entry], files: Mapping[str, bytes]) -> Head:
    """The file appears whole or not at all, and never in place of another."""
    refuse_existing(path)
    with temporary_beside(path) as temporary:
        temporary.touch(exist_ok=False)
        with _connected(temporary, shown=path) as database:
            database.executescript(f"BEGIN; {_SCHEMA}")
            head = _insert(database, Head(0, ""), entries, files)
            database.execute("COMMIT")
        # A journal left by an earlier file of this name would be played into the new one.
        refuse_existing(path)
        path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
        try:
            os.link(temporary, path)
        except OSError:  # no hard links on this drive
            path.touch(exist_ok=False)
            temporary.replace(path)
    sync_folder(path.parent)
    return head


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise PlannerError(f"{path} already exists, and a run never overwrites a file. Choose another name.")


def append(path: Path, seen: Head, entries: Sequence[Entry], files: Mapping[str, bytes]) -> Head:
    with _transaction(path, "BEGIN IMMEDIATE") as database:
        if _head(database) != seen:
            raise ChangedElsewhere(
                f"{path.name} was changed by another window or command, so this action was not saved. "
                "Check where the run stands now, then do it again."
            )
        return _insert(database, seen, entries, files)


def read_head(path: Path) -> Head:
    with _transaction(path) as database:
        return _head(database)


def read(path: Path) -> tuple[list[Entry], Head]:
    """A broken chain is refused: an altered event could turn a positive into a negative."""
    with _transaction(path) as database:
        rows = database.execute("SELECT number, time, operator, event, previous_hash, hash FROM events ORDER BY 1")
        entries, last = [], Head(0, "")
        for number, time, operator, event, previous_hash, own_hash in rows:
            if number != last.number + 1:
                raise _altered(path, f"event {last.number + 1} is missing")
            if previous_hash != last.hash or own_hash != _hash(previous_hash, number, time, operator, event):
                raise _altered(path, f"event {number} is not as it was written")
            try:
                entries.append(Entry(number, time, operator, _decoder.decode(event)))
            except msgspec.DecodeError as error:
                raise _altered(path, f"event {number} cannot be read: {error}") from error
            last = Head(number, own_hash)
        if last != _head(database) or not entries:
            raise _altered(path, f"it no longer ends with its last event ({last.number} are there)")
        return entries, last


def kept_file(path: Path, sha256: str, name: str) -> bytes:
    with _transaction(path) as database:
        row = database.execute("SELECT content FROM files WHERE sha256 = ?", (sha256,)).fetchone()
    if row is None:
        raise _altered(path, f"its copy of {name} is missing")
    if not isinstance(row[0], bytes) or hashlib.sha256(row[0]).hexdigest() != sha256:
        raise _altered(path, f"its copy of {name} is not the file that was imported")
    return row[0]


def check_pages(path: Path) -> None:
    with _transaction(path) as database:
        (finding,) = database.execute("PRAGMA integrity_check(1)").fetchone()
    if finding != "ok":
        raise _altered(path, finding)


def _hash(previous: str, number: int, time: str, operator: str, event: str) -> str:
    return hashlib.sha256(f"{previous}\0{number}\0{time}\0{operator}\0{event}".encode()).hexdigest()


def _head(database: sqlite3.Connection) -> Head:
    return Head(*(database.execute("SELECT number, hash FROM head").fetchone() or (0, "")))


def _insert(database: sqlite3.Connection, head: Head, entries: Sequence[Entry], files: Mapping[str, bytes]) -> Head:
    for entry in entries:
        event = msgspec.json.encode(entry.event).decode()
        own_hash = _hash(head.hash, entry.number, entry.time, entry.operator, event)
        database.execute(
            "INSERT INTO events VALUES (?, ?, ?, ?, ?, ?)",
            (entry.number, entry.time, entry.operator, event, head.hash, own_hash),
        )
        head = Head(entry.number, own_hash)
    database.executemany("INSERT OR IGNORE INTO files VALUES (?, ?)", files.items())
    database.execute("UPDATE head SET number = ?, hash = ?", head)
    return head


@contextmanager
def _transaction(path: Path, begin: str = "BEGIN") -> Iterator[sqlite3.Connection]:
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises where a drive is unreachable
        raise PlannerError(f"There is no run file at {path}. If it was moved or its drive is off, open it where it is.")
    with _connected(path, shown=path) as database:
        database.execute("BEGIN")
        _check_format(database, path)  # before any write lock, so that a stranger's file stays untouched
        database.execute("COMMIT")
        database.execute(begin)
        yield database
        database.execute("COMMIT")


def _check_format(database: sqlite3.Connection, path: Path) -> None:
    def pragma(name: str) -> int:
        return int(database.execute(f"PRAGMA {name}").fetchone()[0])

    if pragma("application_id") != APPLICATION_ID:
        raise _not_a_run(path)
    if (version := pragma("user_version")) > FORMAT_VERSION:
        raise PlannerError(
            f"{path.name} has format {version}, from a newer Pool Planner; this one reads up to format "
            f"{FORMAT_VERSION}. The file was not touched. Upgrade the program to open it."
        )
    if path.stat().st_size < pragma("page_count") * pragma("page_size"):
        raise _altered(path, "it is cut short")


@contextmanager
def _connected(path: Path, *, shown: Path) -> Iterator[sqlite3.Connection]:
    """`mode=rw` never creates a file, and lets a reader roll back a write that was cut off.

    Closing without COMMIT rolls back. EXTRA also syncs the folder once the journal is deleted, which is the commit.
    """
    location = path.absolute().as_posix()
    # An empty authority, then the whole path: SQLite refuses the host that `as_uri` gives a network share.
    uri = f"file://{'' if location.startswith('/') else '/'}{quote(os.fsencode(location), safe='/:')}?mode=rw"
    try:
        with closing(sqlite3.connect(uri, uri=True, isolation_level=None, timeout=5)) as database:
            database.execute("PRAGMA synchronous = EXTRA")
            database.execute("PRAGMA fullfsync = ON")  # macOS syncs to the disk only if asked
            yield database
    except sqlite3.Error as error:
        raise _explained(shown, error) from error
    except UnicodeDecodeError as error:  # SQLite's own message quotes the damaged bytes
        raise _altered(shown, "its tables cannot be read") from error
    except OSError as error:
        raise PlannerError(f"{shown} cannot be reached: {error.strerror}. Nothing was changed.") from error


def _explained(path: Path, error: sqlite3.Error) -> PlannerError:
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
    if code == sqlite3.SQLITE_NOTADB:
        return _not_a_run(path)
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        cause = "is busy in another window or program. Wait a moment and try again"
    elif code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        # Such an error can also strike just after the commit, so this cannot promise that nothing changed.
        return PlannerError(
            f"{path} could not be read or saved: the disk is full or cannot be reached. "
            "Put that right, check where the run stands, and try again."
        )
    elif code in (sqlite3.SQLITE_NOMEM, sqlite3.SQLITE_PROTOCOL, sqlite3.SQLITE_TOOBIG):
        cause = f"could not be used ({error}). Close other programs and try again"
    elif code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
        cause = "or its folder is read-only or closed to you. Copy the run to a folder that you can write to"
    else:
        return _altered(path, str(error))
    return PlannerError(f"{path} {cause}. Nothing was changed.")


def _not_a_run(path: Path) -> PlannerError:
    return PlannerError(f"{path.name} is not a Pool Planner run, or is badly damaged. Choose a .poolrun file.")


def _altered(path: Path, finding: str) -> PlannerError:
    return PlannerError(f"{path.name} is damaged or was altered: {finding}. {_RESTORE}")
