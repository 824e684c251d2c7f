"""Opens a result file. Its readers are imported on first use, so that a sample list does not wait for them."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from planner.importers.cells.book import open_book, sheets_to_read
from planner.importers.cells.sheet import Book
from planner.importers.limits import TooManyRows
from planner.importers.results.result_file import ResultFile
from planner.importers.source import Source
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers

if TYPE_CHECKING:
    from planner.importers.results.contents import Block, FileContents

_MAX_ROWS = 600_000


def read_results(
    source: Source, answers: FileAnswers = NO_ANSWERS, *, targets: Collection[str] = (), reported: Collection[str] = ()
) -> ResultFile:
    """`targets` are the names of the run's targets and analytes: a column headed by one holds its results."""
    from planner.importers.results.contents import FileContents

    book = open_results(source, answers)
    return read_contents(
        book, FileContents(sheets_to_read(book, answers), answers, targets=targets, reported=reported)
    )[0]


def open_results(source: Source, answers: FileAnswers) -> Book:
    try:
        return open_book(source, answers, _MAX_ROWS)
    except TooManyRows:
        raise PlannerError(
            f"{source.name} has more than {_MAX_ROWS:,} rows, the limit for results. Export them without the raw data."
        ) from None


def read_contents(book: Book, contents: "FileContents") -> tuple[ResultFile, list["Block"]]:
    """The file, and the blocks that its readings came from."""
    from planner.importers.results.finding import find_results

    return find_results(book, contents)
