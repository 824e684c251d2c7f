"""Reads one or more files of samples into one list."""

import gc
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import PurePath

from planner.importers.cells.book import open_book, sheets_to_read
from planner.importers.cells.sheet import Book, Sheet
from planner.importers.layout.grids import Grid, unlabelled_grid
from planner.importers.layout.headings import ID_ROLES, role_of
from planner.importers.layout.tables import Table
from planner.importers.limits import TooManyRows
from planner.importers.questions import ALL_SHEETS, choose, numbered_apart
from planner.importers.samples.finding import find_lists, find_maps, guess_lists, rack_named_by
from planner.importers.samples.lists import ListReader
from planner.importers.samples.maps import read_map
from planner.importers.samples.sample_list import Collector, SampleList
from planner.importers.source import Source
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers, Topic
from planner.lab.model.samples import MAX_SAMPLES
from planner.lab.model.wells import SHAPES, parse_rack_shape

Part = Table | Grid

_REMARKS_SHEET = re.compile(r"notes?|read ?me|info\w*|instructions?|about|cover|help|legend|summary", re.IGNORECASE)


@contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """A long list is a million small objects without a cycle; searching them for one takes much of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_garbage_collection_paused()
def read_samples(
    sources: Sequence[Source], answers: FileAnswers = NO_ANSWERS, *, rack_shape: str | None = None
) -> SampleList:
    """`rack_shape`, such as `4x6`, says what numbered positions stand for."""
    if not sources:
        raise PlannerError("No sample list was given. Choose a file or paste the IDs.")
    size = answers.picks.get(Topic.PLATE_SIZE, "").strip()
    collector = Collector(int(size) if size in map(str, SHAPES) else None)
    parts: list[Part] = []
    for source in sources:
        try:
            book = open_book(source, answers, MAX_SAMPLES + 1)  # and the headings
        except TooManyRows:
            raise PlannerError(
                f"{source.name} has more rows than the limit of {MAX_SAMPLES:,} samples. Split it into several runs."
            ) from None
        parts += find_parts(book, answers, collector.warnings)

    formats, used = set(), {}
    for part, rack in zip(parts, _rack_names(parts), strict=True):
        if isinstance(part, Grid):
            read_map(part, collector, rack)
            formats.add("plate-map")
            used["the plate map"] = True
        else:
            is_first = part is next(other for other in parts if other.sheet is part.sheet)
            reader = ListReader(
                part, answers, is_first=is_first, shape=parse_rack_shape(rack_shape) if rack_shape else None
            )
            reader.read(collector, rack)
            used[reader.used] = True
            formats.add("rack-scan" if reader.is_scan else "list")
    if not collector.samples:
        count = len(collector.unread) + collector.unread_elsewhere
        unread = f" {count} positions could not be read; scan the rack again." if count else ""
        raise _no_samples(", ".join(source.name for source in sources), unread)
    return collector.finish(formats.pop() if len(formats) == 1 else "mixed", f"IDs from {'; '.join(used)}.")


def _no_samples(file: str, reason: str = "") -> PlannerError:
    advice = reason or " It needs one ID per row under the heading Sample, a rack scan or a plate map."
    return PlannerError(f"No samples were found in {file}.{advice}")


def find_parts(book: Book, answers: FileAnswers, warnings: list[str]) -> list[Part]:
    sheets = sheets_to_read(book, answers)
    found: dict[Sheet, list[Part]] = {}
    unknown = []
    for sheet in sheets:
        maps, grid_rows = find_maps(sheet)
        on_sheet: list[Part] = [*find_lists(sheet, answers, grid_rows), *maps]
        if on_sheet:
            found[sheet] = on_sheet
        elif not grid_rows and (len(sheets) == 1 or not _REMARKS_SHEET.fullmatch(sheet.label)):
            unknown.append(sheet)
    if found:
        warnings += [f"{sheet.title} has no heading such as Sample and was not read." for sheet in unknown]
        parts = _without_pictures([part for parts in found.values() for part in parts])
        if not all(isinstance(part, Grid) for part in parts):
            chosen = _choose_sheets(book, list(dict.fromkeys(part.sheet for part in parts)), answers)
            parts = [part for part in parts if part.sheet in chosen]
    else:
        parts = []
        for sheet in _choose_sheets(book, unknown, answers):
            grid = unlabelled_grid(sheet)
            parts += [grid] if grid else guess_lists(sheet, answers)
    if not parts:
        raise _no_samples(book.file)
    if book.assumed_encoding:
        warnings.append(
            f"{book.file} does not name its encoding and was read as Western European. Check accented letters."
        )
    return _choose_map(book, parts, answers)


def _without_pictures(parts: list[Part]) -> list[Part]:
    """Leaves out a map that only shows where the samples of a list stand."""
    maps = [part for part in parts if isinstance(part, Grid)]
    tables = [part for part in parts if isinstance(part, Table)]
    if not maps or not tables:
        return parts
    listed = {cell for table in tables for column in table.having(*ID_ROLES) for cell in table.values(column)}
    return [*tables, *(grid for grid in maps if not listed.issuperset(grid.values))]


def _choose_sheets(book: Book, sheets: list[Sheet], answers: FileAnswers) -> list[Sheet]:
    if len(sheets) < 2:
        return sheets
    options = [*(sheet.label for sheet in sheets), ALL_SHEETS]
    name = choose(answers, Topic.SHEET, options, f"{book.file} has samples on several sheets. Which should be read?")
    return [sheet for sheet in sheets if name in (ALL_SHEETS, sheet.label)]


def _choose_map(book: Book, parts: list[Part], answers: FileAnswers) -> list[Part]:
    """Several maps are several racks, unless one is chosen or they are lines of the same grid."""
    maps = [part for part in parts if isinstance(part, Grid)]
    layered = len(maps) > 1 and any(grid.label for grid in maps)
    if not maps or not (layered or Topic.BLOCK in answers.picks):
        return parts
    names = numbered_apart([f"{_caption(grid) or grid.sheet.label} {grid.label}".strip() for grid in maps])
    name = choose(answers, Topic.BLOCK, names, f"Which grid of {book.file} holds the sample IDs?", maps[0].sheet.label)
    return [maps[names.index(name)]]


def _caption(grid: Grid) -> str:
    corner = grid.corner if role_of(grid.corner) is None and any(map(str.isalnum, grid.corner)) else ""
    return rack_named_by([grid.corner]) or rack_named_by([grid.title]) or grid.title or str(corner)


def _rack_names(parts: list[Part]) -> list[str | None]:
    """The rack of each part's tubes where its rows name none. Each map is a rack, and so is each sheet of lists."""
    owners = [part if isinstance(part, Grid) else part.sheet for part in parts]
    racks = list(dict.fromkeys(owners))
    if len(racks) == 1:
        only = racks[0]
        return [rack_named_by([only.corner]) or rack_named_by([only.title]) if isinstance(only, Grid) else None] * len(
            parts
        )
    several_files = len({part.sheet.file for part in parts}) > 1
    names = []
    for rack in racks:
        sheet = rack.sheet if isinstance(rack, Grid) else rack
        stem = PurePath(sheet.file).stem
        siblings = {part.sheet.name for part in parts if part.sheet.file == sheet.file}
        own = (isinstance(rack, Grid) and _caption(rack)) or (sheet.name if len(siblings) > 1 else "")
        names.append(f"{stem} {own}" if own and several_files else own or stem)
    name_of = dict(zip(racks, numbered_apart(names), strict=True))
    return [name_of[owner] for owner in owners]
