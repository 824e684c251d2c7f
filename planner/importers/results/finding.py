"""Finds a result file's format, then settles which of its sheets and grids count."""

from collections import Counter
from collections.abc import Collection
from itertools import islice

from msgspec.structs import replace

from planner.importers.cells.sheet import Book, Sheet
from planner.importers.instruments import INSTRUMENTS
from planner.importers.layout.headings import role_of
from planner.importers.questions import ALL_SHEETS, choose, numbered_apart
from planner.importers.results.channels import channel_in, known_target, may_be_target
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.facts import facts_of
from planner.importers.results.home_made import read_home_made
from planner.importers.results.layouts import is_plain, layout_of
from planner.importers.results.own_workbook import is_our_workbook
from planner.importers.results.proposal import has_results
from planner.importers.results.result_file import ResultFile
from planner.importers.results.unread import not_set_aside, unread_columns, unread_sheet, unused_elsewhere
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import NO_ANSWERS, ColumnRole, ColumnUse, FileAnswers, TableLayout, Topic
from planner.lab.model.pools import Origin
from planner.lab.words import listed


def find_results(book: Book, contents: FileContents) -> tuple[ResultFile, list[Block]]:
    """The file, and the blocks that its readings came from."""
    _refuse_own_report(book, book.file)
    answers = contents.answers
    format_name, found = _read_blocks(contents)
    if not found:
        raise PlannerError(
            f"{book.file} has no results that can be read. It needs a table with Pool or Well beside Result or Ct, "
            "or a plate-shaped grid. If a column does hold the results, give it that role. "
            "From an instrument, export the results table, not curves or the plate setup."
        )
    home_made = format_name not in INSTRUMENTS
    unused = [*contents.unused, *unused_elsewhere(contents, found, home_made=home_made)]
    by_channel = Topic.BLOCK not in answers.picks and _name_channels(found, contents.targets)
    blocks = _without_repeats(found)
    if not by_channel:
        blocks = _choose_blocks(book, _choose_sheets(book, blocks, answers), answers)
    warnings = contents.warnings + [warning for block in blocks for warning in block.warnings]
    for sheet in book.sheets:
        if sheet.rows and sheet.label not in (each.label for each in contents.sheets) and _holds_results(sheet):
            hidden = "is hidden and " if sheet.hidden else ""
            warnings.append(f"{sheet.title} {hidden}was not read, but also seems to hold results.")
            unused += [] if Topic.SHEET in answers.picks else [unread_sheet(sheet)]
    origin = Origin.INSTRUMENT if not home_made else Origin.HAND if is_our_workbook(book) else Origin.TABLE
    return ResultFile(
        format_name,
        tuple(reading for block in blocks for reading in block.readings),
        tuple(warnings),
        not_set_aside([*(each for block in blocks for each in unread_columns(block)), *unused], answers),
        _used(blocks),
        facts_of(contents, blocks, home_made=home_made),
        blocks[0].channel,
        origin,
        tuple(contents.controls),
        _guessed_layouts(blocks, answers, home_made=home_made),
    ), blocks


def _guessed_layouts(blocks: list[Block], answers: FileAnswers, *, home_made: bool) -> tuple[TableLayout, ...]:
    layouts = [layout_of(block.table) for block in blocks if block.table and not is_plain(block.table)]
    bare = [block.heading for block in blocks if home_made and block.is_bare and not answers.role_of(block.heading)]
    layouts += [TableLayout(tuple(ColumnUse(heading, ColumnRole.RESULT) for heading in bare))] if bare else []
    return tuple(dict.fromkeys(layouts))


def _used(blocks: list[Block]) -> str:
    parts = list(dict.fromkeys(block.used or block.name or "the instrument's results" for block in blocks))
    if len(blocks) > 1 and all(block.is_grid for block in blocks):
        parts = ["the grids " + listed([f"'{name}'" for name in _block_names(blocks)])]
    sheets = list(dict.fromkeys(f"'{block.sheet.name}'" for block in blocks if block.sheet.name))
    on = f" (sheet{'s' * (len(sheets) > 1)} {listed(sheets)})" if sheets else ""
    return f"Results from {listed(parts)}{on}."


def _name_channels(blocks: list[Block], targets: Collection[str]) -> bool:
    """Makes a target of each block's channel. True if the blocks are the channels of one plate."""
    if any(reading.target for block in blocks for reading in block.readings):
        return False
    names = [_channel_of(block, targets) for block in blocks]
    if len(blocks) == 1:
        # Alone, a channel is a target only if the run knows it. And `Ct` above a grid is no chlamydia.
        blocks[0].channel = (names[0] or "") if role_of(names[0] or "") is None else ""
        names = [known_target(blocks[0].channel, targets)]
    elif not all(names) and _names_recur(blocks):
        names = [name or (may_be_target(x.name) and x.name) or None for name, x in zip(names, blocks, strict=True)]
    if not all(names) or (len(blocks) > 1 and len(set(names)) == 1):
        return False
    for block, name in zip(blocks, names, strict=True):
        block.readings = [replace(reading, target=name) for reading in block.readings]
    return len(set(names)) == len(blocks) > 1


