"""What a lab has measured of its assay's dilution."""

from msgspec import Struct


class Validation(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """`cts` are those of earlier positives, each tested alone. `analyte` is empty where none is named."""

    analyte: str = ""
    cts: tuple[float, ...] = ()
