"""A chart under a workbook's table, drawn from the table's own cells."""

from collections.abc import Mapping
from typing import NamedTuple

from openpyxl.chart import BarChart, Reference, ScatterChart, Series

from planner.exporters.workbooks.spreadsheet import HEADER_ROW
from planner.exporters.workbooks.worksheet import SheetWriter, cell_name

_SIZE_CM = (22.7, 11.1)
_ROWS_COVERED = 23
_LINE_WIDTH = 22_000  # 1.75 points


class Chart(NamedTuple):
    """`axes` and `number_formats` are for x, then y. `series` gives a title by column, counted from 0."""

    title: str
    axes: tuple[str, str]
    number_formats: tuple[str, str]
    series: Mapping[int, str]
    dotted: str = ""  # the title of a series that is only there to compare with
    bars: bool = False
    x_column: int = 0


def add_chart(sheet: SheetWriter, chart: Chart) -> None:
    def cells(column: int) -> Reference:
        return Reference(sheet.native, column + 1, HEADER_ROW + 2, column + 1, sheet.rows)

    native = BarChart() if chart.bars else ScatterChart(scatterStyle="lineMarker")
    native.title, native.roundedCorners, (native.width, native.height) = chart.title, False, _SIZE_CM
    for column, title in chart.series.items():
        series = Series(cells(column), None if chart.bars else cells(chart.x_column), title=title)
        if not chart.bars:
            series.smooth, series.marker.symbol = False, "none"
            line = series.graphicalProperties.line
            line.width = _LINE_WIDTH
            if title == chart.dotted:
                line.solidFill, line.dashStyle = "000000", "sysDot"
        native.series.append(series)
    if chart.bars:
        native.set_categories(cells(chart.x_column))
    else:
        native.x_axis.scaling.min = 0
    for axis, title, shown in zip((native.x_axis, native.y_axis), chart.axes, chart.number_formats, strict=True):
        axis.title, axis.number_format, axis.delete = title, shown, False
        axis.title.overlay = False
    native.title.overlay, native.x_axis.majorGridlines, native.y_axis.scaling.min = False, None, 0
    sheet.native.add_chart(native, cell_name(sheet.rows + 1, 0))
    sheet.print_up_to(sheet.rows + _ROWS_COVERED, max(7, *chart.series))
    sheet.native.page_setup.fitToHeight = 1  # or the page would end inside the chart
