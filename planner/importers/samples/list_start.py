"""The guess at where a sheet's lists start: under a known heading, or else by the look of their rows."""

from dataclasses import replace
from itertools import islice

from planner.importers.cells.sheet import Row, Sheet, quoted
from planner.importers.layout.grids import Grid
from planner.importers.layout.headings import ID_ROLES, Role, heading_key, resembles_id, role_of
from planner.importers.layout.numbers import is_number
from planner.importers.layout.tables import Table, find_tables, first_full_row, header_core, taught_headings
from planner.importers.samples.doubts import (
    ask_for_start,
    fits_as_heading,
    has_no_entries,
    may_be_a_setting,
    refuse_empty_form,
    refuse_ids_across,
    runs_across,
    said_of_first_row,
)
from planner.importers.samples.id_column import top
from planner.importers.samples.ids import CELLS_TO_JUDGE, has_digit, is_code, pattern_of
from planner.importers.samples.places import with_left_column
from planner.importers.samples.top_lines import filled, first_entry, is_setting, rack_named_by, top_lines
from planner.lab.model.file_answers import ColumnRole, FileAnswers, FirstRow, Topic
from planner.lab.model.wells import parse_well


def find_lists(sheet: Sheet, answers: FileAnswers, grids: list[Grid]) -> list[Table]:
    """The tables that have a heading for sample IDs."""
    if said_of_first_row(answers) == "sample" or has_no_entries(sheet):
        return []
    found = find_tables(sheet, lambda cells: _is_named(cells, answers) or _is_header(cells), answers)
    tables = _without_false_starts([x for x in found if not any(x.header_row in grid.rows for grid in grids)])
    tables = [table for table in tables if table.leave_out(grids) and table.rows]
    return list(map(with_left_column, _checked_start(tables[0]) if len(tables) == 1 else tables))


def _is_named(cells: Row, answers: FileAnswers) -> bool:
    """Whether the user has named one of these cells as the IDs' heading."""
    if not (answers.picks or answers.columns):  # the usual case, and asked of every row
        return False
    key = heading_key(answers.picks.get(Topic.ID_COLUMN, "")) or None
    return any(heading_key(cell) == key or answers.role_of(cell) is ColumnRole.NAME for cell in filled(cells))


def _is_header(cells: Row) -> bool:
    """Neither `S-017, Specimen` nor the title `Samples, 96` is one."""
    roles = list(filter(None, map(role_of, cells)))
    if ID_ROLES.isdisjoint(roles):
        return False
    first, *others = filled(header_core(cells))
    is_a_value = is_number if role_of(first) else has_digit
    judged = [first] if len(roles) >= 3 else [first, *others]  # among many known headings, `2026` is one too
    return not any(is_a_value(cell) for cell in judged if not role_of(cell))


def _strength(table: Table) -> tuple[int, bool]:
    """How many of its headings are known, and whether one of them can only mean the IDs."""
    return sum(role is not None for role in table.roles.values()), bool(table.having(Role.SAMPLE, Role.BARCODE))


def _without_false_starts(tables: list[Table]) -> list[Table]:
    """A title such as `Samples` or `Name, week 12` can pass for a header, and so can a sample called `Tube`."""
    kept = tables[:1]
    for table in tables[1:]:
        last = kept[-1]
        if last.headings.keys().isdisjoint(table.headings):
            kept.append(table)
        elif len(kept) == 1 and _is_title(last, table):
            kept = [table]
        elif _starts_anew(last, table):
            kept.append(table)
        else:
            last.rows += [table.header_row, *table.rows]
    return kept


def _is_title(early: Table, table: Table) -> bool:
    """Such as `Samples` above `Sample ID, Rack`, or `Name, Ann` with more lines of a form. No IDs stand under it."""
    lines = replace(early, rows=[row for row in early.rows if not is_setting(early.sheet.rows[row])])
    own, later = ([cell for x in each.having(*ID_ROLES) for cell in top(each, x)] for each in (lines, table))
    if len(early.rows) > 10 or any(is_code(x) or x.isdigit() or pattern_of(x) in map(pattern_of, later) for x in own):
        return False
    if early.rows != lines.rows and (not own or early.headings != table.headings):
        return _strength(table)[0] >= _strength(early)[0]
    return _strength(table) > _strength(early) or (not early.rows and _strength(table) == _strength(early))


