"""Finds the lists and plate maps in a sheet, and the column that holds the IDs."""

import re
from itertools import islice

from planner.importers.cells.sheet import Row, Sheet, cell_at, quoted
from planner.importers.layout.grids import Grid, find_grids
from planner.importers.layout.headings import ID_ROLES, Role, heading_key, resembles_id, role_of
from planner.importers.layout.numbers import is_number
from planner.importers.layout.positions import WellColumns
from planner.importers.layout.tables import Table, find_tables, guess_table, header_core, rows_above, taught_headings
from planner.importers.questions import choose
from planner.importers.samples.ids import NO_READ, NO_TUBE, pattern_of
from planner.importers.samples.places import evoware_scan, with_index_of_wells
from planner.importers.words import plain
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import ColumnRole, FileAnswers, Topic
from planner.lab.model.wells import parse_well

_QUANTITY = re.compile(r"\b(vol|volumes?|volumen|conc|concentrations?|konzentration|[uμm]l|ng|dilutions?)\b")
_RACK_CAPTION = re.compile(r"(rack|plate|box) (\S*\d\S*|[a-z])", re.IGNORECASE)
_PERSONAL = ("name", "nom", "nombre")
_CELLS_TO_JUDGE = 500


def find_maps(sheet: Sheet) -> tuple[list[Grid], set[int]]:
    """The grids that hold IDs, and the rows of all grids, those with volumes or concentrations too."""
    grids = find_grids(sheet) if len(sheet.rows) < 60_000 else []
    return [grid for grid in grids if grid.values and not _holds_quantities(grid)], {r for g in grids for r in g.rows}


def _holds_quantities(grid: Grid) -> bool:
    values = grid.values
    if 2 * sum(map(is_number, values)) <= len(values):
        return False
    captions = plain(f"{grid.corner} {grid.title} {grid.label} {grid.sheet.name or ''}")
    fractions = sum(not value.isdigit() and "E+" not in value.upper() for value in values if is_number(value))
    return bool(_QUANTITY.search(captions)) or 2 * fractions > len(values) or 4 * len(set(values)) < len(values)


def find_lists(sheet: Sheet, answers: FileAnswers, grid_rows: set[int]) -> list[Table]:
    """The tables that have a heading for sample IDs."""
    chosen = heading_key(answers.picks.get(Topic.ID_COLUMN, ""))
    taught = ColumnRole.NAME in answers.columns.values()

    def is_header(cells: Row) -> bool:
        if taught and any(answers.role_of(cell) is ColumnRole.NAME for cell in cells if cell):
            return True
        roles = [role for role in map(role_of, cells) if role]
        if ID_ROLES.isdisjoint(roles) and not (chosen and chosen in map(heading_key, cells)):
            return False
        # Neither `S-017, Specimen` nor the title `Samples, 96` is a header.
        core = [cell for cell in header_core(cells) if cell]
        others = [cell for cell in core if not role_of(cell)]
        if role_of(core[0]):
            return len(roles) >= 3 or not any(map(is_number, others))
        return not _has_digit(core[0]) and (len(roles) >= 3 or not any(map(_has_digit, others)))

    if answers.picks.get(Topic.FIRST_ROW, "").casefold() == "sample" or _is_all_fields(sheet):
        return []
    tables = _without_false_starts([t for t in find_tables(sheet, is_header, answers) if t.header_row not in grid_rows])
    if len(tables) == 1 and not chosen and not taught and _is_an_entry(tables[0]):
        return []
    for table in tables if grid_rows else ():
        if table.headings.keys() & {column for grid in find_grids(sheet) for column in grid.columns}:
            table.rows = [row for row in table.rows if row not in grid_rows]
    return [with_index_of_wells(table) for table in tables if table.rows]


def _is_all_fields(sheet: Sheet) -> bool:
    """Nothing but lines such as `Date, 3 May` and `Plate barcode, P17`: the top of a list that has no tubes."""
    return len(sheet.rows) > 2 and all(
        len(cells) == 2 and (role_of(cells[0]) or resembles_id(cells[0])) and not _has_digit(cells[0])
        for cells in sheet.rows.values()
    )


def _is_an_entry(table: Table) -> bool:
    """Whether the only heading is a loose word, such as `Tube`, in the middle of a list without headings."""
    above = [table.sheet.rows.get(table.header_row - step, [" "])[0] for step in (1, 2)]
    return _known(table) == 1 and bool(table.having(Role.NAME)) and not any(" " in text for text in above)


def _without_false_starts(tables: list[Table]) -> list[Table]:
    """A title such as `Samples` or `Name, week 12` can pass for a header, and so can a sample called `Tube`."""
    kept: list[Table] = []
    for table in tables:
        last = kept[-1] if kept else None
        if last and last.headings.keys() & table.headings.keys():
            if len(kept) == 1 and _is_title(last, table):
                kept.pop()
            elif not _starts_anew(last, table):
                last.rows += [table.header_row, *table.rows]
                continue
        kept.append(table)
    return kept


