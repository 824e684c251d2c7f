"""Everything that can happen to a run. Run files hold these as JSON: tags and field names are the file format."""

from enum import StrEnum
from typing import Literal

from msgspec import Struct

from planner.lab.model.call_rules import NO_CHANGES, CallRules, RuleChanges, RulesUsed
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers
from planner.lab.model.findings import Code, Finding
from planner.lab.model.plates import Partner, Share, Version
from planner.lab.model.pools import Call, InstrumentControl, Neighbour, Origin, Plate, Pool, Result
from planner.lab.model.profile import Profile
from planner.lab.model.readings import KeptReading, LeftOutRows
from planner.lab.model.samples import Sample
from planner.lab.model.settings import PlanSettings

Action = Literal["retest", "recollect", "accept", "recollect-lost"]
SignerRole = Literal["operator", "reviewer"]


class Cause(StrEnum):
    """Why pools were laid out again, or cancelled. The event's `why` says it in words, which no logic reads."""

    NONE = ""  # the run's next pools, or an event of format 1 or 2
    CONTROL_FAILED = "control-failed"
    SAME_POOLS = "same-pools"
    DISCARDED = "discarded"
    NOT_ON_PLATE = "not-on-plate"
    SLIP = "slip"
    NO_LONGER_VOID = "no-longer-void"
    WRONG_FILE = "wrong-file"
    ALREADY_TESTED = "already-tested"
    TAKEN_BACK = "taken-back"
    SCAN_UNDONE = "scan-undone"
    INDIVIDUAL = "individual"


class _Event(Struct, frozen=True, kw_only=True, tag_field="event"):
    pass


class Stamp(Struct, frozen=True):
    """`id` is the same in every run. Of two events on one plate, the one that knew of the other sorts last."""

    id: str
    plate: str


class PlateEvent(_Event, frozen=True, kw_only=True, omit_defaults=True):
    """With a `stamp`, it belongs to a shared plate's history, and every run on that plate holds a copy of it."""

    stamp: Stamp | None = None


class Planned(_Event, frozen=True, tag="planned"):
    """Starts the run, or starts it afresh under a new code before any result.

    `racks` gives each rack's size; `assigned_racks` are those that we filled in list order for want of positions.
    `practice_positives` is the simulated truth of a practice run.
    `approved` is the profile as it was approved, where `profile` differs from that.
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
    approved: Profile | None = None


class Deviated(_Event, frozen=True, tag="deviated"):
    """The run departs from its approved profile. `departures` give the approved and the new value, by setting."""

    departures: dict[str, tuple[str, str]]
    reason: str


class Added(_Event, frozen=True, tag="added"):
    """Late samples, numbered on from the others. `joins` gives those that go into pools already laid out.

    `printed`, here and below, is true only in formats 1 and 2: see `older_events`.
    """

    samples: tuple[Sample, ...]
    racks: dict[str, int]
    assigned_racks: tuple[str, ...]
    joins: dict[str, tuple[int, ...]]
    rack_shapes: dict[str, str] = {}
    files: dict[str, str] = {}  # SHA-256 -> name
    printed: bool = True


class Sealed(PlateEvent, frozen=True, tag="sealed"):
    """Pools that take no late sample."""

    pools: tuple[str, ...]


class ScanUndone(_Event, frozen=True, tag="scan-undone"):
    """The last sample of a flow run leaves it, and its number is free again. `sample` is its ID."""

    sample: str


class Loaded(_Event, frozen=True, tag="loaded"):
    """A flow run's tube went into the instrument."""

    pool: str


class Closed(_Event, frozen=True, tag="closed"):
    """A flow run takes no more samples."""


class WentAhead(_Event, frozen=True, tag="went-ahead"):
    """From now on, what follows a pool is laid out by that pool, and not by its stage."""


class ControlsRead(_Event, frozen=True, tag="controls-read"):
    """The instrument's own controls, from these `files`."""

    controls: tuple[InstrumentControl, ...]
    files: dict[str, str] = {}  # SHA-256 -> name


