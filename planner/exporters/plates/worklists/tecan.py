"""A Tecan .gwl worklist: aspirate, dispense, then a fresh tip."""

import math
from collections.abc import Iterator, Sequence

from planner.exporters.plates.worklists.job import Files, Option, WorklistFormat, WorklistJob, numbered
from planner.exporters.plates.worklists.robots import ROBOT_OPTIONS, checked_loads, volume_of
from planner.lab.actions.transfers import Transfer
from planner.lab.model.wells import SHAPES, PlateShape, row_and_column

_LABELS = Option("labels", "Labware labels: the run's names, or Samples1… and Pools1…", "names", ("names", "numbered"))
_SOURCE_TYPE = Option("source-type", "Labware type of the sample racks")
_DESTINATION_TYPE = Option("destination-type", "Labware type of the pool plates")
_LIQUID_CLASS = Option("liquid-class", "Liquid class")
_LONGEST_FIELD = 32


def _write(job: WorklistJob) -> Files:
    texts = ["".join(f"{record}\r\n" for record in _records(job, load)) for load in checked_loads(job)]
    # Only comments can still hold what Latin-1 cannot: fields were checked.
    return numbered([text.encode("latin-1", "backslashreplace") for text in texts], ".gwl")


def _records(job: WorklistJob, load: Sequence[Transfer]) -> Iterator[str]:
    run = job.run
    racks = {rack: job.rack_shape(rack) for rack in dict.fromkeys(transfer.rack for transfer in load)}
    plates = {plate: SHAPES[run.plates[plate].size] for plate in dict.fromkeys(transfer.plate for transfer in load)}
    if job.text(_LABELS) == "numbered":
        sources = {rack: f"Samples{number}" for number, rack in enumerate(racks, start=1)}
        destinations = {plate: f"Pools{number}" for number, plate in enumerate(plates, start=1)}
    else:
        advice = f" Or set the option {_LABELS.key} to numbered."
        sources = {rack: _field(job, rack, advice) for rack in racks}
        destinations = {plate: _field(job, job.plate_name(plate), advice) for plate in plates}
    source_type, destination_type, liquid_class = (
        _field(job, job.text(option)) for option in (_SOURCE_TYPE, _DESTINATION_TYPE, _LIQUID_CLASS)
    )

    yield f"C;{'PRACTICE ' * run.practice}Run {run.code} stage {job.stage}"
    for labels, shapes in ((sources, racks), (destinations, plates)):
        for name, shape in shapes.items():
            shown = "".join(sign if sign.isprintable() and sign != ";" else " " for sign in name)
            yield f"C;{labels[name]} is {shown}: {shape.rows} rows, {shape.columns} columns"
    for t in load:
        volume = volume_of(job, t)
        if not math.isclose(volume, round(volume, 2)):
            raise job.refusal(
                f"the file holds volumes to 0.01 µL, but {t.pool} takes {volume:g} µL. Round that volume."
            )
        rest = f";{volume:.2f};{liquid_class};;;"
        yield f"A;{sources[t.rack]};;{source_type};{_position(t.position, racks[t.rack])};{rest}"
        yield f"D;{destinations[t.plate]};;{destination_type};{_position(t.well, plates[t.plate])};{rest}"
        yield "W;"


def _position(well: str, shape: PlateShape) -> int:
    """Tecan counts down the columns, from 1."""
    row, column = row_and_column(well)
    return column * shape.rows + row + 1


def _field(job: WorklistJob, name: str, advice: str = "") -> str:
    if len(name) > _LONGEST_FIELD or ";" in name or not name.isprintable() or max(name, default="") > "\xff":
        raise job.refusal(
            f"the file cannot hold the name {name!r}. Use at most {_LONGEST_FIELD} Western European characters "
            f"and no semicolon.{advice}"
        )
    return name


FORMAT = WorklistFormat(
    "Tecan worklist", _write, (_LABELS, _SOURCE_TYPE, _DESTINATION_TYPE, _LIQUID_CLASS, *ROBOT_OPTIONS)
)
