"""The report as one row for each sample, in the sample list's order, for a lab system to read."""

from itertools import chain

from planner.exporters.csv_text import defused, delimited
from planner.exporters.reports import report_content as content
from planner.exporters.reports.report_scope import Client, Scope
from planner.lab.model.run import Run


def report_csv(run: Run, client: Client | None = None) -> bytes:
    # On every row, because rows get copied out of the file and must still say PRACTICE or INTERIM.
    origin = {"Run": run.code, "Report": content.edition(run).name}
    scope = Scope(run, client)
    columns = content.sample_columns(scope)
    header = [*columns.headings, *origin]
    rows = ([*row, *origin.values()] for row in content.sample_rows(scope, scope.samples, columns))
    # Excel reads UTF-8 only with the byte-order mark.
    return delimited([defused(cell) for cell in row] for row in chain([header], rows)).encode("utf-8-sig")
