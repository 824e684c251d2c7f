"""Gathers the pools of runs and tables, and writes their rates."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from planner.importers import load
from planner.importers.surveys.pools import read_pool_table
from planner.lab.errors import PlannerError
from planner.lab.model.events import Signed
from planner.lab.model.file_answers import FileAnswers
from planner.lab.model.run import Run
from planner.lab.surveys.pools import PoolSource, run_as_source
from planner.lab.surveys.rates import Rates
from planner.lab.wording.methods import profile_title
from planner.lab.wording.summary import standing
from planner.lab.words import counted
from planner.store.index import KnownRun
from planner.workflow.file_names import safe_name
from planner.workflow.lab.known_runs import known_runs
from planner.workflow.open_run import SUFFIX, OpenRun
from planner.workflow.reports.documents import Documents, write_documents
from planner.workflow.reports.letterhead import for_a_report
from planner.workflow.reports.signed_reports import keep_earlier
from planner.workflow.results.reading_whole import sha256_of

_SQLITE = b"SQLite format 3\0"


class Season(NamedTuple):
    """The lab's surveys with one profile, or with none. `year` may be empty, for all.

    Nothing that a result file says decides the season, or a run that was keyed in would drop out with its positives.
    """

    name: str
    year: str
    runs: list[KnownRun]

    @property
    def title(self) -> str:
        when = f"tested in {self.year}" if self.year else "of all years"
        return f"{self.name or 'Surveys without a profile'} {when}: {counted(len(self.runs), 'run')}"


def seasons() -> list[Season]:
    """The latest first."""
    kinds: dict[str, list[KnownRun]] = {}
    for run in sorted(known_runs(), key=lambda run: run.started, reverse=True):
        if run.survey and not run.practice:
            kinds.setdefault(run.profile, []).insert(0, run)
    found = []
    for name, own in kinds.items():
        years = sorted({run.started[:4] for run in own}, reverse=True)
        found += [Season(name, year, [run for run in own if run.started[:4] == year]) for year in years]
        found += [Season(name, "", own)] * (len(years) > 1)
    return found


def paths_of(season: Season) -> list[Path]:
    """A season that lacks a run would lack its positives."""
    if lost := [run.code for run in season.runs if run.problem or not run.path]:
        raise PlannerError(f"Run {lost[0]} is missing or damaged, so the season is not whole. Open it on Today.")
    return [Path(run.path) for run in season.runs]


def read_source(path: Path, answers: FileAnswers) -> PoolSource:
    if path.suffix.lower() != SUFFIX and not (source := load(path)).data.startswith(_SQLITE):
        return read_pool_table(source, answers, sha256_of(source))
    opened = OpenRun.open(path)
    if opened.setback:
        raise PlannerError(opened.warning)
    return source_of(opened.run, opened.origin)


def source_of(run: Run, origin: str) -> PoolSource:
    signed = [f"{e.event.name} as {role}" for role, e in run.signatures.items() if isinstance(e.event, Signed)]
    withheld = len(run.withheld.keys() - run.released_samples)
    state = [
        f"{standing(run)}, as of {run.entries[-1].when}.",
        f"Signed by {' and '.join(signed)}." if signed else "Not signed.",
        f"The rates include {counted(withheld, 'withheld result')}." * bool(withheld),
        f"Profile: {profile_title(run.profile)}." * bool(run.profile.name),
    ]
    return run_as_source(run, origin, " ".join(filter(None, state)))


def rates_documents(rates: Rates, paper: str | None = None) -> tuple[Documents, str]:
    """The PDF and the workbook, with a warning if they lack the letterhead."""
    from planner.exporters.surveys.rates_pdf import rates_pdf
    from planner.exporters.surveys.rates_workbook import rates_workbook

    letterhead, warning = for_a_report()
    paper = paper or next((source.paper for source in rates.sources if source.paper), "A4")
    by = ["by", *rates.grouping.headings] if rates.grouping.headings else []
    stem = safe_name("-".join([*_span(rates.sources), "rates", *by]))
    return {f"{stem}.pdf": rates_pdf(rates, paper, letterhead), f"{stem}.xlsx": rates_workbook(rates, paper)}, warning


def write_rates(documents: Documents, folder: Path) -> tuple[list[Path], str]:
    """Earlier rates may have gone out, so they are kept. Returns a note on that."""
    kept = keep_earlier([folder / name for name in documents])
    return write_documents(documents, folder), kept


def _span(sources: Sequence[PoolSource]) -> list[str]:
    first, last = (Path(source.name).stem[:30] for source in (sources[0], sources[-1]))
    return [first] if len(sources) == 1 else [first, "to", last]