class RowsLeftOut(_Event, frozen=True, tag="rows-left-out"):
    """Tests in these `files` that do not count, here or in any later export."""

    rows: tuple[LeftOutRows, ...]
    files: dict[str, str] = {}  # SHA-256 -> name


class LaidOut(_Event, frozen=True, tag="laid-out"):
    """New pools, on new plates or on one that is already there."""

    stage: int
    plates: tuple[Plate, ...]
    pools: tuple[Pool, ...]
    why: str
    printed: bool = True
    cause: Cause = Cause.NONE


class Issued(PlateEvent, frozen=True, tag="issued"):
    """Sheets, labels, a worklist or bench mode showed these plates."""

    versions: dict[str, Version]


class Joined(PlateEvent, frozen=True, tag="joined"):
    """The plate is open to these runs. `follows` is the shared plate whose place it takes."""

    layout: Plate
    runs: tuple[Partner, ...]
    follows: str = ""
    versions: tuple[Version, ...] = ()  # from before it was shared


class ShareChanged(PlateEvent, frozen=True, tag="share-changed"):
    """What one run now has on a shared plate. Its first also tells what it had done there before."""

    run: str
    share: Share
    pipetted: tuple[tuple[str, str, int], ...] = ()
    sealed: tuple[str, ...] = ()
    barcodes: dict[str, str] = {}


class Moved(_Event, frozen=True, tag="moved"):
    """Our pools go into these `wells` of a shared plate, from the plates `given_up`."""

    plate: Plate
    wells: dict[str, tuple[str, ...]]
    given_up: tuple[str, ...]


class Revived(_Event, frozen=True, tag="revived"):
    """A cancelled or given-up plate stands again, with its pools in these `wells`. They leave those `given_up`.

    The strategy knows nothing of the `extra` pools. `left_out` joined their pools after these had left the plate.
    """

    plate: str
    wells: dict[str, tuple[str, ...]]
    given_up: tuple[str, ...] = ()
    extra: tuple[str, ...] = ()
    left_out: tuple[tuple[str, int], ...] = ()


class Discarded(PlateEvent, frozen=True, tag="discarded"):
    """The plate was thrown away before its test."""

    plate: str
    why: str


class RunAgain(PlateEvent, frozen=True, tag="run-again"):
    """The pools of this void plate are tested again as they are, without pooling anew."""

    plate: str


class Shared(_Event, frozen=True, tag="shared"):
    """Format 2 only. `plate` also carries other runs' pools, by well.

    Our pools in `moved` go onto it from the plates `given_up`. `paths` says where those runs were, by code.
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
    cause: Cause = Cause.NONE


class Restored(_Event, frozen=True, tag="restored"):
    """The same calls came again, so the plates that their take-back cancelled stand as they were."""

    plates: tuple[str, ...]
    rested_on: str


class Recorded(PlateEvent, frozen=True, tag="recorded"):
    """One import, or one set of results entered by hand.

    `fingerprints` maps readings that named no pool to the plates they were taken for.
    `numbers` are all that were measured, by plate, target and well. `method` words the calling rules.
    `used` are the rules, for each assay, and `kept` the readings that they called, by test.
    `answers` are what the user said about the files, and last for the run. Format 2 kept what was said about the rules
    as `rules`, and format 1 kept both as `choices`.
    `number` is the import's in the run that wrote the event.

    versions   by plate, the versions of its sheet that it may have been made from
    left_out   the (pool, sample) pairs that this import does not clear, as the tube did not go in
    absent     the pools that were not made at all
    overrules  the pools whose correction these calls replace
    doubts     the findings that nobody answered; `confirmed` are those that someone did

    On a shared plate there is one for each `run`, with that run's pools and the controls, called by that run's rules.
    Those of one import have the same `batch`. `readings` stand for its files, and `sample_count` is that run's.
    The runs that were `away` could not be reached.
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
    versions: dict[str, tuple[int, ...]] = {}
    left_out: tuple[tuple[str, int], ...] = ()
    absent: tuple[str, ...] = ()
    overrules: tuple[str, ...] = ()
    doubts: tuple[Finding, ...] = ()
    confirmed: tuple[Code, ...] = ()
    run: str = ""
    batch: str = ""
    readings: tuple[str, ...] = ()
    sample_count: int = 0
    away: tuple[str, ...] = ()
    used: tuple[RulesUsed, ...] = ()
    kept: dict[str, tuple[KeptReading, ...]] = {}
    origins: dict[Origin, tuple[str, ...]] = {}  # the tests, by where their results came from
    deviated: Deviated | None = None  # for another run than the one that made the import


