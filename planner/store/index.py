"""The index: what the lab's runs hold, for questions across them. It is a cache, and is thrown away when in doubt."""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

import msgspec

from planner.lab.model.own_dilution import ConfirmingResults, OwnDilution
from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import ControlsAt
from planner.lab.model.samples import name_key
from planner.store.files import data_folder

T = TypeVar("T")
FileState = Literal["", "missing", "damaged", "older"]

_VERSION = 5
_SCHEMA = (
    "CREATE TABLE runs (id INTEGER PRIMARY KEY, origin TEXT UNIQUE, practice INTEGER, code TEXT, summary BLOB)",
    "CREATE TABLE samples (run INTEGER, number INTEGER, key TEXT, name TEXT, status TEXT, detail TEXT,"
    " patient TEXT, PRIMARY KEY (run, number)) WITHOUT ROWID",
    "CREATE INDEX samples_by_key ON samples (key)",
    "CREATE INDEX samples_by_patient ON samples (patient) WHERE patient != ''",
    "CREATE TABLE other_files (path BLOB PRIMARY KEY, stamp TEXT) WITHOUT ROWID",
    "CREATE TABLE plates (run INTEGER, time REAL, record BLOB)",
    "CREATE INDEX plates_by_run ON plates (run)",
    "CREATE INDEX plates_by_time ON plates (time)",
    "CREATE TABLE cts (run INTEGER PRIMARY KEY, dilution BLOB, confirming BLOB)",
    f"PRAGMA user_version = {_VERSION}",
)
_OUT_OF_REACH = (
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_CANTOPEN,
)


