"""Where the program keeps its own files, and how it writes one safely."""

import errno
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from platformdirs import user_data_path, user_documents_path

from planner.lab.errors import PlannerError

_PACKAGE = Path(__file__).parent.parent
# The wheel and the bundle carry the resources inside the package; a checkout has them beside it.
RESOURCES = _PACKAGE / "resources" if (_PACKAGE / "resources" / "icon.svg").exists() else _PACKAGE.parent / "resources"


def data_folder() -> Path:
    chosen = os.environ.get("POOL_PLANNER_HOME")
    return Path(chosen) if chosen else user_data_path("pool-planner", appauthor=False)


def usual_runs_folder() -> Path:
    return data_folder() / "runs" if os.environ.get("POOL_PLANNER_HOME") else user_documents_path() / "Pool Planner"


def real_path(path: Path) -> Path:
    """With links followed, where the drive can tell: some on Windows cannot."""
    try:
        return path.resolve()
    except OSError:
        return Path(os.path.abspath(path))  # noqa: PTH100 - unlike absolute(), it removes ".."


@contextmanager
def temporary_beside(path: Path) -> Iterator[Path]:
    """A free name in the same folder, gone again afterwards. A failure is reported as one to write `path`."""
    temporary = path.with_name(f".{os.urandom(6).hex()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
    except OSError as error:
        raise write_error(path, error) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_atomically(path: Path, data: bytes) -> Path:
    """The file is either the old one or the whole new one."""
    with temporary_beside(path) as temporary:
        write_synced(temporary, data)
        temporary.replace(path)
    return path


def write_all(files: Mapping[Path, bytes]) -> list[Path]:
    """All or none: a new report must not lie beside an old one because Excel holds one of its files open."""
    with ExitStack() as temporaries, ExitStack() as undo:
        for path, data in files.items():
            new, old = (temporaries.enter_context(temporary_beside(path)) for _ in range(2))
            write_synced(new, data)
            if path.is_file():
                path.rename(old)
                undo.callback(old.replace, path)
            new.rename(path)
            undo.callback(path.unlink)
        undo.pop_all()
    return list(files)


def write_synced(path: Path, data: bytes) -> None:
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Makes a new name survive a power cut. Windows and some network drives cannot, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def keep_aside(path: Path, folder: Path | None = None) -> Path:
    """Renames a file that is about to be replaced, and may move it into a `folder`."""
    aside = next(
        name
        for number in count(1)
        if not (name := (folder or path.parent) / f"{path.stem}-earlier-{number}{path.suffix}").exists()
    )
    try:
        aside.parent.mkdir(exist_ok=True)
        return path.rename(aside)
    except OSError as error:
        raise write_error(path, error) from error


def remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise PlannerError(f"{path} could not be deleted: {error.strerror}. Close it, and try again.") from error


def write_error(path: Path, error: OSError) -> PlannerError:
    if error.errno in (errno.ENOSPC, errno.EFBIG):
        advice = "The disk is full. Free some space and try again."
    elif isinstance(error, PermissionError) or error.errno == errno.EROFS:
        advice = "If it is open in Excel or a PDF viewer, close it there; if the folder is read-only, choose another."
    else:
        advice = f"{error.strerror}. Choose another folder or name."
    return PlannerError(f"{path} could not be written. {advice}")
