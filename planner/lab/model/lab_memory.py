"""What the lab knows beyond one run."""

from collections.abc import Collection, Mapping, Sequence

from planner.lab.model.plate_record import PlateRecord
from planner.lab.model.pools import ControlsAt


class LabMemory:
    """This one knows of no other run. The lab's index overrides it, and never raises."""

    def recent_plates(self) -> Sequence[PlateRecord]:
        """Newest first, without practice runs."""
        return ()

    def run_codes(self) -> Collection[str]:
        return ()

    def claim_code(self, code: str) -> bool:
        """False if another PC has just given it to a run."""
        return True

    def runs_with(self, names: Collection[str]) -> Mapping[str, str]:
        """For each name that is a sample of some run, by `name_key`, that run's code."""
        return {}

    def instrument_controls(self, profile: str) -> Sequence[ControlsAt]:
        """Those of the last days, in the other runs with this profile."""
        return ()


NO_OTHER_RUNS = LabMemory()
