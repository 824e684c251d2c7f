"""The folder that an instrument exports to. A look changes no run, and nothing here ever changes the folder."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from msgspec.structs import replace

from planner.importers import Source
from planner.lab.errors import PlannerError
from planner.lab.model.ids import IdKind, OwnId
from planner.lab.model.pools import Result
from planner.lab.rules.change import Change
from planner.lab.words import listed
from planner.store import watching
from planner.store.files import real_path
from planner.store.watching import FolderMemory, SeenFile
from planner.workflow.consequences import consequences, in_other_runs, is_trouble, tally
from planner.workflow.faults import log_fault
from planner.workflow.lab import today
from planner.workflow.open_run import OpenRun
from planner.workflow.results.inbox_alarms import OLD_SECONDS, holds_back, tell_other_pcs
from planner.workflow.results.inbox_files import Listed, NotYet, files_in, read_at_rest, require_unchanged
from planner.workflow.results.inbox_judging import Proven, Ready, judge, with_alarms
from planner.workflow.results.inbox_runs import LabRuns
from planner.workflow.results.unattended import proven_import, refuse_protected
from planner.workflow.samples.flow_day import new_positives

_A_MOMENT = partial(time.sleep, 1)


class InboxFile(NamedTuple):
    """`run` is the code of the run to open it in, and `runs` are all that it is for.

    `why` says why it waits, or what was recorded. A `quiet` file is old or dismissed, and stays off Today.
    """

    path: Path
    name: str
    stamp: str
    outcome: Literal["recorded", "known", "waiting"]
    why: str
    run: str = ""
    run_path: str = ""
    runs: tuple[str, ...] = ()
    quiet: bool = False
    can_be_opened: bool = True
    cut_short: bool = False
    has_orders: bool = False
    too_early_at: float | None = None
    needs_attention: bool = False  # it gave a positive, a hold or a test to repeat


class InboxLook(NamedTuple):
    files: list[InboxFile]
    ready: list[Ready]


def operator_for(name: str) -> str:
    return f"{name} (watched folder)"


def look(folder: Path, *, to_record: bool, pause: Callable[[], object] = _A_MOMENT) -> InboxLook:
    """Only files that are new, or whose run has changed, are read. A new one must stay as it is during the `pause`.

    `ready` is filled only `to_record`. Raises `Unreachable`, and then forgets nothing.
    """
    files, before = files_in(folder), watching.recall(folder)
    earlier = before.files if before else {}
    if any(file.name not in earlier or earlier[file.name].stamp != file.stamp for file in files):
        pause()
    runs, dismissed = LabRuns(before.runs if before else {}), watching.dismissed(folder)
    seen, ready = {}, []
    for file in files:
        last = earlier.get(file.name)
        is_wanted = to_record and dismissed.get(file.name) != file.stamp
        if last and (last.stamp, last.basis) == (file.stamp, runs.basis(last)) and not (last.ready and is_wanted):
            seen[file.name] = last
            continue
        seen[file.name], proven = _judged(file, last, runs, is_first_look=before is None)
        ready += [proven] if proven and is_wanted else []
    # A share that is not mounted looks empty.
    if (memory := FolderMemory(seen or earlier, runs.notes, str(folder.absolute()))) != before:
        watching.remember(folder, memory)
    if seen:
        tell_other_pcs(folder)
    shown = {file.name: _as_shown(file, seen[file.name], runs, dismissed) for file in files}
    in_doubt = {name: own for name, own in seen.items() if not (own.known or own.ready or shown[name].quiet)}
    for each in ready:
        if why := _other_files_against(each, ready, in_doubt):
            shown[each.file.name] = shown[each.file.name]._replace(why=why)
    return InboxLook(
        list(shown.values()), [each for each in ready if shown[each.file.name].why == seen[each.file.name].why]
    )


def _judged(
    file: Listed, last: SeenFile | None, runs: LabRuns, *, is_first_look: bool
) -> tuple[SeenFile, Ready | None]:
    old = last.old if last and last.stamp == file.stamp else time.time() - file.written > OLD_SECONDS
    try:
        source = read_at_rest(file)
        if last and last.too_early_at and not runs.that_imported(last.sha256):
            source = Source(source.name, source.data, last.too_early_at)  # written again, it still has that row
        seen, ready = judge(file, source, runs, old=old)
        seen = with_alarms(seen, source)
    except NotYet as error:
        return replace(_not_read(file, last), why=str(error), old=old, written=file.written), None
    except Exception as error:  # one odd file must not stop the others
        why = str(error) if isinstance(error, PlannerError) else log_fault(error)
        seen, ready = SeenFile(stamp=file.stamp, why=why, old=old), None
    if is_first_look and seen.codes and not runs.with_codes(seen.codes):
        seen = replace(seen, old=True)
    if last and last.recorded and last.sha256 == seen.sha256:
        seen = replace(seen, recorded=True)
        if ready:
            seen, ready = (
                replace(seen, ready=False, why="It was recorded once, but its run has lost the results."),
                None,
            )
    return replace(seen, basis=runs.basis(seen), written=file.written), ready


def _not_read(file: Listed, last: SeenFile | None) -> SeenFile:
    """What nobody has read yet may be a positive."""
    seen = last or SeenFile(stamp="")
    if seen.stamp != file.stamp and file.may_be_an_export:
        seen = replace(seen, unread=True, has_positive=True)
    return replace(seen, stamp=file.stamp, basis="not read", known=False, ready=False, no_export=False, cut_short=True)


def _as_shown(file: Listed, seen: SeenFile, runs: LabRuns, dismissed: Mapping[str, str]) -> InboxFile:
    ours, run = runs.with_codes(seen.codes), next(iter(runs.with_codes([seen.to_open])), None)
    is_past = seen.old and not any(map(today.is_open, ours))
    return InboxFile(
        file.path,
        file.name,
        file.stamp,
        "known" if seen.known else "waiting",
        _known_text(seen) if seen.known else seen.why,
        run.code if run else "",
        run.path if run else "",
        tuple(each.code for each in ours),
        quiet=is_past or dismissed.get(file.name) == file.stamp,
        has_orders=seen.has_orders,
        can_be_opened=bool(ours) or seen.has_orders or (runs.any_waits and not (seen.no_export or seen.codes)),
        cut_short=seen.cut_short,
        too_early_at=seen.too_early_at,
    )


def _known_text(seen: SeenFile) -> str:
    return "A run has its orders." if seen.has_orders else "Its results are already recorded."


def _other_files_against(one: Ready, ready: Sequence[Ready], in_doubt: Mapping[str, SeenFile]) -> str:
    """No pool is cleared while another file in the folder may hold its positive."""
    own = _results(one)
    cleared = {test for test, results in own.items() if Result.NEGATIVE in results}
    for name, seen in in_doubt.items():
        if both := sorted(cleared.intersection(seen.pools)):
            return f"{name} also names {listed(both, 3)}. Deal with that file first."
        if cleared and any(holds_back(seen, part.opened.run) for part in one.parts):
            return f"{name} may hold a positive or a failed control. Deal with that file first."
    for other in ready:
        theirs = _results(other)
        for test in sorted(cleared & theirs.keys()):
            if theirs[test] not in (own[test], (Result.INVALID,)):
                return f"{other.file.name} has another result for {test}."
    return ""


def _results(ready: Ready) -> dict[str, tuple[Result, ...]]:
    """Of each test, for each analyte."""
    every = (each for part in ready.parts for each in (part.found.own, *part.found.others))
    return {
        t: tuple(own.result for own in call.by_analyte.values()) for each in every for t, call in each.calls.items()
    }


def runs_touched(ready: Ready) -> set[str]:
    return {code for part in ready.parts for code in (part.opened.run.code, *part.opened.run.partners)}


def record(folder: Path, ready: Ready, shown: InboxFile, operator: str, held: OpenRun | None = None) -> InboxFile:
    """The file as it stands afterwards. `held` is the run that the caller has open, which is written in that object."""
    lines, changes = [], []
    try:
        require_unchanged(ready.file)
        for part in ready.parts:
            opened = held if held and real_path(held.path) == real_path(part.opened.path) else part.opened
            if change := _change(opened, part, ready, operator):
                elsewhere = in_other_runs(opened, change, opened.commit(change))
                calls = {test: call for test, call in change.run.calls.items() if change.before.calls.get(test) != call}
                lines += [f"Recorded {tally(calls) or 'its results'} in run {opened.run.code}."]
                lines += filter(None, [new_positives(change), *consequences(change), *elsewhere])
                changes.append(change)
    except PlannerError as error:
        return shown._replace(why=" ".join([*lines, str(error)]))
    if not changes:
        return shown._replace(outcome="known", why="Its results are already recorded.")
    if (memory := watching.recall(folder)) and (seen := memory.files.get(shown.name)):
        memory.files[shown.name] = replace(seen, recorded=True)
        watching.remember(folder, memory)
    has_positive = any(
        Result.POSITIVE in own for test, own in _results(ready).items() if OwnId.of(test).kind is IdKind.POOL
    )
    needs_attention = has_positive or any(map(is_trouble, changes))
    return shown._replace(outcome="recorded", why=" ".join(lines), needs_attention=needs_attention)


def _change(opened: OpenRun, part: Proven, ready: Ready, operator: str) -> Change | None:
    """The file is read again if the run has moved on since, or has partners that may have."""
    if opened is part.opened and opened.is_stale():
        opened.reload()
    refuse_protected(opened)
    found = part.found if opened.run.entries == part.found.own.run.entries and not opened.run.bench.shared else None
    if found is None:
        opened.catch_up(operator)
        found = proven_import(opened, list(opened.partners.values()), ready.source)
    if found is None:
        return None
    found.add_to(change := opened.change(operator))
    return change if change.entries else None


def take_in(folder: Path, operator: str, pause: Callable[[], object] = _A_MOMENT) -> list[InboxFile]:
    """Looks and records, until nothing more follows: one file's results may lay out the tests of the next."""
    done: dict[str, InboxFile] = {}
    while True:
        found = look(folder, to_record=True, pause=pause)
        files = {file.name: file for file in found.files}
        if not (ready := [each for each in found.ready if each.file.name not in done]):
            return list((files | done).values())
        for each in ready:
            done[each.file.name] = record(folder, each, files[each.file.name], operator)


def dismiss(folder: Path, files: Iterable[InboxFile]) -> None:
    """They stay off Today, and are not recorded by themselves, until they change."""
    watching.dismiss(folder, {file.name: file.stamp for file in files})
    tell_other_pcs(folder)
