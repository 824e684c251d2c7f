"""What a bundle's two programs run: the command line, and the window without a console."""

import sys
from pathlib import Path

is_window = Path(sys.executable).stem.lower().endswith("window")
if sys.platform == "win32":  # the window's worker needs the interpreter itself, not our launcher
    sys.executable = str(Path(sys.prefix) / ("pythonw.exe" if is_window else "python.exe"))

if sys.argv[1:] == ["--smoke-test"]:
    from smoke import main
elif is_window:
    from planner.gui import main
else:
    from planner.cli import main

main()
