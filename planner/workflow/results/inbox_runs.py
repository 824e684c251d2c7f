"""The lab's runs as one look at a watched folder needs them, and which of them a file's cells name."""

import hashlib
import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from planner.lab.errors import PlannerError
from planner.lab.model.ids import IdKind, ids_in
from planner.store.index import KnownRun, seconds
from planner.store.run_file import Head
from planner.store.watching import RunNotes, SeenFile
from planner.workflow.lab import today, upkeep
from planner.workflow.lab.known_runs import known_runs
from planner.workflow.open_run import OpenRun

_RECENT_SECONDS = 7 * 24 * 3600


class NamedRuns(NamedTuple):
    """`codes` include runs that this PC does not know. `barcodes` are those that led to a pool."""

    codes: list[str]
    pools: list[str]
    barcodes: list[str]


class LabRuns:
    """`notes` are brought up to date for the runs that are open or recent. No run is changed."""

    def __init__(self, notes: Mapping[str, RunNotes]) -> None:
        self._runs = {run.origin: run for run in known_runs()}
        self._opened: dict[str, OpenRun] = {}
        self._by_code: dict[str, list[KnownRun]] = defaultdict(list)
        self._in_use: list[KnownRun] = []
        self.notes = {origin: own for origin, own in notes.items() if origin in self._runs}
        for run in self._runs.values():
            for code in (run.code, *run.former_codes):
                self._by_code[code].append(run)
            if today.is_open(run) or time.time() - seconds(run.changed) < _RECENT_SECONDS:
                self._in_use.append(run)
                with suppress(PlannerError):
                    self._take_notes(run)

    def _take_notes(self, known: KnownRun) -> None:
        old = self.notes.get(known.origin)
        if old and old.last_hash == known.last_hash:
            return
        opened = self.open(known)
        run, head = opened.run, opened.head
        has_grown = old and upkeep.still_holds(known.path, Head(old.number, old.last_hash))
        self.notes[known.origin] = RunNotes(
            number=head.number,
            last_hash=head.hash,
            era=old.era if old and has_grown and old.undone == len(run.results.undone) else head.hash,
            undone=len(run.results.undone),
            files=tuple(sorted(run.imported_files.union(run.plan.files, *(each.files for each in run.additions)))),
            barcodes={barcode.upper(): own for own, barcode in run.bench.barcodes.items() if own in run.pools},
        )

    def open(self, known: KnownRun) -> OpenRun:
        if known.problem or not known.path:
            raise PlannerError(f"Run {known.code} cannot take it: {today.file_text(known)}.")
        if known.origin not in self._opened:
            self._opened[known.origin] = OpenRun.open_alone(Path(known.path))
        return self._opened[known.origin]

    def partners_of(self, opened: OpenRun) -> list[OpenRun]:
        """Those that can be reached."""
        found = []
        for known in self.with_codes(opened.run.partners):
            with suppress(PlannerError):
                found.append(self.open(known))
        return found

    def with_codes(self, codes: Iterable[str]) -> list[KnownRun]:
        return list({run.origin: run for code in codes for run in self._by_code.get(code, ())}.values())

    def that_imported(self, sha256: str) -> KnownRun | None:
        return self._imports.get(sha256)

    def named_in(self, cells: Collection[str]) -> NamedRuns:
        ids = [own for cell in cells for own in ids_in(cell, self._by_code) if own.code and own.kind is IdKind.POOL]
        barcodes = sorted({cell.upper() for cell in cells} & self._barcodes.keys())
        by_barcode = [pair for barcode in barcodes for pair in self._barcodes[barcode]]
        pairs = sorted({*((own.code, str(own)) for own in ids), *by_barcode})
        return NamedRuns(list(dict.fromkeys(code for code, _ in pairs)), [pool for _, pool in pairs], barcodes)

    def is_ambiguous(self, named: NamedRuns) -> bool:
        """Two runs can draw the same code, and a lab can use a barcode again."""
        return any(len(self.with_codes([code])) > 1 for code in named.codes) or any(
            len(self._barcodes[barcode]) > 1 for barcode in named.barcodes
        )

    def basis(self, seen: SeenFile) -> str:
        """Changes when the file has to be judged again. A known file stays so while its runs only gain results."""
        runs = self.with_codes(seen.codes)
        if seen.known:
            return " ".join(["known", *(self.notes[run.origin].era[:16] for run in runs if run.origin in self.notes)])
        marks = [f"{run.last_hash[:16]}{run.problem}{run.path}" for run in runs]
        marks += [f"{run.code}{run.samples}" for run in self._in_use if seen.has_orders]
        marks += [each.origin for each in [self.that_imported(seen.sha256)] if each]
        return " ".join(["waiting", *marks, "" if seen.old else self._barcodes_mark])

    @cached_property
    def any_waits(self) -> bool:
        return any(run.waiting_plates and today.is_open(run) for run in self._in_use)

    @cached_property
    def _imports(self) -> dict[str, KnownRun]:
        return {sha256: self._runs[origin] for origin, own in self.notes.items() for sha256 in own.files}

    @cached_property
    def _barcodes(self) -> dict[str, list[tuple[str, str]]]:
        """The code of each run that has the barcode, with its pool."""
        found = defaultdict(list)
        for run in (run for run in self._in_use if run.origin in self.notes):
            for barcode, pool in self.notes[run.origin].barcodes.items():
                found[barcode].append((run.code, pool))
        return dict(found)

    @cached_property
    def _barcodes_mark(self) -> str:
        return hashlib.sha256(repr(sorted(self._barcodes.items())).encode()).hexdigest()[:16]
