"""Fills a bundle's `licences` folder."""

import re
import shutil
import subprocess
import sys
from importlib.metadata import distributions
from pathlib import Path

from building import PACKAGING

_LICENCE = re.compile(r"licen[cs]e|copying|notice|ofl|authors", re.IGNORECASE)
_BUILD_TOOLS = {"pip", "setuptools", "pool-planner", "altgraph", "pyinstaller-hooks-contrib", "packaging"}
_COMMON = Path("/usr/share/common-licenses")
_INTRO = (
    "Pool Planner includes Python, the faces in fonts.txt and the libraries below. Qt and PySide6 are used under the "
    "GNU LGPL 3 (LGPL-3.txt, GPL-3.txt) as shared libraries, which you may replace; their source is at "
    "https://download.qt.io.\n"
)


def keep_used_faces(packages: Path) -> bytes:
    """Gives their notices. Without site-packages, so that only the bundle's own copies can be loaded."""
    return subprocess.check_output([sys.executable, "-I", "-S", "-X", "utf8", PACKAGING / "faces.py", packages])


def write_licences(bundle: Path, packages: Path, python_licence: Path, font_notices: bytes) -> None:
    folder = bundle / "licences"
    folder.mkdir()
    shutil.copy(python_licence, folder / "Python.txt")
    for name in ("LGPL-3", "GPL-3"):  # Qt's wheels lack them
        shutil.copy(_COMMON / name, folder / f"{name}.txt")
    (folder / "fonts.txt").write_bytes(font_notices)
    lines = [*_python_packages(packages, folder), *_system_libraries(bundle, folder)]
    (folder / "README.txt").write_text("\n".join([_INTRO, *lines, ""]), encoding="utf-8")


def _python_packages(packages: Path, folder: Path) -> list[str]:
    lines = []
    for package in sorted(distributions(path=[str(packages)]), key=lambda each: each.name.lower()):
        if package.name.lower() in _BUILD_TOOLS:
            continue
        stated = package.metadata.get("License-Expression") or package.metadata.get("License") or "see its folder"
        lines.append(f"{package.name} {package.version}: {stated.splitlines()[0]}")
        (folder / package.name).mkdir()
        (folder / package.name / "METADATA.txt").write_text(package.read_text("METADATA") or "", encoding="utf-8")
        for file in package.files or ():
            if _LICENCE.search(file.as_posix()) and file.suffix not in (".py", ".pyc") and file.locate().is_file():
                shutil.copy(file.locate(), folder / package.name / "-".join(file.parts[1:] or file.parts))
    return lines


def _system_libraries(bundle: Path, folder: Path) -> list[str]:
    """PyInstaller also takes in libraries of the machine that builds. Debian keeps a copyright file for each."""
    patterns = [f"*/{library.name}" for library in bundle.glob("_internal/*.so*") if not library.is_symlink()]
    if not patterns:
        return []
    owners = subprocess.run(["dpkg-query", "--search", *patterns], capture_output=True, text=True).stdout
    names = sorted({line.partition(":")[0] for line in owners.splitlines()})
    found = [name for name in names if Path("/usr/share/doc", name, "copyright").exists()]
    (folder / "system").mkdir()
    for name in found:
        shutil.copy(Path("/usr/share/doc", name, "copyright"), folder / "system" / f"{name}.txt")
    shutil.copytree(_COMMON, folder / "common-licenses")
    return [f"{name}: see system/{name}.txt" for name in found]
