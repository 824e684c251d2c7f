"""The comparison of strategies as numbers to work with, and a chart."""

import math
from collections.abc import Iterator

from planner.exporters.plans import comparison_content as content
from planner.exporters.workbooks.sheet_chart import Chart, add_chart
from planner.exporters.workbooks.spreadsheet import CellValue, SheetColumn, WorkbookWriter, build_workbook, width_for
from planner.lab.planning.comparison import NO_FIGURE, ComparisonView, Curves
from planner.lab.planning.pool_growth import PoolGrowth

_NUMBER_FORMATS = {
    **dict.fromkeys(("Tests", "Hours", "Ct shift"), "#,##0.0"),
    **dict.fromkeys(("Standard error", "× bound"), "0.00"),
    "Missed positives": '[=0]"none";[<0.005]"under 0.01";0.00',
    **dict.fromkeys(("Sensitivity", "Specificity", "PPV", "NPV"), "0.00%"),
}


def comparison_workbook(view: ComparisonView, curves: Curves, paper: str = "A4") -> bytes:
    def fill(book: WorkbookWriter) -> None:
        _strategies(book, view)
        book.facts("Summary", "The recommendation, and what it rests on.", _summary(view))
        if curves[0] and curves[1]:
            _curves(book, *curves)
        if view.growth and len(view.growth.points) > 1:
            _growth(book, view.growth)

    return build_workbook(paper, content.TITLE, fill)


def _strategies(book: WorkbookWriter, view: ComparisonView) -> None:
    after_tests = view.columns.index("Tests") + 1
    columns = [*view.columns[:after_tests], "Standard error", *view.columns[after_tests:]]
    fields = [SheetColumn("Strategy", width_for(row.title for row in view.rows), "strong")]
    fields += [
        SheetColumn(title, 14 if title == "Pool sizes" else 9, number_format=_NUMBER_FORMATS.get(title, "#,##0"))
        for title in columns
    ]
    rows = []
    for row in view.rows:
        figures = [row.figures.get(column, NO_FIGURE) for column in view.columns]
        values: list[CellValue] = [figure.text if figure.value is None else figure.value for figure in figures]
        verdict = "Recommended." * (row.estimate.name == view.comparison.recommended)
        note = " ".join(filter(None, [verdict, row.estimate.reason, *row.estimate.notes]))
        rows.append([row.title, *values[:after_tests], row.estimate.standard_error, *values[after_tests:], note])
    book.table(
        "Strategies",
        f"{view.comparison.headline}. {view.assumed}",
        [*fields, SheetColumn("Note", 40, "prose")],
        rows,
        landscape=True,
    )


def _summary(view: ComparisonView) -> Iterator[tuple[str, CellValue]]:
    yield "Recommendation", None
    yield content.recommended_title(view), view.comparison.headline
    yield "Why", view.comparison.reason
    yield "Accuracy", view.assumed
    yield from (("Warning", warning) for warning in content.warnings(view))
    for title, facts in (
        ("What was asked", content.inputs(view)),
        ("What the columns mean", content.column_help(view)),
        ("Bounds", view.comparison.theory),
    ):
        if facts:
            yield title, None
            yield from facts


def _growth(book: WorkbookWriter, growth: PoolGrowth) -> None:
    fields = [
        SheetColumn("Largest pool", 12, "strong"),
        *(SheetColumn(title, 20, number_format="#,##0.0") for title in growth.axes),
    ]
    rows: list[list[CellValue]] = [
        [point.size, growth.across(point), point.tests, "yes" if point.allowed else "no"] for point in growth.points
    ]
    hint = "The best nested plan for each largest pool."
    sheet = book.table("Pool sizes", hint, [*fields, SheetColumn("Within your limits", 18)], rows, landscape=True)
    add_chart(sheet, Chart(growth.title, growth.axes, ("0", "#,##0"), {2: "Nested pools"}, x_column=1))


def _curves(book: WorkbookWriter, prevalences: list[float], lines: dict[str, list[float]]) -> None:
    fields = [SheetColumn(content.AXES[0], 18, "strong", "0.000%")]
    fields += [SheetColumn(title, 16, number_format="#,##0.0") for title in lines]
    rows = (
        [value if math.isfinite(value) else None for value in row]
        for row in zip(prevalences, *lines.values(), strict=True)
    )
    sheet = book.table("Curves", content.PLOT_HINT, fields, rows, landscape=True)
    chart = Chart(content.PLOT_TITLE, content.AXES, ("0.0#%", "#,##0"), dict(enumerate(lines, start=1)), content.BOUND)
    add_chart(sheet, chart)
