"""Finds tables by their headings: under titles, below one another or side by side."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

from planner.importers.cells.sheet import Row, Sheet, cell_at, column_letters
from planner.importers.layout.headings import ID_ROLES, RESULT_ROLES, Role, family_of, heading_key, role_of
from planner.importers.layout.numbers import is_number
from planner.importers.questions import choose, numbered_apart
from planner.importers.words import is_spelled_call, plain
from planner.lab.model.file_answers import NO_ANSWERS, ColumnRole, FileAnswers, Topic
from planner.lab.model.readings import State

if TYPE_CHECKING:
    from planner.importers.layout.grids import Grid
    from planner.importers.layout.positions import WellColumns

HeaderTest = Callable[[Row], bool]

_SECTION = re.compile(r"\[[A-Za-z][A-Za-z ]+]")
_FOOTER = re.compile(
    r"(#\s|.*:$|(grand )?(total|totals|sum|summe|gesamt|count|anzahl|mean|average|mittelwert|tube count|rack id"
    r"|end of \w+"
    r"|operator|date|datum|signed|signature|notes?|source|page|(number|no\.?) of \w+|\d+ (samples|rows|records|tubes)"
    r"|(checked|prepared|reviewed|approved|exported|printed|generated|created)( by| on| at| from)?)(\s*[:=]|\s|$))"
)
_STARTS_A_TABLE = ID_ROLES | {Role.POOL, Role.WELL}
# A heading shows itself within these rows, or after a gap. Beyond them, rows are not examined cell by cell.
_ROWS_EXAMINED = 3000
_WIDEST = 200
_UNIT = re.compile(r"-|%|\([^\d+-]+\)|\[[^\d+-]+]|[uµμm][lL]|cycles|units?|text")
_CELLS_TO_JUDGE = 500

TAUGHT_ROLES = {
    ColumnRole.WELL: Role.WELL,
    ColumnRole.NAME: Role.SAMPLE,
    ColumnRole.TARGET: Role.TARGET,
    ColumnRole.RESULT: Role.CALL,
    ColumnRole.CT: Role.CT,
    ColumnRole.SIGNAL: Role.SIGNAL,
    ColumnRole.NUMBER: Role.NUMBER,
    ColumnRole.IGNORE: Role.OTHER,
    ColumnRole.RACK: Role.PLATE,
    ColumnRole.VOLUME: Role.VOLUME,
    ColumnRole.PROBABILITY: Role.PROBABILITY,
    ColumnRole.TEST_ALONE: Role.TEST_ALONE,
    ColumnRole.COUNT: Role.OTHER,
}
# Giving a column one of these roles takes it from the columns that have it by their heading.
_ONE_COLUMN_EACH = {
    role: frozenset({own}) for role, own in TAUGHT_ROLES.items() if own not in (*RESULT_ROLES, Role.OTHER)
} | {ColumnRole.NAME: ID_ROLES | {Role.POOL}, ColumnRole.WELL: frozenset({Role.WELL, Role.ROW, Role.COLUMN})}


@dataclass(eq=False)
class Table:
    sheet: Sheet
    header_row: int  # the row above the first, where the table has no headings
    headings: dict[int, str]  # by column; "" where a column has none
    rows: list[int] = field(default_factory=list)
    answers: FileAnswers = NO_ANSWERS
    # Its reader fills in the rest.
    known: set[int] = field(default_factory=set)  # the columns that its instrument writes
    read_as: dict[int, ColumnRole] = field(default_factory=dict)
    wells: "WellColumns | None" = None
    targets: dict[int, str] = field(default_factory=dict)  # of the columns of results that have their own
    words_read: dict[str, State | None] = field(default_factory=dict)

    @classmethod
    def under(cls, sheet: Sheet, header_row: int, answers: FileAnswers) -> "Table":
        """All the rest of the sheet."""
        rows = [row for row in sheet.rows if row > header_row]
        width = max(len(sheet.rows[row]) for row in (header_row, *rows[:_CELLS_TO_JUDGE]))
        return cls(sheet, header_row, {x: sheet.cell(header_row, x) for x in range(width)}, rows, answers)

    def leave_out(self, grids: Iterable["Grid"]) -> bool:
        """Takes out the rows of the grids in its columns. False if its headings are among them."""
        taken = {row for grid in grids if not grid.columns.isdisjoint(self.headings) for row in grid.rows}
        self.rows = [row for row in self.rows if row not in taken]
        return self.header_row not in taken

    @cached_property
    def usual_roles(self) -> dict[int, Role | None]:
        return {column: role_of(heading) for column, heading in self.headings.items()}

    @cached_property
    def roles(self) -> dict[int, Role | None]:
        """By the headings, except where the user has said otherwise."""
        roles = dict(self.usual_roles)
        for column, taught in self._taught.items():
            rivals = _ONE_COLUMN_EACH.get(taught, frozenset())
            roles |= {other: Role.OTHER for other, role in roles.items() if role in rivals}
            keeps_own = taught is ColumnRole.NAME and self.usual_roles[column] in rivals
            roles[column] = self.usual_roles[column] if keeps_own else TAUGHT_ROLES[taught]
        return roles

    @cached_property
    def _taught(self) -> dict[int, ColumnRole]:
        labels = self.labels if self.answers.columns else {}
        return {column: role for column, label in labels.items() if (role := self.answers.role_of(label))}

    def is_taught(self, column: int) -> bool:
        return column in self._taught

    def know(self, headings: str) -> None:
        """Takes the list of an instrument's headings, with commas between them."""
        families = set(map(family_of, headings.split(",")))
        self.known |= {column for column, text in self.headings.items() if text and family_of(text) in families}

    def picked(self, topic: Topic) -> int | None:
        pick = self.answers.picks.get(topic, "").strip().casefold()
        return next((column for column, label in self.labels.items() if label.casefold() == pick), None)

    def is_ignored(self, column: int) -> bool:
        return self._taught.get(column) is ColumnRole.IGNORE

    def counts_rows(self, column: int) -> bool:
        cells = [cell.removesuffix(".0") for cell in self.values(column, _CELLS_TO_JUDGE)]
        return len(cells) > 1 and cells == [str(number + 1) for number in range(len(cells))]

    def tells_rows_apart(self, column: int) -> bool:
        """Whether it could hold IDs: it is neither a counter nor a constant."""
        cells = self.values(column, _CELLS_TO_JUDGE)
        return not self.counts_rows(column) and (len(cells) < 2 or len(set(cells)) > 1)

    @cached_property
    def labels(self) -> dict[int, str]:
        """A distinct name for each column, for questions and for the report."""
        names = [" ".join(text.split()) or f"Column {column_letters(column)}" for column, text in self.headings.items()]
        return dict(zip(self.headings, numbered_apart(names), strict=True))

    def having(self, *roles: Role) -> list[int]:
        return [column for column, role in self.roles.items() if role in roles]

    def having_no_role(self) -> list[int]:
        return [column for column, role in self.roles.items() if role is None]

    def first(self, *roles: Role) -> int | None:
        """The first column with the earliest of `roles` that the table has."""
        return next((column for role in roles for column in self.having(role)), None)

    def headed(self, *headings: str) -> int | None:
        keys = {
            heading_key(text): column for column, text in reversed(self.headings.items()) if not self.is_ignored(column)
        }
        return next((keys[key] for key in map(heading_key, headings) if key in keys), None)

    def values(self, column: int, limit: int | None = None) -> list[str]:
        """The column's cells that are not empty."""
        cells = (cell_at(self.sheet.rows[row], column) for row in self.rows)
        return list(islice(filter(None, cells), limit))

    def filled_columns(self) -> list[int]:
        return [column for column in self.headings if self.values(column, 1)]

    def choose_column(self, answers: FileAnswers, topic: Topic, likely: Iterable[int], holds: str) -> int:
        """Every column is offered, the likely ones first."""
        columns = {self.labels[column]: column for column in (*likely, *self.labels)}
        options = list(columns)
        question = f"Which column of {self.sheet.title} holds {holds}?"
        return columns[choose(answers, topic, options, question, self.sheet.label)]


