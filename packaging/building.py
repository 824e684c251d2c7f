"""What the build scripts share: their folders, pip, micromamba, and the project's wheel."""

import os
import runpy
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from start import FROM_LOCKS, ROOT, has_display, lock_file

PACKAGING = ROOT / "packaging"
DIST = ROOT / "dist"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pool-planner-build"
VERSION: str = runpy.run_path(str(ROOT / "planner" / "__init__.py"))["__version__"]
PYTHON_VERSION = "3.11"


def bare_environment() -> dict[str, str]:
    """Without anything that could lead Python back to the checkout."""
    return {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "VIRTUAL_ENV"))}


def run(*command: str | Path, folder: Path | None = None, env: dict[str, str] | None = None, limit: int = 1200) -> None:
    """Never asks, and never waits for more than `limit` seconds."""
    variables = bare_environment() | (env or {})
    subprocess.run(command, cwd=folder, env=variables, stdin=subprocess.DEVNULL, check=True, timeout=limit)


def pip(*arguments: str | Path, python: str | Path = sys.executable) -> None:
    run(python, "-m", "pip", "--quiet", "--quiet", "--disable-pip-version-check", "--no-input", *arguments)


def environment(folder: Path, *requirements: str | Path) -> Path:
    """Makes a virtual environment, installs into it, and gives its Python."""
    run(sys.executable, "-m", "venv", "--clear", folder)
    python = folder / "bin" / "python"
    pip("install", *requirements, python=python)
    return python


def locked_environment(folder: Path, lock: str) -> Path:
    return environment(folder, *FROM_LOCKS, "--requirement", lock_file(lock))


def pip_with_backends(command: str, *arguments: str | Path) -> None:
    """For source packages. Left to itself, pip would build them with whatever backend is newest."""
    with scratch() as folder:
        pip(command, "--no-deps", "--no-build-isolation", *arguments, python=locked_environment(folder, "builder"))


def micromamba(folder: Path, *arguments: str | Path) -> str:
    """Makes an environment from conda-forge alone, and gives what micromamba printed."""
    if not shutil.which("micromamba"):
        sys.exit("This needs micromamba on the PATH, to fetch Pythons from conda-forge.")
    command = ["micromamba", "create", "--yes", "--prefix", folder, "--override-channels", "--channel", "conda-forge"]
    return subprocess.check_output([*command, *arguments], stdin=subprocess.DEVNULL, text=True, timeout=1200)


def build_wheel(folder: Path) -> Path:
    pip_with_backends("wheel", "--wheel-dir", folder, ROOT)
    (wheel,) = folder.glob("pool_planner-*.whl")
    return wheel


def finish_runs(program: Path, smoke_test: list[str | Path]) -> None:
    """One on the command line and one in the window, in an empty folder and with nothing on PATH."""
    with scratch() as folder:
        env = {"POOL_PLANNER_HOME": str(folder / "home"), "PATH": ""}
        env |= {} if has_display() else {"QT_QPA_PLATFORM": "offscreen"}
        run(program, "demo", "--out", "demo", folder=folder, env=env)
        run(*smoke_test, folder=folder, env=env)


def remove(folder: Path, *patterns: str) -> None:
    for path in [path for pattern in patterns for path in folder.glob(pattern)]:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def megabytes(path: Path) -> str:
    files = [file for file in (path, *path.rglob("*")) if file.is_file() and not file.is_symlink()]
    return f"{sum(file.stat().st_size for file in files) / 1e6:.1f} MB"


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="pool-planner-") as folder:
        yield Path(folder)


@contextmanager
def step(title: str) -> Iterator[None]:
    print(f"== {title}", flush=True)
    start = time.monotonic()
    yield
    print(f"   took {time.monotonic() - start:.0f} s", flush=True)
