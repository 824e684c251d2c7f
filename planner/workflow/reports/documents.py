"""Writes a run's documents. Each is made in memory first, so a refusal leaves no half set of files."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from planner.lab.actions import bench, commands
from planner.lab.actions.transfers import overfull_warning, plates_to_make, transfers
from planner.lab.errors import PlannerError
from planner.lab.model.findings import Code
from planner.lab.model.ids import OwnId
from planner.lab.model.letterhead import NO_LETTERHEAD, Letterhead
from planner.lab.model.orders import is_of_an_order
from planner.lab.model.readings import State
from planner.lab.model.run import Run
from planner.lab.model.samples import columns_of, grouped_by
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.rules.next_step import bench_step
from planner.lab.rules.plate_states import is_read
from planner.lab.rules.sheet_history import earlier_sheets
from planner.lab.wording.findings import text_of
from planner.lab.wording.history import KeptFile
from planner.lab.words import counted
from planner.store import lab_folder, run_file
from planner.store.files import data_folder, keep_aside, write_all
from planner.workflow.consequences import runs_away
from planner.workflow.file_names import distinct_names, safe_name
from planner.workflow.open_run import OpenRun
from planner.workflow.reports.letterhead import for_a_report
from planner.workflow.reports.signed_reports import RUN_RECORD, keep_if_signed
from planner.workflow.results.inbox_alarms import files_that_wait

if TYPE_CHECKING:
    from planner.lab.planning.comparison import ComparisonView, Curves

Documents = dict[str, bytes]  # by file name
_RESULTS_WORKBOOK = "-results.xlsx"
_EARLIER_SHEETS = "earlier-sheets"


# The exporters are imported where they are used: ReportLab and openpyxl take longer to load than `status` may run.


def papers_folder(run: Run) -> Path:
    """Where the window saves a run's sheets and reports."""
    if run.practice:
        return data_folder() / "practice" / run.code
    return lab_folder.papers_folder(run.entries[0].time, run.code)


def write_documents(documents: Documents, folder: Path) -> list[Path]:
    return write_all({folder / name: data for name, data in documents.items()})


def write_sheets(documents: Documents, folder: Path, *, has_earlier: bool = False) -> tuple[list[Path], list[str]]:
    """The files, and notes. A workbook already there may hold results typed in, so it is moved aside, not replaced.

    If the stage `has_earlier` papers, those in the folder may be all that shows what a plate was made from.
    """
    notes, moved = [], 0
    for name, data in documents.items():
        if not (path := folder / name).is_file():
            continue
        if name.endswith(_RESULTS_WORKBOOK) and _has_entries(path):
            notes.append(f"The workbook that was there had results in it, and is kept as {keep_aside(path).name}.")
        elif has_earlier and not _holds(path, data):
            keep_aside(path, folder / _EARLIER_SHEETS)
            moved += 1
    if moved:
        notes.append(f"The files that were there are kept in the folder {_EARLIER_SHEETS}.")
    return write_documents(documents, folder), notes


def _holds(path: Path, data: bytes) -> bool:
    try:
        return path.read_bytes() == data
    except OSError:
        return False


def has_earlier_papers(run: Run, stage: int) -> bool:
    other_plates = (*(p.id for p in run.bench.cancelled_plates.values() if p.stage == stage), *assess(run).void_plates)
    return bool(earlier_sheets(run, stage)) or any(plate in run.bench.versions for plate in other_plates)


def note_sheets(opened: OpenRun, stage: int, operator: str) -> str:
    """Enters into the record that this stage's papers go out as they are now. Returns a warning if it cannot."""
    change = opened.change(operator)
    bench.issue(change, [plate.id for plate in plates_to_make(opened.run, stage) if not is_read(opened.run, plate.id)])
    try:
        if change.entries and opened.is_mere_copy:  # or printing would make the copy the run
            return "This file is a copy of the run, so the run itself does not know that these sheets went out."
        opened.commit(change)
    except run_file.ChangedElsewhere:
        raise
    except PlannerError as error:
        if opened.run.profile.rules.strict:
            raise
        return f"The run could not note that these sheets went out: {error}"
    return ""


def _has_entries(workbook: Path) -> bool:
    from planner.importers import load, read_results

    try:
        return any(reading.state is not State.BLANK for reading in read_results(load(workbook)).readings)
    except PlannerError:
        return True


