"""Tests as links in a chain of evidence."""

from collections.abc import Sequence

from planner.gui.widgets.table import Column, Table, state_column
from planner.lab.model.run import Run
from planner.lab.wording.evidence import Test


def show_tests(table: Table, run: Run, tests: Sequence[Test], *, name_samples: bool = False) -> None:
    def held(test: Test) -> str:
        alone = name_samples and test.pool.is_single
        return f"{run.samples[test.pool.members[0]].id} alone" if alone else test.size

    columns = [
        Column("Test", lambda test: test.pool.id),
        Column("Of", held),
        state_column("Result", lambda test: test.result or "waiting"),
        Column("Details", lambda test: "; ".join(filter(None, [test.value, test.note]))),
    ]
    table.show_rows(tests, columns)
