"""Well names and plate shapes. A well is written `A1`; rows and columns count from 0."""

import re
from dataclasses import dataclass
from functools import lru_cache

ROW_LETTERS = "ABCDEFGHIJKLMNOP"
_WELL = re.compile(r"([A-Pa-p])[ :\-]?0*([1-9]|1[0-9]|2[0-4])")


def well_name(row: int, column: int) -> str:
    return f"{ROW_LETTERS[row]}{column + 1}"


@lru_cache(maxsize=4096)
def parse_well(text: str) -> str | None:
    """`a01` as `A1`, or None where the text is no well of a plate with up to 384."""
    match = _WELL.fullmatch(text.strip())
    return match[1].upper() + match[2] if match else None


@lru_cache(maxsize=384)
def row_and_column(well: str) -> tuple[int, int]:
    return ROW_LETTERS.index(well[0]), int(well[1:]) - 1


@dataclass(frozen=True, slots=True)
class PlateShape:
    """A plate or a tube rack."""

    rows: int
    columns: int

    @property
    def size(self) -> int:
        return self.rows * self.columns

    def holds(self, well: str) -> bool:
        row, column = row_and_column(well)
        return row < self.rows and column < self.columns

    def wells(self, *, by_row: bool = False) -> list[str]:
        """Every well, down the columns unless `by_row`."""
        if by_row:
            return [well_name(row, column) for row in range(self.rows) for column in range(self.columns)]
        return [well_name(row, column) for column in range(self.columns) for row in range(self.rows)]


SHAPES = {24: PlateShape(4, 6), 48: PlateShape(6, 8), 96: PlateShape(8, 12), 384: PlateShape(16, 24)}
