"""Decides which columns of a table name the pool and which hold its result."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from planner.importers.layout.headings import NUMBER_ROLES, Role, is_derived
from planner.importers.layout.numbers import is_number
from planner.importers.layout.positions import WellColumns, find_numbered_wells, find_unheaded_wells, find_wells
from planner.importers.layout.tables import Table
from planner.importers.results.values import holds_measurements, looks_like_result
from planner.importers.words import is_spelled_call, parse_result_word, plain
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers, Topic
from planner.lab.model.readings import State

_CELLS_TO_JUDGE = 2000
_RESULT_WORD = re.compile(r"\b(results?|call|retest|ergebnis|befund|resultat|resultado)\b")


@dataclass
class Columns:
    name: int | None = None
    wells: WellColumns | None = None
    call: int | None = None
    numbers: list[int] = field(default_factory=list)


def is_curve_data(table: Table) -> bool:
    """Amplification curves, melt curves and end-point exports have numbers per well, but no result."""
    if table.having(Role.CT):
        return False
    melting = table.headed("Temperature") is not None and table.headed("Fluorescence", "Reading", "RFU") is not None
    return melting or bool(table.having(Role.CURVE))


def has_results(table: Table, answers: FileAnswers) -> bool:
    if answers.picks.get(Topic.RESULT_COLUMN, "").strip().casefold() in map(str.casefold, table.labels.values()):
        return True
    return not is_curve_data(table) and bool(table.having(Role.CALL, *NUMBER_ROLES) or _unheaded_calls(table))


def possible_results(table: Table) -> list[int]:
    """Columns under an unknown heading that hold what results look like."""
    unknown = (
        column for column, role in table.roles.items() if role is None and not is_derived(table.headings[column])
    )
    return [column for column in unknown if _share(table, column, looks_like_result) >= 0.5]


def find_columns(table: Table, answers: FileAnswers) -> Columns:
    """For a table that no instrument's module knows."""
    columns = _result_columns(table, answers)
    if columns.call is not None and parse_result_word(heading := table.headings[columns.call]) is State.NEGATIVE:
        raise PlannerError(
            f"{table.sheet.where(table.header_row, columns.call)}: under '{heading}', a mark could be read either way. "
            "Head the column Result, and write positive or negative."
        )
    add_identity(table, columns, answers, NO_ANSWERS)
    return columns


def chosen_result(table: Table, answers: FileAnswers, likely: list[int]) -> Columns:
    column = table.choose_column(answers, Topic.RESULT_COLUMN, likely, "the results")
    if is_derived(heading := table.headings[column]) and table.having(Role.CT):
        where = table.sheet.where(table.header_row, column)
        raise PlannerError(f"{where}: '{heading}' is not a well's own result. Choose the Ct column.")
    if table.roles[column] in NUMBER_ROLES:
        return Columns(numbers=[column])
    numbers = table.having(*NUMBER_ROLES)
    carries_number = len(numbers) == 1 and not holds_measurements(table.values(column))
    return Columns(call=column, numbers=numbers if carries_number else [])


def add_identity(table: Table, columns: Columns, answers: FileAnswers, numbering: FileAnswers) -> None:
    taken = {columns.call, *columns.numbers}
    free = [column for column in table.filled_columns() if column not in taken]
    columns.wells = find_wells(table)
    if Topic.ID_COLUMN in answers.picks:
        columns.name = table.choose_column(answers, Topic.ID_COLUMN, free, "the pool IDs")
    else:
        named = (column for role in (Role.POOL, Role.SAMPLE, Role.BARCODE, Role.NAME) for column in table.having(role))
        candidates = [column for column in named if column in free]
        sample_name = table.headed("Sample Name")
        plain_name = candidates and table.roles[candidates[0]] is Role.NAME and sample_name in candidates
        columns.name = sample_name if plain_name else next(iter(candidates), None)
    # Pool IDs place every row, so a question about numbered wells would be asked for nothing.
    has_pools = columns.name is not None and table.roles[columns.name] is Role.POOL
    if columns.wells is None and (not has_pools or Topic.WELL_ORDER in answers.picks):
        columns.wells = find_numbered_wells(table, answers, numbering)
    if columns.wells is None and columns.name is None:
        columns.wells = find_unheaded_wells(table)
    if columns.name is None and not (columns.wells and table.roles[columns.wells.columns[0]]):
        others = [x for x in free if table.roles[x] is None and not (columns.wells and x in columns.wells.columns)]
        if len(others) == 1:
            columns.name = others[0]
        elif others and columns.wells is None:
            columns.name = table.choose_column(answers, Topic.ID_COLUMN, others, "the pool IDs")
    if columns.wells is None and columns.name is None and (wrong := table.first(Role.WELL)) is not None:
        columns.wells = WellColumns((wrong,))  # each row is then refused, naming its cell


def _result_columns(table: Table, answers: FileAnswers) -> Columns:
    headed_calls, numbers = table.having(Role.CALL), table.having(*NUMBER_ROLES)
    calls = _in_use(table, headed_calls + _unheaded_calls(table))
    numbers = _in_use(table, numbers)
    likely = sorted({*calls, *numbers}) or possible_results(table)
    if Topic.RESULT_COLUMN in answers.picks or not (calls or numbers):
        if Topic.RESULT_COLUMN not in answers.picks and len(likely) == 1 and not any(table.headings.values()):
            return Columns(call=likely[0])
        return chosen_result(table, answers, likely or table.filled_columns())
    one_kind_of_number = len(numbers) <= 1 or all(table.roles[column] is Role.CT for column in numbers)
    if len(calls) > 1 or (not one_kind_of_number and not calls):
        return chosen_result(table, answers, likely)
    if calls and numbers and table.values(numbers[0], 1):
        cells = table.values(calls[0])
        if holds_measurements(cells) and all(map(is_number, cells)):
            return chosen_result(table, answers, likely)
    if not one_kind_of_number and not table.values(calls[0], 1):
        return chosen_result(table, answers, numbers)
    return Columns(call=calls[0] if calls else None, numbers=numbers if one_kind_of_number else table.having(Role.CT))


def _in_use(table: Table, columns: list[int]) -> list[int]:
    """An empty Ct column stays: it may be a target that amplified nowhere."""
    used = [column for column in columns if table.roles[column] is Role.CT or table.values(column, 1)]
    return used or columns[:1]


def _unheaded_calls(table: Table) -> list[int]:
    """Columns of calls under a heading such as `Repeat`, `Status` or the name of the assay."""
    found = []
    for column, role in table.roles.items():
        if role in (None, Role.STATUS):
            cells = table.values(column, _CELLS_TO_JUDGE)
            calls = [cell for cell in cells if is_spelled_call(cell) or cell == "+"]
            decisive = any(parse_result_word(cell) in (State.POSITIVE, State.NEGATIVE) for cell in calls)
            captioned = _RESULT_WORD.search(plain(table.headings[column]))
            if (decisive or captioned) and _share(table, column, parse_result_word) >= 0.5:
                found.append(column)
    return found


def _share(table: Table, column: int, test: Callable[[str], object]) -> float:
    cells = table.values(column, _CELLS_TO_JUDGE)
    return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)
