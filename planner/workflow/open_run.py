"""A run together with its file."""

import getpass
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Self

from planner.lab.errors import PlannerError
from planner.lab.model.run import Run
from planner.lab.rules.assessment import assess
from planner.lab.rules.change import Change
from planner.lab.words import counted
from planner.store import backups, run_file
from planner.store.files import real_path
from planner.store.last_seen import LastSeen
from planner.store.run_database import Unreadable
from planner.store.run_file import Addition, ChangedElsewhere, Head
from planner.workflow.folder import known_runs, setbacks, upkeep
from planner.workflow.folder.known_runs import IndexMemory
from planner.workflow.folder.setbacks import Behind, Setback

SUFFIX = ".poolrun"


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


def lab_memory() -> IndexMemory:
    """For a run that has no file yet. An open run has its own `lab`."""
    return IndexMemory()


class Lost(Unreadable):
    """The file is gone or damaged, and there is a backup of the run that was in it."""

    def __init__(self, problem: str, code: str, origin: str) -> None:
        super().__init__(f"{problem}\nThis PC has a backup of run {code}: pool-planner restore {code} --to FILE")
        self.problem, self.code, self.origin = problem, code, origin


class OpenRun:
    """`run` is always a state that the file has held. `setback` is set if this PC has seen a newer one.

    With `unhurried`, backups and the index are brought up to date in the background.
    """

    def __init__(self, path: Path, run: Run, head: Head) -> None:
        self.path, self.run, self.head = path, run, head
        self.origin = run_file.origin_of(path)
        self.setback: Setback | None = None
        self.unhurried = False

    @classmethod
    def open(cls, path: Path) -> Self:
        with _offering_backup(path):
            entries, head = run_file.read(path)
        opened = cls(path, Run(entries), head)
        opened._compare_with_known()
        return opened

    @classmethod
    def create(cls, path: Path, change: Change) -> Self:
        opened = cls(path, change.run, run_file.create(path, change.entries, change.files))
        opened._keep_up()
        return opened

    @property
    def lab(self) -> IndexMemory:
        return IndexMemory(self.origin)

    @property
    def warning(self) -> str:
        """What a command says before it works on the run."""
        return self.setback.with_advice(self.path) if self.setback else upkeep.backup_warning()

    def is_stale(self) -> bool:
        with _offering_backup(self.path):
            return run_file.read_head(self.path) != self.head

    def reload(self) -> None:
        with _offering_backup(self.path):
            entries, head = run_file.read(self.path)
        held, seen, origin = self.run, LastSeen(self.run.code, "", self.head), self.origin
        self.run, self.head, self.origin = Run(entries), head, run_file.origin_of(self.path)
        self._compare_with_known()
        if self.origin == origin and not self.setback and not upkeep.still_holds(self.path, seen.head):
            self.setback = setbacks.describe(self.path, origin, self.run, seen, held)

    def change(self, operator: str) -> Change:
        return Change(self.run, operator, self.lab)

    def commit(self, change: Change) -> None:
        """One transaction. If someone else wrote first, nothing is saved and the run is read again."""
        commit_together([(self, change)])

    @contextmanager
    def changing(self, operator: str) -> Iterator[Change]:
        change = self.change(operator)
        yield change
        self.commit(change)

    def require_newest(self) -> None:
        self._refuse_backup()
        if self.setback:
            raise Behind(f"Nothing was changed. {self.setback.with_advice(self.path)}")

    def go_on_from_here(self) -> None:
        """Makes this file the run's newest state. The backups of the state that it replaces are set aside."""
        self._refuse_backup()
        upkeep.settle()
        backups.set_aside_others(self.path, self.origin)
        upkeep.keep_up(self.path, self.origin, self.run, self.head, overrule=True)
        self.setback = None

    def verify(self) -> str:
        """Reads everything again from the file, and raises on the first fault."""
        with _offering_backup(self.path):
            found = setbacks.read_checked(self.path)
        now = OpenRun(self.path, found.run, found.head)
        now._compare_with_known()
        if now.setback:
            raise Behind(f"The file's own chain is unbroken, but {now.setback.with_advice(self.path)}")
        return (
            f"{self.path.name} is intact: {counted(found.head.number, 'event')} in an unbroken chain, "
            f"and {counted(found.kept_files, 'kept file')}.\nThe last event's hash is {found.head.hash}."
        )

    def _refuse_backup(self) -> None:
        if backups.is_backup(self.path, self.origin):
            raise PlannerError(f"This file is a backup of run {self.run.code}. Restore or copy it, and work on that.")

    def _compare_with_known(self) -> None:
        upkeep.settle()
        seen, self.setback = upkeep.newest_known(self.origin), None
        if seen and not run_file.holds(self.path, seen.head):
            self.setback = setbacks.describe(self.path, self.origin, self.run, seen)
        elif backups.is_backup(self.path, self.origin):
            return
        elif seen is None or not seen.backed_up or upkeep.is_news(self.run, seen.head.number) or self._moved_from(seen):
            self._keep_up()

    def _moved_from(self, seen: LastSeen) -> bool:
        """A mere copy does not take the original's place."""
        return seen.path != str(real_path(self.path)) and not upkeep.still_holds(seen.path, seen.head)

    def _keep_up(self) -> None:
        if self.unhurried:
            assess(self.run)  # so that the copy has it too
            upkeep.in_background(partial(upkeep.keep_up, self.path, self.origin, self.run.copy(), self.head))
        else:
            upkeep.settle()
            upkeep.keep_up(self.path, self.origin, self.run, self.head)


def commit_together(changes: Sequence[tuple[OpenRun, Change]]) -> None:
    """All the runs take their changes, or none does. At most `run_file.MOST_TOGETHER` of them."""
    changes = [(opened, change) for opened, change in changes if change.entries]
    if not changes:
        return
    for opened, change in changes:
        if change.before is not opened.run:
            raise ChangedElsewhere("The run changed while this action was being prepared. Check it and do it again.")
        # Trying something out on a copy loses nothing, so long as it changes no other run.
        if not (opened.setback and opened.setback.newer_file) or len(changes) > 1:
            opened.require_newest()
        opened._refuse_backup()
    try:
        heads = run_file.append([Addition(o.path, o.head, change.entries, change.files) for o, change in changes])
    except (ChangedElsewhere, Unreadable):
        for opened, _ in changes:
            _explain_refusal(opened)
        raise
    for (opened, change), head in zip(changes, heads, strict=True):
        opened.run, opened.head = change.run, head
        if not opened.setback and upkeep.is_news(change.run, len(change.before.entries)):
            opened._keep_up()


def _explain_refusal(opened: OpenRun) -> None:
    """Reads a changed file again, and raises if it turns out to be lost or set back."""
    try:
        if opened.is_stale():
            opened.reload()
            opened.require_newest()
    except (Lost, Behind):
        raise
    except PlannerError:
        return


@contextmanager
def _offering_backup(path: Path) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        origins = [known.origin] if (known := known_runs.run_at(path)) else []
        with suppress(PlannerError):
            origins.append(run_file.origin_of(path))
        for origin in filter(None, origins):
            if found := backups.of(origin):
                raise Lost(str(error), found[0].code, origin) from error
        raise
