"""A survey's rates as a workbook, with numbers that can be worked with."""

from collections.abc import Iterator

from planner.exporters.workbooks.sheet_chart import Chart, add_chart
from planner.exporters.workbooks.spreadsheet import CellValue, SheetColumn, WorkbookWriter, build_workbook, width_for
from planner.lab.surveys import wording
from planner.lab.surveys.charts import RateChart, charts
from planner.lab.surveys.rates import Rates

_MOST_CHARTS = 24


def rates_workbook(rates: Rates, paper: str) -> bytes:
    columns, groups = wording.columns(rates), wording.rows(rates)
    fields = [
        SheetColumn(column.title, 12, number_format=column.number_format)
        if column.show
        else SheetColumn(column.title, width_for(map(column.text, groups)), "prose")
        for column in columns
    ]

    def fill(book: WorkbookWriter) -> None:
        rows = ([column.value(group) for column in columns] for group in groups)
        hint = " ".join([*wording.warnings(rates), "Rates, limits and MIR are per 1,000 individuals."])
        book.table("Rates", hint, fields, rows, landscape=True)
        book.facts("Method", "How the rates were worked out.", _method(rates))
        for number, chart in enumerate(charts(rates)[:_MOST_CHARTS] if rates.grouping.headings else (), 1):
            _chart(book, f"Chart {number}", chart)

    return build_workbook(paper, "PRACTICE · " * rates.sources[0].is_practice + wording.TITLE, fill)


def _method(rates: Rates) -> Iterator[tuple[str, CellValue]]:
    yield "Result", None
    yield from (("Important", line) for line in wording.warnings(rates))
    yield from (("All pools", line) for line in wording.headlines(rates))
    yield from (("Left out", line) for line in filter(None, [wording.left_out(rates)]))
    yield "Method", None
    yield from (("", line) for line in wording.method(rates))
    yield "Where the pools come from", None
    yield from wording.sources(rates)


def _chart(book: WorkbookWriter, name: str, chart: RateChart) -> None:
    series = {1: "95% from", 2: wording.PER_1000, 3: "95% to"}
    fields = [
        SheetColumn(chart.across, 18, "strong"),
        *(SheetColumn(x, 14, number_format="#,##0.00##") for x in series.values()),
    ]
    rows: list[list[CellValue]] = [[chart.ticks[x.x], x.low, x.rate, x.high] for x in chart.points]
    sheet = book.table(name, chart.title, fields, rows, landscape=True)
    add_chart(sheet, Chart(chart.title, (chart.across, wording.PER_1000), ("General", "General"), series, bars=True))
