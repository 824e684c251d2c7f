"""Roche cobas AmpliPrep and TaqMan, as AMPLILINK exports them. The kit's own controls have no sample ID."""

import re

from planner.importers.layout.tables import Table
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.values import ValueReader
from planner.importers.words import plain
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import ColumnRole, Topic
from planner.lab.model.readings import Measure, Reading, State

_OWN = ("Result", "Sample ID", "Sample Type", "Test", "Flags", "Unit", "Order Number", "Accepted Date/Time")
_HEADINGS = """Patient Name, Patient ID, Order Date/Time, Batch ID, Accepted Op, Comment, General Lot Number,
    General Lot Expiration Date, QS Copy"""
_WORKINGS = re.compile(r"(Preparation|Amplification|Detection|Ingredient|CTM|CA|[LMH]PC|PCR Kit|Sample Prep Kit) ")
_FAILED = ("invalid", "failed")
_KIT_CONTROLS = frozenset({"NC", "PC", "LPC", "MPC", "HPC"})
_TITRE = re.compile(r"[<>]? ?[\d.,]*[1-9][\d.,]*([Ee][+-]?\d+)?( ?\(.*\))?")


def read(contents: FileContents) -> list[Block]:
    if not {Topic.ID_COLUMN, Topic.RESULT_COLUMN}.isdisjoint(contents.answers.picks):
        return []
    return [_read_table(table, contents) for table in contents.tables if None not in map(table.headed, _OWN)]


def _read_table(table: Table, contents: FileContents) -> Block:
    sheet = table.sheet
    result, name, kind, test, flags, unit, *_ = (table.headed(heading) or 0 for heading in _OWN)
    batch = table.headed("Batch ID")
    table.read_as |= {name: ColumnRole.NAME, result: ColumnRole.RESULT, test: ColumnRole.TARGET}
    table.know(",".join([*_OWN, _HEADINGS, *filter(_WORKINGS.match, table.headings.values())]))
    failed = _failed_batches(table, kind, result)
    rows = [row for row in table.rows if sheet.cell(row, kind) not in _KIT_CONTROLS]
    titres = {row for row in rows if sheet.cell(row, unit) and _TITRE.fullmatch(sheet.cell(row, result))}
    calls = ValueReader(sheet, [sheet.cell(x, result) for x in rows if x not in titres], Measure.CALL, contents.answers)
    table.words_read |= {text: state for text, state in calls.words_read().items() if text}
    readings = []
    for row in rows:
        if not sheet.cell(row, name):
            raise PlannerError(f"{sheet.where(row, name)}: the Sample ID is empty. Enter the pool's ID.")
        state, measure, value = (State.POSITIVE, Measure.CALL, None) if row in titres else calls.read(row, result)
        remarks = [f"{sheet.cell(row, result)} {sheet.cell(row, unit)}" * (row in titres), sheet.cell(row, flags)]
        if sheet.cell(row, batch) in failed and state is not State.POSITIVE:
            state, value = State.INVALID, None
            remarks.append("A control of its batch failed.")
        readings.append(
            Reading(
                where=sheet.where(row, result),
                state=state,
                measure=measure,
                value=value,
                name=str(sheet.cell(row, name)),
                target=str(sheet.cell(row, test)) or None,
                said=remarks[0],
                comment=" ".join(filter(None, remarks)),
            )
        )
    contents.facts |= _facts(table)
    contents.controls += [_kit_control(table, row, kind, result) for row in table.rows if row not in rows]
    used = "'Result'; names from 'Sample ID'; targets from 'Test'"
    return Block(sheet, "", readings, {table.header_row, *table.rows}, set(table.headings), table=table, used=used)


def _kit_control(table: Table, row: int, kind: int, result: int) -> Reading:
    """The software has judged it, so one that has not failed showed what it should."""
    sheet, batch = table.sheet, table.sheet.cell(row, table.headed("Batch ID"))
    state = State.NEGATIVE if sheet.cell(row, kind) == "NC" else State.POSITIVE
    state = State.INVALID if plain(sheet.cell(row, result)) in _FAILED else state
    return Reading(
        where=sheet.where(row, result),
        state=state,
        measure=Measure.CALL,
        key=str(batch),
        control=str(sheet.cell(row, kind)),
    )


def _failed_batches(table: Table, kind: int, result: int) -> set[str]:
    sheet, batch = table.sheet, table.headed("Batch ID")
    controls = [row for row in table.rows if sheet.cell(row, kind) in _KIT_CONTROLS]
    return {sheet.cell(row, batch) for row in controls if plain(sheet.cell(row, result)) in _FAILED}


def _facts(table: Table) -> dict[str, str]:
    columns = {"lot": table.headed("General Lot Number"), "instrument": table.headed("Detection Instrument ID")}
    return {fact: ", ".join(dict.fromkeys(table.values(at))) for fact, at in columns.items() if at is not None}
