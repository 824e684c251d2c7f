"""Reads a lab's own first stage: a table of pools and samples, or a 0/1 matrix."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from planner.importers.cells.book import open_book, sheets_to_read
from planner.importers.cells.sheet import Row, Sheet, cell_at, quoted
from planner.importers.layout.headings import ID_ROLES, Role, role_of
from planner.importers.layout.tables import Table, find_tables
from planner.importers.limits import MAX_TRANSFERS, TooManyRows
from planner.importers.questions import choose
from planner.importers.source import Source
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers, Topic

DesignPools = list[list[int]]

_IN_POOL = frozenset({"1", "1.0", "x", "X", "TRUE", "True", "true"})
_MARKS = _IN_POOL | {"", "0", "0.0", "FALSE", "False", "false"}
_SPACED_MARKS = re.compile(r"[01]( +[01])++")
_BETWEEN_IDS = re.compile(r"\s*[,;\n]\s*")


def read_design(
    source: Source, sample_ids: Sequence[str], answers: FileAnswers = NO_ANSWERS
) -> tuple[tuple[int, ...], ...]:
    """Each pool as indices into `sample_ids`, in the file's order."""
    try:
        sheets = sheets_to_read(open_book(source, answers, MAX_TRANSFERS + 1), answers)
    except TooManyRows:
        raise _too_many_transfers(source.name) from None
    index_of = {sample_id: index for index, sample_id in enumerate(sample_ids)}
    tables = {sheet: find_tables(sheet, _is_header) for sheet in sheets}
    candidates = [sheet for sheet in sheets if tables[sheet]] or sheets
    sheet = candidates[0]
    if len(candidates) > 1:
        names = [sheet.label for sheet in candidates]
        sheet = candidates[
            names.index(choose(answers, Topic.SHEET, names, f"Which sheet of {source.name} holds the pools?"))
        ]
    pools = _read_tables(tables[sheet], index_of, answers) if tables[sheet] else _read_matrix(sheet, index_of, answers)

    if sum(map(len, pools)) > MAX_TRANSFERS:
        raise _too_many_transfers(source.name)
    pooled = {index for pool in pools for index in pool}
    if missing := [sample_id for index, sample_id in enumerate(sample_ids) if index not in pooled]:
        listed = ", ".join(map(quoted, missing[:5])) + (f" and {len(missing) - 5:,} more" if len(missing) > 5 else "")
        raise PlannerError(
            f"{source.name} has no pool for {listed}. Put every sample into a pool, or take it off the sample list."
        )
    return tuple(map(tuple, pools))


def _too_many_transfers(file: str) -> PlannerError:
    return PlannerError(f"{file} has more than {MAX_TRANSFERS:,} transfers, the limit. Use a smaller design.")


def _unknown_sample(sheet: Sheet, row: int, column: int, text: str) -> PlannerError:
    return PlannerError(
        f"{sheet.where(row, column)}: {quoted(text) if text else 'an empty cell'} is not in the sample list. "
        "Write each ID exactly as it stands there."
    )


def _is_header(cells: Row) -> bool:
    roles = set(map(role_of, cells[:50]))
    return Role.POOL in roles and not roles.isdisjoint(ID_ROLES)


def _read_tables(tables: list[Table], index_of: dict[str, int], answers: FileAnswers) -> DesignPools:
    pools: dict[str, dict[int, None]] = {}
    for table in tables:
        sheet, pool_column, column = table.sheet, table.having(Role.POOL)[0], _id_column(table, index_of, answers)
        is_last = not any(heading for x, heading in table.headings.items() if x > column)
        for row in table.rows:
            cells = sheet.rows[row]
            name, text = cell_at(cells, pool_column), cell_at(cells, column)
            if not name and not text:
                continue
            if not name:
                raise PlannerError(
                    f"{sheet.where(row, pool_column)}: {quoted(text)} has no pool. Name one in every row."
                )
            members = pools.setdefault(name, {})
            for x, sample_id in _members(cells, column, index_of, run_on=is_last):
                if sample_id not in index_of:
                    raise _unknown_sample(sheet, row, x, sample_id)
                if index_of[sample_id] in members:
                    raise PlannerError(
                        f"{sheet.where(row, x)}: {quoted(sample_id)} is in pool {quoted(name)} twice. Delete one."
                    )
                members[index_of[sample_id]] = None
    return [list(members) for members in pools.values()]


def _id_column(table: Table, index_of: dict[str, int], answers: FileAnswers) -> int:
    """Of several with a heading for IDs, the first that holds the list's own."""
    likely = table.having(Role.SAMPLE) or table.having(*ID_ROLES)
    if len(likely) > 1 and Topic.ID_COLUMN in answers.picks:
        return table.choose_column(answers, Topic.ID_COLUMN, dict.fromkeys([*likely, *table.labels]), "the sample IDs")
    return next((x for x in likely if all(text in index_of for text in table.values(x, 20))), likely[0])


def _members(cells: Row, column: int, index_of: dict[str, int], *, run_on: bool) -> list[tuple[int, str]]:
    """Each with its column. A pool's members may share one cell, or run on to the right of the last heading."""
    text = cell_at(cells, column)
    own = [(column, text)] if text in index_of else [(column, each) for each in _BETWEEN_IDS.split(text)]
    return own + [(x, cells[x]) for x in range(column + 1, len(cells)) if cells[x] in index_of] if run_on else own