def stage_to_print(run: Run, stage: int | None) -> int:
    """By default, the one to prepare. A flow run's papers are of every stage, whichever they are given."""
    if run.settings.flow:
        return assess(run).stage
    if stage is None:
        stage = bench_step(run).stage if assess(run).waiting else assess(run).stage
    if stage not in run.stages:
        raise PlannerError(f"Run {run.code} has no stage {stage}. Its stages are {', '.join(map(str, run.stages))}.")
    return stage


def _stem(run: Run, stage: int) -> str:
    return f"{run.code}-tubes" if run.settings.flow else str(OwnId(run.code, stage))


def _stage_name(run: Run, stage: int, kind: str, since: int) -> str:
    return f"{_stem(run, stage)}-{kind}" + (f"-since-version-{since}" if since else "")


def pool_sheet(run: Run, stage: int, since: int = 0) -> Documents:
    """Here and below, `since` leaves out what that version of the sheet already had."""
    from planner.exporters.plates.pool_sheet import pool_sheet

    return {f"{_stage_name(run, stage, 'pool-sheet', since)}.pdf": pool_sheet(run, stage, since)}


def sheets(run: Run, stage: int, since: int = 0) -> Documents:
    """The workbook is always whole, since it takes the results."""
    from planner.exporters.plates.stage_workbook import stage_workbook

    return pool_sheet(run, stage, since) | {f"{_stem(run, stage)}{_RESULTS_WORKBOOK}": stage_workbook(run, stage)}


class Labels(Documents):
    """A barcode scans only if its bars are whole dots, so printing makes the labels again with `for_printer(dpi)`."""

    def __init__(self, name: str, for_printer: Callable[[int | None], bytes]) -> None:
        super().__init__({name: for_printer(None)})
        self.for_printer = for_printer


def labels(run: Run, stage: int, stock: str, first_label: int, since: int = 0) -> Labels:
    from planner.exporters.plates.labels import labels

    return Labels(
        f"{_stage_name(run, stage, 'labels', since)}.pdf", partial(labels, run, stage, stock, first_label, since=since)
    )


def tube_labels(run: Run, pool_ids: Sequence[str], stock: str, first_label: int = 1) -> Labels:
    """Of just these tubes, such as a pool that has just closed. One that is still filling is refused."""
    from planner.exporters.plates.labels import tube_labels

    stem = pool_ids[0] if len(pool_ids) == 1 else f"{run.code}-tubes"
    return Labels(safe_name(f"{stem}-labels.pdf"), partial(tube_labels, run, tuple(pool_ids), stock, first_label))


def worklists(run: Run, stage: int, formats: Sequence[str], options: Mapping[str, str], since: int = 0) -> Documents:
    """Each format takes those of the options that it knows."""
    from planner.exporters.plates.worklists import WORKLISTS, worklist

    known = {name: {option.key for option in WORKLISTS[name].options} for name in formats}
    if unknown := set(options).difference(*known.values()):
        choices = ", ".join(sorted(set().union(*known.values()))) or "none"
        raise PlannerError(f"These worklists have no option {min(unknown)!r}. Their options are: {choices}.")
    documents: Documents = {}
    for name in formats:
        documents |= worklist(
            run, stage, name, {key: value for key, value in options.items() if key in known[name]}, since
        )
    return documents


def worklist_warning(run: Run, stage: int, since: int = 0) -> str:
    warnings = [overfull_warning(run, stage)]
    if (
        done := sum(transfer.key in run.bench.pipetted for transfer in transfers(run, stage))
        if run.bench.pipetted
        else 0
    ):
        warnings.append(f"Left out of the worklists: {counted(done, 'transfer')} ticked off in bench mode.")
    if earlier_sheets(run, stage) and not since:
        warnings.append(
            "An earlier version went out. If a robot has made the earlier transfers, write only what changed."
        )
    return " ".join(warnings).strip()


def report_pdf(run: Run) -> tuple[Documents, str]:
    """To print, with a warning if it lacks the letterhead."""
    from planner.exporters.reports.report_pdf import report_pdf

    letterhead, warning = for_a_report()
    return {f"{run.code}-report.pdf": report_pdf(run, letterhead=letterhead)}, warning


