"""Hologic Panther. Each assay has its own order of `Interpretation` columns, and the file does not name them.

Most assays write the target into the cell, as in `Flu A POS`. Aptima SARS-CoV-2 has its validity in the second column
and a bare call in the third. For any other, the user says which column counts. Whatever else a row holds in
those columns is weighed against its negatives.
"""

from collections import defaultdict
from dataclasses import replace as changed

from msgspec.structs import replace

from planner.importers.cells.sheet import quoted
from planner.importers.layout.headings import Role, family_of
from planner.importers.layout.numbers import is_number
from planner.importers.layout.tables import Table
from planner.importers.results.channels import known_target
from planner.importers.results.columns import Columns, ResultColumn
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.flags import in_doubt
from planner.importers.results.looks import holds_calls
from planner.importers.results.picks import picked_result
from planner.importers.results.table_reader import TableReader
from planner.importers.results.values import as_taught
from planner.importers.words import NO_AMPLIFICATION, NOT_APPLICABLE, compound_calls, parse_result_word, plain
from planner.lab.model.file_answers import ColumnRole, Topic, UnknownWord
from planner.lab.model.readings import Measure, Reading, State

_HEADINGS = """Specimen Barcode, Analyte, Run ID, Instrument Flags, Interpretation, Operator, Assay Reagent Kit ML,
    Assay Reagent Kit ML Exp Date UTC, Assay Cartridge Lot, Cartridge Lot Exp Date UTC, Serial Number, Site Name,
    Sample Type, Rack and Position, Software Revision, ADM Version, Assay Version String, ESSCO, PSSCO, Assay Name,
    MTU ID, Position In MTU, Test order, Test order GUID, Back Control Set ID, Front Control Set ID, Calibration Set ID,
    Pipette Time UTC, Completion Time UTC, OtherData"""
_VALID = "valid"
_SAYS_NOTHING = {"", _VALID, *NOT_APPLICABLE, *NO_AMPLIFICATION}
_NEGATIVE = {State.NEGATIVE, State.NO_SIGNAL}
_MAY_CLEAR = {*_NEGATIVE, State.VALUE, State.BELOW_RANGE, State.BLANK}


def read(contents: FileContents) -> list[Block]:
    own = (x for x in contents.tables if None not in map(x.headed, ("Specimen Barcode", "Interpretation 3")))
    return [_read_table(table, contents) for table in own]


def _read_table(table: Table, contents: FileContents) -> Block:
    sheet, answers, name = table.sheet, table.answers, table.headed("Specimen Barcode") or 0
    table.know(_HEADINGS)
    table.rows = [row for row in table.rows if not sheet.cell(row, 0).startswith("[end]")]
    if Topic.ID_COLUMN in answers.picks:
        name = table.choose_column(answers, Topic.ID_COLUMN, [name], "the pool IDs")
    table.read_as[name] = ColumnRole.NAME
    said = [x for x, text in table.headings.items() if family_of(text) == "interpretation"]
    by_assay = defaultdict(list)
    for row in table.rows:
        by_assay[sheet.cell(row, table.headed("Analyte"))].append(row)
    block = Block(sheet, "", [], {table.header_row, *table.rows}, set(table.headings), table=table)
    for rows in by_assay.values():
        _read_assay(changed(table, rows=rows), name, said, contents, block)  # it shares what is noted for showing
    return block


def _read_assay(assay: Table, name: int, said: list[int], contents: FileContents, block: Block) -> None:
    found: dict[int, list[Reading]] = defaultdict(list)
    validity = _validity_columns(assay, said)
    others = [x for x in said if not assay.is_ignored(x)]
    if is_named := _names_its_targets(assay, said):
        found.update({row: _named_calls(assay, row, name, said, contents) for row in assay.rows})
        block.used = "the calls under 'Interpretation', by the targets that they name"
    else:
        reader = TableReader(assay, columns := _bare_calls(assay, name, said))
        for row, reading in reader.readings_by_row():
            found[row].append(reading)
        part = reader.block([])
        block.used, block.warnings = block.used or part.used, block.warnings + part.warnings
        validity = validity or _validity_of_a_single_call(assay)
        others = [x for x in others if x in assay.known and x not in columns.filled_in]  # else it is asked about
    valid = {row: own for row, own in found.items() if _is_valid(assay, row, validity)}
    is_picked = Topic.RESULT_COLUMN in assay.answers.picks and not is_named
    usual = _numbers_of_a_negative(assay, valid, others, is_picked=is_picked)
    weighed = {row: _weighed(found[row], assay, row, others, usual) for row in valid}
    for row, readings in found.items():
        read = weighed.get(row) or [replace(each, state=State.INVALID) for each in readings]
        block.readings += [_of_its_test(assay, row, each) for each in read]


def _validity_columns(assay: Table, said: list[int]) -> list[int]:
    return [x for x in said if _VALID in map(plain, assay.values(x))]


def _is_valid(assay: Table, row: int, validity: list[int]) -> bool:
    return all(plain(assay.sheet.cell(row, column)) == _VALID for column in validity)


def _numbers_of_a_negative(assay: Table, valid: dict[int, list[Reading]], others: list[int], *, is_picked: bool) -> int:
    """Each may have one, an RLU or the internal control's Ct; more only if the user chose the column."""
    negatives = (row for row, own in valid.items() if all(each.state in _NEGATIVE for each in own))
    fewest = min((_count_numbers(assay, row, others) for row in negatives), default=1)
    return fewest if is_picked else min(fewest, 1)


