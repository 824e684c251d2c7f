"""The report as a workbook, to sort and filter."""

from collections import Counter
from collections.abc import Iterator, Sequence

from planner.exporters.reports import report_content as content
from planner.exporters.reports.report_controls import control_lines, instrument_lines
from planner.exporters.reports.report_scope import Client, Scope
from planner.exporters.workbooks.spreadsheet import CellValue, SheetColumn, WorkbookWriter, build_workbook, width_for
from planner.lab.model.letterhead import NO_LETTERHEAD, Letterhead
from planner.lab.model.pools import Control, Pool
from planner.lab.model.run import Run
from planner.lab.rules.assessment import UNRESOLVED, WITH_A_POSITIVE, Status, assess
from planner.lab.wording import history
from planner.lab.wording.evidence import test_of, why_tested
from planner.lab.words import counted


def report_workbook(run: Run, client: Client | None = None, letterhead: Letterhead = NO_LETTERHEAD) -> bytes:
    edition, scope = content.edition(run), Scope(run, client)

    def fill(book: WorkbookWriter) -> None:
        book.facts("Summary", edition.issued, _summary(scope, letterhead))
        which = "positive or in a positive pool" if run.settings.survey else "positive or presumed positive"
        _samples(book, scope, "Positives", content.samples_with(scope, *WITH_A_POSITIVE), which)
        _samples(book, scope, "Unresolved", content.samples_with(scope, *UNRESOLVED), "neither positive nor negative")
        _samples(book, scope, "Samples", scope.samples, content.sample_order(run))
        _tests(book, scope)
        _controls(book, scope)
        _record(book, scope)

    return build_workbook(run.profile.paper, f"{edition.name} · Run {run.code}", fill)


def _summary(scope: Scope, letterhead: Letterhead) -> Iterator[tuple[str, CellValue]]:
    run = scope.run
    if lab := [line for line in (("Name", letterhead.name), ("Address", letterhead.address)) if line[1]]:
        yield "Lab", None
        yield from lab
    yield "Result", None
    yield from (("Important", warning) for warning in content.warnings(scope))
    yield from content.figures(scope)
    yield from (("On hold", reason) for reason in content.holds(scope))
    yield from (("Unanswered doubt", doubt) for doubt in content.doubts(scope))
    if scope.note:
        yield "Note", scope.note
    yield "Samples by status", None
    counts = Counter(map(assess(run).statuses.__getitem__, scope.told))
    for status in Status:
        if counts[status] or status in (Status.POSITIVE, Status.NEGATIVE):
            yield status.capitalize(), counts[status]
    if scope.withheld:
        yield "Withheld" if scope.client else "Of these, withheld", len(scope.withheld)
    yield "Negatives from a pool", content.pooled_negatives(scope)
    for analyte in run.analytes if len(run.analytes) > 1 else ():
        tally = content.tally(scope, analyte)
        yield analyte, None
        yield from (("Positive", tally.positive), ("Unresolved", tally.unresolved), ("Negative", tally.negative))
        if tally.prevalence:
            yield "Prevalence, from stage 1", tally.prevalence
    yield "Method", None
    yield from content.method(scope)
    yield "Sign-off", None
    yield from (("Review", line) for line in content.reviews(scope))
    for role in content.ROLES:
        yield role.capitalize(), content.signature(run, role)
        yield "Signature and date", ""


def _samples(book: WorkbookWriter, scope: Scope, name: str, numbers: Sequence[int], which: str) -> None:
    run, columns = scope.run, content.sample_columns(scope)
    fields = [
        SheetColumn("Sample", width_for(run.samples[number].id for number in numbers), "name"),
        SheetColumn("Status", 18),
        *(SheetColumn(heading, 14) for heading in (*columns.analytes, *columns.found.values())),
        SheetColumn("Basis", 32, "prose"),
        SheetColumn("Tests", 48, "prose"),
        *(
            [SheetColumn("Rack", width_for(run.plan.racks), "prose"), SheetColumn("Position", 10)]
            if columns.tube
            else []
        ),
        *(SheetColumn(heading, 20, "prose") for heading in columns.details.values()),
    ]
    hint = f"{counted(len(numbers), 'sample')}, {which}."
    book.table(name, hint, fields, content.sample_rows(scope, numbers, columns), landscape=True)


