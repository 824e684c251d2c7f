"""Jobs for the worker process, which finds them by name."""

import os
import sys
import time

from planner.lab.errors import PlannerError


def endless(started):
    started.write_text(str(os.getpid()))
    while True:
        pass


def holding_open(path):
    os.open(path, os.O_WRONLY)
    end = time.monotonic() + 900  # so that a failing test leaves nothing behind for ever
    while time.monotonic() < end:
        pass
    os._exit(1)


def counting():
    while True:
        time.sleep(0.01)
        yield os.getpid()


def crash(*_):
    os.abort()


def refuse():
    raise PlannerError("No such plan.")


def qt_modules():
    print("a stray line", flush=True)
    return [name for name in sys.modules if name.startswith(("PySide6", "shiboken6"))]
