"""Seegene Viewer. Each target has a sign and a Ct: in columns under a second line of headings, or in rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from msgspec.structs import replace

from planner.importers.cells.sheet import quoted
from planner.importers.layout.headings import ID_ROLES, heading_key
from planner.importers.layout.tables import Table
from planner.importers.results.channels import known_target
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.flags import in_doubt
from planner.importers.results.values import ValueReader
from planner.importers.words import vocabulary
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import ColumnRole, FileAnswers, Topic
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.model.wells import parse_well

_VERDICT = "Auto Interpretation"
_HEADINGS = f"Sample No, Patient Id, Well, Name, Type, Target, Ct, C(t), {_VERDICT}, Test Kit, Comment"
_NO_CT = vocabulary("N/A")
_INTERNAL_CONTROL = re.compile(r"\bIC\b")
_NOTHING_FOUND = re.compile(r"(?i)-?|.*(control|negative|not detected).*")


@dataclass(frozen=True)
class _Cell:
    """A target's sign. `first` is the row that names its well."""

    first: int
    row: int
    column: int
    target: str
    has_ct: bool = True


def read(contents: FileContents) -> list[Block]:
    own = (table for table in contents.tables if None not in (table.headed("Well"), table.headed(_VERDICT)))
    return [_read_table(table, contents) for table in own if table.rows]


def _read_table(table: Table, contents: FileContents) -> Block:
    sheet, well, verdict = table.sheet, table.headed("Well") or 0, table.headed(_VERDICT) or 0
    target, name = table.headed("Target"), _name_column(table, contents.answers)
    cells = list(_in_columns(table, well, verdict) if target is None else _in_rows(table, well, target))
    signs = ValueReader(sheet, [], Measure.CALL, contents.answers)
    cts = ValueReader(sheet, [], Measure.CT, contents.answers, no_signal=_NO_CT)
    said = [sheet.cell(cell.row, cell.column) for cell in cells]
    table.words_read |= ValueReader(sheet, said, Measure.CALL, contents.answers).words_read()
    wells: dict[int, list[Reading]] = {}
    for cell in cells:
        table.read_as |= {cell.column: ColumnRole.RESULT} | ({cell.column + 1: ColumnRole.CT} if cell.has_ct else {})
        state, measure, _ = signs.read(cell.row, cell.column)
        value = cts.read(cell.row, cell.column + 1)[2] if cell.has_ct else None
        reading = Reading(
            where=sheet.where(cell.row, cell.column),
            state=state,
            measure=measure if value is None else Measure.CT,
            value=value,
            well=parse_well(sheet.cell(cell.first, well)),
            name=str(sheet.cell(cell.first, name)) or None,
            target=known_target(cell.target, contents.targets) or str(cell.target),
        )
        wells.setdefault(cell.first, []).append(reading)
    table.know(_HEADINGS)
    table.known.update(table.read_as)
    roles = ((well, ColumnRole.WELL), (name, ColumnRole.NAME), (target, ColumnRole.TARGET))
    table.read_as |= {column: role for column, role in roles if column is not None}
    contents.facts["title"] = next(iter(table.values(kit, 1)), "") if (kit := table.headed("Test Kit")) else ""
    readings = [each for row, own in wells.items() for each in _under_verdict(own, sheet.cell(row, verdict))]
    rows = {table.header_row, *table.rows}
    return Block(sheet, "", readings, rows, set(table.headings), table=table, used="each target's sign and Ct")


def _name_column(table: Table, answers: FileAnswers) -> int | None:
    """`Sample No` only counts the rows."""
    named = table.having(*ID_ROLES)
    if Topic.ID_COLUMN in answers.picks:
        return table.choose_column(answers, Topic.ID_COLUMN, named, "the pool IDs")
    usual = (column for column in map(table.headed, ("Name", "Patient Id")) if column in named)
    candidates = [*filter(table.is_taught, named), *usual]
    return next((column for column in candidates if column is not None and table.values(column, 1)), None)


def _in_columns(table: Table, well: int, verdict: int) -> Iterator[_Cell]:
    sheet, second, rows = table.sheet, table.rows[0], table.rows[1:]
    if parse_well(sheet.cell(second, well)):  # in a workbook, merged cells repeat the first line in the second
        second, rows = table.header_row, table.rows
    start = max(well, table.headed("Name") or 0, table.headed("Type") or 0) + 1
    # The target CT is chlamydia; the column beside each target is C(t).
    is_ct = [heading_key(text) == "ct" and text != "CT" for text in (*sheet.rows[second], "")]
    targets = [x for x in range(start, verdict) if sheet.cell(second, x) and not is_ct[x]]
    for row in rows:
        if not parse_well(sheet.cell(row, well)):
            raise _out_of_shape(table, row, well)
        yield from (_Cell(row, row, x, sheet.cell(second, x), is_ct[x + 1]) for x in targets)


def _in_rows(table: Table, well: int, target: int) -> Iterator[_Cell]:
    sheet, first = table.sheet, None
    seen: set[str] = set()
    for row in table.rows:
        if parse_well(sheet.cell(row, well)):
            first, seen = row, set()
        name = sheet.cell(row, target)
        # Were a well's first row lost, its other targets would pass for those of the well above.
        if first is None or not name or name in seen or (row != first and any(sheet.rows[row][:target])):
            raise _out_of_shape(table, row, well)
        seen.add(name)
        yield _Cell(first, row, target + 1, name)


def _out_of_shape(table: Table, row: int, column: int) -> PlannerError:
    start = next(filter(None, table.sheet.rows[row]))
    return PlannerError(
        f"{table.sheet.where(row, column)}: the row that starts with {quoted(start)} does not fit a Seegene Viewer "
        "table, so its well is in doubt. Export the results again, and do not save them from Excel."
    )


def _under_verdict(readings: list[Reading], verdict: str) -> list[Reading]:
    """The well's interpretation can void its negatives, and must not find what no target shows."""
    if "invalid" in verdict.casefold():
        return [each if each.state is State.POSITIVE else replace(each, state=State.INVALID) for each in readings]
    pathogens = [each for each in readings if not _INTERNAL_CONTROL.search(each.target or "")]
    if _NOTHING_FOUND.fullmatch(verdict) or any(each.state is State.POSITIVE for each in pathogens):
        return readings
    return [in_doubt(each, f"The interpretation is {verdict}.") if each in pathogens else each for each in readings]
