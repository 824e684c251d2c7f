"""Gives every sample a rack and a position, so that sheets and worklists can point to its tube."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from msgspec.structs import replace

from planner.lab.model.samples import Sample
from planner.lab.model.wells import SHAPES


class Racked(NamedTuple):
    """`assigned` are the racks in which we chose positions, in list order down the columns."""

    samples: tuple[Sample, ...]
    racks: dict[str, int]
    assigned: tuple[str, ...]


def rack_samples(samples: Sequence[Sample], known_sizes: Mapping[str, int]) -> Racked:
    """`known_sizes` holds the shapes that the sample list showed, under "" for a rack without a name."""
    named = {sample.rack for sample in samples}
    new_names = (name for number in count(1) if (name := f"Rack {number}") not in named)
    unnamed = next(new_names) if any(sample.position and not sample.rack for sample in samples) else ""
    taken: dict[str, set[str]] = defaultdict(set)
    for sample in samples:
        if sample.position:
            taken[sample.rack or unnamed].add(sample.position)

    def size_of(rack: str) -> int:
        known = known_sizes.get("" if rack == unnamed else rack, 96)
        return next(size for size in (known, 96, 384) if all(map(SHAPES[size].holds, taken.get(rack, ()))))

    def free_places(rack: str | None) -> Iterator[tuple[str, str]]:
        for name in (f"{rack} ({part})" if part > 1 else rack for part in count(1)) if rack else new_names:
            used = taken.get(name, ())
            yield from ((name, well) for well in SHAPES[size_of(name)].wells() if well not in used)

    places: dict[str | None, Iterator[tuple[str, str]]] = {}
    racked, assigned = [], {}
    for sample in samples:
        if sample.position is None:
            if sample.rack not in places:
                places[sample.rack] = free_places(sample.rack)
            rack, position = next(places[sample.rack])
            assigned[rack] = True
            sample = replace(sample, rack=rack, position=position)
        elif not sample.rack:
            sample = replace(sample, rack=unnamed)
        racked.append(sample)
    racks = {rack: size_of(rack) for rack in dict.fromkeys(sample.rack or "" for sample in racked)}
    return Racked(tuple(racked), racks, tuple(assigned))