def _known(table: Table) -> int:
    return sum(role is not None for role in table.roles.values())


def _after_gap(table: Table) -> bool:
    return table.header_row - 1 not in table.sheet.rows


def _is_title(early: Table, table: Table) -> bool:
    if len(early.rows) > 10 or _has_ids(early, table):
        return False
    early_is_plain, is_plain = (bool(each.having(Role.SAMPLE, Role.BARCODE)) for each in (early, table))
    if not early.rows and (_after_gap(table) or is_plain) and _known(table) >= _known(early):
        return True
    return _known(table) > _known(early) or (is_plain and not early_is_plain and _known(early) == 1)


def _starts_anew(last: Table, table: Table) -> bool:
    keys = [[heading_key(heading) for heading in each.headings.values() if heading] for each in (last, table)]
    if keys[0] == keys[1]:
        return True
    heads_old_ids = any(table.roles.get(column) for column in last.having(*ID_ROLES))
    if _after_gap(table):
        return heads_old_ids or _known(table) >= 2
    return heads_old_ids and _known(table) >= max(2, len(keys[1]) - 1)


def _has_digit(text: str) -> bool:
    return any(map(str.isdigit, text))


def _has_ids(early: Table, table: Table) -> bool:
    patterns = {
        pattern_of(cell) for column in table.having(*ID_ROLES) for cell in table.values(column, _CELLS_TO_JUDGE)
    }
    return any(pattern_of(cell) in patterns for column in early.having(*ID_ROLES) for cell in early.values(column))


def guess_lists(sheet: Sheet, answers: FileAnswers) -> list[Table]:
    """A list without a known heading for the IDs."""
    if len(sheet.rows) == 1:
        ((row, cells),) = sheet.rows.items()
        if Topic.ID_COLUMN not in answers.picks and all(
            _has_digit(cell) and not parse_well(cell) for cell in cells if cell
        ):
            return [
                Table(sheet, row - 1, {column: ""}, [row]) for column, cell in enumerate(cells) if cell
            ]  # side by side
        if any(role_of(cell) in ID_ROLES for cell in cells) and Topic.FIRST_ROW not in answers.picks:
            raise _no_entries(sheet)
    if Topic.FIRST_ROW not in answers.picks:
        if table := evoware_scan(sheet, answers) or _under_a_form(sheet, answers):
            return [table]
        if _is_an_empty_form(sheet) or _is_all_fields(sheet):
            raise _no_entries(sheet)
    table = guess_table(sheet, lambda cells: _has_digit("".join(cells)) and _is_like_the_rest(sheet, cells))
    first = table.header_row if any(table.headings.values()) else table.rows[0]
    cells, rest = sheet.rows[first], [row for row in table.rows if row > first]
    if _first_row_is_heading(sheet, first, rest, answers):
        return [Table(sheet, first, {column: cell_at(cells, column) for column in table.headings}, rest, answers)]
    return [Table(sheet, first - 1, dict.fromkeys(table.headings, ""), [first, *rest], answers)]


def _no_entries(sheet: Sheet) -> PlannerError:
    return PlannerError(f"{sheet.title} has headings but no samples. Enter one ID per row below them.")


def _is_an_empty_form(sheet: Sheet) -> bool:
    last = sheet.rows[next(reversed(sheet.rows))]
    if len(last) < 2 or not any(map(resembles_id, last)):
        return False
    return not any(_has_digit("".join(cells)) for cells in sheet.rows.values())


def _under_a_form(sheet: Sheet, answers: FileAnswers) -> Table | None:
    """A list whose heading for the IDs is only nearly one that is known."""
    for row, cells in islice(sheet.rows.items(), 100):
        if any(map(resembles_id, cells)) and not any(map(is_number, cells)) and row < next(reversed(sheet.rows)):
            rest = [number for number in sheet.rows if number > row]
            width = max(len(cells), *(len(sheet.rows[number]) for number in rest[:_CELLS_TO_JUDGE]))
            return Table(sheet, row, {column: cell_at(cells, column) for column in range(width)}, rest, answers)
    return None


def _is_like_the_rest(sheet: Sheet, cells: Row) -> bool:
    """Whether a row with few cells is still data, and not a title."""
    patterns = {pattern_of(cell) for other in islice(sheet.rows.values(), 50) if other is not cells for cell in other}
    return any(parse_well(cell) or (_has_digit(cell) and pattern_of(cell) in patterns) for cell in cells)


