"""A file on its way through the second step: as it was read, what speaks for and against it, and as it was taken."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from planner.lab.model.findings import Finding
from planner.lab.model.pools import Control, Plate, Pool
from planner.lab.model.readings import LeftOutRows, Reading


class Export(NamedTuple):
    """A file that was read whole, with what it says of itself."""

    name: str
    sha256: str
    readings: Sequence[Reading]
    title: str = ""
    date: str = ""
    texts: Sequence[str] = ()
    controls: Sequence[Reading] = ()  # the instrument's own, where they are no readings
    written: float | None = None  # in seconds, as the file system has it


class NamedPlate(NamedTuple):
    """The plate that the user or the file names, and who did."""

    plate: Plate
    grounds: str


@dataclass
class Placed:
    """Readings by test. `by_well` are those that nothing but their well can place.

    `in_empty_wells` lie in wells that the layout leaves empty; `unknown_rows` are placed neither by name nor by well.
    `guests` are for other runs' pools, and `named` are the tests of any run that a row names.
    """

    tests: dict[str, list[Reading]] = field(default_factory=lambda: defaultdict(list))
    guests: dict[str, list[Reading]] = field(default_factory=lambda: defaultdict(list))
    named: set[str] = field(default_factory=set)
    by_well: list[Reading] = field(default_factory=list)
    in_empty_wells: list[Reading] = field(default_factory=list)
    unknown_rows: list[Reading] = field(default_factory=list)
    plates: set[str] = field(default_factory=set)
    named_by_id: bool = False
    named_by_sample: bool = False
    against: list[Finding] = field(default_factory=list)


@dataclass
class PlateEvidence:
    """About the readings under one plate `label` of a file. `alone`: the file has no others.

    Anything `against` refuses the file. Any of its `doubts` needs someone to name the plate.
    """

    export: Export
    label: str | None
    readings: list[Reading]
    alone: bool
    placed: Placed = field(default_factory=Placed)
    named: NamedPlate | None = None
    against: list[Finding] = field(default_factory=list)
    doubts: list[Finding] = field(default_factory=list)
    versions: set[int] = field(default_factory=set)  # as a scanned sheet gives them

    @property
    def subject(self) -> str:
        """What an answer about its plate is filed under."""
        return self.export.name if self.alone else self.label or self.export.name


@dataclass
class AboutTubes:
    """What a file means for a run of tubes, beside its results. Rows `in_question` are left out if so answered."""

    names_a_pool: bool = False
    has_old_tests: bool = False
    left_out: list[LeftOutRows] = field(default_factory=list)
    in_question: list[tuple[Finding, LeftOutRows]] = field(default_factory=list)


@dataclass
class Owned:
    """A file's readings by test. `grounds` say what that rests on.

    `by_well` are the plates for which no row gave a name of ours, whoever named the plate.
    `versions` has each of its plates, with the versions that it states. See `Placed` for `guests` and `named`.
    """

    readings: dict[str, list[Reading]] = field(default_factory=lambda: defaultdict(list))
    in_empty_wells: list[Reading] = field(default_factory=list)
    unknown_rows: list[Reading] = field(default_factory=list)
    on_plates: dict[str, list[Reading]] = field(default_factory=lambda: defaultdict(list))
    by_id: bool = True
    fingerprints: dict[str, tuple[str, ...]] = field(default_factory=dict)
    grounds: list[str] = field(default_factory=list)
    by_well: set[str] = field(default_factory=set)
    findings: list[Finding] = field(default_factory=list)
    guests: dict[str, list[Reading]] = field(default_factory=lambda: defaultdict(list))
    named: set[str] = field(default_factory=set)
    versions: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))
    controls: list[Reading] = field(default_factory=list)  # the instrument's own, in a run of tubes
    seen_before: bool = False
    tubes: AboutTubes = field(default_factory=AboutTubes)

    def put(self, test: Pool | Control, readings: Sequence[Reading]) -> None:
        """Rows that name this test."""
        if readings:
            self.readings[test.id] += readings
            self.named.add(test.id)
            self.versions.setdefault(test.plate, set())
