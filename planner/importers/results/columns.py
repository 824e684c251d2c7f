"""Decides which columns of a table name the pool and which hold its results."""

from collections.abc import Collection
from dataclasses import dataclass, field

from planner.importers.layout.headings import ID_ROLES, NUMBER_ROLES, RESULT_ROLES, Role, is_derived, resembles_id
from planner.importers.layout.numbers import is_number
from planner.importers.layout.positions import WellColumns, find_numbered_wells, find_unheaded_wells, find_wells
from planner.importers.layout.tables import Table
from planner.importers.results.column_kinds import ResultColumn, cells_of, possible_results, result_columns
from planner.importers.results.values import holds_measurements
from planner.importers.words import parse_result_word
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers, Topic
from planner.lab.model.readings import State

_FEWEST_CYCLES = 20
_MOST_VERDICTS = 4


@dataclass(frozen=True)
class TargetColumns:
    """The word and the number of one target. Either may be missing."""

    target: str
    call: int | None = None
    number: int | None = None


@dataclass
class Columns:
    """`call` speaks for the whole well. Several `numbers` are targets if their headings differ, else replicates."""

    name: int | None = None
    wells: WellColumns | None = None
    call: int | None = None
    numbers: list[int] = field(default_factory=list)
    targets: list[TargetColumns] = field(default_factory=list)
    kinds: dict[int, Role] = field(default_factory=dict)  # what a column holds, where its heading's role does not say
    set_aside: set[int] = field(default_factory=set)  # passed over by the user's pick of another column
    reported: dict[int, str] = field(default_factory=dict)  # the target of each column that makes no call
    home_made: bool = False  # no instrument's module vouches for the other columns

    @property
    def results(self) -> list[int]:
        paired = (column for each in self.targets for column in (each.call, each.number))
        return list(dict.fromkeys(column for column in (self.call, *self.numbers, *paired) if column is not None))


def is_curve_data(table: Table) -> bool:
    """Amplification curves, melt curves and end-point exports have numbers per well, but no result."""
    if table.having(Role.CT) or any(table.is_taught(column) for column in table.having(*RESULT_ROLES)):
        return False
    melting = table.headed("Temperature") is not None and table.headed("Fluorescence", "Reading", "RFU") is not None
    cycles = {str(cycle + 1) for cycle in range(_FEWEST_CYCLES)} <= set(table.headings.values())
    return melting or cycles or bool(table.having(Role.CURVE))


def has_results(table: Table, answers: FileAnswers, targets: Collection[str] = ()) -> bool:
    if answers.picks.get(Topic.RESULT_COLUMN, "").strip().casefold() in map(str.casefold, table.labels.values()):
        return True
    return not is_curve_data(table) and bool(result_columns(table, answers, targets))


def find_columns(table: Table, answers: FileAnswers, targets: Collection[str] = ()) -> Columns:
    """For a table that no instrument's module knows."""
    found = result_columns(table, answers, targets)
    plain = None if Topic.RESULT_COLUMN in answers.picks else _plain_reading(table, found, answers)
    columns = plain or _picked(table, found, answers)
    columns.home_made = True
    for call in (columns.call, *(each.call for each in columns.targets)):
        if call is not None and parse_result_word(heading := table.headings[call]) is State.NEGATIVE:
            raise PlannerError(
                f"{table.sheet.where(table.header_row, call)}: under '{heading}', a mark could be read either way. "
                "Head the column Result, and write positive or negative."
            )
    add_identity(table, columns, answers, NO_ANSWERS)
    return columns


def _plain_reading(table: Table, found: list[ResultColumn], answers: FileAnswers) -> Columns | None:
    """None where it takes the user to say which column counts."""
    if not found:
        likely = possible_results(table, answers)
        return Columns(call=likely[0]) if len(likely) == 1 and not any(table.headings.values()) else None
    kinds = {each.column: each.kind for each in found}
    calls = [each for each in found if each.kind is Role.CALL]
    numbers = [each for each in found if each.kind is not Role.CALL]
    whole = [each.column for each in calls if not each.target]
    named = {each.target: each.column for each in calls if each.target}
    if len(whole) > 1 or len(whole) + len(named) < len(calls) or (whole and len(named) == 1):
        return None
    call = next(iter(whole), None)
    if call is not None and numbers and table.values(numbers[0].column, 1):
        cells = cells_of(table, call, answers)
        if holds_measurements(cells) and all(map(is_number, cells)):
            return None
    if len(numbers) > 1 and not all(each.kind is Role.CT or each.target for each in numbers):
        if call is None or not table.values(call, 1):
            return None
        # The words decide. Of the numbers beside them, only Cts can be held against them.
        aside = {each.column for each in numbers if each.kind is not Role.CT}
        return Columns(call=call, numbers=table.having(Role.CT), kinds=kinds, set_aside=aside)
    targets = [TargetColumns(each.target, named.pop(each.target, None), each.column) for each in numbers if each.target]
    targets += [TargetColumns(target, column) for target, column in named.items()]
    targets.sort(key=lambda each: min(column for column in (each.call, each.number) if column is not None))
    return Columns(call=call, numbers=[x.column for x in numbers if not x.target], targets=targets, kinds=kinds)


