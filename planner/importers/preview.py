"""A file's cells with the role that each was given, for showing. It works also where reading stops or asks."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby

from planner.importers.cells.book import sheets_to_read
from planner.importers.cells.hl7_files import is_hl7
from planner.importers.cells.sheet import Book, Row, Sheet
from planner.importers.layout.grids import Grid, bare_grids, find_grids
from planner.importers.layout.headings import ID_ROLES, RESULT_ROLES, Role
from planner.importers.layout.tables import TAUGHT_ROLES, Table, guess_table
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.grid_reader import grid_heading, holds_results
from planner.importers.results.home_made import likeliest_table
from planner.importers.results.reader import open_results, read_contents
from planner.importers.results.result_file import ResultFile, Unused
from planner.importers.results.values import ROLE_OF_MEASURE, ValueReader
from planner.importers.samples.lists import ListReader
from planner.importers.samples.reader import find_parts
from planner.importers.source import Source
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import ColumnRole, FileAnswers, FileQuestion, Topic
from planner.lab.model.readings import Measure, State
from planner.lab.model.wells import parse_rack_shape

RESULT_COLUMNS = (ColumnRole.RESULT, ColumnRole.CT, ColumnRole.SIGNAL, ColumnRole.NUMBER)
_IN_RESULTS = (ColumnRole.WELL, ColumnRole.NAME, ColumnRole.TARGET, *RESULT_COLUMNS, ColumnRole.IGNORE)
_IN_LISTS = tuple(role for role in ColumnRole if role not in (ColumnRole.TARGET, ColumnRole.COUNT, *RESULT_COLUMNS))
_MOST_WORDS = 40

HeaderRow = tuple[str, int]  # a sheet, and the row in it that the user says holds the headings


@dataclass(frozen=True, slots=True)
class PreviewPart:
    """A column or a block. `FileAnswers.columns[heading]` changes its role, which is None where it has none."""

    sheet: str
    heading: str
    role: ColumnRole | None
    rows: Collection[int]
    columns: Collection[int]
    header_row: int | None = None  # a block has none
    looks_like_results: bool = False  # and yet is not used
    is_unused: bool = False  # nor known to be something else
    is_taught: bool = False


@dataclass
class FilePreview:
    """`words` are those among the results, with None for one that is not understood. `roles` can be given here."""

    roles: tuple[ColumnRole, ...]
    sheets: dict[str, dict[int, Row]] = field(default_factory=dict)
    parts: list[PreviewPart] = field(default_factory=list)
    words: dict[str, State | None] = field(default_factory=dict)
    file: ResultFile | None = None
    used: str = ""
    stop: PlannerError | None = None


def preview_results(
    source: Source,
    answers: FileAnswers,
    targets: Collection[str] = (),
    header: HeaderRow | None = None,
    reported: Collection[str] = (),
) -> FilePreview:
    preview, sheets, book = _opened(source, answers, _IN_RESULTS)
    if book is None:
        return preview
    contents = FileContents(sheets, answers, targets=targets, reported=reported)
    blocks: list[Block] = []
    try:
        preview.file, blocks = read_contents(book, contents)
        preview.used = preview.file.used
    except PlannerError as stop:
        preview.stop = preview.stop or stop
    sheets = contents.sheets
    preview.sheets |= {sheet.label: sheet.rows for sheet in sheets}  # one may have been turned upright
    for block in (block for block in blocks if not block.table):
        role = ROLE_OF_MEASURE.get(block.readings[0].measure, ColumnRole.RESULT)
        preview.parts.append(PreviewPart(block.sheet.label, block.heading, role, block.rows, block.columns))
        preview.words |= block.words
    preview.parts += _grids_not_read(sheets, preview, answers, failed=not blocks)
    tables = [block.table for block in blocks if block.table] if blocks else _stopped_in(contents, preview)
    unused = preview.file.unused if preview.file else ()
    for table in _with_header(tables, sheets, header, answers):
        preview.parts += _columns(table, preview.roles, unused)
        preview.words |= table.words_read
    shown = {part.heading for part in preview.parts}
    preview.parts += [_unused_part(each) for each in unused if each.heading not in shown]
    preview.words = dict(sorted(preview.words.items(), key=lambda word: word[1] is not None)[:_MOST_WORDS])
    return preview


def _stopped_in(contents: FileContents, preview: FilePreview) -> list[Table]:
    """The tables to show where reading gave nothing."""
    begun = [table for table in contents.tables if table.read_as or table.words_read]
    if begun or preview.parts:
        return begun
    headed = [table for table in contents.tables if any(table.roles.values())]
    tables = sorted(headed, key=lambda table: not table.having(*RESULT_ROLES))[:5]
    return tables or [_in_longest_stretch(sheet, contents.answers) for sheet in contents.sheets]


def preview_without_roles(source: Source, answers: FileAnswers, header: HeaderRow | None = None) -> FilePreview:
    """The cells alone, for a file in which nothing can be given a role."""
    return _opened(source, answers, ())[0]


def preview_samples(
    source: Source, answers: FileAnswers, header: HeaderRow | None = None, rack_shape: str | None = None
) -> FilePreview:
    if is_hl7(source):
        return _orders(source, answers)
    preview, sheets, book = _opened(source, answers, _IN_LISTS)
    if book is None:
        return preview
    try:
        found = find_parts(book, answers, [])
    except PlannerError as stop:
        preview.stop = preview.stop or stop
        found = [guess_table(sheet, lambda _: False, answers) for sheet in sheets]
    for grid in (part for part in found if isinstance(part, Grid)):
        preview.parts.append(PreviewPart(grid.sheet.label, "", ColumnRole.NAME, grid.rows, grid.columns))
    for table in _with_header([part for part in found if isinstance(part, Table)], sheets, header, answers):
        try:
            reader = ListReader(
                table, answers, is_first=False, shape=parse_rack_shape(rack_shape) if rack_shape else None
            )
            preview.used = preview.used or ("" if preview.stop else f"IDs from {reader.used}.")
        except PlannerError as stop:
            preview.stop = preview.stop or stop
        preview.parts += _columns(table, preview.roles, ())
    return preview


def _orders(source: Source, answers: FileAnswers) -> FilePreview:
    """One row an order. No column can be given a role."""
    from planner.importers.samples.orders import as_rows

    try:
        return FilePreview((), {source.name: dict(enumerate(as_rows(source, answers)))})
    except PlannerError:
        return FilePreview(())


def _opened(
    source: Source, answers: FileAnswers, roles: tuple[ColumnRole, ...]
) -> tuple[FilePreview, list[Sheet], Book | None]:
    stop = None
    try:
        try:
            book = open_results(source, answers)
        except FileQuestion as question:
            # The question is about the text itself, and the user still needs something to look at.
            stop = question
            book = open_results(source, FileAnswers(picks={Topic.ENCODING: "latin-1"}))
    except PlannerError:
        return FilePreview(roles), [], None
    sheets = [sheet for sheet in book.sheets if sheet.rows]
    preview = FilePreview(roles, {sheet.label: sheet.rows for sheet in sheets}, stop=stop)
    with suppress(FileQuestion):
        sheets = sheets_to_read(book, answers)
    return preview, sheets, book


def _in_longest_stretch(sheet: Sheet, answers: FileAnswers) -> Table:
    """The longest stretch without an empty row: an instrument's settings are seldom longer than its results."""
    runs = groupby(enumerate(sheet.rows), lambda pair: pair[1] - pair[0])
    longest = max(([row for _, row in run] for _, run in runs), key=len)
    stretch = Sheet(sheet.file, sheet.name, rows={row: sheet.rows[row] for row in longest})
    return replace(likeliest_table(stretch, answers), sheet=sheet)


