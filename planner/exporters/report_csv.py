"""The report as one row for each sample, in the sample list's order, for a lab system to read."""

from itertools import chain

from planner.exporters import report_content as content
from planner.exporters.csv_text import defused, delimited
from planner.lab.model.run import Run


def report_csv(run: Run) -> bytes:
    # On every row, because rows get copied out of the file and must still say PRACTICE or INTERIM.
    origin = {"Run": run.code, "Report": content.edition(run).name}
    details = content.detail_headings(run, (*content.SAMPLE_COLUMNS, *origin))
    header = [*content.SAMPLE_COLUMNS, *details.values(), *origin]
    rows = ([*row, *origin.values()] for row in content.sample_rows(run, range(len(run.samples)), details))
    # Excel reads UTF-8 only with the byte-order mark.
    return delimited([defused(cell) for cell in row] for row in chain([header], rows)).encode("utf-8-sig")
