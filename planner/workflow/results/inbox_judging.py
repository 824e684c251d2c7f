"""What one file of a watched folder is: known, ready to be recorded, or waiting for a person."""

from typing import NamedTuple

from msgspec.structs import replace

from planner.importers import Source, holds_orders, read_results
from planner.importers.cut_short import why_cut_short
from planner.importers.samples.orders import ALL_TESTS, read_orders
from planner.lab.errors import PlannerError
from planner.lab.intake.instrument_controls import controls_in, is_a_control
from planner.lab.intake.reading_calls import shows_signal
from planner.lab.intake.start_times import was_written_before
from planner.lab.model.call_rules import CallRules
from planner.lab.model.file_answers import FileAnswers, Topic
from planner.lab.model.ids import OwnId
from planner.lab.model.run import Run
from planner.lab.rules.flow import is_open
from planner.lab.words import counted, listed
from planner.store.watching import SeenFile
from planner.workflow.lab.known_runs import IndexMemory
from planner.workflow.open_run import OpenRun
from planner.workflow.results import routing
from planner.workflow.results.inbox_files import Listed
from planner.workflow.results.inbox_runs import LabRuns, NamedRuns
from planner.workflow.results.reading_whole import sha256_of
from planner.workflow.results.result_import import ResultImport
from planner.workflow.results.unattended import NAMES_NO_POOL, proven_import, refuse_older_than_barcodes

READY = "It is ready to be recorded."


class Proven(NamedTuple):
    """What a file gives one run, as the run was when it was read."""

    opened: OpenRun
    found: ResultImport


class Ready(NamedTuple):
    file: Listed
    source: Source
    parts: list[Proven]


def judge(file: Listed, source: Source, runs: LabRuns, *, old: bool) -> tuple[SeenFile, Ready | None]:
    seen = SeenFile(stamp=file.stamp, sha256=sha256_of(source), old=old)
    importer = runs.that_imported(seen.sha256)
    if holds_orders(source):
        return _as_orders(seen, source, importer.code if importer else ""), None
    try:
        named, unreadable = runs.named_in(routing.cells_in(source)), ""
    except PlannerError as error:
        named, unreadable = NamedRuns([], [], []), str(error)
    if ours := runs.with_codes(named.codes):
        seen = replace(seen, codes=tuple(named.codes), pools=tuple(named.pools), to_open=ours[0].code)
        return _for_our_pools(seen, file, source, named, runs)
    if importer:
        return replace(seen, known=True, codes=(importer.code,), to_open=importer.code), None
    if named.codes:
        why = f"It is for run {listed(named.codes, 3)}, which this PC does not know. Open that run's file here first."
        return replace(seen, codes=tuple(named.codes), why=why), None
    if unreadable or not routing.may_hold_results(source):
        return replace(seen, why=unreadable or "It is not a result file.", no_export=True), None
    code = "" if old else routing.likely_run(source)
    seen = replace(seen, codes=(code,) if code else (), to_open=code, cut_short=bool(why_cut_short(source)))
    return replace(seen, why=NAMES_NO_POOL), None


def _as_orders(seen: SeenFile, source: Source, importer: str) -> SeenFile:
    """Tubes are never added by themselves: an order does not say that its tube has come."""
    seen = replace(seen, has_orders=True)
    try:
        orders = read_orders([source], FileAnswers(picks={Topic.ORDERED_TEST: ALL_TESTS}))
    except PlannerError as error:
        return replace(seen, why=str(error))
    tubes = [sample.id for sample in orders.samples]
    # One run may have taken only the orders for its own test.
    in_runs = IndexMemory().runs_with(tubes) if importer else {}
    if tubes := [tube for tube in tubes if tube not in in_runs]:
        about = f"It holds orders for {counted(len(tubes), 'tube')}: {listed(tubes, 3)}."
        return replace(seen, why=" ".join([about, *orders.warnings[:2]]))
    if importer:
        return replace(seen, known=True, codes=(importer,))
    return replace(seen, why=" ".join(["It orders no test.", *orders.warnings[:2]]))


def _for_our_pools(
    seen: SeenFile, file: Listed, source: Source, named: NamedRuns, runs: LabRuns
) -> tuple[SeenFile, Ready | None]:
    """A file for several runs is recorded in all of them or in none."""
    was_imported, parts = runs.that_imported(seen.sha256), list[Proven]()
    if not was_imported and (sign := why_cut_short(source)):
        return replace(seen, why=f"{sign} It may still be being written.", cut_short=True), None
    if runs.is_ambiguous(named):
        if was_imported:
            return replace(seen, known=True, pools=(), to_open=was_imported.code), None
        return replace(seen, why="Several runs have pools of these names.", to_open=""), None
    for known in runs.with_codes(named.codes):
        if any(other.run.code == known.code for part in parts for other in part.found.others):
            continue  # it takes its share of the plate with the run before
        opened = None
        try:
            opened = runs.open(known)
            if found := proven_import(opened, runs.partners_of(opened), source):
                refuse_older_than_barcodes(opened.run, named.barcodes, file.written)
                parts.append(Proven(opened, found))
        except PlannerError as error:
            # Without a stamp it is tried again: the run's file may only have been busy.
            stamp = seen.stamp if opened or known.problem else ""
            is_early = opened and _is_too_early(opened.run, named, source)
            early = source.written if is_early else None
            return replace(seen, why=str(error), to_open=known.code, stamp=stamp, too_early_at=early), None
    if not parts:
        return replace(seen, known=True, pools=()), None
    return replace(seen, ready=True, why=READY, to_open=parts[0].opened.run.code), Ready(file, source, parts)


def _is_too_early(run: Run, named: NamedRuns, source: Source) -> bool:
    """Whether the file names a pool that had not got all its samples when it was written."""
    ours = [run.pools.get(pool) for pool in named.pools if run.has_code(OwnId.of(pool).code) and pool not in run.calls]
    early = (not pool or is_open(run, pool) or was_written_before(run, pool, source.written) for pool in ours)
    return run.settings.flow and any(early)


def with_alarms(seen: SeenFile, source: Source) -> SeenFile:
    """No run's rules are used, so any signal may be a positive."""
    if seen.known or seen.no_export or seen.has_orders:
        return seen
    try:
        file = read_results(source)
    except PlannerError:
        return replace(seen, has_positive=True)
    rules, controls = CallRules(), [*file.controls, *filter(is_a_control, file.readings)]
    names = {each.name or "" for each in file.readings if shows_signal(each, rules) and not is_a_control(each)}
    return replace(
        seen,
        has_positive=bool(names),
        positive_for=tuple(sorted(set(IndexMemory().runs_with(names).values()))),
        has_failed_control=not all(each.has_passed for each in controls_in(controls, rules)),
    )
