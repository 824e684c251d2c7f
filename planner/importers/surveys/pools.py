"""Reads a lab's earlier table of pools, with their results."""

from collections.abc import Iterator

from planner.importers.cells.sheet import Row, Sheet, cell_at, quoted
from planner.importers.layout.headings import Role, heading_key, role_of, target_in
from planner.importers.layout.numbers import is_number, plain_number
from planner.importers.layout.tables import Table
from planner.importers.results.channels import is_internal_control, split_heading
from planner.importers.source import Source
from planner.importers.surveys import columns
from planner.importers.surveys.sheets import (
    header_row,
    only_table,
    other_columns,
    rows_labelled_total,
    says_total,
    sheets_with,
)
from planner.importers.words import is_spelled_call, parse_result_word, plain, vocabulary
from planner.lab.errors import PlannerError
from planner.lab.model.counts import count_fault, count_heading, parse_count
from planner.lab.model.file_answers import ColumnRole, FileAnswers, Meaning, UnknownWord
from planner.lab.model.pools import Result
from planner.lab.model.readings import State
from planner.lab.surveys.pools import PoolSource, SurveyPool
from planner.lab.words import listed

_NO_RESULT = vocabulary("n/a, na, n.a, not tested, untested, not done, pending, nt")
_STRONG_CT = (8, 35)


def read_pool_table(source: Source, answers: FileAnswers, origin: str) -> PoolSource:
    """A pool for each row and analyte. Every sheet with pools is read."""

    def has_count(cells: Row) -> bool:
        return any(count_heading([cell]) or answers.role_of(cell) is ColumnRole.COUNT for cell in cells if cell[:1])

    def has_result(cells: Row) -> bool:
        return any(role_of(cell) is Role.CALL or answers.role_of(cell) is ColumnRole.RESULT for cell in cells)

    def header_of(sheet: Sheet) -> int | None:
        row = header_row(sheet, has_count)
        return header_row(sheet, has_result) if row is None else row

    def holds_pools(sheet: Sheet) -> bool:
        return header_of(sheet) is not None or any(_has_calls(cells) for cells in sheet.rows.values())

    reader, sheets = _PoolReader(), sheets_with(holds_pools, source, answers)
    for sheet in sheets:
        header = header_of(sheet)
        header = header_row(sheet, bool) or 0 if header is None else header
        if above := [row for row, cells in sheet.rows.items() if row < header and _has_calls(cells)]:
            raise PlannerError(f"{sheet.where(above[0], 0)}: this row stands above the headings. Move it below them.")
        reader.read(only_table(sheet, header, has_count, answers))
    if not reader.pools:
        raise PlannerError(f"{source.name} has no pools. It needs one row for each, under Count and Result.")
    is_unclear = len(sheets) > 1 and not any(pool.analyte for pool in reader.pools)
    note = f"The sheets {listed([x.label for x in sheets])} of {source.name} count as pools for one and the same test."
    state = "A table from outside Pool Planner"
    return PoolSource(source.name, origin, reader.headings, reader.pools, state, warning=note * is_unclear)


def _has_calls(cells: Row) -> bool:
    return any(map(is_spelled_call, cells)) and any(map(is_number, cells))


class _PoolReader:
    def __init__(self) -> None:
        self.headings: list[str] = []
        self.pools: list[SurveyPool] = []
        self._seen: dict[tuple[object, ...], str] = {}

    def read(self, table: Table) -> None:
        sheet, count = table.sheet, columns.count_column(table)
        results = columns.result_columns(table, count)
        target, ids, cts = columns.target_column(table), columns.id_columns(table), table.having(Role.CT)
        others = other_columns(table, [count, target, *results], self.headings)
        about_the_test = {*ids[1:], *cts, *columns.about_the_test(table)}
        about_the_pool = [at for at in (count, *others) if at not in about_the_test]
        lookups = {at: _empty_lookups(table, at) for at in results}
        own_cts = {at: [x for x in cts if len(results) == 1 or _is_ct_of(table, x, at)] for at in results}
        is_plain = len(results) == 1 and role_of(table.headings[results[0]]) is Role.CALL
        for row, size in _counted_rows(table, count, results):
            cells, where = sheet.rows[row], sheet.where(row, count)
            name, own_id = where.removeprefix(f"{sheet.file}, "), str(cell_at(cells, ids[0])) if ids else ""
            tubes = [({heading: str(cells[at]) for at, heading in others.items() if cell_at(cells, at)}, size)]
            for at in results:
                result = _result(table, row, at, lookups[at])
                analyte = " ".join(filter(None, [cell_at(cells, target), "" if is_plain else table.labels[at]]))
                if result is Result.POSITIVE and not size:
                    raise PlannerError(f"{where}: this pool is positive, but its count is 0. Correct it.")
                for column in own_cts[at] if result is Result.NEGATIVE else ():
                    _check_ct(table, row, column)
                if own_id and result in (Result.POSITIVE, Result.NEGATIVE):
                    self._check_once((analyte, *(cell_at(cells, x) for x in about_the_pool)), sheet, row, ids[0])
                self.pools.append(SurveyPool(name, analyte, result, size, tubes, own_id=own_id))

    def _check_once(self, pool: tuple[object, ...], sheet: Sheet, row: int, column: int) -> None:
        where = sheet.where(row, column)
        if (first := self._seen.setdefault(pool, where)) != where:
            raise PlannerError(
                f"{where}: pool {quoted(sheet.cell(row, column))} is also in {first.removeprefix(f'{sheet.file}, ')}. "
                "Keep one row for each pool. If the rows are for different viruses, name those in a column Virus."
            )


