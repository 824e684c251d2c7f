"""A self-contained Opentrons protocol for each loading of the deck, with a fresh filter tip for every stroke."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from string import Template
from typing import NamedTuple

from planner.exporters.worklists.job import Files, Job, Option, WorklistFormat, numbered
from planner.exporters.worklists.robots import deck_loads, volume_of
from planner.lab.actions.transfers import Transfer
from planner.lab.model.wells import SHAPES


class _Pipette(NamedTuple):
    """`most_ul` is what its filter tips hold."""

    name: str
    robot: str
    least_ul: float
    most_ul: float
    tips: str


_PIPETTES = (
    _Pipette("p20_single_gen2", "OT-2", 1, 20, "opentrons_96_filtertiprack_20ul"),
    _Pipette("p300_single_gen2", "OT-2", 20, 200, "opentrons_96_filtertiprack_200ul"),
    _Pipette("p1000_single_gen2", "OT-2", 100, 1000, "opentrons_96_filtertiprack_1000ul"),
    _Pipette("flex_1channel_50", "Flex", 5, 50, "opentrons_flex_96_filtertiprack_50ul"),
    _Pipette("flex_1channel_1000", "Flex", 5, 1000, "opentrons_flex_96_filtertiprack_1000ul"),
)
# Front to back. The last corner holds the bin.
_SLOTS = {
    "OT-2": tuple(str(slot) for slot in range(1, 12)),
    "Flex": ("D1", "D2", "D3", "C1", "C2", "C3", "B1", "B2", "B3", "A1", "A2"),
}
# By number of wells: the load name, and the µL that a well holds.
_USUAL_LABWARE = {
    24: ("opentrons_24_tuberack_nest_2ml_snapcap", 2000),
    48: ("corning_48_wellplate_1.6ml_flat", 1600),
    96: ("nest_96_wellplate_2ml_deep", 2000),
    384: ("corning_384_wellplate_112ul_flat", 112),
}
_TIPS_PER_RACK = 96
_MOST_STROKES = 10
_AUTOMATIC = "automatic"

_ROBOT = Option("robot", "Robot", "Flex", tuple(_SLOTS))
_PIPETTE = Option("pipette", "Pipette", _AUTOMATIC, (_AUTOMATIC, *(pipette.name for pipette in _PIPETTES)))
_MOUNT = Option("mount", "Mount", "left", ("left", "right"))
_SOURCE = Option("source-labware", "Load name of the sample racks (empty: by their size)")
_DESTINATION = Option("destination-labware", "Load name of the pool plate (empty: by its size)")

_PROTOCOL = Template("""\
# Written by Pool Planner. Add the plate's controls by hand: the pool sheet gives their wells.
metadata = {"protocolName": $name}
requirements = {"robotType": $robot, "apiLevel": "2.16"}

# Name, load name, slot, rows, columns
PLATE = $plate
RACKS = [
$racks]
TIP_SLOTS = $tip_slots
FULLEST_WELL_UL = $fullest

# Rack, position, well of the plate, microlitres
TRANSFERS = [
$transfers]


def load(protocol, name, load_name, slot, rows, columns):
    labware = protocol.load_labware(load_name, slot, label=name)
    if (len(labware.rows()), len(labware.columns())) != (rows, columns):
        raise ValueError(f"{name} has {rows} rows and {columns} columns, but {load_name} does not.")
    return labware


def run(protocol):
$trash    plate = load(protocol, *PLATE)
    if plate["A1"].max_volume < FULLEST_WELL_UL:
        raise ValueError(f"A pool of {FULLEST_WELL_UL} uL does not fit a well of {PLATE[1]}.")
    racks = {rack[0]: load(protocol, *rack) for rack in RACKS}
    tips = [protocol.load_labware($tips, slot) for slot in TIP_SLOTS]
    pipette = protocol.load_instrument($pipette, $mount, tip_racks=tips)
    for rack, position, well, volume in TRANSFERS:
        pipette.transfer(volume, racks[rack][position], plate[well], new_tip="always")