class RulesChanged(_Event, frozen=True, tag="rules-changed"):
    """`changes` are all that now differs from the profile, unless they are only `lent` by another run.

    `vouched` is as in `RunRules`. The imports that were `left_alone` are of another measure.
    """

    changes: RuleChanges
    rules: CallRules
    reason: str
    confirming: bool = False
    lent: bool = False
    vouched: float | None = None
    left_alone: tuple[int, ...] = ()


class CalledAgain(PlateEvent, frozen=True, tag="called-again"):
    """New `calls` for the kept readings of one `recorded` event, which is named by its stamp or else by its entry.

    `was` are the results that changed. `reopened` and `left_out` are as in `Corrected`, and are samples of `run`.
    """

    recording: str
    run: str
    rules: CallRules
    method: str
    calls: dict[str, Call]
    was: dict[str, Result] = {}
    confirming: bool = False
    reopened: tuple[int, ...] = ()
    left_out: tuple[tuple[str, int], ...] = ()
    doubts: tuple[Finding, ...] = ()


class RulesLent(PlateEvent, frozen=True, tag="rules-lent"):
    """A `run` on a shared plate has changed its rules. A run that took the old ones from it follows."""

    run: str
    old_cutoffs: tuple[float | None, ...]
    rules: CallRules
    reason: str
    confirming: bool = False


class Corrected(PlateEvent, frozen=True, tag="corrected"):
    """`reopened` are the samples that the old result had cleared. The new one does not clear those `left_out`.

    On a shared plate, `readings` are those that gave the old result.
    """

    pool: str
    old: Result
    new: Result
    reason: str
    reopened: tuple[int, ...] = ()
    analyte: str = ""
    left_out: tuple[int, ...] = ()
    readings: tuple[str, ...] = ()
    reported: dict[str, Result] | None = None  # in place of those that the test had


class TakenBack(PlateEvent, frozen=True, tag="taken-back"):
    """A `wrong_file` was another plate's. On a shared plate, `readings` say what is taken back, in every run.

    `lapsed` are decisions, by pool and analyte, and only in format 2.
    """

    number: int
    reason: str
    lapsed: tuple[tuple[str, str], ...] = ()
    wrong_file: bool = False
    readings: tuple[str, ...] = ()


class Withdrawn(_Event, frozen=True, tag="withdrawn"):
    sample: int
    reason: str


class Reinstated(_Event, frozen=True, tag="reinstated"):
    """`left_out` are its pools that may have been made without it."""

    sample: int
    reason: str
    left_out: tuple[str, ...] = ()


class Seen(Struct, frozen=True):
    """What a decision rests on: the results of its members' tests and of their controls, and who was withdrawn."""

    results: dict[str, Result]
    withdrawn: tuple[int, ...]


class Decided(_Event, frozen=True, tag="decided"):
    """`covers` are the other unexplained pools that held all of this pool's members."""

    pool: str
    action: Action
    reason: str
    covers: tuple[str, ...] = ()
    analyte: str = ""
    seen: Seen | None = None


class Lapsed(_Event, frozen=True, tag="lapsed"):
    """What the decision on this pool saw has changed."""

    pool: str
    analyte: str


