"""A report that may be signed is never overwritten: whatever would replace it keeps a copy in a folder beside it."""

import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path

from planner.lab.errors import PlannerError
from planner.lab.model.events import Signed
from planner.lab.model.run import Run
from planner.store.files import write_all

EARLIER_REPORTS = "earlier-reports"
RUN_RECORD = "-run-record.pdf"  # no "report" in it, since scripts look for the report by that word
_REPORT_NAME = re.compile(r"\w{4}-report(-.+)?\.(pdf|xlsx|csv)", re.IGNORECASE)
# Both stand uncompressed in a PDF: the title of our reports, and a signature of ours or of a PDF program.
_REPORT_TITLE = b": Pooled testing run "
_SIGNED = (b"/Keywords (Signed)", b"/ByteRange")


def keep_if_signed(run: Run, paths: Iterable[Path]) -> str:
    """For the files of `run`'s report. A run restored from a backup may not know of a signature that its PDF shows."""
    there = _contents(paths)
    ever_signed = any(isinstance(entry.event, Signed) for entry in run.entries)
    signed = ever_signed or any(mark in data for data in there.values() for mark in _SIGNED)
    kept = _keep(there) if signed else ""
    return "" if all(path.name.endswith(RUN_RECORD) for path in there) else kept


def keep_if_report(path: Path) -> str:
    """For a file that the user picked to save anything over. It may be any run's report, under any name."""
    if path.suffix.lower() != ".pdf" and not _REPORT_NAME.fullmatch(path.name):
        return ""
    there = _contents([path])
    return _keep(there) if _REPORT_NAME.fullmatch(path.name) or _REPORT_TITLE in there.get(path, b"") else ""


def keep_earlier(paths: Iterable[Path]) -> str:
    return _keep(_contents(paths))


def _contents(paths: Iterable[Path]) -> dict[Path, bytes]:
    try:
        return {path: path.read_bytes() for path in paths if path.is_file()}
    except OSError as error:
        raise PlannerError(
            f"{error.filename} may be a signed report, but cannot be read to keep a copy. "
            "Close it in other programs, or choose another folder."
        ) from error


def _keep(files: dict[Path, bytes]) -> str:
    """Returns what to tell the user. Files of one report get one number."""
    if not files:
        return ""
    for number in count(1):
        copies = {
            path.parent / EARLIER_REPORTS / f"{path.stem}-{number}{path.suffix}": data for path, data in files.items()
        }
        if not any(copy.exists() and _contents([copy]).get(copy) != data for copy, data in copies.items()):
            break
    write_all({copy: data for copy, data in copies.items() if not copy.exists()})
    return f"The report that was there is kept in {next(iter(copies)).parent}."