def _tests(book: WorkbookWriter, scope: Scope) -> None:
    run = scope.run
    fields = [SheetColumn("Test", 19, "strong"), SheetColumn("Own barcode", 16)]
    fields += [] if run.has_tubes else [SheetColumn("Plate", 18), SheetColumn("Wells", 10)]
    fields += [SheetColumn("Samples", 10), SheetColumn("Counts as", 14)]
    for analyte in run.analytes:
        fields += (
            [SheetColumn(analyte, 14), SheetColumn(f"{analyte} reading", 10)]
            if analyte
            else [SheetColumn("Reading", 10)]
        )
    tests = (test for plate in scope.plates for test in run.tests_on(plate))
    rows = (_test_row(scope, test) for test in tests if isinstance(test, Control) or test.id in scope.pools)
    book.table("Tests", "Every pool and control.", [*fields, SheetColumn("Note", 60, "prose")], rows, landscape=True)


def _test_row(scope: Scope, test: Pool | Control) -> list[CellValue]:
    run, size = scope.run, None
    known = run.results.known(test.id)
    if isinstance(test, Control):
        results = {name: call.result for name, call in known.items()}
        result, note = (
            run.calls[test.id].result if test.id in run.calls else None,
            f"{test.expect.capitalize()} control",
        )
    else:
        results = {name: counted for name in known if (counted := assess(run).of[name].results[test.id])}
        found, size = test_of(run, test), len(test.members)
        result, note = found.result, scope.discreet(". ".join(filter(None, [why_tested(run, test), found.note])))
    barcode = "" if scope.client else run.bench.barcodes.get(test.id, "")  # a pool's tube may bear a member's barcode
    where = [] if run.has_tubes else [test.plate, ", ".join(test.wells)]
    row: list[CellValue] = [test.id, barcode, *where, size, str(result or "waiting")]
    for analyte in run.analytes:
        row += [str(results.get(analyte, "waiting"))] if analyte else []
        row.append(known[analyte].value if analyte in known else None)
    return [*row, note]


def _controls(book: WorkbookWriter, scope: Scope) -> None:
    run = scope.run
    fields = [
        SheetColumn("Tubes" if run.has_tubes else "Plate", 18, "strong"),
        SheetColumn("Lot", 16, "prose"),
        SheetColumn("Instrument", 24, "prose"),
    ]
    fields += [
        SheetColumn("Control", 10),
        SheetColumn("Well", 8),
        SheetColumn("Outcome", 30, "prose"),
        SheetColumn("Values", 44, "prose"),
    ]
    kept = [at for at, field in enumerate(fields) if not (run.has_tubes and field.title == "Well")]
    rows = ([line[at] for at in kept] for line in control_lines(run, scope.plates))
    hint = f"A failed control voids its {'tubes' if run.has_tubes else 'plate'}."
    book.table("Controls", hint, [fields[at] for at in kept], rows, landscape=True)
    if own := instrument_lines(run):
        fields = [
            SheetColumn("Recorded", 24),
            SheetColumn("Control", 36, "prose"),
            SheetColumn("Expected", 12),
            SheetColumn("Result", 14),
        ]
        book.table(
            "Instrument controls",
            "Those that the instrument ran by itself.",
            [*fields, SheetColumn("Outcome", 12)],
            own,
        )


def _record(book: WorkbookWriter, scope: Scope) -> None:
    run, who = scope.run, [SheetColumn("When", 24), SheetColumn("Who", 16)]
    sheets = [("Corrections", "Corrections and decisions.", scope.interventions())]
    if not scope.client:
        files = ([f.entry.when, f.entry.operator, f.name, f.use, f.sha256] for f in history.kept_files(run))
        fields = [*who, SheetColumn("File", 40, "prose"), SheetColumn("Used for", 22), SheetColumn("SHA-256", 70)]
        book.table("Files", "The imported files, which the run file keeps.", fields, files, landscape=True)
        sheets.append(("History", "Everything that happened to the run.", history.history(run)))
    for name, hint, lines in sheets:
        rows = ([line.entry.when, line.entry.operator, line.text] for line in lines)
        book.table(name, hint, [*who, SheetColumn("What", 110, "prose")], rows, landscape=True)
