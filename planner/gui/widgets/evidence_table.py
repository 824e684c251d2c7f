"""Tests as links in a chain of evidence."""

from collections.abc import Sequence

from planner.gui import theme
from planner.gui.widgets.table import Column, TableView, state_column
from planner.lab.model.pools import Result
from planner.lab.model.run import Run
from planner.lab.wording.evidence import NOT_IN_POOL, EvidenceLink, test_of
from planner.lab.words import for_analyte

_MOST_ANALYTE_COLUMNS = 3


def show_tests(
    table: TableView, run: Run, tests: Sequence[EvidenceLink], *, name_samples: bool = False, analyte: str = ""
) -> None:
    """With `analyte`, the tests speak of that one alone."""
    several = len(run.analytes) > 1 and not analyte
    apart = several and len(run.analytes) <= _MOST_ANALYTE_COLUMNS

    def held(test: EvidenceLink) -> str:
        alone = name_samples and test.pool.is_single
        return f"{run.samples[test.pool.members[0]].id} alone" if alone else test.size

    def details(test: EvidenceLink) -> str:
        if not several:
            return "; ".join(filter(None, [test.value, test.note]))
        parts = run.results.known(test.pool.id).values()
        plain = all(part.result in (Result.POSITIVE, Result.NEGATIVE) for part in parts)
        if apart and plain and (call := run.calls.get(test.pool.id)):  # the analytes' columns say as much
            return test.note.removeprefix(call.detail).removeprefix(". ")
        return test.note

    summary = state_column(f"Result{for_analyte(analyte)}", lambda test: test.state)
    results = [_analyte_column(run, name) for name in run.analytes] if apart else [summary]
    first = [Column("Test", lambda test: test.pool.id), Column("Of", held)]
    table.show_rows(tests, [*first, *results, Column("Details", details)])


def _analyte_column(run: Run, analyte: str) -> Column:
    def state(test: EvidenceLink) -> str:
        return NOT_IN_POOL if test.state == NOT_IN_POOL else test_of(run, test.pool, analyte).state

    def text(test: EvidenceLink) -> str:
        value = "" if test.state == NOT_IN_POOL else test_of(run, test.pool, analyte).value
        return theme.with_symbol(state(test)) + (f", {value}" if value else "")

    return Column(analyte, text, state)
