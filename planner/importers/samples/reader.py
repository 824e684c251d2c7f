"""Reads one or more files of samples into one list."""

import gc
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import filterfalse, groupby
from pathlib import PurePath

from planner.importers.cells.book import open_book, sheets_to_read
from planner.importers.cells.hl7_files import is_hl7
from planner.importers.cells.sheet import Book, Sheet
from planner.importers.layout.grids import Grid, unlabelled_grid
from planner.importers.layout.headings import ID_ROLES, role_of
from planner.importers.layout.tables import Table
from planner.importers.limits import TooManyRows
from planner.importers.questions import ALL_SHEETS, choose, numbered_apart
from planner.importers.samples.evoware import evoware_scan
from planner.importers.samples.ids import IdChecker, has_digit
from planner.importers.samples.list_start import find_lists, guess_lists
from planner.importers.samples.lists import ListReader
from planner.importers.samples.maps import find_maps, read_map, tubes_in
from planner.importers.samples.other_ids import Leftovers, OtherId, OtherIdsFound, described, find_other_ids
from planner.importers.samples.sample_list import Collector, SampleList
from planner.importers.samples.top_lines import rack_named_by
from planner.importers.source import Source
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import NO_ANSWERS, ColumnRole, FileAnswers, Topic
from planner.lab.model.samples import MAX_SAMPLES, Sample
from planner.lab.model.wells import RACKS, PlateShape, parse_rack_shape

ListOrMap = Table | Grid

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
    sources: Sequence[Source],
    answers: FileAnswers = NO_ANSWERS,
    *,
    rack_shape: str | None = None,
    tests: Collection[str] = (),
) -> SampleList:
    """`rack_shape`, such as `4x6`, says what numbered positions stand for. `tests` are the assay's codes in orders."""
    if not sources:
        raise PlannerError("No sample list was given. Choose a file or paste the IDs.")
    size = answers.picks.get(Topic.PLATE_SIZE, "").strip()
    collector = Collector(int(size) if size in map(str, RACKS) else None)
    shape = parse_rack_shape(rack_shape) if rack_shape else None
    parts: list[ListOrMap] = []
    unknown: list[Sheet] = []
    leftovers: dict[Sheet, Leftovers] = {}
    formats, used = set(), {}
    if orders := [source for source in sources if is_hl7(source)]:
        from planner.importers.samples.orders import read_orders

        used[read_orders(orders, answers, tests).add_to(collector, are_all=len(orders) == len(sources))] = True
        formats.add("hl7-orders")
    for source in filterfalse(is_hl7, sources):
        book = _opened(source, answers, collector)
        parts += (found := find_parts(book, answers, unknown))
        leftovers |= _to_search(book, found, answers)

    for part, rack in zip(parts, _rack_names(parts), strict=True):
        if isinstance(part, Grid):
            read_map(part, collector, rack)
            leftovers[part.sheet].take_map(part)
            formats.add("plate-map")
            used["the plate map"] = True
        else:
            is_first = part is next(other for other in parts if other.sheet is part.sheet)
            reader = ListReader(part, answers, is_first=is_first, shape=shape)
            reader.read(collector, rack, leftovers[part.sheet])
            used[reader.used] = True
            formats.add("rack-scan" if reader.is_scan else "list")
    if not collector.samples:
        count = len(collector.unread) + collector.unread_elsewhere
        unread = f" {count} positions could not be read; scan the rack again." if count else ""
        raise _no_samples(", ".join(source.name for source in sources), unread)
    other_ids = find_other_ids(leftovers.values(), collector.samples, collector.ids)
    _ask_about_other_ids(other_ids, parts, collector, answers, shape)
    for sheet in sorted(set(unknown) - {other.sheet for other in other_ids}, key=unknown.index):
        collector.warnings.append(f"{sheet.title} has no heading such as Sample and was not read.")
    return collector.finish(formats.pop() if len(formats) == 1 else "mixed", f"IDs from {'; '.join(used)}.")


def _opened(source: Source, answers: FileAnswers, collector: Collector) -> Book:
    try:
        book = open_book(source, answers, MAX_SAMPLES + 1)  # and the headings
    except TooManyRows:
        raise PlannerError(
            f"{source.name} has more rows than the limit of {MAX_SAMPLES:,} samples. Split it into several runs."
        ) from None
    if book.assumed_encoding:
        collector.warnings.append(
            f"{book.file} does not name its encoding and was read as Western European. Check accented letters."
        )
    return book


def _to_search(book: Book, parts: list[ListOrMap], answers: FileAnswers) -> dict[Sheet, Leftovers]:
    """Choosing a sheet or a grid sets the others aside."""
    if Topic.BLOCK in answers.picks and isinstance(grid := parts[0], Grid):
        rows = [row for row in grid.sheet.rows if min(grid.rows) <= row <= max(grid.rows) + 1]
        return {grid.sheet: Leftovers(grid.sheet, True, rows)}
    return {x: Leftovers(x, bool(_REMARKS_SHEET.fullmatch(x.label)), x.rows) for x in sheets_to_read(book, answers)}


