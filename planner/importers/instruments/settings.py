"""Looks up the `name, value` and `name: value` lines in which instruments write their settings."""

from collections.abc import Iterable

from planner.importers.cells.sheet import Sheet


def setting(sheet: Sheet, name: str, rows: Iterable[int] | None = None) -> str:
    """The first value under this name, in any case, in `rows` or in the whole sheet. Empty if there is none."""
    name = name.casefold()
    for row in sheet.rows if rows is None else rows:
        filled = [cell for cell in sheet.rows.get(row, [])[:12] if cell]
        if filled and filled[0].casefold().startswith(name):
            key, _, value = filled[0].partition(":")
            if key.strip().casefold() == name and (found := value.strip() or "".join(filled[1:2])):
                return str(found)
    return ""


def above(row: int) -> range:
    """The rows above, nearest first."""
    return range(row - 1, -1, -1)


def rows_starting(sheet: Sheet, *starts: str) -> list[int]:
    return [row for row, cells in sheet.rows.items() if next(filter(None, cells)).startswith(starts)]