def _starts_anew(last: Table, table: Table) -> bool:
    """It repeats the headings, has hardly any unknown ones, or stands after an empty row."""
    old, new = ([heading_key(text) for text in each.headings.values() if text] for each in (last, table))
    known, heads_old_ids = _strength(table)[0], any(table.roles.get(x) for x in last.having(*ID_ROLES))
    if table.header_row - 1 not in table.sheet.rows:
        return heads_old_ids or known >= 2
    return old == new or (heads_old_ids and known >= max(2, len(new) - 1))


def _checked_start(table: Table) -> list[Table]:
    """One known word may be a sample called Tube, a row label or a setting. Then there is no table, or it asks."""
    sheet, row, (known, is_plain) = table.sheet, table.header_row, _strength(table)
    if _is_named(sheet.rows[row], table.answers) or 2 * known > max(2, len(filled(sheet.rows[row]))):
        return [table]
    above = [sheet.cell(row - step, 0) or " " for step in (1, 2)]
    is_a_sample = known == 1 and not is_plain and " " not in "".join(above)
    if is_a_sample or runs_across(sheet):
        return []
    if said_of_first_row(table.answers) != "heading" and may_be_a_setting(sheet, row):
        return [_starting_at(sheet, *ask_for_start(sheet, row, table.answers), table.answers)]
    return [table]


def _starting_at(sheet: Sheet, row: int, is_heading: bool, answers: FileAnswers) -> Table:
    table = Table.under(sheet, row, answers)
    return (
        table if is_heading else Table(sheet, row - 1, dict.fromkeys(table.headings, ""), [row, *table.rows], answers)
    )


def guess_lists(sheet: Sheet, answers: FileAnswers) -> list[Table]:
    """A list without a known heading for the IDs."""
    row, cells = next(iter(sheet.rows.items()))
    in_one_line = len(sheet.rows) == 1 and all(has_digit(cell) and not parse_well(cell) for cell in filled(cells))
    if in_one_line and Topic.ID_COLUMN not in answers.picks:
        return [Table(sheet, row - 1, {column: ""}, [row]) for column, cell in enumerate(cells) if cell]
    refuse_ids_across(sheet)
    row, said = _first_row(sheet), said_of_first_row(answers)
    if said == "sample" or (said == "heading" and fits_as_heading(sheet, row)):
        return [_starting_at(sheet, row, said == "heading", answers)]
    if tables := _under_a_form(sheet, answers):
        return tables
    refuse_empty_form(sheet)
    if may_be_a_setting(sheet, row):
        return [_starting_at(sheet, *ask_for_start(sheet, row, answers), answers)]
    return [_starting_at(sheet, row, _is_heading(sheet, row, answers), answers)]


def _under_a_form(sheet: Sheet, answers: FileAnswers) -> list[Table]:
    """A list whose heading for the IDs is only nearly one that is known."""
    for row, cells in islice(sheet.rows.items(), min(100, len(sheet.rows) - 1)):
        is_near = any(map(resembles_id, cells)) and not any(map(is_number, cells))
        if is_near and (tables := _checked_start(Table.under(sheet, row, answers))):
            return tables
    return []


def _first_row(sheet: Sheet) -> int:
    """The first of the usual width, which may hold the headings. A rack scan starts below its settings."""
    entry, last = first_entry(sheet), sheet.rows.get(max(top_lines(sheet), default=-1), [])
    if is_setting(last) and (parse_well(sheet.cell(entry, 0)) == "A1" or has_digit(rack_named_by(last) or "")):
        return entry
    return first_full_row(sheet, lambda cells: cells is sheet.rows.get(entry))


def _is_heading(sheet: Sheet, first: int, answers: FileAnswers) -> bool:
    """It asks about a row that stands out from the others."""
    cells = filled(sheet.rows[first])
    below = ["".join(own) for row, own in islice(sheet.rows.items(), CELLS_TO_JUDGE) if row > first]
    if not below or first == first_entry(sheet):
        return False
    if (len(cells) > 1 and any(map(role_of, cells))) or taught_headings(cells, answers):
        return True
    stands_out = not has_digit("".join(cells)) or (" " in cells[0] and not any(" " in row for row in below))
    if stands_out and sum(map(has_digit, below)) >= 0.9 * len(below):
        question = f"{sheet.title} starts with {quoted(', '.join(cells))}. Is that a heading or a sample?"
        raise FirstRow(question, ("heading", "sample"), sheet.label, first)
    return False
