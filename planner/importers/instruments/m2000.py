"""Abbott m2000rt result log. Only the table under `Result Information` is read; the others are its workings."""

import re

from planner.importers.instruments.settings import setting
from planner.importers.layout.tables import Table
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.values import ValueReader
from planner.lab.model.file_answers import ColumnRole
from planner.lab.model.readings import Measure, Reading, State
from planner.lab.model.wells import parse_well

_HEADINGS = """Location, Well, Status, SampleId, SampleType, ASRId, ASRLotNumber, ASRExpDate, SampleRackPosition,
    SampleRackBarcode, SampleTubeLocation, FromDeepWellLocation, AssayName, AssayId, AssayVersion, AssayCalibrationTime,
    SampleStatus, ResultStatus, Flags, Comment, ErrorCode, ErrorDescription, ICResponse, InstrumentResponse,
    FinalResult, ReportedResult, InvariantReportedResult, Interpretation, CalName, CalLotNumber, CalExpDate,
    CalConcentration, ControlName, ControlLotNumber, ControlExpDate, ControlConcentration, ControlRangeMin,
    ControlRangeMax"""
_AMOUNT = re.compile(r"(?i)[<>]? ?[\d.,]*[1-9][\d.,]* ?(log ?)?\(?(copies|IU) ?/ ?mL\)?")


def read(contents: FileContents) -> list[Block]:
    own = (table for table in contents.tables if None not in map(table.headed, ("SampleId", "ReportedResult")))
    return [_read_table(table, contents) for table in own]


def _read_table(table: Table, contents: FileContents) -> Block:
    sheet, result = table.sheet, table.headed("ReportedResult") or 0
    well, name, status, error = map(table.headed, ("Location", "SampleId", "Status", "ErrorCode"))
    roles = ((well, ColumnRole.WELL), (name, ColumnRole.NAME), (result, ColumnRole.RESULT))
    table.read_as |= {column: role for column, role in roles if column is not None}
    table.know(_HEADINGS)
    said = [text for text in table.values(result) if not _AMOUNT.fullmatch(text)]
    calls = ValueReader(sheet, said, Measure.CALL, contents.answers)
    table.words_read |= calls.words_read()
    rows = [row for row in table.rows if parse_well(sheet.cell(row, well))]
    readings = []
    for row in rows:
        text = sheet.cell(row, result)
        state = State.POSITIVE if _AMOUNT.fullmatch(text) else calls.read(row, result)[0]
        failed = sheet.cell(row, error) or sheet.cell(row, status) not in ("", "Valid")
        readings.append(
            Reading(
                where=sheet.where(row, result),
                state=State.INVALID if failed and state is not State.POSITIVE else state,
                measure=Measure.CALL,
                well=parse_well(sheet.cell(row, well)),
                name=str(sheet.cell(row, name)) or None,
                said=str(text) if state is State.POSITIVE else "",
                comment=str(text) if state is State.POSITIVE else "",
            )
        )
    contents.explain(sheet, range(table.header_row))
    lots = table.values(lot) if (lot := table.headed("ASRLotNumber")) else []
    contents.facts |= {
        "title": setting(sheet, "Plate Name"),
        "date": setting(sheet, "Time Stamp AD Start"),
        "instrument": f"m2000 {setting(sheet, 'AD Serial Num')}".strip(),
        "lot": ", ".join(dict.fromkeys(lots)),
    }
    return Block(
        sheet, "", readings, {table.header_row, *rows}, set(table.headings), table=table, used="'ReportedResult'"
    )
