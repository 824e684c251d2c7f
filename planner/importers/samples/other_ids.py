"""Looks through the cells that were not read for further sample IDs, so that no tube goes untested unasked.

Text counts if it is shaped like the list's IDs, unless its label names something else. A code of another shape counts
only under a label such as `Late` or `Ear tag`, or among several of its kind that have no label at all.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import filterfalse, islice, pairwise
from typing import NamedTuple

from planner.importers.cells.sheet import Sheet, cell_at, quoted
from planner.importers.layout.grids import Grid
from planner.importers.layout.headings import ID_ROLES, Role, role_of
from planner.importers.layout.tables import Table, is_footer
from planner.importers.samples.id_column import top
from planner.importers.samples.ids import CELLS_TO_JUDGE, NO_TUBE, has_digit, is_code, repeats, shape_of
from planner.importers.samples.top_lines import filled
from planner.importers.words import parse_yes_no, plain
from planner.lab.model.file_answers import FileQuestion, Topic
from planner.lab.model.samples import Sample
from planner.lab.model.wells import parse_well
from planner.lab.words import counted, listed

_OTHER_THINGS = re.compile(
    r"\b(lot|batch|kit|rack|plate|box|pool|run|order|invoice|serial|catalog\w*|cat|ref|phone|tel|fax|zip|postcode|date"
    r"|total|count|version|instrument|operator|customer|client|project|study|slot|dam|sire|mother|father|parent"
    r"|(previous|old|original)( sample)?)s?\W*(id|no|nr|number|barcode|code|base name|name)?s?\W*$"
)
MORE_TUBES = re.compile(r"\b(cont|continued|more|further|extras?|additional|added|later?|urgent)\b", re.IGNORECASE)
_HEADS_IDS = re.compile(r"\b((sample|specimen|tube|animal) (id|no|nr|number|code)|animal$|ear ?tag)", re.IGNORECASE)
_ONLY_NUMBERS_IT = re.compile(r"\b(next|part|[a-z]|ii+)\b|s\b|[\W\d_]")


class OtherId(NamedTuple):
    sheet: Sheet
    row: int
    column: int
    text: str


class OtherIdsFound(FileQuestion):
    def __init__(self, other_ids: Sequence[OtherId]) -> None:
        question = f"{described(other_ids)} If they are samples, they will go untested unless you include them."
        super().__init__(question, Topic.OTHER_IDS, ("include", "ignore"), other_ids[0].sheet.label)
        self.other_ids = other_ids


def described(other_ids: Sequence[OtherId]) -> str:
    """One answer holds for them all, so every sheet is named."""
    sentences = []
    for sheet in dict.fromkeys(other.sheet for other in other_ids):
        own = [other for other in other_ids if other.sheet is sheet]
        ids = listed([quoted(other.text) for other in own], 4)
        where = sheet.where(own[0].row, own[0].column)
        sentences.append(f"{where}: found {counted(len(own), 'possible sample ID')} outside the list ({ids}).")
    return " ".join(sentences)


class Looks:
    """What the IDs that were read look like."""

    def __init__(self, ids: Sequence[str]) -> None:
        self._are_words = 2 * sum(map(has_digit, ids)) < len(ids)
        self._are_wells = 2 * sum(parse_well(text) is not None for text in ids) > len(ids)
        self._shapes = {shape_of(text) for text in ids if self._are_words or has_digit(text)}
        codes = list(filter(is_code, ids))  # random ones have no shape in common, but a length
        self._lengths = set(map(len, codes)) if len(set(map(shape_of, codes))) > 2 else set()

    def fit(self, text: str) -> bool:
        if text.lower() in NO_TUBE or text == "0" or (parse_well(text) and not self._are_wells):
            return False
        if not has_digit(text):
            is_a_label = role_of(text) or is_footer([text]) or _names_other_things(text) or MORE_TUBES.search(text)
            return len(text) > 1 and shape_of(text) in self._shapes and not is_a_label
        return shape_of(text) in self._shapes or (len(text) in self._lengths and is_code(text))

    def fit_closely(self, text: str) -> bool:
        """Words and small numbers are everywhere, so their shape alone says too little."""
        return has_digit(text) and (len(text) > 2 or not text.isdigit()) and self.fit(text)


def runs_on(table: Table, column: int, id_column: int, looks: Looks) -> bool:
    """Whether a list's IDs go on in another column."""
    heading, cells, ids = table.headings[column], top(table, column), top(table, id_column)
    if not cells or repeats(cells) or set(cells) <= set(ids) or _names_other_things(heading):
        return False
    stem, id_stem = (_ONLY_NUMBERS_IT.sub("", plain(text)) for text in (heading, table.headings[id_column]))
    alike = list(filter(looks.fit_closely, cells))
    if stem in ("", id_stem) or MORE_TUBES.search(heading):
        return bool(alike) or _are_names_like(cells, looks)
    if (role := table.roles[column]) not in (None, *ID_ROLES) or 2 * len(alike) <= len(cells):
        return False
    if not role and (not all(map(str.isdigit, alike)) or (id_stem and stem.endswith(id_stem))):
        return True
    # Bare numbers and barcodes describe their rows, unless they end at another row than the IDs or make one series.
    is_ragged = len(cells) != len(ids) and all(table.sheet.cell(row, column) for row in table.rows[: len(cells)])
    return is_ragged or (not role and _are_one_series([*ids, *alike]))