def find_tables(sheet: Sheet, is_header: HeaderTest, answers: FileAnswers = NO_ANSWERS) -> list[Table]:
    """A table runs past empty rows, up to a `[Section]` line or the next header in the same columns."""
    tables: list[Table] = []
    current: list[Table] = []
    seen_headings: set[str] = set()
    examine_until = _ROWS_EXAMINED
    previous = -1
    for index, (number, cells) in enumerate(sheet.rows.items()):
        if number > previous + 1:
            examine_until = max(examine_until, index + 5)
        previous = number
        if len(cells) == 1 and cells[0].startswith("[") and _is_section(sheet, number, current):
            current, examine_until = [], index + 5
            continue
        started: list[Table] = []
        examined = index < examine_until or not seen_headings.isdisjoint(cells)
        if examined and is_header(cells) and not _continues(cells, current):
            started = _start_tables(sheet, number, current, is_header)
            current = [old for old in current if not any(old.headings.keys() & new.headings.keys() for new in started)]
            seen_headings.update(cell for cell in cells if role_of(cell))
        for table in current:
            table.rows.append(number)
        if started:
            current += started
            tables += started
    for table in tables:
        table.answers = answers
        _fit_to_rows(table, tables)
    return tables


def first_full_row(sheet: Sheet, is_data: Callable[[Row], bool]) -> int:
    """The first that has the usual width, or is data though it is shorter."""
    top = list(islice(sheet.rows.items(), 500))
    widths = Counter(sum(map(bool, cells)) for _, cells in top)
    usual = max(widths, key=lambda width: (widths[width], width))
    return next(number for number, cells in top if sum(map(bool, cells)) >= usual or is_data(cells))


