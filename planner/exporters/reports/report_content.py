"""What the report says, whether as PDF, workbook or CSV."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from planner.exporters.plates.stage_content import practice_marks
from planner.exporters.reports.report_scope import Scope, with_one_spelling
from planner.lab.model import events as ev
from planner.lab.model.pools import Pool, Result
from planner.lab.model.run import Run
from planner.lab.rules.assessment import UNRESOLVED, WITH_A_POSITIVE, Status, assess
from planner.lab.rules.details import detail_headings, details_by_sample
from planner.lab.rules.doubts import doubts_by_sample
from planner.lab.rules.reviews import needs_review, to_review
from planner.lab.surveys.wording import rates_of_run
from planner.lab.wording import methods, summary
from planner.lab.wording.evidence import NOT_IN_POOL, basis, clearing_pool, hold_reason, test_for, test_of
from planner.lab.wording.findings import doubt_text
from planner.lab.words import counted, listed

_OWN_COLUMNS = ("Sample", "Status", "Basis", "Tests", "Rack", "Position", "Run", "Report")
# A client is told how its samples were tested, not about the rest of the run.
WITHHELD = "withheld"
ROLES: tuple[ev.SignerRole, ...] = ("operator", "reviewer")


class Edition(NamedTuple):
    """Which report this is. `marks` go on every page."""

    title: str
    marks: list[str]
    issued: str
    supersedes: str

    @property
    def name(self) -> str:
        return " · ".join([*self.marks, self.title])


def edition(run: Run) -> Edition:
    marks = practice_marks(run) + ["INTERIM"] * (not assess(run).finished)
    current = run.reports[-1] if run.reports and not run.is_superseded(run.reports[-1]) else None
    earlier = [f"report {_number(entry)} of {entry.when}" for entry in run.reports if entry is not current]
    if current is None:
        outdated = f"The run has changed since {listed(earlier[::-1])}." if earlier else ""
        return Edition("Draft report", marks, "Unrecorded copy: not issued", outdated)
    supersedes = f"This report supersedes {listed(earlier[::-1], most=len(earlier))}." if earlier else ""
    return Edition(f"Report {_number(current)}", marks, f"Issued {current.when} by {current.operator}", supersedes)


def _number(report: ev.Entry) -> int:
    assert isinstance(report.event, ev.ReportIssued)
    return report.event.number


def warnings(scope: Scope) -> list[str]:
    run = scope.run
    withheld = listed([run.samples[number].id for number in scope.withheld], 12)
    advice = "This report gives no result for these. Ask the lab." if scope.client else "Do not issue these results."
    unseen = len(not_reviewed(scope)) if needs_review(run) else 0
    lines = [
        "PRACTICE: the assay was simulated. These are not real results." * run.practice,
        "" if assess(run).finished else "INTERIM: the run is not finished. A pending sample is not negative.",
        f"WITHHELD: {withheld}. {advice}" if withheld else "",
        f"NOT REVIEWED: the lab's reviewer has not yet passed {counted(unseen, 'result')}." if unseen else "",
        edition(run).supersedes,
        *methods.deviations(run),
    ]
    return [line for line in lines if line]


def not_reviewed(scope: Scope) -> set[int]:
    return {due.number for due in to_review(scope.run) if due.number is not None}.intersection(
        number for number in scope.samples if number not in scope.withheld
    )


def reviews(scope: Scope) -> list[str]:
    """Who passed the results as they are now. Nothing in a lab that does not review."""
    run = scope.run
    if not run.reviews:
        return []
    unseen = not_reviewed(scope)
    names = (run.samples[n].id for n in scope.samples if n not in unseen and n not in scope.withheld)
    passed = (name for name in names if name in run.reviewed and _is_final(run, name))
    counts = Counter(run.reviewed[name][0] for name in passed)
    lines = [
        f"{counted(count, 'result')} reviewed by {run.entries[at - 1].operator}, {run.entries[at - 1].when}."
        for at, count in sorted(counts.items())
    ]
    return lines + [f"{counted(len(unseen), 'result')} not reviewed."] * bool(unseen)


def _is_final(run: Run, sample_id: str) -> bool:
    return assess(run).statuses[run.sample_numbers[sample_id]] is not Status.PENDING


def withheld_basis(scope: Scope, sample: int) -> str:
    if scope.client:
        return "The lab has not issued a result for this sample. Do not take it as negative."
    run, why = scope.run, scope.withheld[sample].rstrip(".")
    return f"Withheld: {why}. Its status in the run is {assess(run).statuses[sample]}. {basis(run, sample)}"


def figures(scope: Scope) -> list[tuple[str, str]]:
    run = scope.run
    if scope.client:
        column, value = scope.client.column, scope.client.value
        rates = rates_of_run(run, column, value) if run.settings.survey and not scope.withheld else []
        return [(column, value or "not given"), ("Samples", f"{len(scope.samples):,}"), *rates]
    lines = [
        ("Standing", summary.standing(run)),
        ("Samples", f"{len(run.samples):,}"),
        ("Stages", str(len(run.stages))),
        ("Tests used", summary.savings(run)),
        ("Prevalence, from stage 1", "" if len(run.analytes) > 1 else summary.prevalence_summary(run)),
        *(rates_of_run(run) if run.settings.survey else ()),
        ("Warning", summary.prevalence_warning(run)),
    ]
    return [(label, text) for label, text in lines if text]


class Tally(NamedTuple):
    positive: int
    unresolved: int
    negative: int
    prevalence: str


def tally(scope: Scope, analyte: str) -> Tally:
    statuses = assess(scope.run).of[analyte].statuses
    counts = Counter(statuses[number] for number in scope.told)
    found = None if scope.client else summary.prevalence(scope.run, analyte)
    return Tally(
        sum(counts[status] for status in WITH_A_POSITIVE),
        sum(counts[status] for status in UNRESOLVED) + len(scope.samples) - len(scope.told),
        counts[Status.NEGATIVE],
        summary.prevalence_text(found) if found else "",
    )


def sample_order(run: Run) -> str:
    return "in order of arrival" if run.settings.flow else "in the order of the sample list"


def samples_with(scope: Scope, *statuses: Status) -> list[int]:
    own = assess(scope.run).statuses
    return [number for number in scope.told if own[number] in statuses]


def is_pooled_negative(run: Run, sample: int, analyte: str) -> bool:
    return sample in run.derived(_cleared_in_pools)[analyte]


def pooled_negatives(scope: Scope) -> int:
    cleared = set[int]().union(*scope.run.derived(_cleared_in_pools).values())
    return len(cleared.intersection(samples_with(scope, Status.NEGATIVE)))


def _cleared_in_pools(run: Run) -> dict[str, set[int]]:
    """By analyte, the samples that are negative without a negative test of their own."""
    return {
        analyte: {
            sample
            for sample, status in enumerate(found.statuses)
            if status is Status.NEGATIVE and (pool := clearing_pool(run, sample, analyte)) and not pool.is_single
        }
        for analyte, found in assess(run).of.items()
    }


def doubted(scope: Scope) -> list[int]:
    """The samples whose negative result stands beside a doubt that nobody answered."""
    doubts = doubts_by_sample(scope.run)
    return [number for number in scope.told if number in doubts] if doubts else []


def doubts(scope: Scope) -> list[str]:
    run, by_doubt = scope.run, defaultdict(list)
    for number in doubted(scope):
        for code in doubts_by_sample(run)[number]:
            by_doubt[doubt_text([code])].append(run.samples[number].id)
    return [f"{listed(names, 12)}: {doubt}" for doubt, names in by_doubt.items()]


def holds(scope: Scope) -> list[str]:
    return [hold_reason(scope.run, hold) for hold in assess(scope.run).holds if hold.pool.id in scope.pools]


def method(scope: Scope) -> list[tuple[str, str]]:
    started = ("Run started", scope.run.entries[0].when)
    return [started, *methods.method(scope.run, with_seed=False, for_a_client=bool(scope.client))]


def signature(run: Run, role: ev.SignerRole) -> str:
    entry = run.signatures.get(role)
    if entry is None or not isinstance(entry.event, ev.Signed):
        return "Not signed in the record"
    twice = ". The reviewer also recorded results of this run." * (
        role == "reviewer" and summary.reviewer_also_recorded(run)
    )
    return f"{entry.event.name}, signed in the record {entry.when}{twice}"


def test_text(run: Run, pool: Pool) -> str:
    """Names each analyte that the test did not clear."""
    test = test_of(run, pool)
    if not run.profile.analytes or test.result in (None, Result.NEGATIVE, Result.VOID):
        return test.text
    parts = {name: test_of(run, pool, name) for name in run.analytes}
    found = (
        f"{name} {own.result} {own.value}".strip() for name, own in parts.items() if own.result is not Result.NEGATIVE
    )
    return f"{pool.id} ({test.size}): {', '.join(found)}" + test.origin_mark


class SampleColumns(NamedTuple):
    """Headings, no two alike whatever the case. `details` are by the sample list's own heading.

    `found` are those of amounts, grades and reported targets, by their plain name.
    """

    analytes: list[str]
    found: dict[str, str]
    tube: list[str]
    details: dict[str, str]

    @property
    def headings(self) -> list[str]:
        return [
            "Sample",
            "Status",
            *self.analytes,
            *self.found.values(),
            "Basis",
            "Tests",
            *self.tube,
            *self.details.values(),
        ]


def sample_columns(scope: Scope) -> SampleColumns:
    run, used = scope.run, {heading.casefold() for heading in _OWN_COLUMNS}

    def free(heading: str, origin: str) -> str:
        while heading.strip().casefold() in used:
            heading += f" ({origin})"
        used.add(heading.strip().casefold())
        return heading

    analytes = [free(analyte.name, "analyte") for analyte in run.profile.analytes]
    found = {heading: free(heading, "target") for heading in detail_headings(run)}
    samples = run.derived(with_one_spelling)
    keys = dict.fromkeys(key for number in scope.samples for key in samples[number].details)
    tube = [] if scope.client else ["Rack", "Position"]
    return SampleColumns(analytes, found, tube, {key: free(key, "sample list") for key in keys})


def sample_rows(scope: Scope, numbers: Iterable[int], columns: SampleColumns) -> Iterator[list[str]]:
    run, assessment = scope.run, assess(scope.run)
    named = [found.statuses for name, found in assessment.of.items() if name]
    text_of = cache(lambda pool_id: test_text(run, run.pools[pool_id]))

    def text_for(pool: Pool, number: int) -> str:
        left_out = (pool.id, number) in run.results.left_out and (
            test := test_for(run, pool, number)
        ).state == NOT_IN_POOL
        return test.text if left_out else text_of(pool.id)

    for number in numbers:
        sample, details = run.samples[number], scope.details(number)
        statuses = [str(own[number]) for own in (assessment.statuses, *named)]
        found = [details_by_sample(run).get(number, {}).get(heading, "") for heading in columns.found]
        why = scope.discreet(basis(run, number))
        if number in scope.withheld:  # in the columns that a script reads, or it would pass the result on
            statuses, found, why = [WITHHELD] * len(statuses), [""] * len(found), withheld_basis(scope, number)
        yield [
            sample.id,
            *statuses,
            *found,
            why,
            "" if scope.hides(number) else "; ".join(text_for(pool, number) for pool in run.pools_by_sample[number]),
            *([sample.rack or "", sample.position or ""] if columns.tube else []),
            *(details.get(key, "") for key in columns.details),
        ]
