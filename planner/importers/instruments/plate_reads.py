"""What the plate readers' exports share: several reads of one plate, at different wavelengths, are its targets."""

from collections import defaultdict
from dataclasses import dataclass, replace

from msgspec import structs

from planner.importers.cells.sheet import Sheet
from planner.importers.results.channels import known_target
from planner.importers.results.contents import Block, FileContents
from planner.lab.model.file_answers import Topic
from planner.lab.model.ids import plate_ids_in
from planner.lab.words import listed


@dataclass(frozen=True)
class Read:
    plate: str
    label: str  # the wavelength, or the name that the method gives the read
    block: Block


def as_plates(reads: list[Read], contents: FileContents) -> list[Block]:
    """One block for each plate. The user may instead pick a single read by its own name."""
    plates: dict[tuple[Sheet, str], list[Read]] = defaultdict(list)
    for read in reads:
        plates[read.block.sheet, read.plate].append(read)
    picked = contents.answers.picks.get(Topic.BLOCK, "").strip().casefold()
    names = [name for (sheet, _), own in plates.items() for name in (_plate_name(own), sheet.label)]
    by_plate = not picked or picked in map(str.casefold, names)
    blocks = []
    for own in plates.values():
        # Reads that their labels do not tell apart may be of different plates.
        if by_plate and len({read.label for read in own} - {""}) == len(own) > 1:
            blocks.append(_joined(own, contents))
        elif by_plate and len(own) == 1:
            blocks.append(replace(_on_its_plate(own[0], None), name=_plate_name(own)))
        else:
            blocks += [_on_its_plate(read, None) for read in own]
    if len(reads) == 1:
        blocks[0].channel = reads[0].label
    return blocks


def _joined(reads: list[Read], contents: FileContents) -> Block:
    blocks = [_on_its_plate(read, known_target(read.label, contents.targets) or read.label) for read in reads]
    return replace(
        blocks[0],
        name=_plate_name(reads),
        readings=[reading for block in blocks for reading in block.readings],
        rows={row for block in blocks for row in block.rows},
        columns={column for block in blocks for column in block.columns},
        words={text: state for block in blocks for text, state in block.words.items()},
        used="the reads " + listed([f"'{read.label}'" for read in reads]),
    )


def _plate_name(reads: list[Read]) -> str:
    first = reads[0]
    name = first.block.readings[0].plate or first.plate
    if len(reads) == 1:
        return name or first.block.name
    # The plate's name alone may already stand for its first read.
    return f"{name}, all reads" if name == first.block.name else name


def _on_its_plate(read: Read, target: str | None) -> Block:
    ours = plate_ids_in(read.plate)
    readings = [
        structs.replace(reading, target=target and str(target), plate=reading.plate or (ours[0] if ours else None))
        for reading in read.block.readings
    ]
    return replace(read.block, readings=readings, caption=read.plate or read.block.sheet.label)
