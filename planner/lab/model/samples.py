"""Samples and where their tubes stand."""

from msgspec import Struct

MAX_SAMPLES = 250_000


class Sample(Struct, frozen=True, omit_defaults=True):
    """One tube. `details` holds the list's other columns, by heading, for the report."""

    id: str
    rack: str | None = None
    position: str | None = None
    volume_ul: float | None = None
    probability: float | None = None
    test_alone: bool = False
    details: dict[str, str] = {}
