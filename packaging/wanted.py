"""What each lock in packaging/locks is made from."""

import tomllib
from pathlib import Path
from typing import NamedTuple

_PYPROJECT = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))
_PROGRAM = _PYPROJECT["project"]["dependencies"]
_EXTRAS = _PYPROJECT["project"]["optional-dependencies"]
_GROUPS = _PYPROJECT["dependency-groups"]
_BACKEND = _PYPROJECT["build-system"]["requires"]

LINUX, WINDOWS = "x86_64-manylinux_2_34", "x86_64-pc-windows-msvc"
PLATFORMS = (LINUX, WINDOWS, "aarch64-apple-darwin", "x86_64-apple-darwin")


class Lock(NamedTuple):
    """With no `platform`, it is for every system and every Python that we claim.

    It takes the versions of the locks that it `follows`, but for the packages in `apart`.
    """

    requirements: list[str]
    platform: str = ""
    follows: tuple[str, ...] = ()
    apart: tuple[str, ...] = ()


# The first four share .venv, so they must agree. The bundles follow them, so that they hold what was tested.
WANTED = {
    "program": Lock(_PROGRAM),
    "backend": Lock([*_BACKEND, *_GROUPS["editable"]], follows=("program",)),
    "test": Lock(_EXTRAS["test"], follows=("program", "backend")),
    "lint": Lock(_EXTRAS["lint"], follows=("program", "backend", "test")),
    "linux": Lock([*_PROGRAM, *_GROUPS["linux"]], LINUX, ("program",)),
    "windows": Lock([*_PROGRAM, *_GROUPS["windows"]], WINDOWS, ("program",), ("pyside6-essentials", "shiboken6")),
    "windows-tests": Lock(_EXTRAS["test"], WINDOWS, ("test",)),
    "builder": Lock([*_BACKEND, *_GROUPS["builder"]], LINUX, ("backend",)),
    "opentrons": Lock(_GROUPS["opentrons"], LINUX),
    "locker": Lock(_GROUPS["locker"], LINUX),
}