def guess_table(sheet: Sheet, is_data: Callable[[Row], bool], answers: FileAnswers = NO_ANSWERS) -> Table:
    """The sheet as one table, where no heading is known."""
    first = sheet.rows[start := first_full_row(sheet, is_data)]
    rows = [number for number in sheet.rows if number >= start]
    columns = range(min(max(len(sheet.rows[number]) for number in rows), _WIDEST))
    if is_data(first):
        return Table(sheet, start - 1, dict.fromkeys(columns, ""), rows, answers)
    return Table(sheet, start, {column: cell_at(first, column) for column in columns}, rows[1:], answers)


def taught_headings(cells: Row, answers: FileAnswers) -> int:
    """How many of the cells are headings that the user has given a use."""
    roles = (answers.role_of(cell) for cell in set(cells[:_WIDEST]) if cell) if answers.columns else ()
    return sum(role not in (None, ColumnRole.IGNORE) for role in roles)


def is_footer(cells: Row) -> bool:
    """A line such as `Total: 96` or `Checked by`."""
    return _FOOTER.match(plain(next(filter(None, cells), "")[:60])) is not None


def header_core(cells: Row) -> Row:
    """The stretch of a row around its known headings, without the cells of a table that stands beside it."""
    known = _known_columns(cells)
    if not known:
        return cells
    start = max((column + 1 for column in range(known[0]) if not cells[column]), default=0)
    end = next((column for column in range(known[-1], len(cells)) if not cells[column]), len(cells))
    return cells[start:end]


def rows_above(table: Table) -> list[tuple[int, Row]]:
    first = table.header_row + (not any(table.headings.values()))
    return [(number, cells) for number, cells in islice(table.sheet.rows.items(), 1000) if number < first]


def _known_columns(cells: Row) -> list[int]:
    """`Pos` with no heading next to it is a result in the neighbouring table."""
    known = [column for column, cell in enumerate(cells) if role_of(cell)]
    return [x for x in known if not is_spelled_call(cells[x]) or x - 1 in known or x + 1 in known]


def _is_section(sheet: Sheet, number: int, current: list[Table]) -> bool:
    """A section starts with headings of its own. In a list with one column, `[blank]` is an entry like any other."""
    in_list = any(len(table.headings) == 1 for table in current)
    following = sheet.rows.get(number + 1, [])
    goes_on = len(following) < 3 or any(is_spelled_call(cell) or is_number(cell) for cell in following)
    goes_on = goes_on and not (len(following) >= 3 and role_of(following[0]) is Role.WELL)
    return _SECTION.fullmatch(sheet.rows[number][0]) is not None and not in_list and not goes_on


def _continues(cells: Row, current: list[Table]) -> bool:
    """`Control, pos` is made of headings' words, yet with `pos` under Result it is one more row."""
    return any(
        is_spelled_call(cell_at(cells, column)) and heading_key(cells[column]) != heading_key(heading)
        for table in current
        for column, heading in table.headings.items()
        if role_of(heading) in RESULT_ROLES and not any(map(role_of, cells[max(table.headings) + 1 :]))
    )


def _start_tables(sheet: Sheet, number: int, current: list[Table], is_header: HeaderTest) -> list[Table]:
    cells = sheet.rows[number]
    known = _known_columns(cells) or [0, len(cells) - 1]
    left, right = next(column for column, cell in enumerate(cells) if cell), len(cells)
    for other in current:  # the rest of this row may belong to a table beside the new one
        if len(other.headings) > 1 or other.rows:
            if max(other.headings) < known[0]:
                left = max(left, max(other.headings) + 1)
            elif min(other.headings) > known[-1]:
                right = min(right, min(other.headings))
    key = next((heading_key(cells[column]) for column in known if role_of(cells[column]) in _STARTS_A_TABLE), None)
    repeats = [column for column in range(left, right) if key and heading_key(cells[column]) == key]
    starts = [left, *(column - (repeats[0] - left) for column in repeats[1:])]
    spans = list(zip(starts, [*starts[1:], right], strict=True))
    if not all(is_header(cells[start:end]) for start, end in spans):
        spans = [(left, right)]
    return [
        Table(sheet, number, {column: cells[column] for column in range(*span)}) for span in spans if span[0] < span[1]
    ]


def _fit_to_rows(table: Table, tables: list[Table]) -> None:
    """Takes in adjoining columns that lack a heading. Drops a line of units, and rows that lie wholly outside."""
    rows = table.sheet.rows
    left, right = min(table.headings), max(table.headings) + 1
    longer = [rows[number] for number in table.rows if len(rows[number]) > right]
    beside = {column for other in tables[:50] if min(other.headings) >= right for column in other.headings}
    while right not in beside and right < _WIDEST and any(cell_at(cells, right) for cells in longer):
        table.headings[right] = ""
        right += 1
    table.rows = [number for number in table.rows if cell_at(rows[number], left) or any(rows[number][left:right])]
    if table.rows and len(table.headings) > 1:
        first = [cell for cell in rows[table.rows[0]][left:right] if cell]
        if all(map(_UNIT.fullmatch, first)):
            del table.rows[0]
