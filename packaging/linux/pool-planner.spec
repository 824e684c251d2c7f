# PyInstaller's recipe. Run it through packaging/bundle.py.
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

by_name = ["planner", "reportlab.graphics.barcode"]  # their modules are imported by name
fonts = ["manimgx_fonts", "noto_cjk_sans_jp_regular"]
analysis = Analysis(
    [str(Path(SPECPATH).parent / "entry.py")],
    hiddenimports=[*fonts, *(module for package in by_name for module in collect_submodules(package))],
    datas=[file for package in ["planner", *fonts] for file in collect_data_files(package)],
    excludes=["tkinter", "readline", "setuptools", "PIL._avif", "PySide6.QtNetwork", "PySide6.QtQml", "PySide6.QtQuick"],
)
modules = PYZ(analysis.pure)
programs = [
    EXE(modules, analysis.scripts, exclude_binaries=True, name=name) for name in ("pool-planner", "pool-planner-window")
]
COLLECT(*programs, analysis.binaries, analysis.datas, name="pool-planner")
