"""Pools, controls and plates as they were made, and what a test of one showed."""

from enum import StrEnum
from typing import Literal

from msgspec import Struct


class Result(StrEnum):
    POSITIVE = "positive"
    NEGATIVE = "negative"
    INVALID = "invalid"
    INCONCLUSIVE = "inconclusive"
    VOID = "void"  # never recorded: it follows from a failed control


BY_HAND = "By hand"
RECORDABLE = (Result.POSITIVE, Result.NEGATIVE, Result.INVALID, Result.INCONCLUSIVE)


class Purpose(StrEnum):
    """Why a pool was made. Only `strategy` pools belong to the strategy's history."""

    STRATEGY = "strategy"
    ALONE = "alone"
    REPEAT = "repeat"
    RETEST = "retest"


class Pool(Struct, frozen=True, omit_defaults=True):
    """`members` index the run's samples. Several `wells` are replicates, each pipetted from the tubes.

    `replaces` names the void or spoiled pool that this one makes again.
    """

    id: str
    stage: int
    plate: str
    wells: tuple[str, ...]
    members: tuple[int, ...]
    purpose: Purpose = Purpose.STRATEGY
    aliquot_ul: float | None = None
    replaces: str | None = None

    @property
    def well(self) -> str:
        return self.wells[0]

    @property
    def is_single(self) -> bool:
        return len(self.members) == 1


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
    id: str
    stage: int
    size: int
    controls: tuple[Control, ...] = ()
    replaces: str | None = None


class Call(Struct, frozen=True, omit_defaults=True):
    """The result for one pool or control. `value` is its strongest number; `detail` says how it was called."""

    result: Result
    value: float | None = None
    is_ct: bool = False
    detail: str = ""

    @property
    def value_text(self) -> str:
        if self.value is None:
            return ""
        return f"Ct {self.value:.1f}" if self.is_ct else f"{self.value:.4g}"


def short_id(full_id: str) -> str:
    """`K7Q2-S2-P001` as `P001`, where run and stage are plain from the page."""
    return full_id.rsplit("-", 1)[-1]
