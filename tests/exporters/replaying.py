"""Reads each worklist format as its robot would, into (rack, position, plate, well, µL), and pipettes on a model."""

import ast
from collections import Counter, defaultdict

from planner.lab.model.samples import Sample
from tests.exporters.reading import csv_records, profile, run_with_pools
from tests.support import enter, new_run, true_results

ROWS = {24: 4, 48: 6, 96: 8, 384: 16}


def _table(*columns, microlitres=1):
    def read(data, run):
        rows = [[row[column] for column in columns] for row in csv_records(data)]
        return [(*row[:4], float(row[4]) * microlitres) for row in rows]

    return read


def _tecan(data, run):
    def well(number, size):
        column, row = divmod(int(number) - 1, ROWS[size])
        return f"{chr(65 + row)}{column + 1}"

    lines = data.decode("latin-1").split("\r\n")
    assert lines.pop() == ""
    records = [line.split(";") for line in lines if not line.startswith("C;")]
    moved = []
    for a, d, wash in zip(records[::3], records[1::3], records[2::3], strict=True):
        assert (a[0], len(a), d[0], len(d), wash, a[6], a[8]) == ("A", 11, "D", 11, ["W", ""], d[6], "")
        moved.append((a[1], well(a[4], run.plan.racks[a[1]]), d[1], well(d[4], run.profile.layout.plate), float(a[6])))
    return moved


def protocol_constants(data):
    assignments = [node for node in ast.parse(data).body if isinstance(node, ast.Assign)]
    return {node.targets[0].id: ast.literal_eval(node.value) for node in assignments}


def _opentrons(data, run):
    found = protocol_constants(data)
    slots = [found["PLATE"][2], *(rack[2] for rack in found["RACKS"]), *found["TIP_SLOTS"]]
    assert len(set(slots)) == len(slots) <= 11
    assert len(found["TRANSFERS"]) <= 96 * len(found["TIP_SLOTS"])
    assert {rack for rack, *_ in found["TRANSFERS"]} == {rack[0] for rack in found["RACKS"]}
    return [(rack, position, found["PLATE"][0], well, ul) for rack, position, well, ul in found["TRANSFERS"]]


READERS = {
    "csv": _table("Source plate", "Source well", "Destination plate", "Destination well", "Volume (uL)"),
    "tecan": _tecan,
    "opentrons": _opentrons,
    "echo": _table(
        "Source Plate Name",
        "Source Well",
        "Destination Plate Name",
        "Destination Well",
        "Transfer Volume",
        microlitres=0.001,
    ),
    "hamilton": _table("Input Plate", "Input Well", "Output Plate", "Output Well", "Volume"),
    "biomek": _table(
        "SourcePlateBarcode", "SourcePlateWell", "DestinationPlateBarcode", "DestinationPlateWell", "Volume"
    ),
}


def pipetted(run, moved):
    """µL of each sample, by plate and well."""
    tubes = {(sample.rack, sample.position): sample.id for sample in run.samples}
    wells = defaultdict(Counter)
    for rack, position, plate, well, volume in moved:
        wells[plate, well][tubes[rack, position]] += volume
    return {well: {sample: round(ul, 2) for sample, ul in held.items()} for well, held in wells.items()}


def replayed(run, format, files):
    return pipetted(run, [move for data in files.values() for move in READERS[format](data, run)])


def pools_as_wells(run, stage):
    return {
        (pool.plate, well): {run.samples[member].id: pool.aliquot_ul for member in pool.members}
        for pool in run.pools_of(stage)
        for well in pool.wells
    }


def later_stage(samples=300):
    """Li's second stage, which regroups tubes from all over the racks."""
    run = new_run(samples, profile(), strategy="li", expected=4)
    return enter(run, true_results(run, range(3, samples, 70))), 2


def overlapping():
    """Rows and columns of a square of 36, from a 384 rack and a 96, in replicate on plates of 24."""
    samples = [
        Sample(f"S{n}", "Big", f"P{n + 1}") if n < 24 else Sample(f"S{n}", "Small", f"H{n - 23}") for n in range(36)
    ]
    design = (*(tuple(range(6 * n, 6 * n + 6)) for n in range(6)), *(tuple(range(n, 36, 6)) for n in range(6)))
    return run_with_pools(samples, profile(12.5, plate=24, replicates=2), design), 1


def first_stage():
    return new_run(1100, profile(10, plate=384), pool_sizes=(8, 1)), 1
