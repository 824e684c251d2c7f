"""The tubes that our own workbook lists for each pool."""

from collections import defaultdict

from planner.importers.cells.book import open_book
from planner.importers.cells.sheet import Book, cell_at
from planner.importers.limits import MAX_TRANSFERS
from planner.importers.source import Source
from planner.lab.model.file_answers import FileAnswers

_SHEET, _HEADINGS = "Members", ["Pool", "Plate", "Well", "Sample"]


def is_our_workbook(book: Book) -> bool:
    return {"Results", "Layout", _SHEET} <= {sheet.name for sheet in book.sheets}


def listed_members(source: Source) -> dict[str, set[str]]:
    """By pool ID. Empty for any other file, and for a workbook that has lost that sheet."""
    members: dict[str, set[str]] = defaultdict(set)
    if source.data.startswith(b"PK"):
        for sheet in open_book(source, FileAnswers(), MAX_TRANSFERS).sheets:
            if sheet.name == _SHEET and any(row[:4] == _HEADINGS for row in sheet.rows.values()):
                for row in sheet.rows.values():
                    members[row[0]].add(cell_at(row, _HEADINGS.index("Sample")))
    return dict(members)
