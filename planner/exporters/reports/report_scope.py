"""Whose report it is: the whole run's, or one client's, which must name no sample of another."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple, assert_never

from planner.lab.model import events as ev
from planner.lab.model.pools import Plate, Pool
from planner.lab.model.profile import POOLING_NOTE
from planner.lab.model.run import Run
from planner.lab.model.samples import Sample, detail, grouped_by, name_key, spelled_alike
from planner.lab.planning.cohorts import find_column
from planner.lab.wording import history

_KEPT_BACK = "(in the lab's record)"
_BETWEEN_WORDS = re.compile(r"[\s,;:()]+|\.(?!\w)")


class Client(NamedTuple):
    """The samples with one value in a column of the list.

    `owners` gives each sample's value by its `name_key`, and `named_in` the values whose samples a text names.
    """

    column: str
    value: str
    samples: Sequence[int]
    owners: Mapping[str, str]
    named_in: Callable[[str], set[str]]

    @property
    def title(self) -> str:
        return f"{self.column}: {self.value or 'not given'}"


def clients_by(run: Run, column: str) -> list[Client]:
    heading = find_column(run.samples, column) or column
    groups = grouped_by(run.samples, heading)
    names = [(name_key(run.samples[number].id), value) for value, numbers in groups.items() for number in numbers]
    owners = dict(names)
    spellings = {(detail(run.samples[n], heading), value) for value, numbers in groups.items() for n in numbers}
    names += [(name_key(spelling), value) for spelling, value in spellings if value]

    @cache
    def named_in(text: str) -> set[str]:
        key = name_key(text)
        return {value for name, value in names if name in key and _stands_alone(name, key)}

    return [Client(heading, value, numbers, owners, named_in) for value, numbers in groups.items()]


def with_one_spelling(run: Run) -> Sequence[Sample]:
    """An older run may hold one heading in several spellings."""
    return spelled_alike(run.samples)


def _stands_alone(name: str, text: str) -> bool:
    return re.search(rf"(?<![0-9a-z]){re.escape(name)}(?![0-9a-z])", text) is not None


class Scope:
    """A client's report leaves out the run's totals, racks, file names and history, and free text about others.

    It also leaves out what is known of a `withheld` sample. `told` are the samples whose results the report gives.
    """

    def __init__(self, run: Run, client: Client | None) -> None:
        self.run, self.client = run, client
        self.samples = client.samples if client else range(len(run.samples))
        held_back = run.withheld.keys() - run.released_samples if run.withheld else ()
        self.withheld = {n: run.withheld[name] for n in self.samples if (name := run.samples[n].id) in held_back}
        self.told = [n for n in self.samples if not self.hides(n)]
        self.pools: dict[str, Pool] = run.pools
        self._about_others: list[str] = []
        if client:
            self.pools = {pool.id: pool for number in self.told for pool in run.pools_by_sample[number]}
            reasons = {getattr(line.entry.event, "reason", "") for line in run.derived(history.interventions)}
            self._about_others = sorted(filter(self.names_others, reasons), key=len, reverse=True)

    def hides(self, sample: int) -> bool:
        return self.client is not None and sample in self.withheld

    @property
    def plates(self) -> list[Plate]:
        used = {pool.plate for pool in self.pools.values()}
        return [plate for plate in self.run.plates.values() if plate.id in used or not self.client]

    @property
    def note(self) -> str:
        note = self.run.profile.report_note
        return POOLING_NOTE if self.names_others(note) else note

    def names_others(self, text: str) -> bool:
        return bool(self.client and self.client.named_in(text) - {self.client.value})

    def details(self, sample: int) -> dict[str, str]:
        """The list's own columns, which may point to another's sample. A short number is more likely an age."""
        details, client = self.run.derived(with_one_spelling)[sample].details, self.client
        if client is None:
            return details

        def points_to_another(text: str) -> bool:
            words = (word for word in (text, *_BETWEEN_WORDS.split(text)) if not (word.isdigit() and len(word) < 4))
            return any(client.owners.get(name_key(word), client.value) != client.value for word in words)

        return {
            key: _KEPT_BACK if key != client.column and points_to_another(text) else text
            for key, text in details.items()
        }

    def discreet(self, text: str) -> str:
        """Our own sentence, without a reason in it that someone typed about another's sample."""
        for reason in self._about_others:
            text = text.replace(f": {reason}", f": {_KEPT_BACK}")
        return text

    def interventions(self) -> list[history.HistoryLine]:
        lines = self.run.derived(history.interventions)
        if not self.client:
            return lines
        # An earlier plan numbered its samples differently.
        planned = max(entry.number for entry in self.run.entries if isinstance(entry.event, ev.Planned))
        own = (line for line in lines if line.entry.number > planned and self._concerns(line.entry.event))
        return [line._replace(text=self.discreet(line.text)) for line in own]

    def _concerns(self, event: ev.Event) -> bool:
        assert isinstance(event, ev.Intervention)
        match event:
            case ev.Withdrawn() | ev.Reinstated() | ev.Slipped() | ev.Retested() | ev.ListCorrected():
                return event.sample in self.told
            case ev.Corrected():
                return event.pool in self.pools or any(event.pool == c.id for p in self.plates for c in p.controls)
            case ev.Lapsed():
                return event.pool in self.pools
            case ev.Discarded() | ev.RunAgain():
                return any(plate.id == event.plate for plate in self.plates)
            case ev.Decided():
                return not self.pools.keys().isdisjoint((event.pool, *event.covers))
            case ev.TakenBack() | ev.SwitchedToIndividual():
                return True
            case ev.RulesChanged() | ev.CalledAgain() | ev.Deviated():
                return False
            case _:
                assert_never(event)
