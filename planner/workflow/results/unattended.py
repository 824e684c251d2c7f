"""Whether a run may take a file while nobody is looking. Any doubt is for a person to answer."""

from collections.abc import Collection, Iterator, Sequence

from planner.importers import Source
from planner.lab.errors import PlannerError
from planner.lab.intake.answers import ImportAnswers, NewLayout
from planner.lab.intake.names import Names
from planner.lab.intake.run_results import RunResults
from planner.lab.model.events import Barcoded
from planner.lab.model.findings import Code, Finding
from planner.lab.model.ids import IdKind
from planner.lab.model.pools import Result
from planner.lab.model.readings import State
from planner.lab.model.run import Run
from planner.lab.rules.run_rules import assays_of, rules_of
from planner.lab.wording.findings import text_of
from planner.lab.words import listed
from planner.store.index import seconds
from planner.workflow.open_run import OpenRun
from planner.workflow.results.importing import read_import
from planner.workflow.results.reading_whole import sha256_of
from planner.workflow.results.result_import import ResultImport

NAMES_NO_POOL = (
    "Its rows name no pool ID, so a person has to say whose results they are. Open its run, and drop the file there."
)
_UNUSED_POSITIVE = (Code.POSITIVE_ALONE, Code.POSITIVE_AGAINST_POOL)
_ABOUT_NEW_CALLS = (Code.NO_TARGETS, Code.WORDS_BESIDE_CTS)


def proven_import(opened: OpenRun, partners: Sequence[OpenRun], source: Source) -> ResultImport | None:
    """None if the run has all its results. Raises with the reason if the file has to wait. Changes nothing."""
    run, sha256 = opened.run, sha256_of(source)
    was_imported = sha256 in run.imported_files
    try:
        found = read_import(run, [source], ImportAnswers(strict=True), opened.lab, [each.run for each in partners])
        made = found.to_record(run)
    except PlannerError as error:
        if was_imported:  # by someone who answered that
            return None
        if isinstance(error, NewLayout):
            raise PlannerError("Its layout is new. Open it, and confirm what its columns hold.") from error
        raise
    if unused := [each for each in made.findings if each.code in _UNUSED_POSITIVE]:
        raise PlannerError(text_of(unused[0]))
    every = [found.own, *found.others]
    is_news = bool(found.own.controls) or any(each.calls for each in every)
    if was_imported:
        if is_news:
            raise PlannerError("It was imported before, but not all of its results were recorded.")
        return None
    for each in every:
        _refuse_taken_back(each)
    if doubts := [each for each in made.findings if not _is_harmless(each, is_news=is_news)]:
        raise PlannerError(text_of(doubts[0]))
    for each in every:
        _refuse_unread_rows(each)
    if not is_news:
        return None
    for written_to in (opened, *partners):
        refuse_protected(written_to)
    if found.away:
        raise PlannerError(f"Run {listed(found.away)} shares the plate, but cannot be reached.")
    for each in every:
        _require_named_pools(each, found)
        _require_every_target(each)
    _refuse_new_rules(opened, found)
    return found


def refuse_protected(opened: OpenRun) -> None:
    opened.require_newest()
    run = opened.run
    if run.practice or run.signatures or opened.is_mere_copy:
        what = "a practice run" if run.practice else "signed" if run.signatures else "open as a copy"
        raise PlannerError(f"Run {run.code} is {what}, so nothing is recorded in it unasked.")


def refuse_older_than_barcodes(run: Run, barcodes: Collection[str], written: float) -> None:
    """Unlike our IDs, a barcode may have been on another tube before."""
    for entry in (entry for entry in run.entries if seconds(entry.time) > written + 2):  # FAT rounds to two seconds
        given = entry.event.barcodes.values() if isinstance(entry.event, Barcoded) else ()
        if reused := [barcode for barcode in given if barcode.upper() in barcodes]:
            raise PlannerError(f"It was written before run {run.code} gave the barcode {reused[0]} to a pool.")


def _is_harmless(finding: Finding, *, is_news: bool) -> bool:
    if finding.code is Code.HOW_READ:
        return "remembered" in finding.facts
    return not is_news and finding.code in _ABOUT_NEW_CALLS


def _refuse_taken_back(results: RunResults) -> None:
    """By test and not by file, since the same results may be exported again."""
    run = results.run
    for at, undoing in run.results.undone.items():
        if tests := [test for test in run.results.recordings[at].event.calls if test in results.calls]:
            raise PlannerError(f"The result of {listed(tests, 3)} was taken back: {undoing.reason.rstrip('.')}.")


def _refuse_unread_rows(results: RunResults) -> None:
    """An empty row leaves its pool waiting. One that says something, yet gives no result, may be half of a positive."""
    for test, waits in results.waits.items():
        if any(reading.state is not State.BLANK for reading in results.readings.get(test, ())):
            raise PlannerError(f"It gives no result for {test}: {waits.why}.")


def _require_named_pools(results: RunResults, found: ResultImport) -> None:
    """On each plate. Tubes have no wells to go by, so there one pool proves whose export it is."""
    run, names = results.run, Names(results.run, ())
    named = {
        run.pools[test].plate
        for test, readings in results.readings.items()
        if test in run.pools
        if any((own := names.our_id(each.name)) and own.code and own.kind is IdKind.POOL for each in readings)
    }
    plates = {run.pools[test].plate for test in results.calls if test in run.pools}
    if not (plates <= named or any(each.names_a_pool for each in found.tubes)):
        raise PlannerError(NAMES_NO_POOL)


def _require_every_target(results: RunResults) -> None:
    """A table that stops at the end of a line looks whole. Only the run's rules can show what is missing."""
    run = results.run
    for test in results.calls:
        # An instrument that has a key for each test writes all its targets together.
        shown = {each.target.casefold() for each in results.readings.get(test, ()) if each.target and not each.key}
        if not shown:
            continue
        rules = rules_of(run, confirming=run.is_confirming(test))
        if not (rules.targets or run.profile.analytes or run.results.imports_in_force):
            raise PlannerError(f"Run {run.code} does not say which targets count, so some of them may be missing.")
        if missing := [name for name in _targets_due(results, test) if name.casefold() not in shown]:
            raise PlannerError(f"It has no row for {listed(missing)} of {test}.")


def _targets_due(results: RunResults, test: str) -> Iterator[str]:
    run = results.run
    for rules in results.fitted[run.is_confirming(test)].values():
        yield from rules.targets
        if test in run.pools:
            yield from filter(None, [rules.control_target])
            if run.pools[test].is_single and results.calls[test].result is Result.POSITIVE:
                yield from rules.reported_targets


def _refuse_new_rules(opened: OpenRun, found: ResultImport) -> None:
    change = opened.change("nobody")
    found.add_to(change)
    lent = any(used.lent for each in (found.own, *found.others) for used in each.used)
    if lent or any(
        rules_of(change.run, confirming=assay) != rules_of(opened.run, confirming=assay)
        for assay in assays_of(opened.run)
    ):
        raise PlannerError(f"Recording it would settle a calling rule that run {opened.run.code} leaves open.")
