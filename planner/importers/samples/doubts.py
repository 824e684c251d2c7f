"""Stops where the guess at a list's first row is in doubt, and lets the user say where the list starts."""

from itertools import islice

from planner.importers.cells.sheet import Sheet, cell_at, quoted
from planner.importers.layout.headings import ID_ROLES, resembles_id, role_of
from planner.importers.samples.ids import has_digit, is_code
from planner.importers.samples.top_lines import filled, is_setting, may_be_headings, top_lines
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import FileAnswers, FirstRow, Topic, starting_in


def said_of_first_row(answers: FileAnswers) -> str:
    return " ".join(answers.picks.get(Topic.FIRST_ROW, "").casefold().split())


def may_be_a_setting(sheet: Sheet, row: int) -> bool:
    """Whether a rack scan follows the row, or the last line above the entries is unlike them."""
    later = [x for x in top_lines(sheet) if x > row]
    cells = filled(sheet.rows[last := max(later, default=row)])
    entries = {x: own for x, own in islice(sheet.rows.items(), 100) if x > last}
    if not entries or len(filled(sheet.rows[row])) < 2:
        return False
    first = entries[min(entries)]
    is_a_scan = first[0] in ("A1", "A01") and len(cell_at(first, 1)) > 2 and has_digit(first[1])
    if is_a_scan and any(role_of(sheet.cell(x, 0)) in ID_ROLES for x in (row, last)):
        return True
    is_unlike = len(cells) == len(filled(first)) and all(map(set(cells).isdisjoint, entries.values()))
    stands_apart = min(entries) - row > len(later) + 1
    return bool(later) and is_unlike and may_be_headings(cells) and (stands_apart or any(map(role_of, cells)))


def ask_for_start(sheet: Sheet, row: int, answers: FileAnswers) -> tuple[int, bool]:
    """The list's first row, and whether that holds headings. `row` is the guess."""
    lines = [row, *(x for x in top_lines(sheet) if x > row)]
    entry = next(x for x in sheet.rows if x > lines[-1])
    lines = [x for x in lines if x == row or not is_setting(sheet.rows[x])]
    starts = {starting_in(x, is_heading=True): (x, True) for x in lines}
    starts |= {starting_in(x, is_heading=False): (x, False) for x in (*lines, entry)}
    if start := starts.get(said_of_first_row(answers)):
        return start
    line = quoted(", ".join(filled(sheet.rows[row])))
    question = f"{sheet.title} has {line} in row {row + 1}, which may be a setting. Where does the list start?"
    raise FirstRow(question, list(starts), sheet.label, row)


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
