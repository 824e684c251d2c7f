"""What a run's positive pools showed beside their members, as the lab remembers it."""

from msgspec import Struct


class UnexplainedPool(Struct, frozen=True, kw_only=True):
    """`gap` names a `Gap` of the holds. `decision` is the action that was decided for it, if any."""

    pool: str
    size: int
    ct: float | None
    gap: str
    decision: str = ""


class OwnDilution(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """For one analyte. `open_pools` are the positive ones with members still to be tested.

    Each of the `offsets` is a pool's Ct less the Ct of its members' mean load.
    """

    positive_pools: int = 0
    open_pools: int = 0
    unexplained: tuple[UnexplainedPool, ...] = ()
    offsets: tuple[float, ...] = ()


class ConfirmingResults(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """How to know a file of the confirming assay: by the `ids` of its plates and tests, or by a sample's `cts`."""

    ids: tuple[str, ...] = ()
    cts: dict[str, tuple[float, ...]] = {}  # by the key of the sample's name
