"""The lab's totals as tables. A row is a day, a profile, some counts, and a share."""

from collections.abc import Sequence

from planner.exporters.csv_text import defused, delimited
from planner.exporters.workbooks.spreadsheet import CellValue, SheetColumn, WorkbookWriter, build_workbook, width_for


def totals_csv(headings: Sequence[str], rows: Sequence[Sequence[CellValue]]) -> bytes:
    def text(value: CellValue) -> str:
        return f"{value:.4f}" if isinstance(value, float) else "" if value is None else defused(str(value))

    return delimited([headings, *([text(value) for value in row] for row in rows)]).encode("utf-8-sig")


def totals_workbook(headings: Sequence[str], rows: Sequence[Sequence[CellValue]], hint: str) -> bytes:
    day, profile, *counts, share = headings
    fields = [
        SheetColumn(day, 12, "strong"),
        SheetColumn(profile, width_for(str(row[1]) for row in rows)),
        *(SheetColumn(heading, 10, number_format="#,##0") for heading in counts),
        SheetColumn(share, 12, number_format="0.0%"),
    ]

    def fill(book: WorkbookWriter) -> None:
        book.table("Totals", hint, fields, rows)

    return build_workbook("A4", "Totals", fill)
