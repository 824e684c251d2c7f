"""Keeps the backups and the index in step with a run. Nothing that goes wrong here fails the run."""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from msgspec.structs import replace

from planner.lab.errors import PlannerError
from planner.lab.model.events import Pipetted
from planner.lab.model.run import Run
from planner.store import backups, index, lab_folder, last_seen, preferences, release_record, run_file
from planner.store.files import data_folder, real_path
from planner.store.last_seen import LastSeen
from planner.store.run_file import ChangedElsewhere, Head
from planner.workflow.lab import summaries

_backup_problems: dict[Path, dict[str, str]] = {}  # by data folder and run
_wanted = threading.Event()
_queue = threading.Lock()
_latest: threading.Thread | None = None


def newest_known(origin: str) -> LastSeen | None:
    """By this PC, or by any PC of the lab. Of two files in one state, the run is the one in the lab's folder."""
    own = _own_state(origin)
    if (labs := last_seen.by_the_lab(origin)) is None or own is None:
        return own or labs
    if (own.era, own.head.number) > (labs.era, labs.head.number):
        return own if lab_folder.is_shared(own.path) else replace(own, path=labs.path or own.path)
    return replace(labs, path=labs.path or own.path, backed_up=own.backed_up and own.head == labs.head)


def state_lacking(path: Path, origin: str) -> LastSeen | None:
    """One that this PC or its lab has seen, and that the file has not been through. A longer fork does not win.

    The lab is told of it, since its own record may have been set back together with the file.
    """
    own, labs = _own_state(origin), last_seen.by_the_lab(origin)
    if labs and not (own and own.era > labs.era) and not run_file.holds(path, labs.head):
        return labs
    if not own or (labs and labs.era > own.era) or run_file.holds(path, own.head):
        return None
    with suppress(PlannerError):
        last_seen.tell_the_lab(origin, own)
    return own


def _own_state(origin: str) -> LastSeen | None:
    return last_seen.read(origin) or next((LastSeen(each.code, "", each.head) for each in backups.of(origin)), None)


def still_holds(path: str | Path, head: Head) -> bool:
    try:
        return bool(path) and run_file.holds(Path(path), head)
    except PlannerError:
        return False


def is_news(run: Run, since: int) -> bool:
    """Ticks at the bench come every few seconds, and change no plan or result."""
    return not all(isinstance(entry.event, Pipetted) for entry in run.entries[since:])


def stamp_of(path: str, noted_at: int) -> str:
    """Changes whenever the run's file does, or what was last seen of it."""
    try:
        found = os.stat(path)  # noqa: PTH116 - several times quicker, for a thousand runs
    except OSError:
        return f"{noted_at}"
    return f"{noted_at} {found.st_mtime_ns} {found.st_size}"


def back_up(path: Path, origin: str, code: str, head: Head, *, overrule: bool = False) -> bool:
    """Whether this PC now has it as the run's newest state. Unless it is to `overrule` that, it must follow from it."""
    seen = newest_known(origin)
    if seen and not overrule and (seen.head.number > head.number or not still_holds(path, seen.head)):
        return False
    now = LastSeen(code, str(real_path(path)), head, era=(seen.era if seen else 0) + overrule)
    with suppress(PlannerError):
        last_seen.tell_the_lab(origin, now)
    if last_seen.is_forgotten(origin):
        return False
    problem = ""
    try:
        if (own := last_seen.read(origin)) and own.era < now.era:  # the lab has gone on from another state
            backups.set_aside_others(path, origin)
        backups.make(path, origin, code, head)
    except ChangedElsewhere:
        problem = f"{path.name} was replaced before it could be backed up."
    except PlannerError as error:
        problem = f"The last backup of run {code} failed. {error}"
    note_backup_problem(origin, problem)
    with suppress(PlannerError):
        last_seen.write(origin, replace(now, backed_up=not problem))
    return True


def note_backup_problem(origin: str, problem: str) -> None:
    """For each run by itself. It is also kept in memory, since a full disk takes no note either."""
    noted = preferences.recall("backup-problems", dict[str, str]) or {}
    _backup_problems.setdefault(data_folder(), {})[origin] = problem
    if problem != noted.get(origin, ""):
        preferences.note("backup-problems", {key: text for key, text in (noted | {origin: problem}).items() if text})


def _problems() -> dict[str, str]:
    own = _backup_problems.get(data_folder(), {})
    return (preferences.recall("backup-problems", dict[str, str]) or {}) | own


def keep_up(path: Path, origin: str, run: Run, head: Head, *, overrule: bool = False) -> None:
    try:
        if back_up(path, origin, run.code, head, overrule=overrule):
            release_record.catch_up(origin, path, run)
            where = str(real_path(path))
            stamp = stamp_of(where, last_seen.written_at(origin))
            with suppress(PlannerError):
                stamp = stamp if run_file.read_head(path) == head else ""
                index.update(lambda it: summaries.enter(it, run, origin=origin, path=where, head=head, stamp=stamp))
    except Exception as error:
        from planner.workflow.faults import log_fault

        note_backup_problem(origin, f"The last backup of run {run.code} may have failed. {log_fault(error)}")


def backup_warning() -> str:
    problems = list(filter(None, _problems().values()))
    lines = [*problems[:3], *[f"Backups of {len(problems) - 3:,} more runs failed too."] * (len(problems) > 3)]
    if folder := backups.out_of_reach():
        away = f"The backup folder {folder} cannot be reached. Until it can, backups go to {backups.default_folder()}."
        lines.insert(0, away)
    return "\n".join(lines)


def move_backups(place: Path | None) -> None:
    wait_for_backups()
    backups.choose_folder(place)
    for origin in _problems():
        note_backup_problem(origin, "")


def in_background(work: Callable[[], None], *, after_seconds: float = 0) -> None:
    """After the work before it. The program does not end before it is done. `wait_for_backups` cuts the delay short."""
    global _latest

    def in_turn(earlier: threading.Thread | None) -> None:
        _wanted.wait(after_seconds)
        if earlier:
            earlier.join()
        work()

    with _queue:
        _wanted.clear()
        _latest = threading.Thread(target=in_turn, args=(_latest,), daemon=False)
        _latest.start()


def wait_for_backups() -> None:
    """Waits for the work in the background."""
    with _queue:
        latest = _latest
        _wanted.set()
    if latest:
        latest.join()
