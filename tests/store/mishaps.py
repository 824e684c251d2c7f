"""Imports results into copies of a run while things go wrong. Run as a script, since it forks and sets limits.

Prints one JSON line for each attempt: how the importing process ended, and what the file holds afterwards.
"""

import json
import os
import resource
import shutil
import signal
import sqlite3
import sys
from itertools import count
from pathlib import Path

from planner.importers import load
from planner.lab.errors import PlannerError
from planner.lab.planning.next_pools import strategy_of
from planner.store.files import data_folder
from planner.workflow.importing import read_import
from planner.workflow.open_run import OpenRun

REFUSED = 3
NOBODY = 65534


def attempt(original, results, sabotage):
    path = original.with_name("copy.poolrun")
    shutil.copy(original, path)
    shutil.rmtree(data_folder(), ignore_errors=True)  # or this would be an older copy of the last attempt
    opened = OpenRun.open(path)
    found = read_import(opened.run, [load(results)], {})
    if (child := os.fork()) == 0:
        sabotage(path)
        try:
            with opened.changing("tester") as change:
                found.add_to(change)
        except PlannerError as error:
            print(error, file=sys.stderr, flush=True)
            os._exit(REFUSED)
        os._exit(0)
    ending = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    touched = path.read_bytes() != original.read_bytes()
    after = OpenRun.open(path)
    after.verify()
    print(json.dumps({"ending": ending, "touched": touched, "events": len(after.run.entries)}), flush=True)
    return ending


def kill_at_step(step):
    """Dies between two instructions of SQLite's virtual machine."""

    def sabotage(path):
        steps, connect = count(), sqlite3.connect

        def watched(*arguments, **keywords):
            database = connect(*arguments, **keywords)
            database.set_progress_handler(lambda: next(steps) == step and os.kill(os.getpid(), signal.SIGKILL), 1)
            return database

        sqlite3.connect = watched

    return sabotage


def limit_files_to(size, *, deadly):
    """The write that passes `size` kills the process, or fails as on a full disk: in the journal or mid-commit."""

    def sabotage(path):
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL if deadly else signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    return sabotage


def lose_write_access(path):
    path.chmod(0o666)
    path.parent.chmod(0o555)
    if os.geteuid() == 0:  # root may write anywhere
        os.setuid(NOBODY)


if __name__ == "__main__":
    mishap, original, results = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    strategy_of(OpenRun.open(original).run)  # loaded once here, not in each child
    attempt(original, results, lambda path: None)
    if mishap == "read-only":
        attempt(original, results, lose_write_access)
        sys.exit()
    for size in count(0, 4096):
        if attempt(original, results, limit_files_to(size, deadly=mishap == "kill")) == 0:
            break
    step = 0
    while mishap == "kill" and attempt(original, results, kill_at_step(step)) != 0:
        step += 3 + step // 8  # the index takes thousands of steps after the commit
