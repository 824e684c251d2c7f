"""The report as a workbook, to sort and filter."""

from collections.abc import Iterator, Sequence

from planner.exporters import report_content as content
from planner.exporters.spreadsheet import Book, Field, Value, build_workbook, width_for
from planner.lab.model.run import Run
from planner.lab.rules.assessment import POSITIVES, UNRESOLVED, Status, assess
from planner.lab.wording import history
from planner.lab.wording.evidence import hold_reason, test_of, why_tested
from planner.lab.wording.summary import method
from planner.lab.words import counted


def report_workbook(run: Run, record_hash: str = "") -> bytes:
    edition, assessment = content.edition(run), assess(run)

    def fill(book: Book) -> None:
        book.facts("Summary", edition.issued, _summary(run, record_hash))
        _samples(book, run, "Positives", assessment.samples_with(*POSITIVES), "positive or presumed positive")
        _samples(book, run, "Unresolved", assessment.samples_with(*UNRESOLVED), "neither positive nor negative")
        _samples(book, run, "Samples", range(len(run.samples)), "in the order of the sample list")
        _tests(book, run)
        _record(book, run)

    return build_workbook(run.profile.paper, f"{edition.name} · Run {run.code}", fill)


def _summary(run: Run, record_hash: str) -> Iterator[tuple[str, Value]]:
    assessment = assess(run)
    yield "Result", None
    yield from (("Important", warning) for warning in content.warnings(run))
    yield from content.figures(run)
    yield from (("On hold", hold_reason(run, pool)) for pool in assessment.holds)
    if run.profile.report_note:
        yield "Note", run.profile.report_note
    yield "Samples by status", None
    for status in Status:
        if assessment.counts[status] or status in (Status.POSITIVE, Status.NEGATIVE):
            yield status.capitalize(), assessment.counts[status]
    yield "Method", None
    yield from method(run)
    yield "Record", None
    yield from content.record_facts(run, record_hash)
    yield "Sign-off", None
    for role in content.ROLES:
        yield role.capitalize(), content.signature(run, role)
        yield "Signature and date", ""


def _samples(book: Book, run: Run, name: str, numbers: Sequence[int], which: str) -> None:
    details = content.detail_headings(run, content.SAMPLE_COLUMNS)
    sample, status, basis, tests, rack, position = content.SAMPLE_COLUMNS
    fields = [
        Field(sample, width_for(run.samples[number].id for number in numbers), "name"),
        Field(status, 18),
        Field(basis, 32, "prose"),
        Field(tests, 48, "prose"),
        Field(rack, width_for(run.plan.racks), "prose"),
        Field(position, 10),
        *(Field(heading, 20, "prose") for heading in details.values()),
    ]
    hint = f"{counted(len(numbers), 'sample')}, {which}."
    book.table(name, hint, fields, content.sample_rows(run, numbers, details), landscape=True)


def _tests(book: Book, run: Run) -> None:
    def rows() -> Iterator[list[Value]]:
        for plate in run.plates.values():
            for pool in run.pools_by_plate[plate.id]:
                test, call = test_of(run, pool), run.calls.get(pool.id)
                note = ". ".join(filter(None, [why_tested(run, pool), test.note]))
                place = [pool.id, run.barcodes.get(pool.id, ""), plate.id, ", ".join(pool.wells)]
                yield [*place, len(pool.members), str(test.result or "waiting"), call.value if call else None, note]
            for control in plate.controls:
                call = run.calls.get(control.id)
                place = [control.id, run.barcodes.get(control.id, ""), plate.id, control.well]
                result, value = (str(call.result), call.value) if call else ("waiting", None)
                yield [*place, None, result, value, f"{control.expect.capitalize()} control"]

    fields = [Field("Test", 19, "strong"), Field("Own barcode", 16), Field("Plate", 18), Field("Wells", 10)]
    fields += [Field("Samples", 10), Field("Counts as", 14), Field("Reading", 10), Field("Note", 60, "prose")]
    book.table("Tests", "Every pool and control.", fields, rows(), landscape=True)


def _record(book: Book, run: Run) -> None:
    who = [Field("When", 24), Field("Who", 16)]
    files = ([f.entry.when, f.entry.operator, f.name, f.use, f.sha256] for f in history.kept_files(run))
    fields = [*who, Field("File", 40, "prose"), Field("Used for", 22), Field("SHA-256", 70)]
    book.table("Files", "The imported files, which the run file keeps.", fields, files, landscape=True)
    for name, hint, lines in (
        ("Corrections", "Corrections and decisions.", history.interventions(run)),
        ("History", "Everything that happened to the run.", history.history(run)),
    ):
        rows = ([line.entry.when, line.entry.operator, line.text] for line in lines)
        book.table(name, hint, [*who, Field("What", 110, "prose")], rows, landscape=True)
