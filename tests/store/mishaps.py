"""Runs one command in copies of a folder while things go wrong. Run as a script, since it forks and sets limits.

    python mishaps.py kill|full|read-only FOLDER COMMAND...

Prints one JSON line for each attempt: its copy of the folder, how the command ended, and whether a run file's bytes
had changed by then. Each copy has its own data folder, `home`. The first attempt is undisturbed.
"""

import contextlib
import io
import json
import os
import resource
import shutil
import signal
import sqlite3
import sys
from itertools import count
from pathlib import Path

from planner.cli.app import app
from planner.workflow.open_run import OpenRun

NOBODY = 65534
numbers = count()


def enter_copy():
    folder = Path(shutil.copytree(original, original.with_name(f"attempt-{next(numbers)}")))
    os.chdir(folder)
    os.environ["POOL_PLANNER_HOME"] = str(folder / "home")
    for path in folder.glob("*.poolrun"):
        OpenRun.open(path)  # so that this PC knows them
    return folder


def command():
    with contextlib.redirect_stdout(io.StringIO()):
        return app.main(words, standalone_mode=False) or 0


def attempt(sabotage):
    folder = enter_copy()
    if (child := os.fork()) == 0:
        sabotage(folder)
        os._exit(command())
    ending = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    touched = any((folder / run.name).read_bytes() != run.read_bytes() for run in original.glob("*.poolrun"))
    print(json.dumps({"folder": str(folder), "ending": ending, "touched": touched}), flush=True)
    return ending


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def kill_at_step(step):
    """Dies between two instructions of SQLite's virtual machine, in a transaction that writes to a run."""

    def sabotage(folder):
        steps, connect = count(), sqlite3.connect

        def watched(*arguments, **keywords):
            database, writing = connect(*arguments, **keywords), []
            database.set_trace_callback(lambda statement: "UPDATE head SET" in statement and writing.append(statement))
            database.set_progress_handler(lambda: bool(writing) and next(steps) == step and die(), 1)
            return database

        sqlite3.connect = watched

    return sabotage


def kill_at_file(step):
    """Dies just before a file is renamed or deleted, or a folder is synced: those of a release, a backup, the index."""

    def sabotage(folder):
        steps = count()

        def watch(event, arguments):
            syncing = event == "open" and arguments[1] is None and Path(arguments[0]).is_dir()
            if (event in ("os.rename", "os.remove") or syncing) and next(steps) == step:
                die()

        sys.addaudithook(watch)

    return sabotage


def limit_files_to(size, *, deadly):
    """The write that passes `size` kills the process, or fails as on a full disk: in the journal or mid-commit."""

    def sabotage(folder):
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL if deadly else signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    return sabotage


def lose_write_access(folder):
    for path in folder.glob("*.poolrun"):
        path.chmod(0o666)
    folder.chmod(0o555)
    if os.geteuid() == 0:  # root may write anywhere
        os.setuid(NOBODY)


def until_it_passes(sabotage, steps):
    next(step for step in steps if attempt(sabotage(step)) == 0)


if __name__ == "__main__":
    mishap, original, words = sys.argv[1], Path(sys.argv[2]), sys.argv[3:]
    whole = enter_copy()
    assert command() == 0  # which also loads the modules once, and not in each child
    print(json.dumps({"folder": str(whole), "ending": 0, "touched": True}), flush=True)
    if mishap == "read-only":
        attempt(lose_write_access)
        sys.exit()
    largest = max(path.stat().st_size for path in whole.glob("*.poolrun"))
    for size in range(0, largest, max(4096, largest // 8)):
        attempt(limit_files_to(size, deadly=mishap == "kill"))
    if mishap == "kill":
        until_it_passes(kill_at_step, count(0, 37))
        until_it_passes(kill_at_file, count())
