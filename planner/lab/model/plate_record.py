"""What the lab remembers of a plate, beyond its own run."""

from msgspec import Struct


class PlateRecord(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """`time` is that of its results, or of its layout until it has any. `numbers` are by target, then by well."""

    run: str
    plate: str
    time: str
    positive_well: str | None = None
    negative_well: str | None = None
    numbers: dict[str, dict[str, float]] = {}
    are_cts: bool = True
    positives: tuple[str, ...] = ()  # wells
    negatives: tuple[str, ...] = ()
    control_values: dict[str, float] = {}  # the positive control's, by target
    unread: tuple[str, ...] = ()  # the wells that may be filled, but have no result
    lot: str = ""
    instrument: str = ""
