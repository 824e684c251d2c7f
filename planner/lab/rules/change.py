"""A command's events and the run that they lead to, held apart until someone confirms them."""

import secrets
from collections.abc import Collection, Iterable
from datetime import datetime
from typing import NamedTuple

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model.events import Entry, Event, Joined, PlateEvent, Stamp
from planner.lab.model.lab_memory import NO_OTHER_RUNS, LabMemory
from planner.lab.model.run import Run
from planner.lab.rules.assessment import Status, assess


class StatusChange(NamedTuple):
    sample: str
    old: Status
    new: Status
    analyte: str = ""


class Change:
    """`files` are the imported files to keep with it, by SHA-256."""

    def __init__(self, run: Run, operator: str, lab: LabMemory = NO_OTHER_RUNS) -> None:
        self.lab = lab
        self.operator = required(operator, "the operator's name")
        self.before, self.run = run, run.copy()
        self.files: dict[str, bytes] = {}
        self.out_of_reach: Collection[str] = ()  # codes of runs that share a plate with this one

    def add(self, event: Event, *, on: str = "") -> None:
        """An event `on` a shared plate goes into that plate's history, for every run on it."""
        if isinstance(event, PlateEvent) and (on in self.run.bench.shared or isinstance(event, Joined)):
            order = len(self.run.bench.history_of(on)) + 1
            event = replace(event, stamp=Stamp(f"{order:06d}-{secrets.token_hex(8)}", on))
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        self.run.apply(Entry(len(self.run.entries) + 1, now, self.operator, event))

    def take(self, entry: Entry) -> None:
        """Copies a shared plate's event from another run, as it is."""
        self.run.apply(replace(entry, number=len(self.run.entries) + 1))

    def by_history(self, plates: Iterable[str]) -> dict[str, list[str]]:
        """Each shared plate by itself, and under "" the plates that this run has alone."""
        grouped: dict[str, list[str]] = {}
        for plate in dict.fromkeys(plates):
            grouped.setdefault(plate if plate in self.run.bench.shared else "", []).append(plate)
        return grouped

    @property
    def entries(self) -> list[Entry]:
        return self.run.entries[len(self.before.entries) :]

    def status_changes(self) -> list[StatusChange]:
        before, after = assess(self.before), assess(self.run)
        return [
            StatusChange(sample.id, old, new, analyte)
            for analyte in self.run.analytes
            for sample, old, new in zip(
                self.run.samples, before.of[analyte].statuses, after.of[analyte].statuses, strict=False
            )
            if old is not new
        ]


def required(text: str, what: str) -> str:
    if not text.strip():
        raise PlannerError(f"Give {what}: it goes into the record.")
    return text.strip().encode(errors="replace").decode()  # a terminal can pass on bytes that are no text
