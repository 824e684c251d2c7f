"""What the qPCR instruments' exports share: one Ct column, which counts whatever other columns say."""

from planner.importers.layout.headings import Role
from planner.importers.layout.tables import Table
from planner.importers.results.columns import Columns, add_identity, chosen_result
from planner.importers.results.table_reader import TableReader
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers, Topic


def ct_reader(
    table: Table, answers: FileAnswers, *, no_signal: frozenset[str] = frozenset(), numbering: FileAnswers = NO_ANSWERS
) -> TableReader:
    cts = table.having(Role.CT)
    taught = [column for column in table.having(Role.CALL) if table.is_taught(column)]
    if Topic.RESULT_COLUMN in answers.picks or (len(cts) > 1 and not any(map(table.is_taught, cts))):
        columns = chosen_result(table, answers, cts)
    else:
        # Instruments have no Result column, so one that is there holds somebody's calls.
        added = taught[0] if taught else table.headed("Result")
        columns = Columns(call=added if added is not None and table.values(added, 1) else None, numbers=cts)
    add_identity(table, columns, answers, numbering)
    return TableReader(table, columns, answers, no_signal)
