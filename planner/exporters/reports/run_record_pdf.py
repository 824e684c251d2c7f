"""The record of the run: what an auditor needs to trace a report, and what its reader does not. It stays in the lab."""

from planner.exporters.pdf.document import Document, Header
from planner.exporters.pdf.table import PdfColumn, PdfRow, draw_table
from planner.exporters.pdf.text import Style
from planner.exporters.reports import report_content as content
from planner.lab.model.run import Run
from planner.lab.wording import history, methods


def run_record_pdf(run: Run, hashed_event: int, record_hash: str, lab: str = "") -> bytes:
    """`record_hash` is that of the last event that was saved, whose number is `hashed_event`."""
    edition = content.edition(run)
    aside = f"Goes with: {edition.title}\n{edition.issued}"
    header = Header("Record of the run", f"Pooled testing run {run.code}", edition.marks, aside=aside)
    document = Document(run.profile.paper, header, f"Record hash {record_hash}")
    document.callout("For the lab's own files. It can name any sample of the run, so do not send it to a client.")
    first, hashed = run.entries[0], run.entries[hashed_event - 1]
    facts = [
        ("Lab", lab),
        ("Started", f"{first.when} by {first.operator}"),
        ("Earlier run codes", ", ".join(run.former_codes)),
        ("Last saved event", f"Number {hashed.number}, {hashed.when} by {hashed.operator}"),
        ("Hash of that event", record_hash),
    ]
    document.section("Record")
    document.facts(fact for fact in facts if fact[1])
    document.section("Method and settings")
    document.facts(methods.method(run))
    _files(document, run)
    document.section("History")
    rows = [PdfRow((line.entry.when, line.entry.operator, line.text)) for line in history.history(run)]
    draw_table(document, [PdfColumn("When"), PdfColumn("Who", least=60), PdfColumn("What", least=200)], rows)
    return document.finish()


def _files(document: Document, run: Run) -> None:
    files = history.kept_files(run)
    document.section("Imported files", "" if files else "None.", room=48 * bool(files))
    rows = [PdfRow((file.name, f"{file.use}\n{file.entry.when}", file.sha256)) for file in files]
    draw_table(
        document, [PdfColumn("File", least=90), PdfColumn("Used for"), PdfColumn("SHA-256", Style("mono", 6.8))], rows
    )
