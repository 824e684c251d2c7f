"""The validation of a pool size, for the lab's file."""

from datetime import datetime

from planner.exporters.pdf import dilution_plots
from planner.exporters.pdf.document import Document, Header
from planner.exporters.pdf.table import PdfColumn, PdfRow, draw_table
from planner.exporters.pdf.text import BODY, Style
from planner.lab.planning import validation_words as words
from planner.lab.planning.validating import AnalyteValidation, ValidationResult

TITLE = "Validation of the pool size"


def validation_pdf(result: ValidationResult) -> bytes:
    subtitle = result.profile.name or "No assay profile"
    document = Document(result.profile.paper, Header(TITLE, subtitle, aside=f"{datetime.now().astimezone():%Y-%m-%d}"))
    document.callout(words.headline(result), Style("bold", 11))
    document.paragraph(words.reason(result))
    for warning in result.warnings:
        document.callout(warning, BODY)
    for text in (*result.notes, words.NO_APPROVAL):
        document.paragraph(text)
    for number, each in enumerate(result.analytes):
        if number:
            document.new_page()
        _analyte(document, each, several=len(result.analytes) > 1)
    document.heading("Method", room=130)
    document.facts(words.METHOD)
    document.lines_to_sign("Validated by", "Approved by", "Date")
    return document.finish()


def _analyte(document: Document, result: AnalyteValidation, *, several: bool) -> None:
    def titled(text: str) -> str:
        return f"{result.name}: {text[0].lower()}{text[1:]}" if result.name else text

    document.heading(titled("What it rests on"), words.finding(result) if several else "")
    document.facts(words.basis(result))
    document.heading(titled("What each pool size would lose"), room=dilution_plots.HEIGHT)
    dilution_plots.draw_histogram(document, result)
    document.heading(titled("Agreement against pool size"), room=dilution_plots.HEIGHT)
    dilution_plots.draw_agreement(document, result)
    pairs = [PdfRow([text(each) for text in words.PAIR_COLUMNS.values()]) for each in result.measured]
    draw_table(document, list(map(PdfColumn, words.PAIR_COLUMNS)), pairs, heading=(titled("Measured pairs"), ""))
    sizes = [
        PdfRow([text(result, row) for text in words.SIZE_COLUMNS.values()], bold=row.size == result.largest_pool)
        for row in result.rows
    ]
    heading = (titled("Pool sizes"), "The largest that passes is in bold. Shifts are in cycles.")
    draw_table(document, list(map(PdfColumn, words.SIZE_COLUMNS)), sizes, heading=heading)