def run_record(run: Run, head: run_file.Head, letterhead: Letterhead = NO_LETTERHEAD) -> Documents:
    from planner.exporters.reports.run_record_pdf import run_record_pdf

    # In a folder of its own, since scripts take the one PDF beside the report's workbook for the report.
    return {f"for-the-lab/{run.code}{RUN_RECORD}": run_record_pdf(run, head.number, head.hash, letterhead.name)}


def report(run: Run, by: str | None = None, letterhead: Letterhead = NO_LETTERHEAD) -> Documents:
    """With `by`, a column of the sample list, one report for each of its values in place of the whole one."""
    from planner.exporters.reports.report_csv import report_csv
    from planner.exporters.reports.report_pdf import report_pdf
    from planner.exporters.reports.report_scope import Client, clients_by
    from planner.exporters.reports.report_workbook import report_workbook

    clients: dict[str, Client | None] = {"": None}
    if by:
        found = clients_by(run, by)
        endings = distinct_names(client.value or f"no {client.column}" for client in found)
        clients = {f"-{ending}": client for ending, client in zip(endings, found, strict=True)}
    documents: Documents = {}
    for ending, client in clients.items():
        name = f"{run.code}-report{ending}"
        documents[f"{name}.pdf"] = report_pdf(run, client, letterhead)
        documents[f"{name}.xlsx"] = report_workbook(run, client, letterhead)
        documents[f"{name}.csv"] = report_csv(run, client)
    return documents


def grouping_columns(run: Run) -> dict[str, int]:
    """The list's columns that put several samples under one value, with how many values each has."""
    headings = columns_of(run.samples)
    counts = {heading: len(grouped_by(run.samples, heading)) for heading in headings if not is_of_an_order(heading)}
    return {heading: count for heading, count in counts.items() if 1 < count < len(run.samples)}


def issue(opened: OpenRun, operator: str) -> Change:
    """The change that enters a report into the record. Commit it once the report has gone out."""
    opened.require_newest()
    opened.catch_up(operator, only_reading=True)
    change = opened.change(operator)
    if not opened.is_mere_copy:  # or a report would make the copy the run
        commands.issue_report(change)
    return change


def write_report(opened: OpenRun, folder: Path, operator: str, by: str | None = None) -> tuple[list[Path], str]:
    """The files, with the record of the run last, and a warning about whatever the user would not expect."""
    kept, (letterhead, no_letterhead) = "", for_a_report()

    def papers(run: Run) -> Documents:
        # It names every client's samples, so it must not lie among the reports that are sent to them.
        return report(run, by, letterhead) | ({} if by else run_record(run, opened.head, letterhead))

    for attempt in count():
        change = issue(opened, operator)
        documents = papers(change.run)
        if not attempt:
            kept = keep_if_signed(opened.run, [folder / name for name in documents])
        paths = write_documents(documents, folder)
        try:
            opened.commit(change)
        except run_file.ChangedElsewhere:
            continue
        except PlannerError as error:
            paths = write_documents(papers(opened.run), folder)
            unnoted = f"This copy of the report is not in the run's record: {error}"
            return paths, " ".join(filter(None, [unnoted, no_letterhead, kept]))
        break
    unchecked = [*files_that_wait(opened.run), *runs_away(opened, opened.run.plates, Code.PARTNER_NOT_CHECKED)]
    copy = "This file is a copy of the run, so this report is not in the run's record." * opened.is_mere_copy
    return paths, " ".join(filter(None, [*map(text_of, unchecked), copy, no_letterhead, kept]))


def comparison(view: "ComparisonView", curves: "Curves", paper: str) -> Documents:
    from planner.exporters.plans.comparison_pdf import comparison_pdf
    from planner.exporters.plans.comparison_workbook import comparison_workbook

    return {
        "strategy-comparison.pdf": comparison_pdf(view, curves, paper),
        "strategy-comparison.xlsx": comparison_workbook(view, curves, paper),
    }


def kept(opened: OpenRun, files: Sequence[KeptFile]) -> Documents:
    """Imported files, byte for byte. Each name starts with its event's number, since labs reuse names."""
    documents: Documents = {}
    for file in files:
        name = safe_name(f"{file.entry.number}-{file.name}")
        name = f"{file.sha256[:8]}-{name}" if name in documents else name
        documents[name] = run_file.kept_file(opened.path, file.sha256, file.name)
    return documents
