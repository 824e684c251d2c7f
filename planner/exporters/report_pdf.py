"""The report to sign and file: positives first, then what is unresolved, then how it was found."""

from collections import defaultdict
from collections.abc import Sequence

from planner.exporters import report_content as content
from planner.exporters.pdf.document import Document, Header
from planner.exporters.pdf.table import Column, Row, draw_table
from planner.exporters.pdf.text import BODY, CELL_STRONG, IDENTIFIER, INK, MUTED, RULE, WHITE, Style
from planner.lab.model.run import Run
from planner.lab.rules.assessment import POSITIVES, UNRESOLVED, Status, assess
from planner.lab.wording import history
from planner.lab.wording.evidence import basis, hold_reason, positives_found, test_of
from planner.lab.wording.summary import method
from planner.lab.words import counted

_MOST_PENDING_LISTED = 40  # more would bury the samples that need someone's attention
_MOST_TESTS_ONE_A_LINE = 8
_UNREMARKABLE = (Status.NEGATIVE, Status.PENDING)
_SAMPLE = Column("Sample", IDENTIFIER)
_WHEN, _WHO = Column("When"), Column("Who", least=60)


def report_pdf(run: Run, record_hash: str = "") -> bytes:
    edition = content.edition(run)
    header = Header(edition.title, f"Pooled testing run {run.code}", edition.marks, aside=edition.issued)
    footer = f"Record hash {record_hash}" if record_hash else f"Run {run.code} as of {run.entries[-1].when}"
    document = Document(run.profile.paper, header, footer)
    if run.signatures:
        document.pen.canvas.setKeywords("Signed")
    # The run's code is in the header of every page.
    tests = {pool.id: test_of(run, pool).text.removeprefix(f"{run.code}-") for pool in run.pools.values()}
    for warning in content.warnings(run):
        document.callout(warning)
    _tiles(document, run)
    _positives(document, run, tests)
    _unresolved(document, run, tests)
    _section(document, "Summary")
    document.facts(content.figures(run))
    document.callout(run.profile.report_note, BODY)
    _corrections(document, run)
    _sign_off(document, run)
    _section(document, "Method and settings")
    document.facts(method(run))
    _record(document, run, record_hash)
    _every_sample(document, run, tests)
    return document.finish()


def _section(document: Document, title: str, hint: str = "", *, room: float = 48) -> None:
    document.heading(title, hint, room=room)
    document.bookmark(title)


def _tiles(document: Document, run: Run) -> None:
    assessment, pen = assess(run), document.pen
    positive = "positive or presumed" if assessment.counts[Status.PRESUMED_POSITIVE] else "positive"
    tiles = [
        (positives_found(run), positive if assessment.finished else f"{positive} so far"),
        (sum(assessment.counts[status] for status in UNRESOLVED), "unresolved"),
        (assessment.counts[Status.NEGATIVE], "negative"),
        (assessment.tests_used, f"tests for {counted(len(run.samples), 'sample')}"),
    ]
    document.need(54)
    width, top = (document.width - 3 * 8) / 4, document.y + 2
    for number, (count, label) in enumerate(tiles):
        x, dark = document.left + number * (width + 8), number == 0
        pen.box(x, top, width, 48, fill=INK if dark else None, outline=INK if dark else RULE, radius=4)
        pen.text(x + 10, top + 25, f"{count:,}", Style("bold", 20, WHITE if dark else INK))
        pen.text(x + 10, top + 39, label, Style("regular", 8.5, WHITE if dark else MUTED))
    document.y += 52


def _positives(document: Document, run: Run, tests: dict[str, str]) -> None:
    assessment = assess(run)
    numbers = [number for status in POSITIVES for number in assessment.samples_with(status)]
    none = "No sample is positive." if assessment.finished else "No sample is positive so far."
    _section(document, "Positives", "" if numbers else none, room=48 * bool(numbers))
    _findings(document, run, numbers, tests)