""")


def _write(job: Job) -> Files:
    work = job.transfers()
    pipette = _choose_pipette(job, {volume_of(job, transfer) for transfer in work})
    slots = len(_SLOTS[pipette.robot])
    loads = deck_loads(
        work,
        lambda racks, plates, tips: plates == 1 and plates + racks + math.ceil(tips / _TIPS_PER_RACK) <= slots,
        lambda transfer: _strokes(pipette, volume_of(job, transfer)),
    )
    filled: Counter[tuple[str, str]] = Counter()
    for transfer in work:
        filled[transfer.plate, transfer.well] += round(1000 * volume_of(job, transfer))
    fullest_ul = max(filled.values()) / 1000
    usual, holds_ul = _USUAL_LABWARE[job.plates[0].size]
    if fullest_ul > holds_ul and not job.text(_DESTINATION):
        raise job.refusal(
            f"a pool of {fullest_ul:g} µL does not fit the {holds_ul} µL wells of {usual}. "
            f"Name a deeper plate in the option {_DESTINATION.key}, or use a smaller aliquot."
        )
    protocols = [
        _protocol(job, pipette, load, f"part {part} of {len(loads)}", fullest_ul)
        for part, load in enumerate(loads, start=1)
    ]
    return numbered([protocol.encode("ascii") for protocol in protocols], ".py")


def _strokes(pipette: _Pipette, volume_ul: float) -> int:
    return math.ceil(volume_ul / pipette.most_ul)


def _choose_pipette(job: Job, volumes: set[float]) -> _Pipette:
    """The one that needs the fewest strokes, and among those the finest."""
    robot, wanted = job.text(_ROBOT), job.text(_PIPETTE)
    own = [pipette for pipette in _PIPETTES if pipette.robot == robot]
    allowed = [pipette for pipette in own if wanted in (_AUTOMATIC, pipette.name)]
    if not allowed:
        raise job.refusal(f"the {robot} has no {wanted}. Choose one of: {', '.join(pipette.name for pipette in own)}.")
    able = [p for p in allowed if p.least_ul <= min(volumes) and _strokes(p, max(volumes)) <= _MOST_STROKES]
    if not able:
        needed = " to ".join(f"{volume:g}" for volume in sorted({min(volumes), max(volumes)}))
        ranges = ", ".join(f"{p.name} takes {p.least_ul:g} to {p.most_ul:g} µL a stroke" for p in allowed)
        raise job.refusal(f"this stage moves {needed} µL, but {ranges}. Change the pipette or the aliquot.")
    return min(able, key=lambda pipette: _strokes(pipette, max(volumes)))


def _protocol(job: Job, pipette: _Pipette, load: Sequence[Transfer], part: str, fullest_ul: float) -> str:
    run, slots = job.run, iter(_SLOTS[pipette.robot])

    def labware(name: str, size: int, option: Option) -> str:
        load_name = job.text(option) or _USUAL_LABWARE[size][0]
        if not re.fullmatch(r"[a-z0-9._]+", load_name):
            raise job.refusal(f"{load_name!r} is not a load name. One looks like {_USUAL_LABWARE[size][0]}.")
        return ascii((name, load_name, next(slots), SHAPES[size].rows, SHAPES[size].columns))

    plate = labware(job.plate_name(load[0].plate), run.plates[load[0].plate].size, _DESTINATION)
    racks = [labware(rack, run.plan.racks[rack], _SOURCE) for rack in dict.fromkeys(t.rack for t in load)]
    strokes = []
    for transfer in load:
        volume_ul = volume_of(job, transfer)
        count = _strokes(pipette, volume_ul)
        strokes += [(transfer.rack, transfer.position, transfer.well, round(volume_ul / count, 4))] * count
    # `ascii` writes any name as a harmless Python literal.
    return _PROTOCOL.substitute(
        name=ascii(f"{'PRACTICE ' * run.practice}Pools for {load[0].plate}, {part}"),
        robot=ascii(pipette.robot),
        plate=plate,
        racks="".join(f"    {rack},\n" for rack in racks),
        tip_slots=ascii([next(slots) for _ in range(math.ceil(len(strokes) / _TIPS_PER_RACK))]),
        fullest=f"{fullest_ul:g}",
        transfers="".join(f"    {stroke!a},\n" for stroke in strokes),
        trash='    protocol.load_trash_bin("A3")\n' if pipette.robot == "Flex" else "",
        tips=ascii(pipette.tips),
        pipette=ascii(pipette.name),
        mount=ascii(job.text(_MOUNT)),
    )


FORMAT = WorklistFormat("Opentrons protocol", _write, (_ROBOT, _PIPETTE, _MOUNT, _SOURCE, _DESTINATION))
