"""Reads what a pool size is validated with: the Cts of earlier positives, and pairs of Cts alone and in a pool."""

import re
from collections.abc import Collection, Iterator
from itertools import islice
from statistics import median
from typing import NamedTuple

from planner.importers.cells.book import open_book, sheets_to_read
from planner.importers.cells.sheet import Sheet, quoted
from planner.importers.layout.headings import ID_ROLES, Role, heading_key, role_of, target_in
from planner.importers.layout.numbers import is_number, plain_number
from planner.importers.limits import TooManyRows
from planner.importers.results.reader import read_results
from planner.importers.results.result_file import Unused
from planner.importers.results.values import ValueReader, looks_like_result
from planner.importers.source import Source
from planner.lab.errors import PlannerError, Question
from planner.lab.model.file_answers import ColumnRole, FileAnswers, Topic
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.model.validation import PAIR_HEADINGS, Pair

_MAX_ROWS = 600_000
_HEADING_WITHIN = 60
_LARGEST_POOL = 1000
_LOWEST_USUAL_CT, _HIGHEST_CT = 8, 100
_OF_POOLED_RUNS = ({"status", "basis"}, {"status", "release"})  # the headings of our own report and releases


class NoPairs(PlannerError):
    pass


class CtFile(NamedTuple):
    readings: tuple[Reading, ...]
    of_pooled_run: bool = False
    unread: tuple[str, ...] = ()  # the headings of other cells that look like results


def read_cts(source: Source, answers: FileAnswers, targets: Collection[str] = ()) -> CtFile:
    """An instrument's export, any table with a Ct column, or a bare column of numbers."""
    found = _read_cts(source, answers, targets)
    # Signals taken for Cts would pass for very strong positives, which no pool ever loses.
    values = [reading.value for reading in found.readings if reading.value]
    if values and (median(values) < _LOWEST_USUAL_CT or max(values) > _HIGHEST_CT):
        raise PlannerError(
            f"{source.name} has numbers from {min(values):g} to {max(values):g}, which are not Cts. Check the file."
        )
    return found


def _read_cts(source: Source, answers: FileAnswers, targets: Collection[str]) -> CtFile:
    if Topic.SEPARATOR not in answers.picks and _is_one_column(source):
        answers |= FileAnswers(picks={Topic.SEPARATOR: "none"})
    try:
        results = read_results(source, answers, targets=targets)
        readings = results.readings
        if any(reading.measure is Measure.SIGNAL for reading in readings):
            readings = tuple(reading for reading in readings if reading.measure is Measure.CT)
        if any(reading.value is not None or reading.state is State.NO_SIGNAL for reading in readings):
            return CtFile(readings, unread=tuple(each.heading for each in results.unused if _may_be_cts(each)))
    except Question:
        raise
    except PlannerError:
        pass  # it needs no wells or names to be a list of Cts; a bad cell is named again below
    found = [_ct_columns(sheet, answers, targets) for sheet in _sheets(source, answers)]
    if not any(each.readings for each in found):
        raise PlannerError(
            f"{source.name} has no Cts that can be read. It needs a column headed Ct, Cq or Cp, with one row for each "
            "positive. From an instrument, export the results table."
        )
    return CtFile(tuple(r for each in found for r in each.readings), any(each.of_pooled_run for each in found))


def read_pairs(source: Source, answers: FileAnswers) -> list[tuple[str, Pair]]:
    """Each pair with its analyte or target, which is empty where the table has no such column."""
    wanted = [heading_key(heading) for heading in PAIR_HEADINGS]
    pairs: list[tuple[str, Pair]] = []
    found_table = False
    for sheet in _sheets(source, answers):
        for top, cells in islice(sheet.rows.items(), _HEADING_WITHIN):
            keys = [re.sub(r"^c[qp]", "ct", heading_key(cell)) for cell in cells]
            if set(wanted) <= set(keys):
                found_table = True
                pairs += _pairs_below(sheet, top, [keys.index(key) for key in wanted], answers)
                break
    if not found_table:
        raise NoPairs(f"{source.name} has no pairs. It needs the columns {', '.join(PAIR_HEADINGS)}.")
    if not pairs:
        raise PlannerError(f"{source.name} has the columns for pairs, but no pair is filled in.")
    return pairs


def _may_be_cts(unused: Unused) -> bool:
    numbers = [plain_number(cell) for cells in unused.values.values() for cell in cells if is_number(cell)]
    return unused.looks_like_results or (len(set(numbers)) > 1 and all(10 <= number <= 45 for number in numbers))


def _is_one_column(source: Source) -> bool:
    """In such a file the comma of `24,5` separates nothing."""
    lines = source.data.removeprefix(b"\xef\xbb\xbf").splitlines()
    marked = [line.strip() for line in lines if re.search(rb"[,;\t]", line)]
    return bool(marked) and all(re.fullmatch(rb"\d\d?,\d+", line) for line in marked)


