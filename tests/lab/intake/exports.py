"""An invented instrument: it measures a plate and exports it in one of many shapes. It knows nothing of the program."""

import math
from typing import NamedTuple

WELLS = [f"{row}{column}" for row in "ABCDEFGH" for column in range(1, 13)]
NAMINGS = ("id", "id alone", "well", "sample", "placeholder", "controls", "grid")


class Tube(NamedTuple):
    well: str
    id: str
    samples: tuple[str, ...] = ()
    expect: str = ""


class Shape(NamedTuple):
    naming: str
    values: str  # words, ct or od
    targets: tuple[str, ...]  # ("",) if the files name none
    each_target: str = "row"  # row, column or file
    control: str = ""
    every_well: bool = False
    decimals: int = 3
    volume: bool = False


def any_shape(rng, most_targets=3):
    naming, values = rng.choice(NAMINGS), rng.choice(("words", "ct", "ct", "od"))
    count = 0 if naming == "grid" else rng.randint(0, 1 if values == "od" else most_targets)
    return Shape(
        naming,
        values,
        ("FluA", "FluB", "RSV")[:count] or ("",),
        rng.choice(("row", "column", "file")) if count and values != "od" else "row",
        "RP" if count and values == "ct" and rng.random() < 0.6 else "",
        every_well=naming != "id alone" and rng.random() < 0.3,
        decimals=rng.choice((2, 3)),
        volume=rng.random() < 0.2,
    )


def measure(rng, shape, tubes, truth):
    """A Ct or None, by well and target. `truth` is {target: {sample: its Ct alone}}."""
    plate = {}
    for tube in tubes:
        plate[tube.well] = seen = {}
        for target, cts in truth.items():
            load = sum(2 ** -cts[sample] for sample in tube.samples if sample in cts)
            seen[target] = rng.gauss(-math.log2(load / len(tube.samples)), 0.2) if load else None
            if tube.expect == "positive":
                seen[target] = rng.gauss(28, 0.3)
        if shape.control:
            seen[shape.control] = None if tube.expect == "negative" else rng.gauss(27, 0.7)
        seen["background"] = rng.gauss(0.06, 0.01)
    return plate


def labels(shape, tubes):
    """What was typed into the instrument, by well."""

    def label(number, tube):
        control = {"positive": "PC", "negative": "NTC"}.get(tube.expect, "")
        return {
            "id": tube.id,
            "id alone": tube.id,
            "sample": control or (tube.samples[0] if len(tube.samples) == 1 else ""),
            "placeholder": f"Sample {number}",
            "controls": control,
        }.get(shape.naming, "")

    return {tube.well: label(number, tube) for number, tube in enumerate(tubes, 1)}


def export(shape, plate, names, stem):
    """The files, as {name: text}."""
    targets = [*dict.fromkeys(target for seen in plate.values() for target in seen if target != "background")]
    heading = {"words": "Result", "ct": "Ct", "od": "OD"}[shape.values]

    def cell(well, target):
        ct = plate.get(well, {}).get(target)
        if shape.values == "words":
            return "" if well not in plate else "Positive" if ct else "Negative"
        if shape.values == "od":
            return f"{(42 - ct) / 8 if ct else plate.get(well, {}).get('background', 0.04):.3f}"
        return f"{ct:.{shape.decimals}f}" if ct else "Undetermined"

    def table(headings, rows):
        lines = [["Well", "Sample Name", *headings, *["Volume"] * shape.volume]]
        lines += [[well, names.get(well, ""), *cells, *["20"] * shape.volume] for well, *cells in rows]
        return "\n".join(",".join(line[shape.naming == "id alone" :]) for line in lines)

    wells = [well for well in WELLS if shape.every_well or well in plate]
    if shape.naming == "grid":
        rows = [[row, *(cell(f"{row}{column}", "") for column in range(1, 13))] for row in "ABCDEFGH"]
        return {f"{stem}.csv": "\n".join(map(",".join, [["", *map(str, range(1, 13))], *rows]))}
    if targets == [""]:
        return {f"{stem}.csv": table([heading], [[well, cell(well, "")] for well in wells])}
    if shape.each_target == "column":
        rows = [[well, *(cell(well, target) for target in targets)] for well in wells]
        return {f"{stem}.csv": table([f"{target} {heading}" for target in targets], rows)}
    files = {f"{stem} {t}.csv": [t] for t in targets} if shape.each_target == "file" else {f"{stem}.csv": targets}
    return {
        name: table(["Target", heading], [[well, target, cell(well, target)] for well in wells for target in own])
        for name, own in files.items()
    }
