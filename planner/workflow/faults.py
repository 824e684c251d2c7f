"""The local log of unexpected errors and crashes."""

import faulthandler
import os
import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from planner import __version__
from planner.store.files import data_folder


def _log_path() -> Path:
    data_folder().mkdir(parents=True, exist_ok=True)
    return data_folder() / "errors.log"


def log_text(text: str) -> str:
    """Returns a sentence that says where it went."""
    try:
        with (path := _log_path()).open("a", encoding="utf-8", errors="backslashreplace") as log:
            log.write(f"\n{datetime.now().astimezone():%Y-%m-%d %H:%M:%S%z} Pool Planner {__version__}\n{text}")
    except OSError:
        return "The details could not be logged."
    return f"The details are in {path}."


def log_fault(error: BaseException) -> str:
    """Returns what to tell the user."""
    details = log_text("".join(traceback.format_exception(error)))
    return f"Pool Planner met an unexpected error ({error!r}). Everything confirmed before it is saved. {details}"


def log_crashes() -> None:
    """A crash leaves no time to open a file, so the log stays open from here on."""
    with suppress(OSError):
        faulthandler.enable(os.open(_log_path(), os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o666))
