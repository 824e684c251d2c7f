"""What a lab has measured of its assay's dilution."""

from msgspec import Struct

MIN_AGREEMENT = 0.85
CT_NOISE = 0.5
PAIR_HEADINGS = ("Pool size", "Ct alone", "Ct in pool")


class Pair(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """One positive, tested alone and in a pool of negatives. No `pooled` means that the pool did not amplify."""

    size: int
    alone: float
    pooled: float | None = None


class Validation(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """`cts` are those of earlier positives, each tested alone. `analyte` is empty where none is named.

    The cut-offs are the profile's own, so the figures follow when those change.
    """

    analyte: str = ""
    cts: tuple[float, ...] = ()
    pairs: tuple[Pair, ...] = ()
    min_agreement: float = MIN_AGREEMENT
    ct_noise: float = CT_NOISE
    last_cycle: float | None = None
    lod_ct: float | None = None
    detected_below_lod: float | None = None
    through_pools: int = 0  # how many of the Cts are from pooled runs, which lack the weak positives
    files: tuple[str, ...] = ()
