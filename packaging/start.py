"""Installs Pool Planner into .venv beside this checkout, then opens it or tests it. Needs only Python.

python packaging/start.py [RUN]     open the window; with no display, run the demo
python packaging/start.py --test    run the tests; further arguments go to pytest
"""

from __future__ import annotations  # so that an old Python gets as far as the refusal

import hashlib
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
# Wheels only, because a build from source would fetch tools that no lock names.
FROM_LOCKS = ["--require-hashes", "--only-binary=:all:"]
QT_PACKAGES = """
    libegl1 libgl1 libglib2.0-0 libxkbcommon0 libdbus-1-3 libfontconfig1 fonts-dejavu-core libx11-xcb1 libxcb-cursor0
    libxkbcommon-x11-0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libxcb-randr0 libxcb-xfixes0 libxcb-sync1
""".split()  # noqa: SIM905


def is_installed(package: str) -> bool:
    """Newer Debian releases renamed some libraries with the suffix t64."""
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ", package, f"{package}t64"]
    return "installed" in subprocess.run(query, capture_output=True, text=True).stdout.split()


def install_system_packages(wanted: list[str] = QT_PACKAGES) -> None:
    if not (shutil.which("dpkg-query") and shutil.which("apt-get")):
        return
    missing = [package for package in wanted if not is_installed(package)]
    if find_spec("ensurepip") is None:
        missing.append(f"python3.{sys.version_info.minor}-venv")
    if not missing:
        return
    install = ["apt-get", "install", "-y", "--no-install-recommends", *missing]
    os.environ.setdefault("DEBIAN_FRONTEND", "noninteractive")
    as_root = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if not as_root or (shutil.which("sudo") and subprocess.call([*as_root, "true"], stderr=subprocess.DEVNULL) == 0):
        subprocess.call([*as_root, "apt-get", "update"])
        if subprocess.call([*as_root, *install]) == 0:
            return
    print(f"System packages are missing. Run:\n\n  sudo apt-get update && sudo {' '.join(install)}\n", flush=True)


def lock_file(name: str) -> Path:
    return ROOT / "packaging" / "locks" / f"{name}.txt"


def install(extras: list[str]) -> None:
    """Does nothing, and needs no network, while pyproject.toml and the locks are unchanged."""
    locks = [lock_file(name) for name in ("backend", "program", *extras)]
    inputs = [file.read_bytes() for file in (ROOT / "pyproject.toml", *locks)]
    wanted = hashlib.sha256(b"".join([*inputs, os.fsencode(ROOT)])).hexdigest()
    stamp = VENV / "-".join(["installed", *extras])
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing Pool Planner. The first time takes a few minutes.", flush=True)
    if not (VENV / "pyvenv.cfg").exists() or subprocess.call([PYTHON, "-m", "pip", "-V"], stdout=subprocess.DEVNULL):
        subprocess.check_call([sys.executable, "-m", "venv", "--clear", VENV])
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.check_call([*pip, *FROM_LOCKS, *(f"--requirement={lock}" for lock in locks)])
    subprocess.check_call([*pip, "--no-deps", "--no-build-isolation", "--editable", "."], cwd=ROOT)
    stamp.write_text(wanted)


def has_display() -> bool:
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def main(arguments: list[str]) -> int:
    if f"{sys.version_info.major}.{sys.version_info.minor}" not in PYTHONS:
        sys.exit(f"Pool Planner needs Python {PYTHONS[0]} to {PYTHONS[-1]}.")
    testing = arguments[:1] == ["--test"]
    install_system_packages()
    try:
        install(["test"] if testing else [])
    except subprocess.CalledProcessError:
        sys.exit(
            "The installation failed; the lines above say why. It needs the network the first time, "
            "and a system that docs/install.md lists."
        )
    if testing:
        options = ["-q", "-n", "auto", "--maxprocesses=4", "--dist=worksteal"]
        return subprocess.call([PYTHON, "-m", "pytest", *options, *arguments[1:]], cwd=ROOT)
    if not arguments and not has_display():
        print("There is no display, so here is a practice run without a window.", flush=True)
        arguments = ["demo", "--out", str(ROOT / "demo")]
    return subprocess.call([PYTHON, "-m", "planner", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
