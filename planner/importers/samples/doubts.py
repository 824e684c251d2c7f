"""Stops where the guess at a list's first row is in doubt, and lets the user say where the list starts."""

import re
from itertools import islice

from planner.importers.cells.sheet import Row, Sheet, cell_at, quoted
from planner.importers.layout.headings import ID_ROLES, heading_key, resembles_id, role_of
from planner.importers.samples.ids import has_digit, is_code, shape_of
from planner.importers.samples.top_lines import filled, is_setting, top_lines
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import HEADINGS_IN_ROW, FileAnswers, FirstRow, Topic
from planner.lab.model.wells import parse_well

_NO_HEADING = re.compile(r"(?i)\d|^# .*: |\b(ntc|[pn]c|blank|water|control|ctrl|neg\w*|pos|positive|total|price)\b")


def said_of_first_row(answers: FileAnswers) -> str:
    return " ".join(answers.picks.get(Topic.FIRST_ROW, "").casefold().split())


def fits_as_heading(sheet: Sheet, row: int) -> bool:
    """The answer `heading` holds for every file, but it may have been meant for another."""
    first, second = sheet.cell(row, 0), sheet.cell(row + 1, 0)
    is_an_entry = has_digit(first) and shape_of(first) == shape_of(second)
    return not is_an_entry and not (is_setting(sheet.rows[row]) and may_be_a_setting(sheet, row))


def may_be_a_setting(sheet: Sheet, row: int) -> bool:
    """Whether the row that was taken for the list's first may only stand above it."""
    lines = [x for x in top_lines(sheet) if x >= row]
    later = [x for x in lines if x > row]
    entries = {x: cells for x, cells in islice(sheet.rows.items(), 100) if x > max(later, default=row)}
    if any(is_setting(sheet.rows[x]) for x in lines):
        return bool(later) or not _heads_the_entries(sheet, row)
    if not entries or len(filled(sheet.rows[row])) < 2:
        return False
    has_a_gap = min(entries) - row > len(later) + 1
    if _wells_stand_under_ids(sheet.rows[row], list(entries.values()), has_a_gap=has_a_gap):
        return True
    return bool(later) and _may_head([sheet.rows[x] for x in later], list(entries.values()), has_a_gap=has_a_gap)


def _heads_the_entries(sheet: Sheet, row: int) -> bool:
    """`Rack, Animal` looks like a setting. It is a heading, unless wells or IDs stand under its first word."""
    first, second = sheet.cell(row + 1, 0), sheet.cell(row + 2, 0)
    if not first or "A1" in (parse_well(first), parse_well(sheet.cell(row + 1, 1))):
        return False
    return _may_be_headings(sheet.rows[row]) and (first == second or not is_code(first))


def _wells_stand_under_ids(cells: Row, entries: list[Row], *, has_a_gap: bool) -> bool:
    """As when `Sample, Serum` or `Name, Ann` stands above a rack scan."""
    if entries[0][0] not in ("A1", "A01") or len(entries[0]) < 2 or role_of(cells[0]) not in ID_ROLES:
        return False
    is_apart = has_a_gap or len(filled(cells)) != len(filled(entries[0]))
    return is_apart or heading_key(cells[0]) == "name" or any(is_code(cell_at(each, 1)) for each in entries)


def _may_head(lines: list[Row], entries: list[Row], *, has_a_gap: bool) -> bool:
    """Whether the last of the lines is as wide as the entries, in words that stand nowhere else."""
    cells = filled(lines[-1])
    is_unlike = len(cells) == len(filled(entries[0])) and all(map(set(cells).isdisjoint, [*lines[:-1], *entries]))
    return is_unlike and _may_be_headings(cells) and (has_a_gap or any(map(role_of, cells)))


def _may_be_headings(cells: Row) -> bool:
    """Not with a digit, nor with the word for a control or a sum."""
    return not _NO_HEADING.search(" ".join(cells))


def ask_for_start(sheet: Sheet, row: int, answers: FileAnswers) -> tuple[int, bool]:
    """The list's first row, and whether that holds headings. `row` is the guess.

    An option quotes the file's own label, so a profile can keep the answer, and it fits no list of another form.
    """
    lines = [row, *(x for x in top_lines(sheet) if x > row)]
    starts = {}
    for x in reversed(lines):
        below = next(y for y in sheet.rows if y > x)
        label = re.sub(r"\W+", " ", filled(sheet.rows[x])[0].split(":")[0])[:30].strip()
        starts[f"first sample in row {below + 1} (below {label})"] = below, False
        starts[f"{HEADINGS_IN_ROW} {x + 1} ({label})"] = x, True
    starts[f"first sample in row {row + 1}"] = row, False
    said = said_of_first_row(answers)
    if option := next((option for option in starts if option.casefold() == said), None):
        return starts[option]
    line = quoted(", ".join(filled(sheet.rows[row])))
    question = (
        f"{sheet.title} has {line} in row {row + 1}. That may be a note above the list. Where does the list start?"
    )
    other = " Your answer does not fit this list. If it was for another file, add the files one at a time."
    raise FirstRow(question + other * bool(said), list(starts), sheet.label, row)


def runs_across(sheet: Sheet) -> bool:
    """`Sample, S-1, S-2`, with row labels such as `Volume` below it."""
    rows = [cells for cells in map(filled, islice(sheet.rows.values(), 50)) if len(cells) > 1]
    across = (cells for cells in rows if len(cells) > 2 and role_of(cells[0]) in ID_ROLES)
    return any(all(map(is_code, cells[1:])) for cells in across) and not any(has_digit(cells[0]) for cells in rows)


def refuse_ids_across(sheet: Sheet) -> None:
    if runs_across(sheet):
        raise PlannerError(
            f"{sheet.title} has its IDs across a row. Give each sample a row of its own: in Excel, copy the cells and "
            "paste them with Transpose. If that row holds headings, name the ID column."
        )


def has_no_entries(sheet: Sheet) -> bool:
    """Nothing but lines such as `Date, 3 May` and `Plate barcode, P17`."""
    lines = sheet.rows.values()
    return len(lines) > 2 and all(len(x) == 2 and (role_of(x[0]) or resembles_id(x[0])) for x in lines)


def refuse_empty_form(sheet: Sheet) -> None:
    last = next(reversed(sheet.rows.values()))
    is_a_heading = any(resembles_id(cell) or (len(sheet.rows) == 1 and role_of(cell) in ID_ROLES) for cell in last)
    if has_no_entries(sheet) or (is_a_heading and not has_digit("".join(last))):
        raise PlannerError(f"{sheet.title} has headings but no samples. Enter one ID per row below them.")
