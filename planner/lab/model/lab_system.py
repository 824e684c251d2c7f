"""How the lab's information system knows an assay. A code that the lab does not give is left empty."""

from msgspec import Struct

from planner.lab.errors import PlannerError

_STATUSES = (
    "positive",
    "presumed-positive",
    "negative",
    "inconclusive",
    "invalid",
    "recollect",
    "withdrawn",
    "pending",
)


class LabSystem(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """`coding_system` is that of the test and analyte codes. `patient_column` is a heading of the sample list."""

    test_code: str = ""
    coding_system: str = ""
    analyte_codes: dict[str, str] = {}
    result_codes: dict[str, str] = {}  # by status
    result_coding_system: str = ""
    sending_facility: str = ""
    receiving_application: str = ""
    receiving_facility: str = ""
    patient_column: str = ""

    def __post_init__(self) -> None:
        if unknown := [status for status in self.result_codes if status not in _STATUSES]:
            raise PlannerError(f"There is no result {unknown[0]!r} to give a code. Use {', '.join(_STATUSES)}.")

    def code_of(self, analyte: str, *, only_one: bool) -> str:
        """The test's code serves for its only analyte."""
        codes = {name.casefold(): code for name, code in self.analyte_codes.items()}
        return codes.get(analyte.casefold(), self.test_code if only_one else "")
