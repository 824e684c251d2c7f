"""A stage as pipetting work: which tubes to fetch, and what goes where. Sheets, worklists and bench mode share it."""

from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Literal, NamedTuple

from planner.lab.model.ids import tube_name
from planner.lab.model.pools import Plate
from planner.lab.model.profile import Volumes
from planner.lab.model.run import Run
from planner.lab.model.wells import row_and_column
from planner.lab.rules.assessment import assess
from planner.lab.rules.whole_stage import whole_stage

# By plate: the µL that a usual well and the deepest one hold. Plates of 24 and 48 are often racks of tubes.
_WELL_UL = {96: (2000, 2200), 384: (112, 240)}


class Transfer(NamedTuple):
    """`sample` is the tube's number in its own run. `sample_id` is `tube_id`, with its run if two runs have that ID."""

    sample: int
    sample_id: str
    rack: str
    position: str
    pool: str
    plate: str
    well: str
    volume_ul: float | None
    tube_id: str

    @property
    def key(self) -> tuple[str, str, int]:
        return self.pool, self.well, self.sample


class Move(NamedTuple):
    """One stroke of a pipette: a single tube, a rack's column, or a whole rack."""

    kind: Literal["tube", "column", "rack"]
    transfers: tuple[Transfer, ...]

    @property
    def source(self) -> str:
        first = self.transfers[0]
        if not first.well:
            return first.sample_id
        return {"tube": first.position, "column": f"column {first.position[1:]}", "rack": "whole rack"}[self.kind]

    @property
    def destination(self) -> str:
        first = self.transfers[0]
        if not first.well:
            return tube_name(first.pool)
        return {"tube": first.well, "column": f"column {first.well[1:]}", "rack": "whole plate"}[self.kind]


def plates_to_make(run: Run, stage: int) -> list[Plate]:
    """The stage's plates without the void ones, which must not be pipetted again."""
    void = assess(run).void_plates
    return [plate for plate in run.plates_of(stage) if plate.id not in void]


def _rack_order(run: Run, stage: int) -> Callable[[Transfer], tuple[int, int, int]]:
    """A sort key: rack by rack, along rows or down columns as the sample list runs."""
    if run.has_tubes:  # they need not stand in a rack, so the list gives the order
        return lambda transfer: (transfer.sample, 0, 0)
    racks = {rack: number for number, rack in enumerate(whole_stage(run, stage).racks)}
    along_rows = len({row_and_column(sample.position or "")[0] for sample in run.samples[:2]}) == 1

    def key(transfer: Transfer) -> tuple[int, int, int]:
        row, column = row_and_column(transfer.position)
        return (racks[transfer.rack], row, column) if along_rows else (racks[transfer.rack], column, row)

    return key


def transfers(run: Run, stage: int, plates: list[Plate] | None = None) -> list[Transfer]:
    """Plate by plate and in rack order, so that a tube is opened once a plate. Withdrawn samples are left out.

    Pool tubes are made one after the other instead, so that only one is open at a time.
    """
    whole, order = whole_stage(run, stage), _rack_order(run, stage)
    work = []
    for plate in plates_to_make(run, stage) if plates is None else plates:
        on_plate = [
            Transfer(
                t.number, whole.name_of(pool, t), t.rack, t.position, pool.id, plate.id, well, pool.aliquot_ul, t.id
            )
            for pool in (() if plate.same_pools else whole.pools[plate.id])
            for t in pool.to_add
            for well in pool.wells
        ]
        work += on_plate if plate.has_tubes else sorted(on_plate, key=order)
    return work


def overfull_warning(run: Run, stage: int = 1) -> str:
    """Empty unless a pool outgrows the wells of its plate. A lab that states its vessel may have the deepest plate."""
    fullest_ul = max(((pool.aliquot_ul or 0) * len(pool.members) for pool in run.pools_of(stage)), default=0)
    wells = run.profile.layout.size
    usual_ul, deepest_ul = _WELL_UL.get(wells, (fullest_ul, fullest_ul))
    stated = run.profile.volumes.vessel_ul != Volumes().vessel_ul
    if fullest_ul <= (deepest_ul if stated else usual_ul):
        return ""
    return (
        f"Warning: pools hold up to {fullest_ul:g} µL, but a well of a {wells}-well plate usually holds {usual_ul} µL, "
        f"and the deepest about {deepest_ul} µL. Use less of each sample, or state the vessel's volume."
    )


def pull_list(run: Run, stage: int, plates: list[Plate] | None = None) -> list[Transfer]:
    """One transfer for each tube to fetch, in rack order."""
    tubes = {
        (transfer.rack, transfer.position or transfer.sample): transfer for transfer in transfers(run, stage, plates)
    }
    return sorted(tubes.values(), key=_rack_order(run, stage))


def moves(run: Run, stage: int, plates: list[Plate] | None = None) -> list[Move]:
    """A column or rack moves as one only if every tube standing in it goes along, with the same volume."""
    work = transfers(run, stage, plates)
    if stage != 1 or not run.settings.multichannel:
        return [Move("tube", (transfer,)) for transfer in work]
    whole_racks = run.settings.multichannel == "plates"

    def part(position: str) -> str:
        return "" if whole_racks else position[1:]

    names = whole_stage(run, stage).rack_names
    standing = Counter((names[run.code, sample.rack or ""], part(sample.position or "")) for sample in run.samples)
    groups: dict[tuple[object, ...], list[Transfer]] = defaultdict(list)
    for t in work:
        aligned = t.position == t.well if whole_racks else t.position[0] == t.well[0]
        groups[t.plate, t.rack, part(t.position), part(t.well), t.volume_ul, aligned or t.key].append(t)
    planned: list[Move] = []
    for group in groups.values():
        if 1 < len(group) == standing[group[0].rack, part(group[0].position)]:
            planned.append(Move("rack" if whole_racks else "column", tuple(group)))
        else:
            planned += [Move("tube", (transfer,)) for transfer in group]
    return planned
