"""The validation of a pool size as numbers to work with: the figures, and every Ct and pair behind them."""

from collections.abc import Iterator, Sequence

from planner.exporters.workbooks.sheet_chart import Chart, add_chart
from planner.exporters.workbooks.spreadsheet import CellValue, SheetColumn, WorkbookWriter, build_workbook
from planner.exporters.workbooks.worksheet import SheetWriter
from planner.lab.model.validation import PAIR_HEADINGS
from planner.lab.planning import validation_words as words
from planner.lab.planning.validating import AnalyteValidation, ValidationResult

_TITLE = "Validation of the pool size"
_CYCLES, _SHARE = "0.00", "0.0%"
_SIZES = (
    SheetColumn("Pool", 8, "strong"),
    SheetColumn("Shift", 9, number_format=_CYCLES),
    SheetColumn("From", 12),
    SheetColumn("Loses Cts above", 12, number_format=_CYCLES),
    *(SheetColumn(title, 11, number_format=_SHARE) for title in ("Agreement", "Low", "High", "Floor")),
    SheetColumn("Verdict", 29),
)


def validation_workbook(result: ValidationResult) -> bytes:
    def table(
        book: WorkbookWriter, name: str, hint: str, fields: Sequence[SheetColumn], rows: list[list[CellValue]]
    ) -> SheetWriter:
        """Each row starts with its analyte, which is dropped where none is named."""
        start = 0 if result.profile.analytes else 1
        return book.table(name, hint, [SheetColumn("Analyte", 16), *fields][start:], [row[start:] for row in rows])

    def fill(book: WorkbookWriter) -> None:
        analytes = result.analytes
        book.facts("Summary", "The largest pool that passes, and what that rests on.", _summary(result))
        for number, each in enumerate(analytes, start=1):
            _sizes(book, "Pool sizes" if len(analytes) == 1 else f"Pool sizes {number}", each)
        cts: list[list[CellValue]] = [[each.name, ct] for each in analytes for ct in each.cts]
        table(
            book, "Cts", "The positives at or below the cut-off.", [SheetColumn("Ct", 10, number_format=_CYCLES)], cts
        )
        pairs: list[list[CellValue]] = [
            [each.name, pair.size, pair.alone, pair.pooled or "Undetermined"]
            for each in analytes
            for pair in each.validation.pairs
        ]
        if pairs:
            table(book, "Pairs", "As they were given.", [SheetColumn(title, 14) for title in PAIR_HEADINGS], pairs)

    return build_workbook(result.profile.paper, _TITLE, fill)


def _sizes(book: WorkbookWriter, name: str, result: AnalyteValidation) -> None:
    rows: list[list[CellValue]] = [
        [r.size, r.shift, words.source(r), r.weakest_ct, r.agreement, r.low, r.high, result.floor, result.verdict(r)]
        for r in result.rows
    ]
    hint = f"{result.name}{': ' * bool(result.name)}Low and High bound the 95% interval. Shifts are in cycles."
    series = {at: _SIZES[at].title for at in range(4, 8)}
    chart = Chart("Agreement against pool size", ("Pool size", "Agreement"), ("0", "0%"), series, dotted="Floor")
    add_chart(book.table(name, hint, _SIZES, rows), chart)


def _summary(result: ValidationResult) -> Iterator[tuple[str, CellValue]]:
    yield "Result", None
    yield "Assay profile", result.profile.name or "none"
    yield "Largest pool", words.headline(result)
    yield "Why", words.reason(result)
    yield from (("Warning", warning) for warning in result.warnings)
    yield from (("Note", note) for note in (*result.notes, words.NO_APPROVAL))
    for each in result.analytes:
        yield each.name or "What it rests on", None
        yield from words.basis(each)
        for measured in each.measured:
            figures = [f"{title}: {text(measured)}" for title, text in words.PAIR_COLUMNS.items() if text(measured)]
            yield f"Pairs in pools of {measured.size}", "; ".join(figures[1:])
    yield "Method", None
    yield from words.METHOD
