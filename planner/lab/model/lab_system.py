"""How the lab's information system knows an assay."""

from msgspec import Struct


class LabSystem(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    test_code: str = ""
