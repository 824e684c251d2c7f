"""A run file that is not the newest state of its run: what it lacks, and the way back."""

import os
from pathlib import Path
from typing import NamedTuple

from planner.lab.errors import PlannerError
from planner.lab.model.events import Recorded
from planner.lab.model.run import Run
from planner.lab.wording.history import history, kept_files
from planner.lab.words import counted
from planner.store import backups, release_record, run_file
from planner.store.backups import Backup
from planner.store.files import keep_aside
from planner.store.last_seen import LastSeen
from planner.store.run_file import Head
from planner.workflow.lab import upkeep

_LINES_SHOWN = 5


class Setback(NamedTuple):
    """`lost` words the events that the file lacks. `newer_file` is another file that has them."""

    code: str
    headline: str
    lost: list[str]
    newer_file: Path | None
    restorable: bool

    @property
    def text(self) -> str:
        more = len(self.lost) - _LINES_SHOWN
        lines = [*self.lost[:_LINES_SHOWN], *([f"and {more:,} more"] if more > 0 else [])]
        return "\n".join([self.headline, *(f"  {line}" for line in lines)])

    def with_advice(self, path: Path) -> str:
        """For the command line."""
        if self.newer_file:
            offer = f"The newer state is in {self.newer_file}. Work on this copy is not backed up, and not released."
        elif self.restorable:
            offer = f"To get the newer state back: pool-planner restore {self.code} --to FILE"
        else:
            offer = "This PC has no backup of the newer state. Restore the run on the PC that last worked on it."
        return f'{self.text}\n{offer}\nTo go on with this file in its place: pool-planner keep "{path}"'


class Behind(PlannerError):
    """A refusal to work on a file that has a setback."""


class Intact(NamedTuple):
    run: Run
    head: Head
    kept_files: int


def read_checked(path: Path) -> Intact:
    """Reads everything in the file, and raises on the first fault."""
    entries, head = run_file.read(path)
    run_file.check_pages(path)
    run = Run(entries)
    files = {file.sha256: file.name for file in kept_files(run)}
    for sha256, name in files.items():
        run_file.kept_file(path, sha256, name)
    return Intact(run, head, len(files))


def newest_backup(origin: str) -> tuple[Backup, Run] | None:
    """The newest whose events are all there. Damage to a kept file is no reason to give up results."""
    seen, every = upkeep.newest_known(origin), [*release_record.copies(origin), *backups.of(origin)]
    # An abandoned fork may be longer than the state that the lab went on from.
    every.sort(key=lambda each: (not (seen and upkeep.still_holds(each.path, seen.head)), -each.head.number))
    for backup in every:
        try:
            return backup, Run(run_file.read(backup.path)[0])
        except PlannerError:
            continue
    return None


def describe(path: Path, origin: str, run: Run, seen: LastSeen, held: Run | None = None) -> Setback:
    """`run` is what the file holds, and `seen` what it should. `held` is the newer state, if that is at hand."""
    other = Path(seen.path) if upkeep.still_holds(seen.path, seen.head) else None
    found = newest_backup(origin)
    backup = found[1] if found and not upkeep.still_holds(path, found[0].head) else None
    newer = held or backup
    if other and not newer:
        try:
            newer = Run(run_file.read(other)[0])
        except PlannerError:
            other = None
    if newer is None:
        headline = (
            f"{path.name} is an older or forked copy of run {seen.code}. The lab last saw the run with "
            f"{counted(seen.head.number, 'event')}; the file has {len(run.entries):,}, and lacks the last of those."
        )
        return Setback(seen.code, headline, [], None, restorable=False)
    pairs = zip(run.entries, newer.entries, strict=False)
    common = next((own.number - 1 for own, theirs in pairs if own != theirs), min(len(run.entries), len(newer.entries)))
    lacking = newer.entries[common:]
    results = sum(len(entry.event.calls) for entry in lacking if isinstance(entry.event, Recorded))
    lacks = counted(len(lacking), "event") + (f", with {counted(results, 'result')}" if results else "")
    if own := len(run.entries) - common:
        headline = (
            f"{path.name} has forked from run {seen.code} as this PC last saw it. After "
            f"{run.entries[common - 1].when} it has {counted(own, 'event')} of its own, and lacks {lacks}:"
        )
    else:
        headline = f"{path.name} is an older copy of run {seen.code} than this PC last saw. It lacks {lacks}:"
    lost = [
        f"{each.entry.when}  {each.entry.operator}  {each.text}"
        for each in history(newer)
        if each.entry.number > common
    ]
    return Setback(seen.code, headline, lost, other, restorable=backup is not None)


def restore(origin: str, to: Path, *, set_aside: bool = False) -> str:
    """Writes the newest intact backup, and says so. With `set_aside`, a file in the way is renamed first."""
    upkeep.wait_for_backups()
    found = newest_backup(origin)
    if found is None:
        where = backups.out_of_reach()
        raise PlannerError(
            "There is no intact backup of this run."
            + (f" The backup folder {where} cannot be reached: connect its drive, and try again." if where else "")
        )
    backup, run = found
    content, _, is_sound = run_file.snapshot(backup.path, holding=backup.head)
    aside = keep_aside(to) if set_aside and os.path.lexists(to) else None
    run_file.create_from(to, content)
    seen = upkeep.newest_known(origin)
    missed = seen.head.number - backup.head.number if seen else 0
    return " ".join(
        [
            f"Restored run {run.code} to {to}, as it was at {run.entries[-1].when}.",
            *([f"No intact backup has its last {counted(missed, 'event')}."] if missed > 0 else []),
            *([] if is_sound else ["Its events are whole, but the backup has other damage: verify the run."]),
            *([f"The file that was there is kept as {aside.name}."] if aside else []),
        ]
    )