def _channel_of(block: Block, targets: Collection[str]) -> str | None:
    titles = (block.caption or block.name, block.sheet.name or "")
    return block.channel or next(filter(None, (channel_in(title, targets) for title in titles)), None)


def _names_recur(blocks: list[Block]) -> bool:
    """Whether the tables list the very same pools, as tables of one plate do."""
    names = {frozenset(reading.name for reading in block.readings) for block in blocks}
    return len(names) == 1 and any(names.pop()) and all(x.sheet is blocks[0].sheet and not x.is_grid for x in blocks)


def _refuse_own_report(book: Book, name: str) -> None:
    """A report's "negative" is a sample's status. Read as a new test of it, it would clear a reopened sample."""
    for sheet in book.sheets:
        if any({"Sample", "Status", "Basis"} <= set(row) for row in islice(sheet.rows.values(), 20)):
            raise PlannerError(
                f"{name} is a report, not test results. Use the stage's workbook or the instrument's file."
            )


def _read_blocks(contents: FileContents) -> tuple[str, list[Block]]:
    for format_name, read in INSTRUMENTS.items():
        if blocks := [block for block in read(contents) if block.readings and not _is_ignored(block, contents)]:
            return format_name, blocks
    blocks = [block for block in read_home_made(contents) if block.readings]
    return "grid" if all(block.is_grid for block in blocks) else "table", blocks


def _is_ignored(block: Block, contents: FileContents) -> bool:
    return bool(block.heading) and contents.answers.role_of(block.heading) is ColumnRole.IGNORE


def _holds_results(sheet: Sheet) -> bool:
    try:
        return bool(_read_blocks(FileContents([sheet], NO_ANSWERS))[1])
    except PlannerError:
        return any(has_results(table) for table in FileContents([sheet], NO_ANSWERS).tables)


def _without_repeats(blocks: list[Block]) -> list[Block]:
    """Drops a table that only repeats named readings. Unnamed ones may be another plate with the same results."""
    kept: list[Block] = []
    seen: set[tuple[object, ...]] = set()
    for block in blocks:
        facts = {(r.plate, r.well, r.name, r.target, r.state, r.value, r.not_amplified) for r in block.readings}
        if block.is_grid or not facts <= seen or not any(reading.name for reading in block.readings):
            kept.append(block)
        seen |= facts
    return kept


def _clash(blocks: list[Block]) -> bool:
    """Whether two blocks speak of the same well or pool, so that they cannot be parts of one list."""
    counts = Counter(
        key
        for block in blocks
        for key in {(r.name, r.target) if r.name else (r.plate, r.well, r.target) for r in block.readings}
    )
    return any(count > 1 for count in counts.values())


def _choose_sheets(book: Book, blocks: list[Block], answers: FileAnswers) -> list[Block]:
    sheets = list(dict.fromkeys(block.sheet for block in blocks))
    if len(sheets) == 1 or all(block.is_grid for block in blocks):
        return blocks
    placed = all(reading.name or reading.plate for block in blocks for reading in block.readings)
    if placed and not _clash(blocks):
        return blocks
    options = [*(sheet.label for sheet in sheets), ALL_SHEETS]
    name = choose(answers, Topic.SHEET, options, f"{book.file} has results on several sheets. Which should be read?")
    return [block for block in blocks if name in (ALL_SHEETS, block.sheet.label)]


def _choose_blocks(book: Book, blocks: list[Block], answers: FileAnswers) -> list[Block]:
    """Grids, and tables that go by well alone, are kept apart by name: each may be a plate of its own."""
    by_well_alone = any(not (reading.name or reading.plate) for block in blocks for reading in block.readings)
    has_grid = any(block.is_grid for block in blocks)
    apart = len(blocks) > 1 and (has_grid or (by_well_alone and (_clash(blocks) or _titled_apart(blocks))))
    if not apart and not (has_grid and Topic.BLOCK in answers.picks):
        return blocks
    named = dict(zip(_block_names(blocks), blocks, strict=True))
    if Topic.BLOCK in answers.picks:
        name = choose(
            answers, Topic.BLOCK, list(named), f"Which grid of {book.file} should be read?", blocks[0].sheet.label
        )
        named = {name: named[name]}
    for name, block in named.items():
        block.readings = [
            replace(reading, grid=name, plate=name if block.is_grid else reading.plate or name)
            for reading in block.readings
        ]
    return list(named.values())


def _titled_apart(blocks: list[Block]) -> bool:
    return len({(block.sheet, block.name) for block in blocks if block.name or block.sheet.name}) == len(blocks)


def _block_names(blocks: list[Block]) -> list[str]:
    on_sheet = Counter(block.sheet for block in blocks)
    titles = Counter(block.name for block in blocks)
    names = []
    for number, block in enumerate(blocks, start=1):
        if block.name and titles[block.name] == 1:
            names.append(block.name)
        elif len(on_sheet) > 1 and on_sheet[block.sheet] == 1:
            names.append(block.sheet.label)
        else:
            names.append(block.name or f"Grid {number}")
    return numbered_apart(names)
