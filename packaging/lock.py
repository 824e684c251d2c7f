"""Writes packaging/locks, the exact versions that the bundles are built from. Run it after a change of dependencies.

python packaging/lock.py              keep the versions that still fit
python packaging/lock.py --upgrade    take the newest
"""

import subprocess
import sys
import tomllib

from building import LOCKS, PYTHON_VERSION, environment, scratch
from start import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
LINUX, WINDOWS = "x86_64-manylinux_2_34", "x86_64-pc-windows-msvc"
# Qt 6.8 has long-term support, and can be tried here: 6.12 needs Windows' icuuc.dll, which Wine lacks.
WINDOWS_QT = "PySide6-Essentials==6.8.*"
WANTED = {
    "linux": (LINUX, [*PROJECT["dependencies"], "pyinstaller>=6.10"]),
    "windows": (WINDOWS, [*PROJECT["dependencies"], WINDOWS_QT]),
    "windows-tests": (WINDOWS, PROJECT["optional-dependencies"]["test"]),
}


def main(options: list[str]) -> None:
    with scratch() as folder:
        uv = environment(folder / "venv", "uv").with_name("uv")
        for name, (platform, requirements) in WANTED.items():
            command = [uv, "pip", "compile", "-", "--quiet", "--no-header", "--no-annotate", "--only-binary=:all:"]
            command += ["--python-platform", platform, "--python-version", PYTHON_VERSION]
            command += ["--output-file", LOCKS / f"{name}.txt", *options]
            subprocess.run(command, input="\n".join(requirements), text=True, check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