def _are_names_like(cells: Sequence[str], looks: Looks) -> bool:
    return all(text.isalpha() and looks.fit(text) and parse_yes_no(text) is None for text in cells)


def _are_one_series(cells: Sequence[str]) -> bool:
    numbers = sorted(int(text[-18:]) for text in cells if text.isdecimal())
    return {high - low for low, high in pairwise(numbers)} == {1}


@dataclass
class Leftovers:
    """The cells of a sheet that were not read. `is_aside` for notes, where only IDs like the list's count."""

    sheet: Sheet
    is_aside: bool
    rows: Iterable[int]
    suspects: set[tuple[int, int]] = field(default_factory=set)  # cells to ask about, whatever their shape
    _is_read: bool = False
    _start: int = 0  # the first row that was read
    _read: dict[int, frozenset[int]] = field(default_factory=dict)
    _id_columns: set[int] = field(default_factory=set)
    _rim: set[tuple[int, int]] = field(default_factory=set)

    def take(self, rows: Collection[int], columns: Iterable[int], id_columns: Iterable[int] = ()) -> None:
        self._start = self._start if self._is_read else min(rows, default=0)
        taken, self._is_read = frozenset(columns), True
        if len(rows) > 50 and taken.issuperset(range(max(map(len, self.sheet.rows.values())))):
            self.rows, rows = sorted(set(self.rows).difference(rows)), ()  # read whole, so they need no second look
        both = {row: self._read[row] | taken for row in rows if row in self._read} if self._read else {}
        self._read |= dict.fromkeys(rows, taken)
        self._read |= both
        self._id_columns.update(id_columns)

    def take_map(self, grid: Grid) -> None:
        self.take(grid.rows, grid.columns)
        self._rim.update((max(grid.rows) + 1, column) for column in grid.columns)
        self._rim.update((row, max(grid.columns) + 1) for row in grid.rows - {grid.header_row})

    def _cells(self, ids: Collection[str]) -> Iterator[tuple[OtherId, str, str]]:
        """Each with its labels: the words to its left, and the last words above it."""
        above: dict[int, str] = {}
        for row in self.rows:
            cells, taken = self.sheet.rows[row], self._read.get(row, frozenset())
            for column in filterfalse(taken.__contains__, range(len(cells))):
                if (text := cells[column]) and text not in ids:
                    label, _, rest = text.rpartition(": ")
                    label = f"{label}:" if label else "" if column - 1 in taken else cell_at(cells, column - 1)
                    label = label if len(label) > 1 and not has_digit(label) else ""
                    if not _names_other_things(label):
                        yield OtherId(self.sheet, row, column, rest), label, above.get(column, "")
                    if not has_digit(text):
                        above[column] = text

    def other_ids(
        self, looks: Looks, ids: Collection[str], racks: set[str | None], other_shapes: set[str]
    ) -> list[OtherId]:
        if not self._is_read and _is_a_bare_column(self.sheet):
            self._id_columns.add(0)
        other_ids, codes = [], []
        for cell, left, above in self._cells(ids):
            is_other = _names_other_things(above) or cell.text in racks
            if found := self._like_the_list(cell, left, above, looks, ids, is_other=is_other):
                other_ids += found
            elif (
                not (self.is_aside or is_other) and _is_long_code(cell.text) and shape_of(cell.text) not in other_shapes
            ):
                codes.append((cell, bool(left or above)))
        other_ids += self._of_another_shape(codes, {cell.column for cell in other_ids})
        return sorted(other_ids, key=lambda cell: (cell.row, cell.column))

    def _like_the_list(
        self, cell: OtherId, left: str, above: str, looks: Looks, ids: Collection[str], *, is_other: bool
    ) -> list[OtherId]:
        """By its shape, its label or its place. `is_other` if it is known to be something else, such as a rack."""
        _, row, column, text = cell
        if (row, column) in self.suspects:
            return [cell]
        is_announced = not self.is_aside and _is_announced(cell, left, above, ids)
        is_expected = is_announced or (not left and (column in self._id_columns or (row, column) in self._rim))
        # A bare number may be anything, so its label decides.
        is_a_mere_number = text.isdigit() and (is_other or (left.endswith(":") and len(text) < 5))
        if (alike := _ids_in(cell, looks)) and (is_expected or not is_a_mere_number):
            return alike
        fits = (is_announced and _is_long_code(text)) or (
            is_expected and looks.fit(text) and not self._is_a_label(cell)
        )
        return [cell] if fits and not (self.is_aside or is_other) else []

    def _is_a_label(self, cell: OtherId) -> bool:
        """A word of the form above the list, such as `Collected` beside a date, with an empty row below the form."""
        rows = self.sheet.rows
        is_apart = any(row not in rows for row in range(cell.row, self._start))
        return is_apart and cell.text.isalpha() and len(filled(rows[cell.row])) == 2

    def _of_another_shape(self, codes: list[tuple[OtherId, bool]], columns_with_ids: set[int]) -> list[OtherId]:
        """Several of one shape without a label, or an odd one among IDs that were found."""
        kinds = Counter(map(shape_of, {cell.text for cell, is_labelled in codes if not is_labelled}))
        columns = self._id_columns & columns_with_ids
        return [cell for cell, _ in codes if kinds[shape_of(cell.text)] > 1 or cell.column in columns]


