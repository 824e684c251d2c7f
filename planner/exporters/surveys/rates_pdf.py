"""The report of a survey's rates: the headline, the charts, the table, and how they were worked out."""

from datetime import datetime

from planner.exporters.pdf.document import Document, Header
from planner.exporters.pdf.plot import round_ticks
from planner.exporters.pdf.table import PdfColumn, PdfRow, draw_table
from planner.exporters.pdf.text import CELL, CELL_STRONG, INK, RULE, SMALL, STRONG, Colour, shrunk, width_of
from planner.lab.model.letterhead import NO_LETTERHEAD, Letterhead
from planner.lab.surveys import wording
from planner.lab.surveys.charts import CHART_HINT, RateChart, charts
from planner.lab.surveys.rates import Rates
from planner.lab.words import listed

_MOST_CHARTS = 48
_CHART_HEIGHT = 150
_RATE: Colour = (0, 0.45, 0.70)
_INTERVAL: Colour = (0.72, 0.84, 0.92)


def rates_pdf(rates: Rates, paper: str, letterhead: Letterhead = NO_LETTERHEAD) -> bytes:
    sources, columns = rates.sources, wording.columns(rates)
    marks = ["PRACTICE"] * sources[0].is_practice + ["INTERIM"] * any(source.is_interim for source in sources)
    by = f"By {', '.join(rates.grouping.headings)}. " * bool(rates.grouping.headings)
    subtitle = f"{by}From {listed([source.name for source in sources], 3)}"
    header = Header(wording.TITLE, subtitle, marks, aside=f"Made {datetime.now().astimezone():%Y-%m-%d %H:%M}")
    is_wide = len(columns) > 12 or bool(rates.effort or rates.assumptions.design_prevalence)
    document = Document(paper, header, letterhead.name, landscape=is_wide, letterhead=letterhead)
    for warning in wording.warnings(rates):
        document.callout(warning)
    document.paragraph("\n".join(wording.headlines(rates)), STRONG)
    document.paragraph(wording.left_out(rates))
    _charts(document, rates)
    _table(document, rates, columns)
    document.section("Method")
    for paragraph in wording.method(rates):
        document.paragraph(paragraph)
    document.section("Where the pools come from")
    document.facts(wording.sources(rates))
    document.section("Sign-off", room=44)
    document.lines_to_sign("Name", "Signature", "Date")
    return document.finish()


def _table(document: Document, rates: Rates, columns: list[wording.RateColumn]) -> None:
    groups = wording.rows(rates)
    cells = [[column.text(group) for column in columns] for group in groups]
    kept = len(columns) - (not any(own[-1] for own in cells))
    rows = [PdfRow(own[:kept], bold=group.has_a_positive) for group, own in zip(groups, cells, strict=True)]
    shown = [PdfColumn(x.title, align="right") if x.show else PdfColumn(x.title, least=50) for x in columns[:kept]]
    document.section("Rates", "Groups with a positive pool are in bold.", room=60)
    draw_table(document, shown, rows)


def _charts(document: Document, rates: Rates) -> None:
    every = charts(rates) if rates.grouping.headings else []
    if not every:
        return
    more = f" The first {_MOST_CHARTS} of {len(every):,} are shown." * (len(every) > _MOST_CHARTS)
    document.section("Charts", CHART_HINT + more, room=_CHART_HEIGHT)
    across = 2 if every[0].is_over_time and len(every) > 1 else 1
    width = document.width / across
    tops = {chart.analyte: chart.top for chart in sorted(every, key=lambda chart: chart.top)}  # one scale, to compare
    for start in range(0, min(len(every), _MOST_CHARTS), across):
        document.need(_CHART_HEIGHT)
        for number, chart in enumerate(every[start : start + across]):
            _draw_chart(document, chart, document.left + number * width, width, tops[chart.analyte])
        document.y += _CHART_HEIGHT


def _draw_chart(document: Document, chart: RateChart, start: float, width: float, highest: float) -> None:
    pen, up = document.pen, round_ticks(highest)
    left, right, top, bottom = start + 34, start + width - 14, document.y + 28, document.y + _CHART_HEIGHT - 32
    first, last = min(chart.ticks) - 0.5, max(chart.ticks) + 0.5
    pitch = (right - left) / (last - first)

    def place(x: float, y: float) -> tuple[float, float]:
        return left + pitch * (x - first), bottom - (bottom - top) * min(y / up[-1], 1)

    pen.text(start, document.y + 10, chart.title, shrunk(chart.title, CELL_STRONG, width - 14))
    pen.text(start, document.y + 20, wording.PER_1000, SMALL)
    for tick in up:
        pen.line(place(first, tick), place(last, tick), colour=RULE if tick else INK, weight=0.3 if tick else 0.8)
        pen.text(left - 5, place(first, tick)[1] + 2.6, f"{tick:,g}", SMALL, "right")
    free_from = start
    for x, text in sorted(chart.ticks.items()):
        style = SMALL if chart.is_over_time else shrunk(text, SMALL, pitch - 3)
        at, half = place(x, 0)[0], width_of(text, style) / 2
        if at - half >= free_from:
            pen.text(at, bottom + 11, text, style, "centre")
            free_from = at + half + 3 * chart.is_over_time
    pen.text((left + right) / 2, bottom + 22, chart.across, shrunk(chart.across, CELL, width), "centre")
    for point in chart.points:
        pen.line(place(point.x, point.low), place(point.x, point.high), colour=_INTERVAL, weight=min(2.5, 0.6 * pitch))
        if point.rate is None:
            pen.text(place(point.x, 0)[0], top - 2, "+", CELL_STRONG, "centre")
    for stretch in chart.stretches:
        places = [place(point.x, point.rate or 0) for point in stretch]
        if len(places) > 1:
            pen.line(*places, colour=_RATE, weight=1.2)
        for x, y in places:
            pen.box(x - 2, y - 2, 4, 4, fill=_RATE, radius=2)
