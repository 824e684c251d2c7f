"""A command's events and the run that they lead to, held apart until someone confirms them."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from planner.lab.errors import PlannerError
from planner.lab.model.events import Entry, Event, Recorded
from planner.lab.model.lab_memory import NO_OTHER_RUNS, LabMemory
from planner.lab.model.pools import Call
from planner.lab.model.run import Run
from planner.lab.rules.assessment import Status, assess


class StatusChange(NamedTuple):
    sample: str
    old: Status
    new: Status
    analyte: str = ""


class ForNeighbours(NamedTuple):
    """What a file said of other runs' pools on these shared plates."""

    plates: tuple[str, ...] = ()
    calls: Mapping[str, Call] = {}
    origin: Recorded | None = None


class Change:
    """`files` are the imported files to keep with it, by SHA-256."""

    def __init__(self, run: Run, operator: str, lab: LabMemory = NO_OTHER_RUNS) -> None:
        self.lab = lab
        self.operator = required(operator, "the operator's name")
        self.before, self.run = run, run.copy()
        self.files: dict[str, bytes] = {}
        self.for_neighbours = ForNeighbours()

    def add(self, event: Event) -> None:
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        self.run.apply(Entry(len(self.run.entries) + 1, now, self.operator, event))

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
