"""Builds dist/pool-planner for Linux, which needs no Python, and finishes a run with it outside the checkout.

python packaging/bundle.py
"""

import shutil
import sysconfig
from pathlib import Path

from building import DIST, PACKAGING, build_wheel, finish_runs, locked_environment, megabytes, pip, run, scratch, step
from licences import keep_used_faces, write_licences
from start import QT_PACKAGES, install_system_packages

BUNDLE = DIST / "pool-planner"
LINUX = PACKAGING / "linux"


def build() -> None:
    """In an environment of its own, so that nothing but the locked packages is swept in."""
    with scratch() as folder:
        python = locked_environment(folder / "venv", "linux")
        pip("install", "--no-deps", build_wheel(folder), python=python)
        (packages,) = folder.glob("venv/lib/*/site-packages")
        font_notices = keep_used_faces(packages)
        options = ["--noconfirm", "--log-level=ERROR", "--distpath", DIST]
        run(python, "-m", "PyInstaller", *options, LINUX / "pool-planner.spec", folder=folder)
        write_licences(BUNDLE, packages, Path(sysconfig.get_path("stdlib")) / "LICENSE.txt", font_notices)
    for name in ("install.sh", "pool-planner.desktop", "pool-planner.xml"):
        shutil.copy(LINUX / name, BUNDLE)


if __name__ == "__main__":
    install_system_packages([*QT_PACKAGES, "binutils"])
    with step("Building the Linux bundle"):
        build()
    with step("Trying a copy of it"), scratch() as elsewhere:
        copy = shutil.copytree(BUNDLE, elsewhere / "Pool Planner", symlinks=True)
        finish_runs(copy / "pool-planner", [copy / "pool-planner-window", "--smoke-test"])
    print(f"{BUNDLE} is {megabytes(BUNDLE)}.")
