"""What the report says, whether as PDF, workbook or CSV."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from planner.exporters.stage_content import practice_marks
from planner.lab.model import events as ev
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.wording import summary
from planner.lab.wording.evidence import basis, test_of
from planner.lab.words import listed

SAMPLE_COLUMNS = ("Sample", "Status", "Basis", "Tests", "Rack", "Position")
ROLES: tuple[ev.Role, ...] = ("operator", "reviewer")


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


def warnings(run: Run) -> list[str]:
    lines = [
        "PRACTICE: the assay was simulated. These are not real results." * run.practice,
        "" if assess(run).finished else "INTERIM: the run is not finished. A pending sample is not negative.",
        edition(run).supersedes,
    ]
    return [line for line in lines if line]


def figures(run: Run) -> list[tuple[str, str]]:
    found = summary.prevalence(run)
    lines = [
        ("Standing", summary.standing(run)),
        ("Samples", f"{len(run.samples):,}"),
        ("Stages", str(len(run.stages))),
        ("Tests used", summary.savings(run)),
        ("Prevalence, from stage 1", summary.prevalence_text(found) if found else ""),
        ("Warning", summary.prevalence_warning(run)),
    ]
    return [(label, text) for label, text in lines if text]


def record_facts(run: Run, record_hash: str) -> list[tuple[str, str]]:
    first, last = run.entries[0], run.entries[-1]
    lines = [
        ("Started", f"{first.when} by {first.operator}"),
        ("Last event", f"Number {last.number}, {last.when} by {last.operator}"),
        ("Hash of the last event", record_hash),
        ("Earlier run codes", ", ".join(run.former_codes)),
    ]
    return [(label, text) for label, text in lines if text]


def signature(run: Run, role: ev.Role) -> str:
    entry = run.signatures.get(role)
    if entry is None or not isinstance(entry.event, ev.Signed):
        return "Not signed in the record"
    return f"{entry.event.name}, signed in the record {entry.when}"


def detail_headings(run: Run, taken: Iterable[str]) -> dict[str, str]:
    """The sample list's own columns, each with a heading that none of ours has, whatever the case."""
    used = {heading.casefold() for heading in taken}
    headings = {}
    for key in dict.fromkeys(key for sample in run.samples for key in sample.details):
        heading = key
        while heading.strip().casefold() in used:
            heading += " (sample list)"
        used.add(heading.strip().casefold())
        headings[key] = heading
    return headings


def sample_rows(run: Run, numbers: Iterable[int], details: Iterable[str]) -> Iterator[list[str]]:
    """`SAMPLE_COLUMNS`, then the details with these keys."""
    statuses, keys = assess(run).statuses, list(details)
    tests = {pool.id: test_of(run, pool).text for pool in run.pools.values()}
    for number in numbers:
        sample = run.samples[number]
        chain = "; ".join(tests[pool.id] for pool in run.pools_by_sample[number])
        own = [sample.id, str(statuses[number]), basis(run, number), chain, sample.rack or "", sample.position or ""]
        yield own + [sample.details.get(key, "") for key in keys]