def _first_row_is_heading(sheet: Sheet, first: int, rest: list[int], answers: FileAnswers) -> bool:
    cells = [cell for cell in sheet.rows[first] if cell]
    if Topic.FIRST_ROW not in answers.picks:
        below = ["".join(sheet.rows[row]) for row in rest[:_CELLS_TO_JUDGE]]
        has_digit = _has_digit("".join(cells))
        if not below or (has_digit and _is_like_the_rest(sheet, sheet.rows[first])):
            return False
        if (len(cells) > 1 and any(map(role_of, cells))) or taught_headings(cells, answers):
            return True
        stands_out = not has_digit or (" " in cells[0] and not any(" " in row for row in below))
        if not stands_out or sum(map(_has_digit, below)) < 0.9 * len(below):
            return False
    question = f"{sheet.title} starts with {quoted(', '.join(cells))}. Is that a heading or a sample?"
    return choose(answers, Topic.FIRST_ROW, ["heading", "sample"], question, sheet.label) == "heading"


def find_id_column(table: Table, wells: WellColumns | None, answers: FileAnswers) -> int:
    filled = [column for column in table.filled_columns() if not (wells and column in wells.columns)]
    if Topic.ID_COLUMN in answers.picks:
        return table.choose_column(answers, Topic.ID_COLUMN, filled or table.headings, "the sample IDs")
    likely = table.having(Role.SAMPLE, Role.BARCODE) or table.having(Role.NAME)
    likely = [column for column in likely if column in filled] or likely[:1]
    if not any(map(table.is_taught, likely)):
        nearly = [x for x in filled if table.roles[x] is None and resembles_id(table.headings[x])]
        named = [x for x in table.having(Role.NAME) if x in filled and heading_key(table.headings[x]) not in _PERSONAL]
        nearly = [x for x in nearly if not _repeats(table, x)] or nearly
        real = ([x for x in columns if _may_hold_ids(table, x)] for columns in (likely, nearly, named))
        likely = next(filter(None, real), likely)
    if len(likely) > 1:
        # The documented heading settles it, and a bare `Name` beside any other ID is a person's.
        keys = {column: heading_key(table.headings[column]) for column in likely}
        documented = [column for column in likely if keys[column] == "sample" and "sampleid" not in keys.values()]
        likely = documented or [column for column in likely if keys[column] not in _PERSONAL] or likely
    if not likely:
        unknown = [column for column in filled if table.roles[column] is None] or filled or list(table.headings)
        likely = [
            column for column in unknown if not _repeats(table, column) and not table.counts_rows(column)
        ] or unknown
    is_plain = len(likely) == 1 and table.roles[likely[0]] not in (
        Role.VOLUME,
        Role.PROBABILITY,
        Role.TEST_ALONE,
        Role.PLATE,
    )
    return likely[0] if is_plain else table.choose_column(answers, Topic.ID_COLUMN, likely, "the sample IDs")


def _may_hold_ids(table: Table, column: int) -> bool:
    """Barcodes that were all unreadable are no reason to take another column for them."""
    return table.tells_rows_apart(column) or any(cell.lower() in NO_READ for cell in table.values(column, 1))


def find_unheaded_rack(table: Table, wells: WellColumns, id_column: int) -> int | None:
    """In a scan without headings, the column that keeps repeated positions apart, or a third one that never changes."""
    others = [x for x in table.filled_columns() if x != id_column and x not in wells.columns and not table.headings[x]]
    rows = [table.sheet.rows[row] for row in table.rows]
    if len({wells.text(cells) for cells in rows}) == len(rows):
        constant = len(others) == 1 and len(rows) > 1 and len({cell_at(cells, others[0]) for cells in rows}) == 1
        return others[0] if constant else None
    for column in others:
        places = {(cell_at(cells, column), wells.text(cells)) for cells in rows}
        if _repeats(table, column) and len(places) == len(rows):
            return column
    return None


def _repeats(table: Table, column: int) -> bool:
    cells = [cell for cell in table.values(column, _CELLS_TO_JUDGE) if cell.lower() not in NO_READ | NO_TUBE]
    return len(cells) > 1 and 2 * len(set(cells)) <= len(cells)


def rack_in_title(table: Table) -> str | None:
    """From a line such as `Rack ID: R17` or `Rack 2` above the headings."""
    above = range(table.header_row - 1, max(table.header_row - 6, -1), -1)
    return next(filter(None, (rack_named_by(table.sheet.rows.get(row, [])) for row in above)), None)


def rack_named_by(cells: Row) -> str | None:
    filled = [cell for cell in cells if cell]
    parts = re.split(r"\s*[:=]\s*", filled[0], maxsplit=1) if len(filled) == 1 else filled
    if len(parts) == 2 and role_of(parts[0]) is Role.PLATE and parts[1] and not role_of(parts[1]):
        return str(parts[1])
    return str(filled[0]) if len(filled) == 1 and _RACK_CAPTION.fullmatch(filled[0]) else None


def samples_above(table: Table, id_column: int) -> list[int]:
    """Rows above the headings whose ID looks like those below, as after sorting a list together with its headings."""
    patterns = {pattern_of(cell) for cell in table.values(id_column, _CELLS_TO_JUDGE)}

    above = ((row, cells) for row, cells in rows_above(table) if not rack_named_by(cells))
    return [row for row, cells in above if pattern_of(cell_at(cells, id_column)) in patterns]
