"""Finds the one table of a sheet. These readers guess nothing, so a sheet with more than that is refused."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import islice

from planner.importers.cells.book import open_book, sheets_to_read
from planner.importers.cells.sheet import Row, Sheet
from planner.importers.layout.numbers import is_number
from planner.importers.layout.tables import Table
from planner.importers.limits import TooManyRows
from planner.importers.source import Source
from planner.importers.words import plain
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import FileAnswers, Topic
from planner.lab.model.samples import MAX_SAMPLES
from planner.lab.surveys.grouping import heading_in

_HEADING_WITHIN = 60
_TOTAL = re.compile(r"((sub|grand) ?)?totals?( \d{4})?|summe|gesamt")
_MAY_BE_A_TOTAL = re.compile(r"totals? (for|of) .*|.* (sub)?totals?|sum|all( (sites|zones|traps|pools|flocks|herds))?")


def sheets_with(holds_rows: Callable[[Sheet], bool], source: Source, answers: FileAnswers) -> list[Sheet]:
    try:
        book = open_book(source, answers, MAX_SAMPLES + 1)
    except TooManyRows:
        raise PlannerError(f"{source.name} has more than {MAX_SAMPLES:,} rows. Split it into several files.") from None
    shown = sheets_to_read(book, answers)
    for sheet in book.sheets if Topic.SHEET not in answers.picks else ():
        if sheet not in shown and sheet.rows and holds_rows(sheet):
            raise PlannerError(f"{sheet.title} is hidden, but has rows that would count. Show it, or delete it.")
    return list(filter(holds_rows, shown)) or shown[:1]


def header_row(sheet: Sheet, is_header: Callable[[Row], bool]) -> int | None:
    """A title such as `Count, 96` is none."""
    top = islice(sheet.rows.items(), _HEADING_WITHIN)
    fitting = [row for row, cells in top if is_header(cells) and not (len(cells) == 2 and is_number(cells[1]))]
    return next((row for row in fitting if sum(map(bool, sheet.rows[row])) > 1), next(iter(fitting), None))


def only_table(sheet: Sheet, header: int, is_header: Callable[[Row], bool], answers: FileAnswers) -> Table:
    """Its headings may be repeated, as on each printed page. Under a caption, they start another table."""
    table, headings = Table.under(sheet, header, answers), sheet.rows[header]
    repeats = {row for row in table.rows if sheet.rows[row] == headings}
    for above, row in zip([header, *table.rows], table.rows, strict=False):
        has_caption = sum(map(bool, sheet.rows[above])) == 1 < len(headings)
        cells = sheet.rows[row]
        if has_caption if row in repeats else not any(map(str.isdecimal, cells)) and is_header(cells):
            raise PlannerError(f"{sheet.where(row, 0)}: another table starts here. Put all rows under one heading.")
    known = [cell.casefold() for cell in headings if cell and is_header([cell])]
    if len(set(known)) < len(known):
        raise PlannerError(f"{sheet.title} has tables side by side. Put all rows under one heading.")
    table.rows = [row for row in table.rows if row not in repeats]
    return table


def other_columns(table: Table, used: list[int | None], headings: list[str]) -> dict[int, str]:
    """Their headings by column, spelled as in `headings`, which gains the new ones."""
    labels = {at: label for at, label in table.labels.items() if at not in used}
    headings += [label for label in labels.values() if not heading_in(headings, label)]
    return {at: heading_in(headings, label) for at, label in labels.items()}


def says_total(cells: Row) -> bool:
    return any(_TOTAL.fullmatch(plain(cell).rstrip(":")) for cell in cells if cell[:1].isalpha())


def rows_labelled_total(table: Table) -> set[int]:
    """Also by a first cell such as `North total`, unless most rows have it, as they may the method `IgG total`."""
    rows = table.sheet.rows
    labels = {row: plain(next(filter(None, rows[row]), "")).rstrip(":") for row in table.rows}
    times = Counter(labels.values())
    likely = {
        row for row, label in labels.items() if _MAY_BE_A_TOTAL.fullmatch(label) and 2 * times[label] <= len(labels)
    }
    return likely | {row for row in table.rows if says_total(rows[row])}
