"""The `pool-planner` command."""

import gc
import io
import os
import sys

from planner.gui import open_window, serve_if_worker


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, names))


def main() -> None:
    serve_if_worker()
    if not sys.argv[1:] and has_display():  # the window opens sooner without the argument parser
        sys.exit(open_window(None))

    gc.set_threshold(100_000)  # a large run is millions of objects without a cycle, so searching often is waste
    from planner.cli.app import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe would otherwise use a code page that lacks most IDs
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    app(prog_name="pool-planner", windows_expand_args=False)
