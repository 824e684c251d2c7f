"""Pools, controls and plates as they were made, and what a test of one showed."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import Literal

from msgspec import Struct


class Result(StrEnum):
    POSITIVE = "positive"
    NEGATIVE = "negative"
    INVALID = "invalid"
    INCONCLUSIVE = "inconclusive"
    VOID = "void"  # never recorded: it follows from a failed control


TUBES = 0  # the size of a plate that is labelled tubes
NO_WELL = ""  # where such a tube stands
BY_HAND = "By hand"
ALARMING = (Result.POSITIVE, Result.INCONCLUSIVE)
RECORDABLE = (Result.POSITIVE, Result.NEGATIVE, Result.INVALID, Result.INCONCLUSIVE)


class Origin(StrEnum):
    """Where a result came from."""

    INSTRUMENT = "instrument"  # an export that one of the instruments' readers knows
    TABLE = "table"  # any other file, which a person or an instrument may have written
    HAND = "hand"  # marked in the window, or typed into our workbook


class Purpose(StrEnum):
    """Why a pool was made. Only `strategy` pools belong to the strategy's history."""

    STRATEGY = "strategy"
    ALONE = "alone"
    REPEAT = "repeat"
    RETEST = "retest"
    LATE = "late"
    EXTRA = "extra"  # it was cancelled, and tested all the same


class Pool(Struct, frozen=True, omit_defaults=True):
    """`members` index the run's samples. Several `wells` are replicates, each pipetted from the tubes.

    `replaces` names the void or spoiled pool that this one makes again.
    One that is `only_screened` counts as a pool even with one member, since another assay confirms a positive.
    `further` counts the individuals beyond one for each member, where a survey's tubes arrive as pools.
    """

    id: str
    stage: int
    plate: str
    wells: tuple[str, ...]
    members: tuple[int, ...]
    purpose: Purpose = Purpose.STRATEGY
    aliquot_ul: float | None = None
    replaces: str | None = None
    only_screened: bool = False
    further: int = 0

    @property
    def well(self) -> str:
        return self.wells[0]

    @property
    def individuals(self) -> int:
        return len(self.members) + self.further

    @property
    def is_single(self) -> bool:
        return len(self.members) == 1 and not self.only_screened


class Control(Struct, frozen=True):
    id: str
    stage: int
    plate: str
    well: str
    expect: Literal["positive", "negative"]

    @property
    def wells(self) -> tuple[str, ...]:
        return (self.well,)


class Plate(Struct, frozen=True, omit_defaults=True):
    """`replaces` names the void plate that it repeats. With `same_pools`, that one's pools are not made anew.

    A `confirming` plate is tested with the profile's confirming assay, and holds only single samples.
    """

    id: str
    stage: int
    size: int
    controls: tuple[Control, ...] = ()
    replaces: str | None = None
    same_pools: bool = False
    confirming: bool = False

    @property
    def has_tubes(self) -> bool:
        """Any number of them, or a single one in a flow run."""
        return self.size == TUBES


class InstrumentControl(Struct, frozen=True):
    """One that the instrument or the lab ran without our asking. `key` is its test's, as in `Reading`.

    Controls of one `kind` are repeats of each other. `started` is in ISO 8601, where the instrument gives it.
    """

    name: str
    expect: Literal["positive", "negative", ""]
    result: Result
    key: str = ""
    kind: str = ""
    started: str = ""

    @property
    def has_passed(self) -> bool:
        return self.result == self.expect if self.expect else self.result is not Result.INVALID


class ControlsAt(Struct, frozen=True):
    """The instrument's controls of one import."""

    time: str
    controls: tuple[InstrumentControl, ...]


class Neighbour(Struct, frozen=True):
    """Another run's pool on a shared plate, in format 2."""

    run: str
    pool: str


class Call(Struct, frozen=True, omit_defaults=True):
    """The result for one pool or control. `value` is its strongest number; `detail` says how it was called.

    `shown` holds the targets that a file showed as detected, with their numbers; "" stands for an unnamed one.
    `amount` is worded as it is reported, such as "<40 copies/mL". `grade` is a word such as "trace".
    Where a run names analytes, each has its own call in `analytes`, and this one sums them up.
    """

    result: Result
    value: float | None = None
    is_ct: bool = False
    detail: str = ""
    shown: dict[str, float | None] = {}
    analytes: "dict[str, Call]" = {}
    amount: str = ""
    grade: str = ""
    reported: dict[str, Result] = {}  # by target
    by_hand: bool = False

    def of(self, analyte: str) -> "Call":
        return self.analytes[analyte] if analyte else self

    @property
    def by_analyte(self) -> "dict[str, Call]":
        return self.analytes or {"": self}

    @property
    def has_mark_by_hand(self) -> bool:
        return any(part.by_hand for part in self.by_analyte.values())

    @property
    def value_text(self) -> str:
        if self.amount or self.value is None:
            return self.amount
        return f"Ct {self.value:.1f}" if self.is_ct else format(self.value, ".0f" if self.value >= 1000 else ".4g")

    @property
    def findings_text(self) -> str:
        """Its grade and the targets that are only reported."""
        reported = {name: result for part in self.by_analyte.values() for name, result in part.reported.items()}
        return "; ".join(filter(None, [self.grade, *(f"{name} {result}" for name, result in reported.items())]))


def place_of(test: Pool | Control) -> str:
    """What its numbers are filed under: its well, or a tube's ID."""
    return test.well or test.id


def overall_result(results: Iterable[Result]) -> Result:
    """Positive if any analyte is, and negative only if all are."""
    return min(results, key=(Result.VOID, Result.POSITIVE, Result.INVALID, Result.INCONCLUSIVE, Result.NEGATIVE).index)


def summarised(parts: Mapping[str, Call], expect: str | None = None) -> Call:
    """One call for those of each analyte. A control, which has `expect`, is as good as its worst."""
    if "" in parts:
        return parts[""]
    unexpected = [call.result for call in parts.values() if expect and call.result != expect]
    result = overall_result(unexpected or (call.result for call in parts.values()))
    valued = [call for call in parts.values() if call.result is result and call.value is not None]
    strongest = min(valued, key=lambda call: (call.value or 0) * (1 if call.is_ct else -1), default=Call(result))
    notable = {name: call for name, call in parts.items() if call.result is not Result.NEGATIVE or expect == "positive"}
    detail = "; ".join(f"{name} {call.result} {call.value_text}".strip() for name, call in notable.items())
    return Call(result, strongest.value, strongest.is_ct, detail, analytes=dict(parts), amount=strongest.amount)
