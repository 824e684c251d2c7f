"""A plate as a record of its own: the versions of its sheet, and what each run has on it."""

import re
from collections.abc import Iterable, Mapping

from msgspec import Struct

from planner.lab.model.ids import OwnId, short_id
from planner.lab.model.pools import Plate

# The tubes to pipette into each pool, by their numbers in the pool's own run. None: format 2 did not note them.
PoolMembers = dict[str, tuple[int, ...] | None]
_TITLE = re.compile(r"\bRun \w{4}\W+Stage \d+\W+Version (\d{1,4})\b(.*)")
_PLATE_IN_TITLE = re.compile(r"([\w-]+) version (\d{1,4})\b")


def version_title(versions: Mapping[str, int]) -> str:
    """For a workbook's title, from each plate's version. `versions_in_title` reads it back."""
    usual = min(versions.values())
    named = {short_id(plate): number for plate, number in versions.items() if number != usual}
    if named and len(set(map(short_id, versions))) < len(versions):
        named = dict(versions)  # all of them, or the title would say that the file is for one plate only
    return " · ".join([f"Version {usual}", *(f"{name} version {number}" for name, number in named.items())])


def versions_in_title(texts: Iterable[str], plate_id: str) -> set[int]:
    found = set()
    for title in filter(None, map(_TITLE.search, texts)):
        own = {name: int(number) for name, number in _PLATE_IN_TITLE.findall(title[2])}
        found.add(own.get(plate_id) or own.get(short_id(plate_id)) or int(title[1]))
    return found


class Version(Struct, frozen=True, omit_defaults=True):
    """What a sheet that went out said. One that first went out `after_made` shows nothing about the bench."""

    number: int
    pools: PoolMembers
    after_made: bool = False


class FormerPlate(Struct, frozen=True):
    """A plate from before the plan was changed, with the IDs of the samples in each well."""

    plate: Plate
    samples: dict[str, frozenset[str]]
    issued: bool


class Tube(Struct, frozen=True, omit_defaults=True):
    """`number` is the sample's place in its own run."""

    number: int
    id: str
    rack: str
    position: str
    withdrawn: bool = False


class BenchPool(Struct, frozen=True, omit_defaults=True):
    """A pool as it is pipetted, whichever run it belongs to. `tubes` is None where format 2 did not note them."""

    id: str
    wells: tuple[str, ...]
    tubes: tuple[Tube, ...] | None = None
    aliquot_ul: float | None = None
    barcode: str = ""

    @property
    def well(self) -> str:
        return self.wells[0]

    @property
    def run(self) -> str:
        return OwnId.of(self.id).code

    @property
    def to_add(self) -> list[Tube]:
        return [tube for tube in self.tubes or () if not tube.withdrawn]


class Share(Struct, frozen=True, omit_defaults=True):
    """One run's part of a shared plate. `racks` gives the shape of each rack that its tubes stand in.

    The pools in `gone` were cancelled or moved away, and those in `spoiled` got a stray sample. Their wells stay taken.
    """

    pools: tuple[BenchPool, ...] = ()
    gone: tuple[BenchPool, ...] = ()
    spoiled: tuple[BenchPool, ...] = ()
    racks: dict[str, str] = {}


class Partner(Struct, frozen=True):
    """A run on a shared plate. `origin` is its identity, which format 2 did not note; `path` is where it was."""

    code: str
    origin: str
    path: str


class SharedPlate(Struct, frozen=True):
    """`follows` is the void or spoiled plate whose place it takes. `partners` and `shares` are by run code.

    `share_stamps` tells which event gave each share.
    """

    layout: Plate
    follows: str = ""
    partners: dict[str, Partner] = {}
    shares: dict[str, Share] = {}
    share_stamps: dict[str, str] = {}
