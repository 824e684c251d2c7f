"""Brings the index up to date with the run files that this PC has seen, and with those in the lab's folder."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model.run import Run
from planner.store import backups, lab_folder, last_seen, release_record, run_file
from planner.store.index import FileState, Index, KnownRun
from planner.store.last_seen import LastSeen
from planner.store.run_database import Unreadable
from planner.workflow.lab import summaries, upkeep
from planner.workflow.lab.setbacks import newest_backup


def refreshed(it: Index) -> dict[str, KnownRun]:
    """By origin."""
    runs, files = {run.origin: run for run in it.runs()}, lab_folder.run_files()
    found = _take_in_new_files(it, runs, files)
    told_at = last_seen.all_told_at()
    noted_at = dict.fromkeys(backups.origins(), 0) | last_seen.all_written_at()
    noted_at |= {origin: 0 for origin in told_at.keys() - noted_at.keys() if _is_a_lost_run(origin, runs)}
    outdated, away = list[str](), list[str]()
    for origin, at in noted_at.items():
        if (run := runs.get(origin)) is None or origin in found or told_at.get(origin, run.told_at) != run.told_at:
            outdated.append(origin)
        elif (stamp := f"{at} {files[run.path]}" if run.path in files else upkeep.stamp_of(run.path, at)) != run.stamp:
            # A drive that is off must not cost a new reading of each run when it is back.
            is_only_away = stamp == str(at) and run.stamp.startswith(f"{at} ") and not run.problem
            (away if is_only_away else outdated).append(origin)
    forgotten = runs.keys() - noted_at.keys()
    for origin in forgotten:
        it.remove(origin)
    for origin in outdated:
        with suppress(PlannerError):  # a busy file keeps its old stamp, and is looked at again next time
            _read_again(it, origin, runs.get(origin))
    runs = {run.origin: run for run in it.runs()} if outdated or forgotten else runs
    return runs | {origin: replace(runs[origin], problem="missing") for origin in away if origin in runs}


def _is_a_lost_run(origin: str, runs: Mapping[str, KnownRun]) -> bool:
    """One that this PC never saw, but could restore."""
    return not last_seen.is_forgotten(origin) and (origin in runs or bool(release_record.copies(origin)))


def _take_in_new_files(it: Index, runs: Mapping[str, KnownRun], files: Mapping[str, str]) -> set[str]:
    """Returns the origins that have a file in a new place."""
    known, before = {run.path for run in runs.values()}, it.other_files()
    others, found = {}, set()
    for path, stamp in ((path, stamp) for path, stamp in files.items() if path not in known):
        others[path] = stamp
        if before.get(path) == stamp:
            continue
        try:
            if origin := _take_in(Path(path)):
                found.add(origin)
                del others[path]
        except Unreadable:
            continue
        except PlannerError:  # it is busy
            del others[path]
    if others != before and files:
        it.put_other_files(others)
    return found


def _take_in(path: Path) -> str:
    """Its origin, if this file is now the run. It is not backed up until it is opened or changes."""
    origin, head = run_file.origin_of(path), run_file.read_head(path)
    if last_seen.is_forgotten(origin) or backups.is_backup(path, origin):
        return ""
    seen = upkeep.newest_known(origin) or LastSeen("", "", head, backed_up=False)
    has_its_file = seen.path != str(path) and upkeep.still_holds(seen.path, seen.head)
    is_moving_in = lab_folder.is_shared(path) and not lab_folder.is_shared(seen.path)
    if has_its_file and not (is_moving_in and run_file.holds(path, run_file.read_head(Path(seen.path)))):
        return ""
    if last_seen.read(origin) and seen.path != str(path) and not run_file.holds(path, seen.head):
        return ""  # an older copy says less than the backups of a run whose file is gone
    seen = replace(seen, code=seen.code or Run(run_file.read(path)[0]).code, path=str(path))
    last_seen.write(origin, seen)
    if run_file.holds(path, seen.head) and last_seen.by_the_lab(origin):
        with suppress(PlannerError):
            last_seen.tell_the_lab(origin, seen)
    return origin


def _read_again(it: Index, origin: str, before: KnownRun | None) -> None:
    noted_at, seen = last_seen.written_at(origin), upkeep.newest_known(origin)
    if seen is None:
        return
    path, stamp = Path(seen.path), upkeep.stamp_of(seen.path, noted_at)
    problem: FileState
    try:
        entries, head = run_file.read(path)
        if run_file.origin_of(path) == origin and not upkeep.state_lacking(path, origin):
            run = Run(entries)
            release_record.catch_up(origin, path, run)
            own = last_seen.read(origin) or seen
            if upkeep.is_news(run, min(own.head.number, seen.head.number)) or own.era != seen.era:  # by another PC
                upkeep.back_up(path, origin, run.code, head)
                stamp = f"{last_seen.written_at(origin)} {stamp.partition(' ')[2]}"
            summaries.enter(it, run, origin=origin, path=seen.path, head=head, stamp=stamp)
            return
        problem = "older" if run_file.origin_of(path) == origin else "missing"
    except Unreadable:
        problem = "damaged" if os.path.isfile(seen.path) else "missing"  # noqa: PTH113 - never raises
    if not (before and before.last_hash == seen.head.hash) and (found := newest_backup(origin)):
        summaries.enter(it, found[1], origin=origin, path=seen.path, head=found[0].head, stamp=stamp, problem=problem)
    else:
        before = before or KnownRun(origin=origin, code=seen.code, path=seen.path)
        it.put_summary(replace(before, path=seen.path, stamp=stamp, told_at=last_seen.told_at(origin), problem=problem))
