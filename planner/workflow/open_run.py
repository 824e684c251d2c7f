"""A run together with its file."""

import getpass
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from planner.lab.errors import PlannerError
from planner.lab.model.run import Run
from planner.lab.rules.change import Change
from planner.lab.wording.history import kept_files
from planner.lab.words import counted
from planner.store import run_file
from planner.store.run_file import Addition, ChangedElsewhere, Head

SUFFIX = ".poolrun"


def login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


class OpenRun:
    """`run` is always a state that the file has held."""

    def __init__(self, path: Path, run: Run, head: Head) -> None:
        self.path, self.run, self.head = path, run, head

    @classmethod
    def open(cls, path: Path) -> Self:
        entries, head = run_file.read(path)
        return cls(path, Run(entries), head)

    @classmethod
    def create(cls, path: Path, change: Change) -> Self:
        return cls(path, change.run, run_file.create(path, change.entries, change.files))

    def is_stale(self) -> bool:
        return run_file.read_head(self.path) != self.head

    def reload(self) -> None:
        entries, head = run_file.read(self.path)
        self.run, self.head = Run(entries), head

    def commit(self, change: Change) -> None:
        """One transaction. If someone else wrote first, nothing is saved and the run is read again."""
        commit_together([(self, change)])

    def change(self, operator: str) -> Change:
        return Change(self.run, operator)

    @contextmanager
    def changing(self, operator: str) -> Iterator[Change]:
        change = self.change(operator)
        yield change
        self.commit(change)

    def verify(self) -> str:
        """Reads everything again from the file, and raises on the first fault."""
        entries, head = run_file.read(self.path)
        run_file.check_pages(self.path)
        files = {file.sha256: file.name for file in kept_files(Run(entries))}
        for sha256, name in files.items():
            run_file.kept_file(self.path, sha256, name)
        return (
            f"{self.path.name} is intact: {counted(len(entries), 'event')} in an unbroken chain, "
            f"and {counted(len(files), 'kept file')}.\nThe last event's hash is {head.hash}."
        )


def commit_together(changes: Sequence[tuple[OpenRun, Change]]) -> None:
    """All the runs take their changes, or none does. At most `run_file.MOST_TOGETHER` of them."""
    changes = [(opened, change) for opened, change in changes if change.entries]
    if not changes:
        return
    if any(change.before is not opened.run for opened, change in changes):
        raise ChangedElsewhere("The run changed while this action was being prepared. Check it and do it again.")
    try:
        heads = run_file.append([Addition(o.path, o.head, change.entries, change.files) for o, change in changes])
    except ChangedElsewhere:
        for opened, _ in changes:
            with suppress(PlannerError):
                if opened.is_stale():
                    opened.reload()
        raise
    for (opened, change), head in zip(changes, heads, strict=True):
        opened.run, opened.head = change.run, head
