"""Says which columns of a table of pools hold the counts, the results and the virus. It asks where it cannot tell."""

import re

from planner.importers.cells.sheet import Sheet, cell_at, quoted
from planner.importers.layout.headings import Role, heading_key
from planner.importers.layout.tables import Table
from planner.importers.words import is_spelled_call, parse_result_word, plain, speaks_of_a_positive
from planner.lab.errors import PlannerError, Question
from planner.lab.model.counts import count_heading
from planner.lab.model.file_answers import ColumnRole
from planner.lab.model.readings import State

_TARGET = re.compile(r"(test)?(target|virus|pathogen|agent|disease|erreger)(name|acronym|code|tested)?|testedfor")
_ABOUT_THE_TEST = re.compile(r".*(test|assay|method|report).*|rep(eat|licate)?|run|attempt")
_SAYS_POSITIVE = re.compile(r"(?<!false )(?<!not )\bpositive\b(?! control)")
_A_CT = re.compile(r"[1-3][0-9][.,][0-9]+")
_POOL_ID = re.compile(r"pool(num|nr|no|number)")
_NUMBER_OF_POOLS = re.compile(r"(n|no|num|number)?(of)?pools(tested)?")
_YES, _NO = {"1", "yes", "y", "true", "ja", "oui", "si"}, {"0", "no", "n", "false", "nein", "non", ""}


class WhichColumn(Question):
    """Answered by giving one of the `headings` the `role`."""

    def __init__(self, sheet: Sheet, role: ColumnRole, headings: list[str]) -> None:
        holds = "the number of individuals in each pool" if role is ColumnRole.COUNT else "each pool's result"
        super().__init__(f"Which column of {sheet.title} holds {holds}?")
        self.role, self.headings = role, headings


class MoreResults(Question):
    """Answered by the role `result` or `ignore` for the `heading`."""

    def __init__(self, where: str, heading: str, text: str) -> None:
        super().__init__(f"{where} has {quoted(text)} under {quoted(heading)}. Does that column hold results?")
        self.heading = heading


def _taught(table: Table, role: ColumnRole) -> list[int]:
    return [at for at, label in table.labels.items() if table.answers.role_of(label) is role]


def _free(table: Table) -> dict[str, int]:
    return {label: at for at, label in table.labels.items() if not table.is_taught(at)}


def _headed(table: Table, pattern: re.Pattern[str]) -> list[int]:
    return [at for label, at in _free(table).items() if pattern.fullmatch(heading_key(label))]


def count_column(table: Table) -> int:
    for at in _headed(table, _NUMBER_OF_POOLS):
        if set(table.values(at)) - {"0", "1"}:
            raise PlannerError(f"{table.sheet.title} counts pools under {table.labels[at]!r}. Give each its own row.")
    if taught := _taught(table, ColumnRole.COUNT):
        return taught[0]
    if heading := count_heading(free := _free(table)):
        return free[heading]
    raise WhichColumn(table.sheet, ColumnRole.COUNT, list(table.labels.values()))


def result_columns(table: Table, count: int) -> list[int]:
    """No other column may hold a positive unless the user has set it aside."""
    results = sorted({*_taught(table, ColumnRole.RESULT), *set(table.having(Role.CALL)) & {*_free(table).values()}})
    for label, at in _free(table).items():
        if at not in (count, *results) and (telling := _like_results(table, at, results)):
            row = next(row for row in table.rows if table.sheet.cell(row, at) in telling)
            raise MoreResults(table.sheet.where(row, at), label, table.sheet.cell(row, at))
    if not results:
        raise WhichColumn(table.sheet, ColumnRole.RESULT, list(table.labels.values()))
    return results


def _like_results(table: Table, column: int, results: list[int]) -> set[str]:
    """Its cells that may be results. A virus that was found nowhere has them too."""
    texts = {table.sheet.cell(row, column) for row in table.rows}
    if table.roles[column] is None and (words := set(map(plain, texts))) <= _YES | _NO and words & _NO:
        return {text for text in texts if plain(text) in _YES}
    said = {text for text in texts if text[:1].isalpha() or text == "+"}
    calls = set(filter(is_spelled_call, said)) if table.roles[column] is None else set()
    remarks = {text for text in said if _SAYS_POSITIVE.search(plain(text))}
    if table.roles[column] is None and 2 * len(table.values(column)) <= len(table.rows):
        remarks |= set(filter(_A_CT.fullmatch, texts))
    rows = (table.sheet.rows[row] for row in table.rows if remarks)
    unexplained = {cell_at(x, column) for x in rows if not any(is_positive(cell_at(x, at)) for at in results)}
    return set(filter(speaks_of_a_positive, said)) or calls or remarks & unexplained


def is_positive(word: str) -> bool:
    return parse_result_word(word) is State.POSITIVE


def about_the_test(table: Table) -> list[int]:
    """Rows that differ only in these columns are the same pool."""
    return [*table.having(Role.WELL, Role.PLATE, Role.COMMENT), *_headed(table, _ABOUT_THE_TEST)]


def target_column(table: Table) -> int | None:
    return next(iter([*table.having(Role.TARGET), *_headed(table, _TARGET)]), None)


def id_columns(table: Table) -> list[int]:
    """The pool's own comes first."""
    return [*table.having(Role.POOL), *_headed(table, _POOL_ID), *table.having(Role.SAMPLE, Role.BARCODE)]