@dataclass
class _Axis:
    """The rows or the columns of a matrix."""

    places: list[int]
    labels: list[tuple[int, int, str]]  # row, column and text of each label, if there are any

    def known(self, index_of: dict[str, int]) -> int:
        return sum(text in index_of for _, _, text in self.labels)

    def is_only_counted(self) -> bool:
        return all(text == str(number) for number, (_, _, text) in enumerate(self.labels, start=1))


def _read_matrix(sheet: Sheet, index_of: dict[str, int], answers: FileAnswers) -> DesignPools:
    if all(len(cells) == 1 and _SPACED_MARKS.fullmatch(cells[0]) for cells in sheet.rows.values()):
        sheet.rows = {row: cells[0].split() for row, cells in sheet.rows.items()}
    if sum(cells.count("1") for cells in sheet.rows.values()) > MAX_TRANSFERS + 2:  # two may be labels
        raise _too_many_transfers(sheet.file)
    down, across = _find_axes(sheet)
    rows_are_pools = _rows_are_pools(sheet, down, across, index_of, answers)
    pool_axis, sample_axis = (down, across) if rows_are_pools else (across, down)
    sample_at = dict(zip(sample_axis.places, _sample_indices(sheet, sample_axis, index_of), strict=True))
    pools: dict[int, list[int]] = {place: [] for place in pool_axis.places}
    for row in down.places:
        cells = sheet.rows[row]
        for column in range(across.places[0], len(cells)):
            if cells[column] in _IN_POOL:
                pool, sample = (row, column) if rows_are_pools else (column, row)
                pools[pool].append(sample_at[sample])
            elif cells[column] not in _MARKS:
                raise PlannerError(
                    f"{sheet.where(row, column)}: {quoted(cells[column])} is neither 0 nor 1. "
                    "Write 1 where the sample goes into the pool, or use a table with Pool and Sample columns."
                )
    for place, members in pools.items():
        if not members:
            where = sheet.where(place, across.places[0]) if rows_are_pools else sheet.where(down.places[0], place)
            raise PlannerError(
                f"{where}: this pool has no samples. Delete its {'row' if rows_are_pools else 'column'}."
            )
    return list(pools.values())


def _find_axes(sheet: Sheet) -> tuple[_Axis, _Axis]:
    rows = list(sheet.rows)
    while len(rows) > 1 and _is_title(sheet.rows[rows[0]]):
        rows.pop(0)
    left = min(next(x for x, cell in enumerate(sheet.rows[row]) if cell) for row in rows)
    width = max(len(sheet.rows[row]) for row in rows)
    top = sheet.rows[rows[0]]
    header = rows.pop(0) if _are_labels(top[left + 1 :]) else None
    has_side = _are_labels([sheet.cell(row, left) for row in rows])
    columns = list(range(left + has_side, width))
    if not rows or not columns or not any(cell in _IN_POOL for row in rows for cell in sheet.rows[row][columns[0] :]):
        raise PlannerError(
            f"{sheet.title} holds no pools. It needs a table with Pool and Sample columns, or a matrix of 0 and 1."
        )
    down = _Axis(rows, [(row, left, sheet.cell(row, left)) for row in rows] if has_side else [])
    across = _Axis(columns, [] if header is None else [(header, x, cell_at(top, x)) for x in columns])
    return down, across


def _is_title(cells: Row) -> bool:
    texts = [cell for cell in cells if cell]
    return len(texts) == 1 and texts[0] not in _MARKS


def _are_labels(cells: list[str]) -> bool:
    """One slip among the 0s and 1s does not make a row of labels."""
    return 2 * sum(cell not in _MARKS for cell in cells) >= max(len(cells), 1)


def _rows_are_pools(sheet: Sheet, down: _Axis, across: _Axis, index_of: dict[str, int], answers: FileAnswers) -> bool:
    if Topic.MATRIX_ROWS not in answers.picks:
        fits = [
            (0 if axis.is_only_counted() else axis.known(index_of), len(axis.places) == len(index_of))
            for axis in (down, across)
        ]
        if fits[0] != fits[1]:
            return fits[1] > fits[0]
        if fits[0] == (0, False):
            raise PlannerError(
                f"{sheet.title} is a matrix of {len(down.places):,} by {len(across.places):,}, but the list has "
                f"{len(index_of):,} samples. Give each sample a row or a column, labelled with its ID."
            )
    question = f"Does each row of the matrix in {sheet.title} stand for a pool or for a sample?"
    return choose(answers, Topic.MATRIX_ROWS, ["pools", "samples"], question, sheet.label) == "pools"


def _sample_indices(sheet: Sheet, axis: _Axis, index_of: dict[str, int]) -> list[int]:
    if not axis.labels or (axis.is_only_counted() and not axis.known(index_of)):
        if len(axis.places) != len(index_of):
            raise PlannerError(
                f"{sheet.title} has places for {len(axis.places):,} samples, but the list has {len(index_of):,}. "
                "Give each sample a row or a column, labelled with its ID."
            )
        return list(range(len(index_of)))
    indices: dict[int, None] = {}
    for row, column, text in axis.labels:
        if text not in index_of:
            raise _unknown_sample(sheet, row, column, text)
        if index_of[text] in indices:
            raise PlannerError(f"{sheet.where(row, column)}: {quoted(text)} is in the matrix twice. Delete one.")
        indices[index_of[text]] = None
    return list(indices)
