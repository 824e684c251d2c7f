"""Cepheid GeneXpert. Each cartridge has a `RESULT TABLE`, whose `Test Result` calls each of the assay's analytes.

The probes' Cts go into the comment: the assay's own rule makes one call of several, so they are no targets.
"""

import re
from itertools import count, pairwise, takewhile

from planner.importers.cells.sheet import Sheet, quoted
from planner.importers.instruments.settings import rows_starting, setting
from planner.importers.layout.tables import Table
from planner.importers.questions import choose
from planner.importers.results.channels import known_target
from planner.importers.results.contents import Block, FileContents
from planner.importers.results.values import ValueReader
from planner.importers.words import clause_about, compound_calls
from planner.lab.errors import PlannerError
from planner.lab.model.file_answers import ColumnRole, FileAnswers, Topic, UnknownWord
from planner.lab.model.readings import Measure, Reading, State

_IDS = ("Sample ID", "Patient ID")
_AMOUNT = re.compile(r"(?<=DETECTED) [^|;]*?(?:copies|IU)/mL(?: \(log [^)]*\))?| Trace(?= DETECTED)")
_IN_EVERY_TEST = ("Test Disclaimer", "Status", "Error Status")
_AFTER_THE_RESULT = ("Test Disclaimer", "History", "Cartridge Index", "Status", "Error Status", "Analyte Result")


def read(contents: FileContents) -> list[Block]:
    blocks = []
    for sheet in contents.sheets:
        starts = [row for row, cells in sheet.rows.items() if cells == ["RESULT TABLE"]]
        tests = [range(*span) for span in pairwise([*starts, max(sheet.rows) + 1])]
        if tests and setting(sheet, "Assay"):
            _require_whole(sheet, tests)
            readings = [reading for rows in tests for reading in _readings(sheet, rows, contents)]
            lines = set(rows_starting(sheet, "Test Result"))
            blocks.append(Block(sheet, "", readings, lines, {0, 1}, used="each cartridge's 'Test Result'"))
            contents.explain(sheet, sheet.rows)
            contents.facts |= {
                "title": _each(sheet, "Assay", tests),
                "date": setting(sheet, "Start Time", tests[0]),
                "instrument": f"GeneXpert {_each(sheet, 'Instrument S/N', tests)}".strip(),
                "lot": _each(sheet, "Reagent Lot ID", tests),
            }
    return blocks


def _require_whole(sheet: Sheet, tests: list[range]) -> None:
    """What follows a result may say that the test has failed, or that it found resistance."""
    *others, last = ({sheet.cell(row, 0) for row in rows}.intersection(_IN_EVERY_TEST) for rows in tests)
    if others and set.intersection(*others) - last:
        raise PlannerError(
            f"{sheet.where(tests[-1][0], 0)}: the file ends in the middle of this test. Export it again."
        )


def _each(sheet: Sheet, name: str, tests: list[range]) -> str:
    return ", ".join(dict.fromkeys(filter(None, (setting(sheet, name, rows) for rows in tests))))


def _readings(sheet: Sheet, rows: range, contents: FileContents) -> list[Reading]:
    line = next((row for row in rows if sheet.cell(row, 0) == "Test Result"), None)
    name = _name(sheet, rows, contents.answers)
    if line is None or not name:
        raise PlannerError(
            f"{sheet.where(rows[0], 0)}: this test has no {'Test Result' if name else 'Sample ID'}. Export it again."
        )
    finished = setting(sheet, "Status", rows) in ("", "Done") and setting(sheet, "Error Status", rows) in ("", "OK")
    kind, serial, started = (setting(sheet, key, rows) for key in ("Test Type", "Cartridge S/N", "Start Time"))
    text = _test_result(sheet, range(line, rows.stop))
    return [
        Reading(
            where=sheet.where(line, 1),
            state=state if finished or state is State.POSITIVE else State.INVALID,
            measure=Measure.CALL,
            name=name,
            target=target and (known_target(target, contents.targets) or target),
            comment=_probes(sheet, rows),
            key=serial,
            started=started,
            control=kind if "control" in kind.casefold() else "",
            said=clause_about(text, target) if state is State.POSITIVE else "",
        )
        for target, state in _calls(sheet, line, _AMOUNT.sub("", text), contents)
    ]


def _name(sheet: Sheet, rows: range, answers: FileAnswers) -> str:
    keys = [key for key in _IDS if answers.role_of(key) is ColumnRole.NAME] or list(_IDS)
    if Topic.ID_COLUMN in answers.picks:
        keys = [choose(answers, Topic.ID_COLUMN, _IDS, f"Which line of {sheet.title} holds the pool IDs?")]
    return next(filter(None, (setting(sheet, key, rows) for key in keys)), "")


def _test_result(sheet: Sheet, rows: range) -> str:
    """The calls may run on into further cells and lines."""
    lines = takewhile(lambda row: row in sheet.rows and sheet.cell(row, 0) not in _AFTER_THE_RESULT, rows)
    cells = [cell for row in lines for cell in sheet.rows[row] if cell][1:]
    return "|".join(cells).strip("|;")


def _calls(sheet: Sheet, line: int, text: str, contents: FileContents) -> list[tuple[str | None, State]]:
    if outcome := ValueReader(sheet, [], Measure.CALL, contents.answers).understand(text):
        return [(None, outcome[0])]
    if calls := compound_calls(text):
        return [*calls]
    # As a table, the cell shows in the window, where its words can be taught.
    table = Table(sheet, line - 1, {1: "Test Result"}, [line], read_as={1: ColumnRole.RESULT})
    table.words_read[text] = None
    contents.tables.append(table)
    raise UnknownWord(sheet.where(line, 1), f"{quoted(text)} is not a known result. Say what it means.", text)


def _probes(sheet: Sheet, rows: range) -> str:
    header = next((row for row in rows if sheet.rows.get(row, [])[:2] == ["Analyte Name", "Ct"]), None)
    probes = takewhile(lambda row: sheet.cell(row, 1), count(header + 1)) if header is not None else ()
    cts = [" ".join(sheet.rows[row][:2]) for row in probes if sheet.cell(row, 1).strip("0.,")]
    return f"Ct: {', '.join(cts)}" if cts else ""
