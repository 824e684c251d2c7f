"""The part of a run that the assay and people have said: results, corrections, withdrawals and decisions.

The runs on a shared plate may learn its events in different orders, so what they add up to depends on no order.
"""

from collections.abc import Iterable

from msgspec import Struct
from msgspec.structs import replace

from planner.lab.model import events as ev
from planner.lab.model import older_events
from planner.lab.model.bench import Bench
from planner.lab.model.call_rules import RulesUsed
from planner.lab.model.pools import Call, Pool, Result, summarised

_MOST_ALARMING_FIRST = (Result.POSITIVE, Result.INCONCLUSIVE, Result.INVALID, Result.NEGATIVE)


class Import(Struct, frozen=True):
    """One `recorded` event. An import is several of them where it covers shared plates: one for each plate and run.

    `number` is the import's in this run. `own` is false for the part that holds another run's pools.
    `samples` is how many this run had by then. `event` holds the calls and rules as they are now: the `entry` has them
    as they were first made.
    """

    number: int
    entry: ev.Entry
    event: ev.Recorded
    plates: frozenset[str]
    readings: tuple[str, ...]
    own: bool
    samples: int

    @property
    def name(self) -> str:
        """The same in every run that holds it."""
        return ev.order_of(self.event) or str(self.entry.number)

    def used_for(self, confirming: bool) -> list[RulesUsed]:
        return [each for each in self.event.used if each.confirming == confirming]


