"""Everything that can happen to a run. Run files hold these as JSON: tags and field names are the file format."""

from typing import Literal

from msgspec import Struct

from planner.lab.model.call_rules import NO_CHANGES, RuleChanges
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers
from planner.lab.model.pools import Call, Neighbour, Plate, Pool, Result
from planner.lab.model.profile import Profile
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings

Action = Literal["retest", "recollect", "accept"]
Role = Literal["operator", "reviewer"]


class _Event(Struct, frozen=True, kw_only=True, tag_field="event"):
    pass


class Planned(_Event, frozen=True, tag="planned"):
    """Starts the run, or starts it afresh under a new code before any result.

    `racks` gives each rack's size; `assigned_racks` are those that we filled in list order for want of positions.
    `practice_positives` is the simulated truth of a practice run.
    """

    code: str
    samples: tuple[Sample, ...]
    racks: dict[str, int]
    assigned_racks: tuple[str, ...]
    profile: Profile
    settings: PlanSettings
    expected_positives: float
    tolerated_errors: int
    notes: tuple[str, ...]
    files: dict[str, str] = {}  # SHA-256 -> name
    practice_positives: tuple[int, ...] | None = None
    rack_shapes: dict[str, str] = {}  # of racks whose size does not tell it, such as "24x1"


class Added(_Event, frozen=True, tag="added"):
    """Late samples, numbered on from the others. `joins` gives those that go into pools already laid out."""

    samples: tuple[Sample, ...]
    racks: dict[str, int]
    assigned_racks: tuple[str, ...]
    joins: dict[str, tuple[int, ...]]
    rack_shapes: dict[str, str] = {}
    files: dict[str, str] = {}  # SHA-256 -> name


class Sealed(_Event, frozen=True, tag="sealed"):
    """Pools that take no late sample."""

    pools: tuple[str, ...]


class LaidOut(_Event, frozen=True, tag="laid-out"):
    """New pools, on new plates or on one that is already there."""

    stage: int
    plates: tuple[Plate, ...]
    pools: tuple[Pool, ...]
    why: str


class Shared(_Event, frozen=True, tag="shared"):
    """`plate` also carries other runs' pools, by well. Our pools in `moved` go onto it from the plates `given_up`.

    The plate and its controls have the same IDs in every run. `paths` says where those runs were, by code.
    """

    plate: Plate
    neighbours: dict[str, Neighbour]
    paths: dict[str, str]
    moved: dict[str, tuple[str, ...]] = {}
    given_up: tuple[str, ...] = ()


class Cancelled(_Event, frozen=True, tag="cancelled"):
    """Pools and plates that will not be tested. Their IDs never stand for anything else.

    After a take-back, `rested_on` is a digest of the calls that led to them.
    """

    plates: tuple[str, ...]
    pools: tuple[str, ...]
    why: str
    rested_on: str = ""
    spoiled: bool = False  # the pools stay in their wells, and whatever is read there is passed over


class Restored(_Event, frozen=True, tag="restored"):
    """The same calls came again, so the plates that their take-back cancelled stand as they were."""

    plates: tuple[str, ...]
    rested_on: str


class Recorded(_Event, frozen=True, tag="recorded"):
    """One import, or one set of results entered by hand.

    `fingerprints` maps readings that named no pool to the plates they were taken for.
    `numbers` are all that were measured, by plate, target and well. `method` words the calling rules.
    `rules` and `answers` are what the user said, and last for the run; format 1 kept both as `choices`.
    """

    number: int
    calls: dict[str, Call]
    files: dict[str, str] = {}  # SHA-256 -> name
    fingerprints: dict[str, tuple[str, ...]] = {}
    method: str = ""
    choices: dict[str, str] = {}
    rules: RuleChanges = NO_CHANGES
    answers: FileAnswers = NO_ANSWERS
    numbers: dict[str, dict[str, dict[str, float]]] = {}
    lot: str = ""
    instrument: str = ""


class Corrected(_Event, frozen=True, tag="corrected"):
    """`reopened` are the samples that the old result had cleared."""

    pool: str
    old: Result
    new: Result
    reason: str
    reopened: tuple[int, ...] = ()
    analyte: str = ""


class TakenBack(_Event, frozen=True, tag="taken-back"):
    """`lapsed` are the decisions, by pool and analyte, on holds that the import had caused."""

    number: int
    reason: str
    lapsed: tuple[tuple[str, str], ...] = ()


class Withdrawn(_Event, frozen=True, tag="withdrawn"):
    sample: int
    reason: str


class Reinstated(_Event, frozen=True, tag="reinstated"):
    """`left_out` are its pools that may have been made without it."""

    sample: int
    reason: str
    left_out: tuple[str, ...] = ()


class Decided(_Event, frozen=True, tag="decided"):
    """`covers` are the other unexplained pools that held all of this pool's members."""

    pool: str
    action: Action
    reason: str
    covers: tuple[str, ...] = ()
    analyte: str = ""


class Decoded(_Event, frozen=True, tag="decoded"):
    """What a one-stage design points to. It is stored, so that a later decoder cannot change a report."""

    presumed: tuple[int, ...]
    why: str = ""
    analyte: str = ""


class SwitchedToIndividual(_Event, frozen=True, tag="switched-to-individual"):
    reason: str


class Pipetted(_Event, frozen=True, tag="pipetted"):
    """Transfers, as (pool, well, sample), ticked off at the bench, or unticked."""

    transfers: tuple[tuple[str, str, int], ...]
    done: bool
    scanned: bool = False


class Slipped(_Event, frozen=True, tag="slipped"):
    """A sample meant for one pool went into another. Unless `kept`, that other pool is spoiled."""

    sample: int
    meant_for: str
    went_into: str
    kept: bool


class Barcoded(_Event, frozen=True, tag="barcoded"):
    """The lab's own barcodes, by plate, pool or control ID. An empty one is removed."""

    barcodes: dict[str, str]


class NoteChanged(_Event, frozen=True, tag="note-changed"):
    note: str


class Signed(_Event, frozen=True, tag="signed"):
    role: Role
    name: str


class ReportIssued(_Event, frozen=True, tag="report-issued"):
    number: int
    final: bool


class ReleasedResult(Struct, frozen=True, omit_defaults=True):
    """What the lab system was last told of a sample."""

    status: str
    analytes: dict[str, str] = {}


class Released(_Event, frozen=True, tag="released"):
    """One comes with the results before their file appears, and one without them afterwards."""

    number: int
    format: str
    files: tuple[str, ...]
    results: dict[str, ReleasedResult]  # by sample ID


Event = (
    Planned
    | Added
    | Sealed
    | Shared
    | Restored
    | Reinstated
    | Released
    | LaidOut
    | Cancelled
    | Recorded
    | Corrected
    | TakenBack
    | Withdrawn
    | Decided
    | Decoded
    | SwitchedToIndividual
    | Pipetted
    | Slipped
    | Barcoded
    | NoteChanged
    | Signed
    | ReportIssued
)


class Entry(Struct, frozen=True):
    """An event in the record. `number` counts from 1; `time` is ISO 8601 with its zone."""

    number: int
    time: str
    operator: str
    event: Event

    @property
    def when(self) -> str:
        return f"{self.time[:10]} {self.time[11:16]} {self.time[19:]}".strip()