class KnownRun(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A run's summary. With a `problem`, it is of the newest state known, not of the file.

    `stamp` and `told_at` tell when to read the file again. `needs` is the next thing to do, if there is any.
    `first_stage` counts pools as (size, positive, how many), by analyte and under "" for any.
    """

    origin: str
    code: str
    path: str
    last_hash: str = ""
    stamp: str = ""
    told_at: int = 0
    problem: FileState = ""
    former_codes: tuple[str, ...] = ()
    started: str = ""
    changed: str = ""
    profile: str = ""
    practice: bool = False
    survey: bool = False
    finished: bool = False
    standing: str = ""
    needs: str = ""
    need_lapses: bool = False
    waiting_plates: tuple[str, ...] = ()
    barcodes: tuple[str, ...] = ()
    samples: int = 0
    settled: int = 0  # samples that are positive or negative
    positives: int = 0
    tests: int = 0
    tests_alone: int = 0
    holds: int = 0
    instrument_controls: tuple[ControlsAt, ...] = ()
    first_stage: dict[str, tuple[tuple[int, bool, int], ...]] = {}


def seconds(time: str) -> float:
    """Times carry their zones, so as text they do not sort across a change of the clocks."""
    return datetime.fromisoformat(time).timestamp() if time else 0


def latest_first(runs: Iterable[KnownRun]) -> list[KnownRun]:
    return sorted(runs, key=lambda run: -seconds(run.changed))


class IndexedSample(NamedTuple):
    """`detail` names the analytes behind the status."""

    key: str
    name: str
    status: str
    detail: str


class RunCts(NamedTuple):
    """Kept apart from the summary, which every question reads. `dilution` is by analyte."""

    dilution: dict[str, OwnDilution]
    confirming: ConfirmingResults


_dilution = msgspec.json.Decoder(dict[str, OwnDilution])
_confirming = msgspec.json.Decoder(ConfirmingResults)
_summary = msgspec.json.Decoder(KnownRun)
_plate = msgspec.json.Decoder(PlateRecord)


class Index:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.execute("PRAGMA synchronous = NORMAL")
        database.execute("PRAGMA secure_delete = ON")  # a forgotten run leaves no sample IDs behind
        if self._version() != _VERSION:
            with self._writing():
                if self._version() != _VERSION:  # unless another process was quicker; fails on another version's
                    for statement in _SCHEMA:
                        database.execute(statement)

    def _version(self) -> int:
        return int(self._database.execute("PRAGMA user_version").fetchone()[0])

    @contextmanager
    def _writing(self) -> Iterator[None]:
        self._database.execute("BEGIN IMMEDIATE")
        yield
        self._database.execute("COMMIT")

    def runs(self) -> list[KnownRun]:
        return [_summary.decode(summary) for (summary,) in self._database.execute("SELECT summary FROM runs")]

    def put_summary(self, run: KnownRun) -> int:
        self._database.execute(
            "INSERT INTO runs (origin, practice, code, summary) VALUES (?, ?, ?, ?) ON CONFLICT (origin)"
            " DO UPDATE SET practice = excluded.practice, code = excluded.code, summary = excluded.summary",
            (run.origin, run.practice, run.code, msgspec.json.encode(run)),
        )
        return int(self._database.execute("SELECT id FROM runs WHERE origin = ?", (run.origin,)).fetchone()[0])

    def put(
        self,
        run: KnownRun,
        samples: Sequence[tuple[str, str, str, str]],
        plates: Iterable[tuple[float, PlateRecord]],
        cts: RunCts,
    ) -> None:
        """A sample is its name, status, detail and patient's key. Each plate comes with its time in seconds."""
        database = self._database
        with self._writing():
            own = self.put_summary(run)
            database.execute("DELETE FROM samples WHERE run = ? AND number >= ?", (own, len(samples)))
            query = "SELECT name, status, detail, patient FROM samples WHERE run = ? ORDER BY number"
            there = database.execute(query, (own,)).fetchall()
            changed = [n for n, sample in enumerate(samples) if n >= len(there) or there[n] != sample]
            renamed = {n for n in changed if n >= len(there) or there[n][0] != samples[n][0]}
            database.executemany(
                "INSERT OR REPLACE INTO samples VALUES (?, ?, ?, ?, ?, ?, ?)",
                ((own, n, name_key(samples[n][0]), *samples[n]) for n in sorted(renamed)),
            )
            database.executemany(
                "UPDATE samples SET status = ?, detail = ?, patient = ? WHERE run = ? AND number = ?",
                ((*samples[n][1:], own, n) for n in changed if n not in renamed),
            )
            database.execute("DELETE FROM plates WHERE run = ?", (own,))
            database.executemany(
                "INSERT INTO plates VALUES (?, ?, ?)", ((own, at, msgspec.json.encode(plate)) for at, plate in plates)
            )
            database.execute("INSERT OR REPLACE INTO cts VALUES (?, ?, ?)", (own, *map(msgspec.json.encode, cts)))

    def remove(self, origin: str) -> None:
        with self._writing():
            for table in ("samples", "plates", "cts"):
                self._database.execute(
                    f"DELETE FROM {table} WHERE run IN (SELECT id FROM runs WHERE origin = ?)", (origin,)
                )
            self._database.execute("DELETE FROM runs WHERE origin = ?", (origin,))

    def samples_with(self, keys: Iterable[str]) -> list[tuple[str, IndexedSample]]:
        """Each with the origin of its run."""
        return self._samples("key IN (SELECT value FROM json_each(?))", msgspec.json.encode(list(keys)).decode())

    def samples_of_patient(self, key: str) -> list[tuple[str, IndexedSample]]:
        return self._samples("patient = ? AND patient != ''", key)

    def other_files(self) -> dict[str, str]:
        """The stamp of each file in the lab's folder that was found to be a copy, forgotten or no run."""
        return {os.fsdecode(path): stamp for path, stamp in self._database.execute("SELECT * FROM other_files")}

    def put_other_files(self, stamps: Mapping[str, str]) -> None:
        with self._writing():
            self._database.execute("DELETE FROM other_files")
            rows = ((os.fsencode(path), stamp) for path, stamp in stamps.items())
            self._database.executemany("INSERT INTO other_files VALUES (?, ?)", rows)

    def samples_starting(self, key: str, most: int) -> list[tuple[str, IndexedSample]]:
        return self._samples("key > ? AND key < ? ORDER BY key LIMIT ?", key, f"{key}\U0010ffff", most)

    def _samples(self, condition: str, *values: object) -> list[tuple[str, IndexedSample]]:
        rows = self._database.execute(
            f"SELECT origin, key, name, status, detail FROM samples CROSS JOIN runs ON id = run WHERE {condition}",
            values,
        )
        return [(origin, IndexedSample(*sample)) for origin, *sample in rows]

    def plates(self, most: int, origins: Iterable[str]) -> list[PlateRecord]:
        """Those of these runs, newest first."""
        rows = self._database.execute(
            "SELECT record FROM plates INDEXED BY plates_by_time CROSS JOIN runs ON id = run"
            " WHERE +origin IN (SELECT value FROM json_each(?)) ORDER BY time DESC, plates.rowid DESC LIMIT ?",
            (msgspec.json.encode(list(origins)).decode(), most),
        )
        return [_plate.decode(record) for (record,) in rows]

    def dilution(self, origins: Iterable[str]) -> dict[str, dict[str, OwnDilution]]:
        """By origin, then by analyte."""
        return {origin: _dilution.decode(found) for origin, found in self._cts("dilution", origins)}

    def confirming(self, origins: Iterable[str]) -> list[ConfirmingResults]:
        return [_confirming.decode(found) for _, found in self._cts("confirming", origins)]

    def _cts(self, column: str, origins: Iterable[str]) -> list[tuple[str, bytes]]:
        return self._database.execute(
            f"SELECT origin, {column} FROM runs JOIN cts ON id = run WHERE origin IN (SELECT value FROM json_each(?))",
            (msgspec.json.encode(list(origins)).decode(),),
        ).fetchall()


def location() -> Path:
    return data_folder() / "index.sqlite"


def consult(work: Callable[[Index], T]) -> T:
    """If the index is locked or out of reach, the work gets an empty one in memory, to fill as it needs."""
    with suppress(_NoIndex):
        return _on_disk(work, patience=2)
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as database:
        return work(Index(database))


def update(work: Callable[[Index], None]) -> None:
    """Gives up soon. The next reader sees by the stamps what was missed."""
    with suppress(_NoIndex):
        _on_disk(work, patience=0.3)


class _NoIndex(Exception):
    pass


def _on_disk(work: Callable[[Index], T], patience: float) -> T:
    path = location()
    for _ in range(2):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(path, isolation_level=None, timeout=patience)) as database:
                return work(Index(database))
        except OSError as error:
            raise _NoIndex from error
        except (sqlite3.Error, msgspec.DecodeError, UnicodeDecodeError, TypeError) as error:
            if getattr(error, "sqlite_errorcode", 0) & 0xFF in _OUT_OF_REACH:
                raise _NoIndex from error
        with suppress(OSError):
            path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
            path.unlink()
    raise _NoIndex