def _counted_rows(table: Table, count: int, results: list[int]) -> Iterator[tuple[int, int]]:
    """Each with its count. A row of totals is left out, but only if it really adds up the rows above."""
    sheet, labelled, total = table.sheet, rows_labelled_total(table), (0,) * (1 + len(results))
    totals = {total}  # of the count and of each column's positives, after each row so far
    for row in table.rows:
        cells = sheet.rows[row]
        text, said = cell_at(cells, count), [cell_at(cells, at) for at in results]
        if not (text or any(said)):
            continue
        if (size := parse_count(text)) is None:
            raise PlannerError(f"{sheet.where(row, count)}: {count_fault(text)}")
        own = (size, *map(_positives, said))
        before = tuple(a - b for a, b in zip(total, own, strict=True))
        is_bare = row == table.rows[-1] and sum(map(bool, cells)) <= len(total) < len(table.headings)
        is_whole_sum = is_bare and not any(before) and len(totals) > 3 and not any(map(is_spelled_call, said))
        if is_whole_sum or (row in labelled and (before in totals or not any(said))):
            continue
        if row in labelled and says_total(cells):
            raise PlannerError(
                f"{sheet.where(row, count)}: this total is not the sum of the rows above. Delete its row. "
                "If the row is a pool, take the word for a total out of it."
            )
        total = tuple(a + b for a, b in zip(total, own, strict=True))
        totals.add(total)
        yield row, size


def _positives(word: str) -> int:
    return int(word) if word.isdecimal() and len(word) < 8 else columns.is_positive(word)


def _empty_lookups(table: Table, column: int) -> set[str]:
    """A 0 beside `Not detected` may stand for no result, and so may a dash in a column without a plus."""
    words = set(table.values(column))
    is_spelled = any(is_spelled_call(word) and parse_result_word(word) is State.NEGATIVE for word in words)
    dashes = words & {"-", "–", "—", "−"} if is_spelled or "+" not in words else set()
    return dashes | ({"0"} if is_spelled else set())


def _result(table: Table, row: int, column: int, lookups: set[str]) -> Result | None:
    if not (word := table.sheet.cell(row, column)):
        return None
    for text, meaning in table.answers.words.items():
        if plain(text) == plain(word):
            return Result.NEGATIVE if meaning is Meaning.NO_AMPLIFICATION else Result(meaning.value)
    if word in lookups:
        problem = f"{quoted(word)} may mean negative, or not tested. Enter negative, or leave it empty."
        raise UnknownWord(table.sheet.where(row, column), problem, word)
    if state := parse_result_word(word):
        return Result(state.value)
    if plain(word) in _NO_RESULT:
        return None
    problem = f"{quoted(word)} is not a result. Enter positive or negative, or leave it empty if it was not tested."
    raise UnknownWord(table.sheet.where(row, column), problem, word)


def _is_ct_of(table: Table, ct: int, result: int) -> bool:
    return heading_key(target_in(table.labels[ct])) == heading_key(split_heading(table.labels[result])[0])


def _check_ct(table: Table, row: int, column: int) -> None:
    """Of a negative. An internal control has such Cts too."""
    text, is_control = table.sheet.cell(row, column), is_internal_control(target_in(table.labels[column]))
    if not is_control and is_number(text) and _STRONG_CT[0] <= plain_number(text) <= _STRONG_CT[1]:
        raise PlannerError(
            f"{table.sheet.where(row, column)}: this pool is negative, but its Ct is {text}. Check it. "
            "If the column holds an internal control, head it IC Ct."
        )