def _unresolved(document: Document, run: Run, tests: dict[str, str]) -> None:
    assessment = assess(run)
    pending = assessment.counts[Status.PENDING]
    crowded = pending > _MOST_PENDING_LISTED
    shown = [status for status in UNRESOLVED if not (crowded and status is Status.PENDING)]
    numbers = [number for status in shown for number in assessment.samples_with(status)]
    hint = "These samples have no result. Do not report them as negative." if numbers or pending else "None."
    _section(document, "Unresolved", hint, room=48 * bool(numbers))
    if crowded:
        document.paragraph(f"{pending:,} samples are pending. They are listed under “Every sample”.")
    for pool in assessment.holds:
        document.callout(f"On hold: {hold_reason(run, pool)}", BODY)
    _findings(document, run, numbers, tests)


def _findings(document: Document, run: Run, numbers: Sequence[int], tests: dict[str, str]) -> None:
    statuses, rows = assess(run).statuses, []
    for number in numbers:
        sample = run.samples[number]
        details = [f"{heading}: {text}" for heading, text in sample.details.items() if text]
        tube = "\n".join([f"{sample.rack}, {sample.position}", *details])
        rows.append(Row((sample.id, statuses[number], tube, basis(run, number), _latest_tests(run, number, tests))))
    columns = [_SAMPLE, Column("Status", CELL_STRONG), Column("Tube", least=70), Column("Basis", least=90)]
    draw_table(document, [*columns, Column("Tests", least=110)], rows)


def _latest_tests(run: Run, sample: int, tests: dict[str, str]) -> str:
    """An overlapping design can test a sample a hundred times, which would push the next positive off the page."""
    texts = [tests[pool.id] for pool in run.pools_by_sample[sample]]
    if len(texts) > _MOST_TESTS_ONE_A_LINE:
        texts = [f"{len(texts) - 2} tests listed under “Every sample”, then:", *texts[-2:]]
    return "\n".join(texts) or "none"


def _all_tests(run: Run, sample: int, tests: dict[str, str]) -> str:
    pools = run.pools_by_sample[sample]
    if len(pools) <= _MOST_TESTS_ONE_A_LINE:
        return _latest_tests(run, sample, tests)
    results, by_result = assess(run).results, defaultdict(list)
    for pool in pools:
        if not pool.is_single:
            name = pool.id.removeprefix(f"{run.code}-")
            by_result[results[pool.id] or "waiting"].append(f"{name}\N{NO-BREAK SPACE}({len(pool.members)})")
    pooled = [f"{result.capitalize()} pools (size): {', '.join(names)}" for result, names in by_result.items()]
    return "\n".join([*pooled, *(tests[pool.id] for pool in pools if pool.is_single)])


def _corrections(document: Document, run: Run) -> None:
    rows = [Row((line.entry.when, line.entry.operator, line.text)) for line in history.interventions(run)]
    _section(document, "Corrections and decisions", "" if rows else "None.", room=48 * bool(rows))
    draw_table(document, [_WHEN, _WHO, Column("What", least=200)], rows)


def _sign_off(document: Document, run: Run) -> None:
    _section(document, "Sign-off", room=104)
    for role in content.ROLES:
        document.paragraph(f"{role.capitalize()}: {content.signature(run, role)}", after=0)
        document.lines_to_sign("Name", "Signature", "Date")
        document.y += 8


def _record(document: Document, run: Run, record_hash: str) -> None:
    _section(document, "Record")
    document.facts(content.record_facts(run, record_hash))
    files = history.kept_files(run)
    _section(document, "Imported files", "" if files else "None.", room=48 * bool(files))
    rows = [Row((file.name, f"{file.use}\n{file.entry.when}", file.sha256)) for file in files]
    draw_table(document, [Column("File", least=90), Column("Used for"), Column("SHA-256", Style("mono", 6.8))], rows)


def _every_sample(document: Document, run: Run, tests: dict[str, str]) -> None:
    hint = f"In the order of the sample list. The full ID of each test starts with {run.code}-."
    _section(document, "Every sample", hint, room=120)
    rows = [
        Row((sample.id, status, _all_tests(run, number, tests)), bold=status not in _UNREMARKABLE)
        for number, (sample, status) in enumerate(zip(run.samples, assess(run).statuses, strict=True))
    ]
    long_chains = max(map(len, run.pools_by_sample)) > _MOST_TESTS_ONE_A_LINE
    draw_table(document, [_SAMPLE, Column("Status"), Column("Tests", least=130)], rows, lanes=1 if long_chains else 2)
