"""What a name in a result file stands for: one of our IDs, whole or cut short, a sample, or nothing."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from planner.lab.model.ids import IdKind, OwnId, could_be_code, ids_in
from planner.lab.model.readings import Reading
from planner.lab.model.run import Run
from planner.lab.model.samples import name_key
from planner.lab.model.wells import SHAPES, parse_well, row_and_column

_PLACEHOLDER = re.compile(
    r"(sample|pool|unknown|unkn?|well|tube|test|spl|probe|muestra|[ée]chantillon)[-_ #.]*([a-p]?\d{0,3})", re.IGNORECASE
)
_NUMBERED = re.compile(r"(\D*)(\d{1,3})")
_CONTROL = re.compile(r"([pn]t?c|(pos|neg)(itive|ative)?[-_ .]*(control|ctrl))[-_ #]*\d?", re.IGNORECASE)
_LAST_WORD = re.compile(r"(?<!\S)([A-Z0-9]{4})\s*$")


class Names:
    """`codes` are the runs that the lab knows of."""

    def __init__(self, run: Run, codes: Collection[str]) -> None:
        self._run = run
        self._codes = {*codes, run.code, *run.former_codes, *run.partners}
        self._owners = {barcode: own for own, barcode in run.bench.barcodes.items()}
        self._owners |= {g.barcode: g.id for plate in run.bench.shared for g in run.guests(plate) if g.barcode}
        self._new_ids: Mapping[str, str] = {}
        self._loose_owners = _unambiguous(self._owners)
        self._ids: dict[str, OwnId | None] = {}

    def mentions(self, text: str, *, bare_codes: bool = False) -> list[OwnId]:
        return list(map(self._renamed, ids_in(text, self._codes, bare_codes=bare_codes)))

    def rename(self, new_ids: Mapping[str, str]) -> None:
        """From now on, each of these IDs stands for its new one."""
        if new_ids != self._new_ids:
            self._new_ids, self._ids = new_ids, {}

    def _renamed(self, own: OwnId) -> OwnId:
        return OwnId.of(new) if self._new_ids and (new := self._new_ids.get(str(own))) else own

    def our_id(self, name: str | None) -> OwnId | None:
        """A cell's name as an ID or as the lab's own barcode."""
        if not name or name in self._run.sample_numbers:
            return None
        if name not in self._ids:
            self._ids[name] = self._read_id(name)
        return self._ids[name]

    def _read_id(self, name: str) -> OwnId | None:
        if own := self._owners.get(name):
            return self._renamed(OwnId.of(own))
        found = self.mentions(name, bare_codes=name[:4].upper() in self._codes)
        if not found and (barcode := self._loose_owners.get(name_key(name))):
            found = self.mentions(self._owners[barcode])
        return found[0] if found and self.sample(name) is None else None

    def in_file_name(self, text: str) -> list[OwnId]:
        """People name files freely, so `qPCR_S1_PL1` and `2026_S1_PL1` are no other run's plates."""
        found = [
            each if each.code in self._codes or could_be_code(each.code) else each._replace(code="")
            for each in self.mentions(text, bare_codes=True)
        ]
        return [each for each in found if each.code or each.kind] + self._barcodes_in(text)

    def in_header(self, lines: Sequence[str]) -> list[OwnId]:
        """Among an instrument's settings, a run's code counts only as part of an ID or as a line's last word."""
        alone = (match[1] for line in lines if (match := _LAST_WORD.search(line.upper())))
        ids = [each for each in self.mentions("\n".join(lines)) if each.code]
        return ids or [OwnId(code) for code in alone if code in self._codes]

    def _barcodes_in(self, text: str) -> list[OwnId]:
        """Of plates only. A short one could be there by chance."""
        plates = {
            barcode: own
            for barcode, own in self._owners.items()
            if OwnId.of(own).kind is IdKind.PLATE and len(barcode) > 4
        }
        named = (
            own for code, own in plates.items() if re.search(rf"(?<![^\W_]){re.escape(code)}(?![^\W_])", text, re.I)
        )
        return [self._renamed(OwnId.of(own)) for own in named]

    def sample(self, name: str | None) -> int | None:
        numbers = self._run.sample_numbers
        if not name or name in numbers:
            return numbers.get(name or "")
        return numbers.get(self._loose_samples.get(name_key(name), ""))

    def samples_within(self, name: str) -> list[int]:
        """In a name such as `S002_repeat` or `re 26-0412`. A short number there could be anything."""
        words = list(re.finditer(r"[^\W_]+", name))[:8]
        spans = (name[first.start() : last.end()] for at, first in enumerate(words) for last in words[at:])
        telling = (span for span in spans if not span.isalpha() and len(span) > (3 if not span.isdigit() else 5))
        found = [number for span in telling if (number := self.sample(span)) is not None]
        exact = (word[0] for word in words if len(word[0]) > 3 and word[0].startswith("0"))
        return found or [self._run.sample_numbers[word] for word in exact if word in self._run.sample_numbers]

    def placeholders(self, readings: Iterable[Reading]) -> set[str]:
        """The names that say nothing: a count of the wells, a well's own name, or the likes of `Sample 7`, `Pool-A1`.

        Where the run's samples are named like that too, only a count in the order of the wells says nothing.
        """
        wells = {reading.name: reading.well for reading in readings if reading.name and reading.well}
        found = {name for name, well in wells.items() if _PLACEHOLDER.fullmatch(name) and self.sample(name) is None}
        found |= {name for name, well in wells.items() if parse_well(name) == well}
        for controls in self._control_wells if len(wells) > 1 else ():  # they may be counted first, last or in turn
            found |= _counts(wells, controls)
        return {name for name in found if name not in self._run.sample_numbers}

    def looks_like_a_sample(self, name: str) -> bool:
        pattern, length = _shape(name)
        return any((pattern, length + off) in self._sample_shapes for off in (-1, 0, 1))

    @cached_property
    def _control_wells(self) -> set[frozenset[str]]:
        return {frozenset(control.well for control in plate.controls) for plate in self._run.plates.values()}

    @cached_property
    def _loose_samples(self) -> dict[str, str]:
        return _unambiguous(self._run.sample_numbers)

    @cached_property
    def _sample_shapes(self) -> set[tuple[str, int]]:
        samples = self._run.samples
        return {_shape(sample.id) for sample in samples[:: len(samples) // 2000 + 1]}


def is_generic(name: str, well: str | None) -> bool:
    """A bare number, its own well, or a word such as `Sample`: any lab's list may hold that too."""
    return name.isdigit() or bool(_PLACEHOLDER.fullmatch(name)) or parse_well(name) == well


def names_a_control(name: str) -> bool:
    return bool(_CONTROL.fullmatch(name))


def _counts(wells: Mapping[str, str], controls: Collection[str]) -> set[str]:
    """The names that number their wells: from 1 in order, or each by its place on the plate."""
    series: dict[str, dict[int, str]] = defaultdict(dict)
    for name in wells:
        match = _NUMBERED.fullmatch(name)
        # `M01` is how patients are numbered; `01` and `Sample 01` may count wells.
        if match and (match[2][0] != "0" or (len(match[2]) == 2 and (not match[1] or _PLACEHOLDER.fullmatch(name)))):
            series[match[1]][int(match[2])] = name
    found: set[str] = set()
    for names in (names for names in series.values() if len(names) > 1):
        numbers = [number for number in sorted(names) if wells[names[number]] not in controls]
        places = [row_and_column(wells[names[number]]) for number in numbers]
        in_order = places == sorted(places) or places == sorted(places, key=lambda place: place[::-1])
        if in_order and (1 in names or numbers in _positions(places)):
            found.update(names.values())
    return found


def _positions(places: Sequence[tuple[int, int]]) -> Iterator[list[int]]:
    for shape in SHAPES.values():
        yield [row * shape.columns + column + 1 for row, column in places]
        yield [column * shape.rows + row + 1 for row, column in places]


def _unambiguous(names: Iterable[str]) -> dict[str, str]:
    """By `name_key`, unless that makes two of them the same."""
    keys = {name: name_key(name) for name in names}
    counts = Counter(keys.values())
    return {key: name for name, key in keys.items() if counts[key] == 1}


def _shape(name: str) -> tuple[str, int]:
    return re.sub(r"[^\W\d_]+", "a", re.sub(r"\d+", "9", name)), len(name)
