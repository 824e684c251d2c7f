"""A run: the facts that its events add up to. What follows from them is in `assessment`."""

import copy
from collections.abc import Iterable
from functools import cached_property
from typing import Self, assert_never

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.pools import Call, Control, Plate, Pool
from planner.lab.model.profile import Profile
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings

# These change no result and no status, so they neither supersede a report nor void a signature.
BOOKKEEPING = (ev.Pipetted, ev.Barcoded, ev.Signed, ev.ReportIssued)


class Run:
    """Only `apply` changes a run. Commands work on a `copy`, so a run that a front holds never changes under it."""

    plan: ev.Planned
    profile: Profile

    def __init__(self, entries: Iterable[ev.Entry] = ()) -> None:
        self.entries: list[ev.Entry] = []
        self.former_codes: list[str] = []
        self.last_change = 0
        self.reports: list[ev.Entry] = []
        self.imports: dict[int, ev.Entry] = {}
        self.taken_back: set[int] = set()
        self._clear()
        for entry in entries:
            self.apply(entry)

    def _clear(self) -> None:
        self.plates: dict[str, Plate] = {}
        self.pools: dict[str, Pool] = {}
        self.controls: dict[str, Control] = {}
        self.laid_out_at: dict[str, int] = {}
        self.stage_notes: dict[int, tuple[str, ...]] = {}
        self.cancelled_pools: dict[str, Pool] = {}
        self.cancelled_plates: dict[str, Plate] = {}
        self.spoiled: set[str] = set()
        self.lost_aliquots: list[tuple[int, float]] = []
        self.calls: dict[str, Call] = {}
        self.call_entries: dict[str, ev.Entry] = {}
        self.withdrawn: dict[int, str] = {}
        self.reopened: set[int] = set()
        self.decisions: dict[str, tuple[int, ev.Decided]] = {}
        self.presumed: frozenset[int] = frozenset()
        self.individual_only = False
        self.pipetted: set[tuple[str, str, int]] = set()
        self.barcodes: dict[str, str] = {}
        self.signatures: dict[str, ev.Entry] = {}

    def copy(self) -> Self:
        twin = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, list | dict | set) and not hasattr(Run, name):  # cached indexes are never edited
                setattr(twin, name, value.copy())
        return twin

    @property
    def code(self) -> str:
        return self.plan.code

    @property
    def samples(self) -> tuple[Sample, ...]:
        return self.plan.samples

    @property
    def settings(self) -> PlanSettings:
        return self.plan.settings

    @property
    def practice(self) -> bool:
        return self.plan.practice_positives is not None

    @property
    def stages(self) -> list[int]:
        return sorted({plate.stage for plate in self.plates.values()})

    @cached_property
    def sample_numbers(self) -> dict[str, int]:
        return {sample.id: number for number, sample in enumerate(self.samples)}

    @cached_property
    def pools_by_plate(self) -> dict[str, list[Pool]]:
        by_plate: dict[str, list[Pool]] = {plate: [] for plate in self.plates}
        for pool in self.pools.values():
            by_plate[pool.plate].append(pool)
        return by_plate

    @cached_property
    def pools_by_sample(self) -> list[list[Pool]]:
        by_sample: list[list[Pool]] = [[] for _ in self.samples]
        for pool in self.pools.values():
            for member in pool.members:
                by_sample[member].append(pool)
        return by_sample

    def plates_of(self, stage: int) -> list[Plate]:
        return [plate for plate in self.plates.values() if plate.stage == stage]

    def pools_of(self, stage: int) -> list[Pool]:
        return [pool for plate in self.plates_of(stage) for pool in self.pools_by_plate[plate.id]]

    def tests_on(self, plate: Plate) -> list[Pool | Control]:
        return [*self.pools_by_plate[plate.id], *plate.controls]

    def has_results(self, plate: Plate) -> bool:
        return any(test.id in self.calls for test in self.tests_on(plate))

    def own_id(self, name: str) -> str:
        """Our ID for a name as a user typed or scanned it, which may be the lab's own barcode."""
        name = name.strip()
        return next((own for own, barcode in self.barcodes.items() if barcode == name), name.upper())

    def find_test(self, name: str) -> Pool | Control:
        own = self.own_id(name)
        if test := self.pools.get(own) or self.controls.get(own):
            return test
        example = next(iter(self.pools), f"{self.code}-S1-P001")
        raise PlannerError(
            f"Run {self.code} has no pool {name!r}. Give the whole ID from the sheet, such as {example}."
        )

    def find_sample(self, sample_id: str) -> int:
        number = self.sample_numbers.get(sample_id.strip())
        if number is None:
            raise PlannerError(f"Run {self.code} has no sample {sample_id!r}. Check the ID, leading zeros included.")
        return number

    def is_superseded(self, report: ev.Entry) -> bool:
        return report.number < self.last_change

    def apply(self, entry: ev.Entry) -> None:
        self.entries.append(entry)
        event = entry.event
        if not isinstance(event, BOOKKEEPING):
            self.last_change = entry.number
            self.signatures = {}
        match event:
            case ev.Planned():
                self._plan(event)
            case ev.LaidOut():
                self._lay_out(event, entry.number)
            case ev.Cancelled():
                self._cancel(event)
            case ev.Recorded():
                self.imports[event.number] = entry
                self.calls.update(event.calls)
                self.call_entries.update(dict.fromkeys(event.calls, entry))
            case ev.Corrected():
                self.calls[event.pool] = replace(self.calls[event.pool], result=event.new, detail="")
                self.call_entries[event.pool] = entry
                self.reopened.update(event.reopened)
                self.decisions.pop(event.pool, None)
            case ev.TakenBack():
                self._take_back(event.number)
            case ev.Withdrawn():
                self.withdrawn[event.sample] = event.reason
            case ev.Decided():
                self.decisions[event.pool] = (entry.number, event)
            case ev.Decoded():
                self.presumed = frozenset(event.presumed)
            case ev.SwitchedToIndividual():
                self.individual_only = True
            case ev.Pipetted():
                (self.pipetted.update if event.done else self.pipetted.difference_update)(event.transfers)
            case ev.Slipped():
                self._slip(event)
            case ev.Barcoded():
                self.barcodes = {own: code for own, code in (self.barcodes | event.barcodes).items() if code}
            case ev.NoteChanged():
                self.profile = replace(self.profile, report_note=event.note)
            case ev.Signed():
                self.signatures[event.role] = entry
            case ev.ReportIssued():
                self.reports.append(entry)
            case _:
                assert_never(event)

    def _forget_indexes(self) -> None:
        for name in ("pools_by_plate", "pools_by_sample"):
            vars(self).pop(name, None)

    def _plan(self, event: ev.Planned) -> None:
        if len(self.entries) > 1:
            self.former_codes.append(self.code)
        self.plan, self.profile = event, event.profile
        self._clear()
        self._forget_indexes()
        vars(self).pop("sample_numbers", None)

    def _lay_out(self, event: ev.LaidOut, number: int) -> None:
        for plate in event.plates:
            self.plates[plate.id] = plate
            self.laid_out_at[plate.id] = number
            self.controls.update({control.id: control for control in plate.controls})
        self.pools.update({pool.id: pool for pool in event.pools})
        self.stage_notes[event.stage] = (*self.stage_notes.get(event.stage, ()), event.why)
        self._forget_indexes()

    def _cancel(self, event: ev.Cancelled) -> None:
        for pool in event.pools:
            self.cancelled_pools[pool] = self.pools.pop(pool)
        for plate in event.plates:
            self.cancelled_plates[plate] = self.plates.pop(plate)
            for control in self.cancelled_plates[plate].controls:
                del self.controls[control.id]
        stages = self.stages
        self.stage_notes = {stage: notes for stage, notes in self.stage_notes.items() if stage in stages}
        self._forget_indexes()

    def _take_back(self, number: int) -> None:
        """A result that someone corrected since is their word, not the import's, and stays."""
        self.taken_back.add(number)
        for test_id, entry in list(self.call_entries.items()):
            if entry.number == self.imports[number].number:
                del self.calls[test_id], self.call_entries[test_id]
                self.decisions.pop(test_id, None)

    def _slip(self, event: ev.Slipped) -> None:
        if not event.kept:
            self.spoiled.add(event.went_into)
            self.lost_aliquots.append((event.sample, self.pools[event.meant_for].aliquot_ul or 0))
            return
        meant, actual = self.pools[event.meant_for], self.pools[event.went_into]
        self.pools[meant.id] = replace(meant, members=tuple(m for m in meant.members if m != event.sample))
        if event.sample not in actual.members:
            self.pools[actual.id] = replace(actual, members=(*actual.members, event.sample))
            self.pipetted.add((actual.id, actual.well, event.sample))
        self._forget_indexes()
