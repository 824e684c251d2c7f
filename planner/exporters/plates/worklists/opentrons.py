"""A self-contained Opentrons protocol for each loading of the deck, with a fresh filter tip for every stroke."""

import math
import re
from collections.abc import Sequence
from string import Template
from typing import NamedTuple

from planner.exporters.plates.worklists.job import Files, Option, WorklistFormat, WorklistJob, numbered
from planner.exporters.plates.worklists.robots import deck_loads, volume_of
from planner.lab.actions.transfers import Transfer
from planner.lab.model.wells import SHAPES, PlateShape


class _Pipette(NamedTuple):
    """A pipette with one size of filter tips, which hold `most_ul`. Under `fine_ul`, smaller tips are more exact."""

    name: str
    robot: str
    least_ul: float
    most_ul: float
    tips: str
    fine_ul: float = 0


_LOW_VOLUME_UL = 5  # under this, the Flex's small pipette must be put in its low-volume mode
_PIPETTES = (
    _Pipette("p20_single_gen2", "OT-2", 1, 20, "opentrons_96_filtertiprack_20ul"),
    _Pipette("p300_single_gen2", "OT-2", 20, 200, "opentrons_96_filtertiprack_200ul"),
    _Pipette("p1000_single_gen2", "OT-2", 100, 1000, "opentrons_96_filtertiprack_1000ul"),
    _Pipette("flex_1channel_50", "Flex", 1, 50, "opentrons_flex_96_filtertiprack_50ul"),
    _Pipette("flex_1channel_1000", "Flex", 5, 50, "opentrons_flex_96_filtertiprack_50ul"),
    _Pipette("flex_1channel_1000", "Flex", 5, 200, "opentrons_flex_96_filtertiprack_200ul", fine_ul=20),
    _Pipette("flex_1channel_1000", "Flex", 5, 1000, "opentrons_flex_96_filtertiprack_1000ul", fine_ul=100),
)
_WITH_LARGEST_TIPS = {pipette.name: pipette for pipette in _PIPETTES}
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
_PIPETTE = Option("pipette", "Pipette", _AUTOMATIC, (_AUTOMATIC, *_WITH_LARGEST_TIPS))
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
$mode        pipette.transfer(volume, racks[rack][position], plate[well], new_tip="always")
""")


def _write(job: WorklistJob) -> Files:
    work = job.transfers()
    job.refuse_carriers(work)
    volumes = {volume_of(job, transfer) for transfer in work}
    pipette = _choose_tips(_choose_pipette(job, volumes), volumes)
    slots = len(_SLOTS[pipette.robot])
    loads = deck_loads(
        work,
        lambda racks, plates, tips: plates == 1 and plates + racks + math.ceil(tips / _TIPS_PER_RACK) <= slots,
        lambda transfer: _strokes(pipette, volume_of(job, transfer)),
    )
    fullest_ul = round(max((pool.aliquot_ul or 0) * len(pool.to_add) for pool in job.pools), 3)
    usual, holds_ul = _USUAL_LABWARE[job.plates[0].size]
    if fullest_ul > holds_ul and not job.text(_DESTINATION):
        raise job.refusal(
            f"a pool of {fullest_ul:g} µL does not fit the {holds_ul} µL wells of {usual}. "
            f"Name a deeper plate in the option {_DESTINATION.key}, or use less of each sample."
        )
    protocols = [
        _protocol(job, pipette, load, f"part {part} of {len(loads)}", fullest_ul)
        for part, load in enumerate(loads, start=1)
    ]
    return numbered([protocol.encode("ascii") for protocol in protocols], ".py")


def _strokes(pipette: _Pipette, volume_ul: float) -> int:
    return math.ceil(volume_ul / pipette.most_ul)


def _choose_pipette(job: WorklistJob, volumes: set[float]) -> _Pipette:
    """The one that needs the fewest strokes, and among those the finest."""
    robot, wanted = job.text(_ROBOT), job.text(_PIPETTE)
    own = [pipette for pipette in _WITH_LARGEST_TIPS.values() if pipette.robot == robot]
    allowed = [pipette for pipette in own if wanted in (_AUTOMATIC, pipette.name)]
    if not allowed:
        raise job.refusal(f"the {robot} has no {wanted}. Choose one of: {', '.join(pipette.name for pipette in own)}.")
    able = [p for p in allowed if p.least_ul <= min(volumes) and _strokes(p, max(volumes)) <= _MOST_STROKES]
    if not able:
        needed = " to ".join(f"{volume:g}" for volume in sorted({min(volumes), max(volumes)}))
        ranges = ", ".join(f"{p.name} takes {p.least_ul:g} to {p.most_ul:g} µL a stroke" for p in allowed)
        raise job.refusal(
            f"this stage moves {needed} µL, but {ranges}. Change the pipette or the volume from each sample."
        )
    return min(able, key=lambda pipette: _strokes(pipette, max(volumes)))


def _choose_tips(pipette: _Pipette, volumes: set[float]) -> _Pipette:
    """The smallest tips that need the fewest strokes, among those fine enough for the smallest volume."""
    able = [p for p in _PIPETTES if p.name == pipette.name and _strokes(p, max(volumes)) <= _MOST_STROKES]
    fine = [p for p in able if p.fine_ul <= min(volumes)] or able[:1]
    return min(fine, key=lambda tipped: _strokes(tipped, max(volumes)))


def _protocol(job: WorklistJob, pipette: _Pipette, load: Sequence[Transfer], part: str, fullest_ul: float) -> str:
    run, slots = job.run, iter(_SLOTS[pipette.robot])

    def labware(name: str, shape: PlateShape, option: Option) -> str:
        if not job.text(option) and shape not in SHAPES.values():
            raise job.refusal(f"{name} is a {shape.title}. Give its load name in the option {option.key}.")
        load_name = job.text(option) or _USUAL_LABWARE[shape.size][0]
        if not re.fullmatch(r"[a-z0-9._]+", load_name):
            raise job.refusal(f"{load_name!r} is not a load name. One looks like {_USUAL_LABWARE[96][0]}.")
        return ascii((name, load_name, next(slots), shape.rows, shape.columns))

    plate = labware(job.plate_name(load[0].plate), SHAPES[run.plates[load[0].plate].size], _DESTINATION)
    racks = [labware(rack, job.rack_shape(rack), _SOURCE) for rack in dict.fromkeys(t.rack for t in load)]
    strokes = []
    for transfer in load:
        volume_ul = volume_of(job, transfer)
        count = _strokes(pipette, volume_ul)
        strokes += [(transfer.rack, transfer.position, transfer.well, round(volume_ul / count, 4))] * count
    low_volume = pipette.robot == "Flex" and any(stroke[-1] < _LOW_VOLUME_UL for stroke in strokes)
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
        mode="        pipette.configure_for_volume(volume)\n" * low_volume,
        tips=ascii(pipette.tips),
        pipette=ascii(pipette.name),
        mount=ascii(job.text(_MOUNT)),
    )


FORMAT = WorklistFormat("Opentrons protocol", _write, (_ROBOT, _PIPETTE, _MOUNT, _SOURCE, _DESTINATION))