def _picked(table: Table, found: list[ResultColumn], answers: FileAnswers) -> Columns:
    likely = [each.column for each in found] or possible_results(table, answers)
    # Results in words that nobody has taught yet look like nothing, so the other columns are offered too.
    unknown = (
        []
        if found or not likely
        else [x for x in table.having_no_role() if x not in likely and _may_hold_results(table, x)]
    )
    offered = sorted([*likely, *unknown], key=lambda x: not table.tells_rows_apart(x)) if unknown else likely
    columns = chosen_result(table, answers, offered or table.filled_columns())
    # Picking a column that the program would have taken for the Ct says nothing of one that it finds by its cells.
    headed = any(table.roles[column] is Role.CT for column in columns.results)
    columns.set_aside = {column for column in likely if table.roles[column] or not headed}
    return columns


def _may_hold_results(table: Table, column: int) -> bool:
    """Unlike IDs and wells, results have numbers among them or repeat."""
    cells = table.values(column)
    if is_derived(table.headings[column]) or not table.tells_rows_apart(column):
        return False
    return any(map(is_number, cells)) or len(set(cells)) < len(cells)


def chosen_result(table: Table, answers: FileAnswers, likely: list[int]) -> Columns:
    column = table.choose_column(answers, Topic.RESULT_COLUMN, likely, "the results")
    if is_derived(heading := table.headings[column]) and table.having(Role.CT):
        where = table.sheet.where(table.header_row, column)
        raise PlannerError(f"{where}: '{heading}' is not a well's own result. Choose the Ct column.")
    if table.roles[column] in NUMBER_ROLES:
        return Columns(numbers=[column], set_aside=set(table.having(*RESULT_ROLES)))
    numbers = table.having(*NUMBER_ROLES)
    carries_number = len(numbers) == 1 and not holds_measurements(table.values(column))
    return Columns(call=column, numbers=numbers if carries_number else [], set_aside=set(table.having(*RESULT_ROLES)))


def add_identity(table: Table, columns: Columns, answers: FileAnswers, numbering: FileAnswers) -> None:
    taken = columns.results
    free = [column for column in table.filled_columns() if column not in taken]
    columns.wells = find_wells(table)
    if Topic.ID_COLUMN in answers.picks:
        columns.name = table.choose_column(answers, Topic.ID_COLUMN, free, "the pool IDs")
    else:
        columns.name = _headed_name(table, free)
    # Pool IDs place every row, so a question about numbered wells would be asked for nothing.
    has_pools = columns.name is not None and table.roles[columns.name] is Role.POOL
    if columns.wells is None and (not has_pools or Topic.WELL_ORDER in answers.picks):
        columns.wells = find_numbered_wells(table, answers, numbering)
    if columns.wells is None and columns.name is None:
        columns.wells = find_unheaded_wells(table)
    if columns.name is None and not (columns.wells and table.roles[columns.wells.columns[0]]):
        others = [x for x in free if table.roles[x] is None and not (columns.wells and x in columns.wells.columns)]
        others = [column for column in others if table.tells_rows_apart(column)] or others
        if columns.wells:  # they place the rows, so a column of a few words need not serve as names
            others = [x for x in others if not _is_a_few_words(table.values(x))]
        if len(others) == 1:
            columns.name = others[0]
        elif others and columns.wells is None:
            columns.name = table.choose_column(answers, Topic.ID_COLUMN, others, "the pool IDs")
    if columns.wells is None and columns.name is None and (wrong := table.first(Role.WELL)) is not None:
        columns.wells = WellColumns((wrong,))  # each row is then refused, naming its cell


def _is_a_few_words(cells: list[str]) -> bool:
    """Names also repeat, where each pool has several wells, but they are many or have digits."""
    said = set(cells)
    return len(said) <= min(_MOST_VERDICTS, len(cells) / 2) and not any(map(str.isdigit, "".join(said)))


def _names_the_lab(table: Table, column: int) -> bool:
    """`Lab ID` may be the lab's ID for a sample, or the ID of the lab."""
    said = set(table.values(column))
    is_one_word = len(said) == 1 and not any(map(str.isdigit, said.pop()))
    return column == table.headed("Lab ID") and is_one_word and not table.is_taught(column)


def _headed_name(table: Table, free: list[int]) -> int | None:
    """Pools may be numbered 1, 2, 3. Any other counter or constant gives way to a column of real names."""
    named = [x for role in (Role.POOL, Role.SAMPLE, Role.BARCODE, Role.NAME) for x in table.having(role) if x in free]
    named = [x for x in named if not _names_the_lab(table, x)]
    real = [x for x in named if table.roles[x] is Role.POOL or table.is_taught(x) or table.tells_rows_apart(x)]
    nearly = [
        x for x in free if table.roles[x] is None and resembles_id(table.headings[x]) and table.tells_rows_apart(x)
    ]
    named = real or (nearly if len(nearly) == 1 and table.having(*ID_ROLES) else named)
    sample_name = table.headed("Sample Name")
    if named and table.roles[named[0]] is Role.NAME and sample_name in named:
        return sample_name
    return next(iter(named), None)