class Decoded(_Event, frozen=True, tag="decoded"):
    """What a one-stage design points to. It is stored, so that a later decoder cannot change a report."""

    presumed: tuple[int, ...]
    why: str = ""
    analyte: str = ""


class SwitchedToIndividual(_Event, frozen=True, tag="switched-to-individual"):
    reason: str


class Pipetted(PlateEvent, frozen=True, tag="pipetted"):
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


class Barcoded(PlateEvent, frozen=True, tag="barcoded"):
    """The lab's own barcodes, by plate, pool or control ID. An empty one is removed."""

    barcodes: dict[str, str]


class NoteChanged(_Event, frozen=True, tag="note-changed"):
    note: str


class Signed(_Event, frozen=True, tag="signed"):
    role: SignerRole
    name: str


class ReportIssued(_Event, frozen=True, tag="report-issued"):
    number: int
    final: bool


class ReleasedResult(Struct, frozen=True, omit_defaults=True):
    """What the lab system was last told of a sample. `details` are its amount, grade and reported targets."""

    status: str
    analytes: dict[str, str] = {}
    details: dict[str, str] = {}


class Released(_Event, frozen=True, tag="released"):
    """One comes with the results before their file appears, and one without them afterwards."""

    number: int
    format: str
    files: tuple[str, ...]
    results: dict[str, ReleasedResult]  # by sample ID


class Reviewed(_Event, frozen=True, tag="reviewed"):
    """The `results` that a reviewer has passed, and the reason for each that is `withheld`. Both are by sample ID."""

    results: dict[str, ReleasedResult]
    withheld: dict[str, str] = {}


class Retested(_Event, frozen=True, tag="retested"):
    sample: int
    reason: str


class ListCorrected(_Event, frozen=True, tag="list-corrected"):
    """One cell of a survey's list."""

    sample: int
    column: str
    old: str
    new: str
    reason: str


class Noted(_Event, frozen=True, tag="noted"):
    """A note on a sample, by its ID, such as of a phone call."""

    sample: str
    text: str


# Each event is in one of these six groups.
# These change no result and no status, so they neither supersede a report nor void a signature.
Bookkeeping = Pipetted | Sealed | Loaded | Issued | Signed | ReportIssued | Released | Reviewed | Noted
# Nor do these, but the plates look different afterwards.
_PlateWork = Barcoded | Joined | ShareChanged
_PlateIntervention = Discarded | RunAgain
# These supersede a report.
_ResultIntervention = (
    Corrected
    | RulesChanged
    | CalledAgain
    | Deviated
    | TakenBack
    | Withdrawn
    | Reinstated
    | Decided
    | Retested
    | ListCorrected
    | Lapsed
    | SwitchedToIndividual
    | Slipped
)
WithFiles = Planned | Added | ControlsRead | RowsLeftOut | Recorded  # the run keeps those files
_Progress = (
    ScanUndone
    | Closed
    | WentAhead
    | Shared
    | Moved
    | Revived
    | Restored
    | LaidOut
    | Cancelled
    | RulesLent
    | Decoded
    | NoteChanged
)

AboutPlates = _PlateWork | _PlateIntervention
Intervention = _PlateIntervention | _ResultIntervention  # a report lists them under "corrections and decisions"
Event = Bookkeeping | AboutPlates | Intervention | WithFiles | _Progress


def stamp_of(event: Event) -> Stamp | None:
    return event.stamp if isinstance(event, PlateEvent) else None


def order_of(event: Event) -> str:
    return stamp.id if (stamp := stamp_of(event)) else ""


def reading_id(plate: str, source: str, times_taken_back: int) -> str:
    """The same file for the same plate is one reading in every run, until it is taken back."""
    return f"{plate}/{source[:16]}/{times_taken_back}"


class Entry(Struct, frozen=True):
    """An event in the record. `number` counts from 1; `time` is ISO 8601 with its zone."""

    number: int
    time: str
    operator: str
    event: Event

    @property
    def when(self) -> str:
        return f"{self.time[:10]} {self.time[11:16]} {self.time[19:]}".strip()
