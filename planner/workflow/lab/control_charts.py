"""The positive control from plate to plate, for a Levey-Jennings chart of each target."""

from collections.abc import Iterable, Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from planner.lab.model.plate_record import PlateRecord
from planner.lab.words import counted
from planner.store.index import KnownRun
from planner.store.profiles import saved_profiles
from planner.workflow.lab.known_runs import recent_plates_of

_PLATES_READ, _PLATES_SHOWN = 500, 100
# Limits come from the earliest plates on show, so that a later drift cannot widen them and hide itself.
_BASELINE, _LEAST_BASELINE = 20, 5
HEADINGS = ("Date", "Plate", "Value", "Lot", "Instrument", "Note")


class ControlPoint(NamedTuple):
    """`alarm` says which limit the value is beyond, if any."""

    plate: PlateRecord
    value: float
    new_lot: bool
    alarm: str

    @property
    def texts(self) -> list[str]:
        plate, note = self.plate, "; ".join(filter(None, [self.alarm, "new lot" * self.new_lot]))
        return [plate.time[:10], plate.plate, f"{self.value:.4g}", plate.lot, plate.instrument, note]


class ControlChart(NamedTuple):
    """Oldest plate first. `sd` is None while too few plates have a value. `allowed` is the profile's range."""

    target: str
    points: list[ControlPoint]
    mean: float
    sd: float | None
    allowed: tuple[float, float] | None

    @property
    def measure(self) -> str:
        return "Ct" if self.points[-1].plate.are_cts else "Signal"

    @property
    def sentence(self) -> str:
        name, plates = f"Positive control{f', {self.target}' if self.target else ''}", len(self.points)
        if self.sd is None:
            return f"{name}: mean {self.mean:.4g} on {counted(plates, 'plate')}. Limits need {_LEAST_BASELINE} plates."
        alarms = sum(bool(point.alarm) for point in self.points)
        return (
            f"{name}: mean {self.mean:.4g}, SD {self.sd:.2g}, from the first {min(plates, _BASELINE)} of {plates} "
            f"plates. {alarms or 'None'} beyond a limit."
        )


def control_charts(runs: Iterable[KnownRun], profile: str) -> list[ControlChart]:
    own = [run for run in runs if run.profile == profile and not run.practice]
    # By ID, since every run on a shared plate has its controls.
    plates = list(
        {plate.plate: plate for plate in recent_plates_of(own, _PLATES_READ)[::-1] if plate.control_values}.values()
    )
    saved = saved_profiles()[0].get(profile)
    ranges = {name.casefold(): ends for name, ends in saved.rules.positive_control_range.items()} if saved else {}
    targets = sorted({target for plate in plates for target in plate.control_values})
    return [chart_of(plates, target, ranges.get(target.casefold())) for target in targets]


def chart_of(plates: Sequence[PlateRecord], target: str, allowed: tuple[float, float] | None) -> ControlChart:
    plates = [plate for plate in plates if target in plate.control_values]
    plates = [plate for plate in plates if plate.are_cts == plates[-1].are_cts][-_PLATES_SHOWN:]
    baseline = [plate.control_values[target] for plate in plates[:_BASELINE]]
    mean, sd = fmean(baseline), stdev(baseline) if len(baseline) >= _LEAST_BASELINE else None

    def alarm(value: float) -> str:
        if allowed and not allowed[0] <= value <= allowed[1]:
            return "outside the profile's range"
        return next((f"beyond {sds} SD" for sds in (3, 2) if sd and abs(value - mean) > sds * sd), "")

    points, lot = [], ""
    for plate in plates:
        value = plate.control_values[target]
        points.append(ControlPoint(plate, value, bool(lot) and plate.lot not in ("", lot), alarm(value)))
        lot = plate.lot or lot
    return ControlChart(target, points, mean, sd, allowed)