def _with_header(
    tables: list[Table], sheets: list[Sheet], header: HeaderRow | None, answers: FileAnswers
) -> list[Table]:
    sheet = next((sheet for sheet in sheets if header and sheet.label == header[0] and header[1] in sheet.rows), None)
    if header is None or sheet is None or any((table.sheet.label, table.header_row) == header for table in tables):
        return tables
    return [Table.under(sheet, header[1], answers)]


def _columns(table: Table, offered: tuple[ColumnRole, ...], unused: Iterable[Unused]) -> Iterator[PreviewPart]:
    suspects = {each.heading: each.looks_like_results for each in unused if each.sheet == table.sheet.label}
    rows = frozenset(table.rows)
    for column, label in table.labels.items():
        role = table.read_as.get(column) or table.answers.role_of(label)
        if role is None and not table.read_as:
            role = _by_heading(table.roles[column])
        if table.headings[column] or table.values(column, 1):
            role = role if role in offered else None
            yield PreviewPart(
                table.sheet.label,
                label,
                role,
                rows,
                (column,),
                table.header_row,
                suspects.get(label, False),
                label in suspects,
                table.is_taught(column),
            )


def _by_heading(role: Role | None) -> ColumnRole | None:
    if role in ID_ROLES or role is Role.POOL:
        return ColumnRole.NAME
    return next((taught for taught, own in TAUGHT_ROLES.items() if own is role and own is not Role.OTHER), None)


def _grids_not_read(
    sheets: list[Sheet], preview: FilePreview, answers: FileAnswers, *, failed: bool
) -> list[PreviewPart]:
    """Those that were set aside, so that this can be undone; and all of them where reading failed."""
    parts = []
    shown = {part.heading for part in preview.parts}
    for sheet in sheets if failed or answers.columns else ():
        with suppress(PlannerError):
            for grid in (*find_grids(sheet), *bare_grids(sheet)):
                heading = grid_heading(grid)
                role = answers.role_of(heading)
                if heading not in shown and grid.values and (failed or role):
                    role = role or (ColumnRole.RESULT if holds_results(grid, answers) else None)
                    parts.append(PreviewPart(sheet.label, heading, role, grid.rows, grid.columns))
                    if role in RESULT_COLUMNS:
                        preview.words |= ValueReader(sheet, grid.values, Measure.NUMBER, answers).words_read()
    return parts


def _unused_part(unused: Unused) -> PreviewPart:
    rows, columns = {row for row, _ in unused.places}, {column for _, column in unused.places}
    return PreviewPart(unused.sheet, unused.heading, None, rows, columns, None, unused.looks_like_results, True)
