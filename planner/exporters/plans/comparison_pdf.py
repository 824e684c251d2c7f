"""The comparison of strategies, for a lab's validation file."""

from datetime import datetime

from planner.exporters.pdf import dilution_plots, plot
from planner.exporters.pdf.document import Document, Header
from planner.exporters.pdf.table import PdfColumn, PdfRow, draw_table
from planner.exporters.pdf.text import BODY, Style
from planner.exporters.plans import comparison_content as content
from planner.lab.planning.comparison import NO_FIGURE, ComparisonView, Curves

_MOST_FIGURES_ACROSS = 8


def comparison_pdf(view: ComparisonView, curves: Curves, paper: str) -> bytes:
    comparison = view.comparison
    subtitle = f"{view.samples:,} samples, {comparison.mean_positives:.4g} expected to be positive"
    document = Document(paper, Header(content.TITLE, subtitle, aside=f"{datetime.now().astimezone():%Y-%m-%d}"))
    document.callout(f"Recommended: {content.recommended_title(view)}\n{comparison.headline}", Style("bold", 10))
    document.paragraph(comparison.reason)
    for warning in content.warnings(view):
        document.callout(warning, BODY)
    _strategies(document, view)
    if view.growth and len(view.growth.points) > 1:
        document.heading(view.growth.title, view.growth.hint, room=dilution_plots.HEIGHT)
        dilution_plots.draw_growth(document, view.growth)
    document.heading("What was asked")
    document.facts(content.inputs(view))
    prevalences, lines = curves
    if prevalences and lines:
        document.heading(content.PLOT_TITLE, content.PLOT_HINT, room=plot.HEIGHT)
        planned = 100 * comparison.mean_positives / view.samples
        percents = [100 * prevalence for prevalence in prevalences]
        plot.draw_plot(document, percents, lines, reference=content.BOUND, marked=planned, titles=content.AXES)
    notes = [(row.title, " ".join(row.estimate.notes)) for row in view.rows if row.estimate.notes]
    for title, facts in (
        ("What the columns mean", content.column_help(view)),
        ("Notes on the strategies", notes),
        ("Bounds", comparison.theory),
    ):
        if facts:
            document.heading(title)
            document.facts(facts)
    return document.finish()


def _strategies(document: Document, view: ComparisonView) -> None:
    document.heading("Strategies", "The recommended one is in bold. ± gives the standard error of a simulated figure.")
    feasible = [row for row in view.rows if row.estimate.feasible]
    tables = -(-len(view.columns) // _MOST_FIGURES_ACROSS)
    for table in range(tables):
        shown = view.columns[len(view.columns) * table // tables : len(view.columns) * (table + 1) // tables]
        rows = [
            PdfRow(
                (row.title, *(row.figures.get(column, NO_FIGURE).text for column in shown)),
                bold=row.estimate.name == view.comparison.recommended,
            )
            for row in feasible
        ]
        columns = [PdfColumn(title, align="right", least=60 if title == "Pool sizes" else None) for title in shown]
        document.need(20 + 14 * len(rows))
        draw_table(document, [PdfColumn("Strategy", least=110), *columns], rows)
        document.y += 4
    document.paragraph(view.assumed)
    if unfit := [(row.title, row.estimate.reason or "") for row in view.rows if not row.estimate.feasible]:
        document.heading("Not within the limits")
        document.facts(unfit)
