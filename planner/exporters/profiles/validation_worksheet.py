"""A blank sheet for measuring pairs: to print for the bench, and as a workbook that is read back."""

from planner.exporters.pdf.document import Document, Header
from planner.exporters.pdf.text import CELL, CELL_STRONG, RULE
from planner.exporters.workbooks.spreadsheet import CellValue, SheetColumn, WorkbookWriter, build_workbook
from planner.lab.model.profile import Profile
from planner.lab.model.validation import PAIR_HEADINGS
from planner.lab.planning.assay import analyte_names, rules_of
from planner.lab.planning.validating import ENOUGH_PAIRS, WEAK_WITHIN

_TITLE = "Worksheet for pairs"
_ROW_HEIGHT = 21
_COLUMNS = {"No.": 0, "Choose": 0.06, "Sample": 0.26, **dict(zip(PAIR_HEADINGS, (0.55, 0.66, 0.83), strict=True))}


def worksheet_pdf(profile: Profile, size: int) -> bytes:
    """A page for each analyte."""
    headers = {
        name: Header(_TITLE, " · ".join(filter(None, [profile.name, name, f"pools of {size}"])))
        for name in analyte_names(profile)
    }
    document = Document(profile.paper, next(iter(headers.values())))
    for number, (name, header) in enumerate(headers.items()):
        if number:
            document.header = header
            document.new_page()
        for step, text in enumerate(_steps(size), start=1):
            document.paragraph(f"{step}. {text}")
        rows = [[str(at), pick, "", str(size), "", ""] for at, pick in enumerate(_picks(profile, name), start=1)]
        _ruled_table(document, rows)
        document.lines_to_sign("Instrument and reagent lot", "Measured by", "Date")
    return document.finish()


def worksheet_workbook(profile: Profile, size: int) -> bytes:
    start = 0 if profile.analytes else 1
    fields = [
        SheetColumn("Analyte", 14),
        SheetColumn("Choose", 22),
        SheetColumn("Sample", 22, "entry", "@"),
        SheetColumn(PAIR_HEADINGS[0], 10),
    ]
    fields += [SheetColumn(title, 14, "entry") for title in PAIR_HEADINGS[1:]]
    rows: list[list[CellValue]] = [
        [name, pick, None, size, None, None] for name in analyte_names(profile) for pick in _picks(profile, name)
    ]

    def fill(book: WorkbookWriter) -> None:
        hint = "Write Undetermined where a pool did not amplify. Add rows for other pool sizes."
        book.table("Pairs", hint, fields[start:], [row[start:] for row in rows])
        book.facts("Steps", "How to measure a pair.", [(f"Step {at}", text) for at, text in enumerate(_steps(size), 1)])

    return build_workbook(profile.paper, _TITLE, fill)


def _steps(size: int) -> list[str]:
    negatives = "one negative sample" if size == 2 else f"{size - 1} negative samples"
    return [
        f"Choose {ENOUGH_PAIRS} stored positives that were found by testing alone, a quarter of them weak.",
        f"Mix each with {negatives} in equal volumes. Use other negatives for each pool.",
        "Test the pool and the positive alone in the same run, and write down both Cts.",
        "Where a pool does not amplify, write Undetermined. Never leave it out: it counts at the last cycle.",
        "Type the Cts into this worksheet's workbook, and add that to the validation.",
    ]


def _picks(profile: Profile, analyte: str) -> list[str]:
    cutoff = rules_of(profile, analyte).cutoff
    weak = f"weak: Ct {cutoff - WEAK_WITHIN:g} to {cutoff:g}" if cutoff else "weak: near the cut-off"
    return [weak if 4 * number < ENOUGH_PAIRS else "any positive" for number in range(ENOUGH_PAIRS)]


def _ruled_table(document: Document, rows: list[list[str]]) -> None:
    """With room for handwriting."""
    pen, top = document.pen, document.y + 6
    starts = [document.left + share * document.width for share in _COLUMNS.values()]
    for number, cells in enumerate([list(_COLUMNS), *rows], start=1):
        document.y = top + number * _ROW_HEIGHT
        pen.line((document.left, document.y), (document.right, document.y))
        for x, text in zip(starts, cells, strict=True):
            pen.text(x + 4, document.y - 7, text, CELL if number > 1 else CELL_STRONG)
    for x in starts[1:]:
        pen.line((x, top), (x, document.y), colour=RULE)
    document.y += 8
