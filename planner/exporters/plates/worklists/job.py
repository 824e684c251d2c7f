"""What a worklist format declares, and what it is given to write."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from planner.exporters.plates.sheet_versions import Changes
from planner.lab.actions.transfers import Transfer, transfers
from planner.lab.errors import PlannerError
from planner.lab.model.pools import Plate
from planner.lab.model.run import Run
from planner.lab.model.wells import PlateShape
from planner.lab.rules.whole_stage import whole_stage

Files = dict[str, bytes]  # by how the file's name ends, such as "-PL1.txt"


class Option(NamedTuple):
    """Without `choices`, the value is typed freely."""

    key: str
    label: str
    default: str = ""
    choices: tuple[str, ...] = ()


class WorklistFormat(NamedTuple):
    title: str
    write: "Callable[[WorklistJob], Files]"
    options: tuple[Option, ...] = ()
    pipettes: bool = True
    needs_wells: bool = True


class WorklistJob:
    """One stage to write in one format, with the options checked."""

    def __init__(
        self,
        run: Run,
        stage: int,
        plates: list[Plate],
        format: WorklistFormat,
        given: Mapping[str, str],
        since: int = 0,
    ) -> None:
        self.run, self.stage, self.plates, self.title = run, stage, plates, format.title
        self._changes, self._whole = Changes(run, stage, since), whole_stage(run, stage)
        self.pools = [pool for plate in plates for pool in self._whole.pools[plate.id]]
        keys = [option.key for option in format.options]
        if unknown := set(given).difference(keys):
            known = f"Its options are: {', '.join(keys)}." if keys else "It has none."
            raise self.refusal(f"there is no option {min(unknown)!r}. {known}")
        self._values = {option.key: self._value(option, given.get(option.key, "").strip()) for option in format.options}

    def _value(self, option: Option, text: str) -> str:
        if not text or not option.choices:
            return text or option.default
        for choice in option.choices:
            if choice.casefold() == text.casefold():
                return choice
        raise self.refusal(f"the option {option.key} cannot be {text!r}. Choose one of: {', '.join(option.choices)}.")

    def refusal(self, reason: str) -> PlannerError:
        return PlannerError(f"{self.title}: {reason}")

    def text(self, option: Option) -> str:
        return self._values[option.key]

    def names(self, option: Option) -> list[str]:
        return [name.strip() for name in self.text(option).split(",") if name.strip()]

    def number(self, option: Option) -> float:
        """A number above zero. An empty option is no limit."""
        text = self.text(option)
        try:
            if not text or 0 < float(text) < math.inf:
                return float(text or math.inf)
        except ValueError:
            pass
        raise self.refusal(f"the option {option.key} must be a number above 0, such as 12 or 2.5, not {text!r}.")

    def count(self, option: Option) -> float:
        number = self.number(option)
        if number < math.inf and not number.is_integer():
            raise self.refusal(f"the option {option.key} must be a whole number, not {self.text(option)!r}.")
        return number

    def transfers(self) -> list[Transfer]:
        """Those still to make: what was ticked off in bench mode is in its well already."""
        work = transfers(self.run, self.stage, self.plates)
        if self._changes.since:
            new = {(pool.id, tube.number) for pool in self.pools for tube in self._changes.tubes(pool)}
            work = [t for t in work if (t.pool, t.sample) in new]
        if not work:
            raise self.refusal(f"stage {self.stage} has no sample left to pipette.")
        if to_make := [transfer for transfer in work if transfer.key not in self.run.bench.pipetted]:
            return to_make
        raise self.refusal(f"every transfer of stage {self.stage} is ticked off in bench mode, so none is left.")

    def rack_shape(self, rack: str) -> PlateShape:
        return self._whole.racks[rack]

    def refuse_carriers(self, work: Sequence[Transfer]) -> None:
        for rack in dict.fromkeys(transfer.rack for transfer in work):
            if (shape := self.rack_shape(rack)).is_carrier:
                raise self.refusal(f"{rack} is a {shape.title}, which this device cannot take. Change the rack shape.")

    def plate_name(self, plate_id: str) -> str:
        """What a robot's scanner reads on the plate: the lab's own barcode if it has one."""
        name = self.run.bench.barcodes.get(plate_id, plate_id)
        if name in self._whole.racks:
            raise self.refusal(f"{name!r} names both a rack and plate {plate_id}. Give the plate another barcode.")
        return name


def numbered(contents: Sequence[bytes], extension: str) -> Files:
    """Parts that sort in the order to run them."""
    if len(contents) == 1:
        return {extension: contents[0]}
    digits = len(str(len(contents)))
    return {f"-{part:0{digits}}-of-{len(contents)}{extension}": data for part, data in enumerate(contents, start=1)}
