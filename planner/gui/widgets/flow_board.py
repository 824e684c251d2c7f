"""A flow run's tubes in three lists: what to load next, what is running, and what is done."""

from datetime import datetime
from functools import partial

from PySide6.QtWidgets import QWidget

from planner.gui import theme
from planner.gui.widgets.basics import column, label, row
from planner.gui.widgets.table import Column, TableView
from planner.lab.model.pools import Pool, Result
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.rules.flow import Board, tubes_in
from planner.workflow.samples.flow_day import names_in, tube_name

_SHARES = (10, 7, 9)  # of the width, so that a pool of four to load shows whole


class FlowBoard(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.to_load, self.running, self.done = TableView("Load next"), TableView("Running"), TableView("Done")
        self.tables = (self.to_load, self.running, self.done)
        self._titles = [label(look="heading", wrap=False) for _ in self.tables]
        for table in self.tables:
            table.setProperty("look", "roomy")
            table.ensurePolished()
            table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 10)
            table.picked.connect(partial(self._only, table))
        parts = (
            (column(title, (table, 1), spacing=4), share)
            for title, table, share in zip(self._titles, self.tables, _SHARES, strict=True)
        )
        self.setLayout(row(*parts, spacing=12))

    @property
    def selected(self) -> Pool | None:
        return next((pool for table in self.tables for pool in table.selected()), None)

    def choose(self, pool_id: str) -> None:
        for table in self.tables:
            table.select([at for at, pool in enumerate(table.rows) if pool.id == pool_id] if pool_id else [])

    def show_board(self, run: Run, tubes: Board, now: datetime) -> None:
        """A selection follows its tube, since a row's number soon means another."""
        chosen, assessment = self.selected, assess(run)
        name = Column("Tube", tube_name)
        samples = Column("Samples", lambda pool: names_in(run, tubes_in(run, pool)))

        def minutes(pool: Pool) -> str:
            entry = run.loaded.get(pool.id)
            return f"{(now - datetime.fromisoformat(entry.time)).total_seconds() // 60:.0f} min" if entry else ""

        def result(pool: Pool) -> str:
            return assessment.shown_result(pool) or ""

        def with_findings(pool: Pool) -> str:
            """There is little room, so a reported target shows only if it is not negative, and before the grade."""
            call = run.calls[pool.id]
            if not pool.is_single or call.result is not Result.POSITIVE:
                return samples.text(pool)
            reported = {name: own for part in call.by_analyte.values() for name, own in part.reported.items()}
            found = [f"{theme.TONES[own].symbol} {name}" for name, own in reported.items() if own != Result.NEGATIVE]
            return "  ".join(filter(None, [samples.text(pool), *found, call.grade]))

        shown = (
            (tubes.to_load, [name, samples]),
            (tubes.running, [name, Column("For", minutes), samples]),
            (
                tubes.done,
                [
                    name,
                    Column("Result", lambda pool: theme.with_symbol(result(pool)), result),
                    Column("Samples", with_findings),
                ],
            ),
        )
        for table, title, (pools, columns) in zip(self.tables, self._titles, shown, strict=True):
            title.setText(f"{table.accessibleName()} ({len(pools):,})")
            table.show_rows(pools, columns)
        self.choose(chosen.id if chosen else "")

    def _only(self, chosen: TableView) -> None:
        for table in self.tables:
            if table is not chosen:
                table.select([])
