"""A run: the facts that its events add up to. What follows from them is in `rules`."""

import copy
from collections.abc import Callable, Iterable
from typing import Any, Self, TypeVar, assert_never

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model import events as ev
from planner.lab.model import older_events
from planner.lab.model.bench import Bench
from planner.lab.model.counts import further_individuals
from planner.lab.model.ids import IdKind, OwnId, ids_in
from planner.lab.model.plates import BenchPool, FormerPlate, Partner, PoolMembers, Share
from planner.lab.model.pools import Call, Control, InstrumentControl, Plate, Pool
from planner.lab.model.profile import Profile
from planner.lab.model.readings import LeftOutRows
from planner.lab.model.results import Results
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings

T = TypeVar("T")


class Run:
    """Only `apply` changes a run. Commands work on a `copy`, so a run that a front holds never changes under it.

    `bench` holds its plates and pools, and `results` what the assay and people have said of them.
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
        self.reviews: list[ev.Entry] = []
        self.withheld: dict[str, str] = {}  # the reason, by sample ID
        self.notes: list[ev.Entry] = []
        self.former_plates: list[FormerPlate] = []
        self.bench = Bench()
        self.results = Results(self.bench)
        self._clear()
        for entry in entries:
            self.apply(entry)

    def _clear(self) -> None:
        self.additions: list[ev.Added] = []
        self.closed = False  # a flow run takes no more samples
        self.went_ahead = False
        self.loaded: dict[str, ev.Entry] = {}  # by pool
        self.controls_read: dict[int, ev.ControlsRead] = {}  # by the number of the entry
        self.rows_left_out: list[LeftOutRows] = []
        self.rule_changes: dict[int, ev.RulesChanged] = {}  # by the number of the entry
        self.reviewed: dict[str, tuple[int, ev.ReleasedResult]] = {}  # with the number of the entry, by sample ID
        self.retests: dict[int, int] = {}  # the number of the entry, by sample
        self.deviations: list[ev.Entry] = []
        self.signatures: dict[str, ev.Entry] = {}
        self._derived: dict[Callable[[Any], Any], Any] = {}

    def copy(self) -> Self:
        other = _with_own_collections(self)
        other.bench, other.results = _with_own_collections(self.bench), _with_own_collections(self.results)
        other.results.bench = other.bench
        return other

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
    def plates(self) -> dict[str, Plate]:
        return self.bench.plates

    @property
    def pools(self) -> dict[str, Pool]:
        return self.bench.pools

    @property
    def controls(self) -> dict[str, Control]:
        return self.bench.controls

    @property
    def stages(self) -> list[int]:
        return self.bench.stages

    @property
    def calls(self) -> dict[str, Call]:
        return self.results.calls

    @property
    def analytes(self) -> tuple[str, ...]:
        return self.results.analytes

    @property
    def withdrawn(self) -> dict[int, str]:
        return self.results.withdrawn

    @property
    def practice(self) -> bool:
        return self.plan.practice_positives is not None

    @property
    def has_tubes(self) -> bool:
        return self.profile.layout.has_tubes

    @property
    def is_flowing(self) -> bool:
        return self.settings.flow and not self.closed

    @property
    def goes_pool_by_pool(self) -> bool:
        return self.settings.flow or self.went_ahead

    @property
    def instrument_controls(self) -> list[tuple[ev.Entry, InstrumentControl]]:
        return [(self.entries[at - 1], each) for at, event in self.controls_read.items() for each in event.controls]

    @property
    def released_samples(self) -> set[str]:
        return {name for entry in self.releases if isinstance(entry.event, ev.Released) for name in entry.event.results}

    @property
    def imported_files(self) -> set[str]:
        """The SHA-256 of each file that gave a result which stands, or the instrument's controls."""
        results = {sha256 for each in self.results.in_force for sha256 in each.event.files}
        taken_back = {sha256 for at in self.results.undone for sha256 in self.results.recordings[at].event.files}
        return results | ({sha256 for event in self.controls_read.values() for sha256 in event.files} - taken_back)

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
    def partners(self) -> dict[str, Partner]:
        """The other runs on this run's plates, by code."""
        every = {code: each for plate in self.bench.shared.values() for code, each in plate.partners.items()}
        return {code: each for code, each in every.items() if not self.has_code(code)}

    def has_code(self, code: str) -> bool:
        return code == self.code or code in self.former_codes

    def shares_of_others(self, plate_id: str) -> dict[str, Share]:
        shares = self.bench.shared[plate_id].shares if plate_id in self.bench.shared else {}
        return {code: share for code, share in sorted(shares.items()) if not self.has_code(code)}

    def guests(self, plate_id: str) -> list[BenchPool]:
        """The other runs' pools on a plate."""
        return [pool for share in self.shares_of_others(plate_id).values() for pool in share.pools]

    def contents(self, plate_id: str) -> PoolMembers:
        """What a sheet of this plate would say now."""
        contents: PoolMembers = {
            pool.id: tuple(m for m in pool.members if m not in self.withdrawn) if self.withdrawn else pool.members
            for pool in self.pools_by_plate.get(plate_id, ())
        }
        for guest in self.guests(plate_id):
            contents[guest.id] = None if guest.tubes is None else tuple(tube.number for tube in guest.to_add)
        return contents

    def plates_of(self, stage: int) -> list[Plate]:
        return self.bench.plates_of(stage)

    def pools_of(self, stage: int) -> list[Pool]:
        return [pool for plate in self.plates_of(stage) for pool in self.pools_by_plate[plate.id]]

    def is_confirming(self, test_id: str) -> bool:
        """Whether the profile's confirming assay tests this pool or control."""
        if self.profile.confirmation is None:
            return False
        plate = (self.pools.get(test_id) or self.controls.get(test_id) or self.bench.cancelled_pools[test_id]).plate
        return (self.plates.get(plate) or self.bench.cancelled_plates[plate]).confirming

    def tests_on(self, plate: Plate) -> list[Pool | Control]:
        return [*self.pools_by_plate[plate.id], *plate.controls]

    def has_results(self, plate: Plate) -> bool:
        return any(
            (test.id, analyte) in self.results.analyte_calls
            for test in self.tests_on(plate)
            for analyte in self.analytes
        )

    def evidence_on(self, pools: Iterable[str], analyte: str) -> ev.Seen:
        members = {member for pool in pools for member in self.pools[pool].members}
        tested = [
            p
            for p in self.pools.values()
            if (p.id, analyte) in self.results.analyte_calls and not members.isdisjoint(p.members)
        ]
        results = {pool.id: self.results.analyte_calls[pool.id, analyte][0].result for pool in tested}
        controls = (control for pool in tested for control in self.plates[pool.plate].controls)
        results |= {control.id: self.calls[control.id].result for control in controls if control.id in self.calls}
        return ev.Seen(results, tuple(sorted(members & self.withdrawn.keys())))

    def own_id(self, name: str) -> str:
        """Our ID for a name as a user typed or scanned it, which may be the lab's own barcode."""
        name = name.strip()
        if own := next((own for own, barcode in self.bench.barcodes.items() if barcode == name), None):
            return own
        return next((str(own) for own in ids_in(name) if own.barcode == name.upper()), name.upper())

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
        if stamp := ev.stamp_of(event):
            self.bench.plate_entries[stamp.id] = entry
        changed = self._apply(entry)
        if not isinstance(event, ev.Bookkeeping):
            self._derived = {}
        if changed and not isinstance(event, ev.Bookkeeping | ev.AboutPlates):
            self.last_change, self.signatures = entry.number, {}
        if isinstance(event, ev.Shared) or (isinstance(event, ev.LaidOut | ev.Added) and event.printed):
            older_events.note_sheets(self, event)

    def _apply(self, entry: ev.Entry) -> bool:
        """False for an event of a shared plate that concerns only the other runs."""
        match event := entry.event:
            case ev.Planned():
                self._plan(event)
            case ev.Added():
                self._add(event)
            case ev.Sealed():
                self.bench.sealed.update(event.pools)
            case ev.ScanUndone():
                self._undo_scan()
            case ev.Loaded():
                self.loaded[event.pool] = entry
            case ev.Closed():
                self.closed = True
            case ev.WentAhead():
                self.went_ahead = True
            case ev.ControlsRead():
                self.controls_read[entry.number] = event
            case ev.RowsLeftOut():
                self.rows_left_out += event.rows
            case ev.LaidOut():
                self.bench.lay_out(event, entry.number)
            case ev.Issued():
                for plate, version in event.versions.items():
                    self.bench.issue(plate, [version], entry.number)
            case ev.Joined():
                self.bench.meet(event.layout, event.runs, event.follows)
                self.bench.issue(event.layout.id, event.versions, entry.number)
            case ev.ShareChanged():
                assert event.stamp
                self.bench.place(event.stamp.plate, event.run, event.share, event.stamp.id)
                self.bench.pipetted.update(event.pipetted)
                self.bench.sealed.update(event.sealed)
                self.bench.give_barcodes(event.barcodes)
            case ev.Moved():
                self.bench.move(event, entry.number)
            case ev.Shared():
                self.bench.move(older_events.as_moved(event), entry.number)
                self.bench.meet(event.plate, older_events.partners_in(event))
                for code, share in older_events.shares_in(event).items():
                    self.bench.place(event.plate.id, code, share)
            case ev.Cancelled():
                self.bench.cancel(event)
            case ev.Restored():
                self.bench.restore(event, entry.number)
            case ev.Revived():
                self.bench.revive(event)
                self.results.leave_out(entry, event.left_out)
            case ev.Discarded():
                self.bench.discarded[event.plate] = event.why
            case ev.RunAgain():
                self.bench.run_again.add(event.plate)
            case ev.Recorded():
                own = event.run in ("", self.code)
                if own and event.deviated:
                    self.deviations.append(replace(entry, event=event.deviated))
                return self.results.record(event, entry, own=own, samples=len(self.samples))
            case ev.CalledAgain():
                return self.results.call_again(event, entry)
            case ev.RulesChanged():
                self.rule_changes[entry.number] = event
            case ev.RulesLent():
                return False
            case ev.Deviated():
                self.deviations.append(entry)
            case ev.Corrected():
                return self.results.correct(event, entry)
            case ev.TakenBack():
                return self.results.take_back(event)
            case ev.Withdrawn():
                self.withdrawn[event.sample] = event.reason
            case ev.Reinstated():
                self.results.reinstated_at[entry.number] = event.sample
                del self.withdrawn[event.sample]
                self.results.leave_out(entry, ((pool, event.sample) for pool in event.left_out))
            case ev.Decided():
                seen = event.seen or self.evidence_on([event.pool, *event.covers], event.analyte)
                self.results.decisions[event.pool, event.analyte] = (entry.number, replace(event, seen=seen))
            case ev.Lapsed():
                del self.results.decisions[event.pool, event.analyte]
            case ev.Decoded():
                self.results.presumed_for[event.analyte] = frozenset(event.presumed)
            case ev.SwitchedToIndividual():
                self.results.individual_only = True
            case ev.Pipetted():
                (self.bench.pipetted.update if event.done else self.bench.pipetted.difference_update)(event.transfers)
            case ev.Slipped():
                self.bench.slip(event)
                self._count_again()
            case ev.Barcoded():
                self.bench.give_barcodes(event.barcodes)
            case ev.NoteChanged():
                self.profile = replace(self.profile, report_note=event.note)
            case ev.Signed():
                self.signatures[event.role] = entry
            case ev.ReportIssued():
                self.reports.append(entry)
            case ev.Released():
                self.releases.append(entry)
            case ev.Reviewed():
                self._review(event, entry)
            case ev.Retested():
                self.retests[event.sample] = entry.number
            case ev.ListCorrected():
                self._correct_list(event)
            case ev.Noted():
                self.notes.append(entry)
            case _:
                assert_never(event)
        return True

    def _review(self, event: ev.Reviewed, entry: ev.Entry) -> None:
        self.reviews.append(entry)
        self.reviewed.update((sample, (entry.number, result)) for sample, result in event.results.items())
        withheld = {name: why for name, why in self.withheld.items() if name not in event.results} | event.withheld
        if withheld != self.withheld:  # a report shows that
            self.withheld, self.last_change = withheld, entry.number

    def _plan(self, event: ev.Planned) -> None:
        if len(self.entries) > 1:
            self.former_codes.append(self.code)
            self.former_plates += map(self._as_former, self.plates.values())
        self.plan, self.profile, self.planned_count = event, event.profile, len(event.samples)
        self.bench.clear()
        self.results.clear(tuple(analyte.name for analyte in event.profile.analytes) or ("",))
        self._clear()

    def _as_former(self, plate: Plate) -> FormerPlate:
        pools = self.pools_by_plate[plate.id]
        samples = {well: frozenset(self.samples[m].id for m in pool.members) for pool in pools for well in pool.wells}
        return FormerPlate(plate, samples, plate.id in self.bench.versions)

    def _add(self, event: ev.Added) -> None:
        plan = self.plan
        self.plan = replace(
            plan,
            samples=(*plan.samples, *event.samples),
            racks=plan.racks | event.racks,
            rack_shapes=plan.rack_shapes | event.rack_shapes,
            assigned_racks=tuple(dict.fromkeys((*plan.assigned_racks, *event.assigned_racks))),
            expected_positives=self._share_expected * (len(plan.samples) + len(event.samples)),
        )
        self.additions.append(event)
        self.bench.join(event.joins)
        self._count_again()

    def _correct_list(self, event: ev.ListCorrected) -> None:
        samples = list(self.samples)
        sample = samples[event.sample]
        samples[event.sample] = replace(sample, details=sample.details | {event.column: event.new})
        self.plan = replace(self.plan, samples=tuple(samples))
        self._count_again()

    def _count_again(self) -> None:
        """After a survey's pool has gained or lost a tube, or a count was corrected."""
        for pool in list(self.pools.values()) if self.settings.count_column else ():
            further = further_individuals((self.samples[m] for m in pool.members), self.settings.count_column)
            self.pools[pool.id] = replace(pool, further=further)

    @property
    def _share_expected(self) -> float:
        return self.plan.expected_positives / len(self.samples) if self.samples else self.settings.prevalence or 0

    def _undo_scan(self) -> None:
        last = len(self.samples) - 1
        self.retests.pop(last, None)
        for pool in self.pools_by_sample[last]:
            self.pools[pool.id] = replace(pool, members=pool.members[:-1])
        self.plan = replace(self.plan, samples=self.samples[:last], expected_positives=self._share_expected * last)


def _with_own_collections(part: T) -> T:
    other = copy.copy(part)
    for name, value in vars(part).items():
        if isinstance(value, list | dict | set):
            setattr(other, name, value.copy())
    return other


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
