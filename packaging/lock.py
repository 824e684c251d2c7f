"""Writes packaging/locks: exact versions, with hashes. Run it after a change of dependencies. Needs micromamba.

python packaging/lock.py              keep the versions that still fit
python packaging/lock.py --upgrade    take the newest
"""

import json
import os
import subprocess
import sys
from itertools import product
from pathlib import Path

from building import PYTHON_VERSION, locked_environment, micromamba, scratch
from start import PYTHONS, lock_file
from wanted import PLATFORMS, WANTED, Lock

_OLDEST_MACOS = "14.0"  # Qt's wheels need it


def pins(name: str) -> list[str]:
    """Without their hashes."""
    lines = lock_file(name).read_text(encoding="utf-8").splitlines()
    return [line.rstrip(" \\") for line in lines if line[:1].isalnum()]


def write(name: str, requirements: list[str], body: str) -> None:
    """The heading lets a test see that pyproject.toml has changed since."""
    heading = ["# Written by packaging/lock.py for:", *(f"#   {each}" for each in requirements)]
    lock_file(name).write_text("\n".join([*heading, body]), encoding="utf-8")


def lock_packages(uv: Path, name: str, lock: Lock, folder: Path, *, upgrade: bool) -> None:
    followed, output = folder / "followed.txt", folder / f"{name}.txt"
    shared = [pin for other in lock.follows for pin in pins(other) if pin.partition("==")[0] not in lock.apart]
    followed.write_text("\n".join(shared))
    if lock_file(name).exists() and not upgrade:  # uv keeps the versions that it finds there
        output.write_text("\n".join(pins(name)))
    command = [uv, "pip", "compile", "-", "--quiet", "--no-header", "--no-annotate", "--generate-hashes"]
    command += ["--only-binary=:all:", "--constraint", followed, "--output-file", output]
    if lock.platform:
        command += ["--python-platform", lock.platform, "--python-version", PYTHON_VERSION]
    else:
        command += ["--universal", "--python-version", PYTHONS[0]]
    subprocess.run(command, input="\n".join(lock.requirements), text=True, check=True)
    write(name, lock.requirements, output.read_text())


def check_wheels(uv: Path, folder: Path) -> None:
    """uv calls a lock universal even if a package in it has no wheel for some system."""
    universal = [f"--requirement={lock_file(name)}" for name, lock in WANTED.items() if not lock.platform]
    command = [uv, "pip", "install", "--quiet", "--dry-run", "--only-binary=:all:", "--require-hashes", *universal]
    variables = os.environ | {"MACOSX_DEPLOYMENT_TARGET": _OLDEST_MACOS}
    for version, platform in product(PYTHONS, PLATFORMS):
        target = ["--target", folder / "nothing", "--python-version", version, "--python-platform", platform]
        if subprocess.call([*command, *target], env=variables):
            sys.exit(f"The locks cannot be installed with Python {version} on {platform}.")


def lock_interpreter(version: str, folder: Path) -> None:
    """By name and hash, because conda's own lock files hold the address of a server."""
    wanted = [f"python={version}", f"python_abi={version}=*_cp{version.replace('.', '')}"]  # not free-threaded
    plan = json.loads(micromamba(folder / "nothing-yet", "--dry-run", "--json", *wanted))
    lines = sorted("{name}=={version}={build}[sha256={sha256}]\n".format(**each) for each in plan["actions"]["LINK"])
    write(f"python-{version}", wanted, "".join(lines))


def main(options: list[str]) -> None:
    if options not in ([], ["--upgrade"]):
        sys.exit(__doc__)
    with scratch() as folder:
        uv = locked_environment(folder / "venv", "locker").with_name("uv")
        for name, lock in WANTED.items():
            lock_packages(uv, name, lock, folder, upgrade=bool(options))
        check_wheels(uv, folder)
        for version in PYTHONS:
            if options or not lock_file(f"python-{version}").exists():
                lock_interpreter(version, folder)


if __name__ == "__main__":
    main(sys.argv[1:])
