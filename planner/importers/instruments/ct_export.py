"""What the qPCR instruments' exports share: one Ct column, which counts whatever other columns say."""

from planner.importers.layout.headings import Role
from planner.importers.layout.tables import Table
from planner.importers.results.columns import Columns, ResultColumn, ct_columns
from planner.importers.results.picks import picked_result, with_taught_targets
from planner.importers.results.row_identity import identify
from planner.importers.results.table_reader import TableReader
from planner.lab.model.file_answers import NO_ANSWERS, FileAnswers, Topic


def ct_reader(
    table: Table,
    headings: str,
    *,
    no_signal: frozenset[str] = frozenset(),
    numbering: FileAnswers = NO_ANSWERS,
    call: int | None = None,
) -> TableReader:
    """`headings` are those that the instrument writes, and `call` is its own column of calls, if that counts."""
    table.know(headings)
    cts = table.having(Role.CT)
    if Topic.RESULT_COLUMN in table.answers.picks or (len(cts) > 1 and not any(map(table.is_taught, cts))):
        columns = picked_result(table, cts)
    else:
        # Instruments have no Result column, so one that is there holds somebody's calls.
        added = [
            x for x in (*filter(table.is_taught, table.having(Role.CALL)), table.headed("Result")) if x is not None
        ]
        calls = [call] if call is not None else [x for x in added[:1] if table.values(x, 1)]
        columns = Columns([*(ResultColumn(at, Role.CALL) for at in calls), *ct_columns(table)])
    return TableReader(table, identify(table, with_taught_targets(table, columns), numbering), no_signal)
