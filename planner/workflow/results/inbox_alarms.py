"""A file that waits in a watched folder may hold a positive. Until someone has seen it, negatives wait too."""

import os
from collections.abc import Iterator
from pathlib import Path

from msgspec.structs import astuple, replace

from planner.lab.model.findings import Code, Finding, finding
from planner.lab.model.pools import Result
from planner.lab.model.run import Run
from planner.store import lab_folder, watching
from planner.store.index import seconds
from planner.store.watching import FolderMemory, SeenFile
from planner.workflow.lab.known_runs import noted_runs

OLD_SECONDS = 24 * 3600


def holds_back(seen: SeenFile, run: Run) -> bool:
    """A file that names no known run may have a mistyped ID of any. A plate's file always has a positive control."""
    if not run.has_tubes or run.practice or not (seen.has_positive or seen.has_failed_control):
        return False
    if any(map(run.has_code, (*seen.codes, *seen.positive_for))):
        return True
    is_another_runs = not seen.unread and any(each.code in seen.codes for each in noted_runs())
    return not seen.old and (seen.has_failed_control or not is_another_runs)


def files_that_wait(run: Run) -> Iterator[Finding]:
    """As the last look at each folder found them, on any of the lab's PCs."""

    def aged(seen: SeenFile) -> SeenFile:
        """Or a PC or a folder that is no longer used would hold back every later run."""
        return replace(seen, old=seen.old or seen.written < seconds(run.entries[0].time) - OLD_SECONDS)

    memories = watching.every_memory()
    files = [(name, aged(x) if x.unread else x) for memory in memories for name, x in _alarming(memory).items()]
    read_here = {(name, seen.stamp) for memory in memories for name, seen in memory.files.items() if not seen.unread}
    for pc, theirs in map(astuple, watching.alarms_of_other_pcs()):
        files += [
            (f"{name} on {pc}" if pc else name, aged(x))
            for name, x in theirs.items()
            if (name, x.stamp) not in read_here
        ]
    imported = run.imported_files
    for name, seen in files:
        if seen.sha256 in imported and not seen.unread:
            is_against = bool(seen.positive_for) and holds_back(seen, run)  # a sample's own row may be left
        else:
            is_against = holds_back(seen, run) or _may_contradict(seen, run)
        if is_against:
            yield finding(Code.FILE_WAITS, file=name)


def tell_other_pcs(folder: Path) -> None:
    if lab_folder.joined() and (memory := watching.recall(folder)):
        files = {name: replace(seen, why="", basis="") for name, seen in _alarming(memory).items()}
        watching.tell_the_lab(folder, files)


def _alarming(memory: FolderMemory) -> dict[str, SeenFile]:
    dismissed = watching.dismissed(folder := Path(memory.folder))
    return {
        name: seen
        for name, seen in memory.files.items()
        if (seen.has_positive or seen.has_failed_control)
        and not (seen.known or dismissed.get(name) == seen.stamp or _is_deleted(folder, name))
    }


def _may_contradict(seen: SeenFile, run: Run) -> bool:
    """Also for a run with plates, where a signal alone says nothing."""
    if (seen.unread and not (seen.old or run.practice)) or any(map(run.has_code, seen.positive_for)):
        return True
    calls = (call for pool in seen.pools for call in run.results.known(pool).values())
    return any(call.result is Result.NEGATIVE for call in calls)


def _is_deleted(folder: Path, name: str) -> bool:
    return os.path.isdir(folder) and not os.path.lexists(folder / name)  # noqa: PTH112 - never raises
