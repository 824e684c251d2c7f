"""Builds the Windows installer, installs it under Wine, and tests the installed program. Needs Debian and root.

python packaging/under_wine.py                        the installer's checks, then all the tests
python packaging/under_wine.py tests/store            the checks, then these; further arguments go to pytest
python packaging/under_wine.py --setup FILE ...       with an installer that is already built
"""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import installer
from building import PACKAGING, scratch, step
from start import ROOT, install_system_packages
from windows import runtime, wine

INSTALLED = PureWindowsPath("C:/users", wine.USER, "AppData/Local/Programs/Pool Planner")


def lay_out(work: Path, setup: Path | None) -> None:
    """Without `planner`, so that the tests can only find the installed one."""
    shutil.copy(setup or installer.build(quick=True, into=work), work / "setup.exe")
    runtime.make(work / "tools", "windows-tests")
    shutil.copy(PACKAGING / "windows" / "test_installed.py", work)
    for name in ("tests", "docs", "packaging"):
        shutil.copytree(ROOT / name, work / "checkout" / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, work / "checkout")


def test(work: Path, arguments: list[str]) -> int:
    with step("Starting Wine"):
        pc = wine.Pc(work)
    with step("Checking the installer and the installed program"):
        options = ["-q", "--tb=short", "-p", "no:pytest-qt"]
        checks = pc.run("W:/tools/python.exe", "-X", "utf8", "-m", "pytest", *options, "test_installed.py")
    with step("Running the tests on the installed Python"):
        if code := pc.run("W:/setup.exe", "/S"):
            sys.exit(f"The installer ended with {code}.")
        # The installed Python ignores PYTHONPATH, and the processes that tests start must find the tests too.
        with pc.file(INSTALLED / "runtime" / f"{runtime.NAME}._pth").open("a") as search_path:
            search_path.write("W:\\tools\\packages\nW:\\checkout\n")
        tests = pc.run(INSTALLED / "runtime" / "python.exe", "-m", "pytest", "-q", *arguments, folder="checkout")
    return 1 if checks or tests else 0


def main() -> int:
    parser = argparse.ArgumentParser(description="Tests the Windows installer under Wine.", allow_abbrev=False)
    parser.add_argument("--setup", type=Path, metavar="FILE", help="default: build one, lightly compressed")
    parser.add_argument("--inside", type=Path, help=argparse.SUPPRESS)
    options, for_pytest = parser.parse_known_args()
    if options.inside:
        return test(options.inside, for_pytest)
    if os.geteuid():
        sys.exit("Run this as root: Wine runs in a folder and in namespaces of its own.")
    install_system_packages(installer.TOOLS + wine.TOOLS)
    with scratch() as work:
        wine.fetch(work)
        lay_out(work, options.setup)
        try:
            wine.isolated(sys.executable, __file__, "--inside", work, *for_pytest, limit=3600)
        except subprocess.CalledProcessError:
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
