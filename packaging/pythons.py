"""Installs Pool Planner as start.py does, with Pythons from conda-forge, and finishes a run in a window with each.

python packaging/pythons.py              the oldest and the newest that we claim
python packaging/pythons.py 3.12 3.13    these
"""

import shutil
import sys
from pathlib import Path

from building import micromamba, run, scratch, step
from start import PYTHONS, QT_PACKAGES, ROOT, install_system_packages, lock_file


def copy_checkout(folder: Path) -> Path:
    """start.py makes .venv beside its checkout, and ours is in use."""
    for name in ("planner", "resources", "docs", "packaging"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    return folder


def try_python(version: str, folder: Path) -> None:
    micromamba(folder / "python", "--file", lock_file(f"python-{version}"))
    checkout = copy_checkout(folder / "checkout")
    env = {"POOL_PLANNER_HOME": str(folder / "home"), "QT_QPA_PLATFORM": "xcb"}
    python = folder / "python" / "bin" / f"python{version}"
    run(python, checkout / "packaging" / "start.py", "demo", "--out", "demo", folder=folder, env=env)
    window = [checkout / ".venv" / "bin" / "python", checkout / "packaging" / "smoke.py"]
    run("xvfb-run", "--auto-servernum", "--server-args=-screen 0 1366x768x24", *window, folder=folder, env=env)


def main(versions: list[str]) -> None:
    if not set(versions) <= set(PYTHONS):
        sys.exit(f"Choose from {', '.join(PYTHONS)}.")
    install_system_packages([*QT_PACKAGES, "xvfb", "xauth"])
    for version in versions or (PYTHONS[0], PYTHONS[-1]):
        with step(f"Opening the window with Python {version}"), scratch() as folder:
            try_python(version, folder)


if __name__ == "__main__":
    main(sys.argv[1:])