def _names_its_targets(assay: Table, said: list[int]) -> bool:
    """One odd cell among bare calls does not make it so."""
    rows = [[assay.sheet.cell(row, x) for x in said] for row in assay.rows]
    bare = [cells for cells in rows if not any(map(_calls_by_target, cells))]
    return len(bare) < len(rows) and not any(_call_in(text) is State.NEGATIVE for cells in bare for text in cells)


def _calls_by_target(text: str) -> list[tuple[str, State]]:
    """`<30 Detected` has an amount where a target would stand."""
    return compound_calls(text) if text[:1].isalpha() else []


def _of_its_test(table: Table, row: int, reading: Reading) -> Reading:
    headings = ("Test order GUID", "Sample Type", "Sample Name", "Pipette Time UTC")
    key, kind, name, time = (str(table.sheet.cell(row, table.headed(heading))) for heading in headings)
    return replace(reading, key=key, control=name or kind if kind == "Control" else "", started=time and f"{time} UTC")


def _validity_of_a_single_call(table: Table) -> list[int]:
    """Its column may hold no `Valid` at all, if every test failed."""
    second = table.headed("Interpretation 2") or 0
    return [] if any(map(is_number, table.values(second))) or holds_calls(table.values(second)) else [second]


def _bare_calls(table: Table, name: int, said: list[int]) -> Columns:
    third = table.headed("Interpretation 3") or 0
    called = [x for x in said if {State.POSITIVE, State.NEGATIVE} & set(map(_call_in, table.values(x)))]
    is_usual = (
        set(called) <= {third} and _validity_of_a_single_call(table) and not any(map(is_number, table.values(third)))
    )
    if is_usual and Topic.RESULT_COLUMN not in table.answers.picks:
        return Columns([ResultColumn(third, Role.CALL)], name)
    columns = picked_result(table, called or [x for x in said if table.values(x, 1)])
    columns.name = name
    for column in (x for x in called if x not in columns.filled_in):  # it may be another target's
        table.known.discard(column)
        if table.is_taught(column) and not table.is_ignored(column):
            columns.results.append(ResultColumn(column, Role.CALL, table.labels[column]))
            columns.results[0].target = table.labels[columns.results[0].at]
    return columns


def _call_in(text: str) -> State | None:
    """Also in `POS/29.5`. A dash or a number stands for a Ct here."""
    return parse_result_word(text.partition("/")[0]) if text[:1].isalpha() or text == "+" else None


def _named_calls(table: Table, row: int, name: int, said: list[int], contents: FileContents) -> list[Reading]:
    sheet, readings = table.sheet, []
    blank = Reading(where=sheet.where(row, said[0]), state=State.BLANK, measure=Measure.CALL)
    blank = replace(blank, name=str(sheet.cell(row, name)) or None)
    for column, text in _cells(table, row, said):
        for target, state in _calls_by_target(text):
            table.read_as[column] = ColumnRole.RESULT
            target = known_target(target, contents.targets) or target
            readings.append(replace(blank, where=sheet.where(row, column), state=state, target=target))
    return readings or [blank]


def _cells(table: Table, row: int, columns: list[int]) -> list[tuple[int, str]]:
    return list(zip(columns, as_taught([table.sheet.cell(row, x) for x in columns], table.answers), strict=True))


def _is_amount(text: str) -> bool:
    return is_number(text.lstrip("<> "))


def _count_numbers(table: Table, row: int, columns: list[int]) -> int:
    """Also the Ct in `neg/24.1`. That in `POS/24.1` only repeats another column."""
    texts = (text for _, text in _cells(table, row, columns))
    return sum(_is_amount(text.partition("/")[2] if _call_in(text) is State.NEGATIVE else text) for text in texts)


def _other_calls(table: Table, row: int, columns: list[int], readings: list[Reading]) -> list[State]:
    """Those of the row that are not among its readings. Stops at a cell that is not understood."""
    calls, read = [], {each.where for each in readings if each.state is not State.BLANK}
    for column, text in _cells(table, row, columns):
        where = table.sheet.where(row, column)
        if where in read or plain(text).strip("-–") in _SAYS_NOTHING or _is_amount(text):
            continue
        states = [state] if (state := _call_in(text)) else [state for _, state in _calls_by_target(text)]
        if not states:
            table.words_read[text] = None
            raise UnknownWord(where, f"{quoted(text)} is not a known result.", text)
        calls += states
    return calls


def _weighed(readings: list[Reading], table: Table, row: int, others: list[int], usual_numbers: int) -> list[Reading]:
    """A negative stands only if the row's other calls and numbers are accounted for by its positives."""
    calls = _other_calls(table, row, others, readings)
    if State.INVALID in calls:
        return [x if x.state is State.POSITIVE else replace(x, state=State.INVALID) for x in readings]
    states = [each.state for each in readings]
    if State.INCONCLUSIVE in calls or calls.count(State.POSITIVE) > states.count(State.POSITIVE):
        reason, doubted = "Another call in its row is not negative.", _MAY_CLEAR
    elif _count_numbers(table, row, others) > usual_numbers + sum(state not in _NEGATIVE for state in states):
        reason, doubted = "Its row has a number, such as a Ct, that a negative should not have.", _NEGATIVE
    else:
        return readings
    return [in_doubt(each, reason) if each.state in doubted else each for each in readings]
