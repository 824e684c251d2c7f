"""Installs Pool Planner with pip into new environments, and finishes a run with each outside the checkout.

python packaging/pip_installs.py [wheel] [git] [editable]    default: all three
"""

import shutil
import sys
from pathlib import Path

from building import PACKAGING, environment, finish_runs, megabytes, run, scratch, step
from start import ROOT, install_system_packages


def wheel(folder: Path) -> list[str | Path]:
    """Built from the source package, so that both are known to be whole."""
    run(environment(folder / "tools", "build"), "-m", "build", "--quiet", "--outdir", folder, ROOT)
    (built,) = folder.glob("*.whl")
    print(f"{built.name} is {megabytes(built)}.")
    return [built]


WAYS = {"wheel": wheel, "git": lambda _: [f"git+{ROOT.as_uri()}"], "editable": lambda _: ["--editable", ROOT]}


def main(names: list[str]) -> None:
    if not set(names) <= set(WAYS):
        sys.exit(__doc__)
    install_system_packages()
    for name in names or WAYS:
        with step(f"Installing: {name}"), scratch() as folder:
            python = environment(folder / "venv", *WAYS[name](folder))
            finish_runs(python.with_name("pool-planner"), [python, shutil.copy(PACKAGING / "smoke.py", folder)])


if __name__ == "__main__":
    main(sys.argv[1:])
