"""Asks which column holds the results, and applies what the user has said."""

from planner.importers.layout.headings import NUMBER_ROLES, RESULT_ROLES, Role
from planner.importers.layout.tables import Table
from planner.importers.questions import choose
from planner.importers.results import looks
from planner.importers.results.columns import Columns, ResultColumn
from planner.importers.results.values import holds_measurements, looks_like_result
from planner.lab.model.file_answers import FileAnswers, Topic


def ask_for_column(likely: dict[Table, list[int]], tables: list[Table], answers: FileAnswers) -> None:
    """One question for the whole file, since the results need not be in its first table."""
    if any(any(table.headings.values()) for table in likely):
        first = [table.labels[column] for table, own in likely.items() for column in own]
        options = list(dict.fromkeys([*first, *(label for table in tables for label in table.labels.values())]))
        sheet = next(iter(likely)).sheet
        choose(answers, Topic.RESULT_COLUMN, options, f"Which column of {sheet.file} holds the results?", sheet.label)


def picked_result(table: Table, likely: list[int]) -> Columns:
    """The user's pick, with the table's one column of numbers beside it if the pick holds words."""
    others = [x for x in table.filled_columns() if table.roles[x] in (None, *RESULT_ROLES)]
    others.sort(key=lambda x: not any(map(looks_like_result, looks.cells_of(table, x))))
    offered = sorted([*likely, *others], key=lambda x: table.roles[x] is None and not table.tells_rows_apart(x))
    at = table.choose_column(table.answers, Topic.RESULT_COLUMN, offered, "the results")
    numbers = {x: role for x, role in table.roles.items() if role is not None and role in NUMBER_ROLES}
    results = [ResultColumn(at, numbers.get(at, Role.CALL))]
    if at not in numbers and len(numbers) == 1 and not holds_measurements(table.values(at)):
        results.append(ResultColumn(*numbers.popitem()))
    return with_taught_targets(table, Columns(results, set_aside=set(table.having(*RESULT_ROLES))))


def with_taught_targets(table: Table, columns: Columns) -> Columns:
    """A further column that the user says holds results is a target of its own."""
    for at in filter(table.is_taught, table.having(*RESULT_ROLES)):
        if at not in columns.filled_in:
            columns.results.append(ResultColumn(at, table.roles[at] or Role.CALL, table.labels[at]))
    return columns
