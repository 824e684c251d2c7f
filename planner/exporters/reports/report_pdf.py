"""The report to sign and issue: positives first, then what is unresolved, then how it was found."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from planner.exporters.pdf.document import Document, Header
from planner.exporters.pdf.table import PdfColumn, PdfRow, draw_table
from planner.exporters.pdf.text import BODY, CELL_STRONG, IDENTIFIER, INK, MUTED, RULE, WHITE, Style, shrunk
from planner.exporters.reports import report_content as content
from planner.exporters.reports.report_controls import control_lines, instrument_lines
from planner.exporters.reports.report_scope import Client, Scope
from planner.lab.model.letterhead import NO_LETTERHEAD, Letterhead
from planner.lab.model.run import Run
from planner.lab.rules.assessment import UNRESOLVED, WITH_A_POSITIVE, Status, assess
from planner.lab.rules.doubts import doubts_by_sample
from planner.lab.wording.evidence import basis, detail_texts, subject_of
from planner.lab.wording.methods import profile_title
from planner.lab.words import counted, for_analyte

_MOST_PENDING_LISTED = 40  # more would bury the samples that need someone's attention
_MOST_TESTS_ONE_A_LINE = 8
_UNREMARKABLE = (Status.NEGATIVE, Status.PENDING, Status.EMPTY_TRAP)
_SAMPLE = PdfColumn("Sample", IDENTIFIER)
_WHEN, _WHO = PdfColumn("When"), PdfColumn("Who", least=60)


def report_pdf(run: Run, client: Client | None = None, letterhead: Letterhead = NO_LETTERHEAD) -> bytes:
    edition, scope = content.edition(run), Scope(run, client)
    aside = "\n".join([edition.issued, *([client.title] if client else [])])
    header = Header(edition.title, f"Pooled testing run {run.code}", edition.marks, aside=aside)
    footer = " · ".join(filter(None, [letterhead.name, f"Run {run.code} as of {run.entries[-1].when}"]))
    document = Document(run.profile.paper, header, footer, letterhead=letterhead)
    if run.signatures:
        document.pen.canvas.setKeywords("Signed")
    # The run's code is in the header of every page.
    tests = {pool.id: content.test_text(run, pool).removeprefix(f"{run.code}-") for pool in scope.pools.values()}
    for warning in content.warnings(scope):
        document.callout(warning)
    if title := profile_title(run.profile):
        document.paragraph(f"Assay: {title}.")
    _tiles(document, scope)
    _by_analyte(document, scope)
    _positives(document, scope, tests)
    _unresolved(document, scope, tests)
    _withheld(document, scope)
    _doubts(document, scope)
    document.section("Summary")
    document.facts(content.figures(scope))
    document.callout(scope.note, BODY)
    _controls(document, scope)
    _corrections(document, scope)
    _sign_off(document, scope)
    document.section("Method and settings")
    document.facts(content.method(scope))
    _every_sample(document, scope, tests)
    return document.finish()


def _tiles(document: Document, scope: Scope) -> None:
    assessment, pen = assess(scope.run), document.pen
    counts, pooled = Counter(map(assessment.statuses.__getitem__, scope.told)), content.pooled_negatives(scope)
    positive = "positive or presumed" if counts[Status.PRESUMED_POSITIVE] else "positive"
    positive = "positive or in a positive pool" if counts[Status.IN_POSITIVE_POOL] else positive
    samples, hidden = len(scope.samples), len(scope.samples) - len(scope.told)
    tiles = [
        (sum(counts[status] for status in WITH_A_POSITIVE), positive if assessment.finished else f"{positive} so far"),
        (sum(counts[status] for status in UNRESOLVED) + hidden, "unresolved or withheld" if hidden else "unresolved"),
        (counts[Status.NEGATIVE], f"negative, {pooled:,} of them in a pool" if pooled else "negative"),
        (samples, "in all") if scope.client else (assessment.tests_used, f"tests for {counted(samples, 'sample')}"),
    ]
    document.need(54)
    width, top = (document.width - 3 * 8) / 4, document.y + 2
    for number, (count, label) in enumerate(tiles):
        x, dark = document.left + number * (width + 8), number == 0
        pen.box(x, top, width, 48, fill=INK if dark else None, outline=INK if dark else RULE, radius=4)
        pen.text(x + 10, top + 25, f"{count:,}", Style("bold", 20, WHITE if dark else INK))
        pen.text(x + 10, top + 39, label, shrunk(label, Style("regular", 8.5, WHITE if dark else MUTED), width - 14))
    document.y += 52


def _by_analyte(document: Document, scope: Scope) -> None:
    if len(scope.run.analytes) == 1:
        return
    tallies = {analyte: content.tally(scope, analyte) for analyte in scope.run.analytes}
    columns = [PdfColumn("Analyte", CELL_STRONG), PdfColumn("Positive"), PdfColumn("Unresolved"), PdfColumn("Negative")]
    columns += [] if scope.client or scope.run.settings.survey else [PdfColumn("Prevalence, from stage 1")]
    rows = [
        PdfRow([name, f"{own.positive:,}", f"{own.unresolved:,}", f"{own.negative:,}", own.prevalence][: len(columns)])
        for name, own in tallies.items()
    ]
    document.y += 4
    draw_table(document, columns, rows)


def _positives(document: Document, scope: Scope, tests: dict[str, str]) -> None:
    numbers = [number for status in WITH_A_POSITIVE for number in content.samples_with(scope, status)]
    none = "No sample is positive." if assess(scope.run).finished else "No sample is positive so far."
    if len(scope.told) < len(scope.samples):
        none = "None among the results that this report gives."
    title = "Positives, and samples of positive pools" if scope.run.settings.survey else "Positives"
    document.section(title, "" if numbers else none, room=48 * bool(numbers))
    _findings(document, scope, numbers, tests)


def _unresolved(document: Document, scope: Scope, tests: dict[str, str]) -> None:
    pending = len(content.samples_with(scope, Status.PENDING))
    crowded = pending > _MOST_PENDING_LISTED
    shown = [status for status in UNRESOLVED if not (crowded and status is Status.PENDING)]
    numbers = [number for status in shown for number in content.samples_with(scope, status)]
    found = assess(scope.run).of.values()
    partly = [
        n for n in content.samples_with(scope, *WITH_A_POSITIVE) if any(own.statuses[n] in UNRESOLVED for own in found)
    ]
    numbers += partly
    lacking = "lack a result for at least one analyte" if len(found) > 1 else "have no result"
    hint = f"These samples {lacking}. Do not treat them as negative." if numbers or pending else "None."
    document.section("Unresolved", hint, room=48 * bool(numbers))
    if crowded:
        document.paragraph(f"{pending:,} samples are pending. They are listed under “Every sample”.")
    for reason in content.holds(scope):
        document.callout(f"On hold: {reason}", BODY)
    _findings(document, scope, numbers, tests)


def _withheld(document: Document, scope: Scope) -> None:
    if scope.withheld:
        document.section("Withheld")
        rows = [PdfRow((scope.run.samples[n].id, content.withheld_basis(scope, n))) for n in scope.withheld]
        draw_table(document, [_SAMPLE, PdfColumn("Why", least=200)], rows)


def _doubts(document: Document, scope: Scope) -> None:
    if doubts := content.doubts(scope):
        hint = "Nobody answered these when the results were recorded. Each such negative is marked “in doubt”."
        document.section("Unanswered doubts", hint)
        for doubt in doubts:
            document.callout(doubt, BODY)


def _findings(document: Document, scope: Scope, numbers: Sequence[int], tests: dict[str, str]) -> None:
    run, rows = scope.run, []
    for number in numbers:
        sample = run.samples[number]
        details = [f"{heading}: {text}" for heading, text in scope.details(number).items() if text]
        tube = "\n".join(details if scope.client or not sample.place else [sample.place, *details])
        why = scope.discreet(basis(run, number))
        rows.append(PdfRow((sample.id, _status(scope, number), tube, why, _latest_tests(run, number, tests))))
    columns = [
        _SAMPLE,
        PdfColumn("Status", CELL_STRONG, least=90),
        PdfColumn("Tube", least=70),
        PdfColumn("Basis", least=90),
    ]
    _table(document, run, [*columns, PdfColumn("Tests", least=110)], rows)


def _table(
    document: Document, run: Run, columns: Sequence[PdfColumn], rows: Sequence[PdfRow], group_columns: int = 0
) -> None:
    """Tubes have no well, and may stand in no rack, so the columns that they leave empty are dropped."""
    kept = [at for at in range(len(columns)) if not run.has_tubes or any(row.cells[at] for row in rows)]
    rows = [row._replace(cells=[row.cells[at] for at in kept]) for row in rows]
    draw_table(document, [columns[at] for at in kept], rows, group_columns=group_columns)


def _status(scope: Scope, sample: int) -> str:
    if sample not in scope.withheld:
        return _result(scope.run, sample)
    return "WITHHELD" if scope.hides(sample) else f"WITHHELD\n{_result(scope.run, sample)}"


def _result(run: Run, sample: int) -> str:
    """A line for each status that one of the analytes has, positives first."""
    groups: dict[tuple[Status, bool], list[str]] = defaultdict(list)
    for analyte, found in assess(run).of.items():
        groups[found.statuses[sample], content.is_pooled_negative(run, sample, analyte)].append(analyte)
    ordered = sorted(groups, key=lambda key: (key[0] not in WITH_A_POSITIVE, key[0] is Status.NEGATIVE))
    lines = []
    for status, pooled in ordered:
        names, words = groups[status, pooled], f"{status} (pooled)" if pooled else str(status)
        if names == [""] and status in WITH_A_POSITIVE:
            lines.append(words + for_analyte(subject_of(run, sample)))
        elif names == [""] or (len(groups) == 1 and status not in WITH_A_POSITIVE):
            lines.append(words)
        elif len(names) > 2 and status is Status.NEGATIVE and (status, pooled) == ordered[-1]:
            lines.append(f"{words}: the other {len(names)}")
        else:
            lines.append(f"{words}: {', '.join(names)}")
    lines[-1] += ", in doubt" * (sample in doubts_by_sample(run))
    return "\n".join([*lines, *detail_texts(run, sample)])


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


def _controls(document: Document, scope: Scope) -> None:
    run = scope.run
    lines = list(control_lines(run, scope.plates))
    has_controls = any(line.control for line in lines)
    rows = [
        PdfRow(line[:-1], bool(at) and lines[at - 1][:3] == line[:3], bold=line.has_failed)
        for at, line in enumerate(lines)
    ]
    title = (
        "Lots and instruments" if run.has_tubes and not (has_controls or run.profile.layout.controls) else "Controls"
    )
    none = f"No {'tube' if run.has_tubes else 'plate'} has results yet."
    document.section(title, "" if rows else none, room=60 * bool(rows))
    columns = [
        PdfColumn("Tubes" if run.has_tubes else "Plate"),
        PdfColumn("Lot", least=50),
        PdfColumn("Instrument", least=60),
        PdfColumn("Control"),
    ]
    columns += [PdfColumn("Well"), PdfColumn("Outcome", least=60), PdfColumn("Values", least=110)]
    _table(document, run, columns, rows, 3 * has_controls)
    if run.instrument_controls or (run.has_tubes and not run.profile.layout.controls):
        _instrument_controls(document, run)


def _instrument_controls(document: Document, run: Run) -> None:
    passed = [control.has_passed for _, control in run.instrument_controls]
    rows = [PdfRow(line, bold=not own) for line, own in zip(instrument_lines(run), passed, strict=True)]
    hint = f"{passed.count(False):,} of {len(rows):,} failed." if rows else "No imported file had any."
    document.section("The instrument's own controls", hint, room=48 * bool(rows))
    columns = [
        PdfColumn("Recorded"),
        PdfColumn("Control", least=90),
        PdfColumn("Expected"),
        PdfColumn("Result"),
        PdfColumn("Outcome"),
    ]
    draw_table(document, columns, rows)


def _corrections(document: Document, scope: Scope) -> None:
    rows = [PdfRow((line.entry.when, line.entry.operator, line.text)) for line in scope.interventions()]
    document.section("Corrections and decisions", "" if rows else "None.", room=48 * bool(rows))
    draw_table(document, [_WHEN, _WHO, PdfColumn("What", least=200)], rows)


def _sign_off(document: Document, scope: Scope) -> None:
    reviews = content.reviews(scope)
    document.section("Sign-off", room=104 + 12 * len(reviews[:3]))
    document.paragraph("\n".join(reviews))
    for role in content.ROLES:
        document.paragraph(f"{role.capitalize()}: {content.signature(scope.run, role)}", after=0)
        document.lines_to_sign("Name", "Signature", "Date")
        document.y += 8


def _every_sample(document: Document, scope: Scope, tests: dict[str, str]) -> None:
    run, statuses = scope.run, assess(scope.run).statuses
    if not scope.samples:
        document.section("Every sample", "The run has no sample.", room=0)
        return
    hint = f"{content.sample_order(run).capitalize()}. The full ID of each test starts with {run.code}-."
    if content.pooled_negatives(scope):
        hint += " A negative marked “pooled” comes from a pool: the sample was not tested alone."
    document.section("Every sample", hint, room=120)
    rows = [
        PdfRow(
            (run.samples[n].id, _status(scope, n), "" if scope.hides(n) else _all_tests(run, n, tests)),
            bold=statuses[n] not in _UNREMARKABLE or n in scope.withheld,
        )
        for n in scope.samples
    ]
    long_chains = max(len(run.pools_by_sample[number]) for number in scope.samples) > _MOST_TESTS_ONE_A_LINE
    columns = [_SAMPLE, PdfColumn("Status", least=75), PdfColumn("Tests", least=120)]
    draw_table(document, columns, rows, lanes=1 if long_chains or len(run.analytes) > 2 else 2)