def _ask_about_other_ids(
    other_ids: list[OtherId],
    parts: list[ListOrMap],
    collector: Collector,
    answers: FileAnswers,
    shape: PlateShape | None,
) -> None:
    """Asks about IDs outside the lists, and then adds them or sets them aside."""
    said = answers.picks.get(Topic.OTHER_IDS, "").casefold()
    if other_ids and said not in ("include", "ignore"):
        raise OtherIdsFound(other_ids)
    for sheet, group in groupby(other_ids, lambda other: other.sheet):
        own = list(group)
        if said == "ignore":
            collector.warnings.append(f"{described(own)} Set aside, as you said.")
        elif table := _as_table(own, parts, collector.ids):
            named = answers | FileAnswers(picks={Topic.ID_COLUMN: table.labels[own[0].column]})
            rack = None if any(part.sheet is sheet for part in parts) else sheet.name
            ListReader(replace(table, answers=answers), named, is_first=False, shape=shape).read(collector, rack)
            collector.warnings.append(f"{described(own)} Added with the rest of their rows.")
        else:
            collector.check_room(sheet.file, len(own))
            checker = IdChecker([other.text for other in own], in_text_file=sheet.name is None)
            for _, row, column, text in own:
                collector.add(Sample(str(text)), (sheet, row, column), checker.fault(text))
            collector.warnings.append(f"{described(own)} Added by ID alone, without a position or other columns.")


def _as_table(other_ids: list[OtherId], parts: list[ListOrMap], ids: Collection[str]) -> Table | None:
    """One column of IDs with the rest of their rows: under a list's own headings, or on a sheet of their own."""
    sheet, _, column, _ = other_ids[0]
    rows = [other.row for other in other_ids]
    if any(other.column != column or other.text != sheet.cell(other.row, column) for other in other_ids):
        return None
    like = [x for x in parts if isinstance(x, Table) and x.read_as.get(column) is ColumnRole.NAME]
    if any(part.sheet is sheet for part in parts):
        return next((replace(x, rows=rows) for x in like if x.sheet is sheet), None)
    return _own_table(other_ids[0], like, ids)


def _own_table(first: OtherId, like: list[Table], ids: Collection[str]) -> Table:
    """The whole column, under its own headings, or else under those of a list of the same form, which it continues."""
    sheet, column, width = first.sheet, first.column, len(first.sheet.rows[first.row])
    rows = [row for row in sheet.rows if (text := sheet.cell(row, column)) and text not in ids]
    top, *below = (row for row in rows if row >= first.row or len(sheet.rows[row]) >= width)
    if top < first.row and not has_digit(sheet.cell(top, column)):
        return Table(sheet, top, dict(enumerate(sheet.rows[top])), below)
    headings = next((x.headings for x in like if max(x.headings) + 1 == width), dict.fromkeys(range(width), ""))
    return Table(sheet, top - 1, headings, [top, *below])


def _no_samples(file: str, reason: str = "") -> PlannerError:
    advice = reason or " It needs one ID per row under the heading Sample, a rack scan or a plate map."
    return PlannerError(f"No samples were found in {file}.{advice}")


def find_parts(book: Book, answers: FileAnswers, passed_over: list[Sheet]) -> list[ListOrMap]:
    """Sheets with a known heading or a plate map come first. Only without any is a list guessed."""
    sheets = sheets_to_read(book, answers)
    parts: list[ListOrMap] = []
    unknown = []
    for sheet in sheets:
        maps, grids = find_maps(sheet)
        on_sheet: list[ListOrMap] = [*find_lists(sheet, answers, grids), *maps]
        parts += on_sheet
        if not on_sheet and not grids and (len(sheets) == 1 or not _REMARKS_SHEET.fullmatch(sheet.label)):
            unknown.append(sheet)
    if parts := _without_pictures(parts, unknown):
        passed_over += unknown
        if any(isinstance(part, Table) for part in parts):
            chosen = _choose_sheets(book, list(dict.fromkeys(part.sheet for part in parts)), answers)
            parts = [part for part in parts if part.sheet in chosen]
    else:
        for sheet in _choose_sheets(book, unknown, answers):
            part = unlabelled_grid(sheet) or evoware_scan(sheet, answers)
            parts += [part] if part else guess_lists(sheet, answers)
    if not parts:
        raise _no_samples(book.file)
    return _choose_map(book, parts, answers)


def _without_pictures(parts: list[ListOrMap], unknown: list[Sheet]) -> list[ListOrMap]:
    """Leaves out a map that only shows where a list's samples stand. Its 0s give away one that looks them up."""
    maps, tables = [x for x in parts if isinstance(x, Grid)], [x for x in parts if isinstance(x, Table)]
    if not maps:
        return parts
    listed = {cell for table in tables for column in table.having(*ID_ROLES) for cell in table.values(column)}
    if any("0" in grid.values for grid in maps):
        listed.update(cell for sheet in unknown for cells in sheet.rows.values() for cell in cells)
    return [*tables, *(grid for grid in maps if not (listed and listed.issuperset(tubes_in(grid).values())))]


def _choose_sheets(book: Book, sheets: list[Sheet], answers: FileAnswers) -> list[Sheet]:
    if len(sheets) < 2:
        return sheets
    options = [*(sheet.label for sheet in sheets), ALL_SHEETS]
    name = choose(answers, Topic.SHEET, options, f"{book.file} has samples on several sheets. Which should be read?")
    return [sheet for sheet in sheets if name in (ALL_SHEETS, sheet.label)]


def _choose_map(book: Book, parts: list[ListOrMap], answers: FileAnswers) -> list[ListOrMap]:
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


def _rack_names(parts: list[ListOrMap]) -> list[str | None]:
    """The rack of each part's tubes where its rows name none. Each map is a rack, and so is each sheet of lists."""
    owners = [part if isinstance(part, Grid) else part.sheet for part in parts]
    racks = list(dict.fromkeys(owners))
    if len(racks) == 1:
        only = racks[0]
        name = rack_named_by([only.corner]) or rack_named_by([only.title]) if isinstance(only, Grid) else None
        return [name] * len(parts)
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
