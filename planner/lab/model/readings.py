"""What a result file says about a well, before any of the lab's rules is applied."""

from enum import StrEnum

from msgspec import Struct
from msgspec.structs import asdict


class State(StrEnum):
    VALUE = "value"
    NO_SIGNAL = "no-signal"
    BLANK = "blank"
    OVER_RANGE = "over-range"
    BELOW_RANGE = "below-range"  # such as <40
    OMITTED = "omitted"
    INVALID = "invalid"
    INCONCLUSIVE = "inconclusive"
    POSITIVE = "positive"
    NEGATIVE = "negative"


class Measure(StrEnum):
    """What kind of column or grid a reading came from."""

    CT = "ct"  # lower is more positive
    SIGNAL = "signal"  # OD, fluorescence, S/CO: higher is usually more positive
    NUMBER = "number"  # the file does not say which
    CALL = "call"  # words; a blank here can never mean "no amplification"


class Reading(Struct, frozen=True, kw_only=True):
    """One well and target. A call (`positive`, ...) may carry the number that stood beside it."""

    where: str  # for messages: "run.xlsx, sheet 'Results', cell D7"
    state: State
    measure: Measure
    value: float | None = None
    plate: str | None = None
    grid: str | None = None  # set where the file has several raw grids; `plate` then repeats it
    well: str | None = None
    name: str | None = None
    target: str | None = None
    not_amplified: bool = False  # the instrument gives a Ct, yet flags the well as not amplified
    under_pool_heading: bool = False
    beside_call: bool = False  # one of several numbers in a row that someone has already called
    comment: str = ""
    said: str = ""  # the cell's text, where it may hold an amount or a grade
    key: str = ""  # what the instrument knows this one test by, such as its cartridge
    control: str = ""  # the instrument's name for it, if it says that this is a control
    started: str = ""  # by the instrument's clock, as the file writes it


class KeptReading(Struct, frozen=True, array_like=True, omit_defaults=True):
    """A reading as the run keeps it, so that it can be called again. The order of the fields is the file format."""

    state: State
    measure: Measure
    value: float | None = None
    well: str | None = None
    target: str | None = None
    said: str = ""
    comment: str = ""
    not_amplified: bool = False
    beside_call: bool = False
    key: str = ""
    started: str = ""

    @classmethod
    def of(cls, r: Reading) -> "KeptReading":
        return cls(*(getattr(r, name) for name in cls.__struct_fields__))

    def reading(self, where: str) -> Reading:
        return Reading(where=where, **asdict(self))


class LeftOutRows(Struct, frozen=True):
    """One test of an instrument that gave no result of ours, so that a later export can be known to repeat it."""

    name: str
    readings: tuple[KeptReading, ...]
