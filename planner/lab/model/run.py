"""A run: the facts that its events add up to. What follows from them is in `rules`."""

import copy
from collections.abc import Callable, Iterable
from typing import Any, Self, TypeVar, assert_never

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model.ids import IdKind, OwnId
from planner.lab.model.pools import Control, Plate, Pool
from planner.lab.model.profile import Profile
from planner.lab.model.recorded import RecordedResults
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings

T = TypeVar("T")
# These change no result and no status, so they neither supersede a report nor void a signature.
BOOKKEEPING = (ev.Pipetted, ev.Barcoded, ev.Sealed, ev.Signed, ev.ReportIssued, ev.Released)


class Run(RecordedResults):
    """Only `apply` changes a run. Commands work on a `copy`, so a run that a front holds never changes under it.

    `plan` includes the late samples; the first `planned_count` are those that the strategy was chosen for.
    """

    plan: ev.Planned
    profile: Profile
    planned_count: int

    def __init__(self, entries: Iterable[ev.Entry] = ()) -> None:
        self.entries: list[ev.Entry] = []
        self.former_codes: list[str] = []
        self.last_change = 0
        self.reports: list[ev.Entry] = []
        self.releases: list[ev.Entry] = []
        self.imports: dict[int, ev.Entry] = {}
        self.taken_back: set[int] = set()
        self._clear()
        for entry in entries:
            self.apply(entry)

    def _clear(self) -> None:
        self._clear_work()
        self._clear_results()
        self.additions: list[ev.Added] = []
        self.signatures: dict[str, ev.Entry] = {}
        self._derived: dict[Callable[[Any], Any], Any] = {}

    def copy(self, *, for_showing: bool = False) -> Self:
        """One `for_showing` is about to be edited without events, so it keeps nothing that was derived."""
        twin = copy.copy(self)
        for name, value in vars(self).items():
            if isinstance(value, list | dict | set):
                setattr(twin, name, value.copy())
        if for_showing:
            twin._derived = {}
        return twin

    def derived(self, work_out: Callable[["Run"], T]) -> T:
        """The run's one cache: what `work_out` gives, kept until the next event that is not bookkeeping."""
        derived = self._derived
        if work_out not in derived:
            derived[work_out] = work_out(self)
        found: T = derived[work_out]
        return found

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
    def sample_numbers(self) -> dict[str, int]:
        return self.derived(_sample_numbers)

    @property
    def pools_by_plate(self) -> dict[str, list[Pool]]:
        return self.derived(_pools_by_plate)

    @property
    def pools_by_sample(self) -> list[list[Pool]]:
        return self.derived(_pools_by_sample)

    @property
    def imports_in_force(self) -> list[ev.Recorded]:
        events = (entry.event for number, entry in self.imports.items() if number not in self.taken_back)
        return [event for event in events if isinstance(event, ev.Recorded)]

    def pools_of(self, stage: int) -> list[Pool]:
        return [pool for plate in self.plates_of(stage) for pool in self.pools_by_plate[plate.id]]

    def tests_on(self, plate: Plate) -> list[Pool | Control]:
        return [*self.pools_by_plate[plate.id], *plate.controls]

    def has_results(self, plate: Plate) -> bool:
        return any((test.id, analyte) in self.parts for test in self.tests_on(plate) for analyte in self.analytes)

    def sheet_version(self, stage: int) -> int:
        """Each addition of late tubes supersedes stage 1's sheets."""
        return 1 + len(self.additions) * (stage == 1)

    def own_id(self, name: str) -> str:
        """Our ID for a name as a user typed or scanned it, which may be the lab's own barcode."""
        name = name.strip()
        return next((own for own, barcode in self.barcodes.items() if barcode == name), name.upper())

    def find_test(self, name: str) -> Pool | Control:
        own = self.own_id(name)
        if test := self.pools.get(own) or self.controls.get(own):
            return test
        example = next(iter(self.pools), OwnId(self.code, 1, IdKind.POOL, 1))
        raise PlannerError(
            f"Run {self.code} has no pool {name!r}. Give the whole ID from the sheet, such as {example}."
        )

    def find_sample(self, sample_id: str) -> int:
        number = self.sample_numbers.get(sample_id.strip())
        if number is None:
            raise PlannerError(f"Run {self.code} has no sample {sample_id!r}. Check the ID, leading zeros included.")
        return number

    def find_analyte(self, name: str) -> str:
        for analyte in self.analytes:
            if analyte.casefold() == name.strip().casefold():
                return analyte
        named = f"Its analytes are {', '.join(self.analytes)}." if self.profile.analytes else "It names none."
        raise PlannerError(f"Run {self.code} has no analyte {name!r}. {named}")

    def is_superseded(self, report: ev.Entry) -> bool:
        return report.number < self.last_change

    def apply(self, entry: ev.Entry) -> None:
        self.entries.append(entry)
        event = entry.event
        if not isinstance(event, BOOKKEEPING):
            self.last_change = entry.number
            self.signatures, self._derived = {}, {}
        match event:
            case ev.Planned():
                self._plan(event)
            case ev.Added():
                self._add(event)
            case ev.Sealed():
                self.sealed.update(event.pools)
            case ev.LaidOut():
                self._lay_out(event, entry.number)
            case ev.Shared():
                self._share(event, entry.number)
            case ev.Cancelled():
                self._cancel(event)
            case ev.Restored():
                self._restore(event, entry.number)
            case ev.Recorded():
                self.imports[event.number] = entry
                self._record(event, entry)
            case ev.Corrected():
                self._correct(event, entry)
            case ev.TakenBack():
                self.taken_back.add(event.number)
                self._take_back(event, self.imports[event.number])
            case ev.Withdrawn():
                self.withdrawn[event.sample] = event.reason
            case ev.Reinstated():
                del self.withdrawn[event.sample]
                self.left_out.update((pool, event.sample) for pool in event.left_out)
            case ev.Decided():
                self.decisions[event.pool, event.analyte] = (entry.number, event)
            case ev.Decoded():
                self.presumed_for[event.analyte] = frozenset(event.presumed)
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
            case ev.Released():
                self.releases.append(entry)
            case _:
                assert_never(event)

    def _plan(self, event: ev.Planned) -> None:
        if len(self.entries) > 1:
            self.former_codes.append(self.code)
        self.plan, self.profile, self.planned_count = event, event.profile, len(event.samples)
        self.analytes = tuple(analyte.name for analyte in event.profile.analytes) or ("",)
        self._clear()

    def _add(self, event: ev.Added) -> None:
        plan = self.plan
        self.plan = replace(
            plan,
            samples=(*plan.samples, *event.samples),
            racks=plan.racks | event.racks,
            rack_shapes=plan.rack_shapes | event.rack_shapes,
            assigned_racks=tuple(dict.fromkeys((*plan.assigned_racks, *event.assigned_racks))),
            expected_positives=plan.expected_positives * (1 + len(event.samples) / len(plan.samples)),
        )
        self.additions.append(event)
        self._join(event.joins)


def _sample_numbers(run: Run) -> dict[str, int]:
    return {sample.id: number for number, sample in enumerate(run.samples)}


def _pools_by_plate(run: Run) -> dict[str, list[Pool]]:
    by_plate: dict[str, list[Pool]] = {plate: [] for plate in run.plates}
    for pool in run.pools.values():
        by_plate[pool.plate].append(pool)
    return by_plate


def _pools_by_sample(run: Run) -> list[list[Pool]]:
    by_sample: list[list[Pool]] = [[] for _ in run.samples]
    for pool in run.pools.values():
        for member in pool.members:
            by_sample[member].append(pool)
    return by_sample