def _sheets(source: Source, answers: FileAnswers) -> list[Sheet]:
    try:
        return sheets_to_read(open_book(source, answers, _MAX_ROWS), answers)
    except TooManyRows:
        raise PlannerError(f"{source.name} has more than {_MAX_ROWS:,} rows. Export it without the raw data.") from None


def _ct_columns(sheet: Sheet, answers: FileAnswers, targets: Collection[str]) -> CtFile:
    for top, cells in islice(sheet.rows.items(), _HEADING_WITHIN):
        if columns := _ct_headings(cells, answers, targets):
            keys = set(map(heading_key, cells))
            readings = tuple(_readings_below(sheet, top, columns, answers))
            return CtFile(readings, any(headings <= keys for headings in _OF_POOLED_RUNS))
    first = next(iter(sheet.rows.values()))
    if all(len(cells) == 1 for cells in sheet.rows.values()) and looks_like_result(first[0]):
        return CtFile(tuple(_readings_below(sheet, -1, {0: None}, answers)))
    return CtFile(())


def _ct_headings(cells: list[str], answers: FileAnswers, targets: Collection[str]) -> dict[int, str | None]:
    """The columns of Cts, each with the target that its heading names."""
    taught = {heading_key(heading): role for heading, role in answers.columns.items()}
    if picked := answers.picks.get(Topic.RESULT_COLUMN):
        return {at: None for at, cell in enumerate(cells) if heading_key(cell) == heading_key(picked)}
    names = {target.casefold() for target in targets}
    found = {
        at: cell
        for at, cell in enumerate(cells)
        if taught.get(heading_key(cell), ColumnRole.CT if role_of(cell) is Role.CT else None) is ColumnRole.CT
        or (cell.casefold() in names and not any(role_of(other) is Role.TARGET for other in cells))
    }
    if len(found) == 1:  # a lone `CT` is a cycle threshold, even in a lab that tests for chlamydia
        ((at, cell),) = found.items()
        named = target_in(cell) if target_in(cell) != cell or role_of(cell) is not Role.CT else ""
        return {at: named if named.casefold() in names else None}
    return {at: cell if cell.casefold() in names else target_in(cell) for at, cell in found.items()}


def _readings_below(sheet: Sheet, top: int, columns: dict[int, str | None], answers: FileAnswers) -> Iterator[Reading]:
    roles = [role_of(cell) for cell in sheet.rows.get(top, ())]
    name_at = next((at for at, role in enumerate(roles) if role in ID_ROLES or role is Role.POOL), None)
    target_at = roles.index(Role.TARGET) if Role.TARGET in roles else None
    rows = [row for row, cells in sheet.rows.items() if row > top and cells != sheet.rows.get(top)]
    for column, target in columns.items():
        reader = ValueReader(sheet, [sheet.cell(row, column) for row in rows], Measure.CT, answers)
        for row in rows:
            absent = sheet.cell(row, column).casefold() in ("na", "n/a", "nd")
            state, measure, value = (State.BLANK, Measure.CT, None) if absent else reader.read(row, column)
            yield Reading(
                where=sheet.where(row, column),
                state=state,
                measure=measure,
                value=value,
                well=f"{sheet.label} {row}",  # a row's targets belong together, whatever it is named
                name=sheet.cell(row, name_at) or None,
                target=target or sheet.cell(row, target_at) or None,
                under_pool_heading=name_at is not None and roles[name_at] is Role.POOL,
            )


def _pairs_below(sheet: Sheet, top: int, columns: list[int], answers: FileAnswers) -> Iterator[tuple[str, Pair]]:
    size_at, alone_at, pooled_at = columns
    target_at = next((at for at, cell in enumerate(sheet.rows[top]) if role_of(cell) is Role.TARGET), None)
    rows = [row for row in sheet.rows if row > top and (sheet.cell(row, alone_at) or sheet.cell(row, pooled_at))]
    reader = ValueReader(sheet, [sheet.cell(row, at) for row in rows for at in columns[1:]], Measure.CT, answers)
    for row in rows:
        size = sheet.cell(row, size_at)
        if not re.fullmatch(r"[0-9]{1,4}(\.0*)?", size) or not 2 <= float(size) <= _LARGEST_POOL:
            raise PlannerError(
                f"{sheet.where(row, size_at)}: {quoted(size)} is not a pool size. Write a whole number of 2 or more."
            )
        alone, (state, _, pooled) = reader.read(row, alone_at)[2], reader.read(row, pooled_at)
        if not alone:
            raise PlannerError(
                f"{sheet.where(row, alone_at)}: {quoted(sheet.cell(row, alone_at))} is not the Ct of a positive. "
                "Write a Ct such as 27.5, or delete the row."
            )
        if state not in (State.VALUE, State.NO_SIGNAL, State.NEGATIVE):
            text = sheet.cell(row, pooled_at)
            raise PlannerError(
                f"{sheet.where(row, pooled_at)}: {quoted(text) if text else 'an empty cell'} does not say what the "
                "pool showed. Write its Ct, or Undetermined if it did not amplify. Delete the row if it was not tested."
            )
        yield sheet.cell(row, target_at), Pair(size=int(float(size)), alone=alone, pooled=pooled or None)
