"""The window. It shows state and sends commands; it computes nothing."""

import sys
from pathlib import Path


def serve_if_worker() -> None:
    """The bundle has no Python to start but itself, so each of its programs can also be the worker process."""
    if sys.argv[1:] == ["--planning-worker"]:
        from planner.gui.worker import serve

        serve()


def open_window(path: Path | None) -> int:
    from planner.gui.application import run_application

    return run_application(path)


def main() -> None:
    """The entry point that opens no console on Windows."""
    serve_if_worker()
    sys.exit(open_window(Path(sys.argv[1]) if len(sys.argv) > 1 else None))