class Results:
    """`analyte_calls` holds each result by test and analyte. A test enters `calls` once it has one for every analyte.

    `left_out` are the (pool, sample) pairs for which the sample did not go in, or nobody knows whether it did.
    `recordings` and `undone` are by the number of their entry.
    """

    def __init__(self, bench: Bench) -> None:
        self.bench = bench
        self.recordings: dict[int, Import] = {}
        self.undone: dict[int, ev.TakenBack] = {}
        self.undone_readings: dict[str, ev.TakenBack] = {}
        self._import_numbers: dict[str, int] = {}
        self._misread: set[tuple[int, str]] = set()
        self.clear(("",))

    def clear(self, analytes: tuple[str, ...]) -> None:
        """For a new plan. The imports outlive it."""
        self.analytes = analytes
        self.analyte_calls: dict[tuple[str, str], tuple[Call, ev.Entry]] = {}
        self.calls: dict[str, Call] = {}
        self.call_entries: dict[str, ev.Entry] = {}
        self.withdrawn: dict[int, str] = {}
        self.reinstated_at: dict[int, int] = {}  # the sample, by the number of the entry
        self.left_out: set[tuple[str, int]] = set()
        self._left_out_by: dict[int, tuple[tuple[str, int], ...]] = {}
        self.reopened: set[int] = set()
        self.decisions: dict[tuple[str, str], tuple[int, ev.Decided]] = {}  # by pool and analyte
        self.presumed_for: dict[str, frozenset[int]] = {}
        self.individual_only = False

    @property
    def presumed(self) -> frozenset[int]:
        return frozenset().union(*self.presumed_for.values())

    @property
    def imports(self) -> dict[int, list[Import]]:
        """By their numbers in this run."""
        by_number: dict[int, list[Import]] = {}
        for each in self.recordings.values():
            if each.number:
                by_number.setdefault(each.number, []).append(each)
        return by_number

    @property
    def taken_back(self) -> set[int]:
        return {each.number for each in self.recordings.values() if each.number} - {e.number for e in self.in_force}

    @property
    def in_force(self) -> list[Import]:
        return [each for at, each in self.recordings.items() if at not in self.undone]

    @property
    def imports_in_force(self) -> list[ev.Recorded]:
        """Those that called this run's pools."""
        return [each.event for each in self.in_force if each.own]

    def was_misread(self, recording: Import, plate: str) -> bool:
        """Whether it was taken back for being another plate's file."""
        return (recording.entry.number, plate) in self._misread

    def sources_of(self, test_id: str, plate: str) -> list[Import]:
        """The imports that gave a result for this test, taken back or not, without other plates' files."""
        having = (each for each in self.recordings.values() if test_id in each.event.calls)
        return [each for each in having if not self.was_misread(each, plate)]

    def known(self, test_id: str) -> dict[str, Call]:
        """A test's results so far, by analyte."""
        return {name: part[0] for name in self.analytes if (part := self.analyte_calls.get((test_id, name)))}

    def record(self, event: ev.Recorded, entry: ev.Entry, *, own: bool, samples: int) -> bool:
        """Whether that changed anything of this run's."""
        if event.stamp:
            plates, readings = frozenset([event.stamp.plate]), event.readings
        else:
            plates = frozenset(self._plate_of(test) for test in (*event.calls, *event.absent))
            readings = older_events.readings_in(event, plates & self.bench.shared.keys())
        # An import has a number here once it holds a result of this run's, as in the released formats.
        batch = event.batch or str(entry.number)
        on_our_plate = any(plate in self.bench.plates or plate in self.bench.cancelled_plates for plate in plates)
        if (
            on_our_plate
            and (own or not self.bench.expected.keys().isdisjoint(event.calls))
            and batch not in self._import_numbers
        ):
            self._import_numbers[batch] = len(self._import_numbers) + 1
            for at, each in self.recordings.items():
                if each.event.batch == batch and not each.plates.isdisjoint(plates):
                    self.recordings[at] = replace(each, number=self._import_numbers[batch])
        number = self._import_numbers.get(batch, 0) if on_our_plate else 0
        event = replace(
            event,
            calls=older_events.calls_in(event),
            used=older_events.rules_used(event),
            origins=older_events.origins_in(event),
        )
        made = self.recordings[entry.number] = Import(number, entry, event, plates, readings, own, samples)
        for reading in event.readings:
            if undoing := self.undone_readings.get(reading):
                self._mark_undone(made, undoing)
        if entry.number in self.undone:
            return False
        if own:
            self.leave_out(entry, [*event.left_out, *self._joined_since(event)])
        return self._take_calls(made, event.calls) or own

    def _plate_of(self, test_id: str) -> str:
        return (self.bench.pools.get(test_id) or self.bench.controls[test_id]).plate

    def _own_pool(self, pool_id: str) -> Pool | None:
        return self.bench.pools.get(pool_id) or self.bench.cancelled_pools.get(pool_id)

    def _joined_since(self, event: ev.Recorded) -> Iterable[tuple[str, int]]:
        """A run that was cut off from a shared plate may have added tubes before it learnt of the result."""
        for pool in filter(None, map(self._own_pool, event.calls if event.stamp else ())):
            yield from ((pool.id, member) for member in pool.members if member >= event.sample_count)

    def leave_out(self, entry: ev.Entry, pairs: Iterable[tuple[str, int]]) -> None:
        if pairs := tuple(pairs):
            self._left_out_by[entry.number] = pairs
            self.left_out.update(pairs)

    def _take_calls(self, source: Import, tests: Iterable[str]) -> bool:
        changed = False
        for test_id in tests:
            call = source.event.calls[test_id]
            if source.event.stamp and not self._counts_here(test_id, call, source.event.stamp.plate):
                continue
            taken = [name for name, part in call.by_analyte.items() if self._takes_the_place(source, test_id, name)]
            for analyte in taken:
                self.analyte_calls[test_id, analyte] = (call.of(analyte), source.entry)
            if taken:
                self._sum_up(test_id, source.entry)
                changed = True
        return changed

    def _counts_here(self, test_id: str, call: Call, plate: str) -> bool:
        """A pool that has left the plate meanwhile is not cleared by it."""
        if pool := self._own_pool(test_id):
            return pool.plate == plate or call.result is Result.POSITIVE
        return test_id in self.bench.expected

    def _takes_the_place(self, source: Import, test_id: str, analyte: str) -> bool:
        """Each run on a plate calls its controls. A control fails if any run fails it, and a correction stands."""
        if (held := self.analyte_calls.get((test_id, analyte))) is None:
            return True

        def rank(call: Call) -> tuple[bool, int]:
            return call.result == self.bench.expected.get(test_id), _MOST_ALARMING_FIRST.index(call.result)

        overruled = test_id in source.event.overrules and held[1].number < source.entry.number
        stands = isinstance(held[1].event, ev.Corrected) and not overruled
        return not stands and rank(source.event.calls[test_id].of(analyte)) < rank(held[0])

    def recording_named(self, name: str) -> Import | None:
        return next((each for each in self.recordings.values() if each.name == name), None)

    def call_again(self, event: ev.CalledAgain, entry: ev.Entry) -> bool:
        """The new calls take the place of that import's, so a take-back takes them too. A correction stands."""
        if (old := self.recording_named(event.recording)) is None:
            return False
        used = (
            replace(each, rules=event.rules, measure=event.rules.measure)
            if each.confirming == event.confirming
            else each
            for each in old.event.used
        )
        now = replace(
            old.event,
            calls=old.event.calls | event.calls,
            used=tuple(used),
            method=event.method,
            doubts=(*old.event.doubts, *event.doubts),
        )
        self.recordings[old.entry.number] = replace(old, event=now)
        if old.entry.number in self.undone:
            return False
        for key in ((test, analyte) for test in event.calls for analyte in self.analytes):
            if key in self.analyte_calls and self.analyte_calls[key][1].number == old.entry.number:
                del self.analyte_calls[key]
        changed = [self._take_calls(each, event.calls.keys() & each.event.calls.keys()) for each in self.in_force]
        if old.own:
            self.reopened.update(event.reopened)
            self.leave_out(entry, event.left_out)
        return old.own or any(changed)

    def correct(self, event: ev.Corrected, entry: ev.Entry) -> bool:
        key = (event.pool, event.analyte)
        held = self.analyte_calls.get(key)
        if event.stamp:
            ours = event.pool in self.bench.expected or self._own_pool(event.pool)
            later = held and isinstance(last := held[1].event, ev.Corrected) and ev.order_of(last) > ev.order_of(event)
            if not ours or later or self._rests_on_wrong_file(event):
                return False
        call = replace(held[0], result=event.new, detail="", shown={}, by_hand=False) if held else Call(event.new)
        self.analyte_calls[key] = (call if event.reported is None else replace(call, reported=event.reported), entry)
        self._sum_up(event.pool, entry)
        self.reopened.update(event.reopened)
        self.leave_out(entry, ((event.pool, member) for member in event.left_out))
        self.decisions.pop(key, None)
        return True

    def _rests_on_wrong_file(self, event: ev.Corrected) -> bool:
        if event.stamp:
            undoings = [self.undone_readings.get(reading) for reading in event.readings]
            return bool(undoings) and all(undoing and undoing.wrong_file for undoing in undoings)
        test = self._own_pool(event.pool) or self.bench.controls.get(event.pool)
        return test is not None and not self.sources_of(test.id, test.plate)

    def take_back(self, event: ev.TakenBack) -> bool:
        """A result that someone corrected since is their word and stays, unless it was another plate's result."""
        if event.stamp:
            for reading in event.readings:
                earlier = self.undone_readings.get(reading)
                self.undone_readings[reading] = earlier if earlier and earlier.wrong_file else event
            taken = [each for each in self.recordings.values() if not set(each.readings).isdisjoint(event.readings)]
        else:
            taken = [each for each in self.imports[event.number] if not each.event.stamp]
        for each in taken:
            self._mark_undone(each, event)
            if event.wrong_file:
                self._leave_out_reinstated(each)
        tests = {test for each in taken for test in each.event.calls}
        for key in [
            (test, analyte) for test in tests for analyte in self.analytes if (test, analyte) in self.analyte_calls
        ]:
            entry = self.analyte_calls[key][1]
            correction = entry.event if isinstance(entry.event, ev.Corrected) else None
            if entry.number in self.undone or (correction and self._rests_on_wrong_file(correction)):
                del self.analyte_calls[key]
                self.decisions.pop(key, None)
                self.calls.pop(key[0], None)
                self.call_entries.pop(key[0], None)
        for each in self.in_force:
            if each.event.stamp:
                self._take_calls(each, tests.intersection(each.event.calls))
        for key in event.lapsed:
            self.decisions.pop(key, None)
        self.left_out = {pair for at, pairs in self._left_out_by.items() if at not in self.undone for pair in pairs}
        return any(each.number for each in taken)

    def _leave_out_reinstated(self, wrong: Import) -> None:
        """Its pools seemed to be tested before those tubes were withdrawn. They may have been made without them."""
        for at, sample in self.reinstated_at.items():
            pools = filter(None, map(self._own_pool, wrong.event.calls if at > wrong.entry.number else ()))
            pairs = [
                (p.id, sample)
                for p in pools
                if sample in p.members and (p.id, p.well, sample) not in self.bench.pipetted
            ]
            self._left_out_by[at] = (*self._left_out_by.get(at, ()), *pairs)

    def _mark_undone(self, taken: Import, event: ev.TakenBack) -> None:
        at = taken.entry.number
        if event.wrong_file or at not in self.undone:
            self.undone[at] = event
        if event.wrong_file:
            self._misread.update((at, plate) for plate in ([event.stamp.plate] if event.stamp else taken.plates))

    def _sum_up(self, test_id: str, entry: ev.Entry) -> None:
        if len(known := self.known(test_id)) == len(self.analytes):
            self.calls[test_id] = summarised(known, self.bench.expected.get(test_id))
            self.call_entries[test_id] = entry