def _is_long_code(text: str) -> bool:
    return is_code(text) or (text.isdigit() and len(text) > 4)


def _is_announced(cell: OtherId, left: str, above: str, ids: Collection[str]) -> bool:
    """By a label such as `Late` or `Ear tag`. Beside a known sample, the latter only describes it."""
    cells = cell.sheet.rows[cell.row]
    if MORE_TUBES.search(f"{cells[0] if cell.column else cell.sheet.name} {left} {above}"):
        return True
    return bool(_HEADS_IDS.search(above)) and not any(text in ids for text in cells)


def _is_a_bare_column(sheet: Sheet) -> bool:
    return all(len(cells) == 1 and " " not in cells[0] for cells in islice(sheet.rows.values(), 1, 50))


def _names_other_things(label: str) -> bool:
    return bool(label) and (role_of(label) is Role.PLATE or _OTHER_THINGS.search(plain(label)) is not None)


def find_other_ids(sheets: Iterable[Leftovers], samples: Sequence[Sample], ids: Collection[str]) -> list[OtherId]:
    some = samples[:: len(samples) // CELLS_TO_JUDGE + 1]
    looks = Looks([sample.id for sample in some])
    others = {shape_of(text) for sample in some for text in (sample.rack or "", *sample.details.values())}
    racks = {sample.rack for sample in some}
    found: dict[str, OtherId] = {}
    for other in (other for sheet in sheets for other in sheet.other_ids(looks, ids, racks, others)):
        if other.text not in ids:
            found.setdefault(other.text, other)
    return list(found.values())


def _ids_in(cell: OtherId, looks: Looks) -> list[OtherId]:
    """One, or several such as `S-31, S-32`. A sentence that mentions one is a note."""
    words = [cell.text] if looks.fit_closely(cell.text) else re.split(r"[\s,;]+", cell.text)
    return [cell._replace(text=word) for word in words] if all(map(looks.fit_closely, words)) else []
