"""Installs Pool Planner into .venv beside this checkout, then opens it or tests it. Needs only Python.

python packaging/start.py [RUN]     open the window; with no display, run the demo
python packaging/start.py --test    run the tests; further arguments go to pytest
"""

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


def install(extras: str) -> None:
    """Does nothing, and needs no network, while pyproject.toml is unchanged."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / f"installed{extras}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing Pool Planner. The first time takes a few minutes.", flush=True)
    if not (VENV / "pyvenv.cfg").exists() or subprocess.call([PYTHON, "-m", "pip", "-V"], stdout=subprocess.DEVNULL):
        subprocess.check_call([sys.executable, "-m", "venv", "--clear", VENV])
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.check_call([*pip, "--editable", f".{extras}"], cwd=ROOT)
    stamp.write_text(wanted)


def has_display() -> bool:
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script may be started by any Python
        sys.exit("Pool Planner needs Python 3.11 or newer.")
    testing = arguments[:1] == ["--test"]
    install_system_packages()
    try:
        install("[test]" if testing else "")
    except subprocess.CalledProcessError:
        sys.exit("The installation failed; the lines above say why. It needs the network the first time.")
    if testing:
        options = ["-q", "-n", "auto", "--maxprocesses=4", "--dist=worksteal"]
        return subprocess.call([PYTHON, "-m", "pytest", *options, *arguments[1:]], cwd=ROOT)
    if not arguments and not has_display():
        print("There is no display, so here is a practice run without a window.", flush=True)
        arguments = ["demo", "--out", str(ROOT / "demo")]
    return subprocess.call([PYTHON, "-m", "planner", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
